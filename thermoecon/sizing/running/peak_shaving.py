"""The best hours for the turbines of a plant with a demand charge, and with no tank or further converter.

Under a given peak of demand its hours are independent. A lower peak never makes them cheaper, which bounds the cost
of every peak between two that were tried.
"""

import heapq

import numpy as np

from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.dispatch import hourly_costs
from thermoecon.sizing.running.ledger import Ledger

_NARROWEST = 1e-3
"""In kW."""


def shaved(plant: Cogeneration, design: Design, periods: Periods, tolerance: float) -> tuple[Array, float]:
    """For periods under one bill: how many turbines run in each, and a running cost that no schedule can beat."""
    charge, unshaved = periods.bills[0].charge, Ledger.of(plant, design, periods)
    highest = float(unshaved.flows["grid_purchase"].max())
    least = hourly_costs(plant, design, periods, np.inf).min(axis=0)

    def extra_at(peak: float) -> float:
        return float(periods.weight @ (hourly_costs(plant, design, periods, peak).min(axis=0) - least))

    best, enough = (charge * highest, highest), tolerance * abs(unshaved.running_cost)
    ranges = [(0.0, 0.0, highest, 0.0)]  # a bound, the two ends, and the extra cost at the higher
    while ranges[0][0] < best[0] - enough and ranges[0][2] - ranges[0][1] > _NARROWEST:
        _, low, high, extra = heapq.heappop(ranges)
        middle = (low + high) / 2
        there = extra_at(middle)
        best = min(best, (charge * middle + there, middle))
        heapq.heappush(ranges, (charge * low + there, low, middle, there))
        heapq.heappush(ranges, (charge * middle + extra, middle, high, extra))
    running = hourly_costs(plant, design, periods, best[1]).argmin(axis=0)
    return running, unshaved.running_cost - charge * highest + min(ranges[0][0], best[0])
