"""What a heat pump or a refrigerator is for. Both move heat uphill, and only their user wants one end of it.

Any other plant's products are simply those that its units declare.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from thermoecon._messages import listing
from thermoecon.costing.exergy.network import OUTSIDE, Network, Passage, Purpose, Readings

if TYPE_CHECKING:
    from thermoecon.unit_models.ports import MaterialPort

_COMPRESSION = 1.0
"""A rise of temperature, in K, that tells a compressor from a pump that circulates a liquid."""


class _Delivery(NamedTuple):
    """Heat or cold that leaves the plant."""

    name: str
    exergy: float
    is_cold: bool
    is_declared: bool
    """Whether the user has marked it as a product."""
    is_specified: bool = True
    """False for a reservoir whose temperature was left to the unit."""


def find_purpose(network: Network, readings: Readings, useful: Collection[str]) -> Purpose | None:
    """None unless the plant is a heat pump or a refrigerator."""
    net_power = (number for number, flow in enumerate(network.flows) if flow.source == network.bus and not flow.port)
    if any(readings.flows[flow] > 0 for flow in net_power) or not _lifts_heat(network):
        return None
    passages = list(_passages(network, readings))
    deliveries = list(_deliveries(network, readings, useful, passages))
    wanted = [each for each in deliveries if each.is_declared]
    if not wanted and deliveries:
        wanted = [max(deliveries, key=lambda each: (each.is_specified, each.exergy))]
    if any(each.is_cold for each in wanted) and not useful:
        wanted += [each for each in deliveries if each.is_cold and each.is_specified and each.name in network.open_heat]
    names = frozenset(each.name for each in wanted)
    unwanted = frozenset(each.name for each in deliveries) - names
    return Purpose(
        names.union(useful), unwanted, tuple(passages), _note(wanted, unwanted.intersection(network.open_heat))
    )


def _lifts_heat(network: Network) -> bool:
    """Whether a compressor's outlet is the hottest point of a closed circuit."""
    for unit in network.units:
        if any(port.kind == "power" and port.is_inlet for port in unit.ports):
            for inlet, outlet in unit.streams:
                hottest = outlet.temperature.value
                circuit = _closed_circuit(outlet) if hottest > inlet.temperature.value + _COMPRESSION else []
                if circuit and all(port.temperature.value < hottest + 1e-6 for port in circuit):
                    return True
    return False


def _closed_circuit(start: "MaterialPort") -> "list[MaterialPort]":
    """Its ports, or none if the fluid enters or leaves the plant."""
    found: dict[int, MaterialPort] = {}
    waiting = [start]
    for port in waiting:
        if port.parent_block().is_boundary:
            return []
        if id(port) not in found:
            group = next(each for each in port.parent_block().mass_groups() if any(port is other for other in each))
            found.update({id(member): member for member in group})
            waiting.extend(member.partner for member in group)
    return list(found.values())


def _passages(network: Network, readings: Readings) -> Iterator[Passage]:
    """Streams that are free, and that run from a source to a sink without joining or parting."""
    priced = {purchase.flow for purchase in network.purchases}
    for source, supply in network.supplies.items():
        ports = network.units[source].ports
        if supply in priced or len(ports) != 1 or ports[0].kind != "material":
            continue
        end = ports[0].partner
        while outlet := next((way.outlet for way in end.parent_block().streams if way.inlet is end), None):
            end = outlet.partner
        if end.parent_block().is_boundary and len(end.parent_block().ports) == 1:
            gain = readings.flows[list(network.flows_at(end))].sum() - readings.flows[supply]
            # A product that loses exergy on its way, as water does that is chilled from above ambient, counts whole.
            if gain > 0 or not end.parent_block().product:
                yield Passage(source, network.owner(end), bool(gain > 0))


def _deliveries(
    network: Network, readings: Readings, useful: Collection[str], passages: Sequence[Passage]
) -> Iterator[_Delivery]:
    gaining = {passage.sink: network.supplies[passage.source] for passage in passages if passage.gains}
    for flow, exergy in zip(network.flows, readings.flows.tolist(), strict=True):
        if flow.name in network.open_heat and flow.port is not None:
            is_cold = flow.port.vars["temperature"].value < _ambient(network)
            is_declared = flow.name in useful or (flow.is_wanted and not flow.port.is_inlet)
            if (-exergy if flow.port.is_inlet else exergy) > 0:
                yield _Delivery(
                    flow.name, abs(exergy), is_cold, is_declared, flow.port.given("temperature") is not None
                )
        elif flow.target == OUTSIDE and flow.source != network.bus and flow.port is None and exergy > 0:
            inlets = [port for port in network.units[flow.source].ports if port.is_inlet and "temperature" in port.vars]
            if flow.is_wanted or flow.source in gaining:
                is_cold = any(port.vars["temperature"].value < _ambient(network) for port in inlets)
                brought = readings.flows[gaining[flow.source]] if flow.source in gaining else 0.0
                yield _Delivery(flow.name, exergy - brought, is_cold, flow.is_wanted)


def _ambient(network: Network) -> float:
    return network.units[0].ambient_temperature.value


def _note(wanted: Sequence[_Delivery], unwanted: Collection[str]) -> str:
    """Only where something was chosen for the user."""
    if not wanted or (all(each.is_declared for each in wanted) and not unwanted):
        return ""
    made = listing(dict.fromkeys(f"the {'cold' if each.is_cold else 'heat'} at {each.name}" for each in wanted))
    kind = "refrigerator" if all(each.is_cold for each in wanted) else "heat pump"
    wasted = f", and {listing(sorted(unwanted))} counts as waste" if unwanted else ""
    return (
        f"This plant is costed as a {kind}. Its product is {made}{wasted}. "
        "To choose otherwise, use useful=[...] or Sink(useful=True)."
    )
