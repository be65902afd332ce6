"""From a solution of the hull to a real plant, whose turbines are on or off in each period."""

from functools import partial
from itertools import product
from math import inf

import numpy as np

from thermoecon.sizing.branching.boxed import Basis, Box
from thermoecon.sizing.branching.hull import Hull
from thermoecon.sizing.choosing.effort import NOTHING, Found
from thermoecon.sizing.cogeneration.periods import Array
from thermoecon.sizing.cogeneration.plant import MACHINES
from thermoecon.sizing.months.rounding import rounded

_LEEWAY = 0.02
"""Of a capacity, while the hours are rounded."""
_LEANING = 0.1
_FARTHEST_MOVE = 3
"""In hours."""
_MOST_MOVES = 60


def plant_in(hull: Hull, box: Box, basis: Basis | None, skipped: Array, best: Found, *, thorough: bool) -> Found:
    """One that is cheaper than `best`, if rounding the box's solution leads to one."""
    hull.tolerance = 0.0
    hull.enter(box, basis, skipped)
    if hull.solve() == inf:
        return NOTHING
    relaxed, free = np.arange(len(hull.shares)) @ hull.running, hull.on_offer(hull.widest)
    hull.enter(hull.on_offer(_narrowed(box, hull.values[hull.choices])), hull.basis(), skipped)
    hull.tolerance = inf  # the rows that join later are soon enough for the next statuses
    counts, hull.tolerance = rounded(hull, careful=False), 0.0
    if counts is None:
        return NOTHING
    hull.enter(free, hull.basis(), skipped)
    if best.running is not None:
        counts = _crossed(hull, counts, np.where(skipped, counts, best.running))
    if thorough:
        counts = _improved(hull, counts, _moves(hull, counts, relaxed))
    if _cost_of(hull, counts) >= best.cost:
        return NOTHING
    # With its size free, a turbine would shrink to fit an hour in which it need not have run.
    sized = Box(free.low.copy(), free.high.copy())
    sized.low[0] = sized.high[0] = hull.design.capacity["gas_turbine"]
    hull.enter(sized, hull.basis())
    if (counts := _completed(hull, np.where(skipped, -1, counts))) is None:
        return NOTHING
    hull.enter(free, hull.basis())
    cost = _cost_of(hull, counts)
    return Found(hull.design, cost, -inf, running=counts) if cost < best.cost else NOTHING


def _narrowed(box: Box, values: Array) -> Box:
    """The turbine and the absorption chiller gain most from fractional hours, which would mislead the rounding."""
    low, high, narrowed = box.low.copy(), box.high.copy(), [MACHINES.index("gas_turbine"), MACHINES.index("absorption")]
    low[narrowed] = np.clip(values * (1 - _LEEWAY), *box)[narrowed]
    high[narrowed] = np.clip(values * (1 + _LEEWAY), *box)[narrowed]
    return Box(low, high)


def _completed(hull: Hull, given: Array) -> Array | None:
    """In periods of no weight it costs nothing to run a turbine, so rounding them all up usually does."""
    if (least := _cost_of(hull, given)) == inf:
        return None
    counts = len(hull.shares) - 1 - (hull.running[::-1] > 1e-6).argmax(axis=0)
    if (cost := _cost_of(hull, counts)) <= least + 1e-5 * abs(least):
        return counts
    other = rounded(hull, given)
    return counts if other is None or cost < _cost_of(hull, other) else other


def _cost_of(hull: Hull, counts: Array, enough: float = inf) -> float:
    hull.hold(counts)
    return hull.solve(enough)


def _crossed(hull: Hull, *schedules: Array) -> Array:
    """The cheaper of two schedules, with those days of the other that make it cheaper still."""
    base, other = sorted(schedules, key=partial(_cost_of, hull))
    days = np.cumsum(hull.periods.opens_cycle)
    return _improved(hull, base, [(other - base) * (days == day) for day in np.unique(days[other != base])])


def _moves(hull: Hull, counts: Array, relaxed: Array) -> list[Array]:
    """Start or stop a turbine where the `relaxed` count leans that way, or move its hour to one nearby."""
    leaning, one = relaxed - counts, np.eye(hull.hours, dtype=int)
    stops, starts = np.flatnonzero(leaning < -_LEANING), np.flatnonzero(leaning > _LEANING)
    moves = [*-one[stops], *one[starts]]
    moves += [one[new] - one[old] for old, new in product(stops, starts) if abs(old - new) <= _FARTHEST_MOVE]
    return sorted(moves, key=lambda move: -move @ (leaning * hull.periods.weight))[:_MOST_MOVES]


def _improved(hull: Hull, counts: Array, moves: list[Array]) -> Array:
    cost = _cost_of(hull, counts)
    for move in moves:
        trial = counts + move
        if trial.min() >= 0 and trial.max() < len(hull.shares) and (other := _cost_of(hull, trial, cost)) < cost:
            cost, counts = other, trial
    return counts
