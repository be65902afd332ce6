"""Gas turbine generators of one size, each either off or between its minimum load and its rating."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pyomo.core as pyo
from pyomo.core import RangeSet
from pyomo.core.base.block import BlockData

from thermoecon._types import Expr
from thermoecon.unit_models.planning.accounts import Account, Flow
from thermoecon.unit_models.planning.offer import Offer


class PartLoadLine(NamedTuple):
    """A flow of the running units: so much for each, per kW of their capacity, and per kW of their power."""

    per_unit: float
    per_capacity: float
    per_power: float

    def at(self, running: Expr, running_capacity: Expr, power: Expr) -> Expr:
        return self.per_unit * running + self.per_capacity * running_capacity + self.per_power * power

    def rated(self, count: Expr, capacity: Expr) -> Expr:
        return self.at(count, capacity, capacity)

    def normalised(self, reference_size: float, size: Expr) -> "PartLoadLine":
        """The line of a unit with the same rating, but with the part-load shape of one of the reference size."""
        slope = self.per_power * reference_size / self.rated(1, reference_size)
        rating = self.rated(1, size)
        return PartLoadLine(rating * (1 - slope), 0.0, rating * slope / size)


@dataclass(frozen=True)
class GasTurbine:
    offer: Offer
    fuel: PartLoadLine
    steam: PartLoadLine
    """The part of the exhaust's heat that a recovery boiler can turn into steam."""
    minimum_load: float
    maintenance: float = 0.0
    """Per kWh of electricity."""
    normalised_at: float | None = None
    """In the nonlinear form of Zhang and Long, the size whose part-load shape every size shares."""

    @property
    def count(self) -> int:
        return max(self.offer.counts)

    def of_size(self, size: Expr) -> "GasTurbine":
        """The same turbine with plain lines, which the nonlinear form has once the size is known."""
        if self.normalised_at is None:
            return self
        fuel, steam = (line.normalised(self.normalised_at, size) for line in (self.fuel, self.steam))
        return replace(self, fuel=fuel, steam=steam, normalised_at=None)

    def account(self, flow: Flow) -> Account:
        fuel, power, steam = flow("fuel"), flow("power"), flow("steam")
        return Account({"gas": fuel}, {"electricity": power, "exhaust": steam}, {"exhaust": fuel - power - steam})

    def build(self, block: BlockData, periods: RangeSet) -> None:
        self.offer.build(block)
        units = range(self.count)
        block.on = pyo.Var(units, periods, domain=pyo.Binary, initialize=0)
        block.power = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.running = pyo.Expression(periods, rule=lambda b, t: sum(b.on[u, t] for u in units))
        # The units are alike, so it loses nothing to start them in a fixed order.
        block.in_order = pyo.Constraint(units[1:], periods, rule=lambda b, u, t: b.on[u, t] <= b.on[u - 1, t])

        size = block.capacity / self.count
        if block.capacity.fixed or self.normalised_at is not None:
            block.running_capacity = pyo.Expression(periods, rule=lambda b, t: size * b.running[t])
        else:
            self._linearise_running_capacity(block, periods, size)
        block.most = pyo.Constraint(periods, rule=lambda b, t: b.power[t] <= b.running_capacity[t])
        block.least = pyo.Constraint(periods, rule=lambda b, t: b.power[t] >= self.minimum_load * b.running_capacity[t])

        def along(line: PartLoadLine) -> Expr:
            return pyo.Expression(periods, rule=lambda b, t: line.at(b.running[t], b.running_capacity[t], b.power[t]))

        lines = self.of_size(size)
        block.fuel, block.steam = along(lines.fuel), along(lines.steam)

    def _linearise_running_capacity(self, block: BlockData, periods: RangeSet, size: Expr) -> None:
        """size x on, written exactly with four inequalities."""
        low, high = (limit / self.count for limit in block.capacity.bounds)
        block.available = pyo.Var(block.on.index_set(), bounds=(0, high))
        block.product = pyo.ConstraintList()
        for index, on in block.on.items():
            available = block.available[index]
            block.product.add(available >= low * on)
            block.product.add(available <= high * on)
            block.product.add(available >= size - high * (1 - on))
            block.product.add(available <= size - low * (1 - on))
        block.running_capacity = pyo.Expression(
            periods, rule=lambda b, t: sum(b.available[u, t] for u in range(self.count))
        )
