"""Derivatives of the optimum, against re-optimising and closed forms."""

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import brayton, brayton_problem, optimise
from pytest import approx

import thermoecon as te


def by_reoptimising(parameter, read):
    number, ends = parameter.value, []
    for factor in (1 + 1e-4, 1 - 1e-4):
        parameter.set_value(number * factor)
        ends.append(np.array(read()))
    parameter.set_value(number)
    return (ends[0] - ends[1]) / (2e-4 * number)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_models_own_optimum_with_an_active_inequality_and_an_active_bound(sense):
    m = brayton()
    m.demand, m.cap, m.most = (pyo.Param(mutable=True, initialize=each) for each in (10.46, 560.0, 0.7))
    m.production, m.exhaust = pyo.Constraint(expr=m.demand == m.P), pyo.Constraint(expr=m.t[4] <= m.cap)
    m.idle = pyo.Constraint(expr=m.ratio <= 20)
    m.heater.setub(m.most)
    m.heater.set_value(0.7)
    design = brayton_problem(m)["design"]
    optimise(m, design, int(sense) * m.E / m.P, sense)
    followed = [*design, m.E]
    found = te.sensitivity(m, [m.ambient, m.turbine, m.demand, m.cap, m.most, m.exhaust, m.idle], of=followed)
    for parameter in (m.ambient, m.turbine, m.demand, m.cap, m.most):
        slopes = by_reoptimising(parameter, lambda: [te.solve(m).objective, *map(pyo.value, followed)])
        assert found.table[parameter.name].tolist() == approx(slopes.tolist(), rel=1e-4, abs=1e-6)
    assert found.table["exhaust"].tolist() == approx(found.table["cap"].tolist())
    assert found.table["idle"].abs().max() < 1e-8 and found.table.loc["heater", "most"] == approx(1)


def test_a_problem_stated_as_for_coherence_even_under_uncertainty():
    m = brayton()
    problem = brayton_problem(m) | {"constraints": {"production": m.P == 10.0}, "deviations": [(m.turbine, 0.01)]}

    def best():
        te.solve(m)
        report = te.coherence(m, **problem)
        return [report.optimum, *report.table["optimum"]]

    found = te.sensitivity(m, m.compressor, **problem)
    assert found.table["compressor"].tolist() == approx(by_reoptimising(m.compressor, best).tolist(), rel=1e-4)


def test_elasticities_of_the_economic_order_quantity():
    m = pyo.ConcreteModel()
    m.price = pyo.Param(["ordering", "holding"], mutable=True, initialize={"ordering": 800.0, "holding": 2.0})
    m.batch = pyo.Var(bounds=(0.1, None), initialize=5.0)
    m.cost = pyo.Objective(expr=m.price["ordering"] / m.batch + m.price["holding"] * m.batch)
    found = te.sensitivity(m, m.price)
    assert found.values.to_dict() == approx({"cost": 80, "batch": 20}) and m.batch.value == 5
    assert found.elasticities.to_numpy() == approx(np.array([[0.5, 0.5], [0.5, -0.5]]))
    assert "raises the best cost by 0.5 per cent" in repr(found)


def test_a_linear_model_with_an_integer_and_a_repeated_constraint():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.machines = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    m.hours, m.price = pyo.Param(mutable=True, initialize=4.0), pyo.Param(mutable=True, initialize=3.0)
    m.time = pyo.Constraint(expr=m.x + m.y <= m.hours * m.machines)
    m.twice = pyo.Constraint(expr=2 * m.x + 2 * m.y <= 2 * m.hours * m.machines)
    m.market = pyo.Constraint(expr=m.x <= 3)
    m.profit = pyo.Objective(expr=m.price * m.x + 2 * m.y - m.machines, sense=pyo.maximize)
    te.solve(m)
    table = te.sensitivity(m, [m.hours, m.price, m.market]).table
    assert table.loc[["profit", "x", "y"]].to_numpy() == approx(np.array([[4, 3, 1], [0, 0, 1], [2, 0, -1]]), abs=1e-6)


def test_a_limit_that_is_only_just_reached_is_pointed_out():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(bounds=(None, 1), initialize=0.0), pyo.Param(mutable=True, initialize=1.0)
    m.cost = pyo.Objective(expr=1 + (m.x - m.p) ** 2)
    assert "limit on x is only just reached" in te.sensitivity(m, m.p).notes[0]
    m.p.set_value(0.5)
    assert not te.sensitivity(m, m.p).notes


def test_an_optimum_that_jumps_has_no_derivative():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    m.p = pyo.Param(mutable=True, initialize=1.0)
    m.total, m.cost = pyo.Constraint(expr=m.x + m.y == 1), pyo.Objective(expr=m.p * m.x + m.y)
    with pytest.raises(te.InputError, match="not unique"):
        te.sensitivity(m, m.p)


def test_bad_arguments_are_named():
    m = brayton()
    m.constant = pyo.Param(initialize=1.0)
    problem = brayton_problem(m) | {"constraints": [m.P]}
    for parameters, options, words in [
        ([m.ambient], {}, "no active Objective"),
        ([], problem, "no parameters"),
        ([m.ratio], problem, "ratio is chosen by the optimisation"),
        ([m.constant], problem, "mutable=True"),
        ([m.ambient], {"desing": [m.ratio]}, "Did you mean design"),
    ]:
        with pytest.raises(te.InputError, match=words):
            te.sensitivity(m, parameters, **options)
