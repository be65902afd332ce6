"""Solar field."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit


class SolarField(Unit):
    """Collects sunlight and delivers heat at `temperature` through its `delivery` port, usually to a Heater.

    Sunlight's exergy is that of heat at `sun_temperature`. What is not collected leaves at ambient temperature.
    """

    def build(self) -> None:
        self.heat = Quantity("kW", "Heat delivered", at_least=0)
        self.temperature = Quantity("K", "Temperature at which heat is delivered", start=800.0, above=0)
        self.efficiency = Quantity("", "Heat over incident sunlight", default=1.0, above=0, at_most=1)
        self.irradiance = Quantity("kW/m**2", "Direct irradiance on the aperture", default=1.0, above=0)
        self.sun_temperature = Quantity("K", "Temperature of the sun", default=5772.0, above=0)
        self.area = Quantity("m**2", "Aperture", at_least=0)
        self.incident = Quantity("kW", "Sunlight on the aperture", at_least=0)
        self.lost_heat = Quantity("kW", "Sunlight that is not collected", start=0.0)
        self.add_heat("sunlight", self.incident, self.sun_temperature, inlet=True)
        self.add_heat("delivery", self.heat, self.temperature, inlet=False)
        self.add_heat("surroundings", self.lost_heat, self.ambient_temperature, inlet=False)

        self.equation("aperture", self.incident == self.irradiance * self.area)
        self.equation("collection", self.heat == self.efficiency * self.incident)
        self.equation("energy_balance", self.incident == self.heat + self.lost_heat)
        self.declare(fuel=self.sunlight, product=self.delivery, loss=self.surroundings)

    def fault(self) -> str | None:
        if self.temperature.value < self.sun_temperature.value:
            return None
        return f"it would deliver heat at {self.temperature.value:.5g} K, which is no colder than the sun"
