"""`Operation`: whether a plant stands at its design point or as built, and under which conditions."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyomo.common.collections import ComponentMap
from pyomo.core import Constraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression

from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared
from thermoecon.plant.operation.choosing import Choice, choose
from thermoecon.plant.operation.freezing import Frozen, switch
from thermoecon.plant.operation.rules import Rules
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.contents import cache_of


class Operation:
    """The model is frozen when an operating input leaves its design value, and thawed when anything else changes."""

    def __init__(self, block: BlockData, wiring: Wiring) -> None:
        self._block, self._wiring = block, wiring
        self.conditions: dict[str, Declared] = {}
        """The operating inputs."""
        self.wanted: dict[str, float] = {}
        """The values of those that were set. The others follow the design."""
        self.rules = Rules()
        self.limits = ComponentMap()
        """What it means, in words, when a bound or an inequality is reached."""
        self.frozen: Frozen | None = None
        self.run = Run()
        """The time limit of the solve under way, which its search for starting values keeps too."""
        self._frozen_costs = switch()
        self._is_designing = self._is_unedited = False

    def add_limit(self, limit: InequalityExpression | VarData, meaning: str) -> None:
        if isinstance(limit, InequalityExpression):
            self._block.add_component(f"limit_{len(self.limits) + 1}", limit := Constraint(expr=limit))
        elif not isinstance(limit, VarData):
            raise InputError(f"The limit {meaning!r} must be an inequality, or a variable that has bounds.")
        self.limits[limit] = meaning

    def limits_passed(self) -> list[str]:
        return [meaning for limit, meaning in self.limits.items() if _is_past(limit)]

    def user_names(self) -> Iterator[tuple[ConstraintData, str]]:
        return ((each, f"the limit at which {text}") for each, text in self.limits.items() if each.ctype is Constraint)

    def choice(self) -> Choice:
        """What is frozen and what floats as built. The plant must be solved, and is not changed."""
        if self.frozen is not None:
            return self.frozen.choice
        return choose(self._block, self._wiring.units, self.rules, self._sources())

    def freeze(self) -> None:
        margins = self.rules.solved_margins()
        self.frozen = Frozen(self._block, self._wiring, self.choice(), margins, self._sources(), self._frozen_costs)

    def _sources(self) -> list[VarData]:
        return [entry.source for entry in self.conditions.values()]

    def thaw(self) -> None:
        if self.frozen is not None:
            self.frozen.thaw()
            self.frozen = None
            cache_of(self._block).pop("as built", None)

    @contextmanager
    def at_design(self) -> Iterator[None]:
        """Work on the design point, whatever the operating inputs are."""
        was_designing, self._is_designing = self._is_designing, True
        self.thaw()
        try:
            yield
        finally:
            self._is_designing = was_designing

    @contextmanager
    def unedited(self) -> Iterator[None]:
        """Promise that only `set` has touched the plant since its last solve, which saves searching it for edits."""
        self._is_unedited = True
        try:
            yield
        finally:
            self._is_unedited = False

    @property
    def is_promised_unedited(self) -> bool:
        return self._is_unedited

    @property
    def may_run_as_built(self) -> bool:
        """False if a solve can only mean the design point."""
        return not self._is_designing and bool(self.conditions or self.rules.margins)

    def is_at_other_conditions(self) -> bool:
        designed = ComponentMap() if self.frozen is None else self.frozen.design_values
        return any(designed.get(variable, variable.value) != number for variable, number in self.wanted_values())

    def is_off_design(self) -> bool:
        return self.is_at_other_conditions() or bool(self.rules.solved_margins())

    def wanted_values(self) -> list[tuple[VarData, float]]:
        return [(entry.source, self.given_value(entry) / entry.factor) for entry in self.conditions.values()]

    def is_given(self, variable: VarData) -> bool:
        """Whether the user specified it, even if it floats for now."""
        return bool(variable.fixed) if self.frozen is None else self.frozen.was_given(variable)

    def given_value(self, entry: Declared) -> float:
        if (number := self.wanted.get(entry.name)) is not None:
            return number
        if self.frozen is not None and entry.source in self.frozen.design_values:
            return float(self.frozen.design_values[entry.source] * entry.factor)
        return entry.value

    def assign(self, entry: Declared, number: float) -> None:
        """Change an input. Only a change of the design thaws the plant."""
        if entry.name in self.conditions:
            self.wanted[entry.name] = number
        elif self.frozen is None:
            entry.assign(number)
        elif number != self.given_value(entry):
            if entry.source.parent_block() is not self._block.component("economics"):
                self.thaw()
            entry.assign(number)

    def require_conditions_met(self) -> None:
        for name, number in self.wanted.items():
            entry = self.conditions[name]
            if not self._is_designing and entry.source.value != number / entry.factor:
                raise InputError(f"The plant is not solved at {name} = {number:g}. Call plant.solve() first.")


def _is_past(limit: ConstraintData | VarData) -> bool:
    number = value(limit.body if limit.ctype is Constraint else limit)
    return bool((limit.has_lb() and number < limit.lb - 1e-6) or (limit.has_ub() and number > limit.ub + 1e-6))
