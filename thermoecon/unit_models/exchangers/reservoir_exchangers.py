"""Heater and cooler: a stream against a reservoir at one temperature."""

from thermoecon._types import Specification
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import Stream
from thermoecon.unit_models.unit import Unit


class _ReservoirExchanger(Unit):
    def add_exchange(self, *, heating: bool) -> Stream:
        stream = self.add_stream()
        inlet, outlet = stream
        self.add_pressure_loss(stream)
        self.heat = Quantity("kW", "Heat transferred", at_least=0)
        start = 1000.0 if heating else self.ambient_temperature.value
        self.reservoir_temperature = Quantity("K", "Temperature of the reservoir", start=start, above=0)
        self.effectiveness = Quantity("", "Temperature change over the largest possible", start=0.8, above=0, at_most=1)
        self.add_heat("reservoir", self.heat, self.reservoir_temperature, inlet=heating)
        change, largest = outlet.temperature - inlet.temperature, self.reservoir_temperature - inlet.temperature
        self.equation("effectiveness_relation", change == self.effectiveness * largest)
        return stream

    def fix(self, **values: Specification) -> None:
        super().fix(**values)
        if "reservoir_temperature" in values:
            self.default_reservoir.deactivate()

    def refresh(self) -> bool:
        if not self.default_reservoir.active or not self.reservoir_is_specified():
            return False
        self.default_reservoir.deactivate()
        return True

    def reservoir_is_specified(self) -> bool:
        return self.reservoir.partner is not None or self.reservoir.given("temperature") is not None

    def guess(self) -> None:
        inlet, outlet = self.inlet, self.outlet
        target = outlet.given("temperature")
        if self.reservoir.given("temperature") is None and self.reservoir.is_inlet:
            self.reservoir_temperature.guess(target + 1 if target else max(1000.0, inlet.temperature.value + 100))
        else:
            self.reservoir_temperature.guess(self.reservoir.given("temperature") or self.ambient_temperature.value)
        largest = self.reservoir_temperature.value - inlet.temperature.value
        outlet.guess(
            inlet,
            pressure=inlet.pressure.value * (1 - self.pressure_loss.value),
            temperature=inlet.temperature.value + self.effectiveness.value * largest,
        )
        self.heat.guess(inlet.mass_flow.value * abs(outlet.enthalpy.value - inlet.enthalpy.value))


class Heater(_ReservoirExchanger):
    """Heats a stream from a reservoir, or from whatever is connected to its `reservoir` port.

    Specify `reservoir_temperature`, and `effectiveness`, `heat` or the outlet's temperature. If neither the reservoir
    nor the effectiveness is given, the reservoir is taken to be at the outlet's temperature.
    """

    def build(self) -> None:
        inlet, outlet = self.add_exchange(heating=True)
        self.equation("energy_balance", self.heat == inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy))
        self.equation("default_reservoir", self.reservoir_temperature == outlet.temperature)
        self.declare(fuel=self.reservoir, product=outlet - inlet)

    def reservoir_is_specified(self) -> bool:
        return self.effectiveness.fixed or super().reservoir_is_specified()


class Cooler(_ReservoirExchanger):
    """Rejects a stream's heat to a reservoir, which is at ambient temperature unless it is specified or connected.

    Specify `effectiveness`, `heat` or the outlet's temperature.
    """

    def build(self) -> None:
        inlet, outlet = self.add_exchange(heating=False)
        self.equation("energy_balance", self.heat == inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy))
        self.equation("default_reservoir", self.reservoir_temperature == self.ambient_temperature)
        self.declare(fuel=inlet - outlet, loss=self.reservoir)
