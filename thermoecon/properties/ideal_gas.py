"""Ideal gases with a constant or a temperature-dependent heat capacity."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache, partial
from numbers import Real

import casadi as ca
from pyomo.core import Block, Constraint

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.algebra import ln, polynomial
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, KJ_PER_KG_K, Fluid
from thermoecon.properties.implicit import newton_steps, root_function
from thermoecon.properties.measures import Measure, Range
from thermoecon.solvers_config.compiling.correlation import Correlation, Restatement, Routine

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
        enthalpy, entropy = self._formula("enthalpy")(temperature), self._formula("entropy")(temperature, pressure)
        state.enthalpy_relation = Constraint(expr=state.enthalpy == enthalpy * KJ_PER_KG)
        state.entropy_relation = Constraint(expr=state.entropy == entropy * KJ_PER_KG_K)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        dead = self._formula("gibbs_energy")(ambient_temperature / KELVIN, ambient_pressure / KILOPASCAL)
        return state.enthalpy - ambient_temperature * state.entropy - dead * KJ_PER_KG

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy * KJ_PER_KG

    def point_equation(self, enthalpy: Expr, temperature: Expr, rough: Expr) -> Expr:
        """For the temperature of a point inside an exchanger, given a rough value. All are pure numbers."""
        (found,) = _temperature(self._coefficients).results
        return _miss(temperature - found(enthalpy, rough), self._formula("enthalpy")(temperature), enthalpy) == 0

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        pressure, temperature = known["pressure"], known.get("temperature", 600.0)
        enthalpy, entropy = self._formula("enthalpy").formula, self._formula("entropy").formula
        low, high = max(self.temperature_range[0], 20.0), min(self.temperature_range[1], 4000.0)
        for _ in range(0 if "temperature" in known else 3):
            cp = self._heat_capacity(temperature)
            if "enthalpy" in known:
                temperature += (known["enthalpy"] - enthalpy(temperature)) / cp
            else:
                temperature *= math.exp(min((known["entropy"] - entropy(temperature, pressure)) / cp, 9))
            temperature = min(max(temperature, low), high)
        found = {"enthalpy": enthalpy(temperature), "entropy": entropy(temperature, pressure)}
        return found | {"pressure": pressure, "temperature": temperature}

    def outside_range(self, state: Block) -> str | None:
        low, high = self.temperature_range
        if low <= state.temperature.value <= high:
            return None
        return f"{state.temperature.value:.5g} K is outside the {low:g} to {high:g} K in which {self.name}'s cp holds"

    @property
    def _coefficients(self) -> tuple[float, ...]:
        return tuple(self.cp) if isinstance(self.cp, Sequence) else (self.cp,)

    def _heat_capacity(self, temperature: float) -> float:
        return polynomial(self._coefficients, temperature / _THOUSAND)

    def _formula(self, name: str) -> Correlation:
        return _formula(name, self._coefficients, self.gas_constant)


@lru_cache(maxsize=256)
def _formula(name: str, cp: tuple[float, ...], gas_constant: float) -> Correlation:
    """One of a gas's formulas in pure numbers. As a correlation, each use of it is a single node."""
    heating = [0.0, *(_THOUSAND * a / power for power, a in enumerate(cp, start=1))]
    spreading = [0.0, *(a / power for power, a in enumerate(cp[1:], start=1))]
    enthalpy_zero, entropy_zero = (
        polynomial(each, _REFERENCE_TEMPERATURE / _THOUSAND) for each in (heating, spreading)
    )

    def enthalpy(temperature: Expr) -> Expr:
        return polynomial(heating, temperature / _THOUSAND) - enthalpy_zero

    def entropy(temperature: Expr, pressure: Expr) -> Expr:
        simple = cp[0] * ln(temperature / _REFERENCE_TEMPERATURE) - gas_constant * ln(pressure / _REFERENCE_PRESSURE)
        return simple + (polynomial(spreading, temperature / _THOUSAND) - entropy_zero)

    def gibbs_energy(temperature: Expr, pressure: Expr) -> Expr:
        return enthalpy(temperature) - temperature * entropy(temperature, pressure)

    formulas = {each.__name__: each for each in (enthalpy, entropy, gibbs_energy)}
    return Correlation(formulas[name], _formula, name, cp, gas_constant)


@Restatement
def _miss(enthalpy: Expr, target: Expr) -> Expr:
    return enthalpy - target


@lru_cache(maxsize=256)
def _temperature(cp: tuple[float, ...]) -> Routine:
    """The enthalpy and a start for Newton's method give the temperature."""
    *arguments, point = enthalpy, start, _ = ca.vertsplit(ca.SX.sym("argument", 3))
    miss = _formula("enthalpy", cp, 0.0)(point) - enthalpy
    root = newton_steps(miss, point, start, 3, (-math.inf, math.inf))
    return Routine(partial(root_function, miss, point, root, arguments), _temperature, cp)


# cp is fitted, within 0.11 %, to the ideal-gas part of the air formulation of Lemmon et al. (2000) in CoolProp.
AIR = IdealGas(
    cp=(1.020744, -0.096943, -0.253955, 2.066711, -3.068453, 2.053622, -0.665624, 0.085042),
    gas_constant=0.287047,
    temperature_range=(200.0, 2000.0),
    name="air",
)
