"""Finding the operating point of a frozen plant, or the limit that stands in its way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermoecon.errors import SolveError
from thermoecon.solvers_config.contents import Contents
from thermoecon.solvers_config.dispatch import require_determined
from thermoecon.solvers_config.evaluator import Array
from thermoecon.solvers_config.graph import Graph
from thermoecon.solvers_config.names import Names
from thermoecon.solvers_config.newton import Subsystem, iterate
from thermoecon.solvers_config.problem import Case
from thermoecon.solvers_config.run import Run

_SHORTEST_STEP = 1 / 512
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
        case = Case.read(graph, self.names)
        require_determined(case, self.names)
        self._system = Subsystem.of(case.problem, case.equations, np.arange(len(case.lower)))
        self._design = case.values.copy()
        self._design[: len(graph.variables)] = [design(each) for each in graph.variables]

    def solve(self, conditions: Sequence[tuple[Any, float]], run: Run) -> Case:
        """The case that starts at the solution. The model is not changed."""
        case = Case.read(self.graph, self.names)
        target = case.values.copy()
        for variable, number in conditions:
            if id(variable) in self.graph.index:
                target[self.graph.index[id(variable)]] = number
        found = self._step(case, target, run)
        if found is None or self._broken(found):
            found = self._follow(case, target, run)
        return found.starting_at(np.clip(found.start, case.lower, case.upper))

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
        row_lower, row_upper = self.graph.evaluate_limits(values).reshape(2, -1)
        moved = replace(case, values=values, row_lower=row_lower, row_upper=row_upper)
        unbounded = np.full(len(case.lower), np.inf)
        converged, point, _ = iterate(
            replace(moved, lower=-unbounded, upper=unbounded), self._system, moved.start, run, 12
        )
        return moved.starting_at(point) if converged else None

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
