"""Linear models on HiGHS or CBC: solve, check, and solve again in another scaling."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from thermoecon.solvers_config.backends.big_m import smaller_caps
from thermoecon.solvers_config.backends.highs import solve_highs
from thermoecon.solvers_config.backends.integers import cost_of, solve_whole
from thermoecon.solvers_config.backends.linear_program import LinearProgram
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.verdict import Grade, Verdict, judge
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.scaling import Scaling

Engine = Callable[[Case, LinearProgram, Run, bool], Outcome]
"""Solves a program. The flag asks for tight tolerances."""


def solve_linear(case: Case, run: Run, engine: Engine, in_sets: Mask | None = None) -> Outcome:
    """`in_sets` marks the members of special ordered sets."""
    members = np.zeros_like(case.integer) if in_sets is None else in_sets
    if not (case.integer.any() or members.any()):
        return _solve_continuous(case, run, engine)
    best = _search(case, run, engine, members)
    typical = best.point if best.succeeded else None
    if best.status == "infeasible" and case.integer.any():
        relaxed = replace(case, integer=np.zeros_like(case.integer))
        typical = _solve_continuous(relaxed, Run(run.seconds_left), solve_highs).point
    for caps in () if typical is None else smaller_caps(case, typical):
        other = _search(case, run, engine, members, caps)
        if run.stop_reason:
            return replace(best, status=run.stop_reason, bound=None)
        if other.succeeded and cost_of(case, other) < cost_of(case, best):
            best = other
    return best


def _search(case: Case, run: Run, engine: Engine, members: Mask, caps: Array | None = None) -> Outcome:
    def attempt(program: LinearProgram, scaling: Scaling | None, is_tight: bool) -> Verdict:
        def search(part: Case) -> Outcome:
            return engine(part, program if part is case else LinearProgram.of(part, scaling, caps=caps), run, is_tight)

        outcome = solve_whole(case, run, search, partial(_settle, members))
        if outcome.succeeded and outcome.point is not None and not program.resolves_costs_at(outcome.point):
            detail = "its costs differ too much in size for the search to tell the small ones apart"
            return Verdict(Grade.WRONG, replace(outcome, status="failed", detail=detail))
        return Verdict(Grade.SHARP if outcome.succeeded else Grade.WRONG, outcome)

    return _in_scalings(case, run, attempt, caps=caps)


def _solve_continuous(case: Case, run: Run, engine: Engine, pinned: Mask | None = None) -> Outcome:
    return _in_scalings(case, run, lambda program, _, tight: judge(case, engine(case, program, run, tight)), pinned)


def _settle(in_sets: Mask, case: Case, rough: Outcome) -> Outcome:
    """The linear program that is left once a search's choices are fixed. It gives the duals, and is checked."""
    assert rough.point is not None
    point = np.where(case.integer, np.round(rough.point), rough.point)
    fixed = case.integer | (in_sets & (point == 0))
    left = _solve_continuous(case.with_fixed(fixed, point), Run(), solve_highs, fixed)
    return replace(left, bound_duals=None if left.bound_duals is None else np.where(fixed, 0.0, left.bound_duals))


def _in_scalings(
    case: Case,
    run: Run,
    attempt: Callable[[LinearProgram, Scaling | None, bool], Verdict],
    pinned: Mask | None = None,
    caps: Array | None = None,
) -> Outcome:
    """The user's units if they are moderate, then balanced ones, then those of the terms of the last answer."""
    plain = LinearProgram.of(case, pinned=pinned, caps=caps)
    if not plain.has_values:
        return Outcome("invalid_number", "highs", case.start)
    verdicts: list[Verdict] = []
    for kind in ("plain", "balanced", "terms") if plain.is_moderate else ("balanced", "terms", "plain", "terms"):
        scaling = plain.balanced() if kind == "balanced" else None
        if kind == "terms":
            if (point := verdicts[-1].outcome.point) is None:
                continue
            scaling = Scaling.by_terms(case, point, verdicts[-1].objective_size)
        program = plain if scaling is None else LinearProgram.of(case, scaling, pinned, caps)
        verdicts.append(verdict := attempt(program, scaling, bool(verdicts) or scaling is not None))
        status = verdict.outcome.status
        is_stopped = run.stop_reason is not None or status in ("time_limit", "iteration_limit")
        is_proven = status in ("infeasible", "unbounded") and program.is_moderate
        if verdict.grade == Grade.SHARP or is_stopped or is_proven:
            break
    # A good answer, else one that a limit cut short, else a verdict on the model, else a plain failure.
    ranks = {"optimal": 3, "failed": 0, "infeasible": 1, "unbounded": 1}
    return max(verdicts, key=lambda each: (each.grade, ranks.get(each.outcome.status, 2))).outcome
