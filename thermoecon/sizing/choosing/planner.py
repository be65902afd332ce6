"""Choosing a plant for a building: which periods to design on, which method to use, and the replay on every hour."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import inf

import numpy as np

from thermoecon.errors import InputError, SolveError
from thermoecon.sizing.choosing.effort import Effort, Found, relative_gap
from thermoecon.sizing.choosing.exact import solve_exactly
from thermoecon.sizing.choosing.following import search_following
from thermoecon.sizing.choosing.refining import refined, with_likely_extras
from thermoecon.sizing.choosing.search import search
from thermoecon.sizing.cogeneration.periods import Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.sizing.running.dispatch import dispatch, shortfall
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.operation import Operation, operate, with_idle

_ROUNDS = 12
"""Of making a design serve the hours that it fails in. One or two are usual."""
_WORST_HOURS = 8
_ROUGH_GAP = 1e-3
_SMALL_STAKE = 1e-3
"""Of the annual cost. What equipment as cheap as this saves may be less than a search's own error."""
_WITHOUT_SOLVER = ("enumeration", "direct search")


@dataclass(frozen=True)
class Plan:
    method: str
    """Either "given", "enumeration", "direct search" or the name of a solver."""
    status: str
    gap: float
    periods: int
    """How many the design was chosen on, and the gap refers to."""
    reported: Operation
    replay: Operation
    """On every hour of the file."""
    is_refined: bool = False
    """Whether the sizes were then improved on every hour."""

    @property
    def design(self) -> Design:
        return self.reported.ledger.design

    @property
    def cost(self) -> float:
        return self.reported.ledger.annual_cost

    @property
    def unmet_hours(self) -> int:
        return int(np.count_nonzero(shortfall(self.replay.ledger.flows)))


class Planner:
    def __init__(self, calendar: Calendar, hours: Periods, settings: Settings, effort: Effort) -> None:
        self.calendar, self.hours, self.settings, self.effort = calendar, hours, settings, effort
        cover = settings["cover_every_hour"]
        self._covers = settings["periods"] != "monthly" if cover is None else cover

    @cached_property
    def reported_periods(self) -> Periods:
        """Those over which costs are stated: every hour, unless representative days were asked for."""
        if self.settings["periods"] == "monthly":
            return self.calendar.monthly(self.hours)
        if self.settings["periods"] == "clustered":
            return self.calendar.clustered(self.hours, self.settings["clusters"])
        return self.hours

    def plan(self, plant: Cogeneration, *, with_changes: bool = False) -> Plan:
        plan = self._plan(plant, with_changes)
        if spare := self._worth_leaving_out(plant, plan):
            with suppress(SolveError):  # the loads may need them
                plain = self.plan(plant.without(spare), with_changes=with_changes)
                if (plain.unmet_hours, plain.cost) < (plan.unmet_hours, plan.cost):
                    reported, replay = (
                        with_idle(each, plant, like)
                        for each, like in ((plain.reported, plan.reported), (plain.replay, plan.replay))
                    )
                    plan = replace(
                        plan, reported=reported, replay=reported if plain.replay is plain.reported else replay
                    )
        if self.effort.interrupted and plant.is_coupled(self.hours):  # the replay was hurried, whatever was proven
            return replace(plan, status="interrupted", gap=max(plan.gap, _running_gap(plan.reported)))
        return plan

    def _worth_leaving_out(self, plant: Cogeneration, plan: Plan) -> list[str]:
        """A search ends anywhere within its gap, so without this comparison an option could make the answer dearer."""
        optional = [name for name in plant.extras if plant.offers[name].given is None]
        if self.effort.interrupted or not plant.without(optional).is_coupled(self.hours):
            return [] if self.effort.interrupted else optional
        investments = plant.investments(plan.design)
        return [name for name in optional if plant.annual_charge * investments[name] <= _SMALL_STAKE * abs(plan.cost)]

    def _plan(self, plant: Cogeneration, with_changes: bool) -> Plan:
        if (design := _determined(plant, self.hours)) is not None:
            reported, replay = self._run(plant, design, with_changes)
            return Plan("given", "solved", _running_gap(reported), len(reported.ledger.periods), reported, replay)

        method = _method(plant, self.hours, self.settings["solver"])
        on_days = self.settings["periods"] == "auto" and method not in _WITHOUT_SOLVER
        periods = self._design_days(plant) if on_days else self.reported_periods
        self.effort.restart(self.settings["gap"] or _usual_gap(plant, periods))
        found, rival = self._optimise(plant, periods, method, with_rival=on_days and plant.is_coupled(periods))
        if found.design is None:
            raise _failure(plant, self.hours, found)

        design = found.design
        if on_days and plant.extras and not plant.sized_by_rule and method != "bonmin":
            design = self._refined(plant, design, periods, found.stopped)
        reported, replay = self._run(plant, design, with_changes, None if on_days else found.running)
        cost = reported.ledger.annual_cost
        if rival is not None and Ledger.of(plant, rival, self.hours).annual_cost < cost:
            reported, replay = self._run(plant, rival, with_changes)
            cost = Ledger.of(plant, rival, periods).annual_cost
        elif on_days:
            enlargement = reported.ledger.investment - sum(plant.investments(design).values())
            cost = found.cost + plant.annual_charge * enlargement
        status = found.stopped or ("solved" if method in ("bonmin", "direct search") else "optimal")
        return Plan(
            method, status, relative_gap(cost, found.bound), len(periods), reported, replay, design != found.design
        )

    def _refined(self, plant: Cogeneration, design: Design, periods: Periods, stopped: str | None) -> Design:
        if self.effort.interrupted:
            return design
        starts, months = [design], [self.hours.only(each) for each in self.calendar.months]
        if stopped and not design.turbines and any(plant.turbine_counts):  # there was no time to find a good one
            other = search(replace(plant, turbine_optional=False), periods, Effort(), _ROUGH_GAP).design
            starts += [with_likely_extras(plant, other, self.hours)] if other else []
        with self.effort.catching_interrupt():
            return refined(plant, starts, self.hours, months, self.effort)

    def _design_days(self, plant: Cogeneration) -> Periods:
        """Clustered days, the days of most heat or cooling for a tank to get through, and the peaks that set bills."""
        hours, day = self.hours, self.calendar.day
        heaviest = (np.bincount(day, getattr(hours, tank.holds)).argmax() for tank in plant.tanks.values())
        days = self.calendar.clustered(hours, self.settings["clusters"], np.searchsorted(day, list(heaviest)))
        demands = hours.electricity, hours.electricity + hours.cooling / plant.electric_chiller.efficiency
        peaks = [
            bill.periods[each[bill.periods].argmax()] for bill in hours.bills for each in demands[bool(plant.tanks) :]
        ]
        return days.also_serving(hours, self._around(plant, np.unique(peaks)), billed=True) if peaks else days

    def _around(self, plant: Cogeneration, hours: Indices) -> Indices:
        """A tank helps in an hour only if it has the rest of the day to be filled."""
        return self.calendar.hours_of_days(hours) if plant.tanks else hours

    def _optimise(
        self, plant: Cogeneration, periods: Periods, method: str, with_rival: bool
    ) -> tuple[Found, Design | None]:
        """The rival is chosen on every hour but blind to tanks and bills. Where those matter little, it is better."""
        if method in _WITHOUT_SOLVER:
            return self._search_covering(plant, periods)[0], None
        # The fast path gives the solver a workable start, and finds the hours that are hard to serve.
        simple = replace(plant, gas_turbine=replace(plant.gas_turbine, normalised_at=None))
        rough, served = self._search_covering(simple, periods, _ROUGH_GAP)
        floor = -inf if method == "bonmin" else _floor(plant, periods)
        start = Found(None, inf, rough.bound if simple == plant and not plant.extras else floor)
        if with_rival and not self.effort.stop_reason:
            rough = search(simple, self.hours, self.effort, _ROUGH_GAP)
        if rough.design is not None:
            design = rough.design.resized(**{name: plant.offers[name].span()[0] for name in plant.extras})
            ledger = Ledger.of(plant, design, periods)
            ledger = ledger if plant.sized_by_rule else ledger.covering()
            if not shortfall(ledger.flows).any():
                start = replace(start, design=ledger.design, cost=ledger.annual_cost)
        return solve_exactly(plant, served, self.effort, method, start), start.design if with_rival else None

    def _search_covering(
        self, plant: Cogeneration, periods: Periods, gap: float | None = None
    ) -> tuple[Found, Periods]:
        """Search, and while the plant fails in some real hours, add the worst of them with no weight."""
        for _ in range(_ROUNDS):
            if plant.operation == "optimal":
                found = search(plant, periods, self.effort, gap)
            else:
                found = search_following(plant, periods, self.effort)
            if found.design is None or found.stopped or periods is self.hours or not self._covers:
                break
            missing = shortfall(dispatch(plant, found.design, self.hours))
            if not missing.any():
                break
            worst = np.argsort(-missing)[: 1 if plant.tanks else min(np.count_nonzero(missing), _WORST_HOURS)]
            periods = periods.also_serving(self.hours, self._around(plant, np.sort(worst)))
        return found, periods

    def _run(
        self, plant: Cogeneration, design: Design, with_changes: bool, running: Array | None = None
    ) -> tuple[Operation, Operation]:
        """The plant on the reported periods, and on every hour."""
        run = partial(operate, plant, effort=self.effort)
        may_grow = self._covers and not plant.sized_by_rule
        replay = partial(run, design, self.hours, parts=self.calendar.months, may_grow=may_grow)
        with self.effort.catching_interrupt():  # Ctrl-C only hurries this: without it there is no result
            if self.reported_periods is self.hours:
                both = replay(running=running, with_changes=with_changes)
                return both, both
            hourly = replay()
            return run(hourly.ledger.design, self.reported_periods, running=running, with_changes=with_changes), hourly


def _usual_gap(plant: Cogeneration, periods: Periods) -> float:
    if plant.tanks:
        return 5e-3 if periods.bills else 1e-2
    return 1e-3 if plant.is_coupled(periods) else 1e-4


def _running_gap(operation: Operation) -> float:
    return relative_gap(operation.ledger.annual_cost, operation.ledger.annual_cost - operation.doubt)


def _determined(plant: Cogeneration, hours: Periods) -> Design | None:
    """The design, if the given capacities and the rule leave no choice."""
    count, *others = plant.turbine_counts
    plant = plant.with_turbines(count)
    given = {name: offer.given for name, offer in plant.offers.items()}
    if plant.sized_by_rule and given["gas_turbine"] is not None:
        given |= plant.rule(given["gas_turbine"], hours)
    capacity = {name: float(each) for name, each in given.items() if each is not None}
    return Design(count, capacity) if len(capacity) == len(given) and not others else None


def _method(plant: Cogeneration, hours: Periods, solver: str) -> str:
    if plant.operation != "optimal":
        return "direct search"
    literal = plant.gas_turbine.normalised_at is not None
    if solver == "auto" and not literal and not plant.is_coupled(hours):
        return "enumeration"
    offers = {name: offer for name, offer in plant.offers.items() if not offer.choices}
    if plant.gas_turbine.offer.given is None:
        offers["recovery_boiler"] = plant.recovery_boiler.offer
    causes = ["part_load is literal"] if literal else []
    causes += [f"{name}_price_exponent is {each.exponent:g}" for name, each in offers.items() if each.exponent != 1]
    if causes and solver in ("highs", "cbc"):
        raise InputError(f"{solver} solves linear models, but {causes[0]}. Leave the solver out, or choose bonmin.")
    return solver if solver != "auto" else "bonmin" if causes else "highs"


def _floor(plant: Cogeneration, periods: Periods) -> float:
    """A bound for want of any other: unless something earns money, no plant costs less than nothing."""
    return -inf if plant.grid.export_limit or periods.purchase_price.min() < 0 else 0.0


def _failure(plant: Cogeneration, hours: Periods, found: Found) -> BaseException:
    if found.stopped == "interrupted":
        return KeyboardInterrupt()
    if found.stopped:
        return SolveError("No workable plant was found within the time limit. Raise time_limit.", "time_limit")
    peaks = f"{hours.heat.max():,.0f} kW of heat and {hours.cooling.max():,.0f} kW of cooling"
    remedy = (
        "The rule counts on the turbine's steam at the peaks. Raise boiler_margin, or set auxiliaries to optimal."
        if plant.sized_by_rule
        else "Allow larger sizes or more units, or give all four capacities to see which hours go unmet."
    )
    return SolveError(f"No plant within the given sizes serves every load, up to {peaks}. {remedy}", "infeasible")
