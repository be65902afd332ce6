"""Freezing a solved design, so that the same equations describe the plant as built, and thawing it again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Expr_if, Param, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import Expr_ifExpression

from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import tie_of
from thermoecon.solvers_config.graph import Formulas
from thermoecon.unit_models.unit import Unit

_NO_MARGIN = 1e-4
"""A margin this close to one is the rounding of a smoothed corner."""


@dataclass
class Rules:
    """What the user adds to the units' own declarations of their sizes. See `Plant.off_design`."""

    free: ComponentSet = field(default_factory=ComponentSet)
    fix: ComponentSet = field(default_factory=ComponentSet)
    margins: ComponentMap = field(default_factory=ComponentMap)

    def add(self, plant: Any, free: Iterable[Any], fix: Iterable[Any], margins: Iterable[tuple[Any, Any]]) -> None:
        free, fix, margins = list(free), list(fix), list(margins)
        for option, items, kinds in (
            ("free", free, VarData | Constraint | Unit),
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

    def solved_margins(self) -> list[tuple[Any, float]]:
        factors = ((size, float(value(factor))) for size, factor in self.margins.items())
        return [(size, factor) for size, factor in factors if abs(factor - 1) > _NO_MARGIN]


class Frozen:
    """The plant as built: its sizes and capital costs are fixed, and the specifications that chose them float."""

    def __init__(self, plant: Any, rules: Rules, conditions: list[Any]) -> None:
        self._plant = plant
        # Prices and interest rates move no size, so they may change without a new design.
        economics = plant.component("economics")
        self._variables = [each for each in plant._variables() if each.parent_block() is not economics]
        self._costs = [unit.capital_cost for unit in plant.units]
        self._parameters = list(plant.component_data_objects(Param))
        self._design = [(each.value, each.fixed) for each in self._variables]
        self._ties: list[Constraint] = []
        self.design_values = ComponentMap((each, each.value) for each in conditions)
        """Of the variables that were given at design and now hold something else."""
        self._hold_capital_costs()
        margins = rules.solved_margins()
        self._swap(rules)
        for size, factor in margins:
            self.design_values.update([(size, size.value)] if self.was_given(size) else [])
            size.fix(size.value * factor, skip_validation=True)
        self._seen = self._fingerprint()
        places = {id(each): place for place, each in enumerate(self._variables)}
        self._condition_places = [places[id(each)] for each in conditions if id(each) in places]

    def was_given(self, variable: Any) -> bool:
        return variable in self.design_values or (variable.fixed and variable not in self._sizes)

    def accept_conditions(self) -> None:
        """The operating conditions that the model holds now are no edit."""
        for place in self._condition_places:
            self._seen[place] = self._variables[place].value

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
        self._plant._is_frozen.set_value(0)

    def _fingerprint(self) -> list[Any]:
        return [
            *[each._value if each._fixed else None for each in self._variables],  # the slots are much faster
            *[each.value for each in self._parameters],
            *[id(cost.arg(0)) for cost in self._costs],
        ]

    def _swap(self, rules: Rules) -> None:
        sizes = [size for unit in self._plant.units if unit.active and unit not in rules.free for size in unit.sizes()]
        controlled = ComponentSet([*rules.fix, *self.design_values])
        twins = _twins(self._plant.units)
        self._sizes = ComponentSet(each for each in rules.fix if not each.fixed)
        floating = [twin for item in rules.free if not isinstance(item, Unit) for twin in twins.get(item, (item,))]
        for variable, specifications in sizes:
            if variable is not None and variable.fixed:
                continue
            self._sizes.update([] if variable is None else [variable])
            given = [twin for each in specifications for twin in twins.get(each, (each,)) if _is_given(twin)]
            tied = variable is not None and tie_of(variable) is not None
            if not tied and not any(each in rules.free for each in given):
                floating += [each for each in given if each not in controlled][:1]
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
        plant = self._plant
        costs = [
            unit.capital_cost
            for unit in plant.units
            if not unit.capital_cost.is_fixed() or _is_switched(unit.capital_cost, plant)
        ]
        for cost in costs:
            if not _is_switched(cost, plant):
                cost.set_value(Expr_if(plant._is_frozen >= 1, switch(), cost.expr))
        formulas = plant._remembered(("capital", *map(id, costs)), lambda: Formulas(costs))
        for cost, number in zip(costs, formulas().tolist(), strict=True):
            cost.expr.arg(1).set_value(number)
        plant._is_frozen.set_value(1)


def switch() -> Param:
    """A number that can change without recompiling, and that belongs to no block."""
    parameter = Param(mutable=True, initialize=0.0)
    parameter.construct()
    return parameter


def _is_switched(cost: Any, plant: Any) -> bool:
    return isinstance(cost.expr, Expr_ifExpression) and any(each is plant._is_frozen for each in cost.expr.arg(0).args)


def _is_given(variable: Any) -> bool:
    return variable.fixed or tie_of(variable) is not None


def _twins(units: Iterable[Unit]) -> ComponentMap:
    """A stream's quantity may be specified at either end of its connection."""

    def pairs() -> Iterator[tuple[Any, tuple[Any, Any]]]:
        for port in (port for unit in units for port in unit.ports if port.partner is not None):
            yield from ((own, (own, port.partner.vars[name])) for name, own in port.vars.items())

    return ComponentMap(pairs())


def _checked_margin(size: Any, factor: Any) -> Any:
    if hasattr(factor, "is_expression_type"):
        return factor
    label = f"The margin on {size.name}"
    return Range.of(above=0).check(label, Measure().number(label, factor))
