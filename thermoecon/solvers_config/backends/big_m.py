"""Big-M rows, in which a binary switches a limit off.

Where M is a million times the rest of its row, the binary needs to be no more than a solver's tolerance. A search may
then round it to zero and discard the best choice, which no check of its answer can show. A smaller M only forbids
points, so a search with one finds nothing infeasible, and sees that choice.
"""

from collections.abc import Iterator

import numpy as np

from thermoecon.solvers_config.checking.feasibility import finite, without_leftovers
from thermoecon.solvers_config.checking.optimality import reaches
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_UNSAFE = 1e6
_FIRST_CAP, _NEXT_CAP = 1e3, 1e4


def _switches(case: Case) -> Mask:
    """The entries of the Jacobian that are an open binary's in a row with one limit."""
    jacobian = case.problem.jacobian
    is_binary = case.integer & (case.lower == 0) & (case.upper == 1)
    return is_binary[jacobian.columns] & (np.isinf(case.row_lower) != np.isinf(case.row_upper))[jacobian.rows]


def smaller_caps(case: Case, point: Array) -> Iterator[Array]:
    """Rising caps on each row's M, given a point with typical values. There are none if every M is safe."""
    jacobian, switches = case.problem.jacobian, _switches(case)
    if not switches.any():
        return
    slopes, count = finite(jacobian(case.at(point))), len(case.row_lower)
    sizes = reaches(case, without_leftovers(case, point))
    rest = np.bincount(jacobian.rows, slopes * np.where(case.integer, 0.0, sizes)[jacobian.columns], count)
    largest = np.zeros(count)
    np.maximum.at(largest, jacobian.rows[switches], slopes[switches])
    caps = np.where((rest > 0) & (largest > _UNSAFE * rest), _FIRST_CAP * rest, np.inf)
    while np.any(100 * caps < largest):
        yield caps
        caps = caps * _NEXT_CAP


def capped(case: Case, entries: Array, constants: Array, caps: Array) -> tuple[Array, Array]:
    """The entries and constants of the rows with each M at most its cap. A limit that is switched on is unchanged."""
    rows = case.problem.jacobian.rows
    smaller = np.where(_switches(case), np.clip(entries, -caps[rows], caps[rows]), entries)
    is_on_at_one = (entries > 0) == np.isfinite(case.row_upper)[rows]
    return smaller, constants + np.bincount(rows, (entries - smaller) * is_on_at_one, len(constants))
