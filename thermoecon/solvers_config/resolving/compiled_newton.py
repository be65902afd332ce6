"""Newton's method in compiled code, for solving the same square equations again from a nearby solution.

A step is one call, which evaluates the equations and their Jacobian, factorises that and moves the variables.
Equations on which no other depends, such as those that only report an exchanger's conductance, take no part in the
steps. They are worked out once at the end, and those that follow from given values alone once at the start.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, islice
from math import inf
from typing import NamedTuple

import casadi as ca
import numpy as np

from thermoecon.solvers_config.checking.feasibility import FEASIBILITY
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, pick, sparse_jacobian
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.resolving.ordering import Level, Ordering

_MOST_STEPS = 14
_MOST_SETBACKS = 4
"""Steps that are longer than the one before, as when a point in an exchanger passes a bubble point."""
_TOLERANCE = 1e-10
"""Of the error that is left, relative to each variable."""
_LAST_STEP = 1e-5
"""A longer step is never the last, however fast the steps have shrunk."""
_SCALAR_STEPS = 6
_TIED = 1e-8


class Root(NamedTuple):
    values: Array
    excess: float
    """The common check's measure: the largest miss of a row, as a fraction of its terms."""
    steps: int


class CompiledNewton:
    """Full steps, without bounds or damping. The caller judges the answer, and has a slower way for a failure."""

    def __init__(self, case: Case) -> None:
        """The case must start at a solution."""
        self._case, graph = case, case.problem.graph
        self._residuals = graph.open_rows - graph.limits[: len(case.row_lower)]
        equations = set(case.equations.tolist())
        self._candidates = {row: each for row, each in graph.candidates.items() if row in equations}
        least = {row: _least(margins) for row, margins in self._margins(case.values)}
        self._ordering = Ordering(case, self._residuals, _columns_of(case, self._candidates), least)
        self._watched = {row: {each} for row, each in least.items()} if self._ordering.narrowed else {}
        self._begin = _in_turn(case, self._residuals, self._ordering.leading, ca.SX(0, 1))
        self._finish = _in_turn(case, self._residuals, self._ordering.trailing, graph.open_excess)
        self._values, self._moved = np.zeros(len(case.values)), np.zeros(len(case.values) + 1)
        self._compile_step()

    @classmethod
    def of(cls, case: Case) -> "CompiledNewton":
        key, memory = ("compiled", case.equations.tobytes()), case.problem.memory
        if key not in memory:
            memory[key] = cls(case)
        return memory[key]

    @cached_property
    def _evaluate_margins(self) -> Evaluator:
        graph = self._case.problem.graph
        return graph.evaluator(pick(graph.pool, [*chain(*self._candidates.values())]))

    def _margins(self, values: Array) -> Iterator[tuple[int, Array]]:
        """How far the candidates of each minimum lie above it."""
        found = iter(self._evaluate_margins(values).tolist() if self._candidates else ())
        return ((row, np.array(list(islice(found, len(own))))) for row, own in self._candidates.items())

    def _watches_more(self, values: Array) -> bool:
        """Add the candidate that is now the least to each minimum, and say whether any was new."""
        is_new = False
        for row, margins in self._margins(values):
            if margins.min() < margins[list(self._watched[row])].min() - _TIED:
                self._watched[row].add(_least(margins))
                is_new = True
        return is_new

    def _compile_step(self) -> None:
        case, residuals = self._case, ca.SX(self._residuals)
        graph, (rows, columns) = case.problem.graph, self._ordering.together(self._watched)
        watched = {row: each for row, each in self._watched.items() if row in rows}
        for row, some in watched.items():
            residuals[row] = ca.mmin(pick(graph.pool, [self._candidates[row][each] for each in sorted(some)]))
        self._step: Callable[[], object] | None = None
        if len(rows):
            self._buffer, self._step = _stepping(case, pick(residuals, rows), rows, case.problem.free[columns]).buffer()
            self._buffer.set_arg(0, self._values.data)
            self._buffer.set_res(0, self._moved.data)

    def solve(self, values: Array) -> Root | None:
        """From all the graph's values, of which the free ones are the start."""
        if self._watched and self._watches_more(values):  # a slower way has solved the last point
            self._compile_step()
        values, total = self._begin(values), 0
        while (found := self._stepped(values)) is not None:
            finished, total = self._finish(found[0]), total + found[1]
            values, excess = finished[:-1], finished.item(-1)
            if excess <= FEASIBILITY or not (self._watched and self._watches_more(values)):
                return Root(values, excess, total)
            self._compile_step()
        return None

    def _stepped(self, values: Array) -> tuple[Array, int] | None:
        if self._step is None:
            return values, 1
        here, moved, last, setbacks = self._values, self._moved, inf, 0
        here[:] = values
        for steps in range(1, _MOST_STEPS + 1):
            moved[-1] = inf  # a singular matrix leaves the output as it was
            self._step()
            length = moved.item(-1)
            setbacks += length > last
            if not length < inf or setbacks > _MOST_SETBACKS:
                break
            here[:] = moved[:-1]
            # The next step would shrink at least by the factor by which this one did.
            if length < _TOLERANCE or (length < _LAST_STEP and steps > 1 and length**2 < _TOLERANCE * last):
                return here, steps
            last = length
        return None


def _least(margins: Array) -> int:
    return int(np.argmax(margins < margins.min() + _TIED))


def _columns_of(case: Case, candidates: dict[int, list[int]]) -> dict[int, list[set[int]]]:
    """The free variables that each candidate holds."""
    if not candidates:
        return {}
    tape = case.problem.graph.tape
    positions = list(tape.variables)
    column_of = {positions[place]: column for column, place in enumerate(case.problem.free.tolist())}
    return {
        row: [{column_of[each] for each in tape.beneath([position]) if each in column_of} for position in own]
        for row, own in candidates.items()
    }


def _stepping(case: Case, residuals: ca.SX, rows: Indices, places: Indices) -> ca.Function:
    """From all values to the same after one step, followed by the step's relative length."""
    graph, values = case.problem.graph, ca.MX.sym("values", len(case.values))
    unknowns = pick(graph.symbols, places)
    both = graph.deferred.derivative(
        residuals, 1, lambda each: ca.horzcat(each, sparse_jacobian(each, unknowns, graph.row_widths[rows]))
    )
    column_sizes = ca.fmax(ca.fabs(unknowns), 1)
    matrix = ca.mtimes(both[:, 1:], ca.diag(column_sizes))
    row_weights = 1 / ca.sum2(ca.fabs(matrix))
    scaled = ca.mtimes(ca.diag(row_weights), matrix), ca.densify(both[:, 0] * row_weights)
    linearise = ca.Function("linearise", [graph.symbols], scaled)

    scaled_step = ca.SX.sym("step", len(places))
    step, moved = scaled_step * column_sizes, ca.SX(graph.symbols)
    moved[places.tolist()] = unknowns - step
    length = ca.norm_2(step / ca.fmax(ca.fabs(unknowns), 1e-3))
    move = ca.Function("move", [graph.symbols, scaled_step], [ca.vertcat(moved, length)])
    return ca.Function("step", [values], [move(values, ca.solve(*linearise(values), "qr", {"eps": 0}))])


def _in_turn(case: Case, residuals: ca.SX, levels: list[Level], more: ca.SX) -> Evaluator:
    """From all values to the same with these rows solved, followed by `more` there, which shares the correlations.

    Each row is solved by Newton's method in its one variable.
    """
    graph, free = case.problem.graph, case.problem.free
    steps = []
    for rows, columns in levels:
        own, equations = pick(graph.symbols, free[columns]), pick(residuals, rows)
        slopes = ca.jtimes(equations, own, ca.DM.ones(len(rows)))
        found = own - equations / slopes
        if curved := sorted(set(ca.jacobian_sparsity(slopes, own).row())):
            better = step = found[curved]
            for _ in range(_SCALAR_STEPS - 1):
                better = ca.substitute(step, own[curved], better)
            found[curved] = better
        steps.append((own, found))
    *solved, more = graph.deferred.called_in_turn([*steps, (ca.SX(0, 1), more)])
    values = ca.SX(graph.symbols)
    for (_, columns), formulas in zip(levels, solved, strict=True):
        values[free[columns].tolist()] = formulas
    return Evaluator([graph.symbols], ca.vertcat(values, more))
