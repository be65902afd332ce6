"""Where streams join and part."""

from collections.abc import Sequence
from typing import Any

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.gases.mixture import GasMixture
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit, port_count

_NO_FLOW = 1e-12
"""In kg/s."""


class Mixer(Unit):
    """Adiabatic mixing at one pressure, through `inlet_1`, `inlet_2`, ...

    To join different gases, list each `GasMixture` in `fluids`, and give the units downstream its `mixture`.
    """

    def __init__(self, inlets: int = 2, *, fluids: Sequence[Fluid] | None = None, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._count = port_count("inlets", inlets, least=2)
        if fluids is not None:
            if self.fluid is not None:
                raise InputError("A Mixer takes either fluid or fluids. Leave one out.")
            self.fluid, self._count = _mixture_of(fluids), max(inlets, len(fluids))

    @property
    def mixture(self) -> Fluid:
        """The fluid that leaves."""
        if self.fluid is None and self.parent_block() is None:
            raise InputError("This Mixer has no fluid yet. Give it fluids, or assign it to the plant.")
        return self._fluid_or_default(None)

    def build(self) -> None:
        self.inlets = inlets = [self.add_inlet(f"inlet_{number + 1}") for number in range(self._count)]
        outlet = self.add_outlet()
        self.equation("mass_balance", outlet.mass_flow == sum(inlet.mass_flow for inlet in inlets))
        for part in ("enthalpy", *outlet.fluid.composition):
            carried = sum(inlet.mass_flow * inlet.vars[part] for inlet in inlets)
            name = "energy" if part == "enthalpy" else part
            self.equation(f"{name}_balance", outlet.mass_flow * outlet.vars[part] == carried)
        self.equation("pressure_balance", outlet.pressure == inlets[0].pressure)
        self.pressure_links.append((inlets[0], outlet, None))
        # The plant sets one of these aside where the inlets' pressures are already tied, as in parallel branches.
        self.pressure_matches = [
            self.equation(f"{inlet.local_name}_pressure_match", inlet.pressure == outlet.pressure)
            for inlet in inlets[1:]
        ]
        self.declare(fuel=inlets, product=outlet)

    def guess(self) -> None:
        flows = [max(inlet.mass_flow.value, 1e-6) for inlet in self.inlets]
        blend = {
            part: sum(flow * inlet.vars[part].value for flow, inlet in zip(flows, self.inlets, strict=True))
            / sum(flows)
            for part in ("enthalpy", *self.outlet.fluid.composition)
        }
        self.outlet.guess(self.inlets[0], mass_flow=sum(flows), **blend)

    def fault(self) -> str | None:
        pressures = [inlet.pressure.value for inlet in self.inlets]
        if max(pressures) - min(pressures) <= 1e-7 * max(pressures):
            return None
        return (
            f"its inlets arrive at {min(pressures):.6g} and {max(pressures):.6g} kPa, but mix at one pressure. "
            "Put a Valve before the higher one, or free a pressure"
        )

    def note(self) -> str | None:
        if self.outlet.mass_flow.value > _NO_FLOW:
            return None
        return "nothing flows, so the state of its outlet is arbitrary"


class Splitter(Unit):
    """Divides a stream among `outlet_1`, `outlet_2`, ... Specify all but one `fraction_<n>` or outlet flow."""

    def __init__(self, outlets: int = 2, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._count = port_count("outlets", outlets, least=2)

    def build(self) -> None:
        inlet = self.add_inlet()
        self.outlets = [self.add_outlet(f"outlet_{number + 1}") for number in range(self._count)]
        self.fractions = []
        for number, outlet in enumerate(self.outlets, start=1):
            fraction = Quantity(
                "", f"Share of the flow to outlet {number}", start=1 / self._count, at_least=0, at_most=1
            )
            self.add_component(f"fraction_{number}", fraction)
            self.fractions.append(fraction)
            self.pressure_links.append((inlet, outlet, None))
            self.equation(f"split_{number}", outlet.mass_flow == fraction * inlet.mass_flow)
            for part in ("pressure", "enthalpy", *inlet.fluid.composition):
                self.equation(f"same_{part}_{number}", outlet.vars[part] == inlet.vars[part])
        self.equation("mass_balance", inlet.mass_flow == sum(outlet.mass_flow for outlet in self.outlets))
        self.declare(fuel=inlet, product=self.outlets)

    def guess(self) -> None:
        """A flow that a unit downstream has asked for, such as a heater's steam, is kept. The others share the rest."""
        total = max(self.inlet.mass_flow.value, 1e-9)
        shares = {index: fraction.value for index, fraction in enumerate(self.fractions) if fraction.fixed}
        for index, outlet in enumerate(self.outlets):
            if outlet.is_demanded and len(shares) < self._count - 1:
                shares.setdefault(index, min(outlet.mass_flow.value / total, 0.9 * (1 - sum(shares.values()))))
        rest = (1 - sum(shares.values())) / max(self._count - len(shares), 1)
        for index, (outlet, fraction) in enumerate(zip(self.outlets, self.fractions, strict=True)):
            fraction.guess(shares.get(index, rest))
            outlet.guess(self.inlet, mass_flow=fraction.value * total, enthalpy=self.inlet.enthalpy.value)

    def fault(self) -> str | None:
        """Without flow the balances hold for any fractions, so they alone do not show that these are wrong."""
        total = sum(fraction.value for fraction in self.fractions)
        if abs(total - 1) <= 1e-6 or not all(fraction.fixed for fraction in self.fractions):
            return None
        return f"its fractions add up to {total:.6g}, which only a flow of zero satisfies. Free one with None"


def _mixture_of(fluids: Sequence[Fluid]) -> Fluid:
    if not isinstance(fluids, Sequence) or not fluids or not all(isinstance(each, Fluid) for each in fluids):
        raise InputError(f"A Mixer's fluids are {fluids!r}. List the fluid of each inlet, as in fluids=[air, fuel].")
    first, *others = fluids
    if all(other == first for other in others):
        return first
    gases = [each for each in fluids if isinstance(each, GasMixture)]
    if len(gases) < len(fluids):
        raise InputError(
            f"A Mixer cannot join {listing(each.name for each in fluids)}. Different fluids mix only if each is a "
            "GasMixture. For steam in a gas, use GasMixture({'H2O': 1})."
        )
    return gases[0].mixed_with(*gases[1:])
