"""What a fluid must provide, and the state of one at a point."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pyomo.core import Block

from thermoecon.properties.measures import pyomo_unit
from thermoecon.properties.quantity import Quantity

KELVIN = pyomo_unit("K")
KILOPASCAL = pyomo_unit("kPa")
KJ_PER_KG = pyomo_unit("kJ/kg")
KJ_PER_KG_K = pyomo_unit("kJ/kg/K")
KG_PER_S = pyomo_unit("kg/s")
KILOWATT = pyomo_unit("kW")


class Fluid(ABC):
    """Equations of state in K, kPa, kJ/kg and kJ/(kg K). Two fluids that compare equal may share a stream."""

    name: str
    heating_value: float = 0.0
    """Lower heating value in kJ/kg, which counts in a stream's energy."""
    composition: ClassVar[tuple[str, ...]] = ()
    """Names of the mass fractions that `add_variables` adds. Streams conserve them and mixers blend them."""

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
    def physical_exergy(self, state: Block, ambient_temperature: Any, ambient_pressure: Any) -> Any:
        """h - h0 - T0 (s - s0), as an expression."""

    def chemical_exergy_of(self, state: Block) -> Any:
        """Specific exergy that remains at the dead state's temperature and pressure."""
        return 0.0 * KJ_PER_KG

    def outside_range(self, state: Block) -> str | None:
        """Why the state's present values lie where the correlations do not hold, if they do."""
        return None
