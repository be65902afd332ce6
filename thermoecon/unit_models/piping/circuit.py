"""A heating circuit that lies outside the plant."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Size, Unit


class Circuit(Unit):
    """Lends the plant a hot fluid through `outlet` and takes it back through `inlet`, as a solar field's tanks do.

    Specify the outlet's state. The exergy that the fluid gives up is the plant's resource, and its return is no waste.
    """

    is_boundary = True

    def build(self) -> None:
        outlet, inlet = self.add_outlet(), self.add_inlet()
        self.heat = Quantity("kW", "Heat that the plant takes", at_least=0)
        self._flow_size = self.add_load(outlet.mass_flow)
        self.equation("energy_balance", self.heat == outlet.energy - inlet.energy)
        self.declare(fuel=outlet - inlet, product=outlet - inlet)

    def sizes(self) -> list[Size]:
        return [self._flow_size]

    def guess(self) -> None:
        self.outlet.guess()

    def fault(self) -> str | None:
        lent, returned = self.outlet.mass_flow.value, self.inlet.mass_flow.value
        if abs(lent - returned) <= 1e-6 * max(lent, 1.0):
            return None
        return f"it lends {lent:.6g} kg/s and gets {returned:.6g} back. Return all of it, or use a Source and a Sink"
