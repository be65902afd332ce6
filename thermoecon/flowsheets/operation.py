"""Finding the operating point of a frozen plant, or the limit that stands in its way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from thermoecon.errors import SolveError
from thermoecon.solvers_config.contents import Contents
from thermoecon.solvers_config.dispatch import require_determined
from thermoecon.solvers_config.evaluator import Array
from thermoecon.solvers_config.graph import Graph
from thermoecon.solvers_config.names import Names
from thermoecon.solvers_config.newton import Factors, Subsystem, iterate
from thermoecon.solvers_config.problem import Case
from thermoecon.solvers_config.run import Run

_SHORTEST_STEP = 1 / 512
_LANDMARKS = 100
_CHEAP_STEPS = 7
_TOLERANCE = 1e-8
"""Of the last step. What is left after it is a hundred times less."""
_SLACK = 1e-6
"""How far rounding may take a value past its limit, as with a throttle that is just wide open."""


class NoOperatingPoint(Exception):
    """The way from the design point ends early. `last` has the values of the last point that was within limits."""

    def __init__(self, last: Array, broken: Sequence[tuple[Any, str]]) -> None:
        self.last = last
        self.broken = broken
        """Each variable or inequality that the next step took past a limit, with that limit in words."""


class Operation:
    """The compiled equations of a frozen plant, with the design point from which every other one can be reached."""

    def __init__(self, graph: Graph, contents: Contents, design: Callable[[Any], float]) -> None:
        self.graph, self.names = graph, Names(contents.blocks)
        self._case = case = Case.read(graph, self.names)
        require_determined(case, self.names)
        self._system = Subsystem.of(case.problem, case.equations, np.arange(len(case.lower)))
        self._design = case.values.copy()
        self._design[: len(graph.variables)] = [design(each) for each in graph.variables]
        self._landmarks: list[tuple[Array, Factors]] = []
        """Earlier solutions with their factorised Jacobians. `_places` has the conditions of each."""
        self._places = np.zeros((0, 0))

    def describes(self, contents: Contents) -> bool:
        """Whether the model still has these equations and bounds."""
        if not self.graph.matches(contents.constraints):
            return False
        free, limits = self._case.problem.free, (self._case.lower, self._case.upper)
        return all(np.array_equal(now[free], then) for now, then in zip(self.graph.read_bounds(), limits, strict=True))

    def solve(self, conditions: Sequence[tuple[Any, float]], run: Run) -> Case:
        """The case that starts at the solution. The model is not changed."""
        case, target, index = self._case, self.graph.read_values(), self.graph.index
        for variable, number in conditions:
            if id(variable) in index:
                target[index[id(variable)]] = number
        found = self._from_landmark(case, target, [number for _, number in conditions], run)
        if found is None or self._broken(found):
            found = self._follow(case, target, run)
        return found.starting_at(np.clip(found.start, case.lower, case.upper))

    def _from_landmark(self, case: Case, target: Array, conditions: list[float], run: Run) -> Case | None:
        """Start from the nearest earlier solution, with its factors. Where those are too stale, leave a new one."""
        place, values = np.array(conditions), target.copy()
        if self._landmarks:
            distances = np.abs(self._places - place) / (np.abs(self._places) + np.abs(place) + 1e-9)
            values[case.problem.free], factors = self._landmarks[distances.sum(axis=1).argmin()]
            if self._settles(moved := self._moved(case, values.copy()), factors):
                return moved
        found = self._step(case, values, run)
        if found is not None and not self._broken(found) and len(self._landmarks) < _LANDMARKS:
            factors = self._system.factorise(case.problem.jacobian(found.values), found.start)
            if factors is not None:
                self._places = np.vstack([self._places, place]) if self._landmarks else place[None, :]
                self._landmarks.append((found.start, factors))
        return found

    @np.errstate(all="ignore")
    def _settles(self, case: Case, factors: Factors) -> bool:
        """Broyden's method from given factors, on the case's own values: a step costs a tenth of one of Newton's."""
        rows, free, sizes = self._system.rows, case.problem.free, factors.column_sizes
        steps: list[Array] = []
        for _ in range(_CHEAP_STEPS):
            step = factors.solve(case.row_lower[rows] - self.graph.evaluate_rows(case.values)[rows]) / sizes
            for earlier, later in pairwise(steps):
                step += later * (earlier @ step / (earlier @ earlier))
            if steps:
                step /= 1 - steps[-1] @ step / (steps[-1] @ steps[-1])
                if not step @ step < steps[-1] @ steps[-1]:
                    return False
            case.values[free] += step * sizes
            if np.abs(step).max() < _TOLERANCE:
                return True
            steps.append(step)
        return False

    def _follow(self, case: Case, target: Array, run: Run) -> Case:
        """Move the conditions from the design's to the target's, in steps that shorten where one fails."""
        free = case.problem.free
        last, done, step = self._design, 0.0, 1.0
        broken: list[tuple[Any, str]] = []
        while step >= _SHORTEST_STEP:
            if run.stop_reason:
                raise SolveError(f"The time limit of {run.time_limit:g} s ran out. Raise time_limit.", "time_limit")
            share = min(done + step, 1.0)
            values = target + (1 - share) * (self._design - target)
            values[free] = last[free]
            found = self._step(case, values, run)
            past = [] if found is None else self._broken(found)
            if found is None or past:
                broken, step = past, (share - done) / 2
            elif share == 1:
                return found
            else:
                last, done, step = found.values, share, step if broken else 2 * step
        raise NoOperatingPoint(last, broken)

    def _step(self, case: Case, values: Array, run: Run) -> Case | None:
        """Newton's method without the bounds, so that a root just past one shows which limit is hit."""
        moved = self._moved(case, values)
        unbounded = np.full(len(case.lower), np.inf)
        converged, point, _ = iterate(
            replace(moved, lower=-unbounded, upper=unbounded), self._system, moved.start, run, 12
        )
        return moved.starting_at(point) if converged else None

    def _moved(self, case: Case, values: Array) -> Case:
        row_lower, row_upper = self.graph.evaluate_limits(values).reshape(2, -1)
        return replace(case, values=values, row_lower=row_lower, row_upper=row_upper)

    def _broken(self, case: Case) -> list[tuple[Any, str]]:
        point, rows = case.start, self.graph.evaluate_rows(case.values)
        broken = []
        for items, numbers, lower, upper in (
            (case.problem.variables, point, case.lower, case.upper),
            (self.graph.constraints, rows, case.row_lower, case.row_upper),
        ):
            outside = np.abs(np.clip(numbers, lower, upper) - numbers) > _SLACK * np.maximum(np.abs(numbers), 1.0)
            if items is self.graph.constraints:
                outside[self._system.rows] = False
            for i in np.flatnonzero(outside):
                side = f"fall below {lower[i]:g}" if numbers[i] < lower[i] else f"exceed {upper[i]:g}"
                broken.append((items[i], "be violated" if items is self.graph.constraints else side))
        return broken
