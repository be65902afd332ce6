"""Sizing with tanks and demand charges, by branching on the capacities and the peaks instead of the turbines' hours.

A turbine that runs for part of an hour shaves a peak for part of the cost. A MILP solver can forbid that only hour by
hour. A narrow range for the peak forbids it in all hours at once.
"""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, permutations
from math import inf

import numpy as np

from thermoecon.sizing.choosing.effort import Effort, Found
from thermoecon.sizing.choosing.hull import Basis, Box, Hull, UnsolvedError
from thermoecon.sizing.cogeneration.periods import Array, Bill, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.months.month import for_each
from thermoecon.sizing.months.rounding import rounded

_SUITABLE_PERIODS = range(73, 1000)
"""The MILP is quick on fewer, and on more a single box takes too long."""
_AT_ONCE = 4
"""Boxes split in a round. It does not depend on the machine, so that the answer does not."""
_FIRST_ROUNDING, _ROUNDING_GROWTH = 12, 2
"""Plants are sought after so many rounds, and then ever more rarely."""
_NEGLIGIBLE = 2e-5
"""Of the cost: a box that hides less is not worth splitting."""
_CAPACITY_PRIORITY = 0.4
"""Splitting a capacity's range tends to gain less than it promises, and a peak's more. This affects only the speed."""
_FARTHEST_MOVE = 3
"""In hours."""


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    basis: Basis | None = field(default=None, compare=False)
    halves: tuple[Box, ...] = field(default=(), compare=False)


def is_worth_branching(plant: Cogeneration, periods: Periods) -> bool:
    """For a plant with one count of turbines and linear prices."""
    if not (plant.tanks and periods.bills and np.count_nonzero(periods.weight) in _SUITABLE_PERIODS):
        return False
    has_catalogue = any(len(offer.choices) > 1 for offer in plant.offers.values())
    return bool(plant.gas_turbine.count) and not has_catalogue and not plant.sized_by_rule


def branch(plant: Cogeneration, periods: Periods, effort: Effort, rival: float = inf) -> Found:
    """Ends at the gap, when told to stop, or when narrower boxes would prove no more. `rival` is a cost to beat."""
    return _Tree(plant, periods, effort, rival).search()


class _Tree:
    def __init__(self, plant: Cogeneration, periods: Periods, effort: Effort, rival: float) -> None:
        self._plant, self._periods, self._effort, self._rival = plant, periods, effort, rival
        # Leaving out the days that only have to be served can only lower a bound, and it halves the work.
        self._counted = np.flatnonzero(periods.weight > 0)
        bills = tuple(Bill(bill.charge, np.flatnonzero(np.isin(self._counted, bill.periods))) for bill in periods.bills)
        self._days = replace(periods.only(self._counted), bills=bills)
        self._whole = Hull(plant, periods, effort, periods)
        self._best = Found(None, inf, -inf)

    @property
    def _enough(self) -> float:
        """The bound at which a box holds nothing worth finding."""
        cost = min(self._best.cost, self._rival)
        return cost - 0.999 * self._effort.gap * abs(cost) if cost < inf else inf

    def search(self) -> Found:
        nodes, due = [_Node(-inf, self._hull().widest)], _FIRST_ROUNDING
        began_with = self._effort.seconds_left
        with suppress(UnsolvedError):
            nodes = [self._solved(nodes[0], nodes[0].box)]
            for number in count(1):
                self._effort.report(min(self._best.cost, self._rival), nodes[0].bound)
                lowest = [node for node in heapq.nsmallest(_AT_ONCE, nodes) if node.bound < self._enough]
                if not lowest:
                    break
                is_late = due == _FIRST_ROUNDING and self._effort.seconds_left < began_with / 2
                if number == due or is_late or not lowest[0].halves:
                    self._seek_plants(lowest[:2], thorough=due > _FIRST_ROUNDING)
                    due *= _ROUNDING_GROWTH
                if not lowest[0].halves:
                    break
                parents = [node for node in lowest if node.halves and node.bound < self._enough]
                halves = [partial(self._solved, node, box) for node in parents for box in node.halves]
                children = list(for_each(lambda solve: solve(), halves))
                nodes = sorted([node for node in nodes if all(node is not each for each in parents)] + children)
        return replace(self._best, bound=min(nodes[0].bound, self._best.cost))

    def _hull(self) -> Hull:
        return Hull(self._plant, self._days, self._effort, self._periods)

    def _solved(self, parent: _Node, box: Box) -> _Node:
        if (box.low > box.high).any():
            return _Node(inf, box)
        hull, enough = self._hull(), self._enough
        hull.enter(box, parent.basis)
        bound = max(hull.solve(enough, _NEGLIGIBLE), parent.bound)
        if bound >= enough:
            return _Node(bound, box)
        savings, needs = hull.cheating()
        savings[: len(self._plant.offers)] *= _CAPACITY_PRIORITY
        choice = int(savings.argmax())
        low, high, value = box.low[choice], box.high[choice], hull.values[hull.choices[choice]]
        margin = 0.1 * min(high - low, value + needs[choice])
        at = np.clip(value + needs[choice] / 2 * bool(choice), low + margin, high - margin)
        is_loose = savings[choice] > _NEGLIGIBLE * abs(bound)
        return _Node(bound, box, hull.basis, hull.split(box, choice, at) if is_loose else ())

    def _seek_plants(self, nodes: list[_Node], *, thorough: bool) -> None:
        for cost, counts in sorted(for_each(partial(self._schedule, thorough), nodes), key=lambda each: each[0]):
            if cost >= self._best.cost:
                return
            whole, given = self._whole, np.full(len(self._periods), -1)
            given[self._counted] = counts
            whole.enter(whole.widest)
            if (running := rounded(whole, given)) is not None:
                whole.hold(running)
                if (cost := whole.solve()) < self._best.cost:
                    self._best = Found(whole.design, cost, -inf, running=running)

    def _schedule(self, thorough: bool, node: _Node) -> tuple[float, Array]:
        hull = self._hull()
        hull.enter(node.box, node.basis)
        hull.solve()
        doubtful = hull.running.max(axis=0) < 1 - 1e-6
        if (counts := _dived(hull)) is None:
            return inf, doubtful
        hull.enter(hull.widest)
        return _improved(hull, counts, doubtful & thorough)


def _dived(hull: Hull) -> Array | None:
    """Fix the clearest fractional status of each day and solve again. Careful rounding is far slower here."""
    counts = np.full(hull.hours, -1)
    while True:
        shares = hull.running
        clarity = np.where(shares.max(axis=0) < 1 - 1e-6, shares.max(axis=0), -1.0)
        days = (day + clarity[day : day + 24].argmax() for day in range(0, hull.hours, 24))
        if not (chosen := [each for each in days if clarity[each] >= 0]):
            return shares.argmax(axis=0)
        for way in np.argsort(shares, axis=0)[:-3:-1]:
            counts[chosen] = way[chosen]
            hull.hold(counts)
            if hull.solve(tolerance=inf) < inf:
                break
        else:
            return None


def _improved(hull: Hull, counts: Array, doubtful: Array) -> tuple[float, Array]:
    """Start or stop a turbine in a doubtful hour, or move its run to another nearby, for as long as that pays."""
    hull.hold(counts)
    cost, before, hours = hull.solve(), inf, np.flatnonzero(doubtful).tolist()
    moves = [{hour: step} for hour in hours for step in (-1, 1)]
    moves += [{old: -1, new: 1} for old, new in permutations(hours, 2) if abs(old - new) <= _FARTHEST_MOVE]
    while cost < before - 10 * _NEGLIGIBLE * abs(cost):
        before = cost
        for move in moves:
            trial = counts.copy()
            trial[list(move)] += list(move.values())
            if trial.min() >= 0 and trial.max() < len(hull.shares):
                hull.hold(trial)
                if (other := hull.solve(cost)) < cost:
                    cost, counts = other, trial
    return cost, counts
