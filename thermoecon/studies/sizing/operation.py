"""Running a given plant over a year: its flows, its marginal costs, and what slightly different plants would cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, nan

import numpy as np

from thermoecon.flowsheets.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.flowsheets.cogeneration.plant import Cogeneration, Design
from thermoecon.studies.sizing.coupled import CoupledRun
from thermoecon.studies.sizing.dispatch import shortfall
from thermoecon.studies.sizing.effort import Effort
from thermoecon.studies.sizing.ledger import Ledger
from thermoecon.studies.sizing.shadow_prices import NUDGE, marginal_costs

STEP = 1.0
"""The kW, or kWh, by which a capacity is changed to find its marginal value."""
Change = tuple[str, float]


@dataclass(frozen=True)
class Operation:
    ledger: Ledger
    marginal_costs: dict[str, Array]
    extra_costs: dict[Change, float]
    """What a change of one capacity adds to the running cost. Infinite if it leaves more unmet."""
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
    with_changes: bool = False,
) -> Operation:
    """Coupled periods are run in `parts`, such as months, and `running` proposes the turbines' hours for them."""
    changed = _neighbours(design) if with_changes else {}
    if plant.is_coupled(periods):
        return _operate_coupled(plant, design, periods, effort, parts or [np.arange(len(periods))], running, changed)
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

    return Operation(ledger, prices, {change: extra_cost(other) for change, other in changed.items()})


def _neighbours(design: Design) -> dict[Change, Design]:
    """A plant with no turbine has none a little larger."""
    return {
        (name, step): design.resized(**{name: capacity + step})
        for name, capacity in design.capacity.items()
        for step in (STEP, -STEP)
        if capacity + step >= 0 and (name != "gas_turbine" or capacity > STEP)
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
    changed: dict[Change, Design],
) -> Operation:
    """Every part opens and closes with the tanks as the first does, so that their levels never jump."""
    if plant.gas_turbine.normalised_at is not None:  # its lines would change with its size, which is not linear
        changed = {change: other for change, other in changed.items() if change[0] != "gas_turbine"}
    levels: dict[str, float] = {}
    flows, prices, doubt, extra = [], [], 0.0, dict.fromkeys(changed, 0.0)
    for number, chosen in enumerate(parts, 1):
        effort.announce(f"Running the plant: part {number} of {len(parts)}")
        run = CoupledRun(plant, design, periods.only(chosen), levels, STEP)
        run.solve(None if running is None else running[chosen])
        flows.append(run.flows)
        prices.append(run.marginal_costs)
        levels, doubt = run.levels, doubt + run.doubt
        for change, other in changed.items():
            extra[change] += run.extra_cost(other)
    return Operation(Ledger(plant, design, periods, _joined(flows)), _joined(prices), extra, doubt)


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
