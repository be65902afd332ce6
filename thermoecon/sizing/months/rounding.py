"""From turbines that run for fractions of an hour to a real schedule."""

from math import inf
from typing import Protocol

import numpy as np

from thermoecon.sizing.cogeneration.periods import Array, Indices

_APART = 8
"""Statuses this many periods apart hardly affect each other, so they are rounded together."""
_UNDONE, _RETRIES = 48, 4
_USUAL_REGRET, _WORST_REGRET = 0.15, 2.0
"""From rounding one status, over what an hour of the turbines costs."""


class Relaxation(Protocol):
    hours: int

    @property
    def running(self) -> Array: ...

    @property
    def premiums(self) -> Array:
        """For each count of running turbines and each period, its reduced cost. Only their differences matter."""

    @property
    def hourly_stake(self) -> float: ...

    def hold(self, counts: Array) -> None: ...

    def solve(self) -> float: ...


def rounded(program: Relaxation, given: Array | None = None, *, careful: bool = True) -> Array | None:
    """Fix the clearest fractional statuses and solve again, until none is left.

    Where a rounding costs much more than the others, as it does if it leaves a load unmet, the other way is tried.
    Where both ways do, earlier roundings are to blame: those of the days around are undone, and this one stays.
    `given` are counts of running turbines that stay as they are, with -1 for the others. Unless `careful`, the other
    way is tried only where the first is impossible.
    """
    counts = np.full(program.hours, -1) if given is None else given.copy()
    retries, is_kept = np.zeros(program.hours), counts >= 0
    program.hold(counts)
    is_solved = program.solve() < inf
    while is_solved:
        shares, stake = program.running, program.hourly_stake
        if not len(chosen := _clearest(shares)):
            return shares.argmax(axis=0)
        second, first = np.argsort(shares[:, chosen], axis=0)[-2:]
        regrets = _regrets(program, counts, chosen, first, shares)
        while regrets[0] == inf and len(chosen) > 1:  # which of them cannot be met is not known, so take fewer
            counts[chosen] = -1
            chosen, first, second = chosen[::2], first[::2], second[::2]
            regrets = _regrets(program, counts, chosen, first, shares)
        if (is_dear := regrets > _USUAL_REGRET * stake if careful else regrets == inf).any():
            others = _regrets(program, counts, chosen, np.where(is_dear, second, first), shares)
            if others[0] == inf and np.count_nonzero(is_dear) > 1:  # one cannot be the other way, so try each alone
                for place in np.flatnonzero(is_dear):
                    values = np.where(np.arange(len(chosen)) == place, second, first)
                    others[place] = _regrets(program, counts, chosen, values, shares)[place]
            is_better = is_dear & (others < regrets)
            counts[chosen], regrets = np.where(is_better, second, first), np.where(is_better, others, regrets)
            for hour in chosen[(regrets > _WORST_REGRET * stake) & (retries[chosen] < _RETRIES)]:
                distance = abs(np.arange(program.hours) - hour)
                near, is_kept[hour] = np.minimum(distance, program.hours - distance) <= _UNDONE, True
                counts[near & ~is_kept], retries[near] = -1, retries[near] + 1
            program.hold(counts)
            is_solved = program.solve() < inf
    return None


def _clearest(shares: Array) -> Indices:
    clarity, chosen = np.where(shares.max(axis=0) < 1 - 1e-6, shares.max(axis=0), -1.0), []
    while clarity.max() >= 0:
        chosen.append(hour := int(clarity.argmax()))
        clarity[max(hour - _APART + 1, 0) : hour + _APART] = -1.0
    return np.array(chosen, np.intp)


def _regrets(program: Relaxation, counts: Array, chosen: Indices, values: Array, shares: Array) -> Array:
    """Fix some statuses. The reduced costs then bound what each would save by going back to its shares."""
    counts[chosen] = values
    program.hold(counts)
    if program.solve() == inf:
        return np.full(len(chosen), inf)
    premiums = program.premiums[:, chosen]
    return (shares[:, chosen] * (premiums[values, np.arange(len(chosen))] - premiums)).sum(axis=0)
