import pytest
from iapws import IAPWS97
from pytest import approx

import thermoecon as te
from thermoecon.properties import AIR, SOLAR_SALT, WATER
from thermoecon.unit_models import (
    Circuit,
    Compressor,
    Cooler,
    Drum,
    HeatConsumer,
    Heater,
    PhaseSeparator,
    Pump,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
    Turbine,
    Valve,
)


def flash(fluid=WATER, pressure=600, **state):
    plant = te.Plant(fluid=fluid)
    plant.well, plant.valve, plant.vessel = Source(mass_flow=100, **state), Valve(), PhaseSeparator()
    plant.steam, plant.brine = Sink(useful=True, pressure=pressure), Sink()
    plant.connect(plant.well, plant.valve, plant.vessel, plant.steam)
    plant.connect(plant.vessel.liquid, plant.brine)
    return plant


def test_a_flash_follows_the_lever_rule():
    plant = flash(temperature=513.15, quality=0)
    plant.solve()
    assert plant.steam.inlet.mass_flow.value == approx(100 * IAPWS97(P=0.6, h=IAPWS97(T=513.15, x=0).h).x)
    assert te.exergy_costs(plant).units.at["vessel", "destruction"] == approx(0, abs=1e-3)


def test_a_separator_needs_two_phases():
    with pytest.raises(te.SolveError, match="steam.inlet.mass_flow would be -6.5"):
        flash(temperature=400, superheat=-60).solve()
    with pytest.raises(te.InputError, match="never boils"):
        flash(AIR)


@pytest.mark.parametrize(("pumped", "loss"), [(False, 0), (False, 0.01), (True, 0.03)])
def test_a_drum_boils_its_feed(pumped, loss):
    plant = te.Plant(fluid=WATER)
    plant.feed, plant.steam = Source(mass_flow=10, pressure=4000, temperature=500), Sink(useful=True)
    plant.drum, plant.tubes = Drum(circulation_ratio=5), Heater(pressure_loss=loss, reservoir_temperature=700)
    if pumped:
        plant.pump = Pump(efficiency=0.8)
    plant.connect(plant.feed, plant.drum, plant.steam)
    plant.connect(plant.drum.downcomer, *([plant.pump] if pumped else []), plant.tubes, plant.drum.riser)
    plant.tubes.effectiveness.setlb(None)
    result = plant.solve()
    needed = 10 * (IAPWS97(P=4, x=1).h - IAPWS97(P=4, T=500).h)
    assert result["heat_input"] - result["net_power"] == approx(needed)
    assert (result["net_power"] < -1) == pumped
    assert any("natural circulation" in note for note in result.notes) == bool(loss and not pumped)


def test_a_consumer_s_product_is_the_exergy_that_it_takes():
    plant = te.Plant(fluid=WATER)
    plant.boiler, plant.pump = Heater(reservoir_temperature=900), Pump(efficiency=0.7)
    plant.town = HeatConsumer(heat="5 MW", pressure_loss=0.2)
    plant.connect(plant.boiler, plant.town, plant.pump, plant.boiler)
    plant.town.inlet.fix(temperature=363.15, pressure=1000)
    plant.town.outlet.fix(temperature=323.15)
    result = plant.solve()
    hot, cold = IAPWS97(P=1, T=363.15), IAPWS97(P=0.8, T=323.15)
    products = te.exergy_costs(plant).products
    assert list(products.index) == ["town.delivery"]
    assert products["exergy"].sum() == approx(5000 * (1 - 298.15 * (hot.s - cold.s) / (hot.h - cold.h)))
    assert result["heat_input"] - result["net_power"] == approx(5000)


def expander(turbine, fluid=AIR, temperature=1200):
    plant = te.Plant(fluid=fluid)
    plant.supply = Source(mass_flow=10, pressure=1000, temperature=temperature)
    plant.turbine, plant.exhaust = turbine, Sink(pressure=300)
    plant.connect(plant.supply, turbine, plant.exhaust)
    plant.add_operating("flow", plant.supply.outlet.mass_flow)
    plant.add_operating("temperature", plant.supply.outlet.temperature)
    plant.add_result("pressure", turbine.inlet.pressure)
    plant.set(flow=6, temperature=temperature - 100)
    return plant


def test_flow_laws():
    corrected = 0.6 * (1100 / 1200) ** 0.5
    assert expander(Turbine(efficiency=0.9, flow_law="choked")).solve()["pressure"] == approx(1000 * corrected)
    cone = (300**2 + corrected**2 * (1000**2 - 300**2)) ** 0.5
    assert expander(Turbine(efficiency=0.9, flow_law="stodola")).solve()["pressure"] == approx(cone)
    for rising in (lambda ratio: 3 * ratio, [(0.2, 0.2), (0.6, 0.6), (1.5, 1.5)]):
        assert expander(Turbine(efficiency=0.9, flow_law=rising)).solve()["pressure"] == approx(1000 * corrected**0.5)


@pytest.mark.parametrize(("law", "warmth"), [("stodola", 600 / 700), ("stodola-isothermal", 1)])
def test_a_steam_turbine_s_cone_knows_its_inlet_temperature(law, warmth):
    plant = expander(SteamTurbine(efficiency=0.9, flow_law=law), WATER, 700)
    assert plant.solve()["pressure"] == approx((300**2 + 0.36 * warmth * (1000**2 - 300**2)) ** 0.5)


@pytest.mark.parametrize(
    ("law", "expected"),
    [("quadratic", 0.9 * (1 - 0.25 * 0.16)), ({0.4: 0.6, 0.6: 0.72, 1: 0.8}, 0.81), (lambda load: load**0.1, 0.85518)],
)
def test_efficiency_laws(law, expected):
    plant = expander(Turbine(efficiency=0.9, efficiency_law=law))
    plain = expander(Turbine(efficiency=expected))
    plant.solve(), plain.solve()
    assert plant.turbine.power.value == approx(plain.turbine.power.value, rel=1e-5)


def test_bad_laws_are_named():
    with pytest.raises(te.SolveError, match="efficiency_law is needed at 0.6, but has points from 0.7"):
        expander(Turbine(efficiency=0.9, efficiency_law=[(0.7, 0.9), (1, 1)])).solve()
    for arguments, words in (
        ({"flow_law": "stodola"}, "Choose from choked"),
        ({"efficiency_law": [(50, 0.9), (100, 1)]}, "must cover the design point"),
        ({"efficiency_law": [0.9, 1]}, "two or more points"),
    ):
        with pytest.raises(te.InputError, match=words):
            Compressor(**arguments)


def test_blocks_refuse_what_they_cannot_do():
    with pytest.raises(te.SolveError, match="draws liquid"):
        expander(SteamTurbine(efficiency=0.9), WATER, 440).solve()
    plant = te.Plant(fluid=SOLAR_SALT)
    plant.tanks, plant.split = Circuit(), Splitter(fraction_1=0.5)
    plant.cooler, plant.spill = Cooler(heat=100), Sink()
    plant.connect(plant.tanks, plant.split, plant.cooler, plant.tanks)
    plant.connect(plant.split, plant.spill)
    plant.tanks.outlet.fix(mass_flow=4, temperature=800, pressure=100)
    with pytest.raises(te.SolveError, match="lends 4 kg/s and gets 2 back"):
        plant.solve()
