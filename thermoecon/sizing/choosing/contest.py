"""Choosing among kinds of prime mover, counts of turbines and sets of optional equipment.

A search ends anywhere within its gap, and a replay rounds. So that offering more never makes the answer dearer, each
combination is planned exactly as it would be if it were all that is on offer, and the cheapest is kept. One is passed
over only where a bound rules it out.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import inf

from thermoecon.errors import SolveError
from thermoecon.sizing.branching.tree import Tree
from thermoecon.sizing.choosing.effort import Effort, Found, relative_gap
from thermoecon.sizing.choosing.planner import Plan, Planner, determined, least_cost, method_for
from thermoecon.sizing.choosing.search import search
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, Cogeneration

_GAPS = (2e-2, 1e-3, 1e-4)
"""Each round of searches drops the classes that cannot win, so that only close ones are searched finely."""
_MARGIN = 0.01
"""A bound on representative days rules a plant out on every hour only if it is higher by this share of the cost."""
_BOXES = 8
_PATIENCE = 2
"""In time limits: how long after the first plan others are still begun."""


def best_of(planner: Planner, plants: Sequence[Cogeneration]) -> tuple[Cogeneration, Plan]:
    """The plants differ only in their prime mover."""
    if not plants[0].is_coupled(planner.hours):
        return _best_uncoupled(planner, plants)
    return _Contest(planner, plants).decided()


def _best_uncoupled(planner: Planner, plants: Sequence[Cogeneration]) -> tuple[Cogeneration, Plan]:
    if len(plants) == 1:
        return plants[0], planner.plan(plants[0])
    found = _compared(plants, planner.reported_periods, planner.effort)
    first, *others = sorted(found, key=lambda number: found[number].cost)
    plans = {first: planner.plan(plants[first])}
    for number in others:
        if found[number].bound < min(each.cost for each in plans.values()) and not planner.effort.stop_reason:
            try:
                plans[number] = planner.plan(plants[number])
            except SolveError:
                continue
    best = min(plans, key=lambda number: _rank(planner, plans[number]))
    plan = plans[best]
    if plan.method == "given":
        return plants[best], plan
    bound = min(each.bound for number, each in found.items() if number != best)
    stopped = next((each.stopped for each in found.values() if each.stopped), plan.status)
    return plants[best], replace(plan, gap=max(plan.gap, relative_gap(plan.cost, bound)), status=stopped)


def _compared(plants: Sequence[Cogeneration], periods: Periods, effort: Effort) -> dict[int, Found]:
    """Each must have a prime mover, so that the most promising is known even where none pays."""
    found: dict[int, Found] = {}
    effort.restart(_GAPS[-1])
    for gap in _GAPS:
        least = min((each.cost for each in found.values()), default=0.0)
        rivals = [number for number in range(len(plants)) if number not in found or found[number].bound < least]
        for number in rivals if len(rivals) > 1 or not found else ():
            plant = replace(plants[number], turbine_optional=False, operation="optimal")
            found[number] = search(plant, periods, effort, gap)
    return found


def _rank(planner: Planner, plan: Plan) -> tuple[int, float]:
    return plan.unmet_hours if planner.covers or plan.method == "given" else 0, plan.cost


class _Contest:
    """For plants with a tank, a demand charge or a further converter. An entrant has one count of turbines."""

    def __init__(self, planner: Planner, plants: Sequence[Cogeneration]) -> None:
        self._planner, self._plants, self._effort = planner, plants, planner.effort
        self._is_hourly = planner.reported_periods is planner.hours
        self._best: tuple[Cogeneration, Plan] | None = None
        self._deadline, self._is_complete = inf, True
        self._errors: list[SolveError] = []

    def decided(self) -> tuple[Cogeneration, Plan]:
        self._effort.restart(_GAPS[1])
        entrants = sorted(self._entrants(), key=lambda each: self._promise(each[1]))
        outcomes = [self._outcome(plant, entrant) for plant, entrant in entrants]
        if self._best is None:
            raise next((each for each in self._errors if each.status != "infeasible"), self._errors[0])
        plans = [each for each in outcomes if isinstance(each, Plan)]
        floors = [each for each in outcomes if not isinstance(each, Plan)]
        proof = self._proof(plans, floors)
        self._try_plainer([each for each, end in zip(entrants, outcomes, strict=True) if isinstance(end, Plan)])
        plant, plan = self._best
        is_refined = plan.is_refined or plan.reported is not proof.reported
        if plan.reported.ledger.plant.extras != plant.extras:
            plan = self._planner.restated(plan, plant)
        return plant, replace(
            proof,
            status="interrupted" if self._effort.interrupted else proof.status,
            reported=plan.reported,
            replayed=plan.replayed,
            is_refined=is_refined and proof.periods != len(self._planner.hours),
            is_compared=self._is_complete,
        )

    def _entrants(self) -> Iterator[tuple[Cogeneration, Cogeneration]]:
        for plant in self._plants:
            for count in plant.turbine_counts:
                if count or plant is self._plants[0]:
                    yield plant, plant if len(plant.turbine_counts) == 1 else plant.with_turbines(count)

    def _promise(self, plant: Cogeneration) -> tuple[bool, float]:
        """The likely winner goes first, since its cost rules the others out. Tanks and bills favour a turbine."""
        if len(self._plants) == 1 and sum(map(bool, self._plants[0].turbine_counts)) <= 1:
            return not any(plant.turbine_counts), 0.0
        for name in AUXILIARIES:  # given ones may count on what the fast path cannot see
            plant = plant.with_offer(name, given=None)
        plant = replace(plant, gas_turbine=replace(plant.gas_turbine, normalised_at=None))
        return False, search(plant, self._periods(plant), self._effort, _GAPS[1]).cost

    def _periods(self, plant: Cogeneration) -> Periods:
        return self._planner.design_days(plant) if self._is_hourly else self._planner.reported_periods

    def _outcome(self, plant: Cogeneration, entrant: Cogeneration) -> Plan | float:
        """The entrant's plan, or else a bound on its cost."""
        if self._best is not None and (self._effort.interrupted or time.monotonic() > self._deadline):
            self._is_complete = False
            return least_cost(entrant, self._planner.hours)
        if (floor := self._floor(entrant)) >= self._cutoff:
            return floor
        try:
            plan = self._planner.plan(entrant)
        except SolveError as error:
            if error.status not in ("infeasible", "time_limit"):
                raise
            self._errors.append(error)
            return inf if error.status == "infeasible" else floor
        except KeyboardInterrupt:
            if self._best is None:
                raise
            self._effort.interrupted = True
            return floor
        self._keep(plant, plan)
        return plan

    def _keep(self, plant: Cogeneration, plan: Plan) -> None:
        if self._best is None:
            self._deadline = time.monotonic() + _PATIENCE * (self._effort.time_limit or inf)
        if self._best is None or _rank(self._planner, plan) < _rank(self._planner, self._best[1]):
            self._best = plant, plan

    @property
    def _cutoff(self) -> float:
        if self._best is None or _rank(self._planner, plan := self._best[1])[0]:
            return inf
        cost = max(plan.cost, plan.searched_cost)
        if plan.status == "time_limit":  # what the search had reached may be far dearer than the refined plant
            cost = min(cost, plan.cost + _MARGIN * abs(plan.cost))
        return cost + _MARGIN * abs(cost) * self._is_hourly

    def _floor(self, entrant: Cogeneration) -> float:
        planner = self._planner
        is_linear = method_for(entrant, planner.hours, "auto") != "bonmin"
        if self._cutoff == inf or not is_linear or determined(entrant, planner.hours):
            return -inf
        self._effort.announce("Ruling out other plants")
        self._effort.restart(0.0)
        with self._effort.catching_interrupt():
            return Tree(entrant, self._periods(entrant), self._effort, self._cutoff).floor(_BOXES)

    def _proof(self, plans: list[Plan], floors: list[float]) -> Plan:
        """The plan that is cheapest on the periods searched, with its gap to every plant that has all on offer."""
        best = min(plans, key=lambda each: (_rank(self._planner, each)[0], each.searched_cost))
        if best.method == "given":
            return best
        bounds = [each.searched_cost - each.gap * abs(each.searched_cost) for each in plans]
        gap = relative_gap(best.searched_cost, min(bounds + floors))
        if gap <= best.gap + 1e-9:
            return best
        is_late = min(floors, default=inf) < min(bounds) or any(each.status == "time_limit" for each in plans)
        return replace(best, gap=gap, status="time_limit" if is_late else best.status)

    def _try_plainer(self, entrants: list[tuple[Cogeneration, Cogeneration]]) -> None:
        """What is ruled out with some equipment is also ruled out with less of it."""
        first, hours = self._plants[0], self._planner.hours
        optional = [name for name in first.extras if first.offers[name].given is None]
        has_fast_path = not first.without(optional).is_coupled(hours)
        if has_fast_path and not self._effort.interrupted:
            self._try_without([plant.without(optional) for plant in self._plants])
        for plant, entrant in entrants:
            ruled_out: list[set[str]] = []
            for size in range(1, len(optional) + (not has_fast_path)):
                for dropped in map(set, combinations(optional, size)):
                    if not any(each <= dropped for each in ruled_out):
                        outcome = self._outcome(plant, entrant.without(dropped))
                        ruled_out += [] if isinstance(outcome, Plan) else [dropped]

    def _try_without(self, plain: list[Cogeneration]) -> None:
        try:
            winner, plan = _best_uncoupled(self._planner, plain)
        except SolveError:  # the loads need some of the optional equipment
            return
        except KeyboardInterrupt:
            self._effort.interrupted = True
            return
        self._keep(self._plants[plain.index(winner)], plan)
