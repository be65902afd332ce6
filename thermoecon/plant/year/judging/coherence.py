"""The coherence report of a design over a year.

The ordinary analysis of the year's tangent gives all that is local: marginal costs, multipliers and verdicts. Searches
over the year add the best design and the costs of keeping.
"""

from dataclasses import replace

import numpy as np

from thermoecon.costing.coherence import notes as words
from thermoecon.costing.coherence.analysis import analyse
from thermoecon.costing.coherence.conclusion import MUST_CHANGE
from thermoecon.costing.coherence.keeping import Keeping
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.errors import NoOptimumError, SolveError
from thermoecon.plant.design.coherence import in_plant_names
from thermoecon.plant.year.judging.tangent import bound_name, tangent_at
from thermoecon.plant.year.problem import YearProblem, pinned
from thermoecon.plant.year.search import Solution, best, distances
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_FIXED_OUTPUT = (
    "The table fixes the output, so a size has no marginal cost. Those of the demand are in the year's rows. "
    "The verdicts, the costs of keeping and the saving hold."
)


def operated(year: YearProblem, case: Case) -> Solution | None:
    """With a store, the best use of it at the design of this case, whatever the restrictions. Without one, None."""
    if not year.study.row.loops:
        return None
    unrestricted = case.without_rows(np.arange(len(year.study.design.restrictions)))
    found = best(year, pinned(unrestricted, year.columns, case.start[year.columns]))
    return Solution(case.starting_at(found.case.start), found.outcome)


def report_on(year: YearProblem, case: Case, own: Solution | None, optimum: Solution | str) -> CoherenceReport:
    """`case` is at the design, and `own` the solve that it came from, if any. A text says why there is no optimum."""
    parts, objective = year.study.parts, year.study.parts.design.objective
    point, options = tangent_at(year, case, own), objective.coherence_options
    report = analyse(point, options["metric"], "own", reoptimise=False)
    table, notes = report.table, [_FIXED_OUTPUT if "fixed output" in note else note for note in report.notes]
    # Only a hold or a restriction is the user's to drop, although the tangent lists every limit that is reached.
    repeated = [name for name in report.dependent if name not in year.study.design.restrictions]
    notes = [note for note in notes if not note.startswith(tuple(f"The constraint {name} " for name in repeated))]
    if isinstance(optimum, str):
        table["remark"] = "no cost of keeping: no best design was found"
        notes.append(f"No saving is given. {optimum}")
    else:
        there = replace(point, case=point.case.starting_at(_with(point, year.design(optimum.case))))
        saving = case.sign * (year.objective(case) - year.objective(optimum.case))
        moved = np.abs(there.design_values - point.design_values) > 10 * SOLVED * point.design_sizes
        is_allowed = not any("does not meet" in note for note in notes)
        if not moved.any():
            table["verdict"], table["step"], table["elasticity"], there, saving = "keep", 0.0, 0.0, point, 0.0
        keeping = _costs_of_keeping(year, case, optimum, moved, max(saving, 0.0) if is_allowed else np.inf)
        table["optimum"], table["cost_of_keeping"] = there.design_values, keeping.costs
        table["remark"] = words.remarks(point, there, table["verdict"].tolist(), keeping)
        bounds = _bounds_reached(year, optimum)
        notes = words.on_bounds(bounds) + words.on_ranking(table, keeping, True) + notes
        report = replace(
            report,
            optimum=year.objective(optimum.case),
            saving=max(saving, 0.0) if is_allowed else saving,
            at_optimum=not moved.any(),
            bounds_reached=bounds,
        )
    return in_plant_names(parts, report, notes, {})


def _with(point: DesignPoint, design: dict[str, float]) -> Array:
    values = point.case.start
    values[point.columns] = list(design.values())
    return values


def _costs_of_keeping(year: YearProblem, case: Case, optimum: Solution, moved: Mask, ceiling: float) -> Keeping:
    costs, reasons = np.zeros(len(moved)), [""] * len(moved)
    year.study.bar.start("Finding what each size costs to keep", int(moved.sum()))
    is_free = case.lower[year.columns] < case.upper[year.columns]
    for number in np.flatnonzero(moved):
        column = year.columns[number : number + 1]
        try:
            if not (case.lower[column] <= case.start[column] <= case.upper[column]):
                raise SolveError("It lies outside its range.", "infeasible")
            is_last = np.count_nonzero(is_free) == 1 and np.isfinite(ceiling)
            kept = case if is_last else best(year, pinned(case, column, case.start[column])).case
            costs[number] = np.clip(case.sign * (year.objective(kept) - year.objective(optimum.case)), 0.0, ceiling)
        except (NoOptimumError, SolveError) as error:
            status = getattr(error, "status", "")
            if status == "time_limit":
                raise
            is_infeasible = status == "infeasible" and np.isinf(ceiling)
            costs[number] = np.nan
            reasons[number] = MUST_CHANGE if is_infeasible else "no cost of keeping: the search with it held failed"
        year.study.bar.advance()
    return Keeping(costs, reasons)


def _bounds_reached(year: YearProblem, optimum: Solution) -> tuple[str, ...]:
    case, duals = optimum.case, optimum.outcome.bound_duals
    assert duals is not None
    binds = np.abs(duals) * np.maximum(np.abs(case.start), 1.0) > SOLVED * abs(year.objective(case))
    binds &= (distances(case)[0] < 1e-3) & (case.lower < case.upper)
    binds[year.controls] = False
    return tuple(bound_name(year, case, column) for column in np.flatnonzero(binds)[:12])
