"""Where streams enter and leave the plant."""

from typing import Any

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit


class Source(Unit):
    """A stream from outside. It takes the stream's own quantities: `Source(mass_flow=10, temperature="15 degC")`."""

    is_boundary = True

    def build(self) -> None:
        outlet = self.add_outlet()
        self.declare(fuel=outlet, product=outlet)

    def quantities(self) -> dict[str, Quantity]:
        return dict(self.outlet.vars)


class Sink(Unit):
    """A stream that leaves: a waste, or with `useful=True` a product. It takes the stream's own quantities."""

    is_boundary = True

    def __init__(self, *, useful: bool = False, **specifications: Any) -> None:
        super().__init__(**specifications)
        self.useful = useful

    def build(self) -> None:
        inlet = self.add_inlet()
        self.declare(fuel=inlet, product=inlet if self.useful else (), loss=() if self.useful else inlet)

    def quantities(self) -> dict[str, Quantity]:
        return dict(self.inlet.vars)
