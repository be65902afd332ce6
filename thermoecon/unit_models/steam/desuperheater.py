"""Spray desuperheater."""

from thermoecon.properties.fluid import KELVIN, KELVIN_PER_QUALITY, TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.steam.parts import uphill
from thermoecon.unit_models.unit import Unit


class Desuperheater(Unit):
    """Cools steam with the water that it draws through `spray`, until `superheat` is left: none by default."""

    def build(self) -> None:
        inlet, spray, outlet = self.add_inlet(), self.add_inlet("spray"), self.add_outlet()
        self.superheat = Quantity(TEMPERATURE_DIFFERENCE, "Of the steam that leaves", default=0.0, at_least=0)
        self.pressure_links.append((inlet, outlet, None))
        entering = inlet.mass_flow * inlet.enthalpy + spray.mass_flow * spray.enthalpy

        self.equation("mass_balance", outlet.mass_flow == inlet.mass_flow + spray.mass_flow)
        self.equation("energy_balance", outlet.mass_flow * outlet.enthalpy == entering)
        self.equation("pressure_balance", outlet.pressure == inlet.pressure)
        self.equation("dry_outlet", KELVIN_PER_QUALITY * KELVIN * (outlet.quality - 1) == self.superheat)
        self.declare(fuel=[inlet, spray], product=outlet)

    def guess(self) -> None:
        inlet, spray, outlet = self.inlet, self.spray, self.outlet
        outlet.guess(inlet, quality=1 + self.superheat.value / KELVIN_PER_QUALITY)
        surplus = inlet.mass_flow.value * (inlet.enthalpy.value - outlet.enthalpy.value)
        spray.demand(surplus / (outlet.enthalpy.value - spray.enthalpy.value))
        outlet.mass_flow.guess(inlet.mass_flow.value + spray.mass_flow.value)

    def fault(self) -> str | None:
        return uphill(self.outlet, [self.spray])
