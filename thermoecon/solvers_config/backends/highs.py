"""HiGHS, from the highspy wheel."""

from dataclasses import replace
from math import isfinite
from typing import Any

import highspy
import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.linear_program import LinearProgram
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.problem import Case

_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-8}
_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "time_limit",
    "kInterrupt": "interrupted",
    "kIterationLimit": "iteration_limit",
    "kSolutionLimit": "iteration_limit",
}


def solve_highs(case: Case, program: LinearProgram, run: Run, is_tight: bool = False) -> Outcome:
    """One run, unchecked. It starts from the model's values or from the last basis."""
    highs, memory = program.load(), case.problem.memory
    key = (case.lower == case.upper).tobytes()
    if case.integer.any():
        if case.is_feasible(case.start):
            start = case.start / program.column_sizes
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    elif not is_tight and memory.get("basis", (None,))[0] == key:
        highs.setBasis(memory["basis"][1])
    outcome = run_highs(program, highs, run, is_tight)
    if outcome.succeeded and not case.integer.any():
        memory["basis"] = key, highs.getBasis()
    return outcome


def run_highs(program: LinearProgram, highs: highspy.Highs, run: Run, is_tight: bool = False) -> Outcome:
    options = {"output_flag": run.tee, "mip_rel_gap": run.gap, "mip_abs_gap": 1e-9, "time_limit": run.seconds_left}
    options |= {**(_TIGHT if is_tight else {}), **run.options}
    if "threads" in options:  # the first run of a process sets the number for all later ones
        highspy.Highs.resetGlobalScheduler(True)
    for name, value in options.items():
        if not _is_accepted(highs, name, value):
            raise InputError(f"HiGHS refused the option {name} = {value!r}. See HiGHS's list of options.")

    def poll(event: Any) -> None:
        if run.interrupted:
            event.interrupt()

    def report(event: Any) -> None:
        if run.progress is not None:
            size = program.objective_size
            run.progress(event.data_out.mip_primal_bound * size, event.data_out.mip_dual_bound * size)

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(poll)
    highs.cbMipInterrupt.subscribe(report)
    with run.catching_interrupt():
        highs.run()
    verdict, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    status = "interrupted" if run.interrupted else _STATUSES.get(verdict.name, "failed")
    if verdict.name == "kUnboundedOrInfeasible":
        aimless = replace(program, costs=np.zeros_like(program.costs))
        feasibility = run_highs(aimless, aimless.load(), run)
        status = "unbounded" if feasibility.succeeded else feasibility.status
    is_integer = program.integer.any()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible and status != "unbounded"
    if not has_point or not (status == "optimal" or is_integer):
        return Outcome(status, "highs", detail=highs.modelStatusToString(verdict).lower())
    outcome = program.outcome(status, "highs", solution.col_value, solution.row_dual, solution.col_dual)
    outcome.iterations = max(info.simplex_iteration_count, 0)
    if is_integer and isfinite(info.mip_dual_bound):
        outcome.bound = info.mip_dual_bound * program.objective_size
    return outcome


def _is_accepted(highs: highspy.Highs, name: str, value: Any) -> bool:
    """HiGHS wants a whole number where a user may well write 1e3."""
    spellings = [value, int(value)] if isinstance(value, float) and value.is_integer() else [value]
    try:
        return any(highs.setOptionValue(name, each) == highspy.HighsStatus.kOk for each in spellings)
    except TypeError:
        return False
