"""Solving a simulation again, when it differs from the last one only in its given values."""

from operator import attrgetter

import numpy as np

from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, feasible_point, is_met
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.resolving.compiled_newton import CompiledNewton

_FIXED = attrgetter("_fixed")
_ROUNDS = 3
"""An equation that is solved after the others gets a few steps a round, which a large change may outlast."""
_SLACK = 1e-10
"""How far rounding may take a value past its bound."""


class Repeat:
    """A solved square system without an objective, whose zero duals stand while its structure does."""

    def __init__(self, contents: Contents, case: Case) -> None:
        """The model must hold the case's solution."""
        self._contents, self._graph = contents, case.problem.graph
        self._values = self._graph.read_values()
        self._case = case.with_values(self._values)
        self.variables = case.problem.variables
        self._fixed, self._bounds = list(map(_FIXED, self._graph.variables)), self._graph.read_bounds()

    @classmethod
    def of(cls, contents: Contents, case: Case) -> "Repeat | None":
        is_plain = not contents.objectives and len(case.equations) == len(case.lower) > 0
        # Bounds that are parameters can move, and are read anew each time.
        graph = case.problem.graph
        return cls(contents, case) if is_plain and graph.read_bounds() is graph.read_bounds() else None

    def describes(self, contents: Contents) -> bool:
        """Whether the model still has these equations, fixed variables and bounds."""
        graph = self._graph
        return (
            contents is self._contents
            and graph.is_current()
            and list(map(_FIXED, graph.variables)) == self._fixed
            and graph.read_bounds() is self._bounds
        )

    def solve(self) -> int | None:
        """Put the solution into the model and return its steps. With None, the model is as it was, for a full solve."""
        values, steps = self._graph.read_values(), 0
        if values.tobytes() == self._values.tobytes():
            return 0
        for count in range(_ROUNDS):
            root = CompiledNewton.of(self._case).solve(values)
            if root is None or (inside := self._inside_bounds(root.values)) is None:
                return None
            values, steps = inside, steps + root.steps
            if count + 1 < _ROUNDS and 1e-3 * FEASIBILITY < root.excess <= FEASIBILITY:
                continue  # the steps of a trace look short before it has all its digits
            is_checked = inside is root.values and root.excess <= FEASIBILITY
            if (checked := values if is_checked else self._checked(values)) is not None:
                self._values = checked + 0.0  # which turns -0.0 into 0.0
                self._case.load(self._values[self._case.problem.free])
                return steps
        return None

    def _inside_bounds(self, values: Array) -> Array | None:
        """The very same array if no value is past a bound, and None if one is by more than rounding."""
        (lower, upper), held = self._bounds, values[: len(self._fixed)]
        inside = np.minimum(np.maximum(held, lower), upper)
        if inside.tobytes() == held.tobytes():
            return values
        allowed = np.where(self._fixed, 0.0, _SLACK * np.maximum(np.abs(inside), 1e-3))
        return np.concatenate([inside, values[len(held) :]]) if (np.abs(inside - held) <= allowed).all() else None

    def _checked(self, values: Array) -> Array | None:
        if is_met(self._graph, values):
            return values
        case = self._case.with_values(values)
        cleaned = feasible_point(case, case.start)
        return None if cleaned is None else case.at(cleaned)
