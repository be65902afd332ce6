"""`Wiring`: a plant's units, their connections, and the sums that run over all of them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pyomo.core import Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.plant.wiring.connections import (
    Connectable,
    circuit_compositions,
    join,
    pick_ports,
    pressure_switches,
    settle_pressure_matches,
)
from thermoecon.plant.wiring.soundness import Soundness
from thermoecon.plant.wiring.stalls import Stalls
from thermoecon.properties.fluid import KILOWATT
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.compiling.memory import Memory
from thermoecon.unit_models.phases import Phases
from thermoecon.unit_models.unit import Unit


class Wiring:
    def __init__(self, block: BlockData, memory: Memory) -> None:
        self._block, self._memory = block, memory
        self.units: list[Unit] = []
        self.is_warm = False
        """Whether the variables hold an earlier solution, so that a solve needs no starting values."""

    def remove(self, unit: Unit) -> None:
        if joined := [port.name for port in unit.ports if port.partner is not None]:
            raise InputError(
                f"{unit.name} is connected through {listing(joined)}, so it cannot be replaced or removed. "
                f"Change it with {unit.name}.fix(...), or build the plant again."
            )
        self.units[:] = [each for each in self.units if each is not unit]

    def connect(self, chain: Sequence[Connectable]) -> None:
        if len(chain) < 2:
            raise InputError("connect() needs at least two units or ports.")
        for upstream, downstream in pairwise(chain):
            ends = outlet, inlet = pick_ports(upstream, downstream)
            if strangers := [port.name for port in ends if port.parent_block().parent_block() is not self._block]:
                raise InputError(f"{listing(strangers)} belongs to another plant. Connect this plant's own units.")
            join(self._block, outlet, inlet)
            if outlet.kind != "material":
                self.restate_sums()
        self.is_warm = False
        self.refresh()

    def variables(self) -> list[VarData]:
        return self._memory.recall("variables", lambda: list(self._block.component_data_objects(Var)))

    def quantities(self) -> list[Quantity]:
        return self._memory.recall(
            "quantities", lambda: [each for each in self.variables() if isinstance(each, Quantity)]
        )

    def soundness(self) -> Soundness:
        return self._memory.recall("soundness", lambda: Soundness(self.units))

    def stalls(self) -> Stalls:
        return self._memory.recall("stalls", lambda: Stalls(self._block, self.units))

    def user_names(self) -> Iterator[tuple[VarData, str]]:
        """What a user would specify, the likeliest first."""
        yield from ((fraction, fraction.label) for fraction in circuit_compositions(self.units))
        for port in (port for unit in self.units if "heat" in unit.quantities() for port in unit.ports):
            if not port.is_inlet and "quality" in port.vars:  # how far a stream boils or condenses is often forgotten
                yield port.quality, port.quality.label
        for unit in self.units:
            yield from ((quantity, quantity.label) for quantity in unit.quantities().values())
        for name in ("mass_flow", "pressure", "temperature"):
            for port in (port for unit in self.units for port in unit.ports if port.kind == "material"):
                if port.is_inlet or port.vars[name].fixed:
                    yield port.vars[name], port.vars[name].label
        yield from ((each, each.label) for each in self.quantities() if each.fixed or each is self._block.net_power)

    def refresh(self) -> bool:
        """Adapt the equations to what is now specified, and say whether any changed."""
        changes = [unit.refresh() for unit in self.units]
        streams = (port for unit in self.units for port in unit.ports if port.kind == "material")
        changes.append(self._memory.recall("phases", lambda: Phases(streams)).settle())
        fixed = [each.fixed for each in self._memory.recall("pressure switches", lambda: pressure_switches(self.units))]
        settled_for: list[bool] = self._memory.recall("settled pressures", list)
        if fixed == settled_for:
            return any(changes)
        settled_for[:] = fixed
        return settle_pressure_matches(self.units) or any(changes)

    def restate_sums(self) -> None:
        """The net power, the heat input and the investment."""
        block = self._block
        self._memory.forget()
        self.is_warm = False
        ports = [port for unit in self.units for port in unit.ports]
        outside = [port for port in ports if port.kind != "material" and port.partner is None]
        powers = [-port.energy if port.is_inlet else port.energy for port in outside if port.kind == "power"]
        heats = [port.energy for port in outside if port.kind == "heat" and port.is_inlet] + [
            port.mass_flow * port.fluid.heating_value_of(port.state)
            for port in ports
            if port.kind == "material"
            and port.fluid.heating_value
            and not port.is_inlet
            and port.parent_block().is_boundary
        ]
        heats += [unit.heat for unit in self.units if unit.is_boundary and "heat" in unit.quantities()]
        block.power_balance.set_value(block.net_power == sum(powers, 0 * KILOWATT))
        block.heat_input.set_value(sum(heats, 0 * KILOWATT))
        if block.component("economics") is not None:
            block.economics.count(self.units)

    def check_given(self) -> None:
        """Values can be assigned past `fix`, so those of fixed quantities are checked again before each solve."""
        for quantity in self.quantities():
            if quantity._fixed and not (isinstance(quantity.value, float) and quantity.value in quantity.range):
                quantity.checked(quantity.value)

    def check_connected(self) -> None:
        ports = (port for unit in self.units for port in unit.ports)
        if loose := [port.name for port in ports if port.kind == "material" and port.partner is None]:
            raise InputError(
                f"Nothing is connected to {listing(loose)}. Use plant.connect(); an open end takes a Source or a Sink."
            )
