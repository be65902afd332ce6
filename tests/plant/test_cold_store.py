"""A plant that draws power, as a newcomer writes it, with a newcomer's mistakes."""

import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from exergy_plants import cogeneration
from pyomo.core import value
from pytest import approx

import thermoecon as te
from thermoecon.costing import PowerLaw
from thermoecon.properties import RealFluid
from thermoecon.unit_models import AirCooledCondenser, Compressor, Heater, Valve


def cold_store():
    plant = te.Plant("cold store", fluid=RealFluid("Ammonia"))
    plant.evaporator, plant.compressor = Heater(heat=200, reservoir_temperature=263.15), Compressor(efficiency=0.75)
    plant.condenser, plant.valve = AirCooledCondenser(initial_difference=15, air_temperature_rise=4), Valve()
    plant.connect(plant.evaporator, plant.compressor, plant.condenser, plant.valve, plant.evaporator)
    plant.compressor.inlet.fix(saturation_temperature=253.15, quality=1)
    plant.economics = te.Economics(hours=6000, capital_recovery_factor=0.1)
    plant.condenser.set_cost(lambda unit: 4000 * unit.heat / unit.initial_difference)
    plant.add_design("difference", plant.condenser.initial_difference)
    plant.add_operating("ambient", plant.ambient_temperature)
    plant.add_result("annual_cost", plant.economics.annual_cost, "$/yr")
    plant.minimize("annual_cost")
    return plant


def by_hand(difference, ambient=298.15):
    """The compressor's and the fans' power in kW, and the annual cost at 150 $/MWh."""
    suction, entropy = (PropsSI(each, "T", 253.15, "Q", 1, "Ammonia") for each in "HS")
    liquid, pressure = (PropsSI(each, "T", ambient + difference, "Q", 0, "Ammonia") for each in "HP")
    power = 200 * (PropsSI("H", "P", pressure, "S", entropy, "Ammonia") - suction) / 0.75 / (suction - liquid)
    fans = 0.02 * (200 + power)
    return power, fans, 400 * (200 + power) / difference + 6000 * 0.15 * (power + fans)


def test_buying_the_net_power_pays_for_every_consumer():
    plant = cold_store()
    plant.add_input("power_price", plant.economics.buy(plant.net_power, "150 $/MWh"), "$/MWh")
    power, fans, cost = by_hand(15)
    assert plant.solve()["annual_cost"] == approx(cost)
    costs = te.exergy_costs(plant)
    assert costs.resources.loc["net_power", ["exergy", "unit_cost"]].tolist() == approx([power + fans, 150])
    assert costs.products["cost_rate"].sum() == approx(cost / 6000)

    best = plant.optimize()
    least = [by_hand(best["difference"] + step)[2] for step in (-0.01, 0, 0.01)]
    assert least[0] > least[1] == approx(best["annual_cost"]) and least[2] > least[1]
    assert not [note for note in best.coherence.notes if "no price" in note]

    halves = pd.DataFrame({"power_price": [100, 200], "hours": [3000, 3000], "running": [1, 1]})
    halves.loc[2] = [150, 2760, 0]
    assert plant.optimize(over=halves)["difference"] == approx(best["difference"], rel=1e-4)


def test_a_surplus_of_power_costs_and_earns_nothing():
    plant = cogeneration()
    plant.solve()
    before = value(plant.economics.annual_cost), te.exergy_costs(plant).products["cost_rate"].sum()
    plant.economics.buy(plant.net_power, "150 $/MWh")
    plant.solve()
    assert (value(plant.economics.annual_cost), te.exergy_costs(plant).products["cost_rate"].sum()) == approx(before)


def test_power_without_a_price_is_noted():
    plant = cold_store()
    plant.economics.buy(plant.compressor.shaft, "150 $/MWh")
    assert f"draws {by_hand(15)[1]:.4g} kW of power that has no price" in " ".join(plant.coherence().notes)
    plant.economics.buy(plant.condenser.fans, "150 $/MWh")
    assert "no price" not in " ".join(plant.coherence().notes)


def test_a_size_that_is_free_is_not_frozen():
    plant = cold_store()
    plant.off_design(free=[plant.condenser.condensing_temperature])
    plant.set(ambient=283.15)
    assert list(plant.solve().frozen) == ["condenser.effectiveness"]
    assert plant.compressor.power.value == approx(by_hand(15, 283.15)[0])


def buy_both(plant, *ports):
    for port in ports:
        plant.economics.buy(port, 40)


def design_a_result(plant):
    plant.add_design("ratio", plant.compressor.pressure_ratio)
    plant.coherence()


@pytest.mark.parametrize(
    "mistake, advice",
    [
        (lambda p: p.economics.buy(p.compressor, 40), r"Pass compressor\.shaft\.$"),
        (lambda p: p.economics.buy(p.condenser.power, 40), r"Pass condenser\.fans\.$"),
        (lambda p: p.economics.buy("electricity", 40), "for electricity plant.net_power"),
        (lambda p: p.economics.buy(p.net_power, 40, per="mass"), "no port with mass"),
        (lambda p: buy_both(p, p.net_power, p.compressor.shaft), "pay twice"),
        (lambda p: buy_both(p, p.compressor.shaft, p.net_power), "pay twice"),
        (lambda p: PowerLaw("power", 1e5, reference_size="5 MW"), "takes plain numbers"),
        (lambda p: p.minimize(p.economics.annual_cost), "names of results"),
        (lambda p: p.minimize_generation_cost(), "adds its own annual_cost"),
        (design_a_result, "The plant solves for ratio"),
    ],
)
def test_a_mistake_gets_its_remedy(mistake, advice):
    with pytest.raises(te.InputError, match=advice):
        mistake(cold_store())
