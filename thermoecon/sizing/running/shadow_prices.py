"""The cost of running a plant in each period, from the dual side.

With a given number of turbines on, a period is a small linear program. Put any prices on electricity and on steam, let
each unit make what profit it can, and the value of the loads less those profits is a lower bound on the period's cost.
The best such bound is the cost itself, reached at one of a few pairs of prices that depend only on the tariff.
Each bound is linear in the capacities and holds for all of them, which is what the search needs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thermoecon.sizing.cogeneration.periods import SERVICES, Array, Indices, Periods
from thermoecon.sizing.cogeneration.plant import MACHINES, Cogeneration, Design

TOLERANCE = 1e-6
"""In kW."""
NUDGE = 1e-4
"""In kW: above the solvers' tolerances, and below anything that matters."""


class Limits(NamedTuple):
    """What some plants allow. Each field has a row for each plant, and the cooling a column for each period."""

    least_turbine: Array
    most_turbine: Array
    least_absorbed: Array
    most_absorbed: Array

    @classmethod
    def loosest(cls, low: Array, high: Array, cooling: Array) -> "Limits":
        """Of all capacities from `low` to `high`, whose columns are those of `MACHINES`."""
        return cls(low[:, :1], high[:, :1], np.maximum(cooling - high[:, 3:], 0.0), np.minimum(cooling, high[:, 2:3]))


class State:
    """All periods, with the same number of turbines running in each."""

    def __init__(self, plant: Cogeneration, periods: Periods, running: int) -> None:
        self._plant, self._periods, self._running = plant, periods, running
        turbine, gas = plant.gas_turbine, periods.gas_price
        self._share = running / max(turbine.count, 1)
        self._demand = periods.electricity + periods.cooling / plant.electric_chiller.efficiency
        self.electricity, self.heat = electricity, heat = _candidate_prices(plant, periods, running)

        # Steam of negative worth is dumped as far as the limit allows.
        steam = np.where(heat > 0, heat, heat * (1 - plant.recovery_boiler.disposal_limit))
        per_unit, per_capacity, per_power = (
            gas * f - steam * s for f, s in zip(turbine.fuel, turbine.steam, strict=True)
        )
        per_power = per_power + turbine.maintenance - electricity
        export_profit = plant.grid.export_limit * np.maximum(periods.sale_price - electricity, 0.0)
        constant = electricity * self._demand + heat * periods.heat - export_profit + running * per_unit
        by_turbine = self._share * (per_capacity + per_power * np.where(per_power > 0, turbine.minimum_load, 1.0))
        by_boiler = -np.maximum(heat - gas / plant.boiler.efficiency, 0.0)
        self._affine = np.stack([constant, by_turbine, by_boiler], axis=1)
        self._slopes = by_turbine.ravel(), by_boiler.ravel()
        self._absorbing = heat / plant.absorption.efficiency - electricity / plant.electric_chiller.efficiency
        """What a kWh of cooling costs more by absorption."""
        self._if_least, self._if_most = np.maximum(self._absorbing, 0.0), np.minimum(self._absorbing, 0.0)

    def boiler_needed(self, limits: Limits) -> Array:
        """The smallest boiler with which each period can be served: infinite where the state is impossible."""
        plant, heat, steam = self._plant, self._periods.heat, self._plant.gas_turbine.steam
        by_steam, by_power = plant.absorption.efficiency, plant.electric_chiller.efficiency
        absorbed = limits.least_absorbed
        if not self._running:
            return np.where(absorbed <= limits.most_absorbed + TOLERANCE, heat + absorbed / by_steam, np.inf)
        least, most = self._share * limits.least_turbine, self._share * limits.most_turbine
        least_power = plant.gas_turbine.minimum_load * least
        if kept := 1 - plant.recovery_boiler.disposal_limit:
            absorbed = np.maximum(absorbed, by_steam * (kept * steam.at(self._running, least, least_power) - heat))
        outlet = self._demand + plant.grid.export_limit - absorbed / by_power
        needed = heat + absorbed / by_steam - steam.at(self._running, most, np.minimum(outlet, most))
        needed[(absorbed > limits.most_absorbed + TOLERANCE) | (outlet < least_power - TOLERANCE)] = np.inf
        return needed

    def cost(self, capacities: Array, limits: Limits) -> tuple[Array, Indices]:
        """The cost of an hour in each period where the state is possible, and the place of the prices that give it."""
        factors = np.column_stack([np.ones(len(capacities)), capacities[:, :2]])
        best = np.full(limits.most_absorbed.shape, -np.inf)
        chosen = np.zeros(best.shape, np.int8)
        for number, (affine, if_least, if_most) in enumerate(
            zip(self._affine, self._if_least, self._if_most, strict=True)
        ):
            bound = factors @ affine
            bound += if_least * limits.least_absorbed
            bound += if_most * limits.most_absorbed
            np.maximum(chosen, (bound > best).view(np.int8) * np.int8(number), out=chosen)
            np.maximum(best, bound, out=best)
        count = len(self._periods)
        return best, chosen.astype(np.intp) * count + np.arange(count)

    def tangent(self, capacities: Array, limits: Limits) -> Array:
        """For each plant, five rows: the cost in each period, and its slope along each capacity."""
        cost, places = self.cost(capacities, limits)
        by_absorption, by_electric_chiller = self._chiller_slopes(capacities, places)
        slopes = (slope.take(places) for slope in self._slopes)
        return np.stack([cost, *slopes, by_absorption, by_electric_chiller], axis=1)

    def marginal_cost(self, service: str, capacities: Array) -> Array:
        _, places = self.cost(capacities, Limits.loosest(capacities, capacities, self._periods.cooling))
        if service != "cooling":
            return getattr(self, service).take(places)[0]
        by_absorption, by_electric_chiller = self._chiller_slopes(capacities, places)
        compressing = self.electricity.take(places) / self._plant.electric_chiller.efficiency
        return (compressing + self._if_most.take(places) - by_absorption - by_electric_chiller)[0]

    def _chiller_slopes(self, capacities: Array, places: Indices) -> tuple[Array, Array]:
        absorbing, cooling = self._absorbing.take(places), self._periods.cooling
        return (
            np.minimum(absorbing, 0.0) * (cooling > capacities[:, 2:3]),
            np.minimum(-absorbing, 0.0) * (cooling > capacities[:, 3:]),
        )


def _candidate_prices(plant: Cogeneration, periods: Periods, running: int) -> tuple[Array, Array]:
    """The prices of electricity and steam at which two of the grid, boiler, bypass, turbine and chillers break even."""
    turbine, purchase = plant.gas_turbine, periods.purchase_price
    boiler = periods.gas_price / plant.boiler.efficiency
    chillers = plant.absorption.efficiency / plant.electric_chiller.efficiency
    pairs = [(purchase, boiler), (purchase, np.maximum(purchase * chillers, boiler))]
    if running:
        generating = periods.gas_price * turbine.fuel.per_power + turbine.maintenance
        steam, kept = turbine.steam.per_power, 1 - plant.recovery_boiler.disposal_limit
        free, both = np.zeros(len(periods)), generating / (1 + steam * chillers)
        pairs = [(both, both * chillers)]
        for grid in (purchase, periods.sale_price) if plant.grid.export_limit else (purchase,):
            left = (generating - grid) / steam
            by_turbine = np.where(left > 0, left, left / kept if kept else 0.0)
            pairs += [(grid, heat) for heat in (free, boiler, grid * chillers, by_turbine)]
        for heat in (free, boiler):
            pairs += [(generating - steam * heat, heat), (heat / chillers, heat)]
    electricity, heat = np.stack(pairs, axis=1)
    return np.minimum(electricity, purchase), heat


def marginal_costs(plant: Cogeneration, design: Design, periods: Periods, running: Array) -> dict[str, Array]:
    """What one more kWh of each service costs in each period, with the turbines on or off as they are."""
    plant = plant.built_as(design)
    capacities = np.array([[design.with_headroom(100 * NUDGE).capacity[name] for name in MACHINES]])
    costs = {service: np.zeros(len(periods)) for service in SERVICES}
    for count in np.unique(running):
        chosen = np.flatnonzero(running == count)
        some = periods.only(chosen)
        for service in SERVICES:
            nudged = replace(some, **{service: getattr(some, service) + NUDGE})
            costs[service][chosen] = State(plant, nudged, int(count)).marginal_cost(service, capacities)
    return costs
