"""The objective at a confidence level."""

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import BRAYTON, brayton, brayton_problem, cogeneration, move, optimise
from pytest import approx
from scipy.stats import norm

import thermoecon as te

A = norm.ppf(0.95)


def at_its_optimum(m, **options):
    move(m, te.coherence(m, **brayton_problem(m), **options).table["optimum"])
    return te.coherence(m, **brayton_problem(m), **options)


def test_table_8_with_a_variance_that_grows_with_production():
    """The factor 0.00387 is calibrated to the table's K95 - K. All else is predicted."""
    m = brayton()
    report = at_its_optimum(m, sigma=0.00387 * m.P**2 / A)
    errors = report.table["value"] - [4.82, 0.800, 0.857, 28.3, 967.0]
    assert (errors.abs() <= [0.01, 0.001, 0.001, 0.1, 0.1]).all()
    assert (report.uncertainty.expected, report.objective) == approx((0.972, 1.192), abs=1e-3)
    assert report.table["marginal_cost"].tolist() == approx([0.532] * 5, abs=1e-3)
    assert report.table["safety_factor"].tolist() == approx([0.827] * 5, abs=1e-3)
    assert report.unconstrained_divergence == approx(0.153, abs=1e-3)
    assert report.standard["unconstrained_divergence"].tolist() == approx([-0.102] * 5, abs=1e-3)
    assert report.table["corrected_marginal_cost"].tolist() == approx([report.uncertainty.expected] * 5)


def test_table_8_with_a_variance_that_grows_with_the_highest_temperature():
    """The slope 5.6e-4 per K is calibrated to the table's T_max. Its two digits leave M and m open by one per cent."""
    m = brayton()
    report = at_its_optimum(m, sigma=5.6e-4 * m.hottest / A, constraints=[m.P])
    errors = report.table["value"] - [4.78, 0.803, 0.859, 39.8, 960.0]
    assert (errors.abs() <= [0.01, 0.001, 0.001, 0.1, 0.1]).all()
    assert report.uncertainty.expected == approx(0.849, abs=1e-3)
    assert report.table["marginal_cost"].tolist() == approx([0.519] * 4 + [0.348], abs=2e-3)
    assert report.table["safety_factor"].tolist() == approx([0] * 4 + [0.253], abs=3e-3)
    assert report.unconstrained_divergence == approx(0.140, abs=1e-3)


def deviations(m):
    return [(m.ambient, 1.5), (m.compressor, 0.003), (m.turbine, 0.002)]


def test_sigma_and_the_confidence_level_against_monte_carlo():
    m, random = brayton(ratio=5, cooler=0.86), np.random.default_rng(3)
    report = te.coherence(m, **brayton_problem(m), deviations=deviations(m), reoptimize=False)
    draws = norm.ppf((np.array([random.permutation(1500) for _ in range(3)]) + 0.5) / 1500)
    costs, means = [], [each.value for each, _ in deviations(m)]
    for draw in draws.T:
        for (parameter, deviation), mean, z in zip(deviations(m), means, draw, strict=True):
            parameter.set_value(mean + z * deviation)
        te.solve(m)
        costs.append(pyo.value(m.E / m.P))
    assert report.uncertainty.sigma == approx(np.std(costs), rel=0.04)
    assert np.mean(np.array(costs) <= report.objective) == approx(0.95, abs=0.015)
    assert report.uncertainty.contributions["variance_share"].sum() == approx(1)


def test_the_slopes_of_sigma_are_exact_and_its_optimum_is_more_cautious():
    def objective_at(**design):
        moved = brayton(**design)
        return te.coherence(moved, **brayton_problem(moved), deviations=deviations(moved), reoptimize=False).objective

    m = brayton()
    report = te.coherence(m, **brayton_problem(m), deviations=deviations(m), constraints=[m.P])
    for name in ("ratio", "hottest"):
        up, down = (objective_at(**{name: BRAYTON[name] * k}) for k in (1 + 1e-5, 1 - 1e-5))
        assert report.table.loc[name, "slope"] == approx((up - down) / (2e-5 * BRAYTON[name]), rel=1e-6)
    certain = te.coherence(m, **brayton_problem(m), constraints=[m.P]).table["optimum"]
    assert report.optimum == approx(objective_at(**report.table["optimum"])) and report.optimum < objective_at(
        **certain
    )
    best = at_its_optimum(m, deviations=deviations(m), constraints=[m.P])
    assert best.table["corrected_marginal_cost"].tolist() == approx([best.uncertainty.expected] * 5, rel=1e-5)


def test_an_uncertain_price_lowers_the_cash_flow_as_a_lower_price_would():
    m = cogeneration()
    m.price = pyo.Param(mutable=True, initialize=1.8)
    problem = {"design": m.design, "cost": m.E, "product": m.power, "price": m.price}
    report = te.coherence(m, **problem, deviations={"price": 0.1}, confidence=0.99)
    assert report.uncertainty.sigma == approx(0.1 * m.power.value)
    safe = 1.8 - 0.1 * norm.ppf(0.99)
    assert report.optimum == approx(optimise(m, m.design, safe * m.power - m.E, pyo.maximize))
    factors = te.coherence(m, **problem, deviations={"price": 0.1}, confidence=0.99).table["safety_factor"]
    assert factors[["size", "efficiency"]].tolist() == approx([1.8 / safe - 1] * 2)


def test_a_sigma_that_vanishes_at_the_best_design_is_pointed_out():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(initialize=2.0), pyo.Param(mutable=True, initialize=1.0)
    problem = {"design": m.x, "cost": 5 + (m.x - m.p) ** 2, "deviations": {"p": 0.1}}
    m.x.set_value(te.coherence(m, **problem).table.loc["x", "optimum"])
    assert m.x.value == approx(1, abs=1e-4) and any("second-order" in note for note in te.coherence(m, **problem).notes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda m: {"deviations": [(m.ambient, -1)]}, "standard deviation of ambient is -1"),
        (lambda m: {"deviations": [(m.t[1], 1)]}, r"t\[1\] is solved for"),
        (lambda m: {"deviations": [(m.E, 1)]}, "E cannot vary"),
        (lambda m: {"deviations": [(m.unused, 1)]}, "unused is in no equation"),
        (lambda m: {"deviations": [(m.constant, 1)]}, "mutable=True"),
        (lambda m: {"sigma": -m.P}, "cannot be negative"),
        (lambda m: {"sigma": m.P, "confidence": 95}, "Did you mean 0.95"),
    ],
)
def test_bad_options_are_named(options, words):
    m = brayton()
    m.unused, m.constant = pyo.Param(mutable=True, initialize=1.0), pyo.Param(initialize=1.0)
    with pytest.raises(te.InputError, match=words):
        te.coherence(m, **brayton_problem(m), **options(m))
