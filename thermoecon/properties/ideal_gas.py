"""Ideal gases with a constant or a temperature-dependent heat capacity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

from pyomo.core import Block, Constraint, log

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.algebra import polynomial
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, KJ_PER_KG_K, Fluid
from thermoecon.properties.measures import Measure, Range

_REFERENCE_TEMPERATURE = 298.15
_REFERENCE_PRESSURE = 101.325
_THOUSAND = 1000.0


@dataclass(frozen=True)
class IdealGas(Fluid):
    """An ideal gas whose enthalpy and entropy are zero at 298.15 K and 101.325 kPa.

    Args:
        cp: Heat capacity in kJ/(kg K), or the coefficients (a0, a1, ...) of a0 + a1 t + ... with t = T / 1000 K.
        gamma: cp / cv at 298.15 K. Give this or `gas_constant`.
        gas_constant: In kJ/(kg K).
        heating_value: Lower heating value of a fuel, in kJ/kg.
        chemical_exergy: In kJ/kg.
        temperature_range: Where `cp` holds, in K. A solution outside it is reported.
    """

    cp: float | Sequence[float]
    gamma: float | None = None
    _: KW_ONLY
    gas_constant: float | None = None
    heating_value: float = 0.0
    chemical_exergy: float = 0.0
    temperature_range: tuple[float, float] = (0.0, math.inf)
    name: str = "ideal gas"

    def __post_init__(self) -> None:
        def store(field: str, unit: str, allowed: Range) -> None:
            number = Measure(unit).number(field, getattr(self, field))
            object.__setattr__(self, field, allowed.check(field, number, unit))

        if (self.gamma is None) == (self.gas_constant is None):
            raise InputError("An IdealGas needs cp and exactly one of gamma and gas_constant.")
        if isinstance(self.cp, float | Real | str):
            store("cp", "kJ/kg/K", Range.of(above=0, at_most=25))  # hydrogen has 14; more means J/(kg K)
        else:
            object.__setattr__(self, "cp", tuple(Measure().number("a coefficient of cp", each) for each in self.cp))
        cp = Range.of(above=0).check("cp at 298.15 K", self._heat_capacity(_REFERENCE_TEMPERATURE), "kJ/kg/K")
        if self.gamma is None:
            store("gas_constant", "kJ/kg/K", Range.of(above=0, below=cp))
        else:
            store("gamma", "", Range.of(above=1))
            object.__setattr__(self, "gas_constant", cp * (1 - 1 / self.gamma))
        store("heating_value", "kJ/kg", Range.of(at_least=0))
        store("chemical_exergy", "kJ/kg", Range.of(at_least=0))

    def add_equations(self, state: Block) -> None:
        temperature, pressure = state.temperature / KELVIN, state.pressure / KILOPASCAL
        state.enthalpy_relation = Constraint(expr=state.enthalpy == self._enthalpy(temperature) * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == self._entropy(temperature, pressure) * KJ_PER_KG_K)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        temperature, pressure = ambient_temperature / KELVIN, ambient_pressure / KILOPASCAL
        enthalpy, entropy = self._enthalpy(temperature) * KJ_PER_KG, self._entropy(temperature, pressure) * KJ_PER_KG_K
        return state.enthalpy - enthalpy - ambient_temperature * (state.entropy - entropy)

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy * KJ_PER_KG

    def enthalpy_at(self, temperature: Expr) -> Expr:
        """As pure numbers, for points inside an exchanger."""
        return self._enthalpy(temperature)

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure, temperature = known["pressure"], known.get("temperature", 600.0)
        low, high = max(self.temperature_range[0], 20.0), min(self.temperature_range[1], 4000.0)
        for _ in range(0 if "temperature" in known else 3):
            cp = self._heat_capacity(temperature)
            if "enthalpy" in known:
                temperature += (known["enthalpy"] - self._enthalpy(temperature)) / cp
            else:
                temperature *= math.exp(
                    min((known["entropy"] - self._entropy(temperature, pressure, math.log)) / cp, 9)
                )
            temperature = min(max(temperature, low), high)
        enthalpy, entropy = self._enthalpy(temperature), self._entropy(temperature, pressure, math.log)
        return {"pressure": pressure, "temperature": temperature, "enthalpy": enthalpy, "entropy": entropy}

    def outside_range(self, state: Block) -> str | None:
        low, high = self.temperature_range
        if low <= state.temperature.value <= high:
            return None
        return f"{state.temperature.value:.5g} K is outside the {low:g} to {high:g} K in which {self.name}'s cp holds"

    @property
    def _coefficients(self) -> Sequence[float]:
        return self.cp if isinstance(self.cp, Sequence) else (self.cp,)

    def _heat_capacity(self, temperature: float) -> float:
        return polynomial(self._coefficients, temperature / _THOUSAND)

    def _enthalpy(self, temperature: Expr) -> Expr:
        terms = [a / (power + 1) for power, a in enumerate(self._coefficients)]

        def integral(upper: Expr) -> Expr:
            return upper * polynomial(terms, upper / _THOUSAND)

        return integral(temperature) - integral(_REFERENCE_TEMPERATURE)

    def _entropy(self, temperature: Expr, pressure: Expr, ln: Callable[[Expr], Expr] = log) -> Expr:
        constant, *higher = self._coefficients
        entropy = constant * ln(temperature / _REFERENCE_TEMPERATURE)
        entropy -= self.gas_constant * ln(pressure / _REFERENCE_PRESSURE)
        if higher:
            terms = [0.0, *(a / power for power, a in enumerate(higher, start=1))]
            entropy += polynomial(terms, temperature / _THOUSAND)
            entropy -= polynomial(terms, _REFERENCE_TEMPERATURE / _THOUSAND)
        return entropy


# cp is fitted, within 0.11 %, to the ideal-gas part of the air formulation of Lemmon et al. (2000) in CoolProp.
AIR = IdealGas(
    cp=(1.020744, -0.096943, -0.253955, 2.066711, -3.068453, 2.053622, -0.665624, 0.085042),
    gas_constant=0.287047,
    temperature_range=(200.0, 2000.0),
    name="air",
)
