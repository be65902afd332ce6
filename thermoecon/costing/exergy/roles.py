"""What each flow and unit is for at one operating point, which the signs of the exergies decide.

A flow of negative exergy, such as heat below ambient temperature or gas below ambient pressure, carries exergy the
other way, and is turned around. A fuel that gains exergy is then a product, and a product that loses it is a fuel.
That one step replaces a list of temperature cases in every unit, and leaves only positive amounts to share costs by.
"""

from collections import defaultdict

from thermoecon.costing.exergy.network import OUTSIDE, Group, Network, Readings

PRODUCTIVE, DISSIPATIVE, DISPOSAL = "productive", "dissipative", "disposal"


class Roles:
    """A network in the direction in which exergy moves.

    A unit is productive if what it makes leads to a product of the plant, dissipative if only a stream that passes
    through it does, and a disposal if nothing that leaves it does.
    """

    def __init__(self, network: Network, readings: Readings) -> None:
        self.network = network
        self._is_reversed = (readings.flows < 0).tolist()
        ends = [(flow.source, flow.target) for flow in network.flows]
        ends = [pair[::-1] if turned else pair for pair, turned in zip(ends, self._is_reversed, strict=True)]
        self.source, self.target = [source for source, _ in ends], [target for _, target in ends]
        self.resources = [flow for flow, source in enumerate(self.source) if source == OUTSIDE]
        exits = [flow for flow, target in enumerate(self.target) if target == OUTSIDE]
        self.products = [flow for flow in exits if network.flows[flow].is_wanted]
        self.wastes = [flow for flow in exits if not network.flows[flow].is_wanted]

        self.groups = [self._turned(group, net) for group, net in zip(network.groups, readings.groups, strict=True)]
        self.groups_of: dict[int, list[int]] = defaultdict(list)
        for number, group in enumerate(self.groups):
            self.groups_of[group.unit].append(number)
        self.enters = {flow: number for number, group in enumerate(self.groups) for flow in group.entering}
        self.leaves = {flow: number for number, group in enumerate(self.groups) for flow in group.leaving}

        # Where exergy is split, most parts pass a unit unchanged, and those are no fuel of it.
        self._is_unchanged = ((readings.groups == 0) & network.is_split).tolist()
        self._void = self._void_parts(readings)
        self.heirs: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For a unit with no useful outlet to carry its cost: the neighbours that take it, and the flow to each."""
        self.useful, self._serving = self._trace_back()
        beside = (part for flow in self.useful for part in self._parts_with(flow))
        self.costed = self.useful | {part for part in beside if readings.flows[part] > 0}
        """The useful flows, and the other parts of exergy that their streams carry along."""
        self.unit_roles = [self._role_of(unit) for unit in range(len(network.names))]
        self.groups = [self._as_used(group) for group in self.groups]
        self._find_heirs_of_disposals()

    def groups_in(self, unit: int, role: str) -> list[int]:
        return [number for number in self.groups_of[unit] if self.groups[number].role == role]

    def useful_outlets(self, unit: int) -> list[int]:
        return [flow for number in self.groups_of[unit] for flow in self.groups[number].leaving if flow in self.useful]

    def _parts_with(self, number: int) -> tuple[int, ...]:
        flow = self.network.flows[number]
        return self.network.flows_at(flow.port) if flow.part and flow.port else ()

    def _void_parts(self, readings: Readings) -> set[int]:
        """Parts without exergy in a stream whose other parts run backwards. They link no unit to a product."""
        backward = (flow for flow, turned in enumerate(self._is_reversed) if turned)
        return {part for flow in backward for part in self._parts_with(flow) if not readings.flows[part]}

    def _turned(self, group: Group, net: float) -> Group:
        def split(forward: tuple[int, ...], backward: tuple[int, ...]) -> tuple[int, ...]:
            kept = (flow for flow in forward if not self._is_reversed[flow])
            return (*kept, *(flow for flow in backward if self._is_reversed[flow]))

        role = "fuel" if net > 0 else "product" if net < 0 and group.role == "fuel" else group.role
        return Group(group.unit, role, split(group.entering, group.leaving), split(group.leaving, group.entering))

    def _trace_back(self) -> tuple[set[int], set[int]]:
        """The flows that lead to a product, and the units that they pass."""
        useful: set[int] = set()
        serving: set[int] = set()
        waiting = list(self.products)

        def serve(unit: int) -> None:
            if unit not in serving:
                serving.add(unit)
                fuels = (fuel for fuel in self.groups_in(unit, "fuel") if not self._is_unchanged[fuel])
                waiting.extend(flow for fuel in fuels for flow in self.groups[fuel].entering)

        while waiting:
            flow = waiting.pop()
            if flow not in useful and flow not in self._void:
                useful.add(flow)
                if self.source[flow] != OUTSIDE:
                    waiting.extend(self.groups[self.leaves[flow]].entering)
                    serve(self.source[flow])
            if not waiting:
                # A cooler still serves the compressor after it when the gas between them is a slight vacuum.
                for unit, heir, link in self._vacuum_links(serving):
                    self.heirs[unit].append((heir, link))
                    serve(unit)
        return useful, serving

    def _vacuum_links(self, serving: set[int]) -> list[tuple[int, int, int]]:
        return [
            (flow.source, flow.target, number)
            for number, flow in enumerate(self.network.flows)
            if self._is_reversed[number] and flow.kind == "material"
            if flow.target in serving and flow.source not in serving and self.network.is_equipment(flow.source)
        ]

    def _role_of(self, unit: int) -> str:
        made = (self.groups[number] for number in self.groups_of[unit] if self.groups[number].role != "fuel")
        if any(not self.costed.isdisjoint(group.leaving) for group in made):
            return PRODUCTIVE
        return DISSIPATIVE if unit in self._serving else DISPOSAL

    def _as_used(self, group: Group) -> Group:
        """A loss that something uses is a product, and the product of a dissipative unit is a loss."""
        if group.role == "loss" and not self.costed.isdisjoint(group.leaving):
            return group._replace(role="product")
        if group.role == "product" and self.unit_roles[group.unit] == DISSIPATIVE:
            return group._replace(role="loss")
        return group

    def _find_heirs_of_disposals(self) -> None:
        """Work outwards from the serving units, along streams and heat before wires."""
        links = [
            (one, other, flow)
            for flow, ends in enumerate(zip(self.source, self.target, strict=True))
            if OUTSIDE not in ends
            for one, other in (ends, ends[::-1])
        ]
        reached = set(self._serving)
        while frontier := [link for link in links if link[0] not in reached and link[1] in reached]:
            unwired = [link for link in frontier if self.network.flows[link[2]].kind != "power"]
            for unit, heir, flow in unwired or frontier:
                self.heirs[unit].append((heir, flow))
                reached.add(unit)
