"""A linear program whose coefficients depend on a box, and most of whose rows join only once they are broken."""

from copy import copy
from typing import NamedTuple, Self

import highspy
import numpy as np
from scipy.sparse import csr_matrix

from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.periods import Array, Indices

SLACK = 1e-4
"""By how much a row that is left out may be broken."""
_ANSWERS = ("kOptimal", "kInfeasible", "kTimeLimit", "kObjectiveBound")


class Box(NamedTuple):
    low: Array
    high: Array


class Term(NamedTuple):
    columns: Indices | int
    factor: Array | float = 1.0
    times: int = 0
    """The place, among 1 and the box's lower and upper limits, of a second factor."""


class Basis(NamedTuple):
    """Where a solve ended."""

    rows: Indices
    statuses: highspy.HighsBasis


class UnsolvedError(Exception):
    """HiGHS ran out of time or could not tell, so the last solve proves no more than `bound`."""

    def __init__(self, bound: float) -> None:
        self.bound = bound


class BoxedProgram:
    """Add columns and rows, call `finish`, and then `load` a box and `solve`."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self.tolerance = 0.0
        """Rows stop joining once they add less than this share of the cost, which is then a lower bound."""
        self._broken: Indices = np.zeros(0, np.intp)
        self._columns: list[Array] = []
        self._entries: list[Array] = []
        self._kinds: list[Array] = []

    def add_columns(self, shape: tuple[int, ...], cost: Array | float, low: float, high: float) -> Indices:
        start = sum(each.shape[1] for each in self._columns)
        self._columns.append(np.array([np.broadcast_to(each, shape).ravel() for each in (cost, low, high)], float))
        return start + np.arange(np.prod(shape)).reshape(shape)

    def add_rows(self, *terms: Term, equal: bool = False, lazy: bool = False) -> Indices:
        """The sum of the terms is at most zero. There is a row for each element of their common shape."""
        shape = np.broadcast_shapes(*(np.shape(each.columns) for each in terms))
        rows = sum(each.shape[1] for each in self._kinds) + np.arange(np.prod(shape)).reshape(shape)
        self._kinds.append(np.repeat([[equal], [lazy]], rows.size, axis=1))
        for term in terms:
            self.add_term(rows, term)
        return rows

    def add_term(self, rows: Indices, term: Term) -> None:
        self._entries.append(np.array([each.ravel() for each in np.broadcast_arrays(rows, *term)], float))

    def finish(self) -> None:
        self.costs, self.low, self.high = np.hstack(self._columns)
        self._is_equal, self._is_lazy = np.hstack(self._kinds)
        rows, columns, self._factors, times = np.hstack(self._entries)
        self._places, self._times = (rows.astype(int), columns.astype(int)), times.astype(int)

    def twin(self) -> Self:
        """The same program, to solve in another box or on another thread."""
        other = copy(self)
        other.low, other.high = self.low.copy(), self.high.copy()
        return other

    def load(self, box: Box, basis: Basis | None, idle: Array) -> None:
        """Rows that hold a column marked `idle` are left out. The basis may be that of a program with more so."""
        values = self._factors * np.concatenate([[1.0], *box])[self._times]
        self._matrix = csr_matrix((values, self._places), (len(self._is_lazy), len(self.costs)))
        self._matrix.eliminate_zeros()
        self._is_idle = np.bincount(self._places[0], idle[self._places[1]], len(self._is_lazy)) > 0
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # exact weights cost more than they save
        highs.addCols(len(self.costs), self.costs, self.low, self.high, 0, [], [], [])
        self._rows = np.zeros(0, np.intp)
        if basis:
            self._pass_rows(basis.rows)
            highs.setBasis(basis.statuses)
        missing = ~self._is_lazy & ~self._is_idle
        missing[self._rows] = False
        self._pass_rows(np.flatnonzero(missing))

    def basis(self) -> Basis:
        """Optional rows that do not bind are dropped first, which discards the duals."""
        basic = self._highs.getBasicVariables()[1]
        slack = np.sort(-1 - basic[basic < 0])
        slack = slack[self._is_lazy[self._rows[slack]]]
        self._highs.deleteRows(len(slack), slack.astype(np.int32))
        self._rows = np.delete(self._rows, slack)
        return Basis(self._rows, self._highs.getBasis())

    def limit_columns(self, columns: Indices, high: Array) -> None:
        """Until the next `load`."""
        flat = columns.ravel().astype(np.int32)
        self._highs.changeColsBounds(len(flat), flat, self.low[flat], high.ravel().astype(float))

    def solve(self, enough: float = np.inf) -> float:
        """The least cost, which is infinite if there is no solution. Or `enough`, once it is sure to be more."""
        highs, cost = self._highs, -np.inf
        highs.setOptionValue("objective_bound", enough)
        while True:
            if self._effort.stop_reason:
                raise UnsolvedError(cost)
            if len(self._broken):
                self._pass_rows(self._broken)
            highs.setOptionValue("time_limit", highs.getRunTime() + self._effort.seconds_left)
            highs.run()
            if highs.getModelStatus().name not in _ANSWERS:
                highs.clearSolver()
                highs.run()
            if highs.getModelStatus().name == "kInfeasible":
                return np.inf
            if highs.getModelStatus().name == "kObjectiveBound":
                return enough
            if highs.getModelStatus().name != "kOptimal":
                raise UnsolvedError(cost)
            self.values = np.array(highs.getSolution().col_value)
            is_broken = (self._matrix @ self.values > SLACK) & ~self._is_idle
            is_broken[self._rows] = False
            self._broken = np.flatnonzero(is_broken)
            cost, before = float(self.costs @ self.values), cost
            if not is_broken.any() or (self.tolerance and cost - before <= self.tolerance * abs(cost)):
                return cost

    def duals(self) -> Array:
        duals = np.zeros(len(self._is_lazy))
        duals[self._rows] = self._highs.getSolution().row_dual
        return duals

    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)

    def column_worths(self) -> Array:
        """For each column, the sum of the sizes of the duals of its rows."""
        return abs(self._matrix).T @ abs(self.duals())

    def _pass_rows(self, rows: Indices) -> None:
        part, low = self._matrix[rows], np.where(self._is_equal[rows], 0.0, -np.inf)
        self._highs.addRows(len(rows), low, np.zeros(len(rows)), part.nnz, part.indptr[:-1], part.indices, part.data)
        self._rows, self._broken = np.append(self._rows, rows), rows[:0]
