"""Whether a point and its duals meet the conditions of an optimum, in a way that no choice of units changes."""

from functools import cached_property

import numpy as np

from thermoecon.solvers_config.checking.feasibility import finite, misses
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_CURVATURE = 0.1
"""The weight of second derivatives among the terms of a slope."""


@np.errstate(all="ignore")
def reaches(case: Case, point: Array) -> Array:
    """How far each variable can move before it matters in some row: its own size, even where it is zero.

    The point must be without leftovers. Where nothing gives a size, that of the bounds or of the start stands in.
    """
    jacobian, values = case.problem.jacobian, case.at(point)
    slopes = finite(jacobian(values)) * case.is_live[jacobian.rows]
    sizes = misses(case.problem.graph, values, case.row_lower, case.row_upper)[1]
    found = np.where(case.integer, 1.0, np.inf)
    for _ in range(8):
        reach, through = np.full(len(point), np.inf), sizes[jacobian.rows] / slopes
        np.minimum.at(reach, jacobian.columns, np.where(through > 0, through, np.inf))
        is_new = np.isinf(found) & np.isfinite(reach)
        found[is_new] = reach[is_new]
        if np.isfinite(found).all() or not is_new.any():
            break
        # A row whose terms are all zero takes its size from those of its variables that have one by now.
        passed_on = np.bincount(jacobian.rows, slopes * finite(found)[jacobian.columns], len(sizes))
        sizes = np.where(sizes > 0, sizes, passed_on)
    widest = np.maximum(finite(case.lower), finite(case.upper))
    for stand_in in (np.abs(point), np.abs(case.start), widest, 1.0):
        found = np.where(np.isinf(found) & (stand_in > 0), stand_in, found)
    return np.maximum(np.fmin(found, np.where(case.upper > case.lower, case.upper - case.lower, np.inf)), np.abs(point))


class Optimality:
    """The first-order conditions at a feasible point.

    Along each variable, the slope of the objective must be balanced by the duals, to within the size of the terms of
    that balance, or else press against a bound. A row with a dual must be at the limit that the dual's sign names.
    A solver leaves traces of duals where they should be zero, so what fails is weighed by the objective that it
    could gain.
    """

    @np.errstate(all="ignore")
    def __init__(self, case: Case, point: Array, duals: Array, bound_duals: Array, reach: Array) -> None:
        self._case, self._point, self._duals, self._reach = case, point, duals, reach
        self._values = values = case.at(point)
        problem, jacobian = case.problem, case.problem.jacobian
        self._gradient = gradient = problem.gradient(values)
        pulls = np.where(duals[jacobian.rows] == 0, 0.0, jacobian(values) * duals[jacobian.rows])
        self._slopes = case.sign * (gradient - np.bincount(jacobian.columns, pulls, len(point)))
        self._slope_sizes = finite(gradient) + np.bincount(jacobian.columns, finite(pulls), len(point))
        self._bound_duals = case.sign * bound_duals
        self._rows, sizes = problem.graph.evaluate_terms(values).reshape(2, -1)
        self._row_sizes = finite(sizes)

    @np.errstate(all="ignore")
    def column_gains(self, tolerance: float) -> Array:
        """What moving each variable might still gain; zero where its slope is balanced or its bound is reached."""
        case, point, slopes = self._case, self._point, self._slopes

        def room(pressing: Array) -> Array:
            distance = np.where(pressing > 0, point - case.lower, case.upper - point)
            return np.where(distance <= 0.01 * tolerance * np.abs(point), 0.0, np.minimum(distance, self._reach))

        is_open = ~(np.abs(slopes) <= tolerance * self._slope_sizes) & (room(slopes) > 0)
        # At a bound, a slope such as that of x**0.6 has no value.
        is_open &= np.isfinite(slopes) | ((case.lower < point) & (point < case.upper))
        if is_open.any():
            is_open &= ~(np.abs(slopes) <= tolerance * _CURVATURE * self._curvature(self._duals, np.abs(point)))
        gains = np.where(is_open, np.abs(slopes) * room(slopes), 0.0)
        return np.maximum(np.where(np.isnan(gains), np.inf, gains), finite(self._bound_duals * room(self._bound_duals)))

    @np.errstate(all="ignore")
    def row_gains(self, tolerance: float) -> Array:
        """What each row's dual claims for a limit that the row has not reached."""
        case, jacobian = self._case, self._case.problem.jacobian
        slack = np.where(case.sign * self._duals > 0, self._rows - case.row_lower, case.row_upper - self._rows)
        is_open = ~case.is_equality & (self._duals != 0) & (slack > 0.01 * tolerance * self._row_sizes)
        if not is_open.any():
            return np.zeros(len(slack))
        spans = finite(jacobian(self._values)) * self._reach[jacobian.columns]
        slack = np.minimum(slack, np.bincount(jacobian.rows, spans, len(slack)))
        return np.where(is_open, np.abs(self._duals) * slack, 0.0)

    def unbalanced(self, tolerance: float) -> Mask:
        return self.column_gains(tolerance) > tolerance * self.least_part

    @cached_property
    def least_part(self) -> float:
        """The smallest part that any variable has in the objective. A penalty beside it cannot hide its errors."""
        parts = (finite(self._gradient) + self._curvature(0 * self._duals, self._reach)) * self._reach
        parts = parts[(parts > 0) & (self._case.lower < self._case.upper)]
        whole = max(self._first_order, abs(self._case.problem.evaluate_objective(self._values)[0]))
        return float(min(parts.min(), whole or np.inf)) if len(parts) else self.whole

    @cached_property
    def whole(self) -> float:
        """The size of the objective's terms, without its constant."""
        magnitudes = np.abs(self._point)
        curved = float(self._curvature(0 * self._duals, magnitudes) @ magnitudes)
        return self._first_order + 1e-3 * curved or float(finite(self._duals) @ self._row_sizes)

    @property
    def _first_order(self) -> float:
        return float(finite(self._gradient) @ np.abs(self._point))

    def _curvature(self, duals: Array, steps: Array) -> Array:
        """How much each slope changes when the variables move by these steps, with nothing cancelling."""
        problem = self._case.problem
        if problem.is_linear:
            return np.zeros(len(steps))
        hessian = problem.hessian
        entries = finite(hessian(self._values, np.ones(1), -duals))
        mirrored = entries * (hessian.rows != hessian.columns)
        above = np.bincount(hessian.rows, entries * steps[hessian.columns], len(steps)).astype(float)
        return above + np.bincount(hessian.columns, mirrored * steps[hessian.rows], len(steps))
