"""A compiled model is reused, and never gives a stale answer."""

import pickle

import pyomo.environ as pyo
import pytest

import thermoecon as te
from thermoecon.solvers_config import solving


def model(power):
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=4, mutable=True)
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.z = pyo.Var(initialize=1)
    m.z.fix()
    m.unused = pyo.Var(initialize=7)
    m.e = pyo.Expression(expr=m.x + m.y)
    m.c = pyo.Constraint(expr=m.e >= m.p + m.z)
    m.b = pyo.Block()
    m.b.cap = pyo.Constraint(expr=m.x <= 1.5)
    m.more = pyo.ConstraintList()
    m.o = pyo.Objective(expr=m.x**power + 2 * m.y**power + (m.z - 3) ** power * (power - 1))
    return m


def replace_objective(m):
    m.del_component(m.o)
    m.o = pyo.Objective(expr=3 * m.x + m.y)


EDITS = {
    "parameter": lambda m: m.p.set_value(6),
    "fixed value": lambda m: m.z.fix(2),
    "fix": lambda m: m.x.fix(0.5),
    "unfix": lambda m: m.z.unfix(),
    "bound": lambda m: m.y.setlb(4.5),
    "domain": lambda m: setattr(m.x, "domain", pyo.Integers),
    "named expression": lambda m: m.e.set_value(m.x + 2 * m.y),
    "constraint": lambda m: m.c.set_value(m.x + m.y >= 8),
    "new constraint": lambda m: m.more.add(m.y >= 4.4),
    "deactivate": lambda m: m.c.deactivate(),
    "deactivate block": lambda m: m.b.deactivate(),
    "delete": lambda m: m.b.del_component("cap"),
    "objective": lambda m: m.o.set_value(m.x + 5 * m.y),
    "new objective": replace_objective,
    "sense": lambda m: (m.o.set_value(-m.o.expr), m.o.set_sense(pyo.maximize)),
}


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_model_solves_like_a_fresh_one(edit, power):
    used, fresh = model(power), model(power)
    before = te.solve(used).objective
    for m in (used, fresh):
        EDITS[edit](m)
    after = te.solve(used).objective
    assert after == pytest.approx(te.solve(fresh).objective, abs=1e-7)
    assert after != pytest.approx(before)
    assert used.unused.value == 7


def test_new_values_need_no_new_translation(monkeypatch):
    m = model(2)
    cold = te.solve(m)
    monkeypatch.setattr(solving, "Graph", None)
    m.p.set_value(4.1)
    warm = te.solve(m)
    assert m.y.value == pytest.approx(3.6)
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_independent(copy):
    m = model(2)
    te.solve(m)
    other = copy(m)
    other.p.set_value(6)
    te.solve(other)
    assert (m.y.value, other.y.value) == pytest.approx((3.5, 5.5))


def test_a_dropped_constraint_loses_its_dual():
    m = model(1)
    te.solve(m)
    m.b.deactivate()
    te.solve(m)
    assert m.b.cap not in m.dual


def test_deep_and_shared_expressions_are_translated_once():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0.1)
    chain = m.x
    for _ in range(3000):  # beyond Python's recursion limit, and 2**3000 nodes if sharing were lost
        chain = chain / (1 + 1e-3 * chain)
    m.c = pyo.Constraint(expr=chain == 0.2)
    te.solve(m)
    assert m.x.value == pytest.approx(0.5)
