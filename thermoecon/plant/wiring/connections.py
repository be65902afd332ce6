"""Joining ports with Arcs, and setting aside the equations that a loop makes redundant."""

from collections.abc import Iterator, Sequence

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.network import Arc

from thermoecon._messages import listing
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.gases.mixture import GasMixture, fraction_name
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import FlowPort, MaterialPort, Stream
from thermoecon.unit_models.unit import Unit

Connectable = Unit | Stream | FlowPort


def pick_ports(upstream: Connectable, downstream: Connectable) -> tuple[FlowPort, FlowPort]:
    """The outlet and the inlet that are meant, given ports, streams or whole units."""
    outlets, inlets = _facing_ports(upstream, is_inlet=False), _facing_ports(downstream, is_inlet=True)
    for kind in ("material", "heat", "power"):
        sources, targets = ([port for port in ports if port.kind == kind] for ports in (outlets, inlets))
        if sources and targets:
            break
    else:
        raise InputError(
            f"{_describe(outlets)} cannot be connected to {_describe(inlets)}. Connect ports of the same kind."
        )
    outlet, inlet = _first_open(sources), _first_open(targets)
    for given, port in ((upstream, outlet), (downstream, inlet)):
        if isinstance(given, Unit) and kind == "material" and len(given.mass_groups()) > 1:
            ways = [f"{given.name}.{name}" for name, each in vars(given).items() if isinstance(each, Stream)]
            raise InputError(f"{given.name} has several streams. Name one: {listing(ways or [port.name], 6, 'or')}.")
    if kind == "material" and not _can_take(inlet.fluid, outlet.fluid):
        remedy = "Give both units the same fluid."
        if isinstance(outlet.fluid, GasMixture) and isinstance(inlet.fluid, GasMixture):
            remedy += " After a Combustor that is its flue_gas, and a Mixer(fluids=[...]) joins different gases."
        raise InputError(f"{outlet.name} carries {outlet.fluid!r}, but {inlet.name} expects {inlet.fluid!r}. {remedy}")
    if kind == "material" and not _same_level(outlet.fluid.elevation, inlet.fluid.elevation):
        raise InputError(
            f"{outlet.name} and {inlet.name} are at different elevations. Give both the same fluid, or use a Pipeline."
        )
    return outlet, inlet


def _can_take(expected: Fluid, arriving: Fluid) -> bool:
    return expected.accepts(arriving) if isinstance(expected, GasMixture) else expected == arriving


def _same_level(one: Expr, other: Expr) -> bool:
    return one is other or (isinstance(one, float) and isinstance(other, float) and one == other)


def _facing_ports(given: Connectable, is_inlet: bool) -> list[FlowPort]:
    end = "inlet" if is_inlet else "outlet"
    if isinstance(given, Unit) and given.parent_block() is None:
        raise InputError(f"A {type(given).__name__} is not in the plant yet. Assign it first, as in plant.name = unit.")
    if not isinstance(given, Connectable):
        raise InputError(f"connect() takes thermoecon's units and ports, but got {given}. Join others with an Arc.")
    ports = given.ports if isinstance(given, Unit) else list(given) if isinstance(given, Stream) else [given]
    facing = [port for port in ports if port.is_inlet == is_inlet]
    if not facing:
        raise InputError(
            f"{getattr(given, 'name', 'The stream')} offers no {end}. List the units in the direction of the flow."
        )
    return facing


def _first_open(ports: Sequence[FlowPort]) -> FlowPort:
    for port in ports:
        if port.partner is None:
            return port
    raise InputError(
        f"{ports[0].name} is already connected to {ports[0].partner.name}. "
        f"Use a {'Mixer' if ports[0].is_inlet else 'Splitter'} to branch, or name another port."
    )


def _describe(ports: Sequence[FlowPort]) -> str:
    return listing((f"{port.name} ({port.kind})" for port in ports), conjunction="or")


def join(flowsheet: BlockData, outlet: FlowPort, inlet: FlowPort) -> None:
    """Add an Arc, expanded as Pyomo's `network.expand_arcs` would but without its walk over the whole model."""
    name = f"{outlet.parent_block().local_name}_{outlet.local_name}_arc"
    flowsheet.add_component(name, arc := Arc(source=outlet, destination=inlet))
    flowsheet.add_component(f"{name}_expanded", expanded := Block())
    for member, variable in (dict(outlet.vars) | _settled_fractions(outlet, inlet)).items():
        expanded.add_component(f"{member}_equality", Constraint(expr=variable == inlet.vars[member]))
    arc._expanded_block = expanded
    arc.deactivate()
    if isinstance(outlet, MaterialPort) and _is_closed_circuit(outlet):
        # Around a closed circuit one mass balance follows from all the others.
        for member in ("mass_flow", *outlet.fluid.composition):
            expanded.component(f"{member}_equality").deactivate()


def _settled_fractions(outlet: FlowPort, inlet: FlowPort) -> dict[str, float]:
    """The shares of the gases that an inlet has variables for and its outlet has not. The inlet starts from them."""
    if not isinstance(inlet, MaterialPort) or not isinstance(inlet.fluid, GasMixture):
        return {}
    shares = outlet.fluid.blend_at(outlet.state).mass_fractions
    named = {fraction_name(formula): shares.get(formula, 0.0) for formula in inlet.fluid.species}
    settled = {name: named[name] for name in inlet.fluid.composition if name not in outlet.vars}
    for name, share in settled.items():
        inlet.vars[name].guess(share)
    return settled


def _is_closed_circuit(start: MaterialPort) -> bool:
    seen: set[int] = set()
    waiting: list[MaterialPort | None] = [start]
    for port in waiting:
        if port is None or port.parent_block().is_boundary:
            return False
        if id(port) not in seen:
            group = next(each for each in port.parent_block().mass_groups() if any(port is other for other in each))
            seen.update(map(id, group))
            waiting.extend(member.partner for member in group)
    return True


def circuit_compositions(units: Sequence[Unit]) -> Iterator[Quantity]:
    """Nothing brings a composition into a closed circuit, so it must be given, as here where the circuit closes."""
    for port in (port for unit in units for port in unit.ports if isinstance(port, MaterialPort) and port.is_inlet):
        for link in (arc.expanded_block for arc in port.arcs() if arc.expanded_block is not None):
            balances = {name: link.component(f"{name}_equality") for name in port.fluid.composition}
            yield from (port.vars[name] for name, each in balances.items() if each is not None and not each.active)


def settle_pressure_matches(units: Sequence[Unit]) -> bool:
    """Keep a mixer's "same pressure" equation only where the two pressures are not tied already.

    Returns whether any equation changed. The mixer checks the solved pressures either way.
    """
    mixers = [unit for unit in units if getattr(unit, "pressure_matches", None)]
    if not mixers:
        return False
    parents: dict[int, int] = {}

    def root(key: int) -> int:
        while key in parents:
            parents[key] = parents.get(parents[key], parents[key])  # halves the path as it goes
            key = parents[key]
        return key

    def tie(first: MaterialPort, second: MaterialPort | None) -> bool:
        one, other = root(id(first)), root(id(second))
        if one != other:
            parents[one] = other
        return one != other

    for first, second in _pressure_ties(units):
        tie(first, second)
    changed = False
    for mixer in mixers:
        for inlet, match in zip(mixer.inlets[1:], mixer.pressure_matches, strict=True):
            if tie(inlet, mixer.outlet) != match.active:
                match.deactivate() if match.active else match.activate()
                changed = True
    return changed


def pressure_switches(units: Sequence[Unit]) -> list[Quantity]:
    """The variables whose fixing or freeing changes which pressures are tied."""
    links = [link for unit in units for _, _, link in unit.pressure_links if link is not None]
    return links + [port.pressure for unit in units for port in unit.ports if port.kind == "material"]


def _pressure_ties(units: Sequence[Unit]) -> Iterator[tuple[MaterialPort, MaterialPort | None]]:
    """Pairs of ports of which one's pressure gives the other's. None stands for a pressure that is simply known."""
    for unit in units:
        yield from ((one, other) for one, other, link in unit.pressure_links if link is None or link.fixed)
        for port in unit.ports:
            if port.kind == "material":
                if port.partner is not None:
                    yield port, port.partner
                if port.pressure.fixed:
                    yield port, None
