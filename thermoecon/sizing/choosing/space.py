"""The capacities among which the search chooses, cut into boxes.

A point is a row of the four capacities of `MACHINES`. A box is a low and a high point. Functions take many at once.
"""

import numpy as np

from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, MACHINES, Cogeneration, Design

_SLACK = 1e-7


class Space:
    """For a plant with one count of turbines."""

    def __init__(self, plant: Cogeneration, periods: Periods) -> None:
        self.plant, self._periods = plant, periods
        self._offers = [plant.offers[name] for name in MACHINES]
        useful = plant.useful_capacities(periods)
        spans = [plant.offers[name].span(useful.get(name, np.inf)) for name in MACHINES]
        self.low, self.high = np.array(spans).T
        self._choices = {axis: np.array(list(each.choices)) for axis, each in enumerate(self._offers) if each.choices}
        self._cooling_peak = periods.cooling.max()
        self._steam_per_kw = plant.rated_steam(1.0) - plant.rated_steam(0.0)
        self._heat_left = periods.heat.max() - plant.rated_steam(0.0)

    def design(self, point: Array) -> Design:
        return Design(self.plant.gas_turbine.count, dict(zip(MACHINES, point.tolist(), strict=True)))

    def on_offer(self, points: Array) -> Array:
        """Nearby points that can be bought and that, if they can, cover the peak of cooling."""
        points = self._rounded_up(np.clip(points, self.low, self.high))
        if self.plant.sized_by_rule:
            return self._by_rule(points[:, 0])
        for axis, other in ((3, 2), (2, 3)):
            points[:, axis] = np.clip(self._cooling_peak - points[:, other], points[:, axis], self.high[axis])
            points = self._rounded_up(points)
        return points

    def with_boiler(self, points: Array, needed: Array) -> Array:
        """The points, with boilers as large as needed where such can be bought."""
        if self.plant.sized_by_rule:
            return points
        points = points.copy()
        points[:, 1] = np.clip(needed, points[:, 1], self.high[1])
        return self._rounded_up(points)

    def narrowed(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """The boxes less what is not on offer or too small for the peaks, and whether anything is left of each."""
        low, high = low.copy(), high.copy()
        for axis, choices in self._choices.items():
            high[:, axis] = choices[np.searchsorted(choices, high[:, axis] + _SLACK) - 1]
        if not self.plant.sized_by_rule:
            low[:, 1] = np.maximum(low[:, 1], self._heat_left - self._steam_per_kw * high[:, 0])
            low[:, 0] = np.maximum(low[:, 0], (self._heat_left - high[:, 1]) / self._steam_per_kw)
            low[:, 2:] = np.maximum(low[:, 2:], self._cooling_peak - high[:, :1:-1])
        kept = np.asarray((low <= high + _SLACK).all(axis=1))
        low = self._rounded_up(np.minimum(low, high))
        if self.plant.sized_by_rule:
            ends = self._by_rule(low[:, 0]), self._by_rule(high[:, 0])
            return np.minimum(*ends), np.maximum(*ends), kept
        return low, high, kept

    def corners(self, low: Array, high: Array) -> Array:
        """For each box, points whose convex hull holds every plant in it that covers the peaks."""
        if self.plant.sized_by_rule:
            steam = [
                self.plant.boiler_margin * self._periods.heat.max(),
                self._cooling_peak / self.plant.absorption.efficiency,
            ]
            kinks = (np.array(steam) - self.plant.rated_steam(0.0)) / self._steam_per_kw
            return self._by_rule(np.clip([-np.inf, *kinks, np.inf], low[:, :1], high[:, :1]))
        heating = _cut_rectangle(low[:, :2], high[:, :2], self._steam_per_kw, self._heat_left)
        cooling = _cut_rectangle(low[:, 2:], high[:, 2:], 1.0, self._cooling_peak)
        return np.concatenate([np.repeat(heating, 5, axis=1), np.tile(cooling, (1, 5, 1))], axis=2)

    def widths(self, low: Array, high: Array) -> Array:
        """Along the axes that can be cut. Under the rule, the other capacities follow the turbine's."""
        return (high - low) * (np.eye(4)[0] if self.plant.sized_by_rule else 1.0)

    def capital_cost(self, corners: Array, low: Array, high: Array) -> Array:
        """A yearly cost at each corner: concave over the box, never too high, and exact if the box is a point."""
        total = self.plant.recovery_boiler.offer.price_law(self.plant.rated_steam(corners[..., 0]))
        for axis, offer in enumerate(self._offers):
            if axis not in self._choices:
                total = total + offer.price_law(corners[..., axis])
                continue
            choices = self._choices[axis]
            prices = np.array(list(offer.choices.values())) / np.where(choices > 0, choices, 1.0)
            inside = (
                (low[:, axis, None] <= choices + _SLACK) & (choices - _SLACK <= high[:, axis, None]) & (choices > 0)
            )
            total = total + corners[..., axis] * np.where(inside, prices, prices.max()).min(axis=1, keepdims=True)
        return self.plant.annual_charge * total

    def _rounded_up(self, points: Array) -> Array:
        for axis, choices in self._choices.items():
            points[:, axis] = choices[np.searchsorted(choices[:-1], points[:, axis] - _SLACK)]
        return points

    def _by_rule(self, turbine: Array) -> Array:
        others = self.plant.rule(turbine, self._periods)
        return np.stack(np.broadcast_arrays(turbine, *(others[name] for name in AUXILIARIES)), axis=-1)


def _cut_rectangle(low: Array, high: Array, slope: float, least: float) -> Array:
    """The five corners of each rectangle once the part where slope x + y < least is cut from its low corner."""
    (x0, y0), (x1, y1) = low.T, high.T
    on_left, on_bottom = np.clip(least - slope * x0, y0, y1), np.clip((least - y0) / slope, x0, x1)
    return np.array([(x0, on_left), (on_bottom, y0), (x1, y0), (x0, y1), (x1, y1)]).transpose(2, 0, 1)
