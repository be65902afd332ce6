"""Duals are d(objective)/d(limit) on every solver, checked against re-solves."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import thermoecon as te

KINDS = [("ipopt", "nlp"), ("bonmin", "minlp"), ("ipopt", "lp")] + [
    (solver, kind) for solver in ("highs", "cbc") for kind in ("lp", "milp")
]


def blend(kind, sense):
    """Each kind of limit is active at the optimum, and none is degenerate."""
    m = pyo.ConcreteModel()
    limits = {"equal": 10, "floor": 2, "cap": 1.5, "band": 0.5, "lower": 0.25, "upper": 1.25}
    m.limit = pyo.Param(list(limits), initialize=limits, mutable=True)
    m.x = pyo.Var(range(4), bounds=(0, 20))
    m.dear = pyo.Var(bounds=(m.limit["lower"], 5))
    m.cheap = pyo.Var(bounds=(0, m.limit["upper"]))
    m.n = pyo.Var(bounds=(0, 2.6), domain=pyo.Integers if kind.startswith("mi") else pyo.Reals)
    m.equal = pyo.Constraint(expr=sum(m.x.values()) + m.dear + m.cheap + m.n == m.limit["equal"])
    m.floor = pyo.Constraint(expr=m.x[1] >= m.limit["floor"])
    m.cap = pyo.Constraint(expr=m.x[2] <= m.limit["cap"])
    m.band = pyo.Constraint(expr=(-1, m.x[3], m.limit["band"]))
    m.slack = pyo.Constraint(expr=m.x[0] <= 15)
    cost = 3 * m.x[0] + 7 * m.x[1] + m.x[2] + 2 * m.x[3] + 9 * m.dear + 0.5 * m.cheap + m.n + 11
    if kind.endswith("nlp"):
        cost += 0.2 * m.x[0] ** 2 + pyo.exp(0.1 * m.x[1] * m.n)
    m.objective = pyo.Objective(expr=sense * cost, sense=sense)
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("solver", "kind"), KINDS)
def test_duals_match_resolves(solver, kind, sense):
    m = blend(kind, sense)
    base = te.solve(m, solver).objective
    duals = {name: m.dual[m.component(name)] for name in ("equal", "floor", "cap", "band")}
    duals |= {"lower": m.rc[m.dear], "upper": m.rc[m.cheap]}
    assert m.dual[m.slack] == pytest.approx(0, abs=1e-7)
    if kind == "minlp":  # so small a step leaves the integer as it is, and IPOPT is quicker
        m.n.fix()
        solver = "ipopt"
    for name, dual in duals.items():
        m.limit[name] = m.limit[name].value + 1e-4
        assert dual == pytest.approx((te.solve(m, solver).objective - base) / 1e-4, rel=1e-3), name
        assert abs(dual) > 0.1
        m.limit[name] = m.limit[name].value - 1e-4


@pytest.mark.parametrize(
    ("kind", "solver"), [("lp", "highs"), ("milp", "highs"), ("nlp", "ipopt"), ("minlp", "bonmin")]
)
def test_the_solver_suits_the_model(kind, solver):
    assert te.solve(blend(kind, pyo.minimize)).solver == solver


def test_a_square_problem_has_duals_too():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.cube = pyo.Constraint(expr=m.x**3 == 8)
    m.objective = pyo.Objective(expr=m.x**2, sense=pyo.maximize)
    assert te.solve(m).solver == "newton"
    assert m.dual[m.cube] == pytest.approx(2 / 3 * 8 ** (-1 / 3))


@pytest.mark.parametrize("seed", range(3))
def test_bonmin_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    fixed, curvature = rng.uniform(1, 30, 4), rng.uniform(0.2, 2, 4)
    m = pyo.ConcreteModel()
    m.on = pyo.Var(range(4), domain=pyo.Binary)
    m.x = pyo.Var(range(4), bounds=(0, 10))
    m.link = pyo.Constraint(range(4), rule=lambda m, i: m.x[i] <= 10 * m.on[i])
    m.demand = pyo.Constraint(expr=sum(m.x.values()) == 10)
    m.cost = pyo.Objective(expr=sum(fixed[i] * m.on[i] + curvature[i] * m.x[i] ** 2 for i in range(4)))
    choices = (np.array(on) for on in itertools.product((0, 1), repeat=4) if any(on))
    assert te.solve(m).objective == pytest.approx(min(fixed @ on + 100 / (on / curvature).sum() for on in choices))


@pytest.mark.parametrize("size", [1e-7, 1e-3, 1.0, 1e5, 1e9])
@pytest.mark.parametrize("weight", [1e-9, 1.0, 1e9])
def test_scaling_is_automatic(size, weight):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None), initialize=size)
    m.y = pyo.Var(bounds=(0, None), initialize=1)
    m.area = pyo.Constraint(expr=m.x * m.y == 4 * size)
    m.cost = pyo.Objective(expr=weight * (m.x / size + m.y))
    te.solve(m)
    assert (m.x.value / size, m.y.value) == pytest.approx((2, 2), rel=1e-6)
    assert m.dual[m.area] * size / weight == pytest.approx(0.5, rel=1e-6)


def test_special_ordered_sets_go_to_cbc():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.curve = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 5, 7, 8], pw_constr_type="EQ", pw_repn="SOS2")
    m.need = pyo.Constraint(expr=m.x >= 1.5)
    m.cost = pyo.Objective(expr=m.y)
    solution = te.solve(m)
    assert (solution.solver, solution.objective, m.dual[m.need]) == ("cbc", pytest.approx(6), pytest.approx(2))
