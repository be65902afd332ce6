"""Solving rows of one design, one after another."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thermoecon.errors import SolveError
from thermoecon.plant.parts import Parts
from thermoecon.plant.year.compiled import DesignModel, RowModel
from thermoecon.plant.year.stacking import NOWHERE, TRACE
from thermoecon.solvers_config.backends.newton import Subsystem, iterate
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, misses
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.problem import Case, Problem
from thermoecon.solvers_config.resolving.compiled_newton import CompiledNewton

SLACK = 1e-6
"""How far rounding may take a value past its limit."""
_SHORTEST_STEP = 1 / 512
_CROSSING_STEP = 1 / 128
_CAREFUL_FAILURES = 20
"""After so many rows without an operating point, the design is poor, and the rest get less effort."""
_WORTH_COMPILING = 150


class Row(NamedTuple):
    values: Array
    """If there is no operating point, the root beyond the limits, or the last point on the way that had a root."""
    failure: str
    """Why there is no operating point, or empty."""


def row_problem(row: RowModel, design: DesignModel) -> Problem:
    """With derivatives by the states and by all that the optimiser may move: sizes, flows, and the store's state."""
    count = len(row.is_state)
    is_free = row.is_state | np.isin(design.sources[:count], design.problem.free)
    moved = [entry.source for entry in row.flows.values()]
    if row.loops:
        store = row.loops.store
        moved += [*row.loops.shares, store.level, store.step.hot_enthalpy, store.step.cold_enthalpy]
    is_free[[row.place(each) for each in moved]] = True
    return Problem.on(row.graph, is_free)


def check_time(run: Run) -> None:
    if run.interrupted:
        raise KeyboardInterrupt
    if run.stop_reason:
        raise SolveError(f"The time limit of {run.time_limit:g} s ran out. Raise time_limit.", "time_limit")


class RowSolver:
    """Each row starts from the one before it or, if that leads to no operating point, from the design point."""

    def __init__(self, parts: Parts, row: RowModel, design: DesignModel, at_design: Array, run: Run) -> None:
        self.model, self._meanings, self._run = row, parts.operation.limits, run
        self.problem = row_problem(row, design)
        self._states = np.flatnonzero(row.is_state)
        self._columns = np.searchsorted(self.problem.free, self._states)
        self._system = Subsystem.of(self.problem, row.equations, self._columns)
        self._origin = np.where(design.twins == NOWHERE, row.constants, at_design[design.twins])
        self.as_built = np.where(design.sources == NOWHERE, row.constants, at_design[design.sources])
        """The values of a row at the design conditions, but for its states."""
        if row.loops:
            store = row.loops.store
            for values in (self._origin, self.as_built):
                values[row.place(store.step.pace)] = 1.0
                for start, tank in ((store.step.hot_enthalpy, store.hot), (store.step.cold_enthalpy, store.cold)):
                    values[row.place(start)] = values[row.place(tank.enthalpy)]
        self._case = _unbounded(self.problem, self.as_built, *self._limits_at(self.as_built))
        self._last, self._failures = self._origin, 0
        self._square = Problem.on(row.graph, row.is_state)

    def solve(self, given: Mapping[int, float]) -> Row:
        """`given` has values by their places."""
        check_time(self._run)
        target = self.as_built.copy()
        target[list(given)] = list(given.values())
        case = self._moved(target, self._last)
        found = self._quickly(case)
        if found is None or self._broken(found, case):
            found, is_reached = self._walk(target, case)
            if failure := self._broken(found, case) or ("" if is_reached else "its equations lose their solution"):
                self._failures += 1
                return Row(self._moved(target, found).values, failure)
        self._last = found
        return Row(found, "")

    def slopes(self, values: Array, places: Indices) -> tuple[Array, Array]:
        """How the free variables and the rows follow the given values at these places: a column for each."""
        entries, moved = self.problem.jacobian(values), np.searchsorted(self.problem.free, places)
        factors, matrix = self._system.factorise(entries, values[self._states]), self.problem.jacobian.assemble(entries)
        along = np.zeros((len(self.problem.free), len(places)))
        along[moved, np.arange(len(places))] = 1.0
        along[self._columns] = np.nan if factors is None else -factors.solve((matrix @ along)[self._system.rows])
        return along, matrix @ along

    def _limits_at(self, values: Array) -> tuple[Array, Array]:
        lower, upper = self.model.graph.evaluate_limits(values).reshape(2, -1)
        return lower, upper

    def _moved(self, target: Array, start: Array) -> Case:
        values = target.copy()
        values[self._states] = start[self._states]
        return self._case.with_values(values)

    def _quickly(self, case: Case) -> Array | None:
        """From the last row. Once there have been enough rows to pay for it, the steps are compiled."""
        memory = self._square.memory
        memory["rows"] = memory.get("rows", 0) + 1
        if "row steps" not in memory and memory["rows"] > _WORTH_COMPILING and self._last is not self._origin:
            square = _unbounded(self._square, self._last, *self._limits_at(self._last))
            memory["row steps"] = CompiledNewton(
                square.without_rows(np.array(list(self.model.means.values()), np.intp))
            )
        root = memory["row steps"].solve(case.values) if "row steps" in memory else None
        if root is not None:
            missed, sizes = misses(self.model.graph, root.values, case.row_lower, case.row_upper)
            if (missed <= FEASIBILITY * np.maximum(sizes, TRACE))[self._system.rows].all():
                return root.values
        return self._step(case.values, self._last)

    def _step(self, target: Array, start: Array) -> Array | None:
        """Newton's method without the bounds, so that a root just past one shows which limit is hit."""
        case = self._moved(target, start)
        converged, point, _ = iterate(case, self._system, case.start, self._run, 12)
        return case.at(point) if converged else None

    def _walk(self, target: Array, case: Case) -> tuple[Array, bool]:
        """From the design point, in steps that shorten where one fails. Says whether the target was reached.

        A long step can jump to a root beyond a limit although there is one within it, so only a short one may cross.
        """
        last, done, step, has_crossed = self._origin, 0.0, 0.5, False
        crossing = _CROSSING_STEP if self._failures < _CAREFUL_FAILURES else 0.25
        while step >= _SHORTEST_STEP and done < 1:
            check_time(self._run)
            share = min(done + step, 1.0)
            found = self._step(target + (1 - share) * (self._origin - target), last)
            crosses = found is not None and not has_crossed and bool(self._broken(found, case))
            if found is None or (crosses and share - done > crossing):
                step = (share - done) / 2
            else:
                last, done, step, has_crossed = found, share, min(2 * step, 0.5), has_crossed or crosses
        return last, done == 1

    def _broken(self, values: Array, case: Case) -> str:
        """The limits that a root lies beyond, in words."""
        model, states, rows = self.model, self._states, self.model.limits
        broken = []
        for number in _outside(values[states], model.lower[states], model.upper[states]):
            place = states[number]
            low, high = model.lower[place], model.upper[place]
            broken.append(
                (model.graph.variables[place], f"fall below {low:g}" if values[place] < low else f"exceed {high:g}")
            )
        if len(rows):
            outside = _outside(model.graph.evaluate_rows(values)[rows], case.row_lower[rows], case.row_upper[rows])
            broken += [(model.graph.constraints[row], "be violated") for row in rows[outside]]
        causes = [self._meanings[limit] for limit, _ in broken if limit in self._meanings]
        return "; ".join(causes or [f"{model.names(limit)} would {side}" for limit, side in broken[:3]])


def _unbounded(problem: Problem, values: Array, row_lower: Array, row_upper: Array) -> Case:
    open_ended = np.full(len(problem.free), np.inf)
    return Case(problem, values, -open_ended, open_ended, row_lower, row_upper, np.zeros(len(open_ended), dtype=bool))


def _outside(numbers: Array, lower: Array, upper: Array) -> Indices:
    return np.flatnonzero(np.maximum(lower - numbers, numbers - upper) > SLACK * np.maximum(np.abs(numbers), 1.0))
