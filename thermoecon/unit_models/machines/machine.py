"""What compressors and turbines share."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import Stream, guess_state
from thermoecon.unit_models.unit import Unit


class Machine(Unit):
    """An adiabatic machine with an isentropic efficiency."""

    def add_machine(self, *, driven: bool) -> Stream:
        """The stream, its isentropic end state, and the power that crosses the shaft."""
        stream = self.add_stream()
        self.add_isentropic_state(stream)
        self.pressure_ratio = Quantity("", "Higher pressure over lower pressure", start=4.0, at_least=1)
        self.efficiency = Quantity("", "Isentropic efficiency", start=0.85, above=0, at_most=1)
        self.power = Quantity("kW", "Shaft power", at_least=0)
        self.add_power("shaft", self.power, inlet=driven)
        self.pressure_links.append((stream.inlet, stream.outlet, self.pressure_ratio))
        return stream

    def guess(self) -> None:
        inlet, outlet = self.inlet, self.outlet
        direction = 1 if self.shaft.is_inlet else -1
        pressure = outlet.given("pressure") or inlet.pressure.value * self.pressure_ratio.value**direction
        composition = {name: inlet.vars[name].value for name in inlet.fluid.composition}
        guess_state(self.isentropic, inlet.fluid, {"pressure": pressure, "entropy": inlet.entropy.value, **composition})
        rise = (self.isentropic.enthalpy.value - inlet.enthalpy.value) / self.efficiency.value**direction
        outlet.guess(inlet, pressure=pressure, enthalpy=inlet.enthalpy.value + rise)
        self.pressure_ratio.guess((pressure / inlet.pressure.value) ** direction)
        self.power.guess(inlet.mass_flow.value * abs(rise))
