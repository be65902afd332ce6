"""Solving a plant, at its design point or as built."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pyomo.common.collections import ComponentMap

from thermoecon._messages import listing, with_unit
from thermoecon.errors import SolveError
from thermoecon.plant.declarations import Declared
from thermoecon.plant.named_values import require_finite
from thermoecon.plant.operation.operating_point import AsBuilt, NoOperatingPoint
from thermoecon.plant.operation.state import Operation
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Result
from thermoecon.plant.wiring.cold_start import start
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.contents import cache_of, contents_of
from thermoecon.solvers_config.diagnosis import OutsideLimitsError
from thermoecon.solvers_config.solving import (
    check_settings,
    graph_of,
    last_repeat,
    solve,
    solve_model,
    values_kept_on_error,
)


def simulate(parts: Parts, solver: str | None = None, **options: Any) -> Result:
    """Solve the plant as specified. The arguments are those of `te.solve`."""
    method = _run if parts.operation.may_run_as_built else _solve_design
    if method is _solve_design and parts.operation.is_promised_unedited and (results := _solve_unedited(parts)):
        return snapshot(parts, "solved", parts.values.input_values(), results)
    return snapshot(parts, method(parts, solver, options), parts.values.input_values())


@contextmanager
def supervised(parts: Parts) -> Iterator[bool]:
    """Get ready for a solve and vet its answer. Yields whether equations changed.

    A plant that has operating inputs is first solved under them.
    """
    wiring, has_run = parts.wiring, parts.operation.may_run_as_built
    if has_run:
        _run(parts, None, {})
    wiring.check_given()
    parts.values.check_requirements(solved=False)
    changed = wiring.refresh()
    with values_kept_on_error([] if wiring.is_warm else wiring.variables()):
        if not wiring.is_warm:
            wiring.check_connected()
            start(parts.plant, wiring, parts.operation.run)
        yield changed or has_run
        vet(parts)
    wiring.is_warm = True


@contextmanager
def at_design(parts: Parts) -> Iterator[None]:
    """Work on the design point, and then run the plant under its operating inputs again."""
    operation = parts.operation
    with operation.at_design():
        yield
    if operation.may_run_as_built and operation.is_off_design():
        _run(parts, None, {})


def vet(parts: Parts) -> dict[str, float]:
    """Raise unless the values that the plant holds are fit to be a result, and return the named results."""
    results = parts.values.evaluate()
    _check_purpose(parts, results)
    parts.wiring.soundness().check()
    if parts.operation.frozen is None:
        parts.wiring.stalls().check()
    require_finite(results)
    return results


def snapshot(
    parts: Parts, status: str, inputs: dict[str, float | str], results: dict[str, float] | None = None
) -> Result:
    values, problem = parts.values, parts.design
    results = (results or values.evaluate()) | values.compute()
    key = "units", *inputs, problem.followed, *problem.holds, len(problem.demands)
    units = parts.memory.recall(key, lambda: _units(parts)).copy()
    notes, frozen = parts.wiring.soundness().range_notes(), parts.operation.frozen
    if frozen is None:
        return Result(values.title, status, inputs, results, units, notes=tuple(notes))
    notes += [note for bypass in frozen.choice.bypasses if (note := bypass.note())]
    kept, floating = dict(frozen.sizes), dict(frozen.choice.reasons)
    units = frozen.units | units
    return Result(values.title, status, inputs, results, units, notes=tuple(notes), frozen=kept, floating=floating)


def _units(parts: Parts) -> dict[str, str]:
    units = {name: option.unit for name, (_, option) in parts.values.options.items()}
    units |= {name: entry.unit for name, entry in parts.values.shown_inputs().items()}
    return units | {name: unit for name, (unit, _) in parts.design.result_labels().items()}


def _solve_unedited(parts: Parts) -> dict[str, float] | None:
    """What `te.solve` would do, without its search for edits. None if that does not lead to a solution."""
    repeat = last_repeat(parts.plant)
    if repeat is None or not parts.wiring.is_warm:
        return None
    parts.values.check_requirements(solved=False)
    with values_kept_on_error(repeat.variables):
        return None if repeat.solve() is None else vet(parts)


def _check_purpose(parts: Parts, results: Mapping[str, float], detail: str = "") -> None:
    parts.values.check_requirements(solved=True)
    parts.design.objective.check_product(results, detail)


def _solve_design(parts: Parts, solver: str | None, options: dict[str, Any]) -> str:
    """Solve from the last solution and, if that is too far off, from fresh starting values."""
    wiring = parts.wiring
    was_warm = wiring.is_warm
    check_settings(solver, run := Run(options.get("time_limit")))
    parts.operation.run = run

    def attempt() -> str:
        if solver is not None or options.keys() - {"time_limit"}:
            return solve(parts.plant, solver, **options).status
        solution = solve_model(parts.plant, replace(run, fallback="none" if wiring.is_warm else "brief"))
        if was_warm and solution.iterations:  # a plant that is changed once is most often changed many times
            parts.values.formulas().compile()
            wiring.soundness().balances.compile()
        return solution.status

    try:
        try:
            return attempt()
        except SolveError as error:
            if not was_warm or error.status in ("time_limit", "underspecified", "overspecified"):
                raise
        wiring.is_warm = False
        return attempt()
    except OutsideLimitsError as error:
        with values_kept_on_error(wiring.variables()):
            error.root.load(error.root.start)
            _check_purpose(parts, parts.values.evaluate(), f" {error}")
            if causes := parts.operation.limits_passed():
                raise SolveError(f"There is no such design: {'; '.join(causes)}. {error}", error.status) from None
            if faults := [
                f"in {unit.name}, {fault}" for unit in wiring.units if unit.active and (fault := unit.fault())
            ]:
                raise SolveError(f"There is no such design: {'; '.join(faults[:3])}. {error}", error.status) from None
            raise
    finally:
        wiring.is_warm |= was_warm
        parts.operation.run = Run()


def _run(parts: Parts, solver: str | None, options: dict[str, Any]) -> str:
    """Design the plant unless it is frozen and unchanged, and then operate it unless this is its design point."""
    check_settings(solver, run := Run(options.get("time_limit")))
    operation, as_built = parts.operation, cache_of(parts.plant).get("as built")
    if as_built is None or not (operation.is_promised_unedited or _still_holds(parts, as_built)):
        with operation.at_design():
            status = _solve_design(parts, solver, options)
        if not operation.is_off_design():
            return status
        as_built = _freeze(parts)
    _operate(parts, as_built, run)
    return "solved"


def _still_holds(parts: Parts, as_built: AsBuilt) -> bool:
    frozen = parts.operation.frozen
    return frozen is not None and not frozen.is_edited and as_built.describes(contents_of(parts.plant))


def _freeze(parts: Parts) -> AsBuilt:
    design = {id(each): each.value for each in parts.wiring.variables()}
    parts.operation.freeze()
    try:
        parts.wiring.refresh()
        contents = replace(contents_of(parts.plant), objectives=[])
        graph = graph_of(parts.plant, contents)
        values = graph.read_values()
        values[: len(graph.variables)] = [design.get(id(each), each.value) for each in graph.variables]
        as_built = AsBuilt(graph, contents, values)
    except SolveError as error:
        parts.operation.thaw()
        advice = "Say what holds at design only with plant.off_design(free=[...]), or what stays with fix=[...]."
        raise SolveError(f"The plant cannot run with its sizes frozen. {error} {advice}", error.status) from None
    cache_of(parts.plant)["as built"] = as_built
    return as_built


def _operate(parts: Parts, as_built: AsBuilt, run: Run) -> None:
    operation = parts.operation
    assert operation.frozen is not None
    conditions = operation.wanted_values()
    try:
        case = as_built.solve(conditions, run)
    except NoOperatingPoint as end:
        raise _no_operating_point(operation, as_built, end) from None
    with values_kept_on_error([*case.problem.variables, *(variable for variable, _ in conditions)]):
        case.load(case.start)
        for variable, number in conditions:
            variable.set_value(number, skip_validation=True)
        vet(parts)
    operation.frozen.accept_conditions()


def _no_operating_point(operation: Operation, as_built: AsBuilt, end: NoOperatingPoint) -> SolveError:
    names, sides = as_built.names, ComponentMap(end.broken)
    causes = [meaning for limit, meaning in operation.limits.items() if limit in sides]
    causes = causes or [f"{names(each)} would {sides[each]}" for each in names.familiar(sides)[:3]]
    causes = causes or [f"{names(each)} would grow without end" for each in as_built.runaways(end.last)[:1]]
    moved = [entry for entry in operation.conditions.values() if _departure(operation, entry)]
    where = listing(f"{entry.name} = {with_unit(operation.given_value(entry), entry.unit, 6)}" for entry in moved)
    message = f"The plant as built has no operating point at {where or 'its design conditions'}: "
    message += f"{'; '.join(causes) or 'its equations lose their solution'}."
    main = max(moved, key=lambda entry: _departure(operation, entry), default=None)
    if main is not None and (place := as_built.graph.index.get(id(main.source))) is not None:
        reached = with_unit(end.last[place] * main.factor, main.unit, 3)
        message += f" From the design point, {main.name} gets as far as about {reached}."
    return SolveError(message, "infeasible")


def _departure(operation: Operation, condition: Declared) -> float:
    """How far an operating input is from its design value, relatively."""
    assert operation.frozen is not None
    wanted = operation.given_value(condition)
    design = operation.frozen.design_values[condition.source] * condition.factor
    return abs(wanted - design) / (abs(wanted) + abs(design) or 1.0)
