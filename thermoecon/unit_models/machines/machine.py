"""What compressors and turbines share."""

from typing import Any, ClassVar

from pyomo.core import value

from thermoecon.properties.fluid import Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.machines.part_load import (
    Curve,
    Law,
    add_efficiency_law,
    add_flow_law,
    checked_law,
    corrected_flow,
)
from thermoecon.unit_models.ports import Stream, guess_state
from thermoecon.unit_models.unit import Size, Unit


class Machine(Unit):
    """An adiabatic machine with an isentropic efficiency. Off design it keeps that, unless it is given laws.

    Args:
        flow_law: "choked" keeps the corrected flow m sqrt(T) / p, and a turbine's "stodola" lets it fall with
            sqrt(1 - 1 / ratio^2). A curve gives it against the pressure ratio, both over their design values.
        efficiency_law: "quadratic" loses `efficiency_falloff` x (1 - load)^2 of the efficiency, where the load is the
            mass flow over that at design. A curve gives the efficiency against the load.

    A curve is a function or a list of points, and is scaled to pass through the design point.
    """

    flow_laws: ClassVar[tuple[str, ...]] = ("choked",)

    def __init__(
        self,
        *,
        fluid: Fluid | None = None,
        flow_law: Law | None = None,
        efficiency_law: Law | None = None,
        **specifications: Any,
    ) -> None:
        super().__init__(fluid=fluid, **specifications)
        self._flow_law = checked_law("flow_law", flow_law, self.flow_laws)
        self._efficiency_law = checked_law("efficiency_law", efficiency_law, ("quadratic",))
        self._sizes: list[Size] = []

    @property
    def working_efficiency(self) -> Quantity:
        return self.efficiency if self._efficiency_law is None else self.actual_efficiency

    def add_machine(self, *, driven: bool) -> Stream:
        """The stream, its isentropic end state, and the power that crosses the shaft."""
        stream = self.add_stream()
        self.add_isentropic_state(stream)
        self.pressure_ratio = Quantity("", "Higher pressure over lower pressure", start=4.0, at_least=1)
        self.efficiency = Quantity("", "Isentropic efficiency", start=0.85, above=0, at_most=1)
        self.power = Quantity("kW", "Shaft power", at_least=0)
        self.add_power("shaft", self.power, inlet=driven)
        self.pressure_links.append((stream.inlet, stream.outlet, self.pressure_ratio))
        if self._flow_law is not None:
            self._sizes += add_flow_law(self, self._flow_law)
        if self._efficiency_law is not None:
            self._sizes += add_efficiency_law(self, self._efficiency_law)
        return stream

    def sizes(self) -> list[Size]:
        return self._sizes

    def fault(self) -> str | None:
        if isinstance(self._flow_law, Curve) and (fault := self._flow_law.fault(self.relative_pressure_ratio.value)):
            return fault
        return self._efficiency_law.fault(self.load.value) if isinstance(self._efficiency_law, Curve) else None

    def guess(self) -> None:
        inlet, outlet = self.inlet, self.outlet
        direction = 1 if self.shaft.is_inlet else -1
        pressure = outlet.given("pressure") or inlet.pressure.value * self.pressure_ratio.value**direction
        composition = {name: inlet.vars[name].value for name in inlet.fluid.composition}
        guess_state(self.isentropic, inlet.fluid, {"pressure": pressure, "entropy": inlet.entropy.value, **composition})
        rise = (self.isentropic.enthalpy.value - inlet.enthalpy.value) / self.efficiency.value**direction
        outlet.guess(inlet, pressure=pressure, enthalpy=inlet.enthalpy.value + rise)
        self.pressure_ratio.guess((pressure / inlet.pressure.value) ** direction)
        self.power.guess(inlet.mass_flow.value * abs(rise))
        if self._efficiency_law is not None:
            self.design_flow.guess(inlet.mass_flow.value)
            self.actual_efficiency.guess(self.efficiency.value)
        if self._flow_law is not None:
            self.flow_capacity.guess(value(corrected_flow(self)))
        if isinstance(self._flow_law, Curve):
            self.design_pressure_ratio.guess(self.pressure_ratio.value)
