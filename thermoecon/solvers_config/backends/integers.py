"""Making sure of an integer search, whose solver takes 1e-7 for zero although a big-M makes much of it."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, finite
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case

_SEARCHES = 60
_SLIP = 1e-5
"""How much of the objective's terms the tolerances of a search may explain."""
_LEAKS = ("optimal", "infeasible")
_LEAKING = "its answer holds only while integers are slightly fractional; use smaller big-M values"


def solve_whole(
    case: Case, run: Run, search: Callable[[Case], Outcome], settle: Callable[[Case, Outcome], Outcome]
) -> Outcome:
    """Search, then `settle` the other variables with the integers exactly whole.

    If that is infeasible or worse than the search claimed, an integer leaked. The search is then repeated with that
    integer at its value, below it and above it.
    """
    pending, bounds = [(case, -inf)], []
    best: Outcome | None = None
    least, iterations = inf, 0
    for count in range(_SEARCHES):
        part, inherited = pending.pop()
        rough = search(part)
        iterations += rough.iterations
        bound = -inf if rough.bound is None else case.sign * rough.bound
        if rough.point is not None and rough.status != "unbounded":
            settled = settle(part, rough)
            if (cost := cost_of(case, settled)) < least:
                best, least = settled, cost
            claimed = _cost(case, rough.point)
            terms = max(abs(claimed), float(finite(case.problem.gradient(case.at(rough.point))) @ np.abs(rough.point)))
            if rough.succeeded and not least - claimed <= max(run.gap * abs(claimed), _SLIP * terms):
                if (column := _leak(part, rough.point)) is not None:
                    pending += [(each, bound) for each in _split(part, column, round(rough.point[column]))]
                    continue
                if not settled.succeeded or cost - claimed > _SLIP * _whole_cost(part, rough.point):
                    return Outcome(
                        "failed",
                        rough.solver,
                        rough.point,
                        detail=_LEAKING if settled.status in _LEAKS else settled.detail,
                    )
        elif not count:
            return rough
        if rough.status != "infeasible":
            bounds.append(max(bound, inherited))
        if not pending or rough.status not in ("optimal", "infeasible"):
            break
    else:
        return Outcome("failed", rough.solver, detail=_LEAKING)
    is_finished = rough.status in ("optimal", "infeasible")
    if best is None:
        return Outcome("infeasible" if is_finished else rough.status, rough.solver, detail=rough.detail)
    bound = min([*bounds, *(each for _, each in pending), least])
    status = "optimal" if is_finished else rough.status
    return replace(best, status=status, solver=rough.solver, iterations=iterations, bound=case.sign * bound)


def cost_of(case: Case, outcome: Outcome) -> float:
    """The objective to be minimised, which is infinite for a failure."""
    return _cost(case, outcome.point) if outcome.succeeded and outcome.point is not None else inf


def _cost(case: Case, point: Array) -> float:
    return case.sign * float(case.problem.evaluate_objective(case.at(point))[0])


def _whole_cost(case: Case, point: Array) -> float:
    """A size for an objective that is zero at the point: that of its cheapest step of one."""
    slopes = finite(case.problem.gradient(case.at(point)))
    return max(float(slopes @ np.abs(point)), float(slopes[slopes > 0].min()) if slopes.any() else 1.0)


def _leak(case: Case, point: Array) -> int | None:
    """The integer that most likely lets a row be broken or, failing that, the one whose fraction is worth most."""
    whole, jacobian = np.where(case.integer, np.round(point), point), case.problem.jacobian
    is_open, values = case.integer & (case.lower < case.upper), case.at(whole)
    broken = (case.violations(whole) > FEASIBILITY)[jacobian.rows] & is_open[jacobian.columns]
    if broken.any():
        weights = finite(jacobian(values)) * (np.abs(point - whole)[jacobian.columns] + 1e-30)
        return int(jacobian.columns[np.argmax(np.where(broken, weights, -1.0))])
    worth = finite(case.problem.gradient(values)) * np.abs(point - whole) * is_open
    return int(worth.argmax()) if worth.any() else None


def _split(case: Case, column: int, value: float) -> list[Case]:
    parts = []
    for low, high in ((case.lower[column], value - 1), (value + 1, case.upper[column]), (value, value)):
        if low <= high:
            lower, upper = case.lower.copy(), case.upper.copy()
            lower[column], upper[column] = low, high
            parts.append(replace(case, lower=lower, upper=upper))
    return parts
