"""Valve."""

from thermoecon.properties.measures import Measure
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit


class Valve(Unit):
    """An isenthalpic throttle. Specify `pressure_ratio`, `pressure_drop` or both pressures."""

    def build(self) -> None:
        inlet, outlet = self.add_stream()
        self.pressure_ratio = Quantity("", "Inlet pressure over outlet pressure", start=1.2, at_least=1)
        self.pressure_drop = Quantity(
            Measure("kPa", is_difference=True), "Inlet pressure less outlet pressure", at_least=0
        )
        self.equation("throttling", inlet.pressure == self.pressure_ratio * outlet.pressure)
        self.equation("pressure_balance", outlet.pressure == inlet.pressure - self.pressure_drop)
        self.equation("energy_balance", outlet.enthalpy == inlet.enthalpy)
        self.pressure_links += [(inlet, outlet, self.pressure_ratio), (inlet, outlet, self.pressure_drop)]
        self.declare(fuel=inlet - outlet)

    def guess(self) -> None:
        pressure = self.inlet.pressure.value / self.pressure_ratio.value
        self.outlet.guess(self.inlet, pressure=pressure, enthalpy=self.inlet.enthalpy.value)
