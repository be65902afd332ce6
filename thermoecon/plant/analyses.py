"""What can be asked of a plant. `Plant`'s methods of the same names document these."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.sensitivity import Sensitivity
from thermoecon.plant.design.coherence import report_at
from thermoecon.plant.design.joint_products import with_marginal_costs
from thermoecon.plant.design.marginals import projected_marginals, sensitivity_of
from thermoecon.plant.design.search import adopt, find_optimum, restart, spread
from thermoecon.plant.design.spaces import design_point
from thermoecon.plant.details import details_of
from thermoecon.plant.operation.simulation import at_design, simulate, snapshot
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Result
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.solving import check_settings, values_kept_on_error


def solve(parts: Parts, solver: str | None, options: dict[str, Any]) -> Result:
    if free := parts.design.left_open():
        return _solve_at_best(parts, free, options.get("time_limit"))
    result = simulate(parts, solver, **options)
    if not parts.design.objective.is_uncertain or parts.operation.frozen is not None:
        return result
    parts.design.require_goal()
    return replace(result, results=result.results | spread(parts, design_point(parts, {})))


def optimize(parts: Parts, time_limit: float | None) -> Result:
    followed = parts.design.followed
    with _designing(parts, time_limit) as run:
        _begin_search(parts, run)
        inputs = parts.values.input_values()
        best = find_optimum(parts, run, parts.design.all_holds())
        further = adopt(parts, best)
        report = report_at(parts, best.point, run, best.outcome)
        slopes = sensitivity_of(parts, best.point, best.outcome, followed) if followed else None
    result = snapshot(parts, "optimal", inputs)
    result.results.update(further)
    result = replace(result, held=best.held, notes=result.notes + best.notes, coherence=report, sensitivity=slopes)
    return with_marginal_costs(parts, result)


def coherence(parts: Parts, time_limit: float | None, rank: bool = True) -> CoherenceReport:
    """Without `rank` there are no costs of keeping, which take a search each and which a sweep's rows lack."""
    with _designing(parts, time_limit) as run:
        held = parts.design.held_values(parts.plant.solve(time_limit=time_limit).results)
        return report_at(parts, design_point(parts, held), run, rank=rank)


def sensitivity(parts: Parts, names: tuple[str, ...], time_limit: float | None) -> Sensitivity:
    with _designing(parts, time_limit) as run:
        holds = parts.design.all_holds()
        parts.design.parameters(names, holds)  # a wrong name is refused before the search
        _begin_search(parts, run)
        best = find_optimum(parts, run, holds)
        adopt(parts, best)
        return sensitivity_of(parts, best.point, best.outcome, names or ("all",))


def analyze(parts: Parts, optimize: bool, time_limit: float | None) -> Result:
    plant, problem = parts.plant, parts.design
    if optimize:
        return replace(plant.optimize(time_limit=time_limit), details=details_of(parts))
    result = plant.solve(time_limit=time_limit)
    # Coherence is about the design, so a run at other conditions gives it only if a hold asks for it.
    has_goal = problem.objective.goal is not None and parts.values.design
    if problem.holds or (has_goal and not parts.operation.is_at_other_conditions()):
        with _designing(parts, time_limit) as run:
            held = problem.held_values(simulate(parts, time_limit=time_limit).results)
            report = report_at(parts, design_point(parts, held), run)
        result.results.update(projected_marginals(parts, report))
        result = replace(result, held=held, coherence=report)
    return with_marginal_costs(parts, replace(result, details=details_of(parts)))


@contextmanager
def _designing(parts: Parts, time_limit: float | None) -> Iterator[Run]:
    """Work on the design point, and leave the plant as it was if that fails."""
    check_settings(None, run := Run(time_limit))
    parts.design.require_goal()
    with at_design(parts), values_kept_on_error(parts.wiring.variables()):
        yield run


def _begin_search(parts: Parts, run: Run) -> None:
    """A plant that designs itself has no design to start from until it is given one."""
    problem = parts.design
    if problem.designs_itself and None in problem.holds.values():
        parts.plant.solve(time_limit=run.time_limit)
    elif problem.designs_itself:
        restart(parts, problem.usual_design(parts.values.design))


def _solve_at_best(parts: Parts, free: list[str], time_limit: float | None) -> Result:
    with _designing(parts, time_limit) as run:
        restart(parts, parts.design.usual_design(free))
        further = adopt(parts, find_optimum(parts, run, {}, free if parts.design.chosen else None))
    result = snapshot(parts, "solved", parts.values.input_values())
    result.results.update(further)
    return result
