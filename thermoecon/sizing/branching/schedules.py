"""From a solution of the hull to a real plant, whose turbines are on or off in each period."""

from itertools import product
from math import inf

import numpy as np

from thermoecon.sizing.branching.boxed import Basis, Box
from thermoecon.sizing.branching.hull import Hull
from thermoecon.sizing.choosing.effort import NOTHING, Found
from thermoecon.sizing.cogeneration.periods import Array
from thermoecon.sizing.cogeneration.plant import MACHINES
from thermoecon.sizing.months.rounding import rounded

_LEEWAY, _LEANING = 0.02, 0.1
_FARTHEST_MOVE = 3
"""In hours."""
_WORTH_A_PASS = 2e-4
"""Of the cost."""


def plant_in(hull: Hull, box: Box, basis: Basis | None, skipped: Array, best: float, *, thorough: bool) -> Found:
    """One that is cheaper than `best`, if rounding the box's solution leads to one."""
    hull.enter(box, basis, skipped)
    hull.solve()
    relaxed, free = np.arange(len(hull.shares)) @ hull.running, hull.on_offer(hull.widest)
    hull.enter(hull.on_offer(_narrowed(box, hull.values[hull.choices])), hull.basis(), skipped)
    hull.tolerance = inf  # the rows that join later are soon enough for the next statuses
    counts, hull.tolerance = rounded(hull, careful=False), 0.0
    if counts is None:
        return NOTHING
    hull.enter(free, hull.basis(), skipped)
    cost, counts = _improved(hull, counts, relaxed if thorough else counts)
    if cost >= best:
        return NOTHING
    hull.enter(free, hull.basis())
    found = _completed(hull, np.where(skipped, -1, counts))
    return found if found.cost < best else NOTHING


def _narrowed(box: Box, values: Array) -> Box:
    """The turbine and the absorption chiller gain most from fractional hours, which would mislead the rounding."""
    low, high, narrowed = box.low.copy(), box.high.copy(), [MACHINES.index("gas_turbine"), MACHINES.index("absorption")]
    low[narrowed] = np.clip(values * (1 - _LEEWAY), *box)[narrowed]
    high[narrowed] = np.clip(values * (1 + _LEEWAY), *box)[narrowed]
    return Box(low, high)


def _completed(hull: Hull, given: Array) -> Found:
    """In periods of no weight it costs nothing to run a turbine, so rounding them all up usually does."""
    hull.hold(given)
    if (least := hull.solve()) == inf:
        return NOTHING
    counts = len(hull.shares) - 1 - (hull.running[::-1] > 1e-6).argmax(axis=0)
    hull.hold(counts)
    if (cost := hull.solve()) > least + 1e-6 * abs(least) and (other := rounded(hull, given)) is not None:
        return min(_held(hull, counts), _held(hull, other), key=lambda each: each.cost)
    return _held(hull, counts) if cost < inf else NOTHING


def _held(hull: Hull, counts: Array) -> Found:
    hull.hold(counts)
    return Found(hull.design, cost, -inf, running=counts) if (cost := hull.solve()) < inf else NOTHING


def _improved(hull: Hull, counts: Array, relaxed: Array) -> tuple[float, Array]:
    """Start or stop a turbine where the `relaxed` count leans that way, or move its hour, for as long as that pays."""
    hull.hold(counts)
    cost, before = hull.solve(), inf
    stops, starts = (np.flatnonzero(sign * (counts - relaxed) > _LEANING).tolist() for sign in (1, -1))
    moves = [{hour: -1} for hour in stops] + [{hour: 1} for hour in starts]
    moves += [{old: -1, new: 1} for old, new in product(stops, starts) if abs(old - new) <= _FARTHEST_MOVE]
    while moves and cost < before - _WORTH_A_PASS * abs(cost):
        before = cost
        for move in moves:
            trial = counts.copy()
            trial[list(move)] += list(move.values())
            if trial.min() >= 0 and trial.max() < len(hull.shares):
                hull.hold(trial)
                if (other := hull.solve(cost)) < cost:
                    cost, counts = other, trial
    hull.hold(counts)
    return hull.solve(), counts
