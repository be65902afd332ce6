"""Thermal and mechanical exergy with a cost for each, and what a heat pump or a refrigerator is for."""

from math import log

import numpy as np
import pytest
from exergy_plants import GAS, P0, RULES, T0, closed_brayton, cogeneration, priced, refrigerator
from gas_plants import FUELS, gas_turbine
from pyomo.core import value

import thermoecon as te
from thermoecon.costing import product_costs
from thermoecon.properties import WATER, RealFluid
from thermoecon.unit_models import (
    Compressor,
    Cooler,
    HeatConsumer,
    Heater,
    HeatExchanger,
    Mixer,
    Pump,
    Sink,
    Source,
    Splitter,
    Turbine,
    Valve,
)


def vapour_compression(condenser, evaporator, ambient=288.15):
    plant = te.Plant(fluid=RealFluid("R134a"), ambient_temperature=ambient)
    plant.compressor, plant.condenser = Compressor(efficiency=0.75), condenser
    plant.valve, plant.evaporator = Valve(), evaporator
    way = getattr(condenser, "hot", condenser), plant.valve, getattr(evaporator, "cold", evaporator)
    plant.connect(plant.compressor, *way, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=1, saturation_temperature=263.15, superheat=5)
    plant.valve.inlet.fix(saturation_temperature=333.15, quality=0)
    return plant


def with_water(plant, name, start, end, useful=False):
    plant.add_component(f"{name}_in", source := Source(fluid=WATER, temperature=start, pressure=300))
    plant.add_component(f"{name}_out", sink := Sink(fluid=WATER, temperature=end, useful=useful))
    plant.connect(source, plant.condenser.cold if start < end else plant.evaporator.hot, sink)
    return plant


def rankine(condensing, ambient=293.15):
    plant = te.Plant(fluid=WATER, ambient_temperature=ambient, ambient_pressure=100)
    plant.boiler, plant.turbine, plant.condenser = Heater(), Turbine(efficiency=1), Cooler()
    plant.pump = Pump(efficiency=1)
    plant.connect(plant.boiler, plant.turbine, plant.condenser, plant.pump, plant.boiler)
    plant.boiler.outlet.fix(mass_flow=10, pressure="120 bar", temperature="600 degC")
    plant.condenser.outlet.fix(temperature=condensing, quality=0)
    return plant


def costs_of(plant, **options):
    plant.solve()
    return te.exergy_costs(plant, **options)


def test_the_parts_of_an_ideal_gas_follow_their_closed_forms():
    plant = refrigerator()
    streams = costs_of(plant, split=True).streams
    for name, state in plant.stream_table().iterrows():
        temperature = state["temperature"]
        thermal = 2 * (temperature - T0 - T0 * log(temperature / T0))
        mechanical = 2 * GAS.gas_constant * T0 * log(state["pressure"] / P0)
        assert streams.loc[name, ["thermal", "mechanical"]].tolist() == pytest.approx([thermal, mechanical], abs=1e-6)


def test_an_expander_below_ambient_makes_cold_and_power_at_one_cost_from_pressure():
    costs = costs_of(refrigerator(), split=True)
    turbine, streams = costs.units.loc["turbine"], costs.streams
    inlet, outlet = streams.loc["regenerator.hot_outlet"], streams.loc["turbine.outlet"]
    cold = outlet["thermal"] - inlet["thermal"]
    assert turbine["fuel"] == pytest.approx(inlet["mechanical"] - outlet["mechanical"])
    assert turbine["product"] == pytest.approx(cold + streams.at["turbine.shaft", "exergy"])
    assert outlet["mechanical_unit_exergy_cost"] == pytest.approx(inlet["mechanical_unit_exergy_cost"])
    added = outlet["thermal_exergy_cost"] - inlet["thermal_exergy_cost"]
    assert added / cold == pytest.approx(streams.at["turbine.shaft", "unit_exergy_cost"])


def test_a_splitter_and_a_mixer_keep_the_cost_of_each_part():
    plant = te.Plant(fluid=GAS)
    plant.air, plant.fan = (
        Source(mass_flow=2, temperature=T0, pressure=P0),
        Compressor(pressure_ratio=3, efficiency=0.8),
    )
    plant.heater, plant.split, plant.mix = Heater(), Splitter(fraction_1=0.3), Mixer()
    plant.user = Sink(useful=True, temperature=900)
    plant.connect(plant.air, plant.fan, plant.heater, plant.split, plant.mix, plant.user)
    plant.connect(plant.split, plant.mix)
    priced(plant).economics.buy(plant.fan.shaft, 100)
    unit_costs = costs_of(plant, split=True).streams[["thermal_unit_cost", "mechanical_unit_cost"]]
    thermal, mechanical = unit_costs.loc["heater.outlet"]
    assert thermal < mechanical / 3
    for name in ("split.outlet_2", "mix.outlet"):
        assert unit_costs.loc[name].tolist() == pytest.approx([thermal, mechanical])


@pytest.mark.parametrize(
    "build",
    [
        cogeneration,
        closed_brayton,
        refrigerator,
        lambda: rankine(305),
        lambda: gas_turbine(FUELS["hydrogen"]),
        lambda: vapour_compression(HeatConsumer(), Heater()),
    ],
)
def test_splitting_changes_no_total_and_no_destruction(build):
    plant = build()
    if plant.component("economics") is None:
        priced(plant, **{unit.local_name: 1 + number for number, unit in enumerate(plant.units)})
    whole = costs_of(plant)
    for waste, dissipation in zip(RULES, RULES, strict=True):
        split = te.exergy_costs(plant, split=True, waste=waste, dissipation=dissipation)
        assert split.products["exergy"].to_dict() == pytest.approx(whole.products["exergy"].to_dict())
        for column in ("exergy_cost", "cost_rate"):
            assert split.products[column].sum() == pytest.approx(whole.products[column].sum())
        assert split.units["destruction"].tolist() == pytest.approx(whole.units["destruction"].tolist(), abs=1e-5)
        assert split.streams["exergy"].tolist() == pytest.approx(whole.streams["exergy"].tolist(), abs=1e-3)
        assert not (split.streams.filter(regex="al_unit_cost") < 0).any(axis=None)


def test_a_heat_pumps_product_is_its_heat_and_the_cold_is_waste():
    for condenser, name in ((Cooler(reservoir_temperature=325), "reservoir"), (HeatConsumer(), "delivery")):
        plant = vapour_compression(condenser, Heater())
        costs = plant.analyze().details.costs
        assert list(costs.products.index) == [f"condenser.{name}"]
        assert list(costs.wastes.index) == ["evaporator.reservoir"]
        assert costs.products["exergy_cost"].item() == pytest.approx(plant.compressor.power.value)
        assert "costed as a heat pump" in costs.notes[0]


def test_a_refrigerators_product_is_its_cold_unless_the_user_chooses():
    plant = vapour_compression(Cooler(reservoir_temperature=305), Heater(reservoir_temperature=270), ambient=298.15)
    costs = costs_of(plant)
    cold = plant.evaporator.heat.value * (298.15 / 270 - 1)
    assert costs.products["exergy"].to_dict() == pytest.approx({"evaporator.reservoir": cold})
    assert "costed as a refrigerator" in costs.notes[0]
    assert list(product_costs(plant, useful=plant.condenser.reservoir)) == ["condenser.reservoir"]
    assert len(product_costs(plant, useful=["condenser.reservoir", "evaporator.reservoir"])) == 2


@pytest.mark.parametrize("useful", [True, False])
def test_a_stream_through_a_heat_pump_counts_by_what_it_gains(useful):
    plant = vapour_compression(HeatExchanger(cold_fluid=WATER), HeatExchanger(hot_fluid=WATER), ambient=275)
    with_water(with_water(plant, "heating", 310, 325, useful), "well", 290, 283)
    costs = costs_of(plant)
    heat = plant.condenser.heat.value * (1 - 275 * log(325 / 310) / 15)
    spent = value(plant.well_in.outlet.exergy - plant.well_out.inlet.exergy)
    assert costs.products["exergy"].to_dict() == pytest.approx({"heating_out": heat}, rel=1e-4)
    assert costs.resources["exergy"].to_dict() == pytest.approx({"well_in": spent, "net_power": -plant.net_power.value})


def test_a_chillers_product_is_the_chilling_of_its_water():
    plant = vapour_compression(HeatExchanger(cold_fluid=WATER), HeatExchanger(hot_fluid=WATER), ambient=298.15)
    costs = costs_of(with_water(with_water(plant, "tower", 300, 305), "chilled", 285, 279))
    cold = plant.evaporator.heat.value * (298.15 * log(285 / 279) / 6 - 1)
    assert costs.products["exergy"].to_dict() == pytest.approx({"chilled_out": cold}, rel=1e-3)
    assert list(costs.wastes.index) == ["tower_out"]


@pytest.mark.parametrize(("split", "ambient"), [(False, 293.15), (True, 293.15), (False, 298.15)])
def test_a_condenser_at_ambient_makes_nothing_and_no_destruction_is_negative(split, ambient):
    plant = rankine(ambient, ambient)
    for excess in (0, 1e-4, 5e-4, 1e-2):
        plant.condenser.outlet.fix(temperature=ambient + excess)
        costs = costs_of(plant, split=split)
        assert costs.units.at["condenser", "role"] != "productive" and costs.units.at["condenser", "product"] == 0
        assert (costs.units["destruction"] >= 0).all()
        parts = costs.exergy_products + costs.exergy_destroyed + costs.exergy_wasted
        assert np.isclose(costs.exergy_input, parts, rtol=1e-9)
