"""What the blocks of a distillation plant share."""

from typing import Any

from pyomo.core import value

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties import if97
from thermoecon.properties.algebra import polynomial
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, TEMPERATURE_DIFFERENCE, ZERO_CELSIUS
from thermoecon.properties.liquids import SEAWATER, Seawater
from thermoecon.properties.measures import pyomo_unit
from thermoecon.properties.quantity import Quantity
from thermoecon.properties.water import Water
from thermoecon.unit_models.exchangers.heat_exchanger import log_mean
from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Size, Unit

_COEFFICIENT = pyomo_unit("kW/m**2/K")


def boiling_coefficient(temperature: Expr) -> Expr:
    """El-Dessouky and Ettouney's overall heat transfer coefficient of an evaporator."""
    return polynomial((1.9695, 1.2057e-2, -8.5989e-5, 2.5651e-7), temperature / KELVIN - ZERO_CELSIUS) * _COEFFICIENT


def condensing_coefficient(temperature: Expr) -> Expr:
    """The same for a preheater or a condenser."""
    return polynomial((1.7194, 3.2063e-3, 1.5971e-5, -1.9918e-7), temperature / KELVIN - ZERO_CELSIUS) * _COEFFICIENT


def liquid_enthalpy(pressure: Expr, temperature: Expr) -> Expr:
    return if97.liquid_enthalpy(pressure / KILOPASCAL, temperature / KELVIN) * KJ_PER_KG


def vapour_enthalpy(pressure: Expr, temperature: Expr) -> Expr:
    return if97.vapour_enthalpy(pressure / KILOPASCAL, temperature / KELVIN) * KJ_PER_KG


def condensate_enthalpy(vapour: MaterialPort) -> Expr:
    return liquid_enthalpy(vapour.pressure, vapour.saturation_temperature)


class SeawaterUnit(Unit):
    """A unit that works on a `seawater`, and on the `distillate` made from it."""

    def __init__(self, *, seawater: Seawater = SEAWATER, **specifications: Any) -> None:
        super().__init__(**specifications)
        if not isinstance(seawater, Seawater):
            raise InputError(f"seawater is {seawater!r}, but must be a Seawater, such as SEAWATER.")
        self.seawater = seawater
        fresh = Water(seawater.chemical_exergy_at(0.0), "distillate")
        self.distillate = fresh if seawater.elevation is None else fresh.at_elevation(seawater.elevation)


class Bundle:
    """Tubes in which condensing vapour warms seawater. Their quantities are the unit's, under a prefix."""

    def __init__(self, unit: Unit, prefix: str, stream: Stream, vapour: MaterialPort) -> None:
        self.stream, self.vapour = stream, vapour
        self.heat = Quantity("kW", "Heat that the seawater takes up", at_least=0)
        self.area = Quantity("m**2", "Of the tubes", above=0)
        self.rise = Quantity(TEMPERATURE_DIFFERENCE, "Of the seawater's temperature", start=3.0, above=0)
        self.approach = Quantity(TEMPERATURE_DIFFERENCE, "Condensing less seawater outlet", start=5.0, above=0)
        for name in ("heat", "area", "rise", "approach"):
            unit.add_component(f"{prefix}{name}", getattr(self, name))
        (inlet, outlet), condensing = stream, vapour.saturation_temperature
        self._flux = condensing_coefficient(condensing) * log_mean(self.approach + self.rise, self.approach)
        unit.add_pressure_loss(stream, f"{prefix}pressure_loss")

        unit.equation(f"{prefix}warming", self.heat == inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy))
        unit.equation(f"{prefix}rise_relation", self.rise == outlet.temperature - inlet.temperature)
        unit.equation(f"{prefix}hot_end", self.approach == condensing - outlet.temperature)
        unit.equation(f"{prefix}heat_transfer", self.heat == self.area * self._flux)

    @property
    def size(self) -> Size:
        return Size(self.area, (self.approach, self.rise, self.stream.outlet.temperature))

    def guess(self) -> None:
        """From the starting values of the ports."""
        inlet, outlet = self.stream
        self.rise.guess(max(outlet.temperature.value - inlet.temperature.value, 0.1))
        self.approach.guess(max(value(self.vapour.saturation_temperature) - outlet.temperature.value, 0.5))
        self.heat.guess(inlet.mass_flow.value * (outlet.enthalpy.value - inlet.enthalpy.value))
        self.area.guess(self.heat.value / value(self._flux))
