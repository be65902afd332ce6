"""Cash flow and several products: corrected marginal costs are equal at the optimum, and only there."""

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import cogeneration, optimise
from pytest import approx

import thermoecon as te


def demand(top, slope):
    return lambda amount: top - slope * amount


# For each case: its options, its objective written out, and the figure that the marginal costs must reach.
CASES = {
    "cash flow": lambda m: ({"price": 1.5}, 1.5 * m.power - m.E, 1.5),
    "all prices": lambda m: ({"price": 1.5, "by_products": [(m.heat, 0.6)]}, 1.5 * m.power + 0.6 * m.heat - m.E, 1.5),
    "credit": lambda m: ({"by_products": {"heat": 0.4}}, *[(m.E - 0.4 * m.heat) / m.power] * 2),
    "demand curves": lambda m: (
        {"price": demand(2.0, 0.01), "by_products": [(m.heat, 0.9 - 0.02 * m.heat)]},
        (2.0 - 0.01 * m.power) * m.power + (0.9 - 0.02 * m.heat) * m.heat - m.E,
        2.0 - 0.02 * m.power,
    ),
    "credit on a demand curve": lambda m: (
        {"by_products": [(m.heat, demand(0.7, 0.02))]},
        *[(m.E - (0.7 - 0.02 * m.heat) * m.heat) / m.power] * 2,
    ),
}


def check_equal_only_at_the_optimum(m, options, objective, level):
    problem = {"design": m.design, "cost": m.E, "product": m.power} | options
    away = te.coherence(m, **problem)
    assert np.ptp(away.table["corrected_marginal_cost"]) > 0.1 and away.divergence > 1e-3
    assert (away.objective, away.reference) == approx((pyo.value(objective), pyo.value(level)))
    best = optimise(m, m.design, objective, pyo.maximize if "price" in options else pyo.minimize)
    assert (away.optimum, away.saving) == approx((best, abs(best - away.objective)))
    at = te.coherence(m, **problem)
    assert at.table["corrected_marginal_cost"].tolist() == approx([pyo.value(level)] * 3, rel=1e-6)
    assert at.at_optimum and at.divergence == approx(0, abs=1e-10)
    return away, at


@pytest.mark.parametrize("case", CASES)
def test_corrected_marginal_costs(case):
    m = cogeneration()
    options, objective, level = CASES[case](m)
    away, at = check_equal_only_at_the_optimum(m, options, objective, level)
    assert (np.ptp(at.table["marginal_cost"][["size", "efficiency"]]) > 0.01) == ("by_products" in options)
    assert ("a gain of" in away.conclusion()) == ("price" in options)


def test_incremental_cost_against_a_single_product_plant():
    single = cogeneration()
    alone = te.coherence(single, design=[single.size, single.efficiency], cost=single.E, product=single.power).optimum
    m = cogeneration()
    m.needed = pyo.Constraint(expr=m.heat == pyo.value(m.heat))
    incremental = (m.E - alone * m.power) / m.heat
    options = {"product": m.heat, "by_products": [(m.power, alone)], "constraints": [m.needed]}
    check_equal_only_at_the_optimum(m, options, incremental, incremental)


def test_equation_44_away_from_the_optimum():
    m = cogeneration()
    report = te.coherence(m, design=m.design, cost=m.E, product=m.power, price=1.5, by_products=[(m.heat, 0.6)])
    power, heat = report.product_marginal_costs["product"], report.product_marginal_costs["heat"]
    assert report.table["corrected_marginal_cost"].tolist() == approx((power * (1 - 0.6 / heat)).tolist())
    assert power["recovery"] == approx(3 * 6 * 0.3 / (-0.2 * 10 * 3**0.9 * 0.4))


def test_marginal_revenue_is_the_price_plus_its_slope_times_the_amount():
    m = cogeneration()
    options, _, _ = CASES["demand curves"](m)
    heat = te.coherence(m, design=m.design, cost=m.E, product=m.power, **options).products.loc["heat"]
    assert heat.tolist() == approx([m.heat.value, 0.9 - 0.02 * m.heat.value, 0.9 - 0.04 * m.heat.value])


def test_a_maximum_has_multipliers_of_its_own_sign():
    m = cogeneration()
    m.site = pyo.Constraint(expr=m.size <= 3)
    optimise(m, m.design, 1.5 * m.power - m.E, pyo.maximize)
    report = te.coherence(m, design=m.design, cost=m.E, product=m.power, price=1.5, constraints=[m.site])
    assert report.at_optimum and report.multipliers["site"] == approx(m.dual[m.site]) and m.dual[m.site] > 0
    assert report.projected_multipliers["site"] == approx(m.dual[m.site])


@pytest.mark.parametrize("objective", ["product", "product_per_cost", "cost"])
def test_other_objectives_agree_with_the_generation_cost_where_they_are_the_same_problem(objective):
    m = cogeneration()
    held = {"product": [m.E], "product_per_cost": [], "cost": [m.power]}[objective]
    problem = {"design": m.design, "cost": m.E, "product": m.power, "constraints": held}
    usual, other = te.coherence(m, **problem), te.coherence(m, **problem, objective=objective)
    for column in ("corrected_marginal_cost", "step", "optimum"):
        assert other.table[column].tolist() == approx(usual.table[column].tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"product": None, "price": 1.0}, "needs a product"),
        ({"objective": "cash_flow"}, "needs a price"),
        ({"objective": "cashflow"}, "Did you mean cash_flow"),
        ({"objective": "cost", "price": 1.0}, "does not use the product's price"),
        ({"price": "cheap"}, "price is a str"),
        ({"by_products": {"steam": 1.0}}, "'steam', which is not in the model"),
        ({"by_products": [0.4]}, "pairs"),
    ],
)
def test_bad_options_are_named(options, words):
    m = cogeneration()
    with pytest.raises(te.InputError, match=words):
        te.coherence(m, **{"design": m.design, "cost": m.E, "product": m.power} | options)
