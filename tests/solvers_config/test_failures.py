"""A failed solve explains itself, and leaves the model as it was."""

import os
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

import thermoecon as te


def two_variables():
    m = pyo.ConcreteModel()
    m.flow, m.duty = pyo.Var(initialize=1.5), pyo.Var(initialize=2.5)
    return m


def failure(m, *arguments, **options):
    before = [variable.value for variable in m.component_data_objects(pyo.Var)]
    with pytest.raises(te.SolveError) as caught:
        te.solve(m, *arguments, **options)
    assert [variable.value for variable in m.component_data_objects(pyo.Var)] == before
    return caught.value.status, str(caught.value)


@pytest.mark.parametrize("solver", ["ipopt", "bonmin", "highs", "cbc"])
def test_conflicting_constraints_are_named(solver):
    m = two_variables()
    m.demand = pyo.Constraint(expr=m.flow + m.duty >= 10)
    m.supply = pyo.Constraint(expr=m.flow + m.duty <= 5)
    m.innocent = pyo.Constraint(expr=m.flow - m.duty <= 100)
    m.cost = pyo.Objective(expr=m.flow + m.duty)
    status, message = failure(m, solver)
    assert status == "infeasible"
    assert "demand" in message and "supply" in message and "innocent" not in message


def test_a_nonlinear_conflict_is_named():
    m = two_variables()
    m.circle = pyo.Constraint(expr=m.flow**2 + m.duty**2 <= 1)
    m.demand = pyo.Constraint(expr=m.flow + m.duty >= 3)
    m.cost = pyo.Objective(expr=m.flow)
    status, message = failure(m)
    assert status == "infeasible" and "circle" in message and "demand" in message


@pytest.mark.parametrize("solver", ["highs", "cbc", "bonmin"])
def test_no_whole_value(solver):
    m = two_variables()
    m.flow.domain = pyo.Integers
    m.flow.set_value(1)
    m.window = pyo.Constraint(expr=(2.2, 2 * m.flow, 3.8))
    m.cost = pyo.Objective(expr=m.flow)
    status, message = failure(m, solver)
    assert status == "infeasible" and "flow" in message and "window" in message


@pytest.mark.parametrize("solver", ["ipopt", "highs", "cbc"])
def test_an_unbounded_variable_is_named(solver):
    m = two_variables()
    m.duty.bounds = 0, 5
    m.link = pyo.Constraint(expr=m.flow >= m.duty)
    m.profit = pyo.Objective(expr=m.flow + m.duty, sense=pyo.maximize)
    status, message = failure(m, solver)
    assert status == "unbounded" and "flow" in message


@pytest.mark.parametrize("cost", [lambda x: 1 / x, lambda x: (10 + x**0.6) / x, lambda x: -pyo.log(x)])
def test_a_slope_that_only_fades_is_no_optimum(cost):
    m = two_variables()
    m.flow.setlb(0.1)
    m.cost = pyo.Objective(expr=cost(m.flow))
    status, message = failure(m)
    assert status == "unbounded" and "flow" in message


def test_missing_and_surplus_specifications():
    m = two_variables()
    m.balance = pyo.Constraint(expr=m.duty == 4 * m.flow**2)
    status, message = failure(m)
    assert status == "underspecified" and "flow" in message and "duty" in message
    m.flow.fix(1)
    m.target = pyo.Constraint(expr=m.duty == 7)
    status, message = failure(m)
    assert status == "overspecified" and "flow = 1" in message and "target" in message


def test_where_a_nan_arose():
    m = two_variables()
    m.flow.fix(-3)
    m.balance = pyo.Constraint(expr=m.duty == 1 + pyo.log(m.flow))
    status, message = failure(m)
    assert status == "invalid_number"
    assert "balance" in message and "log(flow)" in message and "flow = -3" in message


def test_a_root_outside_the_bounds_is_named():
    m = two_variables()
    m.flow.setlb(0)
    m.balance = pyo.Constraint(expr=m.flow**3 + m.flow == -10)
    assert "flow would be -2, but must be at least 0" in failure(m)[1]


def test_bad_requests():
    m = two_variables()
    m.cost = pyo.Objective(expr=m.flow**2)
    for options, words in [
        ({"solver": "ipop"}, "Did you mean ipopt"),
        ({"solver": "highs"}, "not linear"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"options": {"no_such": 1}}, "no_such"),
        ({"executable": "/no/such/ipopt"}, "does not exist"),
    ]:
        with pytest.raises(te.InputError, match=words):
            te.solve(m, **options)


def market_split(nonlinear=False):
    """Easy to satisfy and very hard to prove optimal."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(50), domain=pyo.Binary)
    m.miss = pyo.Var(range(6), bounds=(0, None))
    m.split = pyo.Constraint(
        range(6),
        rule=lambda m, i: (
            sum(int(w) * m.pick[j] for j, w in enumerate(weights[i])) + m.miss[i] == weights[i].sum() // 2
        ),
    )
    m.total = pyo.Objective(expr=sum(miss + 1e-3 * miss**2 if nonlinear else miss for miss in m.miss.values()))
    return m


@pytest.mark.parametrize("solver", ["highs", "cbc", "bonmin"])
def test_time_limit(solver):
    assert failure(market_split(solver == "bonmin"), solver, time_limit=0.5)[0] == "time_limit"


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_best_so_far_is_labelled(solver):
    m = market_split()
    solution = te.solve(m, solver, time_limit=1.5, best_so_far=True)
    assert solution.status == "time_limit" and solution.gap > 0
    assert solution.objective == pytest.approx(sum(miss.value for miss in m.miss.values()))


@pytest.mark.parametrize("solver", ["highs", "cbc", "bonmin", "ipopt"])
def test_ctrl_c(solver):
    m = market_split(solver == "bonmin")
    options = {}
    if solver == "ipopt":
        m = pyo.ConcreteModel()  # a chained Rosenbrock valley takes IPOPT thousands of iterations
        m.x = pyo.Var(range(4000), initialize=lambda _, i: 1 if i % 2 else -1.2)
        m.cost = pyo.Objective(expr=sum(100 * (m.x[i] ** 2 - m.x[i + 1]) ** 2 + (m.x[i] - 1) ** 2 for i in range(3999)))
        failure(m, options={"max_iter": 1})  # compiles, so that Ctrl-C meets the solver itself
        options = {"max_iter": 10**6}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            te.solve(m, solver, time_limit=60, options=options)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
