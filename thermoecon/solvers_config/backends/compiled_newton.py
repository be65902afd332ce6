"""Newton's method in compiled code, for solving the same square equations again from a nearby solution.

A step is one call, which evaluates the equations and their Jacobian, factorises that and moves the variables.
Equations on which no other depends, such as those that only report an exchanger's conductance, take no part in the
steps. They are worked out once at the end.
"""

from math import inf
from typing import NamedTuple

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, pick, sparse_jacobian
from thermoecon.solvers_config.compiling.problem import Case

_MOST_STEPS = 12
_MOST_SETBACKS = 2
"""Steps that are longer than the one before, as when a point in an exchanger passes a bubble point."""
_TOLERANCE = 1e-10
"""Of the error that is left, relative to each variable."""
_LAST_STEP = 1e-5
"""A longer step is never the last, however fast the steps have shrunk."""
_SCALAR_STEPS = 6
Level = tuple[Indices, Indices]
"""Rows, each of which can be solved for its column without the others."""


class Root(NamedTuple):
    values: Array
    excess: float
    """The common check's measure: the largest miss of a row, as a fraction of its terms."""
    steps: int


class CompiledNewton:
    """Full steps, without bounds or damping. The caller judges the answer, and has a slower way for a failure."""

    def __init__(self, case: Case) -> None:
        """The case must start at a solution."""
        problem, graph = case.problem, case.problem.graph
        residuals = graph.open_rows - graph.limits[: len(case.row_lower)]
        levels = _trailing_levels(case, residuals)
        late_rows, late_columns = np.hstack([np.zeros((2, 0), dtype=np.intp), *levels])
        rows, columns = np.setdiff1d(case.equations, late_rows), np.delete(np.arange(len(problem.free)), late_columns)
        self._finish = _finishing(case, residuals, levels)
        self._has_steps = len(rows) > 0
        if not self._has_steps:
            return
        self._values, self._moved = np.zeros(len(case.values)), np.zeros(len(case.values) + 1)
        self._buffer, self._step = _stepping(case, pick(residuals, rows), rows, problem.free[columns]).buffer()
        self._buffer.set_arg(0, self._values.data)
        self._buffer.set_res(0, self._moved.data)

    def solve(self, values: Array) -> Root | None:
        """From all the graph's values, of which the free ones are the start."""
        if not self._has_steps:
            return self._finished(values, 1)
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
                return self._finished(here, steps)
            last = length
        return None

    def _finished(self, values: Array, steps: int) -> Root:
        finished = self._finish(values)
        return Root(finished[:-1], finished.item(-1), steps)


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


def _trailing_levels(case: Case, residuals: ca.SX) -> list[Level]:
    """The rows that can wait until the others are solved, in the order in which they can then be."""
    problem, jacobian = case.problem, case.problem.jacobian
    # A variable that is an argument of a correlation would need that evaluated again and again.
    hidden = set(zip(*problem.graph.deferred.through_arguments(residuals, problem.symbols).get_triplet(), strict=True))
    entries = zip(jacobian.rows.tolist(), jacobian.columns.tolist(), strict=True)
    is_plain = np.array([entry not in hidden for entry in entries], dtype=bool)
    is_left = np.zeros(len(case.row_lower), dtype=bool)
    is_left[case.equations] = True
    levels: list[Level] = []
    while True:
        is_live = is_left[jacobian.rows]
        uses = np.bincount(jacobian.columns[is_live], minlength=len(problem.free))
        alone = np.flatnonzero(is_live & is_plain & (uses[jacobian.columns] == 1))
        if not len(alone):
            return levels[::-1]
        levels.append((jacobian.rows[alone].astype(np.intp), jacobian.columns[alone]))
        is_left[jacobian.rows[alone]] = False


def _finishing(case: Case, residuals: ca.SX, levels: list[Level]) -> Evaluator:
    """From all values to the same with the trailing rows solved, followed by the largest miss of any row there.

    Each trailing row is solved by Newton's method in its one variable. The check shares the correlations' values.
    """
    graph, free = case.problem.graph, case.problem.free
    steps = []
    for rows, columns in levels:
        own, equations = pick(graph.symbols, free[columns]), pick(residuals, rows)
        slopes = ca.jtimes(equations, own, ca.DM.ones(len(rows)))
        found = step = own - equations / slopes
        for _ in range(_SCALAR_STEPS - 1 if ca.depends_on(slopes, own) else 0):
            found = ca.substitute(step, own, found)
        steps.append((own, found))
    *solved, excess = graph.deferred.called_in_turn([*steps, (ca.SX(0, 1), graph.open_excess)])
    values = ca.SX(graph.symbols)
    for (_, columns), formulas in zip(levels, solved, strict=True):
        values[free[columns].tolist()] = formulas
    return Evaluator([graph.symbols], ca.vertcat(values, excess))
