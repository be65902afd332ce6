"""Where streams enter and leave the plant."""

from typing import Any

from thermoecon._types import Specification
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit


class _Boundary(Unit):
    """A unit with one port, whose quantities are its own."""

    is_boundary = True

    def fix(self, **values: Specification) -> None:
        for port in self.ports:
            if isinstance(port, MaterialPort):
                port.provide(values)
        super().fix(**values)

    def quantities(self) -> dict[str, Quantity]:
        return dict(self.ports[0].variables)


class Source(_Boundary):
    """A stream from outside. It takes the stream's own quantities: `Source(mass_flow=10, temperature="15 degC")`."""

    def build(self) -> None:
        outlet = self.add_outlet()
        self.declare(fuel=outlet, product=outlet)


class Sink(_Boundary):
    """A stream that leaves: a waste, or with `useful=True` a product. It takes the stream's own quantities."""

    def __init__(self, *, useful: bool = False, **specifications: Any) -> None:
        super().__init__(**specifications)
        self.useful = useful

    def build(self) -> None:
        inlet = self.add_inlet()
        self.declare(fuel=inlet, product=inlet if self.useful else (), loss=() if self.useful else inlet)
