"""Finding the operating point of a frozen plant, or the limit that stands in its way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from thermoecon.errors import SolveError
from thermoecon.solvers_config.backends.newton import Subsystem, iterate
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, feasible_point
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.dispatch import require_determined
from thermoecon.solvers_config.resolving.compiled_newton import CompiledNewton

_SHORTEST_STEP = 1 / 512
_SPACING = 0.03
"""Of the landmarks, as a fraction of each condition's design value."""
_KEPT_LANDMARKS = 400
_RUNAWAY = 10.0
_SLACK = 1e-6
"""How far rounding may take a value past its limit, as with a throttle that is just wide open."""


class NoOperatingPoint(Exception):
    """The way from the design point ends early. `last` has the values of the last point that was within limits."""

    def __init__(self, last: Array, broken: Sequence[tuple[ComponentData, str]]) -> None:
        self.last = last
        self.broken = broken
        """Each variable or inequality that the next step took past a limit, with that limit in words."""


class _Landmark(NamedTuple):
    """A solution from which the points around it are reached cheaply."""

    point: Array
    wall: NoOperatingPoint | None
    """What stopped the way to it, if it lies short of where it was meant to."""


class AsBuilt:
    """The compiled equations of a frozen plant, with the design point from which every other one is reached.

    Landmarks lie on a fixed grid of conditions, so an answer does not depend on the points that were solved before.
    """

    def __init__(self, graph: Graph, contents: Contents, design: Array) -> None:
        self.graph, self.names = graph, Names(contents.blocks)
        self._case = case = Case.read(graph, self.names)
        require_determined(case, self.names)
        self._system = Subsystem.of(case.problem, case.equations, np.arange(len(case.lower)))
        self._design = design
        self._as_built: Array | None = None
        # Studies thaw and freeze the same design again and again.
        earlier, landmarks = case.problem.memory.get("landmarks", (None, None))
        signature = np.concatenate([design, case.values, case.lower, case.upper])
        is_same = earlier is not None and np.allclose(signature, earlier, rtol=1e-9, atol=1e-9)
        self._landmarks: dict[tuple[float, ...], _Landmark] = landmarks if is_same else {}
        case.problem.memory["landmarks"] = signature, self._landmarks

    def describes(self, contents: Contents) -> bool:
        """Whether the model still has these equations and bounds."""
        if not self.graph.matches(contents.constraints):
            return False
        free, limits = self._case.problem.free, (self._case.lower, self._case.upper)
        return all(np.array_equal(now[free], then) for now, then in zip(self.graph.read_bounds(), limits, strict=True))

    def solve(self, conditions: Sequence[tuple[VarData, float]], run: Run) -> Case:
        """The case that starts at the solution. The model is not changed."""
        case, target, index = self._case, self.graph.read_values(), self.graph.index
        given = {index[id(variable)]: number for variable, number in conditions if id(variable) in index}
        target[list(given)] = list(given.values())
        landmark = self._landmark(target, list(given), run)
        target[case.problem.free] = landmark.point
        found = self._quickly(target) or self._step(target, run)
        if found is None or self._broken(found):
            if landmark.wall and found is not None:
                raise landmark.wall.with_traceback(None)
            found = self._follow(target, run)
        return found.starting_at(np.clip(found.start, case.lower, case.upper))

    def _landmark(self, target: Array, places: list[int], run: Run) -> _Landmark:
        design = self._design[places]
        spacing = _SPACING * np.where(design == 0, 1.0, np.abs(design))
        cell = np.round((target[places] - design) / spacing)
        if (key := tuple(cell.tolist())) not in self._landmarks:
            centre, wall = target.copy(), None
            centre[places] = design + cell * spacing
            try:
                values = self._follow(centre, run).values
            except NoOperatingPoint as end:
                values, wall = end.last, end
            if len(self._landmarks) >= _KEPT_LANDMARKS:
                del self._landmarks[next(iter(self._landmarks))]
            self._landmarks[key] = _Landmark(values[self._case.problem.free], wall)
        return self._landmarks[key]

    def runaways(self, last: Array) -> list[VarData]:
        """What a user would specify and had grown many times over, where the way from the design point ended."""
        problem = self._case.problem
        at_design, at_end = np.abs(self._design[problem.free]), np.abs(last[problem.free])
        grown = np.flatnonzero((at_end > _RUNAWAY * at_design) & (at_design > _SLACK))
        return self.names.familiar(problem.variables[column] for column in grown)

    def _quickly(self, target: Array) -> Case | None:
        """By the compiled steps of any other re-solve."""
        root = CompiledNewton.of(self._case).solve(target)
        if root is None:
            return None
        found = self._case.with_values(root.values)
        if root.excess <= FEASIBILITY:
            return found
        point = feasible_point(found, found.start, rows=self._system.rows)
        return None if point is None else found.starting_at(point)

    def _follow(self, target: Array, run: Run) -> Case:
        """Go from the design point to the sizes as built, which differ by any margins, and on to the target."""
        if self._as_built is None:
            self._as_built = self._walk(self._design, self._case.values, run).values
        return self._walk(self._as_built, target, run)

    def _walk(self, origin: Array, target: Array, run: Run) -> Case:
        """Move what is fixed from a solution's values to the target's, in steps that shorten where one fails."""
        free = self._case.problem.free
        last, done, step = origin, 0.0, 1.0
        broken: list[tuple[ComponentData, str]] = []
        while step >= _SHORTEST_STEP:
            if run.stop_reason:
                raise SolveError(f"The time limit of {run.time_limit:g} s ran out. Raise time_limit.", "time_limit")
            share = min(done + step, 1.0)
            values = target + (1 - share) * (origin - target)
            values[free] = last[free]
            found = self._step(values, run)
            past = [] if found is None else self._broken(found)
            if found is None or past:
                broken, step = past, (share - done) / 2
            elif share == 1:
                return found
            else:
                last, done, step = found.values, share, step if broken else 2 * step
        raise NoOperatingPoint(last, broken)

    def _step(self, values: Array, run: Run) -> Case | None:
        """Newton's method without the bounds, so that a root just past one shows which limit is hit."""
        moved = self._case.with_values(values)
        unbounded = np.full(len(moved.lower), np.inf)
        converged, point, _ = iterate(
            replace(moved, lower=-unbounded, upper=unbounded), self._system, moved.start, run, 12
        )
        return moved.starting_at(point) if converged else None

    def _broken(self, case: Case) -> list[tuple[ComponentData, str]]:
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
