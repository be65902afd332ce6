from math import exp, log

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from exchanger_plants import alone, heat_pump, integrated
from pyomo.core import Constraint, Objective, value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.integrate import quad

import thermoecon as te
from thermoecon.properties import AIR, WATER, IdealGas, RealFluid
from thermoecon.unit_models import (
    AirCooledCondenser,
    Cooler,
    Evaporator,
    FeedHeater,
    Heater,
    HeatExchanger,
    HeatRecoverySteamGenerator,
    Recuperator,
    Sink,
    Source,
    Superheater,
)
from thermoecon.unit_models.exchangers.means import merged, parabola_mean

GAS = IdealGas(cp=1.0, gamma=1.4)


def air(temperature=800, flow=100):
    return {"fluid": AIR, "mass_flow": flow, "pressure": 105, "temperature": temperature}


def water(pressure, temperature, flow=None):
    return {"pressure": pressure, "temperature": temperature} | ({} if flow is None else {"mass_flow": flow})


def random_exchanger(kind, draw):
    pinch, feed = draw(2, 20), water(draw(500, 16_000), draw(300, 400))
    if kind == "evaporator":
        return alone(Evaporator(hot_fluid=AIR, pinch=pinch, cold_pressure_loss=0.04), air(draw(700, 1000)), feed)
    if kind == "once through":
        gas = air(draw(750, 1000))
        steam = {"temperature": gas["temperature"] - 30}
        return alone(HeatExchanger(hot_fluid=AIR, pinch=pinch), gas, feed, None, steam)
    if kind == "gases":
        cold = air(draw(300, 500), draw(60, 140))
        return alone(HeatExchanger(fluid=AIR, effectiveness=draw(0.5, 0.97)), air(draw(700, 1400)), cold)
    if kind == "both boil":
        steam, cold = water(draw(3000, 16_000), draw(640, 800), 1), water(draw(100, 2000), 320, draw(0.7, 1.5))
        return alone(HeatExchanger(ua=draw(5, 30), hot_pressure_loss=0.02), steam, cold)
    heater = FeedHeater(pinch=pinch / 4, cold_end_difference=6)
    return alone(heater, water(draw(1500, 4000), draw(600, 750)), water(16_000, draw(420, 450), 100))


@pytest.mark.parametrize("kind", ["evaporator", "once through", "gases", "both boil", "feed heater"])
def test_ua_and_pinch_match_an_integration_of_400_sections(kind):
    draw = np.random.default_rng(3).uniform
    for _ in range(2):
        plant = random_exchanger(kind, draw)
        plant.solve()
        ua, pinch = integrated(plant.unit)
        assert plant.unit.ua.value == approx(ua, rel=0.01)
        assert plant.unit.pinch.value == approx(pinch, abs=0.6)  # equal sections step over a corner


def test_a_gas_cooler_is_pinched_in_its_middle():
    cooler = HeatExchanger(hot_fluid=RealFluid("CO2"), pinch=3)
    plant = alone(cooler, water(9000, 380, 1) | {"fluid": RealFluid("CO2")}, water(300, 290, 1))
    plant.solve()
    assert (cooler.ua.value, 3) == approx(integrated(cooler), rel=0.003)
    assert cooler.terminal_difference.value > 4


@pytest.mark.parametrize("points", [(10, 20, 30), (40, 2, 25), (1, 30, 5), (7, 7, 7)])
def test_the_mean_of_a_parabola(points):
    parabola = np.polynomial.Polynomial.fit((0, 0.5, 1), points, 2)
    assert 1 / parabola_mean(*points, 0.0) == approx(quad(lambda x: 1 / parabola(x), 0, 1)[0], rel=1e-5)


def test_merging_sorts():
    random = np.random.default_rng(0)
    for _ in range(20):
        first, second = (sorted(random.random(random.integers(0, 5)).tolist()) for _ in range(2))
        assert merged(first, second[::-1]) == approx(sorted(first + second))


def test_any_ntu_and_no_flow_follow_the_closed_form():
    plant = alone(HeatExchanger(fluid=GAS, ua=30), air(800, 10) | {"fluid": GAS}, air(400, 5) | {"fluid": GAS})
    for flow in (20, 3, 0.3, 1e-4, 0, 8):
        plant.cold.fix(mass_flow=flow)
        plant.solve()
        small, large = sorted((flow, 10))
        decay = exp(-30 / small * (1 - small / large)) if small else 0.0
        effectiveness = (1 - decay) / (1 - small / large * decay)
        assert plant.unit.effectiveness.value == approx(effectiveness, abs=1e-7)
        assert plant.unit.heat.value == approx(effectiveness * small * 400, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(("hot_flow", "cold_flow"), [(100, 0), (0, 10), (0, 0), (100, 0.2)])
def test_water_stays_regular_at_no_flow_and_at_a_large_ntu(hot_flow, cold_flow):
    plant = alone(HeatExchanger(hot_fluid=AIR, ua=100), air(700, hot_flow), water(2000, 330, cold_flow))
    plant.solve()
    rise = PropsSI("H", "P", 2e6, "T", 700, "IF97::Water") - PropsSI("H", "P", 2e6, "T", 330, "IF97::Water")
    assert plant.unit.heat.value == approx(cold_flow * rise / 1000 if hot_flow else 0, abs=1e-3)


def test_an_economiser_starts_to_steam_smoothly():
    plant = alone(HeatExchanger(hot_fluid=AIR, ua=300), air(520), water(2000, 330, 30))
    qualities = []
    for flow in np.linspace(30, 10, 11):
        plant.cold.fix(mass_flow=flow)
        plant.solve()
        qualities.append(plant.use.inlet.quality.value)
    assert qualities[0] < 0 < qualities[-1] and min(np.diff(qualities)) > 0
    assert integrated(plant.unit)[0] == approx(300, rel=0.005)


def test_the_log_mean_is_an_option_that_still_refuses_a_crossing():
    plant = alone(Evaporator(hot_fluid=AIR, method="log-mean", pinch=10), air(), water(4000, 370))
    plant.solve()
    first, second = plant.unit.hot_end_difference.value, plant.unit.cold_end_difference.value
    assert plant.unit.ua.value == approx(plant.unit.heat.value * log(first / second) / (first - second))
    plant.unit.fix(pinch=None, ua=1.5 * plant.unit.ua.value)
    with pytest.raises(te.SolveError, match="colder than the water where that starts to boil"):
        plant.solve()


def test_a_crossing_is_refused_with_its_place_and_size():
    plant = alone(
        HeatExchanger(hot_fluid=AIR), air(773.15), water(8000, 313.15), {"temperature": 373.15}, {"temperature": 723.15}
    )
    with pytest.raises(te.SolveError, match=r"4\d.\d K colder than the water"):
        plant.solve()


@pytest.mark.parametrize("terminal", [0, -1.7])
def test_a_feed_heater_desuperheats_and_cools_its_drain(terminal):
    heater = FeedHeater(1, terminal_difference=terminal, cold_end_difference=5.6)
    plant = alone(heater, water(3000, 720), water(16_000, 460, 100))
    plant.upper = Source(mass_flow=6, pressure=6000, temperature=515)
    plant.connect(plant.upper, heater.drain_1)
    plant.solve()

    def enthalpy(pressure, *state):
        return PropsSI("H", "P", 1e3 * pressure, *state, "IF97::Water") / 1e3

    boiling = PropsSI("T", "P", 3e6, "Q", 0, "IF97::Water")
    leaving, drained = enthalpy(16_000, "T", boiling - terminal), enthalpy(3000, "T", 465.6)
    heat = 100 * (leaving - enthalpy(16_000, "T", 460))
    steam = (heat - 6 * (enthalpy(6000, "T", 515) - drained)) / (enthalpy(3000, "T", 720) - drained)
    assert plant.hot.outlet.mass_flow.value == approx(steam)
    # Each zone on its own: only the steam is desuperheated, and the drains are cooled with it.
    feed = np.linspace(459, boiling + 2, 200)
    passed = 100 * (enthalpy(16_000, "T", feed) - enthalpy(16_000, "T", 460))
    liquid, vapour = np.linspace(465.6, boiling - 1e-4, 50), np.linspace(boiling + 1e-4, 720, 200)
    given = [
        (steam + 6) * (enthalpy(3000, "T", liquid) - drained),
        heat - steam * (enthalpy(3000, "T", 720) - enthalpy(3000, "T", vapour)),
    ]
    steps = np.linspace(0, heat, 4001)
    differences = np.interp(steps, np.concatenate(given), [*liquid, *vapour]) - np.interp(steps, passed, feed)
    assert heater.ua.value == approx(np.trapezoid(1 / differences, steps), rel=0.01)
    assert heater.pinch.value == approx(differences.min(), abs=0.05)


@pytest.mark.parametrize(
    ("specification", "message"),
    [
        ({"terminal_difference": 5, "subcooling": 100}, "drain would leave 46.1 K colder than the feed"),
        ({"terminal_difference": -15}, "where the hot stream starts to condense"),
    ],
)
def test_a_feed_heater_refuses_heat_from_cold_to_hot(specification, message):
    with pytest.raises(te.SolveError, match=message):
        alone(FeedHeater(**specification), water(3000, 623.15), water(16_000, 453.15, 100)).solve()


@pytest.mark.parametrize("kind", [Evaporator, Superheater, Recuperator, HeatRecoverySteamGenerator, FeedHeater])
def test_every_exchanger_takes_the_same_arguments(kind):
    hot = water(3000, 700) if kind is FeedHeater else air()
    cold = {
        Superheater: {"pressure": 2000, "quality": 1, "mass_flow": 20},
        Recuperator: air(400),
        FeedHeater: water(9000, 450, 50),
    }.get(kind, water(2000, 350))
    arguments = {"hot_fluid": hot.get("fluid", WATER), "cold_fluid": cold.get("fluid", WATER), "sections": 2}
    arguments |= {"method": "zones", "hot_pressure_loss": 0.01, "cold_pressure_loss": 0.02}
    first = alone(kind(pinch=8, **arguments), hot, cold)
    first.solve()
    profile = first.unit.profile()
    assert min(np.subtract(profile.hot, profile.cold)) == approx(8, abs=0.05)
    assert profile.heat[-1] == approx(first.unit.heat.value)
    second = alone(kind(ua=first.unit.ua.value, **arguments), hot, cold)
    second.solve()
    assert second.unit.pinch.value == approx(8)


def test_units_of_measure_agree():
    assert_units_consistent(alone(Recuperator(fluid=AIR, pinch=8), air(), air(400)))


def test_a_steam_generators_economiser_may_steam_off_design():
    boiler = HeatRecoverySteamGenerator(fluid=AIR, pinch=10, approach=2)
    plant = alone(boiler, air(), water(2000, 350))
    plant.add_operating("exhaust", plant.hot.outlet.temperature)
    plant.set(exhaust=600)
    plant.solve()
    assert boiler.water_between.quality.value > 0 and 0 < boiler.pinch.value < 10


@pytest.mark.parametrize("way", ["given", "design", "restricted", "own objective"])
def test_the_best_subcooling_pinches_the_condenser_in_two_places(way):
    plant = heat_pump(RealFluid("R134a"))
    condenser, outlet = plant.unit, plant.unit.hot_outlet
    outlet.fix(pressure=1700, temperature=325)
    if way == "own objective":
        plant.solve()
        outlet.fix(pressure=None, temperature=None)
        condenser.pinch.setlb(5)
        plant.least_power = Objective(expr=plant.compressor.power)
        te.solve(plant)
    else:
        plant.add_design("leaving", outlet.temperature, at_least=300)
        if way == "restricted":
            plant.add_design("pressure", outlet.pressure)
            plant.add_restriction("closest", condenser.pinch >= 5)
        else:
            outlet.fix(pressure=None)
            condenser.fix(pinch=5 if way == "given" else 8)
        if way == "design":
            plant.add_design("pinch", condenser.pinch, at_least=5)
        plant.minimize("power")
        assert plant.optimize().coherence.at_optimum
    dew = PropsSI("H", "P", 1e3 * outlet.pressure.value, "Q", 1, "R134a") / 1e3
    share = (dew - outlet.enthalpy.value) / (condenser.hot_inlet.enthalpy.value - outlet.enthalpy.value)
    condensing = PropsSI("T", "P", 1e3 * outlet.pressure.value, "Q", 1, "R134a")
    assert (outlet.temperature.value - 308.15, condensing - 308.15 - 20 * share) == approx((5, 5), abs=1e-4)


def test_a_given_pinch_is_kept_where_a_wider_one_would_be_cheaper():
    plant = alone(Evaporator(hot_fluid=GAS, pinch=5), air() | {"fluid": GAS}, water(2000, 350))
    plant.add_design("pressure", plant.cold.outlet.pressure, at_least=1000, at_most=4000)
    plant.add_result("ua", plant.unit.ua)
    plant.minimize("ua")
    plant.optimize()
    assert integrated(plant.unit, 2000)[1] == approx(5, abs=0.2)


def single(unit, inlet, outlet=None):
    plant = te.Plant(fluid=WATER)
    plant.source, plant.unit, plant.sink = Source(mass_flow=1, **inlet), unit, Sink(**(outlet or {}))
    plant.connect(plant.source, unit, plant.sink)
    return plant


@pytest.mark.parametrize("reservoir", [{}, {"reservoir_temperature": 600}])
@pytest.mark.parametrize("loss", [0, 0.02])
def test_a_heater_boils(reservoir, loss):
    plant = single(Heater(pressure_loss=loss, **reservoir), {"pressure": 1000, "quality": 0}, {"quality": 1})
    plant.solve()
    liquid, vapour = (PropsSI("H", "P", 1e6 * (1 - loss * x), "Q", x, "IF97::Water") for x in (0, 1))
    assert plant.unit.heat.value == approx((vapour - liquid) / 1e3)


@pytest.mark.parametrize(
    ("unit", "inlet", "outlet", "message"),
    [
        (lambda: Heater(reservoir_temperature=400), {"pressure": 1000, "quality": 0}, {"quality": 1}, "cannot heat"),
        (lambda: Heater(reservoir_temperature=350), water(1000, 300), {"temperature": 360}, "cannot heat"),
        (Cooler, {"pressure": 2, "quality": 1}, {"quality": 0}, "cannot cool"),
        (Cooler, water(100, 290), {"temperature": 280}, "cannot cool"),
        (lambda: AirCooledCondenser(subcooling=30), {"pressure": 10, "quality": 1}, {}, "colder than the air"),
    ],
)
def test_heat_never_flows_from_cold_to_hot(unit, inlet, outlet, message):
    with pytest.raises(te.SolveError, match=message):
        single(unit(), inlet, outlet).solve()


def test_given_temperatures_that_leave_no_room_are_refused_at_once():
    with pytest.raises(te.SolveError, match="pinch is 40 K, but the difference at its hot end is given as 20 K"):
        alone(HeatExchanger(hot_fluid=AIR, pinch=40), air(), water(4000, 330), None, {"temperature": 780}).solve()
    with pytest.raises(te.SolveError, match="enters 100 K colder"):
        alone(HeatExchanger(hot_fluid=AIR, ua=40), air(300), water(4000, 400, 5)).solve()


def test_surprises_get_a_note():
    wet = alone(Superheater(hot_fluid=AIR, heat=500), air(), {"pressure": 2000, "quality": 0.5, "mass_flow": 1})
    assert "nothing is superheated" in wet.solve().notes[0]
    dense = alone(HeatExchanger(hot_fluid=AIR, pinch=20), air(900), water(25_000, 500, 10))
    assert "near its critical point" in dense.solve().notes[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: HeatExchanger(method="lmtd"), "log-mean"),
        (lambda: FeedHeater(sections=2.5), "whole number"),
        (lambda: HeatExchanger(sections=10_000), "at most 500"),
        (lambda: alone(Evaporator(fluid=AIR), air(), air(300)), "never boils"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(te.InputError, match=message):
        make()


def test_pyomo_reads_equations_that_the_compiled_answer_meets(tmp_path):
    water = {"fluid": WATER, "mass_flow": 8, "pressure": 4000, "temperature": 350}
    plant = alone(HeatExchanger(hot_fluid=AIR, cold_fluid=WATER, hot_end_difference=80, sections=2), air(), water)
    plant.solve()
    for equation in plant.component_data_objects(Constraint, active=True):
        assert value(equation.body) == approx(value(equation.upper), abs=1e-5), equation.name
    plant.write(str(tmp_path / "boiler.nl"))
