"""Air-cooled condenser."""

from pyomo.core import log

from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.steam.parts import add_subcooling
from thermoecon.unit_models.unit import Size, Unit


class AirCooledCondenser(Unit):
    """Condenses steam against ambient air. Specify `condensing_temperature`, `initial_difference` or the pressure.

    Off design the air flow is varied to hold the pressure, at a constant effectiveness.
    """

    def build(self) -> None:
        inlet, outlet = stream = self.add_stream()
        self.add_pressure_loss(stream)
        add_subcooling(self, outlet)
        self.heat = Quantity("kW", "Heat that the steam gives up", at_least=0)
        self.condensing_temperature = Quantity("K", "Saturation temperature", start=323.15, above=273.15, below=623.15)
        self.initial_difference = Quantity(TEMPERATURE_DIFFERENCE, "Condensing less ambient", start=25.0, above=0)
        self.air_temperature_rise = Quantity(TEMPERATURE_DIFFERENCE, "Of the cooling air", default=10.0, above=0)
        self.effectiveness = Quantity("", "The air's rise over the initial difference", start=0.4, above=0, below=1)
        self.fan_share = Quantity("", "Fan power over heat", default=0.02, at_least=0, at_most=0.5)
        self.power = Quantity("kW", "Of the fans", at_least=0)
        self.rejected_heat = Quantity("kW", "Heat that the air takes away")
        self.air_temperature = Quantity("K", "Thermodynamic mean temperature of the air", start=303.0, above=0)
        self.add_power("fans", self.power, inlet=True)
        self.add_heat("air", self.rejected_heat, self.air_temperature, inlet=False)
        ambient, rise = self.ambient_temperature, self.air_temperature_rise

        self.equation("energy_balance", self.heat == inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy))
        self.equation("condensation", self.condensing_temperature == outlet.saturation_temperature)
        self.equation("cold_end", self.initial_difference == self.condensing_temperature - ambient)
        self.equation("effectiveness_relation", rise == self.effectiveness * self.initial_difference)
        self.equation("fan_law", self.power == self.fan_share * self.heat)
        self.equation("air_energy_balance", self.rejected_heat == self.heat + self.power)
        self.equation("air_mean", self.air_temperature * log(1 + rise / ambient) == rise)
        self.declare(fuel=[inlet - outlet, self.fans], loss=self.air)

    def sizes(self) -> list[Size]:
        held = [Size(self.condensing_temperature, (self.initial_difference,))] if self.initial_difference.fixed else []
        return [Size(self.effectiveness, (self.air_temperature_rise,)), *held]

    def implied_pressures(self) -> list[tuple[MaterialPort, float]]:
        if self.initial_difference.fixed:
            temperature = self.ambient_temperature.value + self.initial_difference.value
        elif self.condensing_temperature.fixed:
            temperature = self.condensing_temperature.value
        else:
            temperature = self.outlet.given("temperature")
        if not temperature:
            return []
        boiling = {"pressure": self.outlet.pressure.value, "temperature": temperature, "quality": 0.0}
        return [(self.outlet, self.outlet.fluid.estimate(boiling)["pressure"])]

    def fault(self) -> str | None:
        ambient = self.ambient_temperature.value
        if (shortfall := ambient - self.outlet.temperature.value) > 1e-6:
            return f"the condensate would leave {shortfall:.3g} K colder than the air that cools it"
        if (excess := ambient + self.air_temperature_rise.value - self.inlet.temperature.value) > 1e-6:
            return f"the air would leave {excess:.3g} K hotter than the stream that warms it"
        return None

    def note(self) -> str | None:
        is_liquid = self.inlet.quality.value < 1e-9 and self.heat.value > 1e-6
        return "nothing condenses, because the stream arrives as a liquid" if is_liquid else None

    def guess(self) -> None:
        inlet, outlet = self.inlet, self.outlet
        outlet.guess(inlet, superheat=-self.subcooling.value)
        self.condensing_temperature.guess(outlet.temperature.value)
        self.initial_difference.guess(outlet.temperature.value - self.ambient_temperature.value)
        self.heat.guess(inlet.mass_flow.value * (inlet.enthalpy.value - outlet.enthalpy.value))
