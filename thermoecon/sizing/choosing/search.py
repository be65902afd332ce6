"""The fast path: branch and bound on the capacities, for plants whose periods are independent.

In each period and state the cost is convex in the capacities, so it lies above its tangent at a box's centre. The least
of the states' tangents is concave, and so are the sum over the periods and the capital cost. A concave function is
least at a corner, which gives a bound for the whole box.
"""

import itertools
from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from thermoecon.sizing.choosing.effort import Effort, Found
from thermoecon.sizing.choosing.polishing import polished
from thermoecon.sizing.choosing.space import Space
from thermoecon.sizing.cogeneration.periods import Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import MACHINES, Cogeneration
from thermoecon.sizing.running.shadow_prices import TOLERANCE, Limits, State

_BATCH = 8_000
"""Boxes times periods to branch on at once: enough to hide NumPy's overhead, and few enough to stay in the cache."""
_CHUNK = 40_000
_FEW_PERIODS, _FINE_GAP, _FINE_STEPS = 1000, 1e-6, 200
"""The optimum is flat, so where it takes only a moment the search goes on past the gap, to settle the sizes too."""
_NARROWEST = 1e-5
_LEAST_PROMISE = 0.01
"""As a share of the price of a box's width, so that an axis that once disappointed is not neglected for ever."""
_BOX = np.dtype([("low", float, 4), ("high", float, 4), ("promise", float, 4), ("bound", float)])
"""`promise` is by how much a cut across each axis is expected to raise the bound."""
_IMPOSSIBLE = 1e30
"""Stands for an infinite cost, which a weight of zero would turn into NaN."""


def search(plant: Cogeneration, periods: Periods, effort: Effort, rough_gap: float | None = None) -> Found:
    """The cheapest plant, with a bound that no plant can beat. Tanks and demand charges are not seen."""
    # Once glibc has freed a large block, it stops handing smaller ones back to the system, which halves the time here.
    np.empty(3_000_000)
    settle, gap = rough_gap is None and len(periods) <= _FEW_PERIODS, rough_gap or effort.gap
    with effort.catching_interrupt(), threadpool_limits(1):  # the matrices are too small to share among threads
        trees = [Tree(plant.with_turbines(count), periods) for count in plant.turbine_counts]
        _narrow(trees, gap, effort, itertools.count())
        finished = min(tree.open_bound for tree in trees) >= _target(trees, gap)
        stopped = None if finished else effort.stop_reason
        if settle:
            _narrow(trees, _FINE_GAP, effort, range(_FINE_STEPS))
        best, bound = _cheapest(trees), min(min(tree.open_bound, tree.closed_bound) for tree in trees)
        if best.cost == np.inf:
            return Found(None, np.inf, bound, stopped)
        point, cost = polished(best.evaluate, best.point, best.cost, effort)
    return Found(best.space.design(point), cost, min(bound, cost), stopped)


def _cheapest(trees: list["Tree"]) -> "Tree":
    return min(trees, key=lambda tree: tree.cost)


def _target(trees: list["Tree"], gap: float) -> float:
    """What every bound must reach for the best plant to be within the gap."""
    cost = _cheapest(trees).cost
    return cost - gap * abs(cost) if cost < np.inf else cost


def _narrow(trees: list["Tree"], gap: float, effort: Effort, steps: Iterable[int]) -> None:
    for _ in steps:
        weakest, target = min(trees, key=lambda tree: tree.open_bound), _target(trees, gap)
        if weakest.open_bound >= target or effort.stop_reason:
            return
        effort.report(_cheapest(trees).cost, weakest.open_bound)
        weakest.branch(target)


class Tree:
    """The search among plants with one count of turbines."""

    def __init__(self, plant: Cogeneration, periods: Periods) -> None:
        self.space, self._periods = Space(plant, periods), periods
        self._states = [State(plant, periods, running) for running in range(plant.gas_turbine.count + 1)]
        self._batch = max(_BATCH // len(periods), 1)
        self.point, self.cost = self.space.high, np.inf
        self.closed_bound = np.inf
        """Of the boxes too narrow to cut."""
        low, high = self.space.low, self.space.high
        prices = np.array([plant.offers[name].price for name in MACHINES]) * plant.annual_charge
        self._prices = np.maximum(prices, 0.1 * prices.max() or 1.0)
        self._try(np.array([low, high, [low[0], *high[1:]]]))
        self._boxes = np.array([(low, high, (high - low) * self._prices, -np.inf)], _BOX)
        self._bound(self._boxes, np.inf)

    @property
    def open_bound(self) -> float:
        return float(self._boxes["bound"].min(initial=np.inf))

    def branch(self, target: float) -> None:
        """Cut in two the boxes with the lowest bounds, of those that might hold a plant cheaper than the target."""
        taken = np.argsort(self._boxes["bound"])[: self._batch]
        taken = taken[self._boxes["bound"][taken] < target]
        boxes = self._boxes[taken]
        self._boxes = np.delete(self._boxes, taken)
        widths = self.space.widths(boxes["low"], boxes["high"])
        promise = np.where(
            widths > _NARROWEST, np.maximum(boxes["promise"], _LEAST_PROMISE * widths * self._prices), -1.0
        )
        wide = promise.max(axis=1) >= 0
        self.closed_bound = min(self.closed_bound, boxes["bound"][~wide].min(initial=np.inf))
        if wide.any():
            halves = self._halves(boxes[wide], promise[wide].argmax(axis=1), target)
            self._boxes = np.concatenate([self._boxes, halves[halves["bound"] < np.inf]])

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """The nearest plants that can be bought and that serve every period, and their annual costs."""
        points = self.space.on_offer(points)
        limits = Limits.loosest(points, points, self._periods.cooling)
        needs = [state.boiler_needed(limits) for state in self._states]
        points = self.space.with_boiler(points, reduce(np.minimum, needs).max(axis=1))
        costs = (
            np.where(needed <= points[:, 1:2] + TOLERANCE, state.cost(points, limits)[0], np.inf)
            for state, needed in zip(self._states, needs, strict=True)
        )
        hourly = reduce(np.minimum, costs)
        served = np.isfinite(hourly).all(axis=1)
        running = np.where(np.reshape(served, (-1, 1)), hourly, 0.0) @ self._periods.weight
        return points, np.where(
            served, running + self.space.capital_cost(points[:, None], points, points)[:, 0], np.inf
        )

    def _try(self, points: Array) -> None:
        points, costs = self.evaluate(points)
        if costs.min() < self.cost:
            self.point, self.cost = points[costs.argmin()], float(costs.min())

    def _halves(self, boxes: NDArray, axes: Indices, target: float) -> NDArray:
        rows = np.arange(len(boxes))
        halves = np.stack([boxes, boxes])
        middle = (boxes["low"][rows, axes] + boxes["high"][rows, axes]) / 2
        halves["high"][0, rows, axes] = halves["low"][1, rows, axes] = middle
        self._bound(halves.ravel(), target)
        gain, promised = halves["bound"].min(axis=0) - boxes["bound"], boxes["promise"][rows, axes]
        halves["promise"][:, rows, axes] = np.clip(gain / 2, promised / 8, promised / 2)
        return halves.ravel()

    def _bound(self, boxes: NDArray, target: float) -> None:
        """Narrow new boxes and raise their bounds, in place, and try the corners of the most promising one."""
        low, high, kept = self.space.narrowed(boxes["low"], boxes["high"])
        limits = Limits.loosest(low, high, self._periods.cooling)
        needs = [state.boiler_needed(limits) for state in self._states]
        needed = reduce(np.minimum, needs).max(axis=1)
        kept &= needed <= high[:, 1] + TOLERANCE
        low, high, _ = self.space.narrowed(self.space.with_boiler(low, np.minimum(needed, high[:, 1])), high)
        corners = self.space.corners(low, high)
        costs = self._running_bounds(corners, [each > high[:, 1:2] + TOLERANCE for each in needs])
        costs += self.space.capital_cost(corners, low, high)
        bounds = np.where(kept, np.maximum(costs.min(axis=1), boxes["bound"]), np.inf)
        boxes["low"], boxes["high"], boxes["bound"] = low, high, bounds
        if bounds.min() < target:
            best = bounds.argmin()
            self._try(corners[best, np.argsort(costs[best])[: self._batch]])

    def _running_bounds(self, corners: Array, impossible: list[Array]) -> Array:
        centres = corners.mean(axis=1)
        limits = Limits.loosest(centres, centres, self._periods.cooling)
        steps = np.concatenate([np.ones((*corners.shape[:2], 1)), corners - centres[:, None]], axis=2)
        tangents = [state.tangent(centres, limits) for state in self._states]
        for tangent, ruled_out in zip(tangents, impossible, strict=True):
            tangent[:, 0][ruled_out] = _IMPOSSIBLE
        total = np.zeros(corners.shape[:2])
        length = max(_CHUNK // total.size, 1)
        for part in (slice(start, start + length) for start in range(0, len(self._periods), length)):
            total += (
                reduce(np.minimum, (steps @ tangent[..., part] for tangent in tangents)) @ self._periods.weight[part]
            )
        return total
