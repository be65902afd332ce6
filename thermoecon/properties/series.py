"""Long sums of n x^i y^j, compiled as one product of a matrix and a vector.

That is several times faster than CasADi's scalar operations, and gives every derivative from the same powers.
"""

from math import prod

import casadi as ca
import numpy as np

from thermoecon._types import Expr
from thermoecon.properties.algebra import Terms, power_series
from thermoecon.solvers_config.compiling.correlation import directions

_NUDGE = 1e-30
"""Keeps an argument of exactly zero from being divided by."""


def sum_and_slope(terms: Terms, x: Expr, y: Expr) -> list[Expr]:
    """The sum, and its derivative by y."""
    return [power_series(terms, x, y), power_series(tuple((i, j - 1, n * j) for i, j, n in terms if j), x, y)]


def compiled_sum_and_slope(terms: Terms, order: int) -> ca.Function:
    """The same for a `Routine`."""
    wanted = [(along.count(0), along.count(1) + more) for along in directions(2, order) for more in (0, 1)]
    distinct = sorted(set(wanted))
    i, j, n = np.array(terms).T
    weights = [n * prod(i - k for k in range(a)) * prod(j - k for k in range(b)) for a, b in distinct]

    symbols = x, y = ca.SX.sym("x"), ca.SX.sym("y")
    exponents = [np.unique(each, return_inverse=True) for each in (i, j)]
    bases = x + _NUDGE, y + _NUDGE
    powers = [base ** ca.DM(each) for base, (each, _) in zip(bases, exponents, strict=True)]
    divisors = ca.vertcat(*(bases[0] ** a * bases[1] ** b for a, b in wanted))
    arguments = ca.MX.sym("x"), ca.MX.sym("y")
    *found, below = ca.Function("powers", symbols, [*powers, divisors], {"cse": True})(*arguments)
    products = prod(each[places.tolist()] for each, (_, places) in zip(found, exponents, strict=True))
    sums = ca.sparsify(ca.DM(np.array(weights))) @ products
    return ca.Function("series", arguments, [sums[list(map(distinct.index, wanted))] / below], {"never_inline": True})
