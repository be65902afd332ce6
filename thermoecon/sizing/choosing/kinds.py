"""Choosing among the catalogue's prime movers."""

from collections.abc import Sequence
from dataclasses import replace

from thermoecon.sizing.choosing.effort import Effort, Found, relative_gap
from thermoecon.sizing.choosing.planner import Plan, Planner
from thermoecon.sizing.choosing.search import search
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, Cogeneration

_GAPS = (2e-2, 1e-3, 1e-4)
"""Each round of searches drops the classes that cannot win, so that only close ones are searched finely."""


def best_of(
    planner: Planner, plants: Sequence[Cogeneration], *, with_changes: bool = False
) -> tuple[Cogeneration, Plan]:
    """The plants differ in their prime mover, and are compared by the fast path."""
    if len(plants) == 1:
        return plants[0], planner.plan(plants[0], with_changes=with_changes)
    periods = planner.reported_periods
    found = _compared(plants, periods, planner.effort)
    best = min(found, key=lambda number: found[number].cost)
    plan = planner.plan(plants[best], with_changes=with_changes)
    if plants[best].is_coupled(periods) or plan.method == "given":  # the fast path's bounds do not hold there
        return plants[best], plan
    bound = min(each.bound for number, each in found.items() if number != best)
    gap = max(plan.gap, relative_gap(plan.cost, bound))
    stopped = next((each.stopped for each in found.values() if each.stopped), plan.status)
    return plants[best], replace(plan, gap=gap, status=stopped)


def _compared(plants: Sequence[Cogeneration], periods: Periods, effort: Effort) -> dict[int, Found]:
    """Each must have a prime mover, so that the most promising is known even where none pays."""
    found: dict[int, Found] = {}
    effort.restart(_GAPS[-1])
    for gap in _GAPS:
        least = min((each.cost for each in found.values()), default=0.0)
        rivals = [number for number in range(len(plants)) if number not in found or found[number].bound < least]
        for number in rivals if len(rivals) > 1 or not found else ():
            plant = replace(plants[number], turbine_optional=False, operation="optimal")
            for name in AUXILIARIES if plant.extras else ():  # given ones may count on what the fast path cannot see
                plant = plant.with_offer(name, given=None)
            found[number] = search(plant, periods, effort, gap)
    return found
