"""A source or a sink of heat."""

from typing import Any

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit


class Reservoir(Unit):
    """Gives any amount of heat at `temperature` or, with `sink=True`, takes it."""

    def __init__(self, *, sink: bool = False, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._is_sink = sink

    def build(self) -> None:
        self.temperature = Quantity("K", "Temperature", start=300.0 if self._is_sink else 800.0, above=0)
        self.heat = Quantity("kW", "Heat given or taken", at_least=0)
        # The port that is left open counts the heat as the plant's input, or as its waste.
        inlet = self.add_heat("inlet" if self._is_sink else "surroundings", self.heat, self.temperature, inlet=True)
        outlet = self.add_heat("surroundings" if self._is_sink else "outlet", self.heat, self.temperature, inlet=False)
        if self._is_sink:
            self.declare(fuel=inlet, loss=outlet)
        else:
            self.declare(fuel=inlet, product=outlet)
