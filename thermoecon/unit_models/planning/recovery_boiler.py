"""A boiler that raises steam from a turbine's exhaust, with a bypass for what is not wanted."""

from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core import RangeSet
from pyomo.core.base.block import BlockData

from thermoecon._types import Expr
from thermoecon.unit_models.planning.accounts import Account, Flow
from thermoecon.unit_models.planning.offer import Offer


@dataclass(frozen=True)
class RecoveryBoiler:
    offer: Offer
    disposal_limit: float = 1.0
    """The greatest share of the recoverable heat that may be dumped in any period."""

    def account(self, flow: Flow) -> Account:
        heat, dumped = flow("heat"), flow("dumped")
        return Account({"exhaust": heat + dumped}, {"heat": heat}, {"exhaust": dumped})

    def build(self, block: BlockData, periods: RangeSet, capacity: Expr) -> None:
        """`capacity` is the turbines' steam at full load, which the boiler matches."""
        block.investment = pyo.Expression(expr=self.offer.price_law(capacity))
        block.heat = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.dumped = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        if self.disposal_limit < 1:
            block.disposal = pyo.Constraint(
                periods, rule=lambda b, t: b.dumped[t] <= self.disposal_limit * (b.heat[t] + b.dumped[t])
            )
