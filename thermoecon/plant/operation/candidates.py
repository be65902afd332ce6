"""For one frozen size, the specifications that may have chosen it, in the order that docs/off-design.md gives."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from pyomo.common.collections import ComponentMap
from pyomo.core.base.var import VarData

from thermoecon.plant.operation.influence import NEGLIGIBLE, Influence, Setting, unit_of
from thermoecon.plant.wiring.kinds import Kind, kind_of
from thermoecon.unit_models.ports import FlowPort, MaterialPort
from thermoecon.unit_models.unit import Unit

_PHASE_CHANGE = 0.05
"""The least change of a stream's vapour share that counts as boiling or condensing."""
_FAR = 99
"""The distance of what belongs to no unit, such as the net power."""


class Step(IntEnum):
    """Every size takes what it finds in one step before any looks in the next."""

    LISTED = auto()
    VALVE = auto()
    INLET_PRESSURE = auto()
    OUTLET_STATE = auto()
    EQUATION = auto()
    NEIGHBOUR = auto()
    SATURATION = auto()
    SPARE = auto()
    SUPPLY = auto()
    FLOW = auto()
    PHASE_END = auto()


class Candidate(NamedTuple):
    step: Step
    setting: Setting


class Layout:
    """Where things are in the flowsheet."""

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


class Finder:
    """Lists candidates. Whether a size really depends on one is for the caller to find out."""

    def __init__(self, units: Sequence[Unit], layout: Layout, influence: Influence, valves: list[Setting]) -> None:
        """`valves` are what blocks such as a throttle give up off design without having a size."""
        self._layout, self._influence, self._valves = layout, influence, valves
        ends = (port for unit in units if unit.is_boundary for port in _material(unit.ports))
        self._surroundings = {each for port in ends for each in influence.causes(port.pressure)}
        """The settings that give the pressure of a source or a sink."""

    def given(self, variables: Iterable[VarData]) -> list[Setting]:
        found = (self._influence.setting(twin) for each in variables for twin in self._layout.twins(each))
        return [each for each in found if each is not None]

    def listed(self, listed: Sequence[VarData], further: list[Candidate]) -> list[Setting]:
        """What a unit lists and is given. A saturation temperature sizes it rather than a heat or a temperature does."""
        given = self.given(listed)
        levels = [each.setting for each in further if each.step is Step.SATURATION]
        levels = [each for each in levels if each.label.endswith(".saturation_temperature")][:1]
        first = next((place for place, each in enumerate(given) if each.kind in (Kind.STATE, Kind.ENERGY)), len(given))
        return [*given[:first], *levels, *given[first:]]

    def of_size(self, unit: Unit, listed: Sequence[VarData]) -> list[Candidate]:
        """Beyond those that the unit lists and that are given there."""
        pressures = [each for each in listed if kind_of(each) is Kind.PRESSURE]
        if not pressures or not unit.mass_groups():
            return list(self._of_exchange(unit))
        # A machine that lists only its pressure ratio sets the higher of its pressures, and never its suction.
        highest = max((port.pressure for port in _material(unit.ports)), key=lambda each: each.value)
        return list(self.of_pressures(unit, [each for each in pressures if self._layout.port_of(each)] or [highest]))

    def of_held(self, variable: VarData) -> list[Candidate]:
        """For a result that the user keeps: what the units along its stream were given."""
        units, port = self._layout.units_at(variable), self._layout.port_of(variable)
        if isinstance(port, MaterialPort) and variable is port.pressure:
            return [each for each in self.of_pressures(units[0], [variable]) if each.step < Step.FLOW]
        if isinstance(port, MaterialPort) and variable is port.mass_flow:
            units = _along(port)
        return [each for unit in units for each in self._of_exchange(unit) if each.step < Step.FLOW]

    def of_pressures(self, unit: Unit, pressures: list[VarData]) -> Iterator[Candidate]:
        def order(setting: Setting) -> tuple[bool, bool, int]:
            is_outside = setting in self._surroundings
            return setting.kind is not Kind.PRESSURE, is_outside, self._layout.distance(unit, setting)

        for valve in self._nearest(unit, self._valves):
            if any(abs(self._influence.on(each)[valve.column]) > NEGLIGIBLE for each in pressures):
                yield Candidate(Step.VALVE, valve)
        for setting in sorted((each for one in pressures for each in self._influence.causes(one)), key=order):
            if setting.kind is not Kind.SURFACE:
                # A temperature or a flow is more likely to have sized something else, which therefore comes first.
                yield Candidate(Step.INLET_PRESSURE if setting.kind is Kind.PRESSURE else Step.FLOW, setting)
        yield from (Candidate(Step.FLOW, each) for each in self._nearest(unit, self._flows()))

    def _of_exchange(self, unit: Unit) -> Iterator[Candidate]:
        influence = self._influence
        own = self.given(unit.quantities().values()) if not unit.is_boundary else []
        duties = (each for each in own if not each.is_parameter and each.kind in (Kind.APPROACH, Kind.STATE))
        yield from (Candidate(Step.OUTLET_STATE, each) for each in duties)
        passing: set[Setting] = set()
        for group in unit.mass_groups():
            inlet = next((port for port in group if port.is_inlet), None)
            for outlet in (port for port in group if inlet is not None and not port.is_inlet):
                assert inlet is not None
                yield from self._of_stream(unit, inlet, outlet)
                if not _phase_change(inlet, outlet) and len(causes := influence.causes(inlet.mass_flow)) == 1:
                    passing.update(causes)
        for setting in influence.settings:
            if setting.variable is None and self._layout.distance(unit, setting) == 0 and _is_duty(setting):
                yield Candidate(Step.EQUATION, setting)
        # A flow that simply passes through is a condition of the exchange, and never what it was sized for.
        yield from (Candidate(Step.FLOW, each) for each in self._nearest(unit, self._flows()) if each not in passing)

    def _of_stream(self, unit: Unit, inlet: MaterialPort, outlet: MaterialPort) -> Iterator[Candidate]:
        change = _phase_change(inlet, outlet)
        ends = (end for port in _downstream(outlet) for end in (port, port.partner))
        for setting in self.given(each for end in ends for each in end.variables.values()):
            if setting.kind is Kind.PHASE and change:
                yield Candidate(Step.PHASE_END, setting)
            elif setting.kind in (Kind.STATE, Kind.PHASE):
                yield Candidate(Step.OUTLET_STATE, setting)
        if change:
            for setting in self._nearest(unit, self._influence.causes(outlet.pressure)):
                is_supplied = setting in self._surroundings
                if setting.kind in (Kind.PRESSURE, Kind.STATE) and not (is_supplied and change > 0):
                    yield Candidate(Step.SUPPLY if is_supplied else Step.SATURATION, setting)
            flows = (each for each in self._influence.causes(outlet.mass_flow) if each.kind in (Kind.FLOW, Kind.ENERGY))
            yield from (Candidate(Step.FLOW, each) for each in self._nearest(unit, flows))

    def _flows(self) -> list[Setting]:
        kinds = Kind.FLOW, Kind.ENERGY
        return [each for each in self._influence.settings if each.kind in kinds and not each.is_parameter]

    def _nearest(self, unit: Unit, settings: Iterable[Setting]) -> list[Setting]:
        return sorted(settings, key=lambda each: self._layout.distance(unit, each))


def _is_duty(equation: Setting) -> bool:
    """An equation that gives an efficiency or a loss is a law of the user's, which holds at every load."""
    return all(each.fixed or kind_of(each) is not Kind.OTHER for each in equation.variables)


def _material(ports: Iterable[FlowPort]) -> list[MaterialPort]:
    return [port for port in ports if isinstance(port, MaterialPort)]


def _phase_change(inlet: MaterialPort, outlet: MaterialPort) -> int:
    """1 for a stream that boils, -1 for one that condenses, and otherwise 0."""
    if "quality" not in inlet.vars or "quality" not in outlet.vars:
        return 0
    before, after = (min(max(port.quality.value, 0.0), 1.0) for port in (inlet, outlet))
    return 0 if abs(after - before) < _PHASE_CHANGE else 1 if after > before else -1


def _downstream(outlet: MaterialPort) -> list[MaterialPort]:
    """The outlets that a stream reaches, nearest first, before anything heats or cools it."""
    found = [outlet]
    for port in found:
        unit = port.partner.parent_block()
        if len(unit.mass_groups()) == 1 and not unit.is_boundary and "heat" not in unit.quantities():
            found += [each for each in _material(unit.ports) if not each.is_inlet and all(each is not p for p in found)]
    return found


def _along(start: MaterialPort) -> list[Unit]:
    """The units that one mass flow passes, nearest first."""
    ports = [start, start.partner]
    for port in ports:
        for stream in port.parent_block().streams:
            if port is stream.inlet or port is stream.outlet:
                ends = (each for end in stream for each in (end, end.partner))
                ports += [each for each in ends if all(each is not other for other in ports)]
    return list({id(port.parent_block()): port.parent_block() for port in ports}.values())
