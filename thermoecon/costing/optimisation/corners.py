"""A design at which two candidates of a minimum tie, such as an exchanger that is pinched in two places.

Slopes follow one of them. The other then limits the design, just as a restriction does.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.minima import TIED, groups_of, tied_rows, with_inequalities
from thermoecon.solvers_config.backends.run import Outcome, Run

if TYPE_CHECKING:
    from thermoecon.costing.optimisation.design_space import DesignPoint

_ALIKE = 1e-4
"""Candidates whose slopes differ by less, for a relative change of the design, are one place counted twice."""


def at_corners(point: "DesignPoint", outcome: Outcome | None = None) -> "DesignPoint":
    """The point with an inequality for each further candidate that ties.

    The duals in `outcome` are gathered on those inequalities and on the minima's equations.
    """
    if not (groups := groups_of(point.case)):
        return point
    if outcome is not None:
        point = _on_a_regular_branch(point)
        outcome.point = point.case.start
    values = point.space.graph.evaluate_rows(point.case.values)
    duals = np.zeros(len(values)) if outcome is None or outcome.duals is None else outcome.duals
    kept: list[int] = []
    for group, rows in zip(groups, tied_rows(point.case, values), strict=True):
        try:
            slopes = point.row_slopes(rows if len(rows) > 1 else rows[:0]) * point.design_sizes
        except InputError:
            return point
        distinct: dict[int, np.ndarray] = {}
        for row, slope in zip(rows.tolist(), slopes, strict=False):
            if np.abs(slope).max() > _ALIKE:
                twin = next((other for other, its in distinct.items() if np.abs(slope - its).max() <= _ALIKE), row)
                distinct.setdefault(twin, slope)
                if twin != row:
                    duals[twin], duals[row] = duals[twin] + duals[row], 0.0
        others = np.setdiff1d(group.rows, list(distinct))
        duals[group.equation] -= duals[others].sum()
        duals[others] = 0.0
        kept += distinct
    return replace(point, case=with_inequalities(point.case, kept)) if kept else point


def _on_a_regular_branch(point: "DesignPoint") -> "DesignPoint":
    """A candidate that the design alone sets determines no state. Where it ties, another is made the smallest."""
    if _has_slopes(point):
        return point
    case = point.case
    for row in np.concatenate(tied_rows(case, point.space.graph.evaluate_rows(case.values))):
        gradient, start = point.jacobian.tocsr()[[row]].toarray()[0], case.start
        gradient[point.columns] = 0.0
        nudged = point.moved_to(start - 10 * TIED * np.maximum(gradient, 0.0))
        if _has_slopes(nudged) and (found := nudged.simulated(Run())) is not None and _has_slopes(found):
            return found
    return point


def _has_slopes(point: "DesignPoint") -> bool:
    try:
        point.require_regular()
    except InputError:
        return False
    return True


def without_corners(point: "DesignPoint") -> "DesignPoint":
    """For a search, which must be free to pass from one candidate to another."""
    case = with_inequalities(point.case)
    return point if np.array_equal(case.row_lower, point.case.row_lower) else replace(point, case=case)
