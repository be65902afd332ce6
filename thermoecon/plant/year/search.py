"""The search for the best solution of a year's problem."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thermoecon._messages import listing
from thermoecon.errors import NoOptimumError, SolveError
from thermoecon.plant.year.problem import YearProblem
from thermoecon.plant.year.running import SLACK, check_time
from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_WIDEST = 8.0
"""The largest factor by which one round may change a design variable."""
_FARTHEST = 1000.0
"""The same, while no design that runs in every row has been found."""
_NARROWEST = 1.05
_ENDLESS = 1e5
_ROUNDS = 30
_TOLERANCES = {"tol": 1e-7, "acceptable_tol": 1e-6, "acceptable_iter": 3}
"""With a store, on an objective that is scaled up a hundredfold, and its rounding with it."""
_JUST = 1e-4
"""A smoothed corner keeps about this far from its limit."""


class Solution(NamedTuple):
    case: Case
    """It starts at the solution."""
    outcome: Outcome


def best(year: YearProblem, case: Case) -> Solution:
    """Solve in rounds, each inside a box around the design, until one ends inside its box."""
    run, columns = year.study.run, year.columns
    first, reach, left_out = _sizes(case, year), _WIDEST, _just_reached(case, year)
    for _ in range(_ROUNDS):
        here, width = np.clip(case.start, case.lower, case.upper)[columns], (reach - 1) * _sizes(case, year)
        box = left_out.removed_from(case)
        # A variable that is in no row has no best value, and stays where it is.
        width[~np.isin(columns, case.problem.jacobian.columns)] = 0.0
        box.lower[columns] = np.maximum(case.lower[columns], here - width)
        box.upper[columns] = np.minimum(case.upper[columns], here + width)
        outcome = _solved(year, box)
        run.interrupted |= outcome.status == "interrupted"
        check_time(run)
        if outcome.point is None or not np.isfinite(outcome.point).all():
            break
        found, design = case.starting_at(outcome.point), outcome.point[columns]
        is_inside = (case.lower[columns] < design) & (design < case.upper[columns])
        at_edge = is_inside & (width > 0) & (np.abs(design - here) > 0.9 * width)
        if outcome.succeeded:
            if (endless := at_edge & (np.abs(design) > _ENDLESS * first)).any():
                names = listing(name for name, grows in zip(year.design(case), endless, strict=True) if grows)
                raise NoOptimumError(f"There is no finite optimum: the objective keeps improving as {names} grows.")
            if not left_out.put_back_those_passed(found) and not at_edge.any():
                return Solution(found, outcome)
            case, reach = found, min(reach**2, _WIDEST)
        elif outcome.status == "infeasible" and at_edge.any() and reach < _FARTHEST:
            reach *= _WIDEST  # from the same start, since the states of an infeasible answer mean nothing
        elif reach > _WIDEST or (reach := reach**0.35) < _NARROWEST:
            break
        else:
            left_out.columns[:] &= np.abs(distances(case)[0]) <= _JUST
    status = "infeasible" if outcome.status == "infeasible" else "failed"
    raise SolveError(f"The search for the best design ended without one: {outcome.detail}.", status)


def _solved(year: YearProblem, case: Case) -> Outcome:
    """A store's use is much like a linear programme, and needs a barrier in proportion to one row's part."""
    run, has_store = year.study.run, bool(year.study.row.loops)
    if has_store:
        options = {"obj_scaling_factor": 2.0 * len(year.rows), "bound_mult_init_method": "mu-based"}
        run = replace(run, options=options | _TOLERANCES)
    return solve_ipopt(case, run, iteration_limit=200, persist=False, is_simulated=not has_store)


def _sizes(case: Case, year: YearProblem) -> Array:
    return np.maximum(np.abs(case.start[year.columns]), 1.0)


class _LeftOut(NamedTuple):
    """Limits that the search does without for as long as its answers keep within them."""

    columns: Mask
    rows: Mask

    def removed_from(self, case: Case) -> Case:
        lower, upper = np.where(self.columns, -np.inf, case.lower), np.where(self.columns, np.inf, case.upper)
        return replace(case.without_rows(self.rows), lower=lower, upper=upper)

    def put_back_those_passed(self, case: Case) -> bool:
        columns, rows = (distance < -0.5 * SLACK for distance in distances(case))
        columns, rows = columns & self.columns, rows & self.rows
        self.columns[columns], self.rows[rows] = False, False
        return bool(columns.any() or rows.any())


def _just_reached(case: Case, year: YearProblem) -> _LeftOut:
    """At the design conditions a throttle is wide open whatever the design, which leaves that limit no inside."""
    columns, rows = (np.abs(distance) <= _JUST for distance in distances(case))
    if year.study.row.loops:  # a barrier on thousands of states only slows the search for the store's use
        columns[:] = True
    columns[year.columns] = columns[year.controls] = False
    rows[: len(year.study.design.restrictions)] = False
    return _LeftOut(columns, rows & ~case.is_equality)


def distances(case: Case) -> tuple[Array, Array]:
    """How far inside its nearer limit each variable and each row is, over its own size or over one."""

    def inside(numbers: Array, lower: Array, upper: Array) -> Array:
        return np.minimum(numbers - lower, upper - numbers) / np.maximum(np.abs(numbers), 1.0)

    rows = case.problem.graph.evaluate_rows(case.values)
    return inside(case.start, case.lower, case.upper), inside(rows, case.row_lower, case.row_upper)
