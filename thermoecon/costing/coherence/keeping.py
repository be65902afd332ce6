"""The cost of keeping each design variable: the best objective with it held where it is, against the best of all."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from thermoecon.costing.coherence.conclusion import MUST_CHANGE
from thermoecon.costing.coherence.prediction import Prediction
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.search import optimise, resume_from
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array, Mask

_MOST_EQUATIONS, _MOST_VARIABLES, _MOST_WORK = 4_000, 30, 50_000
"""Beyond these equations, design variables, or the two multiplied, a search for each variable takes too long."""
_ROUNDING = 1e-12
_MOST_SIMULATED = 10
"""How many of the largest estimates are corrected by simulating the predicted design."""


@dataclass(frozen=True)
class Keeping:
    costs: Array
    reasons: list[str]
    """Why a cost is missing, or is only an estimate among exact ones."""
    is_estimated: bool = False
    better: tuple[DesignPoint, Outcome] | None = None
    """A better optimum than the one given, which one of the searches came upon. The costs are counted from it."""

    @classmethod
    def unknown(cls, point: DesignPoint, reason: str) -> "Keeping":
        return cls(np.full(len(point.columns), np.nan), [reason] * len(point.columns))


def costs_of_keeping(point: DesignPoint, best: DesignPoint, outcome: Outcome, run: Run) -> Keeping:
    equations, count = len(point.case.row_lower), len(point.columns)
    if not is_changed(point, best).any():
        return Keeping(np.zeros(count), [""] * count)
    if equations > _MOST_EQUATIONS or count > _MOST_VARIABLES or equations * count > _MOST_WORK:
        return _estimated(point, best, Prediction(best, outcome), run)
    found, lowest = _searched(point, best, outcome, run)
    if lowest is not None:
        with suppress(InputError, NoOptimumError, SolveError):
            better = optimise(point.moved_to(lowest.case.start).renormalised(), run)
            return replace(_searched(point, *better, run)[0], better=better)
    return found


def is_changed(point: DesignPoint, best: DesignPoint, tolerance: float = SOLVED) -> Mask:
    return np.abs(best.design_values - point.design_values) > tolerance * point.design_sizes


def _searched(point: DesignPoint, best: DesignPoint, outcome: Outcome, run: Run) -> tuple[Keeping, DesignPoint | None]:
    """The costs from one search each, and the design that beat `best` if one did."""
    costs, reasons = np.zeros(len(point.columns)), [""] * len(point.columns)
    ceiling, noise = _ceiling(point, best), SOLVED * max(abs(best.objective), abs(point.objective))
    prediction, lowest = Prediction(best, outcome), None
    for variable in np.flatnonzero(is_changed(point, best)).tolist():
        step = prediction.step(variable, point.design_values[variable])
        predicted = None if step is None or run.stop_reason else prediction.simulated(step, run)
        held, error = _best_with(point, variable, predicted, ceiling + noise, best, run)
        resume_from(best, outcome)
        if held is not None:
            cost = point.case.sign * (held.objective - best.objective)
            lowest = held if cost < -noise else lowest
            costs[variable] = min(cost, ceiling) if cost > _ROUNDING * abs(best.objective) else 0.0
        elif run.stop_reason:
            costs[variable], reasons[variable] = np.nan, "no cost of keeping: the time limit was reached"
        elif np.isfinite(ceiling) and step is not None:
            estimate = prediction.cost(step) if predicted is None else prediction.cost_at(predicted, step)
            costs[variable] = np.clip(estimate, 0.0, ceiling)
            reasons[variable] = "the cost of keeping is an estimate, because the search with it held failed"
        else:
            is_infeasible = np.isinf(ceiling) and not isinstance(error, NoOptimumError)
            costs[variable] = np.nan
            reasons[variable] = MUST_CHANGE if is_infeasible else "no cost of keeping: the search with it held failed"
    return Keeping(costs, reasons), lowest


def _best_with(
    point: DesignPoint, variable: int, predicted: DesignPoint | None, ceiling: float, best: DesignPoint, run: Run
) -> tuple[DesignPoint | None, Exception | None]:
    """Search from the predicted design and, if that fails or ends worse than the present one, from the present one."""
    if not _is_within_bounds(point)[variable]:
        return None, None
    error = None
    for start in filter(None, (predicted, point)):
        if run.stop_reason:
            break
        try:
            held = optimise(start.pinned(variable, point.design_values[variable]).renormalised(), run)[0]
        except (InputError, NoOptimumError, SolveError) as failure:
            error = failure
        else:
            if point.case.sign * (held.objective - best.objective) <= ceiling:
                return held, None
    return None, error


def _estimated(point: DesignPoint, best: DesignPoint, prediction: Prediction, run: Run) -> Keeping:
    costs, reasons = np.zeros(len(point.columns)), [""] * len(point.columns)
    ceiling, is_allowed, steps = _ceiling(point, best), _is_within_bounds(point), {}
    for variable in np.flatnonzero(is_changed(point, best)).tolist():
        step = prediction.step(variable, point.design_values[variable]) if is_allowed[variable] else None
        if step is not None:
            costs[variable], steps[variable] = prediction.cost(step), step
        elif np.isfinite(ceiling):
            costs[variable], reasons[variable] = (
                np.nan,
                "no cost of keeping: the limits at the optimum give no estimate",
            )
        else:
            costs[variable], reasons[variable] = np.nan, MUST_CHANGE
    for variable in sorted(steps, key=lambda each: -costs[each])[:_MOST_SIMULATED]:
        # Far from the optimum a parabola is a poor guide to the cost, but still a fair one to the other variables.
        if (predicted := prediction.simulated(steps[variable], run)) is not None:
            costs[variable] = prediction.cost_at(predicted, steps[variable])
    return Keeping(np.clip(costs, 0.0, ceiling), reasons, is_estimated=True)


def _ceiling(point: DesignPoint, best: DesignPoint) -> float:
    """Keeping one variable costs no more than keeping them all, if the present design is allowed."""
    is_allowed = point.case.is_feasible(point.case.start, 10 * SOLVED) and _is_within_bounds(point).all()
    return max(point.case.sign * (point.objective - best.objective), 0.0) if is_allowed else np.inf


def _is_within_bounds(point: DesignPoint) -> Mask:
    lower, upper = point.case.lower[point.columns], point.case.upper[point.columns]
    return np.abs(np.clip(point.design_values, lower, upper) - point.design_values) <= SOLVED * point.design_sizes
