import casadi as ca
import numpy as np
import pytest

from thermoecon.solvers_config.evaluator import sparse_hessian


def test_a_hessian_with_crowded_columns_equals_casadis_own():
    x = ca.SX.sym("x", 400)
    function = ca.sumsqr(x[1:] * x[:-1]) + ca.sum1(ca.sin(x * x[7])) + x[300] ** 2 * ca.sum1(x**3)
    both = ca.Function("both", [x], [sparse_hessian(function, x), ca.hessian(function, x)[0]])
    split, whole = both(np.random.default_rng(0).normal(size=400))
    assert split.full() == pytest.approx(whole.full())
