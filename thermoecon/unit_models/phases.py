"""Specifying a stream by where it is against saturation, for any fluid whose states have a quality and a superheat."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pyomo.core import Block, Constraint, Expr_if

from thermoecon.errors import InputError
from thermoecon.properties.fluid import KELVIN, KELVIN_PER_QUALITY, TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity

if TYPE_CHECKING:
    from thermoecon.unit_models.ports import MaterialPort

ON_DEMAND = ("saturation_temperature", "subcooling")
"""Quantities that become variables of a state only once they are specified, so that other streams stay small."""
PHASE_QUANTITIES = ("quality", "superheat", *ON_DEMAND)


class _SaturationTemperature(Quantity):
    def __init__(self, fluid: Fluid, start: float) -> None:
        super().__init__("K", "Temperature at which the fluid boils at this pressure", start=start, above=0)
        self._fluid = fluid

    def checked(self, given: object) -> float:
        number, critical = super().checked(given), self._fluid.critical_temperature
        if critical is not None and number >= critical:
            raise InputError(
                f"{self.label} is {number:g} K, but {self._fluid.name} does not boil above its critical temperature, "
                f"{critical:.5g} K. Lower it, or specify the pressure of a supercritical stream."
            )
        return number


def add_on_demand(name: str, state: Block, fluid: Fluid) -> Quantity:
    if name == "subcooling":
        quantity = Quantity(TEMPERATURE_DIFFERENCE, "Temperature below saturation", at_least=0, bounded=False)
        formula = -state.superheat
    else:
        quantity = _SaturationTemperature(fluid, state.temperature.value - state.superheat.value)
        formula = state.temperature - state.superheat
    state.add_component(name, quantity)
    state.add_component(f"{name}_relation", Constraint(expr=quantity == formula))
    return quantity


class Phases:
    """Where a stream's superheat or subcooling is given, its quality follows from that, and not the other way round.

    The superheat is zero all through the dome. So it would give Newton's method no way out of there, and
    `superheat=0` would not say that the stream is saturated vapour.
    """

    def __init__(self, ports: Iterable["MaterialPort"]) -> None:
        self._outlets = [port for port in ports if not port.is_inlet and "superheat" in port.vars]
        self._states = [vars(end.state) for port in self._outlets for end in (port, port.partner) if end]
        self._settled_for: list[object] = []

    def settle(self) -> bool:
        """Adapt the equations to what is now specified, and say whether any changed."""
        given = [(is_given(state, "superheat"), is_given(state, "subcooling")) for state in self._states]
        if given == self._settled_for:
            return False
        self._settled_for = list(given)
        changes = [_settle(port) for port in self._outlets]
        return any(changes)


def is_given(components: Mapping[str, Any], name: str) -> bool:
    """Whether a state's quantity is fixed or tied. Every solve asks, and Pyomo's own look-ups are slower."""
    if name not in components:
        return False
    tie = components.get(name + "_specification")
    return bool(components[name]._fixed or (tie is not None and tie.active))


def _settle(outlet: "MaterialPort") -> bool:
    state, ends = outlet.state, [vars(end.state) for end in (outlet, outlet.partner) if end]
    wanted = "phase_relation"
    if any(is_given(end, "subcooling") for end in ends):
        wanted = "given_subcooling"
    elif any(is_given(end, "superheat") for end in ends):
        wanted = "given_superheat"
    if state.component("phase_relation") is None:  # a user's own fluid
        return False
    if (relation := state.component(wanted)) is not None and relation.active:
        return False
    if relation is None:
        superheat = state.superheat / KELVIN
        edge = Expr_if(superheat >= -1e-6, 1.0, 0.0) if wanted == "given_superheat" else 0.0
        quality = outlet.fluid.dry_quality(state)
        state.add_component(wanted, Constraint(expr=quality == edge + superheat / KELVIN_PER_QUALITY))
    for name in ("phase_relation", "given_subcooling", "given_superheat"):
        if (relation := state.component(name)) is not None:
            relation.activate() if name == wanted else relation.deactivate()
    return True
