"""Finding a plant's best design, and moving the plant there."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from thermoecon._messages import listing
from thermoecon.costing.coherence.limits import Limits
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.costing.optimisation.search import optimise
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.plant.design.marginals import marginal_results
from thermoecon.plant.design.spaces import design_point
from thermoecon.plant.design.workable import Workable
from thermoecon.plant.operation.simulation import simulate, vet
from thermoecon.plant.parts import Parts
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.solving import load_outcome, write_duals

_RESTARTED = "The search began at another design, because the given one led to no optimum."


class Optimum(NamedTuple):
    point: DesignPoint
    outcome: Outcome
    held: dict[str, float]
    notes: tuple[str, ...]


def find_optimum(
    parts: Parts, run: Run, holds: Mapping[str, float | None], free: Iterable[str] | None = None
) -> Optimum:
    """The best design, from the first start that leads to one."""
    known = {name: entry.value for name, entry in parts.values.design.items()}
    known |= {name: held for name, held in holds.items() if held is not None}
    movable = [name for name in free or parts.values.design if name not in holds]
    found: list[Optimum] = []
    failures: list[Exception] = []
    for is_unusual in _starts(parts, movable, known, run):
        held = None
        try:
            known = simulate(parts, time_limit=run.time_limit).results | known
            held = {name: known[name] for name in holds}
            point, outcome = optimise(design_point(parts, held, free), run)
            found.append(Optimum(point, outcome, held, (_RESTARTED,) if failures else ()))
        except (InputError, SolveError) as error:
            # Why a search failed says more than why a start could not be simulated.
            failures.insert(len(failures) if held is None else 0, error)
            if isinstance(error, NoOptimumError) or run.stop_reason or not holds.keys() <= known.keys():
                break
        else:
            # Under economies of scale, doing without a component is a local optimum, which a poor start may find.
            if not (is_unusual and _is_on_a_bound(found[0])):
                break
    if found:
        return min(found, key=lambda each: each.point.case.sign * each.point.objective)
    if isinstance(failures[0], NoOptimumError):
        raise NoOptimumError(f"{failures[0]} {hold_advice(parts)}")
    raise failures[0]


def adopt(parts: Parts, best: Optimum) -> dict[str, float]:
    """Move the plant to an optimum, with its duals, and return the results that only an optimum has."""
    values = parts.values
    _, duals, bound_duals = load_outcome(best.point.case, best.outcome)
    for entry in values.design.values():
        if entry.value not in entry.range:  # by the solver's tolerance, which the next solve would refuse
            entry.assign(_nearest_within(entry.range, entry.value))
    vet(parts)
    if best.point.space.goal.kind == "product" and best.point.terms["product"] <= 0:
        changed = [name for name, number in values.as_declared.items() if values.inputs[name].value != number]
        suspects = [name for name in changed if name not in values.design] or values.inputs
        raise InputError(
            f"Even the best design makes no {parts.design.objective.main_product}: it gives "
            f"{best.point.terms['product']:.4g}. Change {listing(suspects, conjunction='or')}."
        )
    owned = ([pair for pair in pairs if pair[0].parent_block() is not None] for pairs in (duals, bound_duals))
    write_duals(parts.plant, next(owned), next(owned), best.point.case.sign)
    return spread(parts, best.point) | marginal_results(parts, best.point, best.outcome)


def restart(parts: Parts, inputs: Mapping[str, float]) -> None:
    for name, number in inputs.items():
        parts.values.inputs[name].assign(number)
    parts.wiring.is_warm = False


def spread(parts: Parts, point: DesignPoint) -> dict[str, float]:
    """The results that uncertainty adds, if there is any."""
    numbers = point.terms.get("sigma", 0.0), point.objective
    return dict(zip(parts.design.objective.spread_labels(), numbers, strict=False))


def hold_advice(parts: Parts) -> str:
    objective = parts.design.objective
    name = objective.roles["product"] if objective.kind == "generation_cost" else "NAME"
    return f"Hold something that sets the plant's size: --hold {name}, or in Python plant.hold({name!r})."


def _is_on_a_bound(best: Optimum) -> bool:
    return bool(Limits.at(best.point, ActiveSet.at(best.point, best.outcome)).bounds_reached(best.outcome))


def _starts(parts: Parts, movable: list[str], known: Mapping[str, float], run: Run) -> Iterator[bool]:
    """Leave the plant at the given design if that is unusual, then at the usual one, then at one that works."""
    design = parts.values.design
    usual = {name: known[name] for name in design} | parts.design.usual_design(movable)
    if any(design[name].value != number for name, number in usual.items()):
        yield True
        restart(parts, usual)
    yield False
    if _walk_from_declared(parts, movable, run):
        yield False


def _walk_from_declared(parts: Parts, movable: list[str], run: Run) -> bool:
    """Solve the plant as it was declared, and take it from there to the present inputs."""
    values, declared = parts.values, parts.values.as_declared
    given = {name: entry for name, entry in values.inputs.items() if name in declared and entry.source.is_fixed()}
    wanted = {entry: entry.value for name, entry in given.items() if name not in movable}
    if all(number == declared[entry.name] for entry, number in wanted.items()):
        return False
    bounds = parts.design.bounds()
    try:
        restart(parts, {name: declared[name] for name in given})
        simulate(parts, time_limit=run.time_limit)
        return Workable(parts.plant, [(values.design[name].source, bounds[name]) for name in movable]).walk(wanted, run)
    except (InputError, SolveError):
        return False
    finally:
        for entry, number in wanted.items():
            entry.assign(number)


def _nearest_within(allowed: Range, number: float) -> float:
    low, high = allowed.low, allowed.high
    if number <= low:
        return low + allowed.open_low * 1e-12 * (abs(low) or 1.0)
    return high - allowed.open_high * 1e-12 * (abs(high) or 1.0)
