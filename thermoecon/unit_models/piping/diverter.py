"""A splitter that serves one outlet first."""

from typing import Any

from thermoecon.properties.algebra import positive_part
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.piping.junctions import Splitter

_ROUNDING = 1e-3
"""Of the corner at which the overflow starts, as a fraction of the limit. A trace of flow always passes."""


class Diverter(Splitter):
    """Sends everything to `outlet_1`, up to a mass flow of `limit`, and only the rest to `outlet_2`."""

    def __init__(self, **specifications: Any) -> None:
        super().__init__(2, **specifications)

    def build(self) -> None:
        super().build()
        self.limit = Quantity("kg/s", "The most that the first outlet takes", above=0)
        overflow = self.limit * positive_part(self.inlet.mass_flow / self.limit - 1, _ROUNDING)
        self.equation("priority", self.outlet_2.mass_flow == overflow)

    def guess(self) -> None:
        # From a limit that is too low, an equation that scales it with the flow leads to the root where both vanish.
        self.limit.guess(1.2 * self.inlet.mass_flow.value)
        first = self.outlet_1.mass_flow
        super().guess()
        first.guess(min(self.limit.value, 0.8 * self.inlet.mass_flow.value))
        self.outlet_2.mass_flow.guess(self.inlet.mass_flow.value - first.value)
        self.fraction_1.guess(first.value / self.inlet.mass_flow.value)
        self.fraction_2.guess(1 - self.fraction_1.value)
