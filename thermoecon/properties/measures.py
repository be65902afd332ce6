"""Units of measure and allowed ranges: how a user's value becomes a checked number."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from math import inf, isfinite
from numbers import Real
from typing import Any

from thermoecon._types import Expr
from thermoecon.errors import InputError

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan\b|inf(?:inity)?\b))\s*(.*?)\s*", re.I)
_UNIT = re.compile(r"(?:1/)?(?:[^\W\d]|[%°/ ()·]|\*(?!\*)|(?:\^|\*\*)-?\d(?![\d^]|\*\*)|(?<=m)[23])+")
_SPELLINGS = {"C": "degC", "F": "degF"}
_PRESSURE_WITH_DATUM = re.compile(r"(m?bar|psi|[kM]?Pa) ?(?:([agAG])|\(([agAG])\))")
_STANDARD_ATMOSPHERE = "101.325 kPa"
"""What a gauge pressure is counted from."""


@cache
def _units() -> Any:
    from thermoecon._units import start_units  # Pint takes a second to import

    return start_units()


@cache
def pyomo_unit(text: str) -> Any:
    """The Pyomo unit for a text such as "kJ/kg/K". Pyomo's own unit algebra is slow, so each is made once."""
    return getattr(_units(), text or "dimensionless")


@dataclass(frozen=True)
class Measure:
    """A unit as the user reads it. Money is a label: "$/GJ" is 1/GJ to Pyomo and Pint."""

    text: str = ""
    currency: str = ""
    is_difference: bool = False
    """A difference, for which 10 degC is 10 K and 1 barg is 1 bar."""

    @cached_property
    def physical(self) -> str:
        return self._physical(self.text)

    def number(self, name: str, value: object) -> float:
        """A number, or a text such as "627 degC", as a finite number in this unit."""
        if value.__class__ is float or isinstance(value, Real) and not isinstance(value, bool):
            number = float(value)  # type: ignore[arg-type]
        elif isinstance(value, str) and (parts := _NUMBER_AND_UNIT.fullmatch(value)) and parts[2][:1] not in (",", "."):
            number = self._converted(name, float(parts[1]), parts[2]) if parts[2] else float(parts[1])
        else:
            in_unit = f" in {self.text}, or a number with a unit" if self.text else ""
            raise InputError(f"{name} is {value!r}, but must be a number{in_unit}. Write decimals with a point.")
        if not isfinite(number):
            raise InputError(f"{name} is {number}, but must be a finite number.")
        return number

    def per(self, name: str, expression: Expr) -> float:
        """How many of this unit make one of the expression's. On an expression without units, this is just a label."""
        text = unit_text(expression)
        if text is None or (not text and self.text != "%"):
            return 1.0
        try:
            if _is_gauge(self.text):
                raise ValueError("an offset is no factor")
            return _factor(text, self.physical)
        except Exception:
            remedy = "Choose another unit."
            if _is_gauge(self.text) or self.physical in ("degC", "degF", "°C", "°F"):
                remedy = f"Leave the unit out. You can still give values such as '20 {self.text}'."
            raise InputError(f"{name} is in {text}, which cannot be shown in {self.text!r}. {remedy}") from None

    def _physical(self, text: str) -> str:
        if self.currency and text.partition("/")[0].strip() == self.currency:
            text = text.removeprefix(self.currency).strip()
        text = re.sub(r"m([23])\b", r"m**\1", text.replace("³", "3").replace("²", "2"))
        text = re.sub(r"\bMM ?Btu", "megaBtu", text, flags=re.I)
        if pressure := _PRESSURE_WITH_DATUM.fullmatch(text):
            return pressure[1]
        return f"1{text}" if text.startswith("/") else _SPELLINGS.get(text, text)

    def _converted(self, name: str, number: float, text: str) -> float:
        if text == self.text:
            return number
        registry, physical = _units().pint_registry, self._physical(text)
        expected = f"in {self.text}" if self.text else "a pure number"
        try:
            if physical and not _UNIT.fullmatch(physical):  # Pint would evaluate arithmetic, however long it takes
                raise ValueError(physical)
            given = registry.Quantity(number, physical)
        except Exception:
            raise InputError(f"{name} is {number:g} {text}, but {text!r} is no known unit. It is {expected}.") from None
        if self.is_difference:
            given = given - registry.Quantity(0.0, physical)
        elif _is_gauge(text):
            given = given + registry.Quantity(_STANDARD_ATMOSPHERE)
        try:
            if _is_gauge(self.text) and not self.is_difference:
                given = given - registry.Quantity(_STANDARD_ATMOSPHERE)
            return float(given.to(self.physical).magnitude)
        except Exception:
            raise InputError(
                f"{name} is {number:g} {text}, which has the wrong dimension: it is {expected}."
                + (" Give it in that or a convertible unit." if self.text else " Leave the unit out.")
            ) from None


def unit_text(expression: Expr) -> str | None:
    """Empty for a pure number, and None for an empirical formula whose units do not agree."""
    try:
        unit = _units().get_units(expression)
    except Exception:  # Pyomo and Pint raise many kinds
        return None
    return "" if unit is None or str(unit) == "dimensionless" else str(unit)


def _is_gauge(text: str) -> bool:
    pressure = _PRESSURE_WITH_DATUM.fullmatch(text)
    return pressure is not None and (pressure[2] or pressure[3]) in "gG"


@cache
def _factor(source: str, target: str) -> float:
    convert = _units().pint_registry.convert
    if convert(0.0, source or "dimensionless", target or "dimensionless"):
        raise ValueError("an offset is no factor")
    return float(convert(1.0, source or "dimensionless", target or "dimensionless"))


@dataclass(frozen=True)
class Range:
    """The values that a quantity may take. An open end excludes the limit itself."""

    low: float = -inf
    high: float = inf
    open_low: bool = False
    open_high: bool = False

    @classmethod
    def of(
        cls,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
    ) -> "Range":
        low = next((limit for limit in (above, at_least) if limit is not None), -inf)
        high = next((limit for limit in (below, at_most) if limit is not None), inf)
        return cls(low, high, above is not None, below is not None)

    def __contains__(self, number: float) -> bool:
        above = number > self.low if self.open_low else number >= self.low
        return above and (number < self.high if self.open_high else number <= self.high)

    def __and__(self, other: "Range") -> "Range":
        low, open_low = max((self.low, self.open_low), (other.low, other.open_low))
        high, closed_high = min((self.high, not self.open_high), (other.high, not other.open_high))
        return Range(low, high, open_low, not closed_high)

    def __str__(self) -> str:
        ends = [f"{'above' if self.open_low else 'at least'} {self.low:g}"] if isfinite(self.low) else []
        ends += [f"{'below' if self.open_high else 'at most'} {self.high:g}"] if isfinite(self.high) else []
        return " and ".join(ends) or "any number"

    def times(self, factor: float) -> "Range":
        return Range(self.low * factor, self.high * factor, self.open_low, self.open_high)

    def check(self, name: str, number: float, unit: str = "") -> float:
        if number in self:
            return number
        suffix = f" {unit}" if unit else ""
        if isfinite(self.high - self.low) and number not in (self.low, self.high):
            rule = f"lie between {self.low:g} and {self.high:g}{suffix}"
        else:
            rule = f"be {self}{suffix}"
        hint = ""
        if self.high <= 1 and number >= 2 and number / 100 in self:
            hint = f" Did you mean {number / 100:.{2 if number == round(number) else 4}f}?"
        elif unit == "K" and self.low > 0 and number + 273.15 in self:
            hint = f" Did you mean '{number:g} degC'?"
        raise InputError(f"{name} is {number:.10g}{suffix}, but must {rule}.{hint}")
