"""Whether values meet the constraints, each judged against the size of its own terms.

`misses` and `is_met` work on a graph's vector of values and cost one compiled call, so that a fast path can afford
them. Whatever they pass is feasible. What they refuse goes to `feasible_point`, which also allows for rounding.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask
from thermoecon.solvers_config.compiling.graph import Graph

if TYPE_CHECKING:
    from thermoecon.solvers_config.compiling.problem import Case

FEASIBILITY = 1e-7
"""How far a row may miss its limit, as a fraction of the size of its terms."""
_ROUNDING = 1e-4
"""The weight of a row's slopes in its size. A steep row may miss by what the last digits of its variables cause."""
_SMALL = 1e-4
"""Below this fraction of its start, a variable is tried at zero."""
_GUARD = 1e-8
_CAREFUL_ROUNDS, _ROUNDS = 8, 24
_TINY = np.finfo(float).tiny
_ALL = slice(None)
Rows = Indices | Mask | slice


def is_met(graph: Graph, values: Array) -> bool:
    """Whether a vector of values meets all of the graph's constraints, with the limits that those values give."""
    return bool(graph.evaluate_excess(values)[0] <= FEASIBILITY)


@np.errstate(invalid="ignore", over="ignore")
def misses(graph: Graph, values: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """How far each row misses these limits (infinitely where it has no value), and the size of its terms."""
    rows, sizes = graph.evaluate_terms(values).reshape(2, -1)
    missed = np.maximum(np.maximum(lower - rows, rows - upper), 0.0)
    return np.where(np.isnan(missed), np.inf, missed), finite(sizes)


@np.errstate(over="ignore")
def errors(case: "Case", point: Array, rows: Rows = _ALL) -> Array:
    """Each row's miss as a fraction of its terms. Rows that are not asked for get zero."""
    values, jacobian = case.at(point), case.problem.jacobian
    missed, sizes = misses(case.problem.graph, values, case.row_lower, case.row_upper)
    found = np.zeros(len(missed))
    found[rows] = missed[rows] / (sizes[rows] + _TINY)
    if found.max(initial=0.0) > FEASIBILITY:
        slopes = np.bincount(jacobian.rows, finite(jacobian(values)) * np.abs(point)[jacobian.columns], len(sizes))
        found[rows] = missed[rows] / (sizes + _ROUNDING * slopes + _TINY)[rows]
        if (is_guarded := (point == case.lower) & _has_guard(case)).any():
            at_zero = case.at(np.where(is_guarded, 0.0, point))
            missed, sizes = misses(case.problem.graph, at_zero, case.row_lower, case.row_upper)
            found[case.is_equality & (missed == 0) & (sizes == 0)] = 0.0
    return found


def _has_guard(case: "Case") -> Mask:
    """A bound such as 1e-20 keeps a logarithm defined. The balance of an absent substance holds in spite of it."""
    return (case.lower > 0) & (case.lower <= _GUARD)


def feasible_point(
    case: "Case", point: Array, tolerance: float = FEASIBILITY, rows: Rows = _ALL, columns: Rows = _ALL
) -> Array | None:
    """The point if it meets the rows, or else the same with its leftovers at zero if that does, or else None."""
    if errors(case, point, rows).max(initial=0.0) <= tolerance:
        return point
    cleaned = without_leftovers(case, point, tolerance, rows, columns)
    return cleaned if cleaned is not point and errors(case, cleaned, rows).max() <= tolerance else None


def violations(case: "Case", point: Array) -> Array:
    """`errors`, except in rows whose terms are all leftovers."""
    found = errors(case, point)
    if found.max(initial=0.0) <= FEASIBILITY:
        return found
    return np.minimum(found, errors(case, without_leftovers(case, point)))


@np.errstate(invalid="ignore", over="ignore")
def without_leftovers(
    case: "Case",
    point: Array,
    tolerance: float = FEASIBILITY,
    rows: Rows = _ALL,
    columns: Rows = _ALL,
    is_needed: Callable[[Array], Mask] | None = None,
) -> Array:
    """The point with zero in place of what a solver left of a zero, or the very same array if there is none.

    A row whose terms should all vanish is wrong by 100 % of them for as long as one is 1e-20. But a small value may
    also be a concentration. So small values are tried at zero, and each comes back if a row then fails for want of it,
    or if `is_needed` says so of the trial point.
    """
    jacobian, values = case.problem.jacobian, case.at(point)
    sizes = misses(case.problem.graph, values, case.row_lower, case.row_upper)[1][jacobian.rows]
    terms = np.abs(jacobian(values) * point[jacobian.columns])
    is_lost = terms < 0.01 * tolerance * sizes
    is_small = np.abs(point) <= _SMALL * np.maximum(np.abs(case.start), 1.0)
    is_small[jacobian.columns[is_lost & (terms > 0)]] = True
    leftover = np.zeros(len(point), dtype=bool)
    zero = np.where(_has_guard(case), case.lower, 0.0)
    leftover[columns] = (is_small & (point != zero) & (case.lower <= zero) & (case.upper >= 0))[columns]
    for count in range(_ROUNDS):
        if not leftover.any():
            break
        trial = np.where(leftover, zero, point)
        wanted = (errors(case, trial, rows) > tolerance)[jacobian.rows] & ~is_lost & leftover[jacobian.columns]
        # Only the largest term of a row comes back at once, with its like: that may be all that the row lacks.
        largest = np.zeros(len(case.row_lower))
        np.fmax.at(largest, jacobian.rows[wanted], terms[wanted])
        back = jacobian.columns[wanted & ~(terms < 1e-3 * largest[jacobian.rows])]
        if not len(back) and is_needed is not None:
            back = np.flatnonzero(is_needed(trial) & leftover)
        if not len(back):
            return trial
        leftover[back] = False
        if count >= _CAREFUL_ROUNDS:  # along a discretised pipe, a round would bring back just one node's trace
            leftover &= np.abs(point) < 0.1 * np.abs(point[back]).min()
    return np.where(leftover, zero, point) if leftover.any() else point


def finite(numbers: Array) -> Array:
    """Magnitudes, with zero for those that have no finite value."""
    return np.where(np.isfinite(numbers), np.abs(numbers), 0.0)
