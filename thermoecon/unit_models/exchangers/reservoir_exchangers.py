"""Heater and cooler: a stream against a reservoir at one temperature."""

from thermoecon._types import Specification
from thermoecon.properties.algebra import larger
from thermoecon.properties.fluid import KELVIN
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.starting import given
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
        self.effectiveness.setlb(None)  # a stream that boils and loses pressure gets colder as it is heated
        self.add_heat("reservoir", self.heat, self.reservoir_temperature, inlet=heating)
        change, largest = outlet.temperature - inlet.temperature, self.reservoir_temperature - inlet.temperature
        self.equation("effectiveness_relation", change == self.effectiveness * largest)
        return stream

    def fix(self, **values: Specification) -> None:
        super().fix(**values)
        if "reservoir_temperature" in values:
            self.default_reservoir.deactivate()
            self.refresh()

    def refresh(self) -> bool:
        if not self.default_reservoir.active or not self.reservoir_is_specified():
            return False
        self.default_reservoir.deactivate()
        return True

    def reservoir_is_specified(self) -> bool:
        return self.reservoir.partner is not None or self.reservoir.given("temperature") is not None

    def fault(self) -> str | None:
        heating = self.reservoir.is_inlet
        ends, reservoir = (
            (self.inlet.temperature.value, self.outlet.temperature.value),
            self.reservoir_temperature.value,
        )
        extreme = max(ends) if heating else min(ends)
        if self.heat.value < 1e-6 or (extreme - reservoir if heating else reservoir - extreme) < 1e-4:
            return None
        return (
            f"a reservoir at {reservoir:.5g} K cannot {'heat' if heating else 'cool'} a stream that is at "
            f"{extreme:.5g} K. Give a {'higher' if heating else 'lower'} reservoir_temperature"
        )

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
    nor the effectiveness is given, the reservoir is taken to be as hot as the hotter end of the stream.
    """

    def build(self) -> None:
        inlet, outlet = self.add_exchange(heating=True)
        self.equation("energy_balance", self.heat == inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy))
        hotter = larger(inlet.temperature / KELVIN, outlet.temperature / KELVIN) * KELVIN
        self.equation("default_reservoir", self.reservoir_temperature == hotter)
        self.equation("default_effectiveness", self.effectiveness == 1)
        self.declare(fuel=self.reservoir, product=outlet - inlet)

    def reservoir_is_specified(self) -> bool:
        return given(self.effectiveness) is not None or super().reservoir_is_specified()

    def refresh(self) -> bool:
        """With the default reservoir, a stream that only boils would have an effectiveness of 0 / 0."""
        changed, is_default = super().refresh(), self.default_reservoir.active
        for equation, wanted in (
            (self.default_effectiveness, is_default),
            (self.effectiveness_relation, not is_default),
        ):
            if equation.active != wanted:
                (equation.activate if wanted else equation.deactivate)()
                changed = True
        return changed


class Cooler(_ReservoirExchanger):
    """Rejects a stream's heat to a reservoir, which is at ambient temperature unless it is specified or connected.

    Specify `effectiveness`, `heat` or the outlet's temperature.
    """

    def build(self) -> None:
        inlet, outlet = self.add_exchange(heating=False)
        self.equation("energy_balance", self.heat == inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy))
        self.equation("default_reservoir", self.reservoir_temperature == self.ambient_temperature)
        self.declare(fuel=inlet - outlet, loss=self.reservoir)
