"""Freezing a solved design, so that the same equations describe the plant as built, and thawing it again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Expr_if, Param, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import Expr_ifExpression

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import tie_of
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.memory import Memory
from thermoecon.unit_models.unit import Unit

Releasable: TypeAlias = VarData | Constraint | Unit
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


class Frozen:
    """The plant as built: its sizes and capital costs are fixed, and the specifications that chose them float."""

    def __init__(
        self, plant: BlockData, wiring: Wiring, rules: Rules, conditions: list[VarData], is_frozen: Param
    ) -> None:
        """`is_frozen` is the switch behind which the capital costs are put."""
        self._memory, self._is_frozen = Memory(plant), is_frozen
        self.design_values = ComponentMap((each, each.value) for each in conditions)
        """Of the variables that were given at design and now hold something else."""
        # Prices and interest rates move no size, so they may change without a new design.
        economics = plant.component("economics")
        self._prices = ComponentSet([] if economics is None else economics.component_data_objects(Var))
        others = [each for each in wiring.variables() if each not in self._prices and each not in self.design_values]
        self._conditions, self._variables = conditions, conditions + others
        self._costs = [unit.capital_cost for unit in wiring.units]
        self._parameters = list(plant.component_data_objects(Param))
        self._design = [(each.value, each.fixed) for each in self._variables]
        self._ties: list[Constraint] = []
        self._sizes, floating = _choose(wiring.units, rules, conditions)
        margins = rules.solved_margins()
        self._hold_capital_costs()
        self._swap(floating)
        for size, factor in margins:
            if self.was_given(size):
                self.design_values[size] = size.value
            size.fix(size.value * factor, skip_validation=True)
        self._seen = self._fingerprint()

    def was_given(self, variable: VarData) -> bool:
        return variable in self.design_values or (variable.fixed and variable not in self._sizes)

    def accept_conditions(self) -> None:
        """The operating conditions that the model holds now are no edit."""
        self._seen[: len(self._conditions)] = [each.value for each in self._conditions]

    @property
    def is_edited(self) -> bool:
        return self._fingerprint() != self._seen

    def thaw(self) -> None:
        """Go back to the design point. What the user has changed since stays changed."""
        now = self._fingerprint()
        for variable, (number, fixed), before, after in zip(
            self._variables, self._design, self._seen, now, strict=False
        ):
            if before == after:
                variable.set_value(number, skip_validation=True)
                variable.fixed = fixed
        for tie in self._ties:
            tie.activate()
        self._is_frozen.set_value(0)

    def _fingerprint(self) -> list[object]:
        return [
            *[each._value if each._fixed else None for each in self._variables],  # the slots are much faster
            *[each._fixed for each in self._prices],
            *[each.value for each in self._parameters],
            *[id(cost.arg(0)) for cost in self._costs],
        ]

    def _swap(self, floating: list[VarData | Constraint]) -> None:
        for item in floating:
            if isinstance(item, VarData) and item.fixed:
                self.design_values[item] = item.value
                item.unfix()
        for item in (*floating, *self._sizes):
            tie = item if isinstance(item, Constraint) else tie_of(item)
            if tie is not None and tie.active:
                tie.deactivate()
                self._ties.append(tie)
        for size in self._sizes:
            size.fixed = True

    def _hold_capital_costs(self) -> None:
        """Each cost law is put behind a switch, once, so that freezing and thawing recompile nothing."""
        costs = [cost for cost in self._costs if cost.expr.is_potentially_variable()]
        for cost in costs:
            if not _is_switched(cost, self._is_frozen):
                cost.set_value(Expr_if(self._is_frozen >= 1, switch(), cost.expr))
        formulas = self._memory.recall(("capital", *map(id, costs)), lambda: Formulas(costs))
        for cost, number in zip(costs, formulas().tolist(), strict=True):
            cost.expr.arg(1).set_value(number)
        self._is_frozen.set_value(1)


def _choose(
    units: list[Unit], rules: Rules, conditions: list[VarData]
) -> tuple[ComponentSet, list[VarData | Constraint]]:
    """The sizes to fix, and the specifications to release: for each size, one that was given in its place."""
    twins, controlled = _twins(units), ComponentSet([*rules.fix, *conditions])
    sizes = ComponentSet(each for each in rules.fix if not each.fixed)
    floating = [twin for item in rules.free if not isinstance(item, Unit) for twin in twins.get(item, (item,))]
    for size, candidates in (each for unit in units if unit.active and unit not in rules.free for each in unit.sizes()):
        if size is not None:
            if not size.fixed:
                sizes.add(size)
            if _is_given(size):
                continue
        given = [twin for each in candidates for twin in twins.get(each, (each,)) if _is_given(twin)]
        if not any(each in rules.free for each in given):
            floating += [each for each in given if each not in controlled][:1]
    return sizes, floating


def switch() -> Param:
    """A number that can change without recompiling, and that belongs to no block."""
    parameter = Param(mutable=True, initialize=0.0)
    parameter.construct()
    return parameter


def _is_switched(cost: Expr, by: Param) -> bool:
    return isinstance(cost.expr, Expr_ifExpression) and any(each is by for each in cost.expr.arg(0).args)


def _is_given(variable: VarData) -> bool:
    return variable.fixed or tie_of(variable) is not None


def _twins(units: Iterable[Unit]) -> ComponentMap:
    """A stream's quantity may be specified at either end of its connection."""

    def pairs() -> Iterator[tuple[VarData, tuple[VarData, VarData]]]:
        for port in (port for unit in units for port in unit.ports if port.partner is not None):
            other = port.partner.variables
            yield from ((own, (own, other[name])) for name, own in port.variables.items() if name in other)

    return ComponentMap(pairs())


def _checked_margin(size: VarData, factor: Expr) -> Expr:
    if hasattr(factor, "is_expression_type"):
        return factor
    label = f"The margin on {size.name}"
    return Range.of(above=0).check(label, Measure().number(label, factor))
