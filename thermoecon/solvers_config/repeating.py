"""The short way through a simulation that differs from the last one only in its given values."""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from thermoecon.solvers_config.backends.newton import Subsystem, follow
from thermoecon.solvers_config.checking.feasibility import feasible_point, is_met
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.problem import Case

_FIXED = attrgetter("_fixed")
_NEAR = 0.2
"""After a larger change an equation may have shrunk so far that the old factors no longer see its error."""


class Repeat:
    """A solved system of nothing but equations, whose checks and zero duals stand while its structure does."""

    def __init__(self, contents: Contents, case: Case) -> None:
        self._contents, self._case, self._graph = contents, case, case.problem.graph
        self.variables = case.problem.variables
        self._system = Subsystem.of(case.problem, case.equations, np.arange(len(case.lower)))
        self._values = self._graph.read_values()
        self._last_step = np.zeros_like(self._values)
        self._last_moved: list[int] = []
        self._fixed, self._bounds = list(map(_FIXED, self._graph.variables)), self._graph.read_bounds()

    @classmethod
    def of(cls, contents: Contents, case: Case) -> "Repeat | None":
        is_plain = not contents.objectives and len(case.equations) == len(case.row_lower) == len(case.lower) > 0
        return cls(contents, case) if is_plain else None

    def solve(self, contents: Contents) -> int | None:
        """Put the solution into the model and return its steps. With None, the model is as it was, for a full solve."""
        graph, case = self._graph, self._case
        if not (
            contents is self._contents
            and graph.is_current()
            and list(map(_FIXED, graph.variables)) == self._fixed
            and graph.read_bounds() is self._bounds
        ):
            return None
        values = graph.read_values()
        (lower, upper), held = self._bounds, values[: len(self._fixed)]
        targets, upper_targets = graph.evaluate_limits(values).reshape(2, -1)
        change = values - self._values
        is_near = np.abs(change) <= _NEAR * np.abs(self._values)
        if not (is_near.all() and ((lower <= held) & (held <= upper)).all() and (targets == upper_targets).all()):
            return None
        moved = change.nonzero()[0].tolist()
        if len(moved) == 1 and moved == self._last_moved:  # along one axis of a sweep, the last step predicts this one
            share = change[moved[0]] / self._last_step[moved[0]]
            values[case.problem.free] += self._last_step[case.problem.free] * (share if abs(share) <= 2 else 0.0)
        converged, point, steps = follow(case, self._system, values, targets)
        if not converged:
            return None
        values[case.problem.free] = point
        if not is_met(graph, values):
            moved_case = replace(case, values=values, row_lower=targets, row_upper=targets)
            if (cleaned := feasible_point(moved_case, point)) is None:
                return None
            values[case.problem.free] = point = cleaned
        case.load(point + 0.0)
        self._values, self._last_step, self._last_moved = values, values - self._values, moved
        return steps
