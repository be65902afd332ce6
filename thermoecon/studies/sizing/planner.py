"""Choosing a plant for a building: which periods to design on, which method to use, and the replay on every hour."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from thermoecon.errors import InputError, SolveError
from thermoecon.flowsheets.cogeneration.periods import Periods
from thermoecon.flowsheets.cogeneration.plant import AUXILIARIES, Cogeneration, Design
from thermoecon.studies.sizing.calendar import Calendar
from thermoecon.studies.sizing.dispatch import dispatch, shortfall
from thermoecon.studies.sizing.effort import Effort, Found, relative_gap
from thermoecon.studies.sizing.exact import solve_exactly
from thermoecon.studies.sizing.following import search_following
from thermoecon.studies.sizing.ledger import Ledger
from thermoecon.studies.sizing.operation import Operation, operate
from thermoecon.studies.sizing.search import search
from thermoecon.studies.sizing.settings import Settings

_ROUNDS = 12
"""Of adding the hours that a design fails to serve. Two or three are usual."""
_FEW_PERIODS = 1000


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

    def plan(self, plant: Cogeneration, *, with_changes: bool = False) -> Plan:
        self.effort.restart_clock()
        if (design := self._determined(plant)) is not None:
            reported, replay = self._run(plant, design, with_changes)
            cost = reported.ledger.annual_cost
            gap = relative_gap(cost, cost - reported.doubt)
            return Plan("given", "solved", gap, len(reported.ledger.periods), reported, replay)
        method = self._method(plant)
        periods = self.reported_periods
        if self.settings["periods"] == "auto" and method not in ("enumeration", "direct search"):
            periods = self._days(plant)
        self.effort.gap = self.settings["gap"] or _usual_gap(plant, periods, method)
        found, start = self._optimise(plant, periods, method)
        if found.design is None:
            raise self._failure(plant, found)
        running = (
            found.running[: len(periods)] if found.running is not None and periods is self.reported_periods else None
        )
        reported, replay = self._run_covering(plant, found.design, with_changes, running)
        cost = reported.ledger.annual_cost
        if periods is not self.reported_periods:
            cost = found.cost + plant.annual_charge * (
                reported.ledger.investment - sum(plant.investments(found.design).values())
            )
            if plant.is_coupled(periods) and start.design is not None and self._beats(plant, start.design, replay):
                (reported, replay), cost = self._run_covering(plant, start.design, with_changes), start.cost
        proven = method not in ("bonmin", "direct search")
        status = found.stopped or ("optimal" if proven else "solved")
        return Plan(method, status, relative_gap(cost, found.bound), len(periods), reported, replay)

    @cached_property
    def reported_periods(self) -> Periods:
        """Those over which costs are stated: every hour, unless representative days were asked for."""
        if self.settings["periods"] == "monthly":
            return self.calendar.monthly(self.hours)
        if self.settings["periods"] == "clustered":
            return self.calendar.clustered(self.hours, self.settings["clusters"])
        return self.hours

    def _days(self, plant: Cogeneration) -> Periods:
        """Monthly days, and the days of most heat or cooling, which a tank has to get through."""
        days = self.calendar.day
        loads = (getattr(self.hours, tank.holds) for tank in plant.tanks.values())
        return self.calendar.monthly(
            self.hours, [int((days == np.bincount(days, load).argmax()).argmax()) for load in loads]
        )

    def _determined(self, plant: Cogeneration) -> Design | None:
        given = {name: offer.given for name, offer in plant.offers.items()}
        counts = plant.turbine_counts
        if len(counts) > 1:
            return None
        given["gas_turbine"] = given["gas_turbine"] if counts[0] else 0.0
        if plant.sized_by_rule and given["gas_turbine"] is not None:
            given |= plant.with_turbines(counts[0]).rule(given["gas_turbine"], self.hours)
        capacity = {name: float(each) for name, each in given.items() if each is not None}
        return Design(counts[0], capacity) if len(capacity) == len(given) else None

    def _method(self, plant: Cogeneration) -> str:
        if plant.operation != "optimal":
            return "direct search"
        solver, literal = self.settings["solver"], plant.gas_turbine.normalised_at is not None
        if solver == "auto" and not literal and not plant.is_coupled(self.hours):
            return "enumeration"
        offers = {name: offer for name, offer in plant.offers.items() if not offer.choices}
        if plant.gas_turbine.offer.given is None:
            offers["recovery_boiler"] = plant.recovery_boiler.offer
        causes = ["part_load is literal"] if literal else []
        causes += [f"{name}_price_exponent is {each.exponent:g}" for name, each in offers.items() if each.exponent != 1]
        if causes and solver in ("highs", "cbc"):
            raise InputError(f"{solver} solves linear models, but {causes[0]}. Leave the solver out, or choose bonmin.")
        return solver if solver != "auto" else "bonmin" if causes else "highs"

    def _optimise(self, plant: Cogeneration, periods: Periods, method: str) -> tuple[Found, Found]:
        """The best plant, and the one that the fast path gave as a start."""
        if method in ("enumeration", "direct search"):
            found, _ = self._search_covering(plant, periods)
            return found, found
        # The fast path sees neither tanks nor bills, but it finds a workable plant and the hours hard to serve.
        simple = replace(plant, gas_turbine=replace(plant.gas_turbine, normalised_at=None))
        rough, served = self._search_covering(simple, periods)
        is_relaxation = simple == plant and not plant.tanks
        start = Found(None, inf, rough.bound if is_relaxation else self._floor(plant))
        if self.settings["periods"] == "auto" and plant.is_coupled(periods) and not self.effort.stop_reason:
            rough = search(simple, self.hours, self.effort)
        if rough.design is not None:
            design = rough.design.resized(**{name: tank.offer.span()[0] for name, tank in plant.tanks.items()})
            start = replace(start, design=design, cost=Ledger.of(plant, design, periods).annual_cost)
        return solve_exactly(plant, served, self.effort, method, start), start

    def _search_covering(self, plant: Cogeneration, periods: Periods) -> tuple[Found, Periods]:
        """Search, and while the plant fails in some real hours, add the worst of them with no weight."""
        for _ in range(_ROUNDS):
            found = (search if plant.operation == "optimal" else search_following)(plant, periods, self.effort)
            if found.design is None or found.stopped or periods is self.hours or not self._covers:
                break
            missing = shortfall(dispatch(plant, found.design, self.hours))
            if not missing.any():
                break
            worst = missing.argmax(keepdims=True)
            periods = periods.also_serving(
                self.hours.only(self.calendar.hours_of_days(worst) if plant.tanks else worst)
            )
        return found, periods

    def _floor(self, plant: Cogeneration) -> float:
        """A bound for want of any other: unless something earns money, no plant costs less than nothing."""
        return -inf if plant.grid.export_limit or self.hours.purchase_price.min() < 0 else 0.0

    def _run(
        self, plant: Cogeneration, design: Design, with_changes: bool, running: np.ndarray | None = None
    ) -> tuple[Operation, Operation]:
        periods, months = self.reported_periods, self.calendar.months
        parts = months if periods is self.hours else ()
        reported = operate(plant, design, periods, self.effort, parts=parts, running=running, with_changes=with_changes)
        return reported, reported if parts else operate(plant, design, self.hours, self.effort, parts=months)

    def _run_covering(
        self, plant: Cogeneration, design: Design, with_changes: bool, running: np.ndarray | None = None
    ) -> tuple[Operation, Operation]:
        """Run the plant, with the boiler and a chiller enlarged by whatever they still lack."""
        for _ in range(_ROUNDS):
            reported, replay = self._run(plant, design, with_changes, running)
            larger = _enlarged(plant, replay.ledger) if self._covers and not plant.sized_by_rule else design
            if larger == design:
                break
            design = larger
        return reported, replay

    def _beats(self, plant: Cogeneration, design: Design, replay: Operation) -> bool:
        """Whether a plant chosen on every hour, but blind to tanks and bills, beats one chosen on a few days."""
        return Ledger.of(plant, design, self.hours).annual_cost < replay.ledger.annual_cost

    def _failure(self, plant: Cogeneration, found: Found) -> BaseException:
        if found.stopped == "interrupted":
            return KeyboardInterrupt()
        if found.stopped:
            return SolveError("No workable plant was found within the time limit. Raise time_limit.", "time_limit")
        peaks = f"{self.hours.heat.max():,.0f} kW of heat and {self.hours.cooling.max():,.0f} kW of cooling"
        remedy = (
            "The rule counts on the turbine's steam at the peaks. Raise boiler_margin, or set auxiliaries to optimal."
            if plant.sized_by_rule
            else "Allow larger sizes or more units, or give all four capacities to see which hours go unmet."
        )
        return SolveError(f"No plant within the given sizes serves every load, up to {peaks}. {remedy}", "infeasible")


def _usual_gap(plant: Cogeneration, periods: Periods, method: str) -> float:
    if method == "enumeration" and len(periods) <= _FEW_PERIODS:
        return 1e-6
    return 1e-3 if plant.is_coupled(periods) else 1e-4


def _enlarged(plant: Cogeneration, ledger: Ledger) -> Design:
    heat, cooling, design = ledger.flows["unmet_heat"], ledger.flows["unmet_cooling"], ledger.design
    lacking = {"boiler": heat.max(), "absorption": 0.0, "electric_chiller": cooling.max()}
    if design.capacity["electric_chiller"] >= plant.electric_chiller.offer.span()[1]:
        lacking |= {"boiler": (heat + cooling / plant.absorption.efficiency).max(), "absorption": cooling.max()}
    grown = (name for name in AUXILIARIES if lacking[name])
    return design.resized(
        **{name: plant.offers[name].at_least(design.capacity[name] + float(lacking[name])) for name in grown}
    )
