import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest

from thermoecon.properties.algebra import larger
from thermoecon.properties.water_states import water_at_quality
from thermoecon.solvers_config.compiling.correlation import Correlation
from thermoecon.solvers_config.compiling.evaluator import sparse_hessian
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.interpreting.tiers import Tiered
from thermoecon.solvers_config.compiling.problem import Problem


@Correlation
def long_enthalpy(pressure, temperature):
    return sum((temperature / 700) ** power * (1 + pressure / 1e4) ** (1 / power) for power in range(1, 15)) * 200


def test_a_hessian_with_crowded_columns_equals_casadis_own():
    x = ca.SX.sym("x", 400)
    function = ca.sumsqr(x[1:] * x[:-1]) + ca.sum1(ca.sin(x * x[7])) + x[300] ** 2 * ca.sum1(x**3)
    both = ca.Function("both", [x], [sparse_hessian(function, x), ca.hessian(function, x)[0]])
    split, whole = both(np.random.default_rng(0).normal(size=400))
    assert split.full() == pytest.approx(whole.full())


@pytest.mark.parametrize("seed", range(3))
def test_deferred_correlations_have_the_derivatives_of_their_formulas(seed):
    def rows(enthalpy, pressure, hot, warm):
        once = enthalpy(pressure * hot / 700, hot)
        return [once * enthalpy(pressure, warm), enthalpy(pressure, once / 5) ** 2, warm / enthalpy(100.0, hot)]

    rng = np.random.default_rng(seed)
    point, multipliers = rng.uniform([100, 700, 550], [2000, 900, 650]), rng.normal(size=3)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3))
    model.rows = pyo.Constraint(range(3), rule=lambda _, i: rows(long_enthalpy, *model.x.values())[i] == 0)
    problem = Problem(Graph(list(model.rows.values())), np.arange(3))
    assert long_enthalpy.is_long and [each.index() for each in problem.variables] == [0, 1, 2]

    x = ca.SX.sym("x", 3)
    plain = ca.vertcat(*rows(long_enthalpy.formula, *ca.vertsplit(x)))
    wanted = [plain, ca.jacobian(plain, x), ca.triu(ca.hessian(ca.dot(multipliers, plain), x)[0])]
    values, jacobian, hessian = (each.full() for each in ca.Function("plain", [x], wanted)(point))
    assert problem.graph.evaluate_rows(point) == pytest.approx(values.ravel(), rel=1e-12)
    assert problem.jacobian.matrix(point).toarray() == pytest.approx(jacobian, rel=1e-10)
    assert problem.hessian.matrix(point, np.ones(1), multipliers).toarray() == pytest.approx(hessian, rel=1e-9)


def random_formula(rng, parts):
    a, b, c = (parts[each] for each in rng.integers(len(parts), size=3))
    forms = [
        lambda: a + b - c,
        lambda: a * b,
        lambda: a / (1 + b**2),
        lambda: (1 + a**2) ** pyo.sin(b),
        lambda: pyo.log(2 + abs(a)) * pyo.exp(-(b**2)),
        lambda: pyo.Expr_if(a + 0.1 <= b * b, -a, c),
        lambda: larger(a + 0.3, pyo.atan(b)),
        lambda: long_enthalpy(500 + pyo.tanh(a), 600 + pyo.cos(b)) / 1000,
        lambda: water_at_quality().results[rng.integers(3)](200 + pyo.tanh(a), 1.2 * pyo.sin(b) ** 2) / 500,
    ]
    return forms[rng.integers(len(forms))]()


@pytest.mark.parametrize("seed", range(6))
def test_an_interpreted_graph_agrees_with_its_compiled_form(seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x, model.p = pyo.Var(range(8)), pyo.Param(mutable=True, initialize=0.7)
    parts = [*model.x.values(), model.p * model.x[0]]
    for _ in range(40):
        parts.append(random_formula(rng, parts))
    model.rows = pyo.Constraint(range(25), rule=lambda _, i: parts[-1 - i] == (parts[i % 8] if i % 2 else 2 * model.p))
    graph = Graph(list(model.rows.values()))
    problem = Problem(graph, np.arange(1, len(graph.variables), dtype=np.intp))
    values = rng.normal(size=len(graph.index))
    evaluators = graph.evaluate_rows, graph.evaluate_terms, graph.evaluate_limits, problem.jacobian
    interpreted = [each(values) for each in evaluators]
    assert "_emitted" not in vars(graph)
    for evaluator, found in zip(evaluators, interpreted, strict=True):
        assert found == pytest.approx(evaluator.function(values).nonzeros(), rel=1e-11, abs=1e-13)
    whole = ca.Function("whole", [graph.symbols], [ca.jacobian(graph.rows, problem.symbols)])(values).full()
    assert problem.jacobian.assemble(interpreted[-1]).toarray() == pytest.approx(whole, rel=1e-9, abs=1e-12)


def test_a_branch_that_is_not_taken_and_a_zero_factor_leave_no_nan():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.row = pyo.Constraint(expr=pyo.Expr_if(model.x >= 0, model.x**0.5, 3 * model.x) + 0 * pyo.log(model.y) == 1)
    problem, values = Problem(Graph([model.row]), np.arange(2)), np.array([-2.0, -1.0])
    assert problem.graph.evaluate_rows(values).tolist() == [-6]
    assert problem.jacobian.columns.tolist() == [0] and problem.jacobian(values).tolist() == [3]


def test_a_sum_inside_many_terms_has_its_gradient():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(400))
    total = sum(model.x.values())
    model.row = pyo.Constraint(expr=sum(each * total for each in model.x.values()) == 1)
    values = np.random.default_rng(0).random(400)
    jacobian = Problem(Graph([model.row]), np.arange(400)).jacobian
    assert not isinstance(jacobian, Tiered) and jacobian(values) == pytest.approx(np.full(400, 2 * values.sum()))
