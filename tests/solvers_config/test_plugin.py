"""What Pyomo's users expect of a solver object, and of how their components are read."""

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.contrib.pynumero.interfaces.external_grey_box import ExternalGreyBoxBlock, ExternalGreyBoxModel
from pyomo.core.base.matrix_constraint import MatrixConstraint

import thermoecon as te
from thermoecon.solvers_config import plugin


def valley():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=3), pyo.Var(initialize=3)
    m.cap = pyo.Constraint(expr=m.x <= 0.5)
    m.cost = pyo.Objective(expr=(1 - m.x) ** 2 + 100 * (m.y - m.x**2) ** 2)
    return m


def knapsack():
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.room = pyo.Constraint(expr=m.n + m.x <= 2.5)
    m.whole = pyo.Constraint(expr=m.n <= 2)
    m.worth = pyo.Objective(expr=2 * m.n + m.x, sense=pyo.maximize)
    return m


def test_a_solution_is_loaded_later_with_its_duals():
    m = valley()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("thermoecon.ipopt").solve(m, load_solutions=False)
    assert (m.x.value, len(m.dual)) == (3, 0)
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.cap]) == pytest.approx((0.5, -1))
    assert (results.problem.lower_bound, results.problem.upper_bound) == (-float("inf"), pytest.approx(0.25))


@pytest.mark.parametrize("solver", ["highs", "cbc", "bonmin"])
def test_bounds_and_the_dual_of_a_row_of_integers(solver):
    m = knapsack()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    problem = pyo.SolverFactory(f"thermoecon.{solver}").solve(m).problem
    assert (problem.lower_bound, problem.upper_bound) == pytest.approx((4.5, 4.5), rel=1e-5)
    assert (m.dual[m.room], m.dual[m.whole]) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    "given",
    [{"options_string": "tol=1e-8 max_iter=1"}, {"solver_options": {"max_iter": 1}}, {"options": {"max_iter": "1"}}],
)
def test_options_in_every_form(given):
    results = pyo.SolverFactory("thermoecon.ipopt").solve(valley(), **given)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("ipopt", "linear_solver", "ma27"),
        ("ipopt", "nlp_scaling_method", "user-scaling"),
        ("ipopt", "tol", "tight"),
        ("ipopt", "max_iter", -1),
        ("highs", "threads", "many"),
        ("highs", "presolve", [1]),
        ("cbc", "ratioGap", "wide"),
        ("cbc", "presolve", "perhaps"),
        ("bonmin", "no_such", 1),
        ("bonmin", "algorithm", "B-Nothing"),
    ],
)
def test_a_bad_option_is_blamed(solver, name, value):
    with pytest.raises(te.InputError, match=name):
        te.solve(valley() if solver == "ipopt" else knapsack(), solver, options={name: value})


@pytest.mark.parametrize("name", ["max_cpu_time", "max_wall_time"])
def test_an_expired_option_is_blamed(name):
    with pytest.raises(te.SolveError, match=name) as caught:
        te.solve(valley(), options={name: 1e-9})
    assert caught.value.status == "time_limit"


def test_the_number_of_threads_can_change():
    assert [te.solve(knapsack(), options={"threads": count}).objective for count in (1, 2, 1)] == [4.5] * 3


def test_an_ipopt_that_idaes_installed_is_kept(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ipopt").touch(mode=0o755)
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(plugin, "_register", lambda name, solver: registered.append(name))
    registered = []
    try:
        te.register_solvers()
    finally:
        Executable("ipopt").set_path(None)
    assert registered == ["bonmin", "cbc"]


def test_a_deactivated_list_is_ignored_until_it_is_activated():
    m = knapsack()
    m.cuts = pyo.ConstraintList()
    m.cuts.deactivate()
    m.cuts.add(m.n <= 1)
    assert te.solve(m).objective == 4.5
    m.cuts.activate()
    assert te.solve(m).objective == 3.5


def test_a_matrix_constraint_and_edits_of_its_arrays():
    m, upper = knapsack(), [1.0]
    m.matrix = MatrixConstraint([1.0, 1.0], [0, 1], [0, 2], [None], upper, [m.n, m.x])
    assert te.solve(m).objective == 2
    upper[0] = 1.5
    assert (te.solve(m).objective, m.dual[m.matrix[0]]) == (2.5, 1)


def test_a_component_that_cannot_be_read_is_refused_by_name():
    class Opaque(ExternalGreyBoxModel):
        def input_names(self):
            return ["u"]

        def output_names(self):
            return ["y"]

    m = valley()
    m.box = ExternalGreyBoxBlock(external_model=Opaque())
    with pytest.raises(te.InputError, match="box is of the kind ExternalGreyBoxBlock"):
        te.solve(m)
    m.box.deactivate()
    assert te.solve(m).objective == pytest.approx(0.25)


def test_a_trivial_root_gives_way_to_the_true_one_beside_it():
    """A flash just above its bubble point, started with no vapour. Rachford and Rice's equation gives the answer."""
    ratios, m = {0: 1.501, 1: 0.5}, pyo.ConcreteModel()
    m.liquid, m.vapour = pyo.Var(ratios, initialize=0.5), pyo.Var(ratios, initialize=0)
    m.x, m.y = pyo.Var(ratios, initialize=0.5), pyo.Var(ratios, initialize=0.5)
    m.rows = pyo.ConstraintList()
    for i, ratio in ratios.items():
        m.rows.add(m.liquid[i] + m.vapour[i] == 0.5)
        m.rows.add(m.y[i] == ratio * m.x[i])
        m.rows.add(m.x[i] * sum(m.liquid.values()) == m.liquid[i])
        m.rows.add(m.y[i] * sum(m.vapour.values()) == m.vapour[i])
    pyo.SolverFactory("thermoecon.ipopt").solve(m)
    assert sum(each.value for each in m.vapour.values()) == pytest.approx(0.5 * (0.501 - 0.5) / (0.501 * 0.5))
