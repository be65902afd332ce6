"""From one simulated design to the next."""

import numpy as np

from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.evaluator import Array

EXACT = 1e-11
"""The relative step of the states at which a simulation ends."""


def stepped(point: DesignPoint, change: Array, run: Run, tolerance: float = EXACT) -> DesignPoint | None:
    """The simulated design after a change of the design variables, with the states started along their slopes."""
    case, start = point.case, point.case.start
    target = np.clip(start + point.moves @ change, case.lower, case.upper)
    states = point.states[(target == case.lower)[point.states] | (target == case.upper)[point.states]]
    target[states] += 0.1 * (start - target)[states]  # a formula may have no value on a bound
    converged, target = _chord(point, target, tolerance)
    found = point.moved_to(target) if converged else point.moved_to(target).simulated(run)
    return found if found is not None and np.isfinite(found.objective) else None


@np.errstate(all="ignore")
def _chord(point: DesignPoint, start: Array, tolerance: float) -> tuple[bool, Array]:
    """Newton steps on the states with the point's factors, for as long as each is much shorter than the last."""
    case, states, evaluate = point.case, point.states, point.space.graph.evaluate_rows
    values, places, targets = case.at(start), case.problem.free[states], case.row_lower[point.physics]
    lower, upper, weights = case.lower[states], case.upper[states], 1 / point.factors.column_sizes
    last, before = np.inf, values[places]
    while last > tolerance:
        step = point.factors.solve(evaluate(values)[point.physics] - targets)
        length, after = np.abs(step * weights).max(), values[places] - step
        inside = np.clip(after, lower, upper)
        if not (length < 0.3 * last and np.abs((after - inside) * weights).max() <= EXACT):
            values[places] = before
            return False, values[case.problem.free]
        before, values[places], last = values[places], inside, length
    return True, values[case.problem.free]
