"""The named inputs and results through which a plant is run from outside."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range, unit_text
from thermoecon.properties.quantity import Quantity


@dataclass(frozen=True, eq=False)
class Declared:
    """A model's variable or expression as the user sees it: with a name, in a unit, and with an allowed range."""

    name: str
    source: Expr
    measure: Measure
    factor: float
    """Units shown for each of the source's own."""
    range: Range
    description: str

    @classmethod
    def of(cls, name: str, source: Expr, unit: str | None, description: str, currency: str) -> "Declared":
        if not isinstance(source, NumericValue):
            raise InputError(f"{name} is a {type(source).__name__}, but must be a single Pyomo variable or expression.")
        own = source.measure if isinstance(source, Quantity) else None
        if own is not None and unit in (None, own.text):
            measure, factor = own, 1.0
        elif unit is None:
            measure, factor = Measure(unit_text(source) or "", currency), 1.0
        else:
            measure = Measure(unit, currency, own is not None and own.is_difference)
            factor = measure.per(name, source)
        limits = Range()
        if isinstance(source, VarData):
            bounds = source.range if own else Range.of(at_least=source.lb, at_most=source.ub)
            limits = bounds.times(factor)
        return cls(name, source, measure, factor, limits, description or getattr(source, "doc", None) or "")

    def within(self, limits: Mapping[str, float | str]) -> "Declared":
        """With its range narrowed by the arguments of `Range.of`, each a number or a text with a unit."""
        numbers = {
            word: self.measure.number(f"{word} of {self.name}", limit) if isinstance(limit, str) else limit
            for word, limit in limits.items()
        }
        allowed = self.range & Range.of(**numbers)
        if allowed.low > allowed.high:
            raise InputError(f"{self.name} would have to be {allowed} {self.unit}".rstrip() + ". Check its limits.")
        return replace(self, range=allowed)

    @property
    def unit(self) -> str:
        return self.measure.text

    @property
    def expression(self) -> Expr:
        return self.source if self.factor == 1 else self.factor * self.source

    @property
    def value(self) -> float:
        """The present value of an input."""
        return float(self.source.value * self.factor)

    @property
    def is_settable(self) -> bool:
        return isinstance(self.source, VarData) or (
            isinstance(self.source, ParamData) and not self.source.is_constant()
        )

    def checked(self, given: object) -> float:
        return self.range.check(self.name, self.measure.number(self.name, given), self.unit)

    def assign(self, number: float) -> None:
        if isinstance(self.source, VarData):
            self.source.set_value(number / self.factor, skip_validation=True)
            self.source.fixed = True
        else:
            self.source.set_value(number / self.factor)


def quotient(numerator: str, denominator: str) -> str:
    """The unit of one quantity over another: "$/yr" over "GWh/yr" is "$/GWh", and "$/h" over "MW" is "$/MWh"."""
    (top, _, per), (bottom, _, other_per) = numerator.rpartition("/"), denominator.rpartition("/")
    if top and bottom and per == other_per:
        numerator, denominator = top, bottom
    if top and per == "h" and denominator in ("W", "kW", "MW", "GW"):
        return f"{top}/{denominator}h"
    if not denominator:
        return numerator
    if "/" in numerator or "/" in denominator:
        return f"{numerator or '1'} per {denominator}"
    return f"{numerator or '1'}/{denominator}"


def convertible_quotient(numerator: str, denominator: str) -> str:
    """Like `quotient`, but never with the word "per", which a unit's parser would read from left to right."""
    unit = quotient(numerator, denominator)
    if " per " not in unit:
        return unit
    return f"{numerator or '1'}/({denominator})" if "/" in denominator else f"{numerator or '1'}/{denominator}"


def already_declared(name: str) -> InputError:
    return InputError(f"The name {name!r} is already declared. Choose another.")
