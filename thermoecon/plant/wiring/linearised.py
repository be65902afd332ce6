"""A plant's Jacobian with respect to all its variables, fixed or not, so that specifications can change places."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.problem import Problem

_SINGULAR = 1e-13


class Linearised:
    """Columns are numbered as the graph's variables, and rows as its constraints."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.count = graph, len(graph.variables)
        in_limits = np.array(list(graph.in_limits), dtype=np.intp)
        problem = Problem(graph, np.setdiff1d(np.arange(self.count), in_limits))
        self._evaluate = problem.jacobian
        self._rows, self._columns = problem.jacobian.rows, problem.free[problem.jacobian.columns]

    @classmethod
    def of(cls, graph: Graph) -> "Linearised":
        if "_linearised" not in vars(graph):  # so that it lives and dies with the graph
            vars(graph)["_linearised"] = cls(graph)
        return vars(graph)["_linearised"]

    def equations(self, values: Array) -> Indices:
        """The equalities that hold a variable which is not fixed."""
        lower, upper = self.graph.evaluate_limits(values).reshape(2, -1)
        is_live = np.bincount(self._rows, self.is_free()[self._columns], len(lower)) > 0
        return np.flatnonzero((lower == upper) & is_live)

    def is_free(self) -> Array:
        return np.array([not each.fixed for each in self.graph.variables])

    def part(self, values: Array, rows: Indices, columns: Indices) -> tuple[Array, Indices, Indices]:
        """The entries in some rows and columns, and their places among those.

        A slope that has no value, as that of a power law with respect to its exponent at zero, counts as zero.
        """
        row_place, column_place = np.full(len(self.graph.constraints), -1), np.full(self.count, -1)
        row_place[rows], column_place[columns] = np.arange(len(rows)), np.arange(len(columns))
        entry_rows, entry_columns = row_place[self._rows], column_place[self._columns]
        inside = (entry_rows >= 0) & (entry_columns >= 0)
        entries = np.nan_to_num(self._evaluate(values)[inside], nan=0.0, posinf=0.0, neginf=0.0)
        return entries, entry_rows[inside], entry_columns[inside]

    def slopes(
        self, values: Array, fixed: list[tuple[int, float]], shifted: list[tuple[int, float | None]]
    ) -> Array | None:
        """How every variable moves, with a column for each of some steps. None unless the equations determine that.

        The steps are those of `fixed` variables, and then of the right-hand sides of `shifted` rows, each given by its
        place and its length. A row's step is by default the size of its terms.
        """
        rows, free = self.equations(values), np.flatnonzero(self.is_free())
        if len(rows) != len(free) or not len(rows) or not np.isfinite(values[free]).all():
            return None
        sizes = np.maximum(np.abs(values[free]), 1.0)
        entries, *places_of_entries = self.part(values, rows, np.arange(self.count))
        matrix = sparse.csr_array((entries, places_of_entries), shape=(len(rows), self.count))
        square = matrix[:, free] @ sparse.diags_array(sizes)
        row_sizes = np.maximum(abs(square).sum(axis=1), 1e-300)
        try:
            factors = splu((sparse.diags_array(1 / row_sizes) @ square).tocsc())
        except RuntimeError:
            return None
        if np.abs(factors.U.diagonal()).min() < _SINGULAR:
            return None
        places, lengths = [place for place, _ in fixed], np.array([length for _, length in fixed])
        right = np.zeros((len(rows), len(fixed) + len(shifted)))
        right[:, : len(fixed)] = -matrix[:, places].toarray() * lengths
        for column, (row, length) in enumerate(shifted, start=len(fixed)):
            place = np.searchsorted(rows, row)
            right[place, column] = length or row_sizes[place]
        slopes = np.zeros((self.count, right.shape[1]))
        slopes[free] = factors.solve(right / row_sizes[:, None]) * sizes[:, None]
        slopes[places, np.arange(len(fixed))] = lengths
        return slopes
