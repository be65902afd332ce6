"""Which equations must be solved together, and which can be solved one by one before or after those."""

from collections.abc import Mapping, Sequence

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from thermoecon.solvers_config.compiling.evaluator import Indices, Mask
from thermoecon.solvers_config.compiling.problem import Case

_MOST_LEVELS = 40
"""Each is compiled apart, which would take minutes for the thousands along a discretised pipe."""
Level = tuple[Indices, Indices]
"""Rows, each of which can be solved for its column without the others."""


class Ordering:
    """A row can wait if it alone holds one of its variables, such as an exchanger's conductance.

    A given pinch would keep every point of its exchanger among the rows that are solved together. So such a minimum is
    taken over a few of its candidates, and the other points wait.

    Args:
        candidates: For the row of each minimum, the columns of each of its candidates.
        least: For the same rows, the candidate that is now the least.
    """

    def __init__(
        self, case: Case, residuals: ca.SX, candidates: Mapping[int, Sequence[set[int]]], least: Mapping[int, int]
    ) -> None:
        problem = case.problem
        self._candidates = candidates
        self._rows, self._columns = problem.jacobian.rows.astype(np.intp), problem.jacobian.columns
        # A variable that is an argument of a correlation would need that evaluated again and again.
        hidden = problem.graph.deferred.through_arguments(residuals, problem.symbols).get_triplet()
        width = len(problem.free)
        hidden_entries = np.array(hidden[0], dtype=np.intp) * width + np.array(hidden[1], dtype=np.intp)
        self._is_plain = ~np.isin(self._rows * width + self._columns, hidden_entries)
        self._is_live = np.isin(self._rows, case.equations)
        self.trailing: list[Level] = []
        """Those that wait, in the order in which they can then be solved."""
        self.narrowed: set[int] = set()
        """The minima that are taken over a few candidates, always including the one that was the least."""
        self._peel()
        for row in sorted(candidates):  # a minimum of minima comes before its parts
            entries = self._is_live & (self._rows == row)
            entries[entries] = ~np.isin(self._columns[entries], list(candidates[row][least[row]]))
            self._is_live[entries] = False
            self.narrowed.add(row)
            if not (entries.any() and self._is_square() and self._peel()):
                self.narrowed.remove(row)
                self._is_live[entries] = True
        self.leading = self._take_leading()
        """Those that hold one variable each, once the levels before them are solved."""

    def _is_square(self) -> bool:
        """Whether each of the variables that are left still has a row of its own."""
        rows, columns = self._rows[self._is_live], self._columns[self._is_live]
        if not len(rows):
            return False
        pattern = sparse.csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))))
        return bool(csgraph.structural_rank(pattern) == len(np.unique(columns)) == len(np.unique(rows)))

    def _solvable(self, is_alone: Mask) -> Indices:
        """The entries, of these, for which their rows can be solved one by one."""
        alone = np.flatnonzero(self._is_live & self._is_plain & is_alone)
        return alone[~np.isin(self._rows[alone], list(self.narrowed))]

    def _take_leading(self) -> list[Level]:
        levels: list[Level] = []
        while len(levels) < _MOST_LEVELS:
            widths = np.bincount(self._rows, self._is_live)
            if not len(alone := self._solvable(widths[self._rows] == 1)):
                break
            levels.append((self._rows[alone], self._columns[alone]))
            self._is_live &= ~np.isin(self._columns, self._columns[alone])
        return levels

    def _peel(self) -> bool:
        count = len(self.trailing)
        while True:
            uses = np.bincount(self._columns, self._is_live)
            alone = self._solvable(uses[self._columns] == 1)
            if not len(alone) or len(self.trailing) >= _MOST_LEVELS:
                return len(self.trailing) > count
            self.trailing.insert(0, (self._rows[alone], self._columns[alone]))
            self._is_live &= ~np.isin(self._rows, self._rows[alone])

    def together(self, watched: Mapping[int, set[int]]) -> Level:
        """The rows and the columns that cannot wait, if the minima are taken over these candidates."""
        row_of, known = _rows_by_column(self.trailing), _rows_by_column(self.leading).keys()
        rows, columns = (set(each[self._is_live].tolist()) for each in (self._rows, self._columns))
        unread = sorted(rows & watched.keys())
        for row in unread:
            if row in watched:
                needed = set().union(*(self._candidates[row][each] for each in watched[row]))
            else:
                needed = set(self._columns[self._rows == row].tolist())
            needed -= known
            unread += [row_of[column] for column in needed - columns]
            columns |= needed
        return np.array(sorted(rows.union(unread)), dtype=np.intp), np.array(sorted(columns), dtype=np.intp)


def _rows_by_column(levels: list[Level]) -> dict[int, int]:
    return {
        column: row for rows, columns in levels for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    }
