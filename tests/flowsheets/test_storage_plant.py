"""The storage plant against the closed forms of Neveu et al., with their misprints put right."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.optimize import minimize_scalar

import thermoecon as te
from thermoecon.unit_models.finite_dimension import Conductance, PowerBlock, Reservoir

LOOPS = ("hot", "medium", "cold")
EXAMPLE = [
    "hot_conductance_1",
    "medium_conductance_1",
    "medium_conductance_2",
    "cold_conductance_1",
    "cold_conductance_2",
]
STRUCTURES = [(40, 27, 33), (1, 0, 2), (0, 3, 1), (2, 1, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
STRUCTURES += [tuple(counts) for counts in np.random.default_rng(1).integers(1, 9, (3, 3)).tolist()]


def exactly(expected):
    return approx(expected, rel=1e-6, abs=0 if np.all(expected) else 1e-8)


def check_against_closed_forms(plant, counts, hot, cold, total, charge, discharge):
    plant.set(source_temperature=hot, sink_temperature=cold, total_conductance=total)
    plant.set(charge_hours=charge, discharge_hours=discharge)
    result, dual = plant.optimize(), plant.dual
    root, ratio = np.sqrt(discharge / charge), np.sqrt(cold / hot)
    parts = counts[0] * root + counts[1] + counts[2]
    drops = hot * (1 - ratio) / parts * np.array([root, 1, ratio])
    conductances = total / parts * np.array([root, 1, 1])
    heats = conductances * drops
    stored = hot - counts[0] * drops[0]
    engine_hot = stored - counts[1] * drops[1]
    power = total * (np.sqrt(hot) - np.sqrt(cold)) ** 2 / parts**2
    names = "power", "daily_energy", "efficiency", "storage_temperature", "engine_hot_temperature", "source_heat"
    assert [result[name] for name in names] == exactly(
        [power, power * discharge, 1 - ratio, stored, engine_hot, heats[0]]
    )
    assert [result["store_temperature_ratio"], result["engine_irreversibility"]] == exactly([1, 1])

    # The paper minimises -w t with f + lambda g, so its multipliers are the duals of the maximum. Ours are per kW.
    starts = hot, stored, ratio * engine_hot
    newton = -np.array([charge / hot, discharge / hot, discharge / cold]) * drops
    for loop, count, conductance, drop, heat, start, multiplier in zip(
        LOOPS, counts, conductances, drops, heats, starts, newton, strict=True
    ):
        for i in range(count):
            unit = plant.component(f"{loop}_{i + 1}")
            duty = unit.duty.value
            assert [result[f"{loop}_conductance_{i + 1}"], unit.heat.value / duty / 1000] == exactly(
                [conductance, heat]
            )
            assert [unit.hot_temperature.value, unit.difference.value] == exactly([start - i * drop, drop])
            assert 1000 * duty * dual[unit.heat_transfer] == exactly(multiplier)
    assert 1000 * dual[plant.store.energy_balance] == exactly(-counts[0] * drops[0] / hot)
    assert 1000 * dual[plant.engine.energy_balance] == exactly(-discharge)
    mu = discharge / hot * np.array([heats[1], engine_hot**2, drops[1] ** 2])
    multipliers = result.coherence.multipliers[["store_second_law", "engine_second_law", "total_conductance"]]
    assert (multipliers * [1, 1000, 1]).tolist() == exactly(mu)
    assert [-result["entropy_value"], result["conductance_value"]] == exactly(mu[1:])
    slopes = [result[f"d(daily_energy)/d({name}_temperature)"] for name in ("source", "sink")]
    assert slopes == exactly([discharge * heats[1] / hot, -discharge * heats[2] / cold])
    assert result.coherence.table["slope"].iloc[: sum(counts)].tolist() == exactly([mu[2]] * sum(counts))


@pytest.mark.parametrize("counts", STRUCTURES, ids=str)
def test_every_primal_value_and_multiplier(counts):
    plant = te.load_plant("storage-plant", **{f"{loop}_exchangers": n for loop, n in zip(LOOPS, counts, strict=True)})
    plant.follow("source_temperature", "sink_temperature")
    random = np.random.default_rng(counts)
    for total in (1e-3, 10 ** random.uniform(-3, 3), 1e3):
        cold = random.uniform(120, 450)
        hot, (charge, discharge) = cold * random.uniform(1.1, 5), random.uniform(1, 24, 2)
        check_against_closed_forms(plant, counts, hot, cold, total, charge, discharge)


@pytest.mark.parametrize("options", [[], ["--optimize"]])
def test_the_example_with_or_without_optimising(cli, options):
    data = cli("run", "storage-plant", *options, "--json").json
    results, multipliers = data["results"], data["coherence"]["multipliers"]
    assert [results["power"], results["conductance_value"], -results["entropy_value"]] == exactly(
        [26.27339, 42.03743, 6824.754]
    )
    assert multipliers["store_second_law"] == exactly(1.898590)
    assert [data["coherence"]["marginal_cost"][name] for name in EXAMPLE] == exactly([1 / 42.03743] * 5)


@pytest.mark.parametrize("rest", ["kept", "chosen"])
@pytest.mark.parametrize(("name", "factor"), [("medium_conductance_2", 1.2), ("cold_conductance_1", 0.7)])
def test_the_wrong_conductance_is_named(name, factor, rest):
    plant = te.load_plant("storage-plant")
    best = plant.optimize()
    design = {each: best[each] for each in EXAMPLE} | {name: factor * best[name]}
    plant.set(**{each: 10 * design[each] / sum(design.values()) for each in (EXAMPLE if rest == "kept" else [name])})
    report = plant.coherence()
    wrong, others = ("decrease", "increase") if factor > 1 else ("increase", "decrease")
    assert report.table["verdict"][EXAMPLE].to_dict() == dict.fromkeys(EXAMPLE, others) | {name: wrong}
    assert report.conclusion().startswith(f"{wrong.capitalize()} {name.replace('_', ' ')} from")
    assert report.optimum == exactly(best["daily_energy"])


def test_conductances_with_different_prices():
    prices = np.array([4.0, 1.0, 0.25, 2.0, 1.0])
    settings = {name.replace("conductance", "price"): price for name, price in zip(EXAMPLE, prices, strict=True)}
    result = te.load_plant("storage-plant", **settings).solve()
    weights = np.sqrt(prices * [1.6, 1, 1, 1, 1])
    assert [result[name] for name in EXAMPLE] == exactly(10 * weights / prices / weights.sum())
    assert result["power"] == exactly(10 * (673.15**0.5 - 303.15**0.5) ** 2 / weights.sum() ** 2)


def test_internal_entropy_production():
    def power(entropy_flow, hot_share):
        hot = 673.15 / (1 + entropy_flow / (10 * hot_share))
        cold = 303.15 / (1 - (entropy_flow + 0.05) / (10 * (1 - hot_share)))
        return entropy_flow * hot - (entropy_flow + 0.05) * cold

    def highest(function, low, high):
        return -minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-10}).fun

    counts = {"hot_exchangers": 0, "medium_exchangers": 1, "cold_exchangers": 1}
    result = te.load_plant("storage-plant", **counts, internal_entropy_production="50 kW/K").solve()
    assert result["power"] == exactly(highest(lambda share: highest(lambda flow: power(flow, share), 0, 2), 0.3, 0.7))
    assert result["cold_conductance_1"] > result["medium_conductance_1"]


def test_the_blocks_keep_the_second_law_under_an_ordinary_objective():
    plant = te.Plant()
    plant.source, plant.boiler = Reservoir(temperature=900), Conductance(conductance=2)
    plant.engine, plant.sink = PowerBlock(hot_temperature=700), Reservoir(sink=True, temperature=400)
    plant.connect(plant.source, plant.boiler, plant.engine, plant.sink)
    assert plant.solve()["net_power"] == approx(400 * (1 - 400 / 700))
    plant.engine.fix(hot_temperature=None, irreversibility=None)
    plant.most = pyo.Objective(expr=plant.net_power, sense=pyo.maximize)
    assert te.solve(plant).objective == approx(2 * (30 - 20) ** 2) and plant.dual[plant.engine.second_law] == approx(
        400
    )
    assert_units_consistent(te.load_plant("storage-plant"))


@pytest.mark.parametrize("optimize", [[], ["--optimize"]])
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["sink_temperature=700"], "sink_temperature is 700 K, but must be below source_temperature"),
        (["charge_hours=0"], "charge_hours is 0"),
        (["discharge_hours=25"], "discharge_hours is 25"),
        (["total_conductance=0"], "total_conductance is 0"),
        (["hot_exchangers=1.5"], "whole number"),
        (["hot_exchangers=0", "medium_exchangers=0", "cold_exchangers=0"], "at least one exchanger"),
        (["internal_entropy_production=0.1"], "Change internal_entropy_production"),
        (["internal_entropy_production=5"], "internal_entropy_production is 5"),
    ],
)
def test_impossible_input_is_refused_by_name(cli, settings, words, optimize):
    finished = cli("run", "storage-plant", *(f"--set={each}" for each in settings), *optimize)
    assert finished.status == 2 and words in finished.err


def test_a_copy_of_the_plant_is_independent_of_it():
    plant = te.load_plant("storage-plant")
    plant.solve()
    table = te.sweep(plant, {"total_conductance": [5, 20]}).table
    assert table["power"].tolist() == exactly([26.27339 / 2, 26.27339 * 2])
    assert plant.solve()["power"] == exactly(26.27339)
