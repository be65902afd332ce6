"""IPOPT, from the CasADi wheel."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from math import inf
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.minima import relaxing_minima
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY
from thermoecon.solvers_config.checking.trivial_roots import proper_root
from thermoecon.solvers_config.checking.verdict import Grade, Verdict, judge
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case, Problem
from thermoecon.solvers_config.compiling.scaling import Scaling, scaled_functions

_OPTIONS = {
    "sb": "yes",
    "tol": 1e-10,
    "acceptable_tol": 1e-8,
    "acceptable_iter": 5,
    "acceptable_constr_viol_tol": 1e-8,
    "nlp_scaling_method": "none",
    # The default of 1e-8 shows in the values of active constraints.
    "bound_relax_factor": 1e-11,
    "honor_original_bounds": "yes",
    "diverging_iterates_tol": 1e15,
    "mumps_pivot_order": 6,  # QAMD, which copes with long rows, and with the singular start of a flash
}
_WARM = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-7,
    "warm_start_bound_push": 1e-7,
    "warm_start_slack_bound_push": 1e-7,
    "warm_start_mult_bound_push": 1e-7,
    "max_iter": 40,
}
# IPOPT's first barrier, on the bounds of a hundred states, outweighs the objective and drags a solved model far away.
_GENTLE = {"mu_init": 1e-8, "bound_push": 1e-6, "bound_frac": 1e-6, "bound_mult_init_method": "mu-based"}
# A model that was written and tuned for IPOPT may solve only the way that IPOPT goes by itself.
_AS_SHIPPED = {"nlp_scaling_method": "gradient-based", "tol": 1e-8, "bound_relax_factor": 1e-8}
_STATUSES = {
    "Solve_Succeeded": "optimal",
    "Solved_To_Acceptable_Level": "optimal",
    "Feasible_Point_Found": "optimal",
    "Infeasible_Problem_Detected": "infeasible",
    "Diverging_Iterates": "unbounded",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "Maximum_CpuTime_Exceeded": "time_limit",
    "Maximum_WallTime_Exceeded": "time_limit",
    "Invalid_Number_Detected": "invalid_number",
}
_RESCALINGS = 6
_SHARPENINGS = 4
_LAST_TRIES = 150


class _Watch(ca.Callback):
    """Stops IPOPT between two iterations when time is up or Ctrl-C was pressed."""

    def __init__(self) -> None:
        super().__init__()
        self.run = Run()
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        results[0].cast("d")[0] = float(self.run.stop_reason is not None)
        return 0


@relaxing_minima
def solve_ipopt(
    case: Case, run: Run, iteration_limit: int = 1000, *, persist: bool = True, is_simulated: bool = False
) -> Outcome:
    """Solve, check the answer, and solve again in other scalings until one passes.

    Without `persist`, a failed attempt is final: the caller has a better way to go on. A start that `is_simulated`
    already meets the physics, and is first tried without being pushed away from its bounds.
    """
    start = np.clip(case.start, case.lower, case.upper)
    scaling, wasted = Scaling.at(case, start), 0

    def attempt(*arguments: Any) -> Outcome:
        """Once half the limit has gone into failures, a further way gets only what a good one would need."""
        nonlocal wasted
        limit = iteration_limit if wasted < iteration_limit / 2 else min(iteration_limit, _LAST_TRIES)
        outcome = _attempt(case, run, limit, *arguments)
        wasted += 0 if outcome.succeeded else outcome.iterations
        return outcome

    def in_usual_scaling() -> Verdict:
        first = _solve_in_usual_scaling(case, run, attempt, scaling, persist, is_simulated)
        return _sharpened(case, run, attempt, first, persist)

    def by_terms() -> Verdict | None:
        other = Scaling.by_terms(case, start)
        return None if other.is_like(scaling, 1e4) else _sharpened(case, run, attempt, attempt(other, start, {}), False)

    def as_shipped() -> Verdict:
        return _sharpened(case, run, attempt, attempt(Scaling.none(case), start, _AS_SHIPPED), False)

    def briefly() -> Verdict:
        return _sharpened(case, run, attempt, attempt(scaling, start, {"max_iter": 40}), False)

    ways: list[Callable[[], Verdict | None]] = (
        [in_usual_scaling, by_terms, as_shipped] if persist else [in_usual_scaling]
    )
    if is_foreign_square := run.stands_in and len(case.equations) == len(start):
        # A long way may end at another root than the one that the model's author saw.
        ways = [briefly, as_shipped, in_usual_scaling, by_terms]
    for way in ways:
        if (latest := way()) is None:
            continue
        is_final = latest.grade > Grade.WRONG or run.stop_reason or _was_cut_short(latest.outcome, run)
        if is_final or way is in_usual_scaling:  # of several failures, the usual scaling's is the one to explain
            verdict = latest
        if is_final:
            break
    outcome = verdict.outcome
    if is_foreign_square and outcome.succeeded and outcome.point is not None and not case.problem.has_objective:
        outcome.point = proper_root(case, outcome.point)
    if not outcome.succeeded and run.stop_reason:
        outcome.status = run.stop_reason
    elif verdict.grade < Grade.SHARP and outcome.point is not None and _ran_away(case, start, outcome.point):
        outcome.status = "unbounded"
    if outcome.succeeded:
        case.problem.memory["optimum"] = outcome
    return outcome


def _was_cut_short(outcome: Outcome, run: Run) -> bool:
    """Whether the user's limit was meant to stop the solve, and not, as IDAES's 200 iterations are, a lost attempt."""
    return outcome.status == "time_limit" or (
        outcome.status == "iteration_limit" and run.options.get("max_iter", inf) < 200
    )


def _solve_in_usual_scaling(
    case: Case, run: Run, attempt: Callable[..., Outcome], scaling: Scaling, persist: bool, is_simulated: bool
) -> Outcome:
    """Solve, then solve again from the answer for as long as the scaling at the start does not suit it."""
    point = np.clip(case.start, case.lower, case.upper)
    previous = case.problem.memory.pop("optimum", None)
    outcome = attempt(scaling, point, _WARM, previous) if _is_warm(previous, scaling, point) else None
    for tuning in [_GENTLE | {"max_iter": 40}, {}] if is_simulated else [{}]:
        if outcome is None or not (outcome.succeeded or run.stop_reason):
            outcome = attempt(scaling, point, tuning)
    assert outcome is not None
    if persist and outcome.status in ("infeasible", "failed") and not run.stop_reason:
        second = attempt(scaling, point, _GENTLE)  # a hard start often has one path that works and one that does not
        outcome = second if second.succeeded or run.stop_reason else outcome
    for _ in range(_RESCALINGS):
        if outcome.point is None or outcome.status in ("unbounded", "invalid_number", "time_limit") or run.stop_reason:
            break
        if not outcome.succeeded and (not persist or "max_iter" in run.options or not np.isfinite(outcome.point).all()):
            break
        rescaled = Scaling.at(case, outcome.point)
        if not scaling.is_looser_than(rescaled):
            break
        again = _resumed(attempt, rescaled, outcome, {})
        if not again.succeeded and _judged(case, run, outcome).grade == Grade.SHARP:
            break
        outcome, scaling = again, rescaled
    return outcome


def _resumed(attempt: Callable[..., Outcome], scaling: Scaling, last: Outcome, tuning: Mapping[str, Any]) -> Outcome:
    again = attempt(scaling, last.point, {**_WARM, **tuning}, last) if last.succeeded else None
    if again is None or not again.succeeded:
        again = attempt(scaling, last.point, tuning)
    again.iterations += last.iterations
    return again


def _sharpened(case: Case, run: Run, attempt: Callable[..., Outcome], outcome: Outcome, persist: bool) -> Verdict:
    """The verdict on an answer or, if it falls short, on the best that follows from it when scaled by its terms."""
    best = verdict = _judged(case, run, outcome)
    # IPOPT calls 1e15 times the start unbounded, which it need not be.
    may_go_on = outcome.succeeded or (persist and outcome.status == "unbounded")
    for _ in range(_SHARPENINGS):
        point = outcome.point
        if verdict.grade == Grade.SHARP or not may_go_on or run.stop_reason:
            break
        if point is None or not np.isfinite(point).all():
            break
        scaling = Scaling.by_terms(case, point, verdict.objective_size)
        outcome = _resumed(attempt, scaling, outcome, {"max_iter": 150})
        verdict, may_go_on = _judged(case, run, outcome), outcome.succeeded
        if verdict.grade > best.grade or (verdict.grade == best.grade and outcome.status in ("optimal", "infeasible")):
            best = verdict
        assert outcome.point is not None
        if best.grade == Grade.FAIR and np.all(np.abs(outcome.point - point) <= 1e-6 * scaling.variables):
            break
    return best


def _judged(case: Case, run: Run, outcome: Outcome) -> Verdict:
    """A user who asks for a rough answer, or for one that stays clear of its bounds, gets that."""
    tolerance = max(FEASIBILITY, run.options.get("tol", 0.0), run.options.get("acceptable_tol", 0.0))
    check = partial(judge, case, tolerance=tolerance, is_optimum=not run.options.get("mu_target"))
    # IPOPT may stumble at the very answer, as over the infinite slope of x**0.6 at zero.
    if outcome.status == "failed" and (verdict := check(replace(outcome, status="optimal"))).grade == Grade.SHARP:
        return verdict
    return check(outcome)


def _ran_away(case: Case, start: Array, end: Array) -> bool:
    """Whether a variable went so far that IPOPT can only have stopped because the slope fades with distance."""
    endless = np.isinf(np.where(end > 0, case.upper, case.lower))
    if not np.any(endless & (np.abs(end) > 1e14 * np.maximum(np.abs(start), 1.0))):
        return False
    return case.problem.has_objective and case.is_feasible(end, 1e-4)


def _is_warm(previous: Outcome | None, scaling: Scaling, point: Array) -> bool:
    """Multipliers of the last solve help only while the model still holds a point near its answer."""
    if previous is None or previous.point is None:
        return False
    return bool(np.all(np.abs(point - previous.point) <= 0.2 * scaling.variables))


def _attempt(
    case: Case,
    run: Run,
    iteration_limit: int,
    scaling: Scaling,
    point: Array,
    tuning: Mapping[str, Any],
    warm: Outcome | None = None,
) -> Outcome:
    options = _OPTIONS | {"print_level": 5 if run.tee else 0, "max_iter": iteration_limit}
    options |= {**tuning, **run.options}
    if "max_iter" in tuning and isinstance(options["max_iter"], Real):  # a trial stays a short one
        options["max_iter"] = min(options["max_iter"], tuning["max_iter"])
    solver, watch = _solver(case.problem, options)
    watch.run = run
    arguments = scaling.arguments(case, point)
    to_dual, to_bound_dual = (-case.sign * scaling.objective / sizes for sizes in (scaling.rows, scaling.variables))
    if warm is not None and warm.duals is not None and warm.bound_duals is not None:
        arguments |= {"lam_g0": warm.duals / to_dual, "lam_x0": warm.bound_duals / to_bound_dual}
    with run.catching_interrupt():
        answer = {name: np.asarray(array).ravel() for name, array in solver(**arguments).items()}
    statistics = solver.stats()
    detail = statistics["return_status"]
    if detail == "Invalid_Option":
        given = ", ".join(f"{name} = {value!r}" for name, value in run.options.items())
        raise InputError(
            f"IPOPT cannot run with one of the options {given}. The built-in IPOPT has only the linear solver "
            "'mumps', and reads no scaling suffixes. Leave the option out, or pass your own executable."
        )
    status = _STATUSES.get(detail, "failed")
    found = np.clip(answer["x"] * scaling.variables, case.lower, case.upper)
    if detail == "Search_Direction_Becomes_Too_Small" and case.is_feasible(found):
        status = "optimal"  # as close as floating point allows
    if run.interrupted or (status != "optimal" and run.stop_reason):
        status = run.stop_reason or status
    outcome = Outcome(status, "ipopt", found, answer["lam_g"] * to_dual, answer["lam_x"] * to_bound_dual)
    outcome.iterations, outcome.detail = max(statistics.get("iter_count", 0), 0), detail.replace("_", " ").lower()
    return outcome


def _own(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that differ from ours, and so are the user's."""
    ours = (_OPTIONS, _WARM, _GENTLE, _AS_SHIPPED, {"print_level": 0, "max_iter": 1000}, {"max_iter": 40})
    return {name: value for name, value in options.items() if not any(each.get(name) == value for each in ours)}


def _solver(problem: Problem, options: Mapping[str, Any]) -> tuple[ca.Function, _Watch]:
    key = ("ipopt", repr(sorted(options.items())))
    if key not in problem.memory:
        derivatives = dict(scaled_functions(problem))
        watch = _Watch()
        settings = {
            "ipopt": dict(options),
            "iteration_callback": watch,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        try:
            solver = ca.nlpsol("ipopt", "ipopt", derivatives.pop("nlp"), settings | derivatives)
        except RuntimeError as error:
            cause = re.sub(r"^.*\.cpp:\d+: ", "", str(error).strip().splitlines()[-1])
            raise InputError(
                f"IPOPT refused one of the options {_own(options)}: {cause.rstrip('.')}. See IPOPT's list of options."
            ) from error
        problem.memory[key] = solver, watch
    return problem.memory[key]
