"""No scaling makes a wrong answer pass, and none makes a right one fail."""

import numpy as np
import pyomo.environ as pyo
import pytest

import thermoecon as te
from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.checking.feasibility import is_met
from thermoecon.solvers_config.checking.verdict import Grade, judge
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.solving import graph_of

LINEAR = ["highs", "cbc"]


def status_of(m, *arguments, **options):
    try:
        return te.solve(m, *arguments, **options).status
    except te.SolveError as error:
        return error.status


@pytest.mark.parametrize("solver", [None, "ipopt"])
@pytest.mark.parametrize("form", ["logarithms", "product"])
def test_a_trace_is_solved_and_follows_its_data(form, solver):
    m = pyo.ConcreteModel()
    m.h, m.oh = pyo.Var(bounds=(1e-20, 1), initialize=1e-7), pyo.Var(bounds=(1e-20, 1), initialize=1e-7)
    m.k = pyo.Param(mutable=True, initialize=1e-14)
    m.water = pyo.Constraint(expr=m.h * m.oh == m.k if form == "product" else pyo.log(m.h * m.oh) == pyo.log(m.k))
    m.charge = pyo.Constraint(expr=m.h + 0.01 == m.oh)
    for k in (1e-14, 1.01e-14, 1.02e-14, 1.1e-14, 5e-17):
        m.k = k
        te.solve(m, solver)
        assert m.h.value == pytest.approx(k / 0.01, rel=1e-6, abs=0)


def dispatch(penalty, demand=150):
    m = pyo.ConcreteModel()
    m.x, m.unmet = pyo.Var([1, 2, 3], bounds=(0, 100)), pyo.Var(bounds=(0, None))
    m.demand = pyo.Constraint(expr=sum(m.x.values()) + m.unmet == demand)
    m.cost = pyo.Objective(expr=0.07 * m.x[1] + 0.06 * m.x[2] + 0.05 * m.x[3] + penalty * m.unmet)
    return m


@pytest.mark.parametrize("solver", [*LINEAR, "ipopt"])
@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12, 1e18])
def test_a_penalty_hides_no_real_cost(penalty, solver):
    m = dispatch(penalty)
    assert (te.solve(m, solver).objective, m.dual[m.demand]) == pytest.approx((8, 0.06), rel=1e-5)


@pytest.mark.parametrize(("solver", "penalty"), [*((s, p) for s in LINEAR for p in (1e12, 1e19)), ("bonmin", 1e12)])
def test_a_penalty_hides_no_better_choice(solver, penalty):
    m = dispatch(penalty)
    m.on = pyo.Var([1, 2, 3], domain=pyo.Binary)
    m.link = pyo.Constraint([1, 2, 3], rule=lambda m, i: m.x[i] <= 100 * m.on[i])
    m.cost.expr += m.on[1] + 2 * m.on[2] + 1.5 * m.on[3]
    assert te.solve(m, solver).objective == pytest.approx(0.07 * 50 + 0.05 * 100 + 2.5)


@pytest.mark.parametrize("solver", [*LINEAR, "ipopt"])
def test_a_penalty_that_is_paid_hides_no_other_cost(solver):
    m = dispatch(1e12)
    m.fine = pyo.Var(bounds=(1, 5))
    m.cost.expr += 1e12 * m.fine
    te.solve(m, solver)
    assert (m.x[2].value, m.dual[m.demand]) == pytest.approx((50, 0.06), rel=1e-5)


@pytest.mark.parametrize("weight", [1e6, 1e12])
def test_a_quadratic_penalty_hides_no_other_cost(weight):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10), initialize=7), pyo.Var(bounds=(0, 10), initialize=7)
    m.cost = pyo.Objective(expr=weight * (m.x - m.y) ** 2 + pyo.exp(m.x) - 3 * m.x)
    te.solve(m)
    assert m.x.value == pytest.approx(np.log(3), rel=1e-4)


@pytest.mark.parametrize(("solver", "big"), [*((s, m) for s in LINEAR for m in (1e7, 1e10, 1e16)), ("bonmin", 1e9)])
def test_a_big_m_lets_nothing_through(solver, big):
    m = pyo.ConcreteModel()
    m.x, m.on = pyo.Var(range(3), bounds=(0, None)), pyo.Var(range(3), domain=pyo.Binary)
    m.bought = pyo.Var(bounds=(0, None))
    m.link = pyo.Constraint(range(3), rule=lambda m, i: m.x[i] <= big * m.on[i])
    m.demand = pyo.Constraint(expr=sum(m.x.values()) + m.bought >= 0.05)
    fees = 9 * m.on[0] + 4 * m.on[1] + 7 * m.on[2]
    m.cost = pyo.Objective(expr=fees + m.x[0] + 20 * m.x[1] + 3 * m.x[2] + 1000 * m.bought)
    assert te.solve(m, solver).objective == pytest.approx(5)
    assert [m.x[i].value for i in range(3)] == pytest.approx([0, 0.05, 0], abs=1e-9)


@pytest.mark.parametrize("solver", [*LINEAR, "ipopt"])
@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
@pytest.mark.parametrize("form", ["range", "rows"])
def test_crossed_limits_of_any_size_are_infeasible(form, size, solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.least = pyo.Param(mutable=True, initialize=0)
    m.band = pyo.Constraint(expr=(m.least if form == "range" else None, m.x + m.y, 5 * size))
    m.floor = pyo.Constraint(expr=m.x + m.y >= m.least)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y)
    m.least = 8 * size
    assert status_of(m, solver) == "infeasible"


@pytest.mark.parametrize("joules", [3e14, 3e18])
def test_a_huge_optimum_is_finite(joules):
    m = pyo.ConcreteModel()
    m.x, m.joules = pyo.Var(initialize=1), pyo.Var()
    m.year = pyo.Constraint(expr=m.joules == joules * m.x)
    m.cost = pyo.Objective(expr=(m.x - 2) ** 2)
    te.solve(m)
    assert m.joules.value == pytest.approx(2 * joules)


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ((1e12 / 3, 2e12 / 3 + 1e-4, 1e12), "solved"),
        ((0.1 + 0.2 - 0.3, 0, 0), "solved"),
        ((1e-12, 1e-12, 3e-12), "overspecified"),
    ],
)
def test_fixed_values_may_differ_by_rounding_only(values, status):
    m = pyo.ConcreteModel()
    m.flow, m.x = pyo.Var(range(3), initialize=dict(enumerate(values))), pyo.Var()
    m.flow.fix()
    m.balance, m.other = pyo.Constraint(expr=m.flow[0] + m.flow[1] == m.flow[2]), pyo.Constraint(expr=m.x**3 == 8)
    assert status_of(m) == status


@pytest.mark.parametrize(
    "term",
    [lambda m: (m.on * m.x) ** 0.6, lambda m: m.on * pyo.log(m.x), lambda m: pyo.sqrt((1 - m.off) * m.x)],
)
def test_a_term_is_switched_off_and_on_again(term):
    m = pyo.ConcreteModel()
    m.x, m.on, m.off = pyo.Var(initialize=1), pyo.Var(), pyo.Param(mutable=True, initialize=1)
    m.target = pyo.Param(mutable=True, initialize=-2)
    m.cost = pyo.Objective(expr=(m.x - m.target) ** 2 + term(m))
    m.on.fix(0)
    for m.target in (-2, -3):
        te.solve(m, options={"max_iter": 60})
        assert m.x.value == pytest.approx(m.target.value)
    m.on.fix(1)
    m.off, m.target, m.x = 0, 5, 5
    te.solve(m)
    assert 4.5 < m.x.value < 4.95


@pytest.mark.parametrize(
    ("cost", "lower", "best"),
    [
        (lambda x: x, 0, 0),
        (lambda x: x**2, 0, 0),
        (lambda x: x**4, None, 0),
        (lambda x: (x - 1) ** 4, None, 1),
        (lambda x: 1e12 + (x - 1) ** 2, 0, 1),
        (lambda x: 0 * x + 3, 5, None),
    ],
)
def test_an_optimum_whose_terms_vanish_passes(cost, lower, best):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(lower, None), initialize=7), pyo.Var(initialize=1)
    m.double = pyo.Constraint(expr=m.y == 2 * m.x)
    m.cost = pyo.Objective(expr=cost(m.x))
    assert te.solve(m, "ipopt").status == "optimal"
    assert best is None or m.x.value == pytest.approx(best, abs=1e-3)


def test_a_failed_simulation_speaks_of_no_objective():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    for formula in (1 / m.x == 0, m.x**2 == -1, 1 / pyo.sqrt(m.x) == 0):
        m.del_component("impossible")
        m.impossible = pyo.Constraint(expr=formula)
        with pytest.raises(te.SolveError, match="impossible") as caught:
            te.solve(m)
        assert "objective" not in str(caught.value) and "optimum" not in str(caught.value)


@pytest.mark.parametrize(
    ("point", "dual", "grade"),
    [
        ([0, 50, 100, 0], 0.06, Grade.SHARP),
        ([0, 50, 100, 0], 0.065, Grade.WRONG),
        ([50, 0, 100, 0], 0.07, Grade.WRONG),
        ([0, 49.99, 100, 0], 0.06, Grade.WRONG),
    ],
)
def test_the_check_tells_answers_apart(point, dual, grade):
    m = dispatch(1e12)
    case = Case.read(graph_of(m, contents_of(m)), Names())
    answer = Outcome("optimal", "any", np.array(point, dtype=float), np.array([dual]), np.zeros(4))
    assert judge(case, answer).grade == grade
    assert is_met(case.problem.graph, case.at(answer.point)) == (sum(point) == 150)
    assert not is_met(case.problem.graph, case.at(answer.point * np.nan))
