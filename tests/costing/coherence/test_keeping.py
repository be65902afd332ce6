"""What each mistake costs: against closed forms, and against holding the variable and optimising."""

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import BRAYTON, brayton, brayton_problem, optimise
from pytest import approx

import thermoecon as te
from thermoecon.costing.coherence import keeping


def bowl(count, seed=0, lower=None):
    """A convex quadratic with its least value at 2 everywhere, and a design at random."""
    random = np.random.default_rng(seed)
    root = random.normal(size=(count, count))
    curvature = root @ root.T / count + np.eye(count)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(lower, None), initialize=dict(enumerate(random.uniform(2.5, 4, count))))
    m.cost = pyo.Expression(
        expr=10 + sum(h * (m.x[i] - 2) * (m.x[j] - 2) / 2 for (i, j), h in np.ndenumerate(curvature))
    )
    return m, curvature


@pytest.mark.parametrize(("count", "is_estimated"), [(4, False), (35, True)])
def test_a_quadratic_against_its_closed_form(count, is_estimated):
    m, curvature = bowl(count)
    report = te.coherence(m, design=m.x, cost=m.cost)
    expected = (report.table["value"] - 2) ** 2 / np.diag(np.linalg.inv(curvature)) / 2
    assert report.table["cost_of_keeping"].tolist() == approx(expected.tolist(), rel=1e-6)
    assert report.is_estimated == is_estimated == ("estimated" in report.conclusion())
    assert any("KKT" in note for note in report.notes) == is_estimated
    assert report.conclusion().count(" from ") == 4 and report.conclusion().startswith(f"Decrease {expected.idxmax()}")


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_lets_a_variable_leave_its_bound(seed, monkeypatch):
    m, _ = bowl(4, seed)
    m.x[0].setlb(2.3)
    exact = te.coherence(m, design=m.x, cost=m.cost)
    monkeypatch.setattr(keeping, "_MOST_WORK", 0)
    estimate = te.coherence(m, design=m.x, cost=m.cost)
    assert estimate.is_estimated and exact.bounds_reached == ("x[0] (lower bound)",)
    assert estimate.table["cost_of_keeping"].tolist() == approx(exact.table["cost_of_keeping"].tolist(), rel=1e-5)


def test_against_ordinary_solves_with_each_variable_fixed(monkeypatch):
    m = brayton()
    m.production = pyo.Constraint(expr=pyo.value(m.P) == m.P)
    report = te.coherence(m, **brayton_problem(m), constraints=[m.production])
    monkeypatch.setattr(keeping, "_MOST_WORK", 0)
    estimates = te.coherence(m, **brayton_problem(m), constraints=[m.production]).table["cost_of_keeping"]
    design = brayton_problem(m)["design"]
    for name, number in BRAYTON.items():
        optimise(m, design, m.E / m.P)
        m.component(name).fix(number)
        cost = te.solve(m).objective - report.optimum
        assert report.table.loc[name, "cost_of_keeping"] == approx(cost, rel=1e-4)
        assert estimates[name] == approx(cost, rel=0.5)


def test_the_conclusion_leads_to_the_optimum_where_the_verdict_does_not():
    m = pyo.ConcreteModel()
    m.tube_length, m.b = pyo.Var(initialize=2.0), pyo.Var(initialize=5.0)
    cost = 1 + 10 * (m.tube_length - m.b) ** 2 + (m.b - 1) ** 2
    report = te.coherence(m, design=[m.tube_length, m.b], cost=cost)
    row = report.table.loc["tube_length"]
    assert (row["verdict"], row["cost_of_keeping"]) == ("increase", approx(10 / 11)) and "lowers it" in row["remark"]
    assert "Decrease tube length from 2 to 1, which is worth 0.909." in report.conclusion()
    assert "ncrease" not in report.conclusion() and any("verdict on tube_length" in note for note in report.notes)
    first = next(iter(te.reports.figures(report).values())).axes[0]
    assert [label.get_text() for label in first.get_yticklabels()][1] == "decrease tube length from 2 to 1"
    assert [bar.get_width() for bar in first.patches] == approx([16, 10 / 11])


@pytest.mark.parametrize("most_work", [keeping._MOST_WORK, 0])
def test_a_value_that_no_design_can_keep_has_a_reason(most_work, monkeypatch):
    monkeypatch.setattr(keeping, "_MOST_WORK", most_work)
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(initialize=1.0), pyo.Var(initialize=3.0)
    report = te.coherence(m, design=[m.a, m.b], cost=m.a**2 + (m.b - 1) ** 2, constraints=[m.a >= 2])
    assert (
        np.isnan(report.table.loc["a", "cost_of_keeping"]) and "within the constraints" in report.table["remark"]["a"]
    )
    assert report.table.loc["b", "cost_of_keeping"] == approx(4)
    assert report.conclusion().startswith("Increase a from 1 to 2, as the constraints require. Decrease b")
    assert len(report.violated) == 1 and "does not meet" in report.conclusion()


def test_a_gain_is_positive_too_and_an_optimum_costs_nothing_to_keep():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1.0), pyo.Var(initialize=2.0)
    problem = {"design": [m.x, m.y], "cost": m.x**2 + m.y**2, "product": m.x + m.y, "price": 6}
    assert te.coherence(m, **problem).table["cost_of_keeping"].tolist() == approx([4, 1])
    m.x.set_value(3 + 1e-11), m.y.set_value(3.0)
    assert not te.coherence(m, **problem).table[["cost_of_keeping", "slope", "divergence"]].any(axis=None)


def test_without_a_best_design_there_is_no_cost_of_keeping():
    m = pyo.ConcreteModel()
    m.size = pyo.Var(initialize=2.0, bounds=(1, None))
    report = te.coherence(m, design=m.size, cost=1 + m.size, product=m.size)
    assert report.table["cost_of_keeping"].isna().all() and "no best design" in report.table["remark"].iloc[0]
    assert report.conclusion().startswith("Increase size from 2.")


def test_the_steam_plant_is_told_to_lower_its_preheater_difference(usual_run):
    data = usual_run("rankine-med")
    costs = data["coherence"]["cost_of_keeping"]
    assert sorted(costs, key=costs.get)[-2:] == ["preheater_difference", "water_capacity"]
    assert "Decrease preheater difference from 5 K to 1 K" in data["conclusion"] and "_" not in data["conclusion"]
    assert data["coherence"]["verdict"]["preheater_difference"] == "increase"


def test_what_is_worth_next_to_nothing_is_not_advised():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=2.0), pyo.Var(initialize=1.0001)
    problem = {"design": [m.x, m.y], "cost": 1 + (m.x - 1) ** 2 + (m.y - 1) ** 2}
    assert "Decrease y" not in te.coherence(m, **problem).conclusion()
    m.x.set_value(1.0)
    assert te.coherence(m, **problem).conclusion().startswith("Keep this design: the best one improves")
