"""The constraints and bounds that bear on a design point."""

from dataclasses import dataclass

import numpy as np

from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.projection import dependent_rows
from thermoecon.costing.optimisation.reduced import MOST_VARIABLES
from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.compiling.evaluator import Array, Indices

_NEAR = 1e-3
"""How far short of a limit the solver's barrier may stop."""


@dataclass(frozen=True)
class ActiveSet:
    """Listed equalities, then inequalities and bounds that are reached or passed, with their slopes."""

    names: list[str]
    slopes: Array
    signs: Array
    """The sign that d(objective)/d(limit) must have for the limit to be in the way; zero for an equality."""
    rows: Indices
    columns: Indices
    violated: list[str]

    @classmethod
    def at(cls, point: DesignPoint, optimum: Outcome | None = None) -> "ActiveSet":
        """With the solver's answer at this point, a limit that is near counts too if its dual moves the gradient."""
        case, space = point.case, point.space
        start, sizes = case.start, np.maximum(np.abs(case.start), 1.0)
        if len(point.columns) <= MOST_VARIABLES:  # the heat of a unit that has all but vanished is no guide to its size
            sizes = np.fmax(sizes, 0.01 * np.abs(point.moves) @ point.design_sizes)
        sizes[point.columns] = point.design_sizes
        values = point.row_values
        reach = SOLVED if optimum is None else _NEAR
        row_sides, row_distances = _sides(values, case.row_lower, case.row_upper, point.row_sizes, reach)
        sides, bound_distances = _sides(start, case.lower, case.upper, sizes, reach)
        is_listed = np.arange(len(values)) < len(space.restrictions)
        held = np.flatnonzero(case.is_equality & is_listed)
        rows = np.concatenate([held, np.flatnonzero((row_sides != 0) & ~case.is_equality & case.is_live)])
        columns = np.flatnonzero(sides != 0)
        slopes = np.vstack([point.row_slopes(rows), _variable_slopes(point, columns, sizes)])
        distances = np.concatenate([row_distances[rows], bound_distances[columns]])
        if optimum is not None:
            effects = np.abs(_duals(optimum, rows, columns)) * np.abs(slopes * point.design_sizes).max(axis=1)
            counts = (distances <= SOLVED) | (effects > SOLVED * abs(point.objective))
            rows, columns = rows[counts[: len(rows)]], columns[counts[len(rows) :]]
            slopes, distances = slopes[counts], distances[counts]
        design_names = dict(zip(point.columns.tolist(), space.design, strict=True))
        names = [space.row_name(row) for row in rows] + [
            f"{design_names.get(column) or space.names(case.problem.variables[column])} "
            f"({'lower' if sides[column] > 0 else 'upper'} bound)"
            for column in columns
        ]
        is_equality = np.concatenate([case.is_equality[rows], (case.lower == case.upper)[columns]])
        signs = np.where(is_equality, 0.0, case.sign * np.concatenate([row_sides[rows], sides[columns]]))
        violated = [name for name, distance in zip(names, distances, strict=True) if distance < -10 * SOLVED]
        return cls(names, slopes, signs, rows, columns, violated)

    def duals_in(self, optimum: Outcome) -> Array:
        return _duals(optimum, self.rows, self.columns)

    def dependent(self, sizes: Array) -> dict[str, list[str]]:
        """Each limit that only repeats others, with those. One that the design cannot move matters only if held."""
        found = dependent_rows(self.slopes * sizes)
        return {
            self.names[number]: [self.names[other] for other in others]
            for number, others in found.items()
            if others or not self.signs[number]
        }


def _sides(values: Array, lower: Array, upper: Array, sizes: Array, reach: float) -> tuple[Array, Array]:
    """1 where a value is within reach of its lower limit and -1 of its upper one, and its distance inside that."""
    below, above = (values - lower) / sizes, (upper - values) / sizes
    distance = np.minimum(below, above)
    return np.where(distance <= reach, np.where(below <= above, 1.0, -1.0), 0.0), distance


def _variable_slopes(point: DesignPoint, columns: Indices, sizes: Array) -> Array:
    if not len(columns):
        return np.zeros((0, len(point.columns)))
    slopes = point.variable_slopes(columns)
    return np.where(np.abs(slopes) * point.design_sizes > 1e-11 * sizes[columns, None], slopes, 0.0)


def _duals(optimum: Outcome, rows: Indices, columns: Indices) -> Array:
    assert optimum.duals is not None and optimum.bound_duals is not None
    return np.concatenate([optimum.duals[rows], optimum.bound_duals[columns]])
