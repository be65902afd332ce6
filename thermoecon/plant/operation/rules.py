"""What the user says of the plant as built, beyond what its blocks do."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range
from thermoecon.unit_models.unit import Unit

Releasable: TypeAlias = VarData | Constraint | ConstraintData | Unit
_NO_MARGIN = 1e-4
"""A margin this close to one is the rounding of a smoothed corner."""


@dataclass
class Rules:
    """What the user adds to the units' own declarations of their sizes. See `Plant.off_design`."""

    free: ComponentSet = field(default_factory=ComponentSet)
    fix: ComponentSet = field(default_factory=ComponentSet)
    margins: ComponentMap = field(default_factory=ComponentMap)

    def add(
        self,
        plant: BlockData,
        free: Iterable[Releasable],
        fix: Iterable[VarData],
        margins: Iterable[tuple[VarData, Expr]],
    ) -> None:
        free, fix, margins = list(free), list(fix), list(margins)
        for option, items, kinds in (
            ("free", free, Releasable),
            ("fix", fix, VarData),
            ("margins", [size for size, _ in margins], VarData),
        ):
            for item in items:
                if not isinstance(item, kinds) or item.model() is not plant.model():
                    raise InputError(
                        f"{option} has {getattr(item, 'name', item)!r}, which is no variable of this plant. "
                        "Pass ones such as turbine.outlet.pressure."
                    )
        self.margins.update([(size, _checked_margin(size, factor)) for size, factor in margins])
        self.free.update(free)
        self.fix.update(fix)

    def solved_margins(self) -> list[tuple[VarData, float]]:
        factors = ((size, float(value(factor))) for size, factor in self.margins.items())
        return [(size, factor) for size, factor in factors if abs(factor - 1) > _NO_MARGIN]


def _checked_margin(size: VarData, factor: Expr) -> Expr:
    if hasattr(factor, "is_expression_type"):
        return factor
    label = f"The margin on {size.name}"
    return Range.of(above=0).check(label, Measure().number(label, factor))
