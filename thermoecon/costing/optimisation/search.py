"""The search for the best design under the restrictions."""

from dataclasses import replace

import numpy as np

from thermoecon._messages import listing
from thermoecon.costing.optimisation.approach import ENDLESS, approach, growing_without_end, out_of_reach
from thermoecon.costing.optimisation.corners import at_corners, without_corners
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.projection import dependent_rows, least_squares_multipliers
from thermoecon.costing.optimisation.reduced import descend
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.verdict import Grade, judge
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.diagnosis import unmet_constants
from thermoecon.solvers_config.solving import accept

_WIDEST = 30.0
"""The largest factor by which one round may change a design variable, or reduce the product."""
_NARROWEST = 1.01
_ROUNDS = 60
_STALLED = 5
"""So many trials without a solution are an edge of the designs that exist, and not just steps that were too long."""


def optimise(start: DesignPoint, run: Run) -> tuple[DesignPoint, Outcome]:
    """The best design near a simulated one, with the solver's duals."""
    start = without_corners(start)
    case = start.case
    if error := unmet_constants(case, start.space.names):
        raise error
    edges: list[DesignPoint] = []
    # Once IPOPT has been needed, it is compiled and has multipliers to start from.
    if "optimum" not in case.problem.memory and (found := descend(start, run, edges)):
        best, outcome = found
        if judge(best.case, outcome).grade == Grade.SHARP:
            return at_corners(best, outcome), outcome
    # A restriction that repeats others would make the solver's multipliers arbitrary.
    held = np.flatnonzero(case.is_equality[: len(start.space.restrictions)])
    repeated = held[list(dependent_rows(start.row_slopes(held) * start.design_sizes))]
    best, outcome = _search(start, run, repeated)
    if len(repeated) and not run.stop_reason and not (outcome.succeeded and best.case.is_feasible(best.case.start)):
        best, outcome = _search(start, run, repeated[:0])
    if not outcome.succeeded and not run.stop_reason and (missed := out_of_reach(start, run)):
        raise SolveError(f"No design was found within the restrictions: {'; '.join(missed)}. Relax one.", "infeasible")
    if outcome.status in ("iteration_limit", "failed") and len(edges) >= _STALLED and edges[-1] is not start:
        raise SolveError(_stalled(start, edges[-1]), outcome.status)
    accept(best.case, outcome, run, start.space.names)
    return best, outcome


def resume_from(best: DesignPoint, outcome: Outcome) -> None:
    """Let the next search go on as if this one had been the last: by the same method, and from its multipliers."""
    best.case.problem.memory.pop("optimum", None)
    if outcome.solver == "ipopt":
        best.case.problem.memory["optimum"] = outcome


def _search(start: DesignPoint, run: Run, ignored: Indices) -> tuple[DesignPoint, Outcome]:
    """Solve in rounds, each inside a box around a simulated design, until one ends inside its box.

    A round that fails is tried again in a smaller box. Left free, IPOPT can wander to designs that make nothing, and
    a design with economies of scale runs off to sizes at which rounding passes for convergence.
    """
    point, reach, iterations = approach(start, run, only_if_far=True), _WIDEST, 0
    for _ in range(_ROUNDS):
        box = _boxed(point, reach)
        outcome = solve_ipopt(
            box.without_rows(ignored), run, iteration_limit=150, persist=False, is_simulated=reach == _WIDEST
        )
        outcome.iterations = iterations = iterations + outcome.iterations
        if outcome.point is None or run.stop_reason:
            return point, outcome
        found = point.moved_to(outcome.point)
        cornered = at_corners(found, outcome) if outcome.succeeded else found
        at_edge = _at_edge(point.case, box, outcome.point)
        if outcome.succeeded and not at_edge.any() and _is_stationary(cornered, outcome, run):
            return cornered, outcome
        if outcome.succeeded and _is_flat(start, found):
            return start, replace(outcome, point=start.case.start)
        moved_on = outcome.succeeded or (outcome.status == "infeasible" and at_edge.any())
        if not moved_on and (growing := growing_without_end(start, found, run)):
            raise _no_optimum(growing)
        if not moved_on and reach < 2.0 and out_of_reach(point, run):
            break
        endless = at_edge[point.columns] & (np.abs(found.design_values) > ENDLESS * _sizes(start))
        if outcome.succeeded and endless.any():
            raise _no_optimum([name for name, grows in zip(start.space.design, endless, strict=True) if grows])
        if outcome.succeeded and np.allclose(found.design_values, point.design_values, rtol=SOLVED, atol=0.0):
            break  # another round would end here again
        simulated = found.simulated(run) if moved_on else None
        if endless.any() or (simulated is None and reach < _NARROWEST):
            break
        if simulated is None:
            nearer = approach(point, run)
            point, reach = nearer, reach**0.25 if nearer is point else reach**0.75
        else:
            point, reach = simulated.renormalised(), min(reach**2, _WIDEST)
    # Inside a box nothing is unbounded: IPOPT has merely lost its way.
    return found, replace(outcome, status="failed" if outcome.status in ("optimal", "unbounded") else outcome.status)


def _sizes(point: DesignPoint) -> Array:
    return np.maximum(point.design_sizes, 1.0)


def _boxed(point: DesignPoint, reach: float) -> Case:
    case, columns = point.case, point.columns
    lower, upper = case.lower.copy(), case.upper.copy()
    here = np.clip(point.design_values, lower[columns], upper[columns])
    # A variable that is in no row has no best value, and stays where it is.
    width = np.where(np.isin(columns, case.problem.jacobian.columns), (reach - 1) * _sizes(point), 0.0)
    lower[columns], upper[columns] = np.maximum(lower[columns], here - width), np.minimum(upper[columns], here + width)
    if point.space.goal.divides_by_product:
        lower[point.term_columns[list(point.terms).index("product")]] = 1 / max(reach, 2.0)
    return replace(case, lower=lower, upper=upper)


def _at_edge(case: Case, box: Case, point: Array) -> Mask:
    """The variables that ended in the outer part of the box. Where the slope is faint, the barrier stops them short."""
    with np.errstate(invalid="ignore"):
        low = (box.lower > case.lower) & (point - box.lower < 0.1 * (case.start - box.lower))
        high = (box.upper < case.upper) & (box.upper - point < 0.7 * (box.upper - case.start))
    return low | high


def _is_stationary(found: DesignPoint, outcome: Outcome, run: Run) -> bool:
    """Whether the duals balance the exact slopes along the design, which no scaling inside the solver can fake."""
    try:
        found.require_regular()
        active = ActiveSet.at(found, outcome)
        gradient, slopes = found.output_slopes[0] * found.design_sizes, active.slopes * found.design_sizes
        duals, allowed = active.duals_in(outcome), 10 * SOLVED * max(abs(found.objective), _steepest(found))
        left = np.abs(gradient - duals @ slopes).max()
        if left > allowed and len(active.columns):
            # Where a unit vanishes its cost has no finite slope, and the dual of that bound may have any size.
            count = len(active.rows)
            rest = gradient - duals[:count] @ slopes[:count]
            on_bounds = least_squares_multipliers(rest, slopes[count:], active.signs[count:])
            left = np.abs(rest - on_bounds @ slopes[count:]).max()
        if left <= allowed:
            return True
        # An objective may vanish together with its slopes, and then only those close by give a scale.
        nudged = found.case.start
        nudged[found.columns] += 0.01 * found.design_sizes
        nearby = found.moved_to(nudged).simulated(run)
        return nearby is not None and bool(left <= 10 * SOLVED * _steepest(nearby))
    except InputError:
        return False


def _steepest(point: DesignPoint) -> float:
    return float(np.abs(point.output_slopes[0] * point.design_sizes).max())


def _is_flat(start: DesignPoint, found: DesignPoint) -> bool:
    """Whether the design has merely drifted, from a start that was already as good."""
    same = abs(found.objective - start.objective) <= 1e-11 * abs(start.objective)
    return same and start.case.is_feasible(start.case.start)


def _stalled(start: DesignPoint, edge: DesignPoint) -> str:
    changes = 100 * (edge.design_values - start.design_values) / start.design_sizes
    moves = [f"{name} by {change:+.0f}%" for name, change in zip(start.space.design, changes, strict=True)]
    way = listing(moves[place] for place in np.argsort(-np.abs(changes)))
    return (
        f"No best design was found. The search changed {way}, and the equations have no solution just beyond that. "
        "A unit may be about to vanish there, or a pinch may have moved to an end whose two temperatures are given. "
        "Keep the search away from there with limits on these variables, or try the design without that unit."
    )


def _no_optimum(names: list[str]) -> NoOptimumError:
    return NoOptimumError(
        f"There is no finite optimum: the objective keeps improving as {listing(names) or 'the design'} grows "
        "without limit, as it does under economies of scale."
    )
