"""The connection to the public grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core import RangeSet
from pyomo.core.base.block import BlockData

from thermoecon.unit_models.planning.accounts import Account, Flow


@dataclass(frozen=True)
class Grid:
    export_limit: float = 0.0

    def account(self, flow: Flow) -> Account:
        return Account({"electricity": flow("sale")}, {"electricity": flow("purchase")})

    def build(self, block: BlockData, periods: RangeSet, billed: Sequence[Sequence[int]]) -> None:
        """`billed` holds, for each bill with a demand charge, the periods that set its `peak`."""
        block.purchase = pyo.Var(periods, domain=pyo.NonNegativeReals, initialize=0)
        block.sale = pyo.Var(periods, bounds=(0, self.export_limit), initialize=0)
        block.peak = pyo.Var(range(len(billed)), domain=pyo.NonNegativeReals, initialize=0)
        pairs = [(bill, t) for bill, members in enumerate(billed) for t in members]
        block.below_peak = pyo.Constraint(pairs, rule=lambda b, bill, t: b.purchase[t] <= b.peak[bill])
