"""The mean and the least temperature difference over a section of an exchanger."""

from collections.abc import Sequence
from itertools import pairwise

import casadi as ca
from pyomo.core import atanh

from thermoecon._types import Expr
from thermoecon.properties.algebra import larger, smaller
from thermoecon.solvers_config.compiling.correlation import Correlation


@Correlation
def share(part: Expr, whole: Expr) -> Expr:
    """part / whole, kept from 0 to 1, and defined where the whole vanishes."""
    whole = larger(whole, 1e-4)
    return (1 + (abs(part) - abs(part - whole)) / whole) / 2


def smallest(numbers: Sequence[Expr]) -> Expr:
    half = len(numbers) // 2
    return smaller(smallest(numbers[:half]), smallest(numbers[half:])) if half else numbers[0]


@Correlation
def between(number: Expr, low: Expr, high: Expr) -> Expr:
    """Pyomo's form names each argument as seldom as it can, since its tools go through them again each time."""
    if isinstance(number - low - high, ca.SX):
        return smaller(larger(number, low), high)
    return (low + high + abs(number - low) - abs(number - high)) / 2


def merged(rising: Sequence[Expr], others: Sequence[Expr]) -> list[Expr]:
    """Positions from 0 to 1 in rising order, without a comparison that would have to be made before solving."""
    for other in others:
        rising = [between(other, low, high) for low, high in pairwise([0.0, *rising, 1.0])] if rising else [other]
    return list(rising)


def log_mean(first: Expr, second: Expr) -> Expr:
    """(a - b) / ln(a / b), written so that it is smooth where a = b. The relative error is below 1e-10.

    It takes magnitudes, so that crossing temperatures give a root outside the limits, which an error can name.
    """
    first, second = abs(first), abs(second)
    spread = ((1 - 1e-10) * ((first - second) / (first + second)) ** 2 + 1e-10) ** 0.5
    return (first + second) / 2 * spread / (spread.arctanh() if isinstance(spread, ca.SX) else atanh(spread))


def parabola_mean(start: Expr, middle: Expr, end: Expr, floor: Expr) -> Expr:
    """The harmonic mean of the parabola through three evenly spaced differences. On a line it is the log-mean.

    The integral is a logarithm or an arc tangent, by the sign of the curvature. Borchardt's iteration gives either
    with square roots alone. `floor` lies below the whole parabola, and only keeps a solver's stray steps defined.
    """
    mean = (start * end) ** 0.5
    ratio = (larger(2 * middle - (start + end) / 2 + mean, 2 * floor) / (2 * mean)) ** 0.5
    for _ in range(4):
        mean, ratio = mean * ratio, ((1 + ratio) / 2) ** 0.5
    return mean * ratio * (2 + ratio) / 3


@Correlation
def parabola_dip(start: Expr, middle: Expr, end: Expr) -> Expr:
    """The lowest value of that parabola between its ends if it sags, and otherwise the value at one end."""
    slope, bend = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
    place = share(-slope, larger(2 * bend, 0.1))  # where it is nearly straight, the lowest place hardly matters
    return start + place * (slope + place * bend)
