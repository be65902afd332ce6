"""Formulas that work alike on numbers and on expressions."""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import casadi as ca
from pyomo.core import log
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr
from thermoecon.solvers_config.compiling.correlation import Correlation

Terms = tuple[tuple[int, int, float], ...]
"""The (i, j, n) of a sum of n x^i y^j, in rising order of i and then of j."""


def polynomial(coefficients: Sequence[float], argument: Expr) -> Expr:
    """a0 + a1 x + a2 x^2 + ..."""
    total: Expr = coefficients[-1] if coefficients else 0.0
    for coefficient in reversed(coefficients[:-1]):
        total = total * argument + coefficient
    return total


def power_series(terms: Terms, x: Expr, y: Expr) -> Expr:
    if isinstance(x, float) and isinstance(y, float):
        return sum([n * x**i * y**j for i, j, n in terms])
    rows = groupby(terms, itemgetter(0))
    return _horner([(i, _horner([term[1:] for term in row], y)) for i, row in rows], x)


def ln(number: Expr) -> Expr:
    if isinstance(number, NumericValue):
        return log(number)
    return number.log() if isinstance(number, ca.SX) else math.log(number)


@Correlation
def larger(first: Expr, second: Expr) -> Expr:
    difference = first - second
    return ca.fmax(first, second) if isinstance(difference, ca.SX) else (first + second + abs(difference)) / 2


@Correlation
def smaller(first: Expr, second: Expr) -> Expr:
    difference = first - second
    return ca.fmin(first, second) if isinstance(difference, ca.SX) else (first + second - abs(difference)) / 2


def positive_part(number: Expr, rounding: Expr) -> Expr:
    """max(number, 0) with its corner rounded off. It is too large by `rounding` / 2 at zero, and by less elsewhere."""
    return (number + (number**2 + rounding**2) ** 0.5) / 2


def _horner(terms: Sequence[tuple[int, Expr]], argument: Expr) -> Expr:
    """The sum of coefficient x argument^power, for rising powers that may have gaps or be negative."""
    *lower, (power, total) = terms
    for next_power, coefficient in reversed(lower):
        total, power = total * argument ** (power - next_power) + coefficient, next_power
    return total * argument**power if power else total
