"""A design problem's graph that borrows what the simulation has compiled, and compiles only the rows that it adds.

Values and first derivatives are put together from the two. Whatever needs the whole as one formula, such as IPOPT's
second derivatives, has it recorded when it first asks.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.base.constraint import ConstraintData

from thermoecon._types import Expr
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, Mask, MatrixEvaluator
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.problem import Problem

Part = tuple[Evaluator, Indices]
"""An evaluator, with the places of its values among those of the whole."""
_ZERO = np.zeros(1)


class Joined(Evaluator):
    """The results of several evaluators in one array. `order` picks from all of them, followed by a zero."""

    def __init__(self, count: int, parts: Sequence[Part], order: Indices) -> None:
        self._count, self._parts, self._order = count, parts, order

    def __call__(self, *arguments: Array) -> Array:
        (values,) = arguments
        return np.concatenate([*(evaluate(values[places]) for evaluate, places in self._parts), _ZERO])[self._order]

    @cached_property
    def function(self) -> ca.Function:  # type: ignore[override]
        values = ca.MX.sym("values", self._count)
        results = (evaluate.function(values[places.tolist()]) for evaluate, places in self._parts)
        entries = ca.vertcat(*(ca.vec(each.nz[:]) for each in results), 0)[self._order.tolist()]
        return ca.Function("joined", [values], [self._shaped(entries)])

    def _shaped(self, entries: ca.MX) -> ca.MX:
        return entries


class JoinedMatrix(Joined, MatrixEvaluator):
    def __init__(
        self, count: int, parts: Sequence[Part], rows: Indices, columns: Indices, shape: tuple[int, int]
    ) -> None:
        """`rows` and `columns` say where each entry of the parts lies in the whole."""
        super().__init__(count, parts, order := np.lexsort((rows, columns)))
        self.shape, self.rows, self.columns = shape, rows[order].astype(np.int32), columns[order]
        self.starts = np.searchsorted(self.columns, np.arange(shape[1] + 1)).astype(np.int32)

    def _shaped(self, entries: ca.MX) -> ca.MX:
        return ca.sparsity_cast(entries, ca.Sparsity(*self.shape, self.starts.tolist(), self.rows.tolist()))


class ExtendedGraph(Graph):
    """The same as `Graph([*first, *base.constraints], outputs)`, with its values in the same order."""

    def __init__(self, base: Graph, first: Sequence[ConstraintData], outputs: Sequence[Expr]) -> None:
        self.base, self.own = base, (own := Graph(first, outputs))
        self.constraints, self._outputs = [*first, *base.constraints], list(outputs)
        # A tape meets the leaves of the first rows, then those of the other rows, and then those of the outputs.
        last = max(chain(own.row_positions, *own._limit_positions))
        self.variables, self.parameters = (
            list({id(leaf): leaf for leaf in chain(_up_to(last, leaves), others, leaves.values())}.values())
            for leaves, others in ((own.tape.variables, base.variables), (own.tape.parameters, base.parameters))
        )
        self.own_places, self.base_places = (
            np.array([self.index[key] for key in each.index], dtype=np.intp) for each in (own, base)
        )
        self._bounds, self.problems = None, {}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "tape" in vars(self) or "own" not in vars(self):
            raise AttributeError(name)
        leaves, problems = list(self.index), self.problems
        Graph.__init__(self, self.constraints, self._outputs)
        assert leaves == [id(leaf) for leaf in (*self.variables, *self.parameters)]
        self.problems = problems
        return getattr(self, name)

    def is_current(self) -> bool:
        return self.own.is_current() and self.base.is_current()

    def pose(self, is_free: Mask) -> None:
        """Get the problem with these free variables ready, where `Case.read` looks for it."""
        if is_free.tobytes() not in self.problems:
            self.problems[is_free.tobytes()] = _ExtendedProblem(self, np.flatnonzero(is_free))

    def by_rows(self, own: Evaluator, base: Evaluator, blocks: int = 1) -> Joined:
        """For evaluators that give one or more blocks of a number for each row."""
        first, others = len(self.own.constraints), len(self.base.constraints)
        places = np.arange(blocks * (first + others))
        order = np.hstack(
            [places[: blocks * first].reshape(blocks, first), places[blocks * first :].reshape(blocks, others)]
        )
        return Joined(len(self.index), [(own, self.own_places), (base, self.base_places)], order.ravel())

    @cached_property
    def evaluate_rows(self) -> Evaluator:
        return self.by_rows(self.own.evaluate_rows, self.base.evaluate_rows)

    @cached_property
    def evaluate_limits(self) -> Evaluator:
        return self.by_rows(self.own.evaluate_limits, self.base.evaluate_limits, 2)

    @cached_property
    def evaluate_terms(self) -> Evaluator:
        return self.by_rows(self.own.evaluate_terms, self.base.evaluate_terms, 2)

    @cached_property
    def evaluate_outputs(self) -> Evaluator:
        return self.of_own(self.own.evaluate_outputs, np.arange(len(self._outputs)))

    def of_own(self, evaluator: Evaluator, order: Indices) -> Joined:
        return Joined(len(self.index), [(evaluator, self.own_places)], order)

    def matrix_of_own(self, matrix: MatrixEvaluator) -> JoinedMatrix:
        """For a matrix with a column for each of the added graph's values."""
        count, columns = len(self.index), self.own_places[matrix.columns]
        return JoinedMatrix(
            count, [(matrix, self.own_places)], matrix.rows.astype(np.intp), columns, (matrix.shape[0], count)
        )


def _up_to(last: int, leaves: dict[int, Expr]) -> list[Expr]:
    return [leaf for position, leaf in leaves.items() if position <= last]


class _ExtendedProblem(Problem):
    graph: ExtendedGraph

    def __init__(self, graph: ExtendedGraph, free: Indices) -> None:
        self.graph, self.free, self.has_objective, self.memory = graph, free, True, {}
        self.variables = [graph.variables[index] for index in free]
        self._columns = np.full(len(graph.index), -1)
        self._columns[free] = np.arange(len(free))
        self._own = Problem(graph.own, np.flatnonzero(self._columns[graph.own_places] >= 0))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "symbols" in vars(self) or "_own" not in vars(self):
            raise AttributeError(name)
        memory = self.memory
        Problem.__init__(self, self.graph, self.free)
        self.memory = memory
        return getattr(self, name)

    @cached_property
    def jacobian(self) -> MatrixEvaluator:
        graph, base = self.graph, self.graph.base
        is_free = self._columns[graph.base_places[: len(base.variables)]] >= 0
        is_fixed = np.array([each.fixed for each in base.variables], dtype=bool)
        # The simulation has the columns of the states. Only those of the design variables are new.
        pieces = [(self._own, graph.own_places, 0)] + [
            (Problem.on(base, mask), graph.base_places, len(graph.own.constraints))
            for mask in (is_free & ~is_fixed, is_free & is_fixed)
            if mask.any()
        ]
        rows = np.concatenate([each.jacobian.rows + first for each, _, first in pieces], dtype=np.intp)
        columns = np.concatenate(
            [self._columns[places[each.free]][each.jacobian.columns] for each, places, _ in pieces]
        )
        parts = [(each.jacobian, places) for each, places, _ in pieces]
        return JoinedMatrix(len(graph.index), parts, rows, columns, (len(graph.constraints), len(self.free)))

    @cached_property
    def evaluate_objective(self) -> Evaluator:
        return self.graph.of_own(self.graph.own.evaluate_outputs, np.arange(1))

    @cached_property
    def gradient(self) -> Evaluator:
        order = np.full(len(self.free), -1)
        order[self._columns[self.graph.own_places[self._own.free]]] = np.arange(len(self._own.free))
        return self.graph.of_own(self._own.gradient, order % (len(self._own.free) + 1))
