"""Boilers, chillers and heat pumps: one carrier into another at a constant efficiency, up to the capacity."""

from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core import RangeSet
from pyomo.core.base.block import BlockData

from thermoecon.unit_models.planning.accounts import Account, Flow
from thermoecon.unit_models.planning.offer import Offer


@dataclass(frozen=True)
class Converter:
    offer: Offer
    takes: str
    makes: str
    """The carrier, which also names the block's variable."""
    efficiency: float
    """Output over input: for a chiller, its coefficient of performance."""
    fuel_price: float = 0.0
    """Per kWh and with the price of its carbon, if it takes "fuel": one of its own, such as wood or district heat."""
    fuel_co2: float = 0.0

    def account(self, flow: Flow) -> Account:
        output = flow(self.makes)
        return Account({self.takes: output / self.efficiency}, {self.makes: output})

    def build(self, block: BlockData, periods: RangeSet, useful: float) -> None:
        self.offer.build(block, useful)
        output = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.add_component(self.makes, output)
        block.most = pyo.Constraint(periods, rule=lambda b, t: output[t] <= b.capacity)
