"""IPOPT, from the CasADi wheel."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Outcome, Run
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


def solve_ipopt(
    case: Case, run: Run, iteration_limit: int = 1000, *, persist: bool = True, is_simulated: bool = False
) -> Outcome:
    """Solve, then solve again from the answer for as long as the scaling at the start does not suit it.

    Without `persist`, a failed attempt is final: the caller has a better way to go on. A start that `is_simulated`
    already meets the physics, and is first tried without being pushed away from its bounds.
    """
    point = np.clip(case.start, case.lower, case.upper)
    scaling = Scaling.at(case, point)
    attempt = partial(_attempt, case, run, iteration_limit)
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
        if outcome.point is None or outcome.status in ("unbounded", "invalid_number") or run.stop_reason:
            break
        if not outcome.succeeded and (not persist or "max_iter" in run.options or not np.isfinite(outcome.point).all()):
            break
        rescaled = Scaling.at(case, outcome.point)
        if not scaling.is_looser_than(rescaled):
            break
        again = attempt(rescaled, outcome.point, _WARM, outcome) if outcome.succeeded else None
        if again is None or not again.succeeded:
            again = attempt(rescaled, outcome.point, {})
        again.iterations += outcome.iterations
        outcome, scaling = again, rescaled
    if outcome.point is not None and not run.stop_reason and _ran_away(case, point, outcome.point):
        outcome.status = "unbounded"
    if outcome.succeeded:
        case.problem.memory["optimum"] = outcome
    return outcome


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
    status = _STATUSES.get(detail, "failed")
    found = np.clip(answer["x"] * scaling.variables, case.lower, case.upper)
    if detail == "Search_Direction_Becomes_Too_Small" and case.is_feasible(found):
        status = "optimal"  # as close as floating point allows
    if run.interrupted or (status != "optimal" and run.stop_reason):
        status = run.stop_reason or status
    outcome = Outcome(status, "ipopt", found, answer["lam_g"] * to_dual, answer["lam_x"] * to_bound_dual)
    outcome.iterations, outcome.detail = max(statistics.get("iter_count", 0), 0), detail.replace("_", " ").lower()
    return outcome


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
            raise InputError(f"IPOPT refused its options: {cause}. See IPOPT's list of options.") from error
        problem.memory[key] = solver, watch
    return problem.memory[key]
