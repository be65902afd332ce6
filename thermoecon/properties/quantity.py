"""A Pyomo variable that knows its unit and its allowed range."""

from collections.abc import Mapping
from functools import lru_cache
from math import isfinite
from typing import Any

from pyomo.common.modeling import NOTSET
from pyomo.core import Constraint, value
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import unknown_name
from thermoecon._types import Expr, Specification
from thermoecon.properties.measures import Measure, Range, pyomo_unit
from thermoecon.properties.ties import can_change, in_unit

Limit = float | None


class Quantity(ScalarVar):
    """A variable that is solved for, unless it is fixed or has a default.

    Args:
        unit: Such as "kW" or "kJ/kg/K"; empty for a pure number.
        doc: What it is.
        start: Where a first solve starts from.
        default: A value at which it is fixed until the user gives another, or None to free it.
        above, at_least, below, at_most: Its range, which checks given values and bounds solved ones.
        bounded: False if the range is only for given values.
    """

    measure: Measure
    range: Range
    _limits: Range

    def __new__(cls, *_: Any, **__: Any) -> "Quantity":
        return object.__new__(cls)

    def __init__(
        self,
        unit: str | Measure = "",
        doc: str = "",
        *,
        start: float = 1.0,
        default: float | None = None,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        bounded: bool = True,
    ) -> None:
        # Pyomo's own constructor takes several times as long as copying a variable that it has made.
        VarData.__init__(self, component=self)
        blank = _blank(unit, above, at_least, below, at_most, bounded)
        self.__dict__.update(vars(blank), doc=doc, _data={None: self})
        self._index, self._domain, self._lb, self._ub = blank._index, blank._domain, blank._lb, blank._ub
        self.default, self.start = default, start if default is None else default
        self.set_value(self.start, skip_validation=True)
        self.fixed = default is not None

    @property
    def label(self) -> str:
        """The name as a user writes it: a port's variables live in a block called `<port>_state`."""
        return str(self.name).replace("_state.", ".")

    def checked(self, given: object) -> float:
        """A number, or a text with a unit, as a value of this variable."""
        return self.range.check(self.label, self.measure.number(self.label, given), self.measure.text)

    def fix(self, given: Specification = NOTSET, skip_validation: bool = False) -> None:
        """Fix at a number in this variable's unit, or at a text such as "627 degC". A mutable Param is followed."""
        is_attached = self.parent_block() is not None
        if (
            is_attached
            and isinstance(given, NumericValue)
            and can_change(given)
            and not given.is_potentially_variable()
        ):
            specify(self.label, {self.local_name: self}, {self.local_name: given})
            return
        if isinstance(given, NumericValue):
            given = value(given) * self.measure.per(self.label, given)
        if given is not NOTSET:
            self.set_value(given if skip_validation else self.checked(given), skip_validation=True)
            if is_attached and not skip_validation and (tie := tie_of(self)) is not None and tie.active:
                self.parent_block().del_component(tie)
        self.fixed = True

    def guess(self, number: float) -> None:
        """Start from a value, moved inside the bounds, unless the variable is fixed."""
        if self._fixed or not isfinite(number):
            return
        low, high = self._limits.low, self._limits.high
        if not low + 1e-3 < number < high - 1e-3:
            margin = min(1e-3, (high - low) / 100)
            number = min(max(number, low + margin), high - margin)
        self.set_value(number, skip_validation=True)


@lru_cache(maxsize=1024)
def _blank(
    unit: str | Measure, above: Limit, at_least: Limit, below: Limit, at_most: Limit, bounded: bool
) -> ScalarVar:
    measure, allowed = Measure(unit) if isinstance(unit, str) else unit, Range.of(above, at_least, below, at_most)
    limits = allowed if bounded else Range()
    variable = ScalarVar(units=pyomo_unit(measure.physical))
    variable.construct()
    variable.lower, variable.upper = (end if isfinite(end) else None for end in (limits.low, limits.high))
    vars(variable).update(measure=measure, range=allowed, _limits=limits)
    return variable


def tie_of(variable: VarData) -> Constraint | None:
    """The equation by which `specify` tied a variable to an expression, if it did."""
    if isinstance(variable, Quantity):  # guessing asks very often, and Pyomo's own look-ups are slower
        return variable._parent().__dict__.get(variable._name + "_specification")
    return vars(variable.parent_block()).get(f"{variable.local_name}_specification")


def taken_over(variable: Expr) -> Expr:
    """Fix a quantity that follows a mutable Param at its present value, because it is to become an input itself."""
    tie = tie_of(variable) if isinstance(variable, Quantity) and variable.parent_block() is not None else None
    if tie is not None and tie.active and not tie.expr.arg(1).is_potentially_variable():
        variable.fix(value(tie.expr.arg(1)))
    return variable


def specify(owner: str, quantities: Mapping[str, Quantity], values: Mapping[str, Specification]) -> None:
    """Fix variables by name. None frees one, and a Pyomo variable, mutable Param or expression ties it to that.

    Everything is checked before anything changes.
    """
    numbers, ties = {}, {}
    for name, given in values.items():
        if name not in quantities:
            raise unknown_name(f"quantity of {owner}", name, quantities)
        quantity = quantities[name]
        if can_change(given):
            ties[name] = followed = in_unit(quantity.label, given, quantity.measure)
            if not followed.is_potentially_variable() and (number := value(followed, exception=False)) is not None:
                quantity.checked(number)
        elif isinstance(given, NumericValue):
            numbers[name] = quantity.checked(value(given) * quantity.measure.per(name, given))
        elif given is not None:
            numbers[name] = quantity.checked(given)
    for name in values:
        quantity = quantities[name]
        block = quantity.parent_block()
        if (tie := tie_of(quantity)) is not None:
            block.del_component(tie)
        if name in numbers:
            quantity.fix(numbers[name], skip_validation=True)
            continue
        quantity.unfix()
        if name in ties:
            block.add_component(f"{quantity.local_name}_specification", Constraint(expr=quantity == ties[name]))
            start = value(ties[name], exception=False)
            if start is not None and not ties[name].is_potentially_variable():
                quantity.set_value(start, skip_validation=True)
            else:
                quantity.guess(start or quantity.value)
