"""Running a given plant period by period.

With a given number of turbines on, two choices are left: their power, and the cooling made by absorption. The cost is
convex and piecewise linear in them, so it is least where two of the lines that bound or bend it cross.
"""

from itertools import combinations
from math import inf

import numpy as np

from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.cogeneration.plant import Cogeneration, Design
from thermoecon.sizing.running.shadow_prices import TOLERANCE

Flows = dict[str, Array]
"""By the unit's name and the flow's, such as "boiler_heat", with a value for each period."""

_SLACK = 2 * TOLERANCE
_SHORTFALL_PRICE = 1e9
"""Over the highest price of energy."""


def dispatch(plant: Cogeneration, design: Design, periods: Periods) -> Flows:
    """The flows at least cost, or under the plant's rule of operation. As little as possible goes unmet."""
    plant = plant.built_as(design)
    states = [_State(plant, design, periods, running) for running in range(design.turbines + 1)]
    outcomes = [state.cheapest() for state in states]
    costs = np.array([cost for cost, _ in outcomes])
    if plant.operation == "optimal":
        chosen = costs.argmin(axis=0)
    else:
        powers = np.array([flows["gas_turbine_power"] for _, flows in outcomes])
        chosen = np.where(np.isfinite(costs), powers.round(6), -1.0).argmax(axis=0)
    columns = np.arange(len(periods))
    return {name: np.array([flows[name] for _, flows in outcomes])[chosen, columns] for name in outcomes[0][1]}


def hourly_costs(plant: Cogeneration, design: Design, periods: Periods, peak: float) -> Array:
    """For no turbine running, one, and so on, each period's least cost with no more than `peak` bought."""
    return np.array([_State(plant, design, periods, each, peak).cheapest()[0] for each in range(design.turbines + 1)])


class _State:
    """All periods, with the same number of turbines running in each."""

    def __init__(self, plant: Cogeneration, design: Design, periods: Periods, running: int, peak: float = inf) -> None:
        self.peak = peak
        self.plant, self.periods, self.running, capacity = plant, periods, running, design.capacity
        self.by_steam, self.by_power = plant.absorption.efficiency, plant.electric_chiller.efficiency
        self.boiler = capacity["boiler"]
        self.rating = capacity["gas_turbine"] * running / max(design.turbines, 1)
        self.cooling = np.minimum(periods.cooling, capacity["absorption"] + capacity["electric_chiller"])
        self.demand = periods.electricity + self.cooling / self.by_power
        self.least_absorbed = np.maximum(self.cooling - capacity["electric_chiller"], 0.0)
        self.most_absorbed = np.minimum(self.cooling, capacity["absorption"])
        self.idle_steam = plant.gas_turbine.steam.at(running, self.rating, 0.0)
        self.kept = 1.0 if plant.operation == "heat-following" else 1 - plant.recovery_boiler.disposal_limit
        self.export_limit = plant.grid.export_limit if plant.operation == "optimal" else 0.0

    def cheapest(self) -> tuple[Array, Flows]:
        """The cost of an hour in each period, infinite where the state is impossible, and the flows."""
        periods, turbine = self.periods, self.plant.gas_turbine
        power, absorbed = self._crossings()
        bought, dumped, raised, short = self._balances(power, absorbed)
        fuel = turbine.fuel.at(self.running, self.rating, power)
        dearest = max(abs(periods.purchase_price).max(), periods.gas_price.max()) or 1.0
        cost = (
            periods.gas_price * (fuel + raised / self.plant.boiler.efficiency)
            + turbine.maintenance * power
            + bought * np.where(bought > 0, periods.purchase_price, periods.sale_price)
            + short * dearest * _SHORTFALL_PRICE
        )
        possible = (
            (power >= turbine.minimum_load * self.rating - _SLACK)
            & (power <= self.rating + _SLACK)
            & (absorbed >= self.least_absorbed - _SLACK)
            & (absorbed <= self.most_absorbed + _SLACK)
            & (bought >= -self.export_limit - _SLACK)
            & (bought <= self.peak + _SLACK)
            & (dumped <= (1 - self.kept) * self._steam(power) + _SLACK * (1 + 1 / self.by_steam))
        )
        cost[~possible] = np.inf
        best = cost.argmin(axis=0), np.arange(len(periods))
        return cost[best], self._flows(np.maximum(power[best], 0.0), np.clip(absorbed[best], 0.0, self.cooling))

    def _crossings(self) -> tuple[Array, Array]:
        """Of lines a x power + b x absorbed = c."""
        heat, per_power = self.periods.heat, self.plant.gas_turbine.steam.per_power
        lines = [
            (0.0, 1.0, self.least_absorbed),
            (0.0, 1.0, self.most_absorbed),
            *((1.0, 1 / self.by_power, self.demand + sold) for sold in {0.0, self.export_limit, -self.peak} - {-inf}),
            *((per_power, -1 / self.by_steam, heat - self.idle_steam - raised) for raised in (0.0, self.boiler)),
            (self.kept * per_power, -1 / self.by_steam, heat - self.kept * self.idle_steam),
        ]
        if self.running and self.plant.operation == "optimal":
            loads = (self.plant.gas_turbine.minimum_load, 1.0)
            pairs = combinations([*((1.0, 0.0, np.full(len(heat), load * self.rating)) for load in loads), *lines], 2)
        else:
            power = self._following_power() if self.running else np.zeros(len(heat))
            pairs = (((1.0, 0.0, power), line) for line in lines)  # type: ignore[assignment]
        points = [
            ((c * e - b * f) / determinant, (a * f - c * d) / determinant)
            for (a, b, c), (d, e, f) in pairs
            if abs(determinant := a * e - b * d) > 1e-12
        ]
        return np.array([power for power, _ in points]), np.array([absorbed for _, absorbed in points])

    def _following_power(self) -> Array:
        """The most that can be made with nothing exported and no more dumped than is allowed."""
        most = np.minimum(
            self.rating, self.periods.electricity if self.plant.operation == "electric-following" else np.inf
        )
        if not self.kept:
            return most
        per_power = self.plant.gas_turbine.steam.per_power
        # Absorption makes room for steam but takes away room for power, so the most is made where the two meet.
        unaided, slope = (
            (self.periods.heat / self.kept - self.idle_steam) / per_power,
            1 / (self.kept * self.by_steam * per_power),
        )
        absorbed = np.clip(
            (self.demand - unaided) / (slope + 1 / self.by_power), self.least_absorbed, self.most_absorbed
        )
        return np.minimum(most, np.minimum(unaided + slope * absorbed, self.demand - absorbed / self.by_power))

    def _steam(self, power: Array) -> Array:
        return self.plant.gas_turbine.steam.at(self.running, self.rating, power)

    def _balances(self, power: Array, absorbed: Array) -> tuple[Array, Array, Array, Array]:
        """The net purchase of electricity, and the steam that is dumped, raised by the boiler and missing."""
        lacking = self.periods.heat + absorbed / self.by_steam - self._steam(power)
        short = _above_tolerance(lacking - self.boiler)
        return (
            self.demand - absorbed / self.by_power - power,
            np.maximum(-lacking, 0.0),
            np.clip(lacking, 0.0, self.boiler),
            short,
        )

    def _flows(self, power: Array, absorbed: Array) -> Flows:
        bought, dumped, raised, short = self._balances(power, absorbed)
        steam, unmet_heat = self._steam(power), np.minimum(short, self.periods.heat)
        starved = (short - unmet_heat) * self.by_steam
        return {
            "gas_turbine_running": np.full(len(power), self.running),
            "gas_turbine_power": power,
            "gas_turbine_fuel": self.plant.gas_turbine.fuel.at(self.running, self.rating, power),
            "gas_turbine_steam": steam,
            "recovery_boiler_heat": steam - dumped,
            "recovery_boiler_dumped": dumped,
            "boiler_heat": raised,
            "absorption_cooling": absorbed - starved,
            "electric_chiller_cooling": self.cooling - absorbed,
            "grid_purchase": np.maximum(bought, 0.0),
            "grid_sale": _above_tolerance(-bought),
            "unmet_heat": unmet_heat,
            "unmet_cooling": _above_tolerance(self.periods.cooling - self.cooling) + starved,
        }


def _above_tolerance(flow: Array) -> Array:
    return np.where(flow > _SLACK, flow, 0.0)


def shortfall(flows: Flows) -> Array:
    return flows["unmet_heat"] + flows["unmet_cooling"]
