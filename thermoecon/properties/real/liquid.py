"""`Liquid`: a thermal oil or a brine from CoolProp, or a liquid with the user's own heat capacity and density."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import casadi as ca
import numpy as np
from numpy.polynomial import Polynomial
from pyomo.core import Block, Constraint, log

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.algebra import polynomial
from thermoecon.properties.fluid import KELVIN, KG_PER_M3, KILOPASCAL, KJ_PER_KG, KJ_PER_KG_K, ZERO_CELSIUS, Fluid
from thermoecon.properties.implicit import newton_steps, root_function
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.real.incompressibles import described
from thermoecon.solvers_config.compiling.correlation import Routine

Coefficients = tuple[float, ...]
_REFERENCE = 101.325, 293.15
"""The pressure and the temperature at which enthalpy and entropy are zero, as in CoolProp."""


@dataclass(frozen=True, init=False)
class Liquid(Fluid):
    """An incompressible liquid that never boils: `Liquid("TVP1")`, `Liquid("MEG", fraction=0.3)` or your own.

    Args:
        name: One of CoolProp's incompressible liquids, in any case. With `cp` and `density` it is only a label.
        fraction: Of the solute in a solution, by mass or by volume as CoolProp defines that solution.
        cp: Heat capacity in kJ/(kg K), or the coefficients (a0, a1, ...) of a0 + a1 t + ... with t in degC.
        density: In kg/m3, or coefficients like those of `cp`.
        temperature_range: Where your `cp` and `density` hold, in K. A solution outside it is reported.
    """

    name: str
    cp: Coefficients = field(repr=False)
    density: Coefficients = field(repr=False)
    temperature_range: tuple[float, float] = field(repr=False)
    _freezing: float = field(repr=False)
    _boiling: tuple[Coefficients, ...] = field(repr=False)
    """Temperatures and the logarithms of their vapour pressures, where CoolProp has them."""

    def __init__(
        self,
        name: str | None = None,
        fraction: float | None = None,
        *,
        cp: float | str | Sequence[float] | None = None,
        density: float | str | Sequence[float] | None = None,
        temperature_range: tuple[float, float] | None = None,
    ) -> None:
        if cp is None and density is None and temperature_range is None and isinstance(name, str):
            data = described(name, fraction)
        elif cp is None or density is None or fraction is not None:
            raise InputError(
                'A Liquid needs either a name from CoolProp, as in Liquid("TVP1") and Liquid("MEG", fraction=0.3), '
                "or both cp and density, as in Liquid(cp=2.3, density=850)."
            )
        else:
            data = _own(name or "liquid", cp, density, temperature_range)
        vars(self).update(
            name=data["name"],
            cp=tuple(data["cp"]),
            density=tuple(data["density"]),
            temperature_range=tuple(data["range"]),
            _freezing=data.get("freezing", 0.0),
            _boiling=tuple(map(tuple, data.get("boiling", ()))),
        )

    def __repr__(self) -> str:
        if len(self.cp) == len(self.density) == 1:
            return f"Liquid({self.name!r}, cp={self.cp[0]:g}, density={self.density[0]:g})"
        return f"Liquid({self.name!r})"

    def add_equations(self, state: Block) -> None:
        enthalpy, entropy = self._formulas.at(state.pressure / KILOPASCAL, state.temperature / KELVIN, log)
        state.enthalpy_relation = Constraint(expr=state.enthalpy == enthalpy * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == entropy * KJ_PER_KG_K)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        enthalpy, entropy = self._formulas.at(ambient_pressure / KILOPASCAL, ambient_temperature / KELVIN, log)
        return state.enthalpy - enthalpy * KJ_PER_KG - ambient_temperature * (state.entropy - entropy * KJ_PER_KG_K)

    def temperature_at(self, pressure: Expr, enthalpy: Expr, composition: Mapping[str, Expr]) -> Expr:
        pressure, enthalpy = pressure / KILOPASCAL, enthalpy / KJ_PER_KG
        if len(self.cp) == len(self.density) == 1:
            return (_REFERENCE[1] + (enthalpy - (pressure - _REFERENCE[0]) / self.density[0]) / self.cp[0]) * KELVIN
        (temperature,) = liquid_temperature(self.cp, self.density, self.temperature_range).results
        return temperature(pressure, enthalpy) * KELVIN

    def density_of(self, state: Block) -> Expr:
        return polynomial(self.density, state.temperature / KELVIN - ZERO_CELSIUS) * KG_PER_M3

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure, (low, high) = known["pressure"], _reach(self.temperature_range)
        temperature = min(max(known.get("temperature", 320.0), low), high)
        for _ in range(0 if "temperature" in known else 12):
            enthalpy, entropy = self._formulas.at(pressure, temperature, math.log)
            miss = known["enthalpy"] - enthalpy if "enthalpy" in known else temperature * (known["entropy"] - entropy)
            step = miss / polynomial(self.cp, temperature - ZERO_CELSIUS)
            temperature = min(max(temperature + step, low), high)
            if abs(step) < 1e-6:
                break
        enthalpy, entropy = self._formulas.at(pressure, temperature, math.log)
        return {"pressure": pressure, "temperature": temperature, "enthalpy": enthalpy, "entropy": entropy}

    def outside_range(self, state: Block) -> str | None:
        (low, high), temperature, pressure = self.temperature_range, state.temperature.value, state.pressure.value
        if not low - 1e-6 <= temperature <= high + 1e-6:
            limits = f"{low:.5g} to {high:.5g} K"
            return f"{temperature:.5g} K is outside the {limits} in which the properties of {self.name} hold"
        if self._boiling and temperature >= self._boiling[0][0]:
            least = math.exp(np.interp(temperature, self._boiling[0], self._boiling[1]))
            if pressure < least:
                return (
                    f"{self.name} would boil: at {temperature:.5g} K it needs {least:.4g} kPa, and has {pressure:.4g}"
                )
        return None

    def fault(self, state: Block) -> str | None:
        temperature = state.temperature.value
        if temperature < self._freezing - 1e-6:
            return (
                f"{self.name} would be at {temperature:.5g} K, but freezes at {self._freezing:.5g} K. "
                "Keep it warmer, or use a stronger solution"
            )
        celsius = temperature - ZERO_CELSIUS
        if min(polynomial(self.cp, celsius), polynomial(self.density, celsius)) <= 0:
            return f"at {temperature:.5g} K the heat capacity or the density of {self.name} is not positive"
        return None

    @property
    def _formulas(self) -> "_Formulas":
        return _formulas(self.cp, self.density)


class _Formulas:
    """h = integral of cp dT + p (v - T dv/dT), and s = integral of cp / T dT - p dv/dT."""

    def __init__(self, cp: Coefficients, density: Coefficients) -> None:
        quotient, remainder = divmod(Polynomial(cp), Polynomial([ZERO_CELSIUS, 1]))
        self._density, self._slope = density, _coefficients(Polynomial(density).deriv())
        self._heat, self._entropy = _coefficients(Polynomial(cp).integ()), _coefficients(quotient.integ())
        self._logarithmic = float(remainder.coef[0])
        self._zero = 0.0, 0.0
        self._zero = self.at(*_REFERENCE, math.log)

    def at(self, pressure: Expr, temperature: Expr, ln: Callable[[Expr], Expr]) -> tuple[Expr, Expr]:
        celsius = temperature - ZERO_CELSIUS
        density = polynomial(self._density, celsius)
        enthalpy = polynomial(self._heat, celsius) + pressure / density - self._zero[0]
        entropy = polynomial(self._entropy, celsius) + self._logarithmic * ln(temperature) - self._zero[1]
        if len(self._density) == 1:
            return enthalpy, entropy
        expanding = pressure * polynomial(self._slope, celsius) / density**2
        return enthalpy + temperature * expanding, entropy + expanding


_formulas = cache(_Formulas)


@cache
def liquid_temperature(cp: Coefficients, density: Coefficients, limits: tuple[float, float]) -> Routine:
    """(p, h) gives the temperature."""
    *arguments, point = pressure, enthalpy, _ = ca.vertsplit(ca.SX.sym("argument", 3))
    miss, reach = _formulas(cp, density).at(pressure, point, ca.log)[0] - enthalpy, _reach(limits)
    root = newton_steps(miss, point, ca.SX(sum(reach) / 2 if math.isfinite(limits[1]) else 350.0), 6, reach)
    return Routine(partial(root_function, miss, point, root, arguments), liquid_temperature, cp, density, limits)


def _coefficients(series: Polynomial) -> Coefficients:
    return tuple(map(float, series.coef))


def _reach(limits: tuple[float, float]) -> tuple[float, float]:
    """The temperatures between which the polynomials are followed in a search."""
    return max(limits[0] - 30, 20.0), min(limits[1] + 30, 2500.0)


def _own(name: str, cp: object, density: object, limits: tuple[float, float] | None) -> dict[str, Any]:
    low, high = 0.0, math.inf
    if limits is not None:
        if isinstance(limits, str) or not isinstance(limits, Sequence) or len(limits) != 2:
            raise InputError(f"temperature_range is {limits!r}, but must be the lowest and the highest temperature.")
        low, high = (Measure("K").number("temperature_range", each) for each in limits)
        Range.of(above=low).check("The end of temperature_range", high, "K")
    data = {"name": name, "range": (low, high)}
    checked = np.linspace(low, high, 9).tolist() if limits else [_REFERENCE[1]]
    # The upper limits are several times those of any liquid: more means another unit, such as J/(kg K).
    for label, given, unit, most in (("cp", cp, "kJ/kg/K", 25), ("density", density, "kg/m^3", 30_000)):
        if isinstance(given, Sequence | np.ndarray) and not isinstance(given, str):
            data[label] = coefficients = [Measure().number(f"a coefficient of {label}", each) for each in given]
        else:
            data[label] = coefficients = [Measure(unit).number(label, given)]
        for temperature in checked:
            place = f"{label} at {temperature:.5g} K" if len(coefficients) > 1 else label
            Range.of(above=0, at_most=most).check(place, polynomial(coefficients, temperature - ZERO_CELSIUS), unit)
    return data
