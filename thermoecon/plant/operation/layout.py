"""Where things are in a flowsheet: what is beside, downstream of, or on the same stream as what."""

from collections.abc import Iterable, Sequence

from pyomo.common.collections import ComponentMap
from pyomo.core.base.var import VarData

from thermoecon.plant.operation.influence import Setting, unit_of
from thermoecon.unit_models.ports import FlowPort, MaterialPort
from thermoecon.unit_models.unit import Unit

_PHASE_CHANGE = 0.05
"""The least change of a stream's vapour share that counts as boiling or condensing."""
_FAR = 99
"""The distance of what belongs to no unit, such as the net power."""


class Layout:
    def __init__(self, units: Sequence[Unit]) -> None:
        self._ports = ComponentMap(
            (variable, port) for unit in units for port in unit.ports for variable in port.variables.values()
        )
        self._distances: dict[int, dict[int, int]] = {}

    def port_of(self, variable: VarData) -> FlowPort | None:
        return self._ports.get(variable)

    def twins(self, variable: VarData) -> list[VarData]:
        """A stream's quantity may be specified at either end of its connection."""
        port = self.port_of(variable)
        if port is None or port.partner is None:
            return [variable]
        names = [name for name, each in port.variables.items() if each is variable]
        return [variable, *(port.partner.variables[name] for name in names if name in port.partner.variables)]

    def units_at(self, variable: VarData) -> list[Unit]:
        return [unit for each in self.twins(variable) if (unit := unit_of(each)) is not None]

    def distance(self, unit: Unit, setting: Setting) -> int:
        """How many connections lie between."""
        if id(unit) not in self._distances:
            found, waiting = {id(unit): 0}, [unit]
            for each in waiting:
                for neighbour in (port.partner.parent_block() for port in each.ports if port.partner):
                    if id(neighbour) not in found:
                        found[id(neighbour)] = found[id(each)] + 1
                        waiting.append(neighbour)
            self._distances[id(unit)] = found
        places = (each for variable in setting.variables for each in self.units_at(variable))
        return min((self._distances[id(unit)].get(id(each), _FAR) for each in places), default=_FAR)


def material(ports: Iterable[FlowPort]) -> list[MaterialPort]:
    return [port for port in ports if isinstance(port, MaterialPort)]


def phase_change(inlet: MaterialPort, outlet: MaterialPort) -> int:
    """1 for a stream that boils, -1 for one that condenses, and otherwise 0."""
    if "quality" not in inlet.vars or "quality" not in outlet.vars:
        return 0
    before, after = (min(max(port.quality.value, 0.0), 1.0) for port in (inlet, outlet))
    return 0 if abs(after - before) < _PHASE_CHANGE else 1 if after > before else -1


def downstream(outlet: MaterialPort) -> list[MaterialPort]:
    """The outlets that a stream reaches, nearest first, before anything heats or cools it."""
    found = [outlet]
    for port in found:
        unit = port.partner.parent_block()
        if len(unit.mass_groups()) == 1 and not unit.is_boundary and "heat" not in unit.quantities():
            found += [each for each in material(unit.ports) if not each.is_inlet and all(each is not p for p in found)]
    return found


def along(start: MaterialPort) -> list[Unit]:
    """The units that one mass flow passes, nearest first."""
    ports = [start, start.partner]
    for port in ports:
        for stream in port.parent_block().streams:
            if port is stream.inlet or port is stream.outlet:
                ends = (each for end in stream for each in (end, end.partner))
                ports += [each for each in ends if all(each is not other for other in ports)]
    return list({id(port.parent_block()): port.parent_block() for port in ports}.values())
