"""A store of heat or of cooling. Its capacity and level are in kWh, and a period lasts an hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core import RangeSet
from pyomo.core.base.block import BlockData

from thermoecon._types import Expr
from thermoecon.unit_models.planning.accounts import Account, Flow
from thermoecon.unit_models.planning.offer import Offer


@dataclass(frozen=True)
class Tank:
    offer: Offer
    holds: str
    loss: float
    """The share of the level that leaks away in an hour."""
    hours: float
    """The shortest time in which it can be filled or emptied."""

    def account(self, flow: Flow) -> Account:
        charge, discharge = flow("charge"), flow("discharge")
        return Account({self.holds: charge}, {self.holds: discharge}, {self.holds: self.loss * flow("level")})

    def build(self, block: BlockData, periods: RangeSet, opens_cycle: Sequence[bool]) -> None:
        """Every cycle opens and closes at one level, so that representative days can follow in any order."""
        self.offer.build(block)
        block.charge = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.discharge = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.level = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0, doc="At the start of the period")
        block.opening_level = pyo.Var(domain=pyo.NonNegativeReals, initialize=0)

        def balance(b: BlockData, t: int) -> Expr:
            closes = t + 1 == len(periods) or opens_cycle[t + 1]
            after = b.opening_level if closes else b.level[t + 1]
            return after == (1 - self.loss) * b.level[t] + b.charge[t] - b.discharge[t]

        block.balance = pyo.Constraint(periods, rule=balance)
        openings = [t for t in periods if opens_cycle[t]]
        block.opening = pyo.Constraint(openings, rule=lambda b, t: b.level[t] == b.opening_level)
        block.full = pyo.Constraint(periods, rule=lambda b, t: b.level[t] <= b.capacity)
        block.rate = pyo.Constraint(periods, rule=lambda b, t: b.charge[t] + b.discharge[t] <= b.capacity / self.hours)
