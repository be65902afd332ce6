"""Marginal costs under a fixed demand: against a held production, and against re-optimising for more."""

import json

import pyomo.environ as pyo
import pytest
from pytest import approx

import thermoecon as te
from thermoecon.costing import PowerLaw
from thermoecon.properties import AIR, WATER
from thermoecon.unit_models import Compressor, Cooler, Heater, Pump, Recuperator, Sink, Source, Turbine


def engine(stated_by):
    """Power is flow x work, and must be 12. The cost has economies of scale, so the average cost is no guide."""
    m = pyo.ConcreteModel()
    m.work, m.quality = pyo.Var(initialize=2.0, bounds=(0.1, None)), pyo.Var(initialize=0.5, bounds=(0.01, 0.99))
    m.flow, m.power = pyo.Var(initialize=12.0), pyo.Var(initialize=12.0)
    m.wanted, m.hours = pyo.Param(initialize=12.0, mutable=True), pyo.Param(initialize=2.0, mutable=True)
    m.balance = pyo.Constraint(expr=m.power == m.flow * m.work * m.quality)
    m.cost = pyo.Expression(expr=5 + m.flow**0.8 * (1 + m.work**2 + 1 / (1 - m.quality)))
    if stated_by == "fixed":
        m.power.fix(12)
    else:
        relations = {"number": m.power == 12, "parameter": m.power == m.wanted, "reversed": 12 - m.power == 0}
        m.demand = pyo.Constraint(expr=relations[stated_by])
    return m


def best_cost(power):
    m = engine("fixed")
    m.power.fix(power)
    m.objective = pyo.Objective(expr=m.cost)
    return te.solve(m).objective


@pytest.mark.parametrize(
    ("stated_by", "demand"), [("fixed", "power"), ("number", "demand"), ("number", "power"), ("parameter", "wanted")]
)
def test_at_the_optimum_each_is_the_cost_of_building_for_more(stated_by, demand):
    m = engine(stated_by)
    problem = {"design": [m.work, m.quality], "cost": m.cost, "demand": m.component(demand)}
    away = te.coherence(m, **problem)
    assert away.sized_by == "flow" and list(away.standard.index) == ["work", "quality", "flow"]
    # At a fixed flow, E_i / P_i by hand.
    assert away.standard["marginal_cost"].tolist() == approx([12**0.8 * 4 / 6, 12**0.8 * 4 / 24, 0.8 * 12**-0.2 * 7])
    slope = (best_cost(12.001) - best_cost(11.999)) / 0.002
    assert te.coherence(m, **problem, reference="optimum").reference == approx(slope) != away.reference
    m.objective = pyo.Objective(expr=m.cost)
    te.solve(m)
    best = te.coherence(m, **problem)
    assert [*best.standard["corrected_marginal_cost"], best.reference, *best.multipliers] == approx(
        [slope] * 5, rel=1e-6
    )
    assert best.divergence == approx(0, abs=1e-10) and away.divergence > 0.01


@pytest.mark.parametrize("stated_by", ["fixed", "number", "parameter", "reversed"])
@pytest.mark.parametrize("metric", ["relative", "euclidean"])
def test_a_fixed_product_is_found_and_gives_what_a_held_one_does(stated_by, metric):
    m, twin = engine(stated_by), engine("number")
    limit = {"metric": metric, "reoptimize": False}
    fixed = te.coherence(
        m, design=[m.work, m.quality], cost=m.cost, product=m.hours * m.power, constraints=[m.work + m.flow], **limit
    )
    held = te.coherence(
        twin,
        design=[twin.work, twin.quality, twin.flow],
        cost=twin.cost,
        product=twin.hours * twin.power,
        constraints=[twin.demand, twin.work + twin.flow],
        **limit,
    )
    for column in ("marginal_cost", "corrected_marginal_cost", "divergence"):
        assert fixed.standard[column].tolist() == approx(held.standard[column].tolist())


def test_a_demand_among_the_constraints_needs_no_flow():
    m = engine("number")
    m.objective = pyo.Objective(expr=m.cost)
    te.solve(m)
    report = te.coherence(m, design=[m.work, m.quality, m.flow], cost=m.cost, constraints=[m.demand], demand=m.demand)
    assert report.sized_by is None and report.table["corrected_marginal_cost"].tolist() == approx(
        [m.dual[m.demand]] * 3
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda m: {"demand": m.flow}, "changes with the design"),
        (lambda m: {"demand": m.power, "size_by": m.hours}, "hours cannot set the plant's size"),
        (lambda m: {"size_by": m.flow}, "Give demand="),
        (lambda m: {"demand": "power"}, "Pass the model's components"),
        (lambda m: {"demand": [m.power, m.flow]}, "single"),
    ],
)
def test_bad_names_on_a_model(options, words):
    m = engine("fixed")
    with pytest.raises(te.InputError, match=words):
        te.coherence(m, design=[m.work, m.quality], cost=m.cost, **options(m))


def gas_turbine(fixed_power=True, recuperator_cost=4e5):
    plant = te.Plant(fluid=AIR)
    plant.air, plant.stack = Source(pressure=100, temperature=298.15), Sink(pressure=100)
    plant.compressor, plant.turbine = Compressor(pressure_ratio=8, efficiency=0.85), Turbine(efficiency=0.9)
    plant.recuperator, plant.heater = Recuperator(effectiveness=0.6), Heater()
    plant.connect(plant.air, plant.compressor, plant.recuperator.cold, plant.heater, plant.turbine)
    plant.connect(plant.turbine, plant.recuperator.hot, plant.stack)
    plant.heater.outlet.fix(temperature=1200)
    plant.economics = te.Economics(hours=6000, interest=0.08, life=20)
    plant.compressor.set_cost(PowerLaw("power", cost=3e6, reference_size=1e4, exponent=0.8))
    plant.heater.set_cost(PowerLaw("heat", cost=2e7, reference_size=2e4, exponent=0.9))
    plant.recuperator.set_cost(lambda unit: recuperator_cost * unit.ua / 50)
    plant.add_design("pressure_ratio", plant.compressor.pressure_ratio, at_least=2, at_most=30)
    plant.add_design("recuperation", plant.recuperator.effectiveness, at_most=0.97)
    if fixed_power:
        plant.net_power.fix("10 MW")
    plant.minimize_generation_cost()
    return plant


def test_a_plant_with_fixed_power_is_one_with_held_production():
    report, twin = gas_turbine().coherence(), gas_turbine(fixed_power=False)
    # The air flow would leave recuperation without a marginal cost.
    assert (report.demand, report.sized_by) == ("production", "heater.heat")
    twin.heater.fix(heat=report.standard["value"].iloc[-1])
    twin.add_design("heat", twin.heater.heat)
    twin.hold("production")
    held = twin.coherence()
    assert report.standard["corrected_marginal_cost"].tolist() == approx(held.table["corrected_marginal_cost"].tolist())
    assert report.multipliers["production"] == approx(held.multipliers["production"])
    twin.minimize("annual_cost")
    best = twin.optimize().coherence
    assert best.table["corrected_marginal_cost"].tolist() == approx([best.multipliers["production"]] * 3)


def test_the_flow_can_be_named_and_the_optimum_does_not_care():
    plant = gas_turbine()
    plant.minimize("annual_cost")
    automatic = plant.coherence()
    plant.size_by("turbine.power")
    named = plant.coherence()
    assert (named.demand, named.sized_by, named.units["marginal_cost"]) == ("net_power", "turbine.power", "$/yr per kW")
    assert named.table["marginal_cost"].tolist() != approx(automatic.table["marginal_cost"].tolist(), rel=0.01)
    best = plant.optimize()
    plant.net_power.fix(10_001)
    more = plant.optimize()["annual_cost"] - best["annual_cost"]
    assert best.coherence.standard["corrected_marginal_cost"].dropna().tolist() == approx([more] * 2, rel=1e-4)
    with pytest.raises(te.InputError, match="Did you mean heater.heat"):
        plant.size_by("heater.haet")
    plant.size_by("heater.outlet.temperature")
    with pytest.raises(te.InputError, match="cannot set the plant's size"):
        plant.coherence()


def test_a_steam_cycle_that_is_built_to_a_heat_demand():
    plant = te.Plant(fluid=WATER)
    plant.boiler, plant.turbine = Heater(), Turbine(efficiency=0.85)
    plant.district, plant.pump = Cooler(heat="20 MW"), Pump(efficiency=0.8)
    plant.connect(plant.boiler, plant.turbine, plant.district, plant.pump, plant.boiler)
    plant.boiler.outlet.fix(pressure=4000, temperature=700)
    plant.district.outlet.fix(pressure=200, quality=0)
    plant.add_design("pressure", plant.boiler.outlet.pressure, at_least=1000, at_most=12000)
    materials = 1e-3 * (plant.boiler.outlet.pressure * plant.boiler.heat) ** 0.7
    plant.add_result("cost", 0.03 * plant.heat_input - 0.1 * plant.net_power + materials, "$/h")
    plant.minimize("cost")
    best = plant.optimize()
    plant.district.fix(heat=20_001)
    assert best.coherence.demand == "district.heat"
    assert best.coherence.reference == approx(plant.optimize()["cost"] - best["cost"], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "flow", "marginal"),
    [
        ((), "air_flow", "power_marginal_cost"),
        (("--size-by", "fuel_flow"), "fuel_flow", "power_marginal_cost"),
        (("--demand", "steam_flow", "--size-by", "boiler.hot_inlet.mass_flow"), None, "steam_marginal_cost"),
    ],
)
def test_cgam_on_the_command_line(cli, options, flow, marginal):
    finished = cli("run", "cgam", "--optimize", "--json", *options)
    if flow is None:  # more steam takes no more gas
        assert finished.status == 2 and "cannot set the plant's size for steam_flow" in finished.err
        return
    data = json.loads(finished.out)
    costs = data["coherence"]["corrected_marginal_cost"]
    assert data["coherence"]["sized_by"] == flow and list(costs)[-1] == flow
    assert list(costs.values()) == approx([data["results"][marginal]] * 6, rel=1e-6)


def test_a_unit_that_the_best_design_drops_is_named_once():
    plant = gas_turbine(recuperator_cost=4e7)
    for report in (plant.coherence(), plant.optimize().coherence):
        assert report.dropped == {"recuperator": "recuperator"} and not report.bounds_reached
        assert str(report).count("recuperator") == 1 and "does without the recuperator." in report.conclusion()
        assert "Drop it" not in str(report)
