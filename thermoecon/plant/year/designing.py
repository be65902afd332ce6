"""Designing on a few rows, and adding to them until the design runs in all."""

from typing import NamedTuple

import numpy as np

from thermoecon.errors import InputError, SolveError
from thermoecon.plant.year.judging.coherence import operated
from thermoecon.plant.year.marginals import pressures_in, slopes_of_objective
from thermoecon.plant.year.problem import YearProblem, pinned
from thermoecon.plant.year.replay import Replay, replay
from thermoecon.plant.year.search import Solution, best
from thermoecon.plant.year.storing.dispatch import best_plan, by_rule, nominal_effects
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.periods import USUAL_DAYS, USUAL_ROWS, Periods, typical_cycles, typical_rows
from thermoecon.solvers_config.compiling.problem import Case

_ROUNDS = 12
_MOST_ADDED = 8
_FIRST_RESERVE, _LARGEST_RESERVE = 0.005, 0.04
_REMEDY = "Change the design, or mark such rows as off with a column `running` or with plant.off_when()."
_WIDEN = "Widen the design variables' ranges, or mark such rows as off with a column `running` or plant.off_when()."


class Found(NamedTuple):
    """A design on the rows of its problem, and on all."""

    year: YearProblem
    case: Case
    solution: Solution | None
    """None if nothing was left to choose."""
    is_reduced: bool
    replay: Replay


class Designer:
    def __init__(self, study: Study, count: int | None) -> None:
        self.study, self._count = study, count or (USUAL_DAYS if study.row.loops else USUAL_ROWS)
        self._kept: set[int] = set()
        """The positions in the table of the rows that some design failed in."""
        self._reserve = 0.0
        self._rows = study.rows()
        if not self._rows.may_run.any():
            reason = study.reasons[0] or "no loop of the store may run"
            raise InputError(f"The plant is off in every row of {study.table.name}. In the first, {reason}.")
        self._periods, self._year = self._reduced()
        self.held = self._held_values()

    def here(self, year: YearProblem) -> Case:
        """The design that the plant holds, under the holds."""
        design = self.study.parts.values.design
        case = year.here({name: number for name, number in self.held.items() if name in self.study.design.targets})
        chosen = [number for number, name in enumerate(design) if name in self.held]
        numbers = np.array([self.held[name] / entry.factor for name, entry in design.items() if name in self.held])
        return pinned(case, year.columns[chosen], numbers)

    def operated(self, year: YearProblem) -> tuple[Case, Solution | None]:
        """The design that the plant holds, with the best use of any store."""
        case = self.here(year)
        if year.failures:
            raise self.study.no_operating_point(year.failures, "The plant as built", _REMEDY)
        self.study.bar.start("Finding the best use of the store")
        solution = operated(year, case) if self.study.parts.design.objective.goal else None
        return solution.case if solution else case, solution

    def as_it_is(self, with_exergy: bool) -> Found:
        try:
            case, solution = self.operated(self._year)
        except SolveError as error:
            if error.status != "infeasible":
                raise
            # The rows of the problem may be means, and the user needs one of the table's own.
            plan = by_rule(self.study, self._rows) if self.study.row.loops else None
            plan = plan and plan._replace(level=1.0)
            failures = replay(self.study, self._rows, plan, running_hours=self._hours).failures
            raise (
                self.study.no_operating_point(failures, "The plant as built", _REMEDY) if failures else error
            ) from None
        found = self._replayed(self._year, case, solution, with_exergy)
        if found.replay.failures:
            raise self.study.no_operating_point(found.replay.failures, "The plant as built", _REMEDY)
        return found

    def best_for_every_row(self, with_exergy: bool) -> Found:
        """The plant is left at that design."""
        first = self.study.present_design()
        for _ in range(_ROUNDS):
            solution = self._search()
            found = self._replayed(self._year, solution.case, solution, with_exergy)
            if not found.replay.failures:
                return found
            self._keep(found.replay.failures)
            if self.study.row.loops:  # a store that is far too small is a poor start
                self.study.move_to(first)
        raise self.study.no_operating_point(found.replay.failures, "The best design that was found", _WIDEN)

    def best_within_limits(self, present: Found) -> tuple[YearProblem, Solution]:
        """The best design for a coherence report. With a store it is not replayed, which would double the time."""
        if self.study.row.loops or not self._periods.is_reduced:
            self.study.bar.start("Optimising over the table")
            return self._year, best(self._year, present.case)
        found = self.best_for_every_row(False)
        assert found.solution is not None
        return found.year, found.solution

    @property
    def _hours(self) -> float:
        return float(self._rows.hours.sum())

    def _reduced(self) -> tuple[Periods, YearProblem]:
        kept = np.flatnonzero(np.isin(self._rows.positions, list(self._kept))).tolist()
        periods = (typical_cycles if self.study.row.loops else typical_rows)(self._rows, self._count, kept)
        return periods, YearProblem(self.study, periods.rows, self._hours, self._reserve)

    def _held_values(self) -> dict[str, float]:
        """A hold without a value keeps what the given design has: for a result, over the year."""
        parts, holds = self.study.parts, self.study.parts.design.all_holds()
        now = parts.values.evaluate()
        if open_ended := [name for name in self.study.held if holds[name] is None]:
            self.held = {}
            means = self._year.means(self.operated(self._year)[0])
            now |= {name: means[f"top of {name}"] / means[f"bottom of {name}"] for name in open_ended}
        return parts.design.held_values(now)

    def _search(self) -> Solution:
        """Move the plant to the best design. Which rows are off may depend on that, and then the search is repeated."""
        study = self.study
        for _ in range(_ROUNDS):
            study.bar.start(f"Optimising over {len(self._periods.rows)} rows")
            start, rows = self.here(self._year), self._year.rows
            if study.row.loops and (rows.is_stuck & rows.must_run.any(axis=1)).any():
                advice = "Check the table, or raise periods to its number of days."
                raise study.no_operating_point(self._year.failures, "The plant", advice)
            try:
                solution = best(self._year, start)
            except SolveError as error:
                if error.status == "time_limit":
                    raise
                if self._year.failures:
                    whose = "No design was found that runs in every row. The one that the search began at"
                    raise study.no_operating_point(self._year.failures, whose, _WIDEN) from None
                raise SolveError(
                    f"{error} Check the holds and restrictions, or start from another design.", error.status
                ) from None
            study.move_to(self._year.design(solution.case))
            before, self._rows = self._rows, study.rows()
            if np.array_equal(before.positions, self._rows.positions) and np.array_equal(
                before.may_run, self._rows.may_run
            ):
                return solution
            self._periods, self._year = self._reduced()
        raise SolveError(
            "The rows in which the plant is off depend on the design, and the search keeps changing them. "
            "Mark them with a column `running`, or hold the design variable that the off_when test reads."
        )

    def _keep(self, failures: dict[int, str]) -> None:
        """Add some rows that failed to the problem: those at the ends of each column, and a spread of the rest."""
        rows = self._rows.only(np.flatnonzero(np.isin(self._rows.positions, list(failures))))
        given = np.nan_to_num(rows.given)
        spread = np.linspace(0, len(rows) - 1, 2 if self.study.row.loops else _MOST_ADDED).astype(int)
        added = set(rows.positions[[*given.argmin(axis=0), *given.argmax(axis=0), *spread]].tolist())
        is_demand = bool(self.study.row.loops) and rows.must_run.any() and self._periods.is_reduced
        if added <= self._kept and is_demand and self._reserve < _LARGEST_RESERVE:
            # The days are in the problem already, but in the table their tanks are a little cooler.
            self._reserve = 3 * self._reserve or _FIRST_RESERVE
        elif added <= self._kept or not self._periods.is_reduced:
            advice = "If that is a limit of the plant, state it with plant.add_limit(), which the search respects."
            raise self.study.no_operating_point(failures, "The best design that was found", advice)
        self._kept |= added
        self._periods, self._year = self._reduced()

    def _replayed(self, year: YearProblem, case: Case, solution: Solution | None, with_exergy: bool) -> Found:
        study, rows, periods, plan = self.study, self._rows, self._periods, None
        if study.row.loops and solution is None:
            plan = by_rule(study, rows)
        elif study.row.loops and periods.is_reduced:
            effects = nominal_effects(study, study.solver(year.at_design(case)), rows)
            plan = best_plan(rows, effects, case.sign * slopes_of_objective(study, year.means(case)), year.reserve)[0]
        elif study.row.loops:
            plan = year.plan(case)
        own = [] if solution is None else pressures_in(year, solution)
        pressures = [None if place < 0 else own[place] for place in periods.places.tolist()] if own else []
        done = replay(study, rows, plan, running_hours=self._hours, pressures=pressures, with_exergy=with_exergy)
        return Found(year, case, solution, periods.is_reduced, done)
