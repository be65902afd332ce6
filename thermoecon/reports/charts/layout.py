"""Placing a flowsheet's units on a grid, and routing its connections between them at right angles."""

import heapq
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

Point = tuple[int, int]
PITCH = 10, 7
"""Routing tracks from one unit's centre to the next, across and down."""
HALF = 3, 1
"""Tracks from a unit's centre to its outermost connection."""
_DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_BEND, _CROSSING, _OVERLAP = 4, 5, 60


def grid_shape(count: int) -> tuple[int, int]:
    """Columns and rows, with spare cells that let connections run straight."""
    columns = min(max(round((1.6 * count) ** 0.5), 2), 8)
    return columns, -(-round(1.25 * count) // columns)


def place(count: int, links: Sequence[tuple[int, int]]) -> list[Point]:
    """Each unit's centre, such that connections are short and straight. Found by seeded simulated annealing."""
    columns, rows = grid_shape(count)
    cells = np.array([(x, y) for y in range(rows) for x in range(columns)])
    apart = np.abs(cells[:, None] - cells[None])
    steps = apart.sum(axis=2)
    # A diagonal neighbour needs one bend, and a distant unit in line a detour around those between.
    distance = steps**1.2 + np.where(apart.all(axis=2), 0.5, 1.0) * (steps > 1)
    weights = np.zeros_like(distance)
    for first, second in links:
        if first != second:
            weights[first, second] = weights[second, first] = 1.0
    rng, where = np.random.default_rng(0), np.arange(len(cells))
    for temperature in np.geomspace(2.5, 0.1, min(250, 12_000 // count)):
        for unit in range(count):
            between = distance[np.ix_(where, where)]
            own = (weights * between).sum(axis=1)
            # What swapping this unit with each other one, or with an empty cell, would add.
            change = weights[unit] @ between + weights @ between[unit] + 2 * weights[unit] * between[unit] - own
            other = int(np.argmin(change - temperature * rng.gumbel(size=len(change))))
            where[[unit, other]] = where[[other, unit]]
    # Empty rows and columns are closed up, and the first unit goes to the upper left.
    chosen = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in cells[where[:count]].T])
    chosen = np.where(2 * chosen[0] > chosen.max(axis=0), chosen.max(axis=0) - chosen, chosen)
    return [(x * PITCH[0], y * PITCH[1]) for x, y in chosen.tolist()]


class Router:
    """Finds each connection's path around the units and, where it can, clear of those already drawn."""

    def __init__(self, centres: Sequence[Point]) -> None:
        self._blocked = {point for centre in centres for point in _covered(centre)}
        self._far = max(x for x, _ in centres) + PITCH[0] // 2 + 1, max(y for _, y in centres) + PITCH[1] // 2 + 1
        self._segments: Counter[frozenset[Point]] = Counter()
        self._points: set[Point] = set()

    def connect(self, source: Point, target: Point) -> list[Point]:
        """A* from the rim of one unit to the rim of another."""
        goals = {inside: cost for cost, inside, _ in _exits(target)}
        queue: list[tuple[float, float, int, tuple[Point, ...]]] = [
            (0.0, cost + self._cost(inside, _step(inside, way)), way, (inside, _step(inside, way)))
            for cost, inside, way in _exits(source)
        ]
        seen = set()
        while True:
            _, cost, way, path = heapq.heappop(queue)
            here = path[-1]
            if here in goals:
                return self._take(path)
            if (here, way) in seen:
                continue
            seen.add((here, way))
            for turn in (0, 1, 3):
                there = _step(here, (way + turn) % 4)
                if there in goals or (there not in self._blocked and self._is_inside(there)):
                    total = cost + self._cost(here, there) + _BEND * bool(turn) + goals.get(there, 0.0)
                    left = sum(max(abs(there[axis] - target[axis]) - HALF[axis], 0) for axis in (0, 1))
                    heapq.heappush(queue, (total + left, total, (way + turn) % 4, (*path, there)))

    def stub(self, centre: Point) -> list[Point]:
        """A short line from a unit's rim outwards, where there is room."""
        choices = []
        for cost, inside, way in _exits(centre):
            path = inside, _step(inside, way), _step(_step(inside, way), way)
            crowding = sum(self._cost(*pair) for pair in pairwise(path))
            choices.append((cost + crowding + 0.5 * (way % 2 == 0), path))
        return self._take(min(choices)[1])

    def _is_inside(self, point: Point) -> bool:
        return all(-(PITCH[axis] // 2) - 1 <= point[axis] <= self._far[axis] for axis in (0, 1))

    def _cost(self, here: Point, there: Point) -> float:
        crossing = there in self._points and there not in self._blocked
        return 1 + _OVERLAP * self._segments[frozenset((here, there))] + _CROSSING * crossing

    def _take(self, path: Sequence[Point]) -> list[Point]:
        self._segments.update(map(frozenset, pairwise(path)))
        self._points.update(path)
        return list(path)


def _step(point: Point, way: int) -> Point:
    return point[0] + _DIRECTIONS[way][0], point[1] + _DIRECTIONS[way][1]


def _covered(centre: Point) -> set[Point]:
    return {(centre[0] + x, centre[1] + y) for x in range(-HALF[0], HALF[0] + 1) for y in range(-HALF[1], HALF[1] + 1)}


def _exits(centre: Point) -> list[tuple[float, Point, int]]:
    """Each way out of a unit, with a cost that favours the middle of a side."""
    covered = _covered(centre)
    return [
        (1.2 * abs(point[1 - way % 2] - centre[1 - way % 2]), point, way)
        for point in sorted(covered)
        for way in range(4)
        if _step(point, way) not in covered
    ]
