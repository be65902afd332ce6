"""What a fluid must provide, and the state of one at a point."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import copy
from typing import Self

from pyomo.core import Block
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr
from thermoecon.properties.measures import Measure, pyomo_unit
from thermoecon.properties.quantity import Quantity

KELVIN = pyomo_unit("K")
KILOPASCAL = pyomo_unit("kPa")
KJ_PER_KG = pyomo_unit("kJ/kg")
KJ_PER_KG_K = pyomo_unit("kJ/kg/K")
KG_PER_S = pyomo_unit("kg/s")
KG_PER_M3 = pyomo_unit("kg/m^3")
KILOWATT = pyomo_unit("kW")
METRE = pyomo_unit("m")
GRAVITY = 9.80665e-3 * pyomo_unit("kJ/kg/m")
TEMPERATURE_DIFFERENCE = Measure("K", is_difference=True)
ZERO_CELSIUS = 273.15
KELVIN_PER_QUALITY = 500.0
"""Outside the dome the quality goes on with the temperature, at a rate that keeps enthalpy nearly linear in it."""


class Fluid(ABC):
    """Equations of state in K, kPa, kJ/kg and kJ/(kg K). Two fluids that compare equal may share a stream."""

    name: str
    heating_value: float = 0.0
    """Lower heating value in kJ/kg, which counts in a stream's energy."""
    composition: tuple[str, ...] = ()
    """Names of the mass fractions that `add_variables` adds. Streams conserve them and mixers blend them."""
    elevation: Expr = None
    """Height above the dead state, in metres, if `at_elevation` gave it one."""

    def at_elevation(self, elevation: Expr) -> Self:
        """The same fluid at a height (a number, a text with a unit, or a variable), which gives it potential exergy."""
        if not isinstance(elevation, NumericValue):
            elevation = Measure("m").number("elevation", elevation)
        raised = copy(self)
        object.__setattr__(raised, "elevation", elevation)
        return raised

    @property
    def critical_temperature(self) -> float | None:
        """In K, of a fluid whose equations reach its critical point."""
        return None

    @property
    def critical_pressure(self) -> float | None:
        """In kPa, likewise."""
        return None

    @property
    def potential_energy(self) -> Expr:
        """g z, which is all exergy. None for a fluid at the level of the dead state."""
        if self.elevation is None:
            return None
        return GRAVITY * (self.elevation * METRE if isinstance(self.elevation, float) else self.elevation)

    def add_variables(self, state: Block) -> None:
        """Add the variables that describe a state. All of them pass from an outlet to the next inlet."""
        state.pressure = Quantity("kPa", "Pressure", start=101.325, above=0)
        state.temperature = Quantity("K", "Temperature", start=298.15, above=0)
        state.enthalpy = Quantity("kJ/kg", "Specific enthalpy", start=0.0)
        state.entropy = Quantity("kJ/kg/K", "Specific entropy", start=0.0)

    @abstractmethod
    def add_equations(self, state: Block) -> None:
        """Add the constraints that leave two of the state's variables, and its composition, independent."""

    @abstractmethod
    def estimate(self, known: dict[str, float]) -> dict[str, float]:
        """Starting values for a state's variables, by name.

        `known` has the pressure, the composition, and one more variable such as temperature, enthalpy or entropy.
        """

    @abstractmethod
    def physical_exergy(self, state: Block, ambient_temperature: Expr, ambient_pressure: Expr) -> Expr:
        """h - h0 - T0 (s - s0), as an expression."""

    def heating_value_of(self, state: Block) -> Expr:
        """The lower heating value. It differs from `heating_value` only where the composition varies."""
        return self.heating_value * KJ_PER_KG

    def energy_of(self, state: Block) -> Expr:
        """What a kilogram counts for in an energy balance, without its height."""
        return state.enthalpy + self.heating_value_of(state) if self.heating_value else state.enthalpy

    def chemical_exergy_of(self, state: Block) -> Expr:
        """Specific exergy that remains at the dead state's temperature and pressure."""
        return 0.0 * KJ_PER_KG

    def temperature_at(self, pressure: Expr, enthalpy: Expr, composition: Mapping[str, Expr]) -> Expr | None:
        """T(p, h) with units, for points inside an exchanger. None if it takes a state with its equations."""
        return None

    def saturated_enthalpies(self, pressure: Expr) -> tuple[Expr, Expr] | None:
        """Of the liquid and the vapour. Above the critical pressure both are one value. None if it never boils."""
        return None

    def dry_quality(self, state: Block) -> Expr:
        """Of a fluid that boils: its quality outside the dome, in the form that is smoothest at the dome's edges."""
        return state.quality

    def density_of(self, state: Block) -> Expr | None:
        """In kg/m3, as an expression. None if the fluid's equations do not give it."""
        return None

    def outside_range(self, state: Block) -> str | None:
        """Why the state's present values lie where the correlations do not hold, if they do."""
        return None

    def fault(self, state: Block) -> str | None:
        """Why no stream can be in this state, if none can."""
        return None

    def saturation_dome(self) -> list[tuple[float, float]]:
        """(entropy, temperature) along the boiling line and back down the dew line. Empty if the fluid has none."""
        return []


def invert(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a nearly linear, rising function reaches a value, or the nearer limit. Good enough for a start."""
    before, here = low, high
    miss_before, miss = rising(low) - target, rising(high) - target
    for _ in range(8):
        if abs(here - before) < 1e-2 or miss == miss_before:
            break
        before, here = here, min(max(here - miss * (here - before) / (miss - miss_before), low), high)
        miss_before, miss = miss, rising(here) - target
    return here
