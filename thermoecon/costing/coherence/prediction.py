"""How the best design gives way when one variable is moved, to second order: the KKT system in the design space."""

from functools import cached_property

import numpy as np
from scipy import sparse

from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.reduced import MOST_VARIABLES, curvature
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array

_FLAT = 1e-9
"""A curvature or an effect below this, relative to the largest, counts as none."""


class Prediction:
    """The limits that bind at the optimum go on binding, unless one must be left for the variable to move at all.

    Inside, steps are relative to the design variables' sizes, and the objective is minimised.
    """

    def __init__(self, best: DesignPoint, outcome: Outcome) -> None:
        self._best, self._outcome, self._sizes = best, outcome, best.design_sizes
        self._active = active = ActiveSet.at(best, outcome)
        self._duals = active.duals_in(outcome)
        self._gradient = best.case.sign * best.output_slopes[0] * self._sizes
        limits = active.slopes * self._sizes
        lengths = np.linalg.norm(limits, axis=1)
        self._limits = limits[lengths > 0] / lengths[lengths > 0, None]
        self._inward = (best.case.sign * active.signs)[lengths > 0]

    def step(self, variable: int, value: float) -> Array | None:
        """The change of every design variable when one goes to a value, or None if the limits do not let it."""
        distance = (value - self._best.design_values[variable]) / self._sizes[variable]
        direction = self._direction(self._compliance, variable)
        if direction is not None:
            return distance * direction * self._sizes
        # Limits that repeat each other, such as two bounds on one stream, are left together.
        alike = np.abs(self._limits @ self._limits.T) > 1 - _FLAT
        steps = []
        for left in np.unique(alike[(self._inward != 0) & (np.abs(self._limits[:, variable]) > _FLAT)], axis=0):
            direction = self._direction(self._compliance_along(self._limits[~left]), variable)
            if direction is None or not self._inward[left].all():
                continue
            if (self._inward * (self._limits @ direction) * distance >= -_FLAT).all():
                steps.append(distance * direction * self._sizes)
        return min(steps, key=self.cost, default=None)

    def cost(self, step: Array) -> float:
        relative = step / self._sizes
        return max(float(self._gradient @ relative + relative @ self._curvature @ relative / 2), 0.0)

    def simulated(self, step: Array, run: Run) -> DesignPoint | None:
        """The design after a step, kept inside its bounds, with its states solved."""
        best, case = self._best, self._best.case
        here = best.design_values
        target = np.clip(here + step, case.lower[best.columns], case.upper[best.columns])
        for states in (np.clip(case.start + best.moves @ (target - here), case.lower, case.upper), case.start):
            states[best.columns] = target
            if (found := best.moved_to(states).simulated(run)) is not None and np.isfinite(found.objective):
                return found
        return None

    def cost_at(self, found: DesignPoint, step: Array) -> float:
        """What the design after a step costs beyond the best. Duals price its drift from the limits that it keeps."""
        best, active = self._best, self._active
        rows, columns = found.row_values - best.row_values, found.case.start - best.case.start
        drifts = np.concatenate([rows[active.rows], columns[active.columns]])
        is_kept = np.abs(active.slopes @ step) <= 1e-6 * (np.abs(active.slopes) @ self._sizes)
        return float(best.case.sign * (found.objective - best.objective - self._duals @ (drifts * is_kept)))

    @cached_property
    def _curvature(self) -> Array:
        """The Hessian of the Lagrangian along the physics."""
        best, case = self._best, self._best.case
        assert self._outcome.duals is not None
        if "hessian" not in vars(case.problem) and len(self._sizes) <= MOST_VARIABLES:
            return np.nan_to_num(curvature(best, self._outcome.duals))  # which is quicker than compiling it
        upper = case.problem.hessian.matrix(case.values, np.ones(1), -self._outcome.duals)
        moves = best.moves * self._sizes
        return np.nan_to_num(case.sign * moves.T @ ((upper + sparse.triu(upper, 1).T) @ moves))

    @cached_property
    def _compliance(self) -> Array:
        return self._compliance_along(self._limits)

    def _compliance_along(self, limits: Array) -> Array:
        """The inverse of the curvature among the steps that keep these limits."""
        _, lengths, directions = np.linalg.svd(np.vstack([limits, np.zeros(len(self._sizes))]))
        free = directions[(lengths > 1e-7).sum() :].T
        curvatures, axes = np.linalg.eigh(free.T @ self._curvature @ free)
        curvatures = np.abs(curvatures) / (np.abs(curvatures).max(initial=0.0) or 1.0)
        return (free @ axes / np.maximum(curvatures, _FLAT)) @ (free @ axes).T

    @staticmethod
    def _direction(compliance: Array, variable: int) -> Array | None:
        own = compliance[variable, variable]
        return compliance[variable] / own if own > _FLAT else None
