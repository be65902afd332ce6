"""The constraints and bounds that bear on a design point."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thermoecon.costing.design_space import SOLVED, DesignPoint
from thermoecon.costing.projection import dependent_rows
from thermoecon.solvers_config.evaluator import Array, Indices, Mask
from thermoecon.solvers_config.run import Outcome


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
        """With the solver's answer at this point, a limit that has a dual counts however far the barrier stopped."""
        case, space = point.case, point.space
        start, sizes = case.start, np.maximum(np.abs(case.start), 1.0)
        sizes[point.columns] = point.design_sizes
        values = space.graph.evaluate_rows(case.values)
        duals, bound_duals = (optimum.duals, optimum.bound_duals) if optimum else (None, None)
        row_sides, rows_passed = _sides(values, case.row_lower, case.row_upper, point.row_sizes, duals, point)
        sides, bounds_passed = _sides(start, case.lower, case.upper, sizes, bound_duals, point)
        is_listed = np.arange(len(values)) < len(space.restrictions)
        held = np.flatnonzero(case.is_equality & is_listed)
        rows = np.concatenate([held, np.flatnonzero((row_sides != 0) & ~case.is_equality & case.is_live)])
        columns = np.flatnonzero(sides != 0)
        bound_slopes = point.slopes(sparse.eye_array(len(start), format="csr")[columns])
        bound_slopes[np.abs(bound_slopes) * point.design_sizes <= 1e-11 * sizes[columns, None]] = 0.0
        design_names = dict(zip(point.columns.tolist(), space.design, strict=True))
        names = [space.row_name(row) for row in rows] + [
            f"{design_names.get(column) or space.names(case.problem.variables[column])} "
            f"({'lower' if sides[column] > 0 else 'upper'} bound)"
            for column in columns
        ]
        is_equality = np.concatenate([case.is_equality[rows], (case.lower == case.upper)[columns]])
        signs = np.where(is_equality, 0.0, case.sign * np.concatenate([row_sides[rows], sides[columns]]))
        passed = np.concatenate([rows_passed[rows], bounds_passed[columns]])
        violated = [name for name, is_passed in zip(names, passed, strict=True) if is_passed]
        return cls(names, np.vstack([point.row_slopes(rows), bound_slopes]), signs, rows, columns, violated)

    def duals_in(self, optimum: Outcome) -> Array:
        assert optimum.duals is not None and optimum.bound_duals is not None
        return np.concatenate([optimum.duals[self.rows], optimum.bound_duals[self.columns]])

    def dependent(self, sizes: Array) -> dict[str, list[str]]:
        """Each limit that only repeats others, with those. One that the design cannot move matters only if held."""
        found = dependent_rows(self.slopes * sizes)
        return {
            self.names[number]: [self.names[other] for other in others]
            for number, others in found.items()
            if others or not self.signs[number]
        }


def _sides(
    values: Array, lower: Array, upper: Array, sizes: Array, duals: Array | None, point: DesignPoint
) -> tuple[Array, Mask]:
    """1 where a value is at its lower limit and -1 at its upper one, and whether it is beyond that limit."""
    below, above = (values - lower) / sizes, (upper - values) / sizes
    distance = np.minimum(below, above)
    reached = distance <= SOLVED
    if duals is not None:
        reached |= (distance <= 1e-3) & (np.abs(duals) * sizes > np.minimum(distance, 1.0) * abs(point.objective))
    return np.where(reached, np.where(below <= above, 1.0, -1.0), 0.0), distance < -10 * SOLVED
