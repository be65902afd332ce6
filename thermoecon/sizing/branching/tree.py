"""Branch and bound on the capacities and the peaks of demand, instead of on the turbines' hours.

A turbine that runs for part of an hour shaves a peak for part of the cost. A MILP solver can forbid that only hour by
hour. A narrow range for the peak forbids it in all hours at once.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from math import inf

import numpy as np

from thermoecon.sizing.branching.boxed import Basis, Box, UnsolvedError
from thermoecon.sizing.branching.hull import Hull
from thermoecon.sizing.branching.schedules import plant_in
from thermoecon.sizing.choosing.effort import NOTHING, Effort, Found
from thermoecon.sizing.cogeneration.periods import Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.months.month import for_each

_AT_ONCE = 2
"""Boxes split in a round. It does not depend on the machine, so that the answer does not."""
_FIRST_ROUNDING, _ROUNDING_GROWTH = 6, 1.5
"""Plants are sought after so many rounds, and then ever more rarely."""
_WITHIN_REACH = 0.01
"""Of the cost: what a few splits may add to a bound."""
_NEGLIGIBLE = 2e-5
"""Of the cost: a box that hides less is not worth splitting."""
_CAPACITY_PRIORITY = 0.4
"""Splitting a capacity's range tends to gain less than it promises, and a peak's more. This affects only the speed."""


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    basis: Basis | None = field(default=None, compare=False)
    halves: tuple[Box, ...] = field(default=(), compare=False)


class Tree:
    """For a plant with one count of turbines. `rival` is a cost to beat."""

    def __init__(self, plant: Cogeneration, periods: Periods, effort: Effort, rival: float = inf) -> None:
        self._plant, self._effort, self._rival = plant, effort, rival
        self._hull, self._best = Hull(plant, periods, effort), NOTHING
        self._hull.tolerance = _NEGLIGIBLE
        self._skipped = periods.weight == 0

    @property
    def _enough(self) -> float:
        """The bound at which a box holds nothing worth finding."""
        cost = min(self._best.cost, self._rival)
        return cost - 0.999 * self._effort.gap * abs(cost) if cost < inf else inf

    def search(self) -> Found:
        """Ends at the gap, when told to stop, or when narrower boxes would prove no more."""
        began_with = self._effort.seconds_left
        nodes, due = [self._root()], _FIRST_ROUNDING
        with suppress(UnsolvedError):
            for number in count(1):
                self._effort.report(min(self._best.cost, self._rival), nodes[0].bound)
                if nodes[0].bound >= self._enough:
                    break
                is_late = due == _FIRST_ROUNDING and self._effort.seconds_left < began_with / 2
                if number == due or is_late or not nodes[0].halves:
                    self._seek_plant(nodes[0], thorough=due > 3 * _FIRST_ROUNDING or not nodes[0].halves)
                    due = round(due * _ROUNDING_GROWTH)
                if not nodes[0].halves:
                    break
                parents = [node for node in nodes[:_AT_ONCE] if node.halves and node.bound < self._enough]
                halves = [partial(self._solved, node, box) for node in parents for box in node.halves]
                children = list(for_each(lambda solve: solve(), halves))
                nodes = sorted([node for node in nodes if all(node is not each for each in parents)] + children)
        return replace(self._best, bound=min(nodes[0].bound, self._best.cost))

    def floor(self, boxes: int) -> float:
        """A bound from at most so many boxes, which is the rival's cost if they rule out every cheaper plant."""
        nodes = [self._root()]
        with suppress(UnsolvedError):
            for _ in range(boxes // 2):
                lacking = self._enough - nodes[0].bound
                if not (nodes[0].halves and 0 < lacking < _WITHIN_REACH * abs(self._enough)):
                    break
                nodes = sorted(nodes[1:] + list(for_each(partial(self._solved, nodes[0]), nodes[0].halves)))
        return nodes[0].bound

    def _root(self) -> _Node:
        hull = self._hull.twin()
        try:
            root = self._solved(_Node(-inf, hull.widest), hull.widest)
        except UnsolvedError as error:
            return _Node(error.bound, hull.widest)
        if root.bound >= self._enough or not self._skipped.any():
            return root
        with suppress(UnsolvedError):
            return self._with_needed_days(root)
        return root

    def _with_needed_days(self, root: _Node) -> _Node:
        """The days that only have to be served double the work, so bounds heed just those that matter at the root."""
        hull = self._hull.twin()
        hull.enter(root.box, root.basis)
        if (bound := hull.solve(self._enough)) >= self._enough:
            return _Node(bound, root.box)
        if bound < root.bound + _NEGLIGIBLE * abs(bound):
            return root
        cycles = np.cumsum(hull.periods.opens_cycle)
        worths = np.bincount(cycles, hull.column_worths()[hull.shares].sum(axis=0))
        self._skipped &= worths[cycles] < _NEGLIGIBLE * abs(bound)
        return self._solved(root, root.box)

    def _solved(self, parent: _Node, box: Box) -> _Node:
        if (box.low > box.high).any():
            return _Node(inf, box)
        hull, enough = self._hull.twin(), self._enough
        hull.enter(box, parent.basis, self._skipped)
        bound = max(hull.solve(enough), parent.bound)
        if bound >= enough:
            return _Node(bound, box)
        savings, needs = hull.cheating()
        savings[: len(self._plant.offers)] *= _CAPACITY_PRIORITY
        choice = int(savings.argmax())
        low, high, value = box.low[choice], box.high[choice], hull.values[hull.choices[choice]]
        margin = 0.1 * min(high - low, value + needs[choice])
        at = np.clip(value + needs[choice] / 2 * bool(choice), low + margin, high - margin)
        is_loose = savings[choice] > _NEGLIGIBLE * abs(bound)
        return _Node(bound, box, hull.basis(), hull.split(box, choice, at) if is_loose else ())

    def _seek_plant(self, node: _Node, *, thorough: bool) -> None:
        found = plant_in(self._hull.twin(), node.box, node.basis, self._skipped, self._best, thorough=thorough)
        self._best = min(self._best, found, key=lambda each: each.cost)
