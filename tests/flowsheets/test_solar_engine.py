"""The solar engine against recomputed values, closed forms and the orderings that its paper claims."""

from functools import cache

import numpy as np
import pytest
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import thermoecon as te

OBJECTIVES = ["power", "efficient-power", "ecological"]
TABLE = {
    "power": (0.88696, 0.23131, 0.50577, 0.77103, 0.4601, 0.27614),
    "efficient-power": (0.91055, 0.12702, 0.58191, 0.72761, 0.4297, 0.15508),
    "ecological": (0.91989, 0.15802, 0.60689, 0.68928, 0.4188, 0.19464),
}


@cache
def engine(objective, **options):
    return te.load_plant("solar-engine", objective=objective, **options)


def best(objective, held=None, options=None, **inputs):
    plant = engine(objective, **options or {})
    plant.set(**{"tau": 4, "beta": 1, "cost_fraction": 0.7, "theta": 0.9, "area_ratio": 1} | inputs)
    plant.release() if held is None else plant.hold("area_ratio", held)
    return plant.optimize()


def closed_form(objective, theta, area_ratio, tau, beta, cost_fraction):
    q = beta * area_ratio * (1 - theta**4)
    efficiency = 1 - 1 / (tau * (theta - q))
    power, ecological = tau * q * efficiency, q * ((1 + tau) * (theta - q) - 2) / (theta - q)
    merit = {"power": power, "efficient-power": power * efficiency, "ecological": ecological}[objective]
    return merit / (area_ratio * cost_fraction / (1 - cost_fraction) + 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_table(cli, objective):
    held = cli(
        "run", "solar-engine", "--set", f"objective={objective}", "--optimize", "--hold", "area_ratio=1", "--json"
    )
    results = held.json["results"]
    names = "theta", "objective_value", "efficiency", "power"
    assert [results[name] for name in names] == approx(TABLE[objective][:4], abs=1e-5)
    free = best(objective)
    assert (free["area_ratio"], free["objective_value"]) == (
        approx(TABLE[objective][4], abs=1e-4),
        approx(TABLE[objective][5], abs=1e-5),
    )


def test_random_parameters_against_the_closed_form():
    random = np.random.default_rng(5)
    for objective in OBJECTIVES * 4:
        tau, beta, ratio = 1 + 10 ** random.uniform(-1, 1), 10 ** random.uniform(-2, 1.7), 10 ** random.uniform(-1, 0.7)
        inputs = {"tau": tau, "beta": beta, "cost_fraction": random.uniform(0.05, 0.95)}
        assert best(objective, ratio, **inputs)["objective_value"] == approx(highest(objective, ratio, **inputs))
        free = best(objective, **inputs)
        beside = [highest(objective, free["area_ratio"] * factor, **inputs) for factor in (1, 0.99, 1.01)]
        assert free["objective_value"] == approx(beside[0]) and beside[0] > max(beside[1:])


def highest(objective, ratio, tau, beta, cost_fraction):
    idle = brentq(lambda theta: theta - beta * ratio * (1 - theta**4) - 1 / tau, 0, 1)

    def loss(theta):
        return -closed_form(objective, theta, ratio, tau, beta, cost_fraction)

    return -minimize_scalar(loss, bounds=(idle, 1), method="bounded", options={"xatol": 1e-12}).fun


@pytest.mark.parametrize("held", [0.3, None])
@pytest.mark.parametrize("beta", [0.01, 0.1, 0.5, 1.5, 5, 30])
def test_the_orderings_16_and_17_hold(beta, held):
    power, efficient, ecological = (best(objective, held, beta=beta) for objective in OBJECTIVES)
    assert 1 - 4**-0.5 < power["efficiency"] < efficient["efficiency"] < ecological["efficiency"] < 1 - 1 / 4
    assert ecological["power"] < efficient["power"] < power["power"]


@pytest.mark.parametrize(
    ("hot_law", "cold_law", "side"),
    [
        ("newton", "newton", 0),
        ("dulong-petit", "newton", -1),
        ("newton", "radiative", -1),
        ("newton", "dulong-petit", -1),
    ],
)
def test_curzon_ahlborn_is_no_floor_under_other_laws(hot_law, cold_law, side):
    result = best("power", 1, {"hot_law": hot_law, "cold_law": cold_law})
    assert np.sign(round(result["efficiency"] - 0.5, 7)) == side
    hot, heat = 4 * result["theta"], result["power"] / result["efficiency"]
    cold, rejected = hot * (1 - result["efficiency"]), heat - result["power"]
    assert heat == approx({"newton": 4 - hot, "dulong-petit": (4 - hot) ** 1.25 / 4**0.25}[hot_law])
    assert rejected == approx(
        {"newton": cold - 1, "radiative": cold**4 - 1, "dulong-petit": (cold - 1) ** 1.25}[cold_law]
    )
    assert_units_consistent(engine("power", hot_law=hot_law, cold_law=cold_law))


def test_the_printed_cost_is_an_option():
    printed = best("power", 1, {"cost_form": "printed"})
    assert printed["objective_value"] == approx(0.77103 / (0.7 / 1.7 + 1), abs=1e-5)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("cost_fraction=1", "cost_fraction is 1"),
        ("tau=0.9", "tau is 0.9"),
        ("beta=0", "beta is 0"),
        ("theta=0.5", "theta is 0.5, at which the engine makes no power"),  # the false branch
        ("objective=ecologic", "Did you mean ecological"),
    ],
)
def test_impossible_input_is_refused_by_name(cli, setting, words):
    finished = cli("run", "solar-engine", "--set", setting)
    assert finished.status == 2 and words in finished.err
