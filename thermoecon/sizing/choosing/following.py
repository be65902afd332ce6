"""Sizing a plant that follows its electric or its heat load.

Under such a rule the cost is not convex in the capacities, so this search is direct and proves nothing. No rule beats
optimal operation, though, whose bound therefore holds here too.
"""

from functools import partial
from itertools import product

import numpy as np

from thermoecon.sizing.choosing.effort import Effort, Found
from thermoecon.sizing.choosing.polishing import polished
from thermoecon.sizing.choosing.search import search
from thermoecon.sizing.choosing.space import Space
from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration
from thermoecon.sizing.running.dispatch import shortfall
from thermoecon.sizing.running.ledger import Ledger


def search_following(plant: Cogeneration, periods: Periods, effort: Effort) -> Found:
    bound = search(plant, periods, effort, rough_gap=1e-3).bound
    best = Found(None, np.inf, bound)
    with effort.catching_interrupt():
        for count in plant.turbine_counts:
            space = Space(plant.with_turbines(count), periods)
            evaluate = partial(_evaluate, space, periods)
            shares = np.array(list(product(np.linspace(0, 1, 17), [0], np.linspace(0, 1, 5), [0])))
            scan = np.unique(space.on_offer(space.low + shares * (space.high - space.low)), axis=0)
            points, costs = evaluate(scan[:: 8 if effort.stop_reason else 1])
            if np.isfinite(costs.min()):
                point, cost = polished(evaluate, points[costs.argmin()], float(costs.min()), effort)
                best = Found(space.design(point), cost, bound) if cost < best.cost else best
    return Found(best.design, best.cost, bound, effort.stop_reason)


def _evaluate(space: Space, periods: Periods, points: Array) -> tuple[Array, Array]:
    plant, points = space.plant, np.unique(space.on_offer(points), axis=0)
    costs = np.zeros(len(points))
    for row in range(len(points)):
        ledger = Ledger.of(plant, space.design(points[row]), periods)
        if shortfall(flows := ledger.flows).any():
            missing = flows["unmet_heat"] + flows["unmet_cooling"] / plant.absorption.efficiency
            points[row] = space.with_boiler(points[[row]], points[row, 1] + missing.max())[0]
            ledger = Ledger.of(plant, space.design(points[row]), periods)
        costs[row] = np.inf if shortfall(ledger.flows).any() else ledger.annual_cost
    return points, costs
