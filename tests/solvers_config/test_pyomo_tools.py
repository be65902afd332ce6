"""Pyomo's own test models and meta-solvers, and some of IDAES's own tests, from the installed packages."""

import pyomo.environ as pyo
import pyomo.solvers.tests.models  # noqa: F401 (registers the models)
import pytest
from idaes_tests import run
from pyomo.contrib.mindtpy.tests.eight_process_problem import EightProcessFlowsheet
from pyomo.gdp import Disjunction
from pyomo.solvers.tests.models.base import all_models

import thermoecon as te

LINEAR = sorted(name for name in all_models() if "LP_" in name and not name.endswith("kernel"))


@pytest.fixture(autouse=True)
def registered():
    te.register_solvers()


def built(name):
    case = all_models()[name]()
    case.generate_model()
    return case.model


def result(name, solver):
    m = built(name)
    results = pyo.SolverFactory(solver).solve(m, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return str(results.solver.termination_condition)
    m.solutions.load_from(results)
    return sum(objective() for objective in m.component_data_objects(pyo.Objective, active=True))


@pytest.mark.parametrize("name", LINEAR)
def test_pyomos_linear_models_agree_with_pyomos_own_highs(name):
    unread = {"LP_compiled": -4, "MILP_unbounded": "unbounded"}  # Pyomo's interface cannot say
    expected = unread[name] if name in unread else result(name, "appsi_highs")
    for solver in ["thermoecon", "thermoecon.cbc"] + ["thermoecon.ipopt"] * name.startswith("LP"):
        assert result(name, solver) == pytest.approx(expected, abs=1e-6), solver


def test_a_kernel_model_is_refused():
    with pytest.raises(te.InputError, match="pyomo.kernel"):
        te.solve(built("LP_simple_kernel"))


def test_mindtpy_on_the_eight_process_problem():
    m = EightProcessFlowsheet(convex=True)
    pyo.SolverFactory("mindtpy").solve(m, strategy="OA", nlp_solver="ipopt", mip_solver="cbc")
    assert m.objective() == pytest.approx(68.0097, abs=1e-3)


def circles():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10), initialize=1), pyo.Var(bounds=(0, 10), initialize=1)
    m.disc = Disjunction(expr=[[(m.x - x) ** 2 + (m.y - y) ** 2 <= 1] for x, y in ((0, 0), (4, 1), (2, 4))])
    m.distance = pyo.Objective(expr=(m.x - 5) ** 2 + (m.y - 5) ** 2)
    return m


@pytest.mark.parametrize("method", ["loa", "lbb", "mbigm"])
def test_disjunctions(method):
    m = circles()
    if method == "mbigm":
        solver = pyo.SolverFactory("ipopt")
        pyo.TransformationFactory("gdp.mbigm").apply_to(m, solver=solver, use_primal_bound=True, threads=1)
        te.solve(m)
    else:
        solvers = {"minlp_solver": "bonmin"} if method == "lbb" else {"nlp_solver": "ipopt", "mip_solver": "cbc"}
        pyo.SolverFactory(f"gdpopt.{method}").solve(m, **solvers)
    assert m.distance() == pytest.approx((10**0.5 - 1) ** 2)
    assert [each.indicator_var.value for each in m.disc.disjuncts] == [False, False, True]


def test_a_few_of_idaess_own_tests():
    modules = ["models/flowsheets/tests/test_demo_flowsheet.py", "models/unit_models/tests/test_cstr.py"]
    outcomes = run(modules)
    assert not {name: message for name, (outcome, message) in outcomes.items() if outcome == "failed"}
    assert sum(outcome == "passed" for outcome, _ in outcomes.values()) >= 15
