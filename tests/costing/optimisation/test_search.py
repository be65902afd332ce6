"""The two ways to an optimum agree, a borrowed graph is the whole one, and endless growth is called that."""

import numpy as np
import pyomo.environ as pyo
import pytest
from design_models import brayton, brayton_problem
from pytest import approx

import thermoecon as te
from thermoecon.costing.optimisation import search
from thermoecon.costing.optimisation.reduced import descend
from thermoecon.costing.optimisation.statement import design_space
from thermoecon.plant.design.spaces import design_point
from thermoecon.plant.parts import parts_of
from thermoecon.solvers_config.backends.run import Outcome, Run


@pytest.mark.parametrize("seed", range(4))
def test_newtons_search_finds_the_design_and_the_duals_that_ipopt_does(seed, monkeypatch):
    start = np.random.default_rng(seed).uniform([4, 0.7, 0.8, 30], [7, 0.9, 0.93, 60])
    m = brayton(**dict(zip(("ratio", "heater", "cooler", "flow"), start.tolist(), strict=True)))
    m.hottest.setub(950)
    limits = [m.P, m.t[4] <= 1.01 * m.t[4].value][: 1 + seed % 2]
    point = design_space(m, **brayton_problem(m), constraints=limits).here()
    found, outcome = descend(point, Run())
    monkeypatch.setattr(search, "descend", lambda *_: None)
    best, peer = search.optimise(point, Run())
    assert peer.solver == "ipopt" and found.design_values == approx(best.design_values, rel=1e-6)
    assert outcome.duals == approx(peer.duals, rel=1e-5, abs=1e-8)
    assert outcome.bound_duals[point.columns] == approx(peer.bound_duals[point.columns], rel=1e-5, abs=1e-8)


def test_a_plants_design_problem_has_the_same_slopes_before_and_after_it_is_compiled():
    plant = te.load_plant("solar-brayton")
    plant.hold("production")
    plant.optimize()
    point = design_point(parts_of(plant), {"production": 10.0})
    problem, graph = point.case.problem, point.space.graph
    values = point.case.values * np.random.default_rng(0).uniform(0.99, 1.0, len(graph.index))
    assert "_emitted" not in vars(graph)
    for evaluate in (problem.jacobian, problem.gradient, point.space.output_jacobian, graph.evaluate_terms):
        assert evaluate(values) == approx(evaluate.compiled()(values), rel=1e-10)


@pytest.mark.parametrize("penalty", [0.0, 1e-6])
def test_a_search_that_fails_while_the_plant_grows_looks_for_an_end(penalty, monkeypatch):
    def lost(case, *_, **__):
        return Outcome("iteration_limit", "ipopt", np.clip(5 * case.start, case.lower, case.upper))

    monkeypatch.setattr(search, "descend", lambda *_: None)
    monkeypatch.setattr(search, "solve_ipopt", lost)
    m = pyo.ConcreteModel()
    m.size = pyo.Var(initialize=2.0, bounds=(1, None))
    report = te.coherence(m, design=m.size, cost=m.size**0.7 + m.size + penalty * m.size**2, product=m.size)
    assert any("no finite optimum" in note for note in report.notes) == (not penalty)


def test_a_search_that_stalls_where_designs_end_says_which_way_it_went(monkeypatch):
    """The cost falls all the way to x = 1, beyond which y has no value. IPOPT fails at such an edge on large plants."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0.5), pyo.Var(initialize=0.5**0.5)
    m.root = pyo.Constraint(expr=m.y == pyo.sqrt(1 - m.x))
    monkeypatch.setattr(search, "_search", lambda start, *_: (start, Outcome("iteration_limit", "ipopt")))
    with pytest.raises(te.SolveError, match=r"changed x by \+(99|100)%, and the equations have no solution"):
        te.sensitivity(m, [m.root], design=[m.x], cost=3 - m.x + m.y)
