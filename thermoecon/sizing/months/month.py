"""A month's least running cost, with a branch for each range of its peak of demand.

A turbine that may run for a tenth of an hour shaves a peak at a tenth of the cost. Within a narrow range it cannot.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import highspy
import numpy as np

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.months.balances import ANY_PEAK, Balances, PeakRange

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_MOST_THREADS = 4


def for_each(work: Callable[[_Item], _Answer], items: Iterable[_Item]) -> Iterator[_Answer]:
    """Months share nothing, and HiGHS lets other threads run while it solves."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        yield from pool.map(work, items)


@dataclass(eq=False)
class Branch:
    peak: PeakRange = ANY_PEAK
    basis: highspy.HighsBasis | None = None
    cost: float = -np.inf
    """No schedule with its peak in the range costs less."""
    is_solved: bool = False
    purchase: float = 0.0
    """The highest one."""
    excess: float = 0.0
    """By how much a real schedule's may be higher."""


@dataclass(frozen=True)
class Month:
    plant: Cogeneration
    periods: Periods
    shortfall_price: float

    def settle(self, point: Array, tolerance: float) -> Branch:
        """The cheapest branch, so narrow that its peak hides no more than `tolerance` as a share of the cost."""
        branches, charge = [Branch()], sum(bill.charge for bill in self.periods.bills)
        while True:
            branch = min(branches, key=lambda each: each.cost)
            if not branch.is_solved:
                self.solve(branch, point)
            elif branch.excess < 1e-3 or charge * branch.excess <= tolerance * abs(branch.cost):
                return branch
            else:
                middle = branch.purchase + branch.excess / 2
                halves = PeakRange(middle, branch.peak.high), PeakRange(branch.peak.low, middle)
                branches.remove(branch)
                branches += [Branch(peak, branch.basis, branch.cost) for peak in halves]

    def solve(self, branch: Branch, point: Array) -> Balances:
        program = Balances(self.plant, self.periods, point, self.shortfall_price, branch.peak)
        program.load(branch.basis)
        branch.cost, branch.basis, branch.is_solved = program.solve(), program.basis, True
        if branch.cost == np.inf:
            raise SolveError("The plant cannot be run, even with loads unmet. Check its converters.", "infeasible")
        if program.has_one_bill:
            branch.purchase = float(program["peak_0"][0] + program["overrun_0"][0])
            branch.excess = min(program.peak_if_stopped(), branch.peak.high) - branch.purchase
        return program
