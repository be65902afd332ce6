"""What can be asked of a plant over a table. `Plant`'s methods of the same names document these."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.plant.design.search import adopt, find_optimum, hold_advice
from thermoecon.plant.operation.simulation import simulate, snapshot
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Result
from thermoecon.plant.year.designing import Designer, Found
from thermoecon.plant.year.judging.coherence import operated, report_on
from thermoecon.plant.year.presenting import details_over, year_of
from thermoecon.plant.year.study import Bar, Study
from thermoecon.plant.year.table.timetable import Timetable
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.solving import check_settings, values_kept_on_error, write_duals


@dataclass(frozen=True)
class OverTable:
    parts: Parts
    table: Timetable
    periods: int | None

    def optimize(self, time_limit: float | None, *, with_details: bool = False) -> Result:
        self.parts.design.require_goal()
        with self._studying(time_limit) as designer:
            inputs, baseline = self.parts.values.input_values(), _baseline(designer.study)
            found = designer.best_for_every_row(with_details)
            assert found.solution is not None
            report = report_on(found.year, found.case, found.solution, found.solution)
            compared = _compared(designer, found, *baseline)
            return _result(designer, found, "optimal", inputs, report, with_details, compared)

    def coherence(self, time_limit: float | None) -> CoherenceReport:
        self.parts.design.require_goal()
        result = self.analyze(time_limit, with_details=False)
        assert result.coherence is not None and result.year is not None
        return replace(result.coherence, notes=(result.year.conclusion(), *result.notes, *result.coherence.notes))

    def analyze(self, time_limit: float | None, *, with_details: bool = True) -> Result:
        with self._studying(time_limit) as designer:
            inputs, found = self.parts.values.input_values(), designer.as_it_is(with_details)
            has_goal = self.parts.design.objective.goal is not None and self.parts.values.design
            report = _report_on_present(designer, found) if has_goal else None
            return _result(designer, found, "solved", inputs, report, with_details, {})

    @contextmanager
    def _studying(self, time_limit: float | None) -> Iterator[Designer]:
        """Work on the design point, and leave the plant as it was if that fails."""
        parts, periods = self.parts, self.periods
        check_settings(None, run := Run(time_limit))
        if periods is not None and (not isinstance(periods, Integral) or periods < 1):
            raise InputError(f"periods is {periods!r}, but must be a whole number of at least 1.")
        if parts.design.objective.is_uncertain or parts.design.followed:
            raise InputError("Uncertainty and sensitivities are found at the design point alone, and not over a table.")
        with parts.operation.at_design(), values_kept_on_error(parts.wiring.variables()), Bar.shown() as bar:
            bar.start("Solving the design point")
            simulate(parts, time_limit=time_limit)
            try:
                yield Designer(Study(parts, self.table, run, bar), periods)
            except NoOptimumError as error:
                raise NoOptimumError(f"{error} {hold_advice(parts)}") from None


def _report_on_present(designer: Designer, found: Found) -> CoherenceReport:
    """The search moves the plant, which is then put back."""
    study, optimum = designer.study, None
    present = study.present_design()
    try:
        year, optimum = designer.best_within_limits(found)
    except (NoOptimumError, SolveError) as error:
        if getattr(error, "status", "") == "time_limit":
            raise
        year, cause = found.year, str(error)
    study.move_to(present)
    case, own = (found.case, found.solution) if year is found.year else designer.operated(year)
    return report_on(year, case, own, optimum or cause)


def _baseline(study: Study) -> tuple[dict[str, float], str]:
    """The design to compare with, and what it is. The search for the year starts there."""
    parts, given = study.parts, study.present_design()
    if not study.row.loops and not study.held:
        study.bar.start("Optimising the design point")
        try:
            with values_kept_on_error(parts.wiring.variables()):
                adopt(parts, find_optimum(parts, study.run, parts.design.all_holds()))
            write_duals(parts.plant, (), (), 1.0)  # those of the design point would pass for the year's
            return study.present_design(), "the best design for the design point alone"
        except (InputError, SolveError) as error:
            if getattr(error, "status", "") == "time_limit":
                raise
            study.move_to(given)
    return given, "the design that was given"


def _compared(designer: Designer, found: Found, baseline: dict[str, float], label: str) -> dict[str, Any]:
    """The fields of a `Year` that compare the best design with the baseline, on the same rows."""
    study, year, best = designer.study, found.year, designer.study.present_design()
    study.bar.start("Running the design to compare with")
    study.move_to(baseline)
    case, cause = designer.here(year), ""
    if year.failures:
        first = min(year.failures)
        cause = f"has no operating point in {study.place(first)}: {year.failures[first]}"
    else:
        try:
            case = solution.case if (solution := operated(year, case)) else case
        except SolveError as error:
            if error.status == "time_limit":
                raise
            cause = "cannot meet the demand" if error.status == "infeasible" else "could not be run"
    study.move_to(best)
    count, columns = len(study.design.restrictions), year.columns
    is_held = case.lower[columns] == case.upper[columns]
    is_off_hold = not np.allclose(case.start[columns][is_held], case.lower[columns][is_held])
    if not cause and (is_off_hold or (case.violations(case.start)[:count] > 1e-5).any()):
        cause = "does not meet the holds and restrictions"
    if cause:
        return {"baseline": baseline, "baseline_remark": f"{label.capitalize()} {cause}."}
    objective = year.objective(case)
    saving = case.sign * (objective - year.objective(found.case))
    saving = 0.0 if abs(saving) < 1e-9 * abs(objective) else saving
    return {"baseline": baseline, "baseline_objective": objective, "saving": saving, "baseline_remark": label}


def _result(
    designer: Designer,
    found: Found,
    status: str,
    inputs: dict[str, float | str],
    report: CoherenceReport | None,
    with_details: bool,
    compared: dict[str, Any],
) -> Result:
    study, parts = designer.study, designer.study.parts
    result, (year, notes) = snapshot(parts, status, inputs), year_of(study, found, compared)
    results = {name: found.replay.yearly.get(name, number) for name, number in result.results.items()}
    parts.design.objective.check_product(results, " That is over the whole table.")
    details = details_over(study, found.replay) if with_details else None
    return replace(
        result, results=results, held=designer.held, notes=notes, coherence=report, details=details, year=year
    )
