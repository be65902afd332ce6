"""Electric generator."""

from typing import Any

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit, port_count


class Generator(Unit):
    """Turns the power of `shaft_1`, `shaft_2`, ... into `electricity`. Specify `efficiency`."""

    def __init__(self, shafts: int = 1, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._count = port_count("shafts", shafts, least=1)

    def build(self) -> None:
        self.shafts = []
        for number in range(1, self._count + 1):
            self.add_component(f"shaft_power_{number}", power := Quantity("kW", "Power of a shaft", at_least=0))
            self.shafts.append(self.add_power(f"shaft_{number}", power, inlet=True))
        self.efficiency = Quantity("", "Electric over shaft power", start=0.98, above=0, at_most=1)
        self.power = Quantity("kW", "Electric power", at_least=0)
        self.lost_heat = Quantity("kW", "Losses, which leave at ambient temperature", start=0.0)
        self.add_power("electricity", self.power, inlet=False)
        self.add_heat("surroundings", self.lost_heat, self.ambient_temperature, inlet=False)
        shaft_power = sum(shaft.power for shaft in self.shafts)

        self.equation("conversion", self.power == self.efficiency * shaft_power)
        self.equation("energy_balance", shaft_power == self.power + self.lost_heat)
        self.declare(fuel=self.shafts, product=self.electricity, loss=self.surroundings)

    def guess(self) -> None:
        self.power.guess(self.efficiency.value * sum(shaft.power.value for shaft in self.shafts))
