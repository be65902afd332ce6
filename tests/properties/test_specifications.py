"""Ties to the user's own variables and parameters, and the units that engineers write."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx

import thermoecon as te
from thermoecon.properties import AIR
from thermoecon.properties.measures import Measure
from thermoecon.unit_models import Compressor, Heater, Sink, Source, Valve


@pytest.fixture
def plant():
    plant = te.Plant(fluid=AIR)
    plant.air, plant.out = Source(mass_flow=2, pressure=100, temperature=300), Sink()
    plant.compressor = Compressor(pressure_ratio=3, efficiency=0.8)
    plant.connect(plant.air, plant.compressor, plant.out)
    return plant


@pytest.mark.parametrize(
    ("name", "unit", "given", "expected"),
    [("pressure", "bar", 2, 200), ("pressure", "Pa", 1.5e5, 150), ("mass_flow", "tonne/hour", 36, 10)],
)
@pytest.mark.parametrize("kind", ["variable", "parameter", "expression"])
def test_a_tie_is_converted_and_followed(plant, kind, name, unit, given, expected):
    unit = getattr(pyo.units, unit)
    if kind == "parameter":
        plant.own = pyo.Param(initialize=given, units=unit, mutable=True)
    else:
        plant.own = pyo.Var(initialize=given, units=unit)
        plant.own.fix()
    plant.air.fix(**{name: (plant.own + given * unit) / 2 if kind == "expression" else plant.own})
    plant.solve()
    assert plant.air.outlet.vars[name].value == approx(expected)
    plant.own.set_value(2 * given)
    plant.solve()
    assert plant.air.outlet.vars[name].value == approx(expected * (1.5 if kind == "expression" else 2))


def test_a_variable_fixed_at_a_parameter_follows_it_until_it_gets_a_number(plant):
    plant.demand = pyo.Param(initialize=-1, units=pyo.units.MW, mutable=True)
    plant.air.fix(mass_flow=None)
    plant.net_power.fix(plant.demand)
    plant.demand = -2
    assert plant.solve()["net_power"] == approx(-2000)
    plant.net_power.fix(-500)
    assert plant.solve()["net_power"] == approx(-500)


def test_a_quantity_that_follows_a_parameter_can_still_become_an_input(plant):
    plant.usual = pyo.Param(initialize=0.7, mutable=True)
    plant.compressor.fix(efficiency=plant.usual)
    plant.add_input("efficiency", plant.compressor.efficiency)
    poor = plant.solve()["net_power"]
    plant.set(efficiency=0.875)
    assert plant.solve()["net_power"] == approx(0.8 * poor)


def test_doubtful_ties_are_refused_and_change_nothing(plant):
    plant.supply, plant.length = pyo.Var(initialize=2, units=pyo.units.bar), pyo.Var(units=pyo.units.m)
    plant.percent = pyo.Param(initialize=80, mutable=True)
    with pytest.raises(te.InputError, match="supply is in bar"):
        plant.air.fix(mass_flow=7, pressure=plant.supply + 0.5)
    with pytest.raises(te.InputError, match="length is in m"):
        plant.air.fix(pressure=plant.length)
    with pytest.raises(te.InputError, match="Did you mean 0.80"):
        plant.compressor.fix(efficiency=plant.percent)
    assert plant.air.outlet.mass_flow.value == 2 and plant.air.outlet.pressure.fixed


def test_an_empirical_formula_is_a_number(plant):
    plant.compressor.fix(efficiency=0.9 - 0.01 * plant.air.outlet.mass_flow)
    plant.solve()
    assert plant.compressor.efficiency.value == approx(0.88)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("10 barg", "kPa", 1101.325),
        ("10 bar(g)", "kPa", 1101.325),
        ("10 bara", "kPa", 1000),
        ("100 psig", "kPa", 790.8007),
        ("100 psia", "kPa", 689.4757),
        ("-0.5 barg", "bar", 0.51325),
        ("201.325 kPa", "barg", 1),
        ("1 MMBtu/h", "kW", 293.071),
        ("4 $/MMBtu", "$/GJ", 3.79127),
    ],
)
def test_units_of_the_trade(text, unit, expected):
    assert Measure(unit, "$").number("x", text) == approx(expected, rel=1e-5)


def test_a_gauge_pressure_is_no_drop_and_no_factor(plant):
    plant.valve = Valve(pressure_drop="2 barg")
    assert plant.valve.pressure_drop.value == approx(200)
    with pytest.raises(te.InputError, match="cannot be shown in 'barg'"):
        plant.add_result("delivered", plant.out.inlet.pressure, "barg")


def test_idaes_methods_work(plant, capsys):
    plant.air.initialize()
    plant.air.outlet.pass_on()
    plant.compressor.initialize(outlvl=0)
    alone = plant.compressor.power.value
    plant.initialize()
    assert plant.compressor.power.value == approx(alone)
    plant.compressor.report(dof=True)
    plant.report()
    printed = capsys.readouterr().out
    assert "efficiency" in printed and "compressor.outlet" in printed and "net_power" in printed


def lone_heater():
    plant = te.Plant(fluid=AIR)
    plant.heater = Heater(reservoir_temperature=500, heat=10)
    return plant


def test_a_limit_may_have_a_unit():
    plant = lone_heater()
    plant.add_design("hottest", plant.heater.reservoir_temperature, at_most="300 degC")
    plant.set(hottest=573)
    with pytest.raises(te.InputError, match="573.15 K"):
        plant.set(hottest=574)


@pytest.mark.parametrize(
    "mistake, advice",
    [
        (lambda p: p.add_design("heat", p.heater.heat, at_least=5, at_most=2), "at least 5 and at most 2 kW"),
        (lambda p: p.add_input("hottest", p.heater.reservoir_temperature, "degC"), "values such as '20 degC'"),
        (lambda p: (p.add_input("heat", p.heater.heat), p.minimize("heat")), "heat is an input"),
        (lambda p: p.heater.set_cost(lambda unit: math.log(unit.heat)), "from pyomo.environ"),
        (lambda p: p.heater.set_cost(lambda unit: max(100, unit.heat)), "from pyomo.environ"),
    ],
)
def test_a_wrong_declaration_gets_its_remedy(mistake, advice):
    with pytest.raises(te.InputError, match=advice):
        mistake(lone_heater())
