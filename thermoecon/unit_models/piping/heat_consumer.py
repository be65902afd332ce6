"""A customer for heat."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit


class HeatConsumer(Unit):
    """A process or a district that takes `heat` from a stream and returns it. Specify `heat` or the outlet's state.

    All the exergy that the stream gives up is a product of the plant, which leaves through the port `delivery`.
    """

    def build(self) -> None:
        inlet, outlet = stream = self.add_stream()
        self.add_pressure_loss(stream)
        self.heat = Quantity("kW", "Heat taken", at_least=0)
        delivery = self.add_heat("delivery", self.heat, outlet.temperature, inlet=False)
        delivery.exergy = inlet.exergy - outlet.exergy
        self.equation("energy_balance", self.heat == inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy))
        self.declare(fuel=inlet - outlet, product=delivery)

    def guess(self) -> None:
        inlet, outlet = self.inlet, self.outlet
        pressure = inlet.pressure.value * (1 - self.pressure_loss.value)
        if "quality" in inlet.vars and inlet.quality.value > 0:
            outlet.guess(inlet, pressure=pressure, quality=0.0)
        else:
            outlet.guess(inlet, pressure=pressure, temperature=inlet.temperature.value - 20)
        drop = inlet.enthalpy.value - outlet.enthalpy.value
        if self.heat.fixed and drop > 0:
            outlet.demand(self.heat.value / drop)
        self.heat.guess(inlet.mass_flow.value * drop)

    def fault(self) -> str | None:
        if self.delivery.partner is None:
            return None
        return "its delivery is the plant's product, so it cannot be connected. Use a Cooler to pass heat on"

    def note(self) -> str | None:
        if self.outlet.temperature.value >= self.ambient_temperature.value - 1e-6:
            return None
        return f"the stream returns at {self.outlet.temperature.value:.5g} K, which is below the ambient temperature"
