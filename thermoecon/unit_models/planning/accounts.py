"""What a unit takes, makes and loses, in energy and in exergy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import log

from thermoecon._types import Expr

Flow = Callable[[str], Expr]
"""Gives one of a unit's flows by its name: in one period, in all, or summed over the year."""


@dataclass(frozen=True)
class Account:
    """Flows of energy by carrier: "gas", "fuel", "electricity", "exhaust", "heat" or "cooling"."""

    fuel: Mapping[str, Expr]
    product: Mapping[str, Expr]
    loss: Mapping[str, Expr] = field(default_factory=dict)

    def supply(self, carrier: str) -> Expr:
        """What the unit adds to the plant's balance of a carrier."""
        return self.product.get(carrier, 0) - self.fuel.get(carrier, 0)

    def exergy(self, quality: Mapping[str, float]) -> dict[str, Expr]:
        fuel, product, loss = (
            sum(quality[carrier] * flow for carrier, flow in flows.items())
            for flows in (self.fuel, self.product, self.loss)
        )
        return {"fuel": fuel, "product": product, "loss": loss, "destruction": fuel - product - loss}


def qualities(*, ambient: float, exhaust: float, heat: float, cooling: float, gas: float) -> dict[str, float]:
    """Exergy over energy for each carrier, from temperatures in K. That of the gas is given."""
    return {
        "gas": gas,
        "fuel": gas,
        "electricity": 1.0,
        "exhaust": 1 - ambient * log(exhaust / ambient) / (exhaust - ambient),
        "heat": 1 - ambient / heat,
        "cooling": ambient / cooling - 1,
    }
