"""Running a given plant over a year: its flows, its marginal costs, and what slightly different plants would cost."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from math import inf, nan
from operator import methodcaller

import numpy as np

from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.choosing.polishing import STEP, TURBINE_STEP
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.months.month import for_each
from thermoecon.sizing.running.coupled import CoupledRun
from thermoecon.sizing.running.dispatch import shortfall
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.shadow_prices import NUDGE, marginal_costs

Change = tuple[str, float]
"""A kind of equipment, and what is added to its capacity."""


@dataclass(frozen=True)
class Operation:
    ledger: Ledger
    marginal_costs: dict[str, Array]
    extra_costs: Callable[[Collection[str]], dict[Change, float]]
    """What a change of each of some capacities adds to the running cost. Infinite if it leaves more unmet."""
    doubt: float = 0.0
    """By how much the running cost might exceed the least."""


def operate(
    plant: Cogeneration,
    design: Design,
    periods: Periods,
    effort: Effort,
    *,
    parts: Sequence[Indices] = (),
    running: Array | None = None,
    as_proposed: bool = False,
    may_grow: bool = False,
) -> Operation:
    """Coupled periods are run in `parts`, such as months, and `running` proposes the turbines' hours for them.

    With `as_proposed`, no others are sought. With `may_grow`, the boiler and a chiller grow by whatever they lack.
    """
    if may_grow and not plant.extras:
        design = Ledger.of(plant, design, periods).covering().design
    if plant.is_coupled(periods):
        parts = parts or [np.arange(len(periods))]
        return _operate_coupled(plant, design, periods, effort, parts, running, as_proposed, may_grow)
    ledger = Ledger.of(plant, design, periods)
    if plant.operation == "optimal":
        prices = marginal_costs(plant, design, periods, ledger.flows["gas_turbine_running"])
    else:
        prices = {service: _cost_of_more(ledger, service) for service in SERVICES}

    def extra_cost(other: Design) -> float:
        there = Ledger.of(plant, other, periods)
        if shortfall(there.flows).sum() > shortfall(ledger.flows).sum() + NUDGE:
            return inf
        return there.running_cost - ledger.running_cost

    def extra_costs(names: Collection[str]) -> dict[Change, float]:
        changed = _neighbours(design, names, TURBINE_STEP * design.capacity["gas_turbine"])
        return {change: extra_cost(other) for change, other in changed.items()}

    return Operation(ledger, prices, extra_costs)


def with_idle(operation: Operation, plant: Cogeneration, effort: Effort, parts: Sequence[Indices] = ()) -> Operation:
    """The operation of a plainer plant, stated for one that has more on offer."""
    ledger = operation.ledger
    design = Design(ledger.design.turbines, {name: ledger.design.capacity.get(name, 0.0) for name in plant.offers})
    idle = plant.offers.keys() - ledger.design.capacity.keys()
    names = [f"{name}_{unit.makes}" for name, unit in plant.converters.items()]
    names += [f"{tank}_{flow}" for tank in plant.tanks for flow in ("charge", "discharge", "level")]
    flows = ledger.flows | {name: 0 * ledger.periods.weight for name in names if name not in ledger.flows}

    def extra_costs(names: Collection[str]) -> dict[Change, float]:
        costs = operation.extra_costs([name for name in names if name not in idle])
        if not idle.intersection(names):
            return costs
        running = flows["gas_turbine_running"]
        whole = operate(plant, design, ledger.periods, effort, parts=parts, running=running, as_proposed=True)
        return costs | whole.extra_costs(idle.intersection(names))

    return replace(operation, ledger=Ledger(plant, design, ledger.periods, flows), extra_costs=extra_costs)


def _neighbours(design: Design, names: Collection[str], turbine_step: float) -> dict[Change, Design]:
    steps = dict.fromkeys(design.capacity, STEP) | {"gas_turbine": turbine_step}
    return {
        (name, step): design.resized(**{name: capacity + step})
        for name, capacity in design.capacity.items()
        for step in (steps[name], -steps[name])
        if name in names and step and capacity + step >= 0
    }


def _cost_of_more(ledger: Ledger, service: str) -> Array:
    """A rule of operation optimises nothing and so has no duals: apply it again to a slightly greater load."""
    plant, periods, roomy = ledger.plant, ledger.periods, ledger.design.with_headroom(100 * NUDGE)
    more = replace(periods, **{service: getattr(periods, service) + NUDGE})
    before, after = (Ledger.of(plant, roomy, each) for each in (periods, more))
    change = {name: after.flows[name] - before.flows[name] for name in before.flows}
    cost = periods.gas_price * (after.gas - before.gas) + periods.purchase_price * change["grid_purchase"]
    cost += plant.gas_turbine.maintenance * change["gas_turbine_power"]
    return np.where(change["gas_turbine_running"] == 0, cost / NUDGE, nan)


def _operate_coupled(
    plant: Cogeneration,
    design: Design,
    periods: Periods,
    effort: Effort,
    parts: Sequence[Indices],
    running: Array | None,
    as_proposed: bool,
    may_grow: bool,
) -> Operation:
    """Every part opens and closes with the tanks as the first does, so that their levels never jump."""
    # The nonlinear form's lines would change with the turbine's size, which a linear program cannot follow.
    turbine_step = STEP if design.turbines and plant.gas_turbine.normalised_at is None else 0.0
    runs = [CoupledRun(plant, design, periods.only(part)) for part in parts]
    levels: dict[str, float] = {}

    def commit(number: int) -> Ledger:
        proposed = None if running is None else running[parts[number]]
        if as_proposed and proposed is not None:
            runs[number].follow(levels, proposed)
        else:
            runs[number].commit(levels, proposed, hurried=effort.interrupted)
        return runs[number].run(design)

    effort.announce(f"Running the plant: part 1 of {len(parts)}")
    ledgers = [commit(0)]
    levels = runs[0].levels
    for ledger in for_each(commit, range(1, len(parts))):
        ledgers.append(ledger)
        effort.announce(f"Running the plant: part {len(ledgers)} of {len(parts)}")
    while may_grow and (larger := _largest([each.enlarged() for each in ledgers])) != ledgers[0].design:
        runs[0].opening = levels
        ledgers = list(for_each(methodcaller("run", larger), runs))

    def extra_costs(names: Collection[str]) -> dict[Change, float]:
        changed = _neighbours(ledgers[0].design, names, turbine_step)
        each = list(for_each(lambda run: [run.extra_cost(other) for other in changed.values()], runs))
        costs = dict(zip(changed, np.sum(each, axis=0).tolist(), strict=True))
        # With its hours held, a larger turbine may not fit its minimum load, where a real one would just stop.
        return {change: cost for change, cost in costs.items() if change[1] < 0 or cost < inf}

    return Operation(
        replace(ledgers[0], periods=periods, flows=_chained([each.flows for each in ledgers])),
        _chained([run.marginal_costs for run in runs]),
        extra_costs,
        sum(run.doubt for run in runs),
    )


def _largest(designs: list[Design]) -> Design:
    return designs[0].resized(**{name: max(each.capacity[name] for each in designs) for name in designs[0].capacity})


def _chained(series: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([each[name] for each in series]) for name in series[0]}
