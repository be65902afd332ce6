"""A sparse Jacobian from the slopes of a tape's operations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.interpreting.interpreter import Interpreter, spread

_MOST_PRODUCTS = 30
"""For each position of the tape. A long sum inside many others needs more, and is quicker in CasADi's reverse mode."""


class _Level(NamedTuple):
    """Each product of an operation's slope and an earlier entry is added to one of this level's entries."""

    slopes: Indices
    sources: Indices
    targets: Indices
    entries: slice


class TooDense(Exception):
    """The positions on the way depend on too many variables."""


class ChainRule:
    """Carries the slopes by the free variables up the tape. Its entries lie at `rows` and `columns`, by column.

    Args:
        roots: The position of each row.
        free: The position of each column's variable.
    """

    def __init__(self, interpreter: Interpreter, roots: Sequence[int], free: Indices) -> None:
        self._interpreter, self.shape = interpreter, (len(roots), len(free))
        size, width = len(interpreter.tape.arguments), max(len(free), 1)
        # Every position has a run of entries, one for each variable that it depends on.
        starts, counts, columns = np.zeros(size, np.intp), np.zeros(size, np.intp), np.arange(len(free))
        starts[free], counts[free] = columns, 1
        self._levels: list[_Level] = []
        allowance = _MOST_PRODUCTS * size
        for results, operands, slopes in interpreter.levels_beneath(roots):
            if (allowance := allowance - counts[operands].sum()) < 0:
                raise TooDense
            edges, within = spread(counts[operands])
            sources = starts[operands][edges] + within
            keys, targets = np.unique(results[edges] * width + columns[sources], return_inverse=True)
            owners, own_columns = np.divmod(keys, width)
            starts[results] = len(columns) + (first := owners.searchsorted(results))
            counts[results] = owners.searchsorted(results, "right") - first
            self._levels.append(_Level(slopes[edges], sources, targets, slice(len(columns), len(columns) + len(keys))))
            columns = np.concatenate([columns, own_columns])
        self._entries = np.ones(len(columns))
        positions = np.asarray(roots, dtype=np.intp)
        rows, within = spread(counts[positions])
        wanted = starts[positions][rows] + within
        order = np.argsort(columns[wanted], kind="stable")
        self._wanted, self.rows, self.columns = wanted[order], rows[order], columns[wanted[order]]

    @np.errstate(all="ignore")
    def __call__(self, values: Array) -> Array:
        slopes, entries = self._interpreter.slopes(values), self._entries
        for level in self._levels:
            entries[level.entries] = np.bincount(level.targets, slopes[level.slopes] * entries[level.sources])
        return entries[self._wanted]
