"""The coherence report of plain Pyomo models with one product."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import BRAYTON, brayton, brayton_coordinates, brayton_problem, move, optimise
from pytest import approx

import thermoecon as te


def two_inputs(labour=4.0, capital=25.0):
    """No states. At an output of 10 the best design is (5, 20), which costs 50, and one more costs 4."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["labour", "capital"], bounds=(0, None), initialize={"labour": labour, "capital": capital})
    m.P = pyo.Expression(expr=pyo.sqrt(m.x["labour"] * m.x["capital"]))
    m.E = pyo.Expression(expr=10 + 4 * m.x["labour"] + m.x["capital"])
    m.demand = pyo.Constraint(expr=m.P == 10)
    return m


def report_of(m, **options):
    return te.coherence(m, **{"design": m.x, "cost": m.E, "product": m.P, "constraints": [m.demand]} | options)


def test_a_model_without_states_against_its_closed_form():
    report = report_of(two_inputs())
    assert list(report.table.index) == ["x[labour]", "x[capital]"]
    assert report.table["marginal_cost"].tolist() == approx([3.2, 5.0])
    assert report.table["verdict"].tolist() == ["increase", "decrease"]
    assert report.table["optimum"].tolist() == approx([5, 20])
    assert (report.objective, report.optimum, report.saving) == approx((5.1, 5.0, 0.1))
    assert "increase x[labour]" in report.conclusion().lower() and "decrease x[capital]" in report.conclusion().lower()
    assert "a saving of 0.1" in report.conclusion() and not report.at_optimum


def test_at_the_optimum_the_multipliers_are_duals_and_the_projection_agrees():
    report = report_of(two_inputs(5.0, 20.0))
    assert report.at_optimum and set(report.table["verdict"]) == {"keep"}
    assert report.multipliers["demand"] == approx(-10 / 10**2)  # of K = 4 + 10 / P
    assert report.projected_multipliers["demand"] == approx(-0.1) and report.dual_mismatch < 1e-7
    assert report.table["corrected_marginal_cost"].tolist() == approx([5, 5])
    assert report.divergence == approx(0, abs=1e-12) and report.saving == approx(0, abs=1e-9)
    assert report.constraint_strength == approx(report.unconstrained_divergence) and report.constraint_strength > 0


def test_marginal_costs_are_total_derivatives():
    m = brayton()
    report = te.coherence(m, **brayton_problem(m), reoptimize=False)
    for name, number in BRAYTON.items():
        ends = [(pyo.value(move(m, {name: number * k}).E), pyo.value(m.P)) for k in (1 + 1e-5, 1 - 1e-5)]
        move(m, {name: number})
        cost, product = np.subtract(*ends)
        assert report.table.loc[name, "marginal_cost"] == approx(cost / product, rel=1e-6)
    assert report.saving is None and "no saving" in report.conclusion()


def test_design_variables_may_be_fixed_or_free_and_the_models_objective_is_ignored():
    m = brayton()
    fixed = te.coherence(m, **brayton_problem(m), constraints=[m.P])
    for variable in brayton_problem(m)["design"]:
        variable.unfix()
    m.objective = pyo.Objective(expr=m.hottest, sense=pyo.maximize)
    free = te.coherence(m, **brayton_problem(m), constraints=[m.P])
    assert free.table.equals(fixed.table) and free.optimum == approx(0.847, abs=5e-4)


def test_the_multipliers_at_an_optimum_are_the_duals_of_an_ordinary_solve():
    m = brayton()
    m.production, m.exhaust = pyo.Constraint(expr=m.P == 10.46), pyo.Constraint(expr=m.t[4] <= 520)
    optimise(m, brayton_problem(m)["design"], m.E / m.P)
    report = te.coherence(m, **brayton_problem(m), constraints=[m.production, m.exhaust])
    assert report.at_optimum and report.dual_mismatch < 1e-6
    for multipliers in (report.multipliers, report.projected_multipliers):
        assert multipliers.tolist() == approx([m.dual[m.production], m.dual[m.exhaust]], rel=1e-5)
    assert report.table["corrected_marginal_cost"].tolist() == approx([report.objective] * 5, rel=1e-5)


@pytest.mark.parametrize(
    ("metric", "printed"),
    [("relative", [1.908, 1.754, 5.649, 0.926, 1.666]), ("euclidean", [0.919, 0.765, 4.660, -0.063, 0.677])],
)
def test_both_metrics_in_the_standard_coordinates(metric, printed):
    m = brayton()
    options = {"constraints": [m.P], "coordinates": brayton_coordinates(m), "reoptimize": False}
    report = te.coherence(m, **brayton_problem(m), **options, metric=metric)
    assert report.standard["corrected_marginal_cost"].tolist() == approx(printed, abs=1e-3)
    assert report.unconstrained_divergence == approx(1.084, abs=1e-3)


def test_only_the_relative_metric_is_unchanged_by_units():
    def corrected(flow_unit, **options):
        m = brayton(flow_unit)
        report = te.coherence(m, **brayton_problem(m), constraints=[m.P], reoptimize=False, **options)
        return report.table["corrected_marginal_cost"].tolist()

    assert corrected(1e3) == approx(corrected(1.0)) == corrected(1e-3)
    assert corrected(1e3, metric="euclidean") != approx(corrected(1.0, metric="euclidean"), rel=0.01)


def test_the_divergence_of_a_parameter_is_no_guide_to_direction():
    m = brayton()
    report = te.coherence(m, **brayton_problem(m), coordinates=brayton_coordinates(m), reoptimize=False)
    row = report.standard.loc["heat_exergy"]
    assert row["marginal_cost"] < report.reference / 10 and row["divergence"] > 0
    assert report.table.loc["hottest", "verdict"] == "increase"


@pytest.mark.parametrize("metric", ["relative", "euclidean"])
def test_a_small_step_along_the_verdicts_keeps_the_constraints_and_lowers_the_objective(metric):
    random, m = np.random.default_rng(7), brayton()
    for trial in range(12):
        design = dict(zip(BRAYTON, random.uniform([3, 0.6, 0.75, 10, 850], [7, 0.95, 0.97, 90, 1000]), strict=True))
        move(m, design)
        held = [m.P, m.t[4], m.t[3]][: trial % 3 + trial // 9]
        report = te.coherence(m, **brayton_problem(m), constraints=held, metric=metric, reoptimize=False)
        before, step = [pyo.value(each) for each in held], report.table["step"]
        assert (np.sign(step) == report.table["verdict"].map({"increase": 1, "keep": 0, "decrease": -1})).all()
        move(m, report.table["value"] + 1e-5 * step)
        assert pyo.value(m.E / m.P) < report.objective
        assert [pyo.value(each) for each in held] == approx(before, rel=1e-8)


def test_a_negative_marginal_cost_is_flagged_though_the_divergence_is_blind_to_it():
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(initialize=1.0, bounds=(0.5, 2)), pyo.Var(initialize=1.0, bounds=(0.5, 2))
    report = te.coherence(m, design=[m.a, m.b], cost=2 + m.a - m.b, product=m.a + m.b)
    assert report.table["marginal_cost"].tolist() == approx([1, -1]) and report.divergence == approx(0)
    assert report.table["note"].tolist() == ["", "negative marginal cost"]
    assert any("Negative" in note and "for b:" in note for note in report.notes) and not report.at_optimum


def test_a_variable_that_leaves_the_product_alone_has_a_verdict_but_no_marginal_cost():
    m = two_inputs(5.0, 20.0)
    m.paint = pyo.Var(initialize=3.0)
    # The product's slope is rounding, not zero.
    product = m.P * (pyo.sin(m.paint) ** 2 + pyo.cos(m.paint) ** 2)
    report = report_of(m, design=[m.x, m.paint], cost=m.E + (m.paint - 1) ** 2, product=product)
    row = report.table.loc["paint"]
    assert row[["marginal_cost", "corrected_marginal_cost", "divergence"]].isna().all() and "undefined" in row["note"]
    assert (row["verdict"], report.saving) == ("decrease", approx(0.4)) and np.isfinite(report.divergence)


@pytest.mark.parametrize("product", [None, 10.0])
def test_a_fixed_output_gives_verdicts_and_a_saving(product):
    report = report_of(two_inputs(), product=product)
    assert report.table["marginal_cost"].isna().all() and report.divergence is None
    assert report.table["verdict"].tolist() == ["increase", "decrease"]
    assert report.saving == approx(1 / (product or 1)) and any("undefined" in note for note in report.notes)


@pytest.mark.parametrize("kind", ["bound", "listed", "unlisted"])
@pytest.mark.parametrize("in_the_way", [True, False])
def test_a_limit_counts_only_if_its_multiplier_has_the_right_sign(kind, in_the_way):
    m = two_inputs()
    labour = m.x["labour"]
    if kind == "bound":
        labour.setub(4) if in_the_way else labour.setlb(4)
    else:
        m.limit = pyo.Constraint(expr=labour <= 4 if in_the_way else labour >= 4)
    report = report_of(m, constraints=[m.demand, m.limit] if kind == "listed" else [m.demand])
    multiplier = report.multipliers.get("x[labour] (upper bound)" if kind == "bound" else "limit", 0.0)
    assert multiplier == approx((4 - 100 / 4**2) / 10 if in_the_way else 0)
    assert report.at_optimum == in_the_way and report.saving == approx(0 if in_the_way else 0.1, abs=1e-8)
    assert report.table.loc["x[labour]", "verdict"] == ("keep" if in_the_way else "increase")
    assert bool(report.bounds_reached) == (in_the_way and kind == "bound")


def test_an_inequality_that_is_not_reached_has_no_multiplier_but_limits_the_saving():
    m = two_inputs()
    m.limit = pyo.Constraint(expr=m.x["labour"] <= 4.5)
    report = report_of(m, constraints=[m.demand, m.limit])
    assert report.multipliers["limit"] == 0 and report.optimum == approx((10 + 18 + 100 / 4.5) / 10)


def test_a_relation_or_an_expression_needs_no_name():
    m = two_inputs()
    m.demand.deactivate()
    report = report_of(m, constraints=[2 * m.P, m.x["labour"] <= 4])
    assert report.at_optimum and report.multipliers.tolist() == approx([(5 - 5.1) / 10 / 2, -0.225])


def test_a_constraint_that_is_not_met_is_named():
    report = report_of(two_inputs(4.0, 16.0))
    assert not report.at_optimum and any("does not meet demand" in note for note in report.notes)
    assert report.optimum == approx(5)


def test_dependent_constraints_are_named():
    m = brayton()
    report = te.coherence(m, **brayton_problem(m), constraints={"P": m.P, "twice": 2 * m.P, "idle": 1 * m.turbine})
    assert report.dependent == {"twice": ["P"], "idle": []}
    assert report.optimum == approx(0.847, abs=5e-4) and any("twice depends on P" in note for note in report.notes)


def test_economies_of_scale_give_no_saving_and_say_why():
    m = two_inputs()
    m.demand.deactivate()
    report = report_of(m, constraints=[])
    assert report.saving is None and any("no finite optimum" in note for note in report.notes)


def test_an_objective_of_zero():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1.0)
    assert te.coherence(m, design=m.x, cost=(m.x - 1) ** 2).at_optimum


def test_the_model_is_left_exactly_as_it_was():
    def state():
        values = [(each.name, each.value, each.fixed, each.bounds) for each in m.component_data_objects(pyo.Var)]
        parts = [(each.name, each.active) for each in m.component_objects()]
        return values, parts, [m.dual[each] for each in m.cycle.values()], m.ambient.value

    m = brayton()
    m.limit = pyo.Constraint(expr=m.P == 12)
    m.limit.deactivate()
    before = state()
    te.coherence(m, **brayton_problem(m), constraints=[m.limit, m.t[4]], deviations=[(m.ambient, 3)])
    te.sensitivity(m, [m.ambient], **brayton_problem(m), constraints=[m.limit])
    assert state() == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda m: {"design": [m.ratio, m.t[1]]}, "not independent"),
        (lambda m: {"design": []}, "no design variables"),
        (lambda m: {"design": ["ratio"]}, "'ratio'"),
        (lambda m: {"design": [m.E]}, "Make it a Pyomo Var"),
        (lambda m: {"product": -m.P}, "consumes net power"),
        (lambda m: {"cost": float("nan")}, "finite"),
        (lambda m: {"cost": None}, "needs a cost"),
        (lambda m: {"metric": "relativ"}, "Did you mean relative"),
        (lambda m: {"coordinates": [m.heat]}, "one for each"),
        (lambda m: {"design": [m.ratio, m.flow], "coordinates": {"a": m.heat, "b": 2 * m.heat}}, "b moves with a"),
    ],
)
def test_bad_arguments_are_named(options, words):
    m = brayton()
    with pytest.raises(te.InputError, match=words):
        te.coherence(m, **brayton_problem(m) | options(m))


def test_a_point_that_is_not_solved_or_not_determined_is_refused():
    m = brayton()
    m.ratio.fix(6)
    with pytest.raises(te.InputError, match=r"does not satisfy cycle\[\d\]"):
        te.coherence(m, **brayton_problem(m))
    m.turbine.unfix()
    with pytest.raises(te.InputError, match="does not determine.*turbine"):
        te.coherence(m, **brayton_problem(m))


def test_idaes_is_not_imported():
    code = (
        "import sys, pyomo.environ as p, thermoecon as te; m = p.ConcreteModel(); m.x = p.Var(initialize=2.0);"
        "m.a = p.Param(initialize=1.0, mutable=True); problem = dict(design=m.x, cost=m.a + m.x**2, product=m.x);"
        "te.coherence(m, **problem, deviations={'a': 0.1}); te.sensitivity(m, m.a, **problem);"
        "sys.exit('idaes' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
