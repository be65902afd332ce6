"""The sizes in which a kind of equipment can be bought, and what they cost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isclose

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from thermoecon._types import Expr

_SMOOTHING = 1e-3
"""Added to a size under a power law, whose slope at zero is infinite."""


@dataclass(frozen=True)
class Offer:
    """A capacity is that of all units of the kind together. A size is that of one, and all have the same."""

    price: float
    """Per kW, of a unit of the reference size."""
    exponent: float = 1.0
    reference_size: float = 1000.0
    counts: tuple[int, ...] = (1,)
    smallest: float = 0.0
    largest: float = inf
    catalogue: Mapping[float, float | None] = field(default_factory=dict)
    """The only sizes on sale, each with its own price per kW or with None."""
    given: float | None = None
    """A capacity that is not to be chosen."""

    def price_law(self, capacity: Expr, count: int | None = None) -> Expr:
        count = count or min(self.counts)
        if self.exponent == 1:
            return self.price * capacity
        reference = count * self.reference_size
        return self.price * reference * (capacity / reference) ** self.exponent

    def investment(self, capacity: float) -> float:
        return self._purchase(capacity)[0]

    def count(self, capacity: float) -> int:
        return self._purchase(capacity)[1]

    @cached_property
    def choices(self) -> dict[float, float]:
        """The investment for each capacity that can be chosen, in rising order. Empty if any capacity can."""
        capacities = sorted(self._listed) if self.given is None else [self.given]
        return {capacity: self.investment(capacity) for capacity in capacities}

    def span(self, useful: float = inf) -> tuple[float, float]:
        """The least and the greatest capacity to consider, when more than `useful` cannot be used."""
        if self.choices:
            return min(self.choices), max(self.choices)
        return self.smallest * min(self.counts), min(self.largest * max(self.counts), useful)

    def at_least(self, capacity: float) -> float:
        """The nearest capacity on offer that is no smaller, or else the largest."""
        least, most = self.span()
        if not self.choices:
            return min(max(capacity, least), most)
        return next((choice for choice in self.choices if choice >= capacity), most)

    def build(self, block: BlockData, useful: float = inf) -> None:
        """Give a block its `capacity` and `investment`."""
        least, most = self.span(useful)
        block.capacity = pyo.Var(initialize=most)
        if least == most:
            block.capacity.fix()
            block.investment = pyo.Expression(expr=self.investment(most))
            return
        block.capacity.bounds = least, most
        if self.choices:
            choices = self.choices
            block.chosen = pyo.Var(list(choices), domain=pyo.Binary)
            block.one_choice = pyo.Constraint(expr=sum(block.chosen.values()) == 1)
            block.as_chosen = pyo.Constraint(expr=block.capacity == sum(each * block.chosen[each] for each in choices))
            block.investment = pyo.Expression(expr=sum(cost * block.chosen[each] for each, cost in choices.items()))
        else:
            block.investment = pyo.Expression(expr=self.price_law(block.capacity + _SMOOTHING * (self.exponent != 1)))

    @cached_property
    def _listed(self) -> dict[float, tuple[float, int]]:
        """The cheapest way to each capacity that the catalogue allows: its investment and its count of units."""
        listed = {0.0: (0.0, 0)} if self.catalogue and not self.smallest else {}
        for size, price in self.catalogue.items():
            for count in self.counts:
                capacity = size * count
                investment = self.price_law(capacity, count) if price is None else price * capacity
                listed[capacity] = min((investment, count), listed.get(capacity, (inf, 0)))
        return listed

    def _purchase(self, capacity: float) -> tuple[float, int]:
        if capacity <= 0:
            return 0.0, 0
        listed = (purchase for each, purchase in self._listed.items() if isclose(each, capacity))
        return next(listed, (self.price_law(capacity), min(self.counts)))
