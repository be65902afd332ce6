"""The one check of a solver's answer: feasibility and, with an objective, optimality."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, errors, feasible_point, without_leftovers
from thermoecon.solvers_config.checking.optimality import Optimality, reaches
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case

_LOOSER = 10.0
"""An answer that no other scaling improves may be this much less exact."""
_OPTIMALITY = 10.0
"""The tolerance of the slopes, as a multiple of that of the rows."""


class Grade(IntEnum):
    WRONG = 0
    FAIR = 1
    """Good against the objective as a whole, though not against its smallest part. Another scaling is worth a try."""
    SHARP = 2


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    outcome: Outcome
    """The answer to pass on. One that claimed success and is wrong has the status "failed"."""
    objective_size: float = 0.0
    """What to divide the objective by, for a solver to see the errors that are left."""


def judge(case: Case, outcome: Outcome, tolerance: float = FEASIBILITY, *, is_optimum: bool = True) -> Verdict:
    """Grade an answer on the user's own equations. Integers count as fixed."""
    point = outcome.point
    if not outcome.succeeded or point is None:
        return Verdict(Grade.WRONG, outcome)
    if not np.isfinite(point).all():
        return _refused(outcome, "is not finite")
    point = np.clip(point, case.lower, case.upper)
    if case.integer.any():
        point = np.where(case.integer, np.round(point), point)
        case = case.with_fixed(case.integer, point).starting_at(case.start)
    if is_optimum and case.problem.has_objective:
        return _judge_optimum(case, outcome, point, tolerance)
    for grade, allowed in ((Grade.SHARP, tolerance), (Grade.FAIR, _LOOSER * tolerance)):
        if (found := feasible_point(case, point, allowed)) is not None:
            return Verdict(grade, replace(outcome, point=found))
    return _refused(outcome, "misses a constraint")


def _judge_optimum(case: Case, outcome: Outcome, point: Array, tolerance: float) -> Verdict:
    duals, bound_duals, slack = outcome.duals, outcome.bound_duals, _OPTIMALITY * tolerance
    assert duals is not None and bound_duals is not None
    if not np.isfinite(duals).all() or not np.isfinite(case.problem.evaluate_objective(case.at(point))).all():
        return _refused(outcome, "is not finite")
    if not case.problem.gradient(case.at(point)).any():  # nothing pulls, so any dual is a leftover
        duals, bound_duals = np.zeros_like(duals), np.zeros_like(bound_duals)
        outcome = replace(outcome, duals=duals, bound_duals=bound_duals)
    cleaned = without_leftovers(case, point, tolerance)
    reach = reaches(case, cleaned)

    def conditions(at: Array) -> Optimality:
        return Optimality(case, at, duals, bound_duals, reach)

    def graded(at: Array) -> Verdict:
        found, error = conditions(at), errors(case, at).max(initial=0.0)
        gain = max(found.column_gains(slack).max(initial=0.0), found.row_gains(slack).max(initial=0.0))
        if error <= tolerance and (not gain or gain <= slack * found.least_part):
            return Verdict(Grade.SHARP, replace(outcome, point=at))
        size = max(found.least_part, gain)
        if error > _LOOSER * tolerance:
            return _refused(outcome, "misses a constraint", found.least_part)
        if not gain <= _LOOSER * slack * max(found.whole, found.least_part):
            return _refused(outcome, "is no optimum", size)
        return Verdict(Grade.FAIR, replace(outcome, point=at), size)

    verdict = graded(point)
    if verdict.grade == Grade.SHARP or cleaned is point:
        return verdict
    # A small value may be what the objective wants, although no row needs it.
    cleaned = without_leftovers(case, point, tolerance, is_needed=lambda at: conditions(at).unbalanced(slack))
    if cleaned is point or not np.isfinite(case.problem.evaluate_objective(case.at(cleaned))).all():
        return verdict
    return max(verdict, graded(cleaned), key=lambda each: each.grade)


def _refused(outcome: Outcome, fault: str, objective_size: float = 0.0) -> Verdict:
    failed = replace(outcome, status="failed", detail=f"it claimed success, but its answer {fault}")
    return Verdict(Grade.WRONG, failed, objective_size if np.isfinite(objective_size) else 0.0)
