"""A re-solve takes short cuts, and must still give what a first solve would."""

import numpy as np
import pytest
from pyomo.core import ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Param, Var, exp

import thermoecon as te
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.tape import Tape


@pytest.fixture
def model():
    m = ConcreteModel()
    m.a = Param(mutable=True, initialize=2.0)
    m.x, m.y = Var(initialize=1.0), Var(initialize=1.0)
    m.first, m.second = Constraint(expr=exp(m.x) == m.a), Constraint(expr=m.y * m.a == m.x**2)
    te.solve(m)
    return m


def test_steps_of_every_size_reach_the_root(model):
    random = np.random.default_rng(1)
    for size in 10 ** random.uniform(-9, 0, 60):
        model.a = a = model.a.value * np.exp(size * random.normal())
        te.solve(model)
        assert [model.x.value, model.y.value] == pytest.approx([np.log(a), np.log(a) ** 2 / a], rel=1e-9)


@pytest.mark.parametrize("limit", ["bound", "domain", "parameter", "inequality"])
def test_a_small_step_across_a_limit_fails(model, limit):
    model.a, model.low = 1.001, Param(mutable=True, initialize=-1.0)
    if limit == "parameter":
        model.x.setlb(model.low)
    if limit == "inequality":
        model.positive = Constraint(expr=model.x >= 0)
    te.solve(model)
    model.a, model.low = 0.999, 0.0
    if limit == "bound":
        model.x.setlb(0)
    if limit == "domain":
        model.x.domain = NonNegativeReals
    with pytest.raises(te.SolveError):
        te.solve(model)


def test_duals_that_were_cleared_come_back(model):
    te.solve(model)
    model.dual.clear()
    te.solve(model)
    assert model.dual[model.first] == 0


@pytest.mark.parametrize("formula", [lambda m: 2.0, lambda m: m.a, lambda m: 2 * m.x])
def test_a_named_expression_is_compiled_again_only_when_it_changes(model, formula, monkeypatch):
    model.named = Expression(expr=formula(model))
    formulas = Formulas([model.named + 1])
    with monkeypatch.context() as patch:
        patch.delattr(Tape, "record")
        assert formulas() == pytest.approx([model.named() + 1])
    model.named.set_value(7.0)
    assert formulas() == pytest.approx([8])


def test_an_equation_that_shrinks_is_still_solved(model):
    model.weight, model.b = Param(mutable=True, initialize=1.0), Param(mutable=True, initialize=3.0)
    model.z = Var(initialize=1.0)
    model.third = Constraint(expr=model.weight * (model.z - model.b) == 0)
    te.solve(model)
    te.solve(model)
    model.weight, model.b = 1e-13, 3.1
    te.solve(model)
    assert model.z.value == pytest.approx(3.1)


@pytest.mark.parametrize("edit", ["formula", "swap", "deactivate", "objective"])
def test_a_repeated_solve_sees_an_edit(model, edit):
    te.solve(model)
    te.solve(model)
    if edit == "formula":
        model.second.set_value(model.y == 0.25)
    else:
        model.second.deactivate()
    if edit == "swap":
        model.other = Constraint(expr=model.y == 0.25)
    if edit == "deactivate":
        model.y.fix(0.25)
    if edit == "objective":
        model.goal = Objective(expr=(model.y - 0.25) ** 2)
    te.solve(model)
    assert model.y.value == pytest.approx(0.25)


def test_a_sweep_there_and_back_stays_on_the_root(model):
    for a in [*np.linspace(2, 3, 40).tolist(), *np.linspace(3, 0.5, 400).tolist()]:
        model.a = a
        te.solve(model)
        assert [model.x.value, model.y.value] == pytest.approx([np.log(a), np.log(a) ** 2 / a], rel=1e-9)
