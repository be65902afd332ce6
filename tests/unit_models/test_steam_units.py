from math import log

import numpy as np
import pytest
from iapws import IAPWS97
from pyomo.core import value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import thermoecon as te
from thermoecon.properties import AIR, WATER
from thermoecon.unit_models import (
    AirCooledCondenser,
    Deaerator,
    Desuperheater,
    Diverter,
    Evaporator,
    FeedHeater,
    Generator,
    Heater,
    Mixer,
    Pump,
    Sink,
    Source,
    SteamTurbine,
    Valve,
)


def between(plant, name, way, **state):
    """Feed a stream, or a port, from a source, and let the stream end in a sink."""
    setattr(plant, name, source := Source(**state))
    plant.connect(source, way)
    if not hasattr(way, "is_inlet"):
        setattr(plant, f"{name}_sink", sink := Sink(fluid=state.get("fluid")))
        plant.connect(way, sink)


def expanded(start, pressure, efficiency):
    return IAPWS97(P=pressure, h=start.h - efficiency * (start.h - IAPWS97(P=pressure, s=start.s).h))


def regenerative_cycle(live=(9000, 790), bleeds=(1500, 300), condensing=318.15):
    plant = te.Plant(fluid=WATER)
    plant.boiler, plant.turbine = Heater(), SteamTurbine(bleeds=2, efficiency=0.85)
    plant.generator = Generator(efficiency=0.98, power=50_000)
    plant.condenser = AirCooledCondenser(condensing_temperature=condensing)
    plant.pump, plant.feed_pump = Pump(efficiency=0.8), Pump(efficiency=0.8)
    plant.deaerator, plant.heater = Deaerator(drains=1), FeedHeater(terminal_difference=3)
    plant.connect(plant.boiler, plant.turbine, plant.condenser, plant.pump, plant.deaerator.feed, plant.feed_pump)
    plant.connect(plant.feed_pump, plant.heater.feed, plant.boiler)
    plant.connect(plant.turbine.bleed_1, plant.heater.shell, plant.deaerator.drain_1)
    plant.connect(plant.turbine.bleed_2, plant.deaerator.steam_inlet)
    plant.connect(plant.turbine.shaft, plant.generator)
    plant.turbine.inlet.fix(pressure=live[0], temperature=live[1])
    for bleed, pressure in zip(plant.turbine.bleeds, bleeds, strict=True):
        bleed.fix(pressure=pressure)
    return plant


def by_hand(live, bleeds, condensing):
    """Live steam and the two bleeds' shares of it, as a textbook works them out."""
    start, (high, low) = IAPWS97(P=live[0] / 1000, T=live[1]), np.divide(bleeds, 1000)
    condensate, open_heater, drain = IAPWS97(T=condensing, x=0), IAPWS97(P=low, x=0), IAPWS97(P=high, x=0)
    first = expanded(start, high, 0.85)
    second = expanded(first, low, 0.85)
    exhaust = expanded(second, condensate.P, 0.85)
    cold, fed = (
        expanded(state, pressure, 1 / 0.8).h for state, pressure in ((condensate, low), (open_heater, start.P))
    )
    y = (IAPWS97(P=start.P, T=drain.T - 3).h - fed) / (first.h - drain.h)
    z = (open_heater.h - cold - y * (drain.h - cold)) / (second.h - cold)
    work = start.h - first.h + (1 - y) * (first.h - second.h) + (1 - y - z) * (second.h - exhaust.h)
    return 50_000 / 0.98 / work, y, z


def test_random_regenerative_cycles_solve_unaided_and_match_the_hand_calculation():
    random = np.random.default_rng(1)
    for _ in range(8):
        live = random.uniform(4000, 16_000), random.uniform(700, 870)
        design = live, (random.uniform(900, 3000), random.uniform(110, 600)), random.uniform(310, 345)
        plant = regenerative_cycle(*design)
        plant.solve()
        flow = plant.turbine.inlet.mass_flow.value
        assert [flow, *(bleed.mass_flow.value / flow for bleed in plant.turbine.bleeds)] == approx(by_hand(*design))


def test_units_of_measure_and_the_condensers_account():
    plant = regenerative_cycle()
    plant.solve()
    assert_units_consistent(plant)
    condenser = plant.condenser
    assert condenser.power.value == approx(0.02 * condenser.heat.value)
    air_flow = 1.02 * condenser.heat.value / 10  # times cp
    assert value(condenser.exergy_loss) == approx(air_flow * (10 - 298.15 * log(308.15 / 298.15)))


def test_a_turbine_off_design_follows_stodola_and_patnode():
    plant = te.Plant(fluid=WATER)
    plant.turbine = SteamTurbine(efficiency=0.9)
    between(plant, "steam", plant.turbine, mass_flow=10, pressure=4000, temperature=750)
    plant.steam_sink.fix(pressure=500)
    plant.add_operating("flow", plant.steam.outlet.mass_flow)
    plant.set(flow=5)
    power = plant.solve()["net_power"]
    pressure = (500**2 + 0.25 * (4000**2 - 500**2)) ** 0.5
    start = IAPWS97(P=pressure / 1000, T=750)
    assert plant.turbine.inlet.pressure.value == approx(pressure)
    assert power == approx(5 * (start.h - expanded(start, 0.5, 0.9 * (1 - 0.191 + 0.409 / 2 - 0.218 / 4)).h))


def boiler(**duty):
    plant = te.Plant(fluid=WATER)
    plant.evaporator = Evaporator(hot_fluid=AIR, **duty)
    between(plant, "gas", plant.evaporator.hot, fluid=AIR, mass_flow=100, pressure=101.325, temperature=800)
    between(plant, "feed", plant.evaporator.cold, pressure=2000, temperature=330)
    return plant


def test_an_evaporators_pinch_sets_the_steam_flow():
    plant = boiler(pinch=12)
    plant.solve()
    liquid, vapour = IAPWS97(P=2, x=0), IAPWS97(P=2, x=1)
    hot, cool = (AIR.estimate({"pressure": 100, "temperature": each})["enthalpy"] for each in (800, liquid.T + 12))
    assert plant.feed.outlet.mass_flow.value == approx(100 * (hot - cool) / (vapour.h - liquid.h))


def test_temperatures_that_cross_inside_an_evaporator_are_refused():
    plant = boiler()
    plant.gas_sink.fix(temperature=350)
    with pytest.raises(te.SolveError, match="colder than the water where that starts to boil"):
        plant.solve()


@pytest.mark.parametrize("superheat", [0, 20])
def test_a_desuperheater_draws_its_spray(superheat):
    plant = te.Plant(fluid=WATER)
    plant.cooler, plant.sink = Desuperheater(superheat=superheat), Sink()
    between(plant, "steam", plant.cooler.inlet, mass_flow=10, pressure=300, temperature=520)
    between(plant, "water", plant.cooler.spray, pressure=500, temperature=320)
    plant.connect(plant.cooler, plant.sink)
    plant.solve()
    assert_units_consistent(plant.cooler)
    dry = IAPWS97(P=0.3, x=1)
    end = IAPWS97(P=0.3, T=dry.T + superheat).h if superheat else dry.h
    spray = 10 * (IAPWS97(P=0.3, T=520).h - end) / (end - IAPWS97(P=0.5, T=320).h)
    assert plant.water.outlet.mass_flow.value == approx(spray)
    plant.water.fix(pressure=200)
    with pytest.raises(te.SolveError, match="spray arrives at 200 kPa"):
        plant.solve()


def test_a_diverter_overflows_only_beyond_its_limit():
    plant = te.Plant(fluid=WATER)
    plant.diverter, plant.valve, plant.mixer, plant.sink = Diverter(limit=5), Valve(pressure_drop=0), Mixer(), Sink()
    between(plant, "source", plant.diverter.inlet, pressure=100, temperature=300)
    plant.connect(plant.diverter, plant.valve, plant.mixer, plant.sink)
    plant.connect(plant.diverter, plant.mixer)
    for flow in (8, 2, 5.5):
        plant.source.fix(mass_flow=flow)
        plant.solve()
        assert plant.valve.inlet.mass_flow.value == approx(min(flow, 5), abs=1e-4)


def test_counts_of_ports_are_checked():
    with pytest.raises(te.InputError, match="bleeds is -1, but must be a whole number of at least 0"):
        SteamTurbine(bleeds=-1)
