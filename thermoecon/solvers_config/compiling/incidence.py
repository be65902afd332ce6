"""The structure of a set of equations: which variables each one holds, whatever their values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from thermoecon.solvers_config.compiling.evaluator import Indices
from thermoecon.solvers_config.compiling.problem import Problem


@dataclass
class Incidence:
    """A Dulmage-Mendelsohn view of some rows and columns of a problem. Results use the problem's numbering."""

    problem: Problem
    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, problem: Problem, rows: Indices, columns: Indices | None = None) -> "Incidence":
        columns = np.arange(len(problem.free)) if columns is None else columns
        key = ("incidence", rows.tobytes(), columns.tobytes())
        if key not in problem.memory:
            problem.memory[key] = cls(problem, rows, columns)
        return problem.memory[key]

    @cached_property
    def _pattern(self) -> sparse.csr_array:
        jacobian = self.problem.jacobian
        return jacobian.assemble(np.ones(len(jacobian.rows)))[:, self.columns].tocsr()[self.rows]

    @cached_property
    def _column_of_row(self) -> Indices:
        if not self._pattern.nnz:
            return np.full(len(self.rows), -1)
        return csgraph.maximum_bipartite_matching(self._pattern, perm_type="column")

    @cached_property
    def _row_of_column(self) -> Indices:
        matched = np.flatnonzero(self._column_of_row >= 0)
        rows = np.full(len(self.columns), -1)
        rows[self._column_of_row[matched]] = matched
        return rows

    @cached_property
    def surplus_rows(self) -> Indices:
        """As few rows as must go for the rest not to be over-determined."""
        return self.rows[self._column_of_row < 0]

    @cached_property
    def missing(self) -> int:
        """How many more equations or fixed variables the columns need."""
        return int(np.sum(self._row_of_column < 0))

    @property
    def is_square(self) -> bool:
        return not self.missing and not len(self.surplus_rows)

    @property
    def overdetermined_rows(self) -> Indices:
        return self.rows[_alternating_reach(self._pattern, self._column_of_row, self._row_of_column)]

    @property
    def undetermined_columns(self) -> Indices:
        return self.columns[_alternating_reach(self._pattern.T.tocsr(), self._row_of_column, self._column_of_row)]

    @cached_property
    def stages(self) -> list[tuple[Indices, Indices]]:
        """Rows and columns of a square system in groups, each of which needs only the groups before it."""
        needs = self._pattern[:, self._column_of_row].tocoo()
        count, block = csgraph.connected_components(needs, connection="strong")
        between = block[needs.row] != block[needs.col]
        edges = (block[needs.col][between], block[needs.row][between])
        feeds = sparse.csr_array((np.ones(between.sum()), edges), shape=(count, count))
        waiting = np.bincount(feeds.indices, minlength=count)
        level = np.zeros(count, dtype=int)
        ready = np.flatnonzero(waiting == 0).tolist()
        for source in ready:
            for target in feeds.indices[feeds.indptr[source] : feeds.indptr[source + 1]].tolist():
                level[target] = max(level[target], level[source] + 1)
                waiting[target] -= 1
                if not waiting[target]:
                    ready.append(target)
        order = np.argsort(level[block], kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(level[block][order])) + 1)
        return [(self.rows[group], self.columns[self._column_of_row[group]]) for group in groups]


def _alternating_reach(pattern: sparse.csr_array, partner: Indices, partner_back: Indices) -> Indices:
    """The rows of the pattern that some maximum matching leaves without a partner."""
    queue = np.flatnonzero(partner < 0).tolist()
    seen = set(queue)
    for row in queue:
        for other in partner_back[pattern.indices[pattern.indptr[row] : pattern.indptr[row + 1]]].tolist():
            if other >= 0 and other not in seen:
                seen.add(other)
                queue.append(other)
    return np.array(sorted(seen), dtype=np.intp)
