"""A flowsheet reduced to what exergy costing needs: flows of exergy between units, grouped as each unit declared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pyomo.core.base.block import BlockData
from scipy import sparse

from thermoecon._types import Expr
from thermoecon.costing.exergy.parts import split_exergy
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.graph import Formulas

if TYPE_CHECKING:
    from thermoecon.unit_models.ports import FlowPort
    from thermoecon.unit_models.unit import Unit

OUTSIDE = -1
"""The surroundings, in place of a unit's number."""
NET_POWER = "net_power"
_NEGLIGIBLE = 1e-9
"""Exergy below this fraction of the largest flow's is the solver's noise."""


@dataclass(frozen=True, eq=False)
class Flow:
    name: str
    kind: str
    source: int
    target: int
    exergy: Expr
    port: "FlowPort | None" = None
    """None for a flow that only the accounts know: what a boundary unit exchanges, and the net power."""
    is_wanted: bool = False
    """Whether it is a product when its exergy leaves the plant."""
    part: str = ""
    """Which part of a stream's exergy it is, where those are costed apart."""


class Passage(NamedTuple):
    """A stream through a heat pump. It counts by its change of exergy, as if it came back from its sink."""

    source: int
    sink: int
    gains: bool


class Purpose(NamedTuple):
    """Open heat ports and sinks, by name, that are products or wastes whatever their units declare."""

    wanted: frozenset[str]
    unwanted: frozenset[str] = frozenset()
    passages: tuple[Passage, ...] = ()
    note: str = ""


class Group(NamedTuple):
    """One term of a unit's fuel, product or loss: the flows that enter, less those that leave."""

    unit: int
    role: str
    entering: tuple[int, ...]
    leaving: tuple[int, ...]


class Purchase(NamedTuple):
    flow: int
    payer: int
    name: str


class Readings(NamedTuple):
    """A network's numbers at one solution. Exergy is in kW and signed, money is per hour."""

    flows: Array
    groups: Array
    """What enters less what leaves."""
    destruction: Array
    capital: Array
    purchases: Array


class Network:
    """The flows and groups of a plant. Units are numbered as in the plant, and the power bus comes last."""

    def __init__(self, plant: BlockData, purpose: Purpose, split: bool = False) -> None:
        self.purpose, self.is_split = purpose, split
        self.units = list(plant.units)
        self.bus = len(self.units)
        self.names = [unit.local_name for unit in self.units] + [NET_POWER]
        self.flows: list[Flow] = []
        self.groups: list[Group] = []
        self._numbers = {id(unit): number for number, unit in enumerate(self.units)}
        self._flows_at: dict[int, tuple[int, ...]] = {}
        self.supplies: dict[int, int] = {}
        """For each boundary unit that supplies exergy, the flow that stands for that supply."""

        economics = plant.component("economics")
        self.has_money = economics is not None
        bought = [(_ports_of(what), rate) for what, rate in economics.purchases] if self.has_money else []
        priced = {id(port) for ports, _ in bought for port in ports}
        for unit in self.units:
            discarded = {id(port) for term in unit.loss for port in _ports_of(term)}
            for port in unit.ports:
                is_wanted = id(port) not in discarded or name_of(port) in purpose.wanted
                self._add_port(port, id(port) in priced, is_wanted and name_of(port) not in purpose.unwanted)
        self.open_heat = {flow.name for flow in self.flows if flow.kind == "heat" and not flow.port.partner}  # type: ignore[union-attr]
        passed = {end for passage in purpose.passages for end in passage[:2]}
        for number, unit in enumerate(self.units):
            if not unit.is_boundary:
                self._add_parts(number, unit) if split else self._add_declaration(number, unit)
            elif number not in passed:
                self._add_boundary(number, unit)
        for passage in purpose.passages:
            self._add_passage(passage)
        self._add_bus(id(plant.net_power) in priced)
        self.purchases = [self._purchase(ports[0], plant) for ports, _ in bought]

        capital = [
            economics.annual_charge(unit.capital_cost) / economics.hours if self.has_money else 0.0
            for unit in self.units
        ]
        self._formulas = Formulas([*(flow.exergy for flow in self.flows), *capital, 0.0, *(rate for _, rate in bought)])
        self._group_units = np.array([group.unit for group in self.groups], dtype=np.intp)
        self._incidence = self._incidence_matrix()

    def read(self) -> Readings:
        """Evaluate everything at the values that the plant holds now."""
        numbers = self._formulas()
        flows, capital, purchases = np.split(numbers, np.cumsum([len(self.flows), len(self.names)]))
        if not np.isfinite(numbers).all():
            raise self._undefined(numbers)
        noise = _NEGLIGIBLE * np.abs(flows).max(initial=0.0)
        flows = _cleared(flows, noise)
        groups = self._incidence @ flows
        destruction = np.bincount(self._group_units, groups, len(self.names)).astype(float, copy=False)
        # The solve has refused any real gain of exergy. One that is left is the error of a fluid's correlations, and
        # must not turn a fuel into a product.
        errors = np.maximum(-destruction, 0.0)[self._group_units]
        return Readings(flows, _cleared(groups, noise + errors), _cleared(destruction, noise), capital, purchases)

    def flows_at(self, port: "FlowPort") -> tuple[int, ...]:
        """One flow, or one for each part of a stream's exergy."""
        return self._flows_at[id(port)]

    def is_equipment(self, unit: int) -> bool:
        return unit not in (OUTSIDE, self.bus) and not self.units[unit].is_boundary

    def _add_flow(self, flow: Flow) -> int:
        self.flows.append(flow)
        return len(self.flows) - 1

    def _add_port(self, port: "FlowPort", is_priced: bool, is_wanted: bool) -> None:
        here, partner = self.owner(port), port.partner
        if partner is not None:
            there = self.owner(partner)
            if port.is_inlet:
                return
        else:
            there = self.bus if port.kind == "power" and not (is_priced and port.is_inlet) else OUTSIDE
        source, target = (there, here) if port.is_inlet else (here, there)
        parts = split_exergy(port) if self.is_split and port.kind == "material" else {"": port.exergy}
        numbers = tuple(
            self._add_flow(Flow(name_of(port), port.kind, source, target, exergy, port, is_wanted, part))
            for part, exergy in parts.items()
        )
        self._flows_at.update({id(end): numbers for end in (port, partner) if end is not None})

    def owner(self, port: "FlowPort") -> int:
        if id(port.parent_block()) not in self._numbers:
            raise InputError(
                f"{port.name} belongs to a block that declares no fuel and product, so it cannot be costed. "
                "Write that block as a thermoecon Unit."
            )
        return self._numbers[id(port.parent_block())]

    def _add_group(self, unit: int, role: str, ports: "Sequence[FlowPort]") -> None:
        self.groups.append(self._group(unit, role, ports))

    def _group(self, unit: int, role: str, ports: "Sequence[FlowPort]", part: slice = slice(None)) -> Group:
        entering = tuple(flow for port in ports if port.is_inlet for flow in self.flows_at(port)[part])
        leaving = tuple(flow for port in ports if not port.is_inlet for flow in self.flows_at(port)[part])
        return Group(unit, role, entering, leaving)

    def _add_declaration(self, number: int, unit: "Unit") -> None:
        for role in ("fuel", "product", "loss"):
            for term in getattr(unit, role):
                self._add_group(number, role, _ports_of(term))

    def _add_parts(self, number: int, unit: "Unit") -> None:
        """Each part of each fluid's exergy starts as a fuel, and `Roles` makes a product of any that grows."""
        lost = {id(port) for term in unit.loss if not term.minus for port in term.plus}
        for role in ("fuel", "product", "loss"):
            for term in getattr(unit, role):
                if ports := [port for port in _ports_of(term) if port.kind != "material" or id(port) in lost]:
                    self._add_group(number, role, ports)
        for fluid in unit.mass_groups():
            if ports := [port for port in fluid if id(port) not in lost]:
                places = range(len(self.flows_at(ports[0])))
                self.groups += [self._group(number, "fuel", ports, slice(place, place + 1)) for place in places]

    def _add_passage(self, passage: Passage) -> None:
        (outlet,), (inlet,) = self.units[passage.source].ports, self.units[passage.sink].ports
        back = self._add_flow(Flow(self.names[passage.source], "return", passage.sink, passage.source, outlet.exergy))
        self.groups.append(Group(passage.source, "fuel", (back,), self.flows_at(outlet)))
        self.groups.append(Group(passage.sink, "fuel", self.flows_at(inlet), (back,)))
        if not passage.gains:
            self._add_exchange(passage.sink, "fuel", outlet.exergy - inlet.exergy, self.names[passage.source])
        else:
            role = "product" if self.names[passage.sink] in self.purpose.wanted else "loss"
            self._add_exchange(passage.sink, role, inlet.exergy - outlet.exergy)

    def _add_boundary(self, number: int, unit: "Unit") -> None:
        """Balance a unit that stands for the surroundings with a flow from or to the outside."""
        taken = sum(port.exergy if port.is_inlet else -port.exergy for port in unit.ports)
        if any(not port.is_inlet for term in unit.product for port in term.plus):
            self._add_group(number, "product", unit.ports)
            self.supplies[number] = self._add_exchange(number, "fuel", -taken)
            return
        self._add_group(number, "fuel", unit.ports)
        if unit.product:
            self._add_exchange(number, "product", unit.exergy_product)
        self._add_exchange(number, "loss", taken - unit.exergy_product)

    def _add_bus(self, is_priced: bool) -> None:
        """Join the power ports that are left open, so that all of the plant's own power has one unit cost."""
        made = [number for number, flow in enumerate(self.flows) if flow.target == self.bus]
        used = [number for number, flow in enumerate(self.flows) if flow.source == self.bus]
        self.groups += [Group(self.bus, "fuel", (number,), ()) for number in made]
        self.groups += [Group(self.bus, "product", (), (number,)) for number in used]
        if made or used or is_priced:
            net = sum(self.flows[each].exergy for each in made) - sum(self.flows[each].exergy for each in used)
            self._add_exchange(self.bus, "product", net)

    def _add_exchange(self, unit: int, role: str, exergy: Expr, name: str = "") -> int:
        ends = (OUTSIDE, unit) if role == "fuel" else (unit, OUTSIDE)
        number = self._add_flow(Flow(name or self.names[unit], "exchange", *ends, exergy, is_wanted=role == "product"))
        self.groups.append(Group(unit, role, (number,), ()) if role == "fuel" else Group(unit, role, (), (number,)))
        return number

    def _purchase(self, port: "FlowPort", plant: BlockData) -> Purchase:
        """A price on either end of a supplier's connection is the price of its supply."""
        if port is plant.net_power:
            return Purchase(len(self.flows) - 1, self.bus, NET_POWER)  # the bus's exchange is the last flow
        number = self.flows_at(port)[0]
        flow = self.flows[number]
        supply = self.supplies.get(flow.source, self.supplies.get(flow.target, number))
        return Purchase(supply, self.owner(port), name_of(port))

    def _incidence_matrix(self) -> sparse.csr_array:
        matrix = np.zeros((len(self.groups), len(self.flows)))
        for row, group in zip(matrix, self.groups, strict=True):
            row[list(group.entering)] += 1
            row[list(group.leaving)] -= 1
        return sparse.csr_array(matrix)

    def _undefined(self, numbers: Array) -> InputError:
        labels = [f"The exergy of {flow.name}" for flow in self.flows]
        labels += [f"The capital cost of {name}" for name in self.names]
        labels += [f"The cost of {purchase.name}" for purchase in self.purchases]
        place = int(np.argmin(np.isfinite(numbers)))
        return InputError(f"{labels[place]} is {numbers[place]}. Check its formula at this operating point.")


def name_of(port: "FlowPort") -> str:
    return f"{port.parent_block().local_name}.{port.local_name}"


def _ports_of(account: Any) -> tuple[Any, ...]:
    """The ports of a term such as `outlet - inlet`, or a single port."""
    return (*account.plus, *account.minus) if hasattr(account, "plus") else (account,)


def _cleared(numbers: Array, noise: float | Array) -> Array:
    return np.where(np.abs(numbers) > noise, numbers, 0.0)
