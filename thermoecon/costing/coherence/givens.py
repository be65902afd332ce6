"""Slopes along a given value, such as a demand, beside those along the design variables."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np
from pyomo.core.base.constraint import ConstraintData

from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import NEGLIGIBLE, DesignPoint
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, MatrixEvaluator, pick
from thermoecon.solvers_config.compiling.graph import Graph


class Tangent:
    """How a design point moves along each design variable and then along each given value, following the physics.

    A given value is a fixed variable, a mutable parameter, or an equation, which stands for its right-hand side.
    Every array of slopes has one column for each design variable and then one for each given value.
    """

    def __init__(self, point: DesignPoint, givens: Sequence[Expr | ConstraintData] = ()) -> None:
        self.point, self.givens = point, list(givens)
        self._graph, self._count = point.space.graph, len(point.columns)
        self._places = [self._graph.index.get(id(each)) for each in givens]

    @cached_property
    def sizes(self) -> Array:
        """Of the design variables and the given values."""
        point = self.point
        given = [
            point.row_sizes[row_of(point, each)] if place is None else abs(point.case.values[place]) or 1.0
            for each, place in zip(self.givens, self._places, strict=True)
        ]
        return np.concatenate([point.design_sizes, given])

    @cached_property
    def moves(self) -> Array:
        """Of every variable and parameter of the graph."""
        point, free = self.point, self.point.case.problem.free
        moves = np.zeros((len(point.case.values), self._count + len(self.givens)))
        moves[free, : self._count] = point.moves
        if self.givens:
            moves[free[point.states], self._count :] = -point.factors.solve(self._row_partials[point.physics])
        for column, place in enumerate(self._places, start=self._count):
            if place is not None:
                moves[place, column] = 1.0
        return moves

    def of_outputs(self) -> Array:
        """In the order of `DesignPoint.output_slopes`."""
        point = self.point
        # The partial derivative by some other parameter, such as an exponent, may have no value.
        moving = np.flatnonzero(self.moves[:, self._count :].any(axis=1))
        along = _dense(point.space.output_jacobian, point.case.values)[:, moving] @ self.moves[moving, self._count :]
        return np.hstack([point.output_slopes, along])

    def of_limits(self, rows: Indices, columns: Indices) -> Array:
        """Of some constraints and then of some of the case's variables, along the given values only."""
        moves = self.moves[self.point.case.problem.free, self._count :]
        return np.vstack([(self.point.jacobian @ moves + self._row_partials)[rows], moves[columns]])

    def of(self, expressions: Sequence[Expr]) -> tuple[Array, Array]:
        """The values and the slopes of any expressions."""
        values, index = self.point.case.values, self._graph.index
        if all(id(each) in index for each in expressions):
            places = [index[id(each)] for each in expressions]
            return values[places], self.moves[places]
        numbers, partials, places = self._partials(expressions)
        return numbers, np.where(np.isfinite(partials), partials, 0.0) @ self.moves[places]

    def equations_behind(self, expression: Expr) -> Indices:
        """The rows of the physics whose right-hand sides an expression depends on, from one adjoint solve."""
        point = self.point
        (size,), partials, places = self._partials([expression])
        gradient = np.zeros(len(point.case.values))
        gradient[places] = partials[0]
        weights = point.factors.solve_transposed(gradient[point.case.problem.free[point.states]])
        return point.physics[np.abs(weights) * point.row_sizes[point.physics] > NEGLIGIBLE * abs(size)]

    def _partials(self, expressions: Sequence[Expr]) -> tuple[Array, Array, list[int]]:
        """Values, and partial derivatives by the design space's values at these places."""
        (graph, jacobian), index = self._compiled(expressions), self._graph.index
        shared = [leaf for leaf in graph.index if leaf in index]
        own, places = [graph.index[leaf] for leaf in shared], [index[leaf] for leaf in shared]
        numbers = graph.read_values()
        numbers[own] = self.point.case.values[places]
        return graph.evaluate_outputs(numbers), _dense(jacobian, numbers)[:, own], places

    def _compiled(self, expressions: Sequence[Expr]) -> tuple[Graph, MatrixEvaluator]:
        memory, key = self.point.case.problem.memory, ("slopes of", *map(id, expressions))
        if key not in memory or not memory[key][0].matches((), expressions):
            graph = Graph((), expressions)
            memory[key] = graph, MatrixEvaluator([graph.symbols], _jacobian(graph, graph.open_outputs, graph.symbols))
        return memory[key]

    @cached_property
    def _row_partials(self) -> Array:
        """Of each row less its nearer limit, by each given value."""
        point, graph, case = self.point, self._graph, self.point.case
        partials = np.zeros((len(graph.constraints), len(self.givens)))
        columns = [column for column, place in enumerate(self._places) if place is not None]
        if places := [place for place in self._places if place is not None]:
            key = ("rows by", *places)
            if key not in case.problem.memory:
                matrix = _jacobian(graph, ca.vertcat(graph.open_rows, graph.limits), pick(graph.symbols, places))
                case.problem.memory[key] = MatrixEvaluator([graph.symbols], matrix)
            body, lower, upper = _dense(case.problem.memory[key], case.values).reshape(3, -1, len(places))
            at_upper = case.row_upper - point.row_values < point.row_values - case.row_lower
            partials[:, columns] = body - np.where(at_upper[:, None], upper, lower)
        for column, each in enumerate(self.givens):
            if isinstance(each, ConstraintData):
                partials[row_of(point, each), column] = -1.0
        return partials


def row_of(point: DesignPoint, constraint: ConstraintData) -> int | None:
    return next((row for row, each in enumerate(point.space.graph.constraints) if each is constraint), None)


def _dense(matrix: MatrixEvaluator, values: Array) -> Array:
    found = np.zeros(matrix.shape)
    found[matrix.rows, matrix.columns] = matrix(values)
    return found


def _jacobian(graph: Graph, expressions: ca.SX, symbols: ca.SX) -> ca.SX:
    return graph.deferred.derivative(expressions, 1, lambda each: ca.jacobian(each, symbols))
