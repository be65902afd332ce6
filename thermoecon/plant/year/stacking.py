"""One sparse problem made of many copies of a few compiled ones.

Each copy reads its values from places in one long vector and adds its rows to one long list. Copies that read the same
place share a variable, and copies that add to the same row form a sum. The derivatives are those of the small problems,
mapped over the copies, so nothing is differentiated twice and the work grows in step with the number of copies.
"""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, MatrixEvaluator
from thermoecon.solvers_config.compiling.problem import Problem

NOWHERE = -1
TRACE = 1e-3
"""The size that a row is given whose terms all vanish, such as a saturated liquid's quality."""


@dataclass(frozen=True)
class Copies:
    """The arrays have a line for each copy."""

    problem: Problem
    places: Indices
    """Of each of the graph's values in the long vector."""
    targets: Indices
    """The row that each of the graph's rows is added to, or NOWHERE."""
    weights: Array
    """What each of the graph's rows is multiplied by."""

    def mapped(self, evaluator: Evaluator, values: ca.MX, *arguments: ca.MX) -> ca.MX:
        """The entries that an evaluator gives, copy after copy."""
        count = len(self.places)
        own = ca.reshape(values[self.places.ravel().tolist()], -1, count)
        output = evaluator.function.map(count)(own, *arguments)
        return ca.sparsity_cast(output, ca.Sparsity.dense(output.nnz(), 1))


class StackedProblem(Problem):
    """The objective is that of the first set of copies, which has a single one."""

    def __init__(self, copies: list[Copies], size: int, row_count: int, free: Indices) -> None:
        self._copies, self._row_count = copies, row_count
        self._values = values = ca.MX.sym("values", size)
        self._column_of = np.full(size, NOWHERE)
        self._column_of[free] = np.arange(len(free))
        self.free, self.has_objective, self.memory = free, True, {}
        positions = [(each.targets, np.zeros_like(each.targets), each.weights) for each in copies]
        rows = [each.mapped(each.problem.graph.evaluate_rows, values) for each in copies]
        sums = ca.densify(self._summed(rows, positions, (row_count, 1)))
        # Each copy also gives its rows followed by the sizes of their terms, by which an answer is checked.
        terms = [each.mapped(each.problem.graph.evaluate_terms, values) for each in copies]
        doubled = []
        for targets, _, weights in positions:
            both = np.hstack([targets, np.where(targets == NOWHERE, NOWHERE, targets + row_count)])
            doubled.append((both, np.zeros_like(both), np.hstack([weights, weights])))
        checked = ca.densify(self._summed(terms, doubled, (2 * row_count, 1)))
        graph: Any = SimpleNamespace(
            symbols=values,
            constraints=range(row_count),
            evaluate_rows=Evaluator([values], sums),
            evaluate_terms=Evaluator([values], ca.vertcat(checked[:row_count], ca.fmax(checked[row_count:], TRACE))),
        )
        self.graph = graph

    @cached_property
    def jacobian(self) -> MatrixEvaluator:
        entries, positions = [], []
        for each in self._copies:
            small = each.problem.jacobian
            entries.append(each.mapped(small, self._values))
            columns = self._columns(each)[:, small.columns]
            positions.append((each.targets[:, small.rows], columns, each.weights[:, small.rows]))
        return MatrixEvaluator([self._values], self._summed(entries, positions, (self._row_count, len(self.free))))

    @cached_property
    def evaluate_objective(self) -> Evaluator:
        first = self._copies[0]
        return Evaluator([self._values], first.mapped(first.problem.evaluate_objective, self._values))

    @cached_property
    def gradient(self) -> Evaluator:
        first = self._copies[0]
        columns = self._columns(first)
        position = columns, np.zeros_like(columns), np.ones(columns.shape)
        slopes = self._summed([first.mapped(first.problem.gradient, self._values)], [position], (len(self.free), 1))
        return Evaluator([self._values], ca.densify(slopes))

    @cached_property
    def hessian(self) -> MatrixEvaluator:
        weight, multipliers = ca.MX.sym("weight"), ca.MX.sym("multipliers", self._row_count)
        entries, positions = [], []
        for number, each in enumerate(self._copies):
            small, columns = each.problem.hessian, self._columns(each)
            factors = np.where(each.targets == NOWHERE, 0.0, each.weights).ravel()
            own = multipliers[np.maximum(each.targets, 0).ravel().tolist()] * ca.DM(factors)
            own = ca.reshape(own, -1, len(columns))
            entries.append(each.mapped(small, self._values, ca.MX(0.0) if number else weight, own))
            one, other = columns[:, small.rows], columns[:, small.columns]
            # An entry above the diagonal stands for two, and both land on it if their variables are one.
            twice = (one == other) & (small.rows != small.columns)
            positions.append((np.minimum(one, other), np.maximum(one, other), 1.0 + twice))
        matrix = self._summed(entries, positions, (len(self.free), len(self.free)))
        return MatrixEvaluator([self._values, weight, multipliers], matrix)

    @cached_property
    def is_linear(self) -> bool:
        return False

    def _columns(self, copies: Copies) -> Indices:
        """For each free variable of each copy, its column in the whole."""
        return self._column_of[copies.places[:, copies.problem.free]]

    @staticmethod
    def _summed(entries: list[ca.MX], positions: list[tuple[Indices, Indices, Array]], shape: tuple[int, int]) -> ca.MX:
        """The sparse matrix that has each entry, times its factor, added at its row and column."""
        rows, columns, factors = (np.concatenate([each[part].ravel() for each in positions]) for part in range(3))
        is_kept = (rows != NOWHERE) & (columns != NOWHERE) & (factors != 0)
        if not is_kept.any():
            return ca.MX(*shape)
        cells, slots = np.unique(columns[is_kept].astype(np.int64) * shape[0] + rows[is_kept], return_inverse=True)
        starts = np.searchsorted(cells // shape[0], np.arange(shape[1] + 1))
        pattern = ca.Sparsity(*shape, starts.tolist(), (cells % shape[0]).tolist())
        adding = ca.Sparsity(len(cells), len(rows), [0, *np.cumsum(is_kept).tolist()], slots.tolist())
        sums = ca.mtimes(ca.DM(adding, ca.DM(factors[is_kept])), ca.vertcat(*entries))
        return ca.sparsity_cast(sums, pattern)
