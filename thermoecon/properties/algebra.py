"""Formulas that work alike on numbers and on expressions."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from thermoecon._types import Expr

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


def positive_part(number: Expr, rounding: Expr) -> Expr:
    """max(number, 0) with its corner rounded off. It is too large by `rounding` / 2 at zero, and by less elsewhere."""
    return (number + (number**2 + rounding**2) ** 0.5) / 2


def _horner(terms: Sequence[tuple[int, Expr]], argument: Expr) -> Expr:
    """The sum of coefficient x argument^power, for rising powers that may have gaps or be negative."""
    *lower, (power, total) = terms
    for next_power, coefficient in reversed(lower):
        total, power = total * argument ** (power - next_power) + coefficient, next_power
    return total * argument**power if power else total
