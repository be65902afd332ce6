"""Improving on every hour the capacities that were chosen on representative days.

Mean days are smoother than real ones, and so misjudge a tank. This follows the slopes of the months' relaxed costs,
by cutting planes within a trust region. It finds a local optimum, and proves nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import methodcaller

import highspy
import numpy as np
from scipy.optimize import linprog

from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Bill, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.months.balances import ANY_PEAK, PeakRange, design_at, point_of
from thermoecon.sizing.months.month import Month, for_each

_WEEK = 168
_MOST_STEPS = 25
_TOLERANCE, _WORTHWHILE = 3e-4, 5e-4
"""Shares of the cost: the promise at which the steps end, and the gain below which the first design is kept."""
_EXACT = 1e-6
"""In place of both for a plant with no turbine, whose months are not relaxed."""
_PEAK_WINDOW = 0.02
"""Of the highest electric load: how far a month's peak of demand may move in one step."""
_LEAST_BOILER = 0.25
"""Of the peak of heat. A relaxed turbine tops a tank up in any small amount, where a real one needs a boiler's help."""


def with_likely_extras(plant: Cogeneration, design: Design, hours: Periods) -> Design:
    """A start, from a design that has no tanks or further converters."""
    likely = dict(zip(plant.offers, _likely(plant, hours)[1:].tolist(), strict=True))
    return design.resized(**{name: plant.offers[name].at_least(likely[name] / 2) for name in plant.extras})


def refined(plant: Cogeneration, design: Design, hours: Periods, months: Sequence[Periods], effort: Effort) -> Design:
    """Counts of turbines and sizes from a catalogue stay as they are."""
    plant = plant.with_turbines(design.turbines)
    start = best = point = point_of(plant, design)
    low, high = _limits(plant, start, hours)
    reach = 0.1 * np.maximum(start, _likely(plant, hours))
    price = 5 * (_capital_slopes(plant, start).max() + hours.dearest)
    relaxations = list(for_each(lambda month: _Relaxation(plant, month, price, start), months))
    tolerance, worthwhile = (_TOLERANCE, _WORTHWHILE) if design.turbines else (_EXACT, _EXACT)
    costs: list[float] = []
    for _ in range(_MOST_STEPS):
        effort.announce("Refining the sizes on every hour")
        cost = _capital(plant, point) + sum(for_each(methodcaller("cost_at", point), relaxations))
        is_better = cost < min(costs, default=np.inf)
        best, reach = (point, 1.2 * reach) if is_better else (best, 0.8 * reach)
        costs.append(cost)
        box = np.clip(best - reach, low, high), np.clip(best + reach, low, high)
        point, running_cost = _lowest(_capital_slopes(plant, best), [each.tangents for each in relaxations], *box)
        if effort.interrupted or _capital(plant, point) + running_cost >= min(costs) - tolerance * abs(cost):
            break
    return design_at(plant, best) if min(costs) < costs[0] - worthwhile * abs(costs[0]) else design


class _Relaxation:
    """A month whose peak of demand is sought only near where it last lay, which saves most of the solves."""

    def __init__(self, plant: Cogeneration, periods: Periods, shortfall_price: float, start: Array) -> None:
        self._month, self._peak = Month(plant, periods, shortfall_price), 0.0
        self._basis: highspy.HighsBasis | None = None
        self._has_window = bool(periods.bills and plant.gas_turbine.count)
        if self._has_window:
            self._peak = Month(plant, _hardest_week(periods), shortfall_price).settle(start, 3e-3).peak.high
        self.tangents: list[Array] = []

    def cost_at(self, point: Array) -> float:
        reach = _PEAK_WINDOW * self._month.periods.electricity.max()
        for _ in range(_MOST_STEPS):
            window = PeakRange(max(self._peak - reach, 0.0), self._peak + reach) if self._has_window else ANY_PEAK
            program, cost = self._month.solve(point, window, self._basis)
            self._basis = program.basis
            if self._has_window:
                self._peak = float(program["peak_0"][0] + program["overrun_0"][0])
            if self._peak <= window.high + 1e-6:
                break
        for tangent in self.tangents:  # one that was found at a worse peak would hide what there is to gain
            tangent[0] -= max(tangent @ point - cost, 0.0)
        self.tangents.append(program.tangent())
        return cost


def _lowest(prices: Array, tangents: list[list[Array]], low: Array, high: Array) -> tuple[Array, float]:
    """The point in a box that the months' tangents make cheapest, and its running cost by them."""
    planes, months = np.array([plane for each in tangents for plane in each]), len(tangents)
    owners = np.repeat(np.eye(months), [len(each) for each in tangents], axis=0)
    bounds = [*zip(low[1:], high[1:], strict=True), *[(None, None)] * months]
    answer = linprog([*prices[1:], *np.ones(months)], np.hstack([planes[:, 1:], -owners]), -planes[:, 0], bounds=bounds)
    if not answer.success:
        return low, np.inf
    capacities, costs = np.split(answer.x, [len(low) - 1])
    return np.append(1.0, np.where(capacities < 1e-6, 0.0, capacities)), float(costs.sum())


def _limits(plant: Cogeneration, start: Array, hours: Periods) -> tuple[Array, Array]:
    useful, spans = plant.useful_capacities(hours), [(1.0, 1.0)]
    for (name, offer), capacity in zip(plant.offers.items(), start[1:], strict=True):
        least, most = (capacity, capacity) if offer.choices else offer.span(useful.get(name, np.inf))
        if name == "boiler" and not offer.choices and plant.gas_turbine.count and "hot_tank" in plant.tanks:
            least = min(_LEAST_BOILER * hours.heat.max(), most)
        spans.append((least, most))
    low, high = np.array(spans).T
    return low, high


def _likely(plant: Cogeneration, hours: Periods) -> Array:
    """The order of size of each capacity."""
    peaks = {service: float(getattr(hours, service).max()) for service in SERVICES}
    likely = {name: peaks[unit.makes] for name, unit in plant.all_converters.items()}
    likely |= {name: tank.hours * peaks[tank.holds] for name, tank in plant.tanks.items()}
    return np.array([1.0, *(likely.get(name, 0.0) for name in plant.offers)])


def _capital(plant: Cogeneration, point: Array) -> float:
    return plant.annual_charge * sum(plant.investments(design_at(plant, point)).values())


def _capital_slopes(plant: Cogeneration, point: Array) -> Array:
    """Along the capacities that are not from a catalogue."""
    is_free = np.array([False, *(not offer.choices for offer in plant.offers.values())])
    return np.array([_capital(plant, point + step) - _capital(plant, point) for step in np.diag(1.0 * is_free)])


def _hardest_week(month: Periods) -> Periods:
    """The seven days around its highest demand for electricity, standing for the whole month."""
    if len(month) <= _WEEK:
        return month
    day = int((month.electricity + month.cooling / 5).argmax()) // 24
    week = month.only(np.arange(_WEEK) + 24 * int(np.clip(day - 3, 0, (len(month) - _WEEK) // 24)))
    bills = tuple(Bill(bill.charge, np.arange(_WEEK)) for bill in month.bills)
    return replace(week, weight=week.weight * month.weight.sum() / week.weight.sum(), bills=bills)
