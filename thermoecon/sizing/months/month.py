"""A month's least running cost, and the peak of demand at which it lies.

A turbine that may run for a tenth of an hour shaves a peak at a tenth of the cost. Under a fixed peak it cannot.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import highspy
import numpy as np

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.months.balances import ANY_PEAK, Balances, PeakRange

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_MOST_THREADS = 4
_PEAKS = 400
"""That may be tried, evenly spaced."""


def for_each(work: Callable[[_Item], _Answer], items: Iterable[_Item]) -> Iterator[_Answer]:
    """Months share nothing, and HiGHS lets other threads run while it solves."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(work, items)


class Settled(NamedTuple):
    peak: PeakRange
    basis: highspy.HighsBasis
    cost: float
    """Of the relaxation at that peak."""
    bound: float
    """No schedule costs less, whatever its peak."""


@dataclass(frozen=True)
class Month:
    plant: Cogeneration
    periods: Periods
    shortfall_price: float

    def settle(self, point: Array, tolerance: float) -> Settled:
        """Try peaks until no other can be cheaper by more than `tolerance`, as a share of the cost."""
        program = Balances(self.plant, self.periods, point, self.shortfall_price, ANY_PEAK)
        if not (program.has_one_bill and self.plant.gas_turbine.count):
            program, cost = self.solve(point, ANY_PEAK)
            return Settled(ANY_PEAK, program.basis, cost, cost)
        peaks = np.linspace(0.0, program.highest_peak, _PEAKS + 1)
        floors, place = np.full(_PEAKS, -np.inf), _PEAKS - 1
        tried: dict[int, Settled] = {}
        enough = np.inf
        while True:
            peak = PeakRange(peaks[place + 1], peaks[place + 1])
            nearest = tried[min(tried, key=lambda other: abs(other - place))].basis if tried else None
            program, cost = self.solve(point, peak, nearest)
            tried[place] = Settled(peak, program.basis, cost, cost)
            floors = np.maximum(floors, cost + program.least_rises(peaks))
            enough = min(enough, cost - tolerance * abs(cost - self.shortfall_price * program.unmet.sum()))
            is_open = floors < enough
            is_open[list(tried)] = False
            if not is_open.any():
                return min(tried.values(), key=lambda each: each.cost)._replace(bound=float(floors.min()))
            place = _next_place(floors, is_open)

    def solve(self, point: Array, peak: PeakRange, basis: highspy.HighsBasis | None = None) -> tuple[Balances, float]:
        program = Balances(self.plant, self.periods, point, self.shortfall_price, peak)
        program.load(basis)
        if (cost := program.solve()) == np.inf:
            raise SolveError("The plant cannot be run, even with loads unmet. Check its converters.", "infeasible")
        return program, cost


def _next_place(floors: Array, is_open: Array) -> int:
    """Well up in the open stretch around the lowest floor, since a solve says more about lower peaks than higher."""
    stretches = np.cumsum(~is_open)
    places = np.flatnonzero(is_open & (stretches == stretches[np.where(is_open, floors, np.inf).argmin()]))
    return int(places[round(0.7 * (len(places) - 1))])
