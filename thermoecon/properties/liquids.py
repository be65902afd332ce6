"""Incompressible liquids whose enthalpy and entropy are fits in temperature: solar salt and seawater."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from pyomo.core import Block, Constraint, log

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.algebra import Terms, polynomial, power_series
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, KJ_PER_KG_K, ZERO_CELSIUS, Fluid, invert
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.compiling.correlation import Correlation

_ATMOSPHERE = 101.325
_SALT_FREEZES = 511.15


class _Liquid(Fluid):
    density: ClassVar[float]
    """In kg/m3. It is constant, so pressure adds p / density to the enthalpy and leaves the entropy alone."""
    temperature_range: ClassVar[tuple[float, float]]

    @abstractmethod
    def _enthalpy(self, celsius: Expr, *composition: Expr) -> Expr:
        """At atmospheric pressure."""

    @abstractmethod
    def _entropy(self, celsius: Expr, *composition: Expr) -> Expr: ...

    def add_equations(self, state: Block) -> None:
        enthalpy, entropy = self._state_at(state.temperature, state.pressure, state)
        state.enthalpy_relation = Constraint(expr=state.enthalpy == enthalpy)
        state.entropy_relation = Constraint(expr=state.entropy == entropy)

    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        enthalpy, entropy = self._state_at(ambient_temperature, ambient_pressure, state)
        return state.enthalpy - enthalpy - ambient_temperature * (state.entropy - entropy)

    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        parts = {name: known[name] for name in self.composition}
        formulas = {
            "enthalpy": lambda celsius: self._enthalpy(celsius, *parts.values()) + self._flow_work(known["pressure"]),
            "entropy": lambda celsius: self._entropy(celsius, *parts.values()),
        }
        if "temperature" in known:
            celsius = known["temperature"] - ZERO_CELSIUS
        else:
            name = "enthalpy" if "enthalpy" in known else "entropy"
            celsius = invert(formulas[name], known[name], -20.0, self.temperature_range[1] - ZERO_CELSIUS + 50)
        thermal = {name: formula(celsius) for name, formula in formulas.items()}
        return {"pressure": known["pressure"], "temperature": celsius + ZERO_CELSIUS, **thermal, **parts}

    def outside_range(self, state: Block) -> str | None:
        (low, high), temperature = self.temperature_range, state.temperature.value
        if low - 1e-6 <= temperature <= high + 1e-6:
            return None
        return f"{temperature:.5g} K is outside the {low:g} to {high:g} K in which the properties of {self.name} hold"

    def _flow_work(self, pressure: Expr) -> Expr:
        return (pressure - _ATMOSPHERE) / self.density

    def _state_at(self, temperature: Expr, pressure: Expr, state: Block) -> tuple[Expr, Expr]:
        """Enthalpy and entropy, with the composition of a state."""
        arguments = temperature / KELVIN - ZERO_CELSIUS, *map(state.component, self.composition)
        enthalpy = self._enthalpy(*arguments) + self._flow_work(pressure / KILOPASCAL)
        return enthalpy * KJ_PER_KG, self._entropy(*arguments) * KJ_PER_KG_K


@dataclass(frozen=True)
class SolarSalt(_Liquid):
    """Molten 60 % NaNO3 and 40 % KNO3, with cp = 1.443 + 1.72e-4 T kJ/(kg K) at T degC."""

    name: str = "solar salt"
    density = 1820.0
    temperature_range = (533.15, 873.15)

    def fault(self, state: Block) -> str | None:
        if state.temperature.value >= _SALT_FREEZES:
            return None
        return f"the salt would be at {state.temperature.value:.5g} K, and starts to freeze at {_SALT_FREEZES} K"

    def _enthalpy(self, celsius: Expr, *_: Expr) -> Expr:
        return polynomial((0.0, 1.443, 0.86e-4), celsius)

    def _entropy(self, celsius: Expr, *_: Expr) -> Expr:
        return (1.443 - 1.72e-4 * ZERO_CELSIUS) * log(celsius / ZERO_CELSIUS + 1) + 1.72e-4 * celsius


# Sharqawy, Lienhard and Zubair (2010), in J/kg and J/(kg K), as sums of n salinity^i celsius^j.
# fmt: off
_SEAWATER_ENTHALPY: Terms = (
    (0, 0, 141.355), (0, 1, 4202.07), (0, 2, -0.535), (0, 3, 0.004),
    (1, 0, 23482.5), (1, 1, -7826.07), (1, 2, 44.1733), (1, 3, -0.21394),
    (2, 0, -315183.0), (2, 1, 19910.8), (2, 2, -97.2801),
    (3, 0, -2.80269e6), (3, 1, -27784.6), (4, 0, 1.44606e7),
)
_SEAWATER_ENTROPY: Terms = (
    (0, 0, 0.154323), (0, 1, 15.3827), (0, 2, -2.99632e-2), (0, 3, 8.19292e-5), (0, 4, -1.36996e-7),
    (1, 0, 423.073), (1, 1, -25.6239), (1, 2, 0.144323), (1, 3, -5.87906e-4),
    (2, 0, -14630.3), (2, 1, 61.1068), (2, 2, -0.303543),
    (3, 0, 98796.3), (3, 1, -80.4080), (4, 0, -309462.0),
)
_BOILING_POINT_ELEVATION: Terms = (
    (1, 0, 6.56), (1, 1, 0.05267), (1, 2, 1.536e-4), (2, 0, 17.95), (2, 1, 0.2823), (2, 2, -4.584e-4),
)
# fmt: on
_SALTIEST = 0.12
_BOILING_MARGIN = 0.5
"""In K. Brine leaves an effect just at its boiling point."""


@Correlation
def _seawater_enthalpy(celsius: Expr, salinity: Expr) -> Expr:
    return power_series(_SEAWATER_ENTHALPY, salinity, celsius) / 1000


@Correlation
def _seawater_entropy(celsius: Expr, salinity: Expr) -> Expr:
    return power_series(_SEAWATER_ENTROPY, salinity, celsius) / 1000


@Correlation
def _separation_work(salinity: Expr, sea_salinity: Expr, celsius: Expr) -> Expr:
    """g(w) - g(w0) - (w - w0) g'(w0): how far the Gibbs energy lies above its tangent at the sea's salinity."""

    def above_tangent(terms: Terms) -> Expr:
        slope = power_series(tuple((i - 1, j, n * i) for i, j, n in terms if i), sea_salinity, celsius)
        rise = power_series(terms, salinity, celsius) - power_series(terms, sea_salinity, celsius)
        return rise - (salinity - sea_salinity) * slope

    return (above_tangent(_SEAWATER_ENTHALPY) - (celsius + ZERO_CELSIUS) * above_tangent(_SEAWATER_ENTROPY)) / 1000


@Correlation
def boiling_point_elevation(temperature: Expr, salinity: Expr) -> Expr:
    """How many kelvin hotter than pure water a brine boils, at its temperature in K and its salinity in kg/kg."""
    return power_series(_BOILING_POINT_ELEVATION, salinity, temperature - ZERO_CELSIUS)


@dataclass(frozen=True)
class Seawater(_Liquid):
    """Seawater and brine from 10 to 120 degC and up to 120 g/kg. Its streams also have `salinity`, in kg/kg.

    Args:
        sea_salinity, sea_temperature: The sea against which chemical exergy is counted, in kg/kg and K.
    """

    sea_salinity: float = 0.032
    sea_temperature: float = 293.15
    name: str = "seawater"
    composition = ("salinity",)
    density = 1025.0
    temperature_range = (283.15, 393.15)

    def __post_init__(self) -> None:
        for name, unit, allowed in (
            ("sea_salinity", "", Range(0.0, _SALTIEST)),
            ("sea_temperature", "K", Range(ZERO_CELSIUS, self.temperature_range[1])),
        ):
            object.__setattr__(self, name, allowed.check(name, Measure(unit).number(name, getattr(self, name)), unit))

    def add_variables(self, state: Block) -> None:
        super().add_variables(state)
        state.salinity = Quantity("", "Mass fraction of salt", start=self.sea_salinity, at_least=0, at_most=0.26)

    def chemical_exergy_at(self, salinity: Expr) -> Expr:
        """In kJ/kg. At a salinity of zero it is the least work that makes fresh water from this sea."""
        return _separation_work(salinity, self.sea_salinity, self.sea_temperature - ZERO_CELSIUS)

    def chemical_exergy_of(self, state: Block) -> Expr:
        return self.chemical_exergy_at(state.salinity) * KJ_PER_KG

    def outside_range(self, state: Block) -> str | None:
        if (salinity := state.salinity.value) > _SALTIEST + 1e-9:
            return f"a salinity of {salinity:.4g} is above the {_SALTIEST} up to which the properties of seawater hold"
        temperature, pressure = state.temperature.value, state.pressure.value
        if temperature > self.temperature_range[0]:
            of_water = temperature - boiling_point_elevation(temperature, salinity) - _BOILING_MARGIN
            if if97.saturation_pressure(min(of_water, if97.HOTTEST_LIQUID)) > pressure:
                return f"seawater at {temperature:.5g} K would boil at {pressure:.5g} kPa, but is taken to be liquid"
        return super().outside_range(state)

    def _enthalpy(self, celsius: Expr, *composition: Expr) -> Expr:
        return _seawater_enthalpy(celsius, *composition)

    def _entropy(self, celsius: Expr, *composition: Expr) -> Expr:
        return _seawater_entropy(celsius, *composition)


SOLAR_SALT = SolarSalt()
SEAWATER = Seawater()
