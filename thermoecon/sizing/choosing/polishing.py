"""Improving a plant by small steps."""

from collections.abc import Callable

import numpy as np

from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.periods import Array

Evaluate = Callable[[Array], tuple[Array, Array]]
"""Gives, for some points, the nearest workable ones and their annual costs."""

# Each capacity alone, then one chiller in place of the other. The last two trade boiler for turbine or for electric
# chiller: they cut it by too much, and evaluation restores what is needed.
_MOVES = np.array([*np.eye(4), (0, 0, 1, -1)])
_MOVES = np.array([*_MOVES, *-_MOVES, (1, -8, 0, 0), (0, -8, -1, 1)])
STEP, TURBINE_STEP = 1.0, 0.01
"""By which a capacity is changed to find its marginal value: a kW, and for the turbines a share of their capacity.

Their cost is jagged, since each hour in which the minimum load stops fitting is a small jump.
"""
_STEPS = (64.0, 16.0, 4.0, 1.0, 0.25, 0.05, 0.01, 0.001, STEP)


def polished(evaluate: Evaluate, point: Array, cost: float, effort: Effort) -> tuple[Array, float]:
    """A pattern search, which settles a plant that is nearly the best onto the kink where the best lies."""
    for shortest in _STEPS:
        step = shortest
        while not effort.stop_reason:
            leaps = TURBINE_STEP * point[0] * np.array([(1, 0, 0, 0), (-1, 0, 0, 0)])
            points, costs = evaluate(point + np.vstack([step * _MOVES, leaps]))
            if costs.min() < cost - 1e-12 * abs(cost):
                point, cost, step = points[costs.argmin()], float(costs.min()), 2 * step
            elif step == shortest:
                break
            else:
                step = shortest
    return point, cost
