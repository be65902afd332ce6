"""From turbines that run for fractions of an hour to a real schedule."""

from math import inf
from typing import Protocol

import numpy as np

from thermoecon.sizing.cogeneration.periods import Array, Indices

_APART = 24
"""Statuses this many periods apart hardly affect each other, so they are rounded together."""
_RETRIES = 4
_USUAL_LOSS = 0.03
"""From rounding one status, over what an hour of the turbines costs."""


class Relaxation(Protocol):
    hours: int

    @property
    def running(self) -> Array: ...

    @property
    def hourly_stake(self) -> float: ...

    def hold(self, counts: Array) -> None: ...

    def solve(self) -> float: ...


def rounded(program: Relaxation, given: Array | None = None) -> Array | None:
    """Fix the clearest fractional status of each day and solve again, until none is left.

    Where a rounding costs much more than the others, as it does if it leaves a load unmet, the other way is tried.
    Where both ways do, earlier roundings are to blame: those of the days around are undone, and this one goes first.
    `given` are counts of running turbines that stay as they are, with -1 for the others.
    """
    counts, retries, is_kept = np.full(program.hours, -1), np.zeros(program.hours), np.zeros(program.hours, bool)
    if given is not None:
        counts, is_kept = given.copy(), given >= 0
        program.hold(counts)

    def fix(chosen: Indices, values: Array) -> float:
        counts[chosen] = values
        program.hold(counts)
        return program.solve()

    def min_cost(hour: Indices, *ways: Array) -> float:
        return fix(hour, min(ways, key=lambda way: fix(hour, way)))

    cost = program.solve()
    while cost < inf:
        shares = program.running
        clarity = np.where(shares.max(axis=0) < 1 - 1e-6, shares.max(axis=0), -1.0)
        days = (day + clarity[day : day + _APART].argmax() for day in range(0, program.hours, _APART))
        chosen = np.array([each for each in days if clarity[each] >= 0], dtype=np.intp)
        if not len(chosen):
            return shares.argmax(axis=0)
        second, first = np.argsort(shares, axis=0)[-2:]
        pending, usual = [chosen], _USUAL_LOSS * program.hourly_stake
        while pending:
            some, before = pending.pop(), cost
            cost = fix(some, first[some])
            if cost - before <= usual * len(some) ** 0.5:
                continue
            if len(some) > 1:
                counts[some], cost = -1, before
                pending += np.array_split(some, 2)[::-1]
                continue
            other = fix(some, second[some])
            cost = other if other < cost else fix(some, first[some])
            if cost - before > program.hourly_stake and retries[some[0]] < _RETRIES:
                distance = abs(np.arange(program.hours) - some[0])
                near = np.minimum(distance, program.hours - distance) <= 2 * _APART
                counts[near & ~is_kept], retries[near] = -1, retries[near] + 1
                is_kept[some] = True
                cost, pending = min_cost(some, first[some], second[some]), []
    return None
