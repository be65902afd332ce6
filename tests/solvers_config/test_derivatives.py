import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest

from thermoecon.solvers_config.compiling.correlation import Correlation
from thermoecon.solvers_config.compiling.evaluator import sparse_hessian
from thermoecon.solvers_config.compiling.graph import Graph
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
