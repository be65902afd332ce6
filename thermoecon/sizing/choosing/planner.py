"""Choosing a plant for a building: which periods to design on, which method to use, and the replay on every hour."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import inf
from typing import Any

import numpy as np

from thermoecon.errors import InputError, SolveError
from thermoecon.sizing.choosing.effort import Effort, Found, relative_gap
from thermoecon.sizing.choosing.exact import MOST_PERIODS, solve_exactly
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
_WITHOUT_SOLVER = ("enumeration", "direct search")


@dataclass(frozen=True)
class Plan:
    method: str
    """Either "given", "enumeration", "direct search" or the name of a solver."""
    status: str
    gap: float
    periods: int
    """How many the design was chosen on, and the gap refers to."""
    searched_cost: float
    """On those periods."""
    reported: Operation
    replayed: Callable[[], Operation]
    """Gives `replay`, which is made only once it is wanted."""
    is_refined: bool = False
    """Whether the sizes were then improved on every hour."""
    is_compared: bool = True
    """Whether every plainer plant was tried or ruled out."""

    @property
    def replay(self) -> Operation:
        """On every hour of the file."""
        return self.replayed()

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
        self._days: dict[tuple[str, ...], Periods] = {}
        self.covers = settings["periods"] != "monthly" if cover is None else cover

    @cached_property
    def reported_periods(self) -> Periods:
        """Those over which costs are stated: every hour, unless representative days were asked for."""
        if self.settings["periods"] == "monthly":
            return self.calendar.monthly(self.hours)
        if self.settings["periods"] == "clustered":
            return self.calendar.clustered(self.hours, self.settings["clusters"])
        return self.hours

    def plan(self, plant: Cogeneration) -> Plan:
        """Its result depends on nothing but the plant, the hours and the settings, unless time runs out."""
        plan = self._plan(plant)
        if self.effort.interrupted and plant.is_coupled(self.hours):  # the replay was hurried, whatever was proven
            return replace(plan, status="interrupted", gap=max(plan.gap, _running_gap(plan.reported)))
        return plan

    def restated(self, plan: Plan, plant: Cogeneration) -> Plan:
        """The plan of a plainer plant, as one of a plant that has more on offer."""
        is_hourly = self.reported_periods is self.hours
        reported = with_idle(plan.reported, plant, self.effort, self.calendar.months if is_hourly else ())
        replayed = cache(lambda: reported if is_hourly else with_idle(plan.replay, plant, self.effort))
        return replace(plan, reported=reported, replayed=replayed)

    def design_days(self, plant: Cogeneration) -> Periods:
        """Clustered days, the days of most heat or cooling for a tank to get through, and the peaks that set bills."""
        if (tanks := tuple(plant.tanks)) not in self._days:
            hours, day = self.hours, self.calendar.day
            heaviest = (np.bincount(day, getattr(hours, tank.holds)).argmax() for tank in plant.tanks.values())
            days = self.calendar.clustered(hours, self.settings["clusters"], np.searchsorted(day, list(heaviest)))
            demands = hours.electricity, hours.electricity + hours.cooling / plant.electric_chiller.efficiency
            peaks = [
                bill.periods[each[bill.periods].argmax()] for bill in hours.bills for each in demands[bool(tanks) :]
            ]
            billed = self._around(plant, np.unique(np.array(peaks, np.intp)))
            self._days[tanks] = days.also_serving(hours, billed, billed=True) if peaks else days
        return self._days[tanks]

    def _plan(self, plant: Cogeneration) -> Plan:
        if (design := determined(plant, self.hours)) is not None:
            reported, replayed = self._run(plant, design)
            ledger = reported.ledger
            return Plan(
                "given", "solved", _running_gap(reported), len(ledger.periods), ledger.annual_cost, reported, replayed
            )

        method = method_for(plant, self.hours, self.settings["solver"])
        on_days = self.settings["periods"] == "auto" and method not in _WITHOUT_SOLVER
        periods = self.design_days(plant) if on_days else self.reported_periods
        head_start = self._from_days(plant) if method == "highs" and not on_days else None
        self.effort.restart(self.settings["gap"] or _usual_gap(plant, periods))
        with_rival = on_days and plant.is_coupled(periods) and not plant.extras
        found, rival = self._optimise(plant, periods, method, with_rival, head_start)
        if found.design is None:
            raise _failure(plant, self.hours, found)

        designs = [found.design]
        if on_days and plant.is_coupled(periods) and not plant.sized_by_rule and method != "bonmin":
            designs = self._worth_replaying(plant, found.design, found.stopped)
        runs = [(each, *self._run(plant, each, None if on_days else found.running)) for each in designs]
        design, reported, replayed = min(runs, key=lambda run: _merit(run[1].ledger))
        cost = reported.ledger.annual_cost
        if rival is not None and Ledger.of(plant, rival, self.hours).annual_cost < cost:
            reported, replayed = self._run(plant, rival)
            cost = Ledger.of(plant, rival, periods).annual_cost
        elif on_days:
            enlargement = reported.ledger.investment - sum(plant.investments(design).values())
            cost = found.cost + plant.annual_charge * enlargement
        status = found.stopped or ("solved" if method in ("bonmin", "direct search") else "optimal")
        gap = relative_gap(cost, found.bound)
        return Plan(method, status, gap, len(periods), cost, reported, replayed, design != found.design)

    def _from_days(self, plant: Cogeneration) -> Found | None:
        """On a year of coupled hours a MILP rarely finds a good plant, so it starts from that of the design days."""
        if (
            self.reported_periods is not self.hours
            or len(self.hours) < MOST_PERIODS
            or not plant.is_coupled(self.hours)
        ):
            return None
        try:
            plan = Planner(self.calendar, self.hours, {**self.settings, "periods": "auto"}, self.effort).plan(plant)
        except SolveError:
            return None
        running = plan.replay.ledger.flows["gas_turbine_running"]
        return None if plan.unmet_hours else Found(plan.design, plan.cost, -inf, running=running)

    def _worth_replaying(self, plant: Cogeneration, design: Design, stopped: str | None) -> list[Design]:
        """Refining goes by a relaxed cost, so only the replays can tell whether it has helped."""
        if self.effort.interrupted:
            return [design]
        is_untried = bool(stopped and plant.extras) and not any(design.capacity[name] for name in plant.extras)
        start = with_likely_extras(plant, design, self.hours) if is_untried else design
        months = [self.hours.only(each) for each in self.calendar.months]
        with self.effort.catching_interrupt():
            better = refined(plant, start, self.hours, months, self.effort)
        return [better] if is_untried or better == design else [design, better]

    def _around(self, plant: Cogeneration, hours: Indices) -> Indices:
        """A tank helps in an hour only if it has the rest of the day to be filled."""
        return self.calendar.hours_of_days(hours) if plant.tanks else hours

    def _optimise(
        self, plant: Cogeneration, periods: Periods, method: str, with_rival: bool, head_start: Found | None
    ) -> tuple[Found, Design | None]:
        """The rival is chosen on every hour but blind to bills. Where those matter little, it is better."""
        if method in _WITHOUT_SOLVER:
            return self._search_covering(plant, periods)[0], None
        if head_start is not None:
            start = replace(head_start, bound=least_cost(plant, periods))
            return solve_exactly(plant, periods, self.effort, method, start), None
        # The fast path gives the solver a workable start, and finds the hours that are hard to serve.
        simple = replace(plant, gas_turbine=replace(plant.gas_turbine, normalised_at=None))
        rough, served = self._search_covering(simple, periods, _ROUGH_GAP)
        floor = -inf if method == "bonmin" else least_cost(plant, periods)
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
            if found.design is None or found.stopped or periods is self.hours or not self.covers:
                break
            missing = shortfall(dispatch(plant, found.design, self.hours))
            if not missing.any():
                break
            worst = np.argsort(-missing)[: 1 if plant.tanks else min(np.count_nonzero(missing), _WORST_HOURS)]
            periods = periods.also_serving(self.hours, self._around(plant, np.sort(worst)))
        return found, periods

    def _run(
        self, plant: Cogeneration, design: Design, running: Array | None = None
    ) -> tuple[Operation, Callable[[], Operation]]:
        """The plant on the reported periods, and what gives it on every hour."""

        def run(design: Design, periods: Periods, **options: Any) -> Operation:
            with self.effort.catching_interrupt():  # Ctrl-C only hurries this: without it there is no result
                return operate(plant, design, periods, self.effort, **options)

        may_grow = self.covers and not plant.sized_by_rule
        replay = partial(run, design, self.hours, parts=self.calendar.months, may_grow=may_grow)
        if self.reported_periods is self.hours:
            both = replay(running=running)
            return both, lambda: both
        replayed = cache(replay)
        return run(replayed().ledger.design if may_grow else design, self.reported_periods, running=running), replayed


def _merit(ledger: Ledger) -> tuple[int, float]:
    return int(np.count_nonzero(shortfall(ledger.flows))), ledger.annual_cost


def _usual_gap(plant: Cogeneration, periods: Periods) -> float:
    if plant.tanks:
        return 5e-3 if periods.bills else 1e-2
    return 1e-3 if plant.is_coupled(periods) else 1e-4


def _running_gap(operation: Operation) -> float:
    return relative_gap(operation.ledger.annual_cost, operation.ledger.annual_cost - operation.doubt)


def determined(plant: Cogeneration, hours: Periods) -> Design | None:
    """The design, if the given capacities and the rule leave no choice."""
    count, *others = plant.turbine_counts
    plant = plant.with_turbines(count)
    given = {name: offer.given for name, offer in plant.offers.items()}
    if plant.sized_by_rule and given["gas_turbine"] is not None:
        given |= plant.rule(given["gas_turbine"], hours)
    capacity = {name: float(each) for name, each in given.items() if each is not None}
    return Design(count, capacity) if len(capacity) == len(given) and not others else None


def method_for(plant: Cogeneration, hours: Periods, solver: str) -> str:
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


def least_cost(plant: Cogeneration, periods: Periods) -> float:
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
