"""For one frozen size, the specifications that may have chosen it, in the order that docs/off-design.md gives."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from pyomo.core.base.var import VarData

from thermoecon.plant.operation.influence import NEGLIGIBLE, STRONG, Influence, Setting
from thermoecon.plant.operation.layout import Layout, along, downstream, material, phase_change
from thermoecon.plant.wiring.kinds import Kind, kind_of
from thermoecon.unit_models import Source
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit


class Step(IntEnum):
    """Every size takes what it finds in one step before any looks in the next."""

    LISTED = auto()
    VALVE = auto()
    INLET_PRESSURE = auto()
    OUTLET_STATE = auto()
    EQUATION = auto()
    NEIGHBOUR = auto()
    SATURATION = auto()
    BOILING_FLOW = auto()
    RESULT = auto()
    SPARE = auto()
    SUPPLY = auto()
    FLOW = auto()
    PHASE_END = auto()


class Candidate(NamedTuple):
    step: Step
    setting: Setting


class Finder:
    """Lists candidates. Whether a size really depends on one is for the caller to find out."""

    def __init__(self, units: Sequence[Unit], layout: Layout, influence: Influence, valves: list[Setting]) -> None:
        """`valves` are what blocks such as a throttle give up off design without having a size."""
        self._layout, self._influence, self._valves = layout, influence, valves
        ends = (port for unit in units if unit.is_boundary for port in material(unit.ports))
        self._surroundings = {each for port in ends for each in self._setters(port.pressure)}
        """The settings that give the pressure of a source or a sink."""
        machines = (unit for unit in units if any(port.kind == "power" for port in unit.ports))
        outlets = (port for unit in machines if "heat" not in unit.quantities() for port in material(unit.ports))
        states = {each for port in outlets if not port.is_inlet for each in self._states_after(port)}
        self._results = [each for each in influence.settings if each.kind is Kind.ENERGY or each in states]
        """Heats, powers, and the states in which streams leave machines. They are given only in place of a cause."""
        self._results = [each for each in self._results if not each.is_parameter]

    def given(self, variables: Iterable[VarData]) -> list[Setting]:
        found = (self._influence.setting(twin) for each in variables for twin in self._layout.twins(each))
        return [each for each in found if each is not None]

    def listed(self, listed: Sequence[VarData], further: list[Candidate]) -> list[Setting]:
        """What a unit lists and is given. A saturation temperature comes before a heat or an outlet's temperature."""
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
        highest = max((port.pressure for port in material(unit.ports)), key=lambda each: each.value)
        return list(self.of_pressures(unit, [each for each in pressures if self._layout.port_of(each)] or [highest]))

    def of_held(self, variable: VarData) -> list[Candidate]:
        """For a result that the user keeps: what the units along its stream were given."""
        units, port = self._layout.units_at(variable), self._layout.port_of(variable)
        if isinstance(port, MaterialPort) and variable is port.pressure:
            return [each for each in self.of_pressures(units[0], [variable]) if each.step < Step.BOILING_FLOW]
        if isinstance(port, MaterialPort) and variable is port.mass_flow:
            units = along(port)
        return [each for unit in units for each in self._of_exchange(unit) if each.step < Step.BOILING_FLOW]

    def of_pressures(self, unit: Unit, pressures: list[VarData]) -> Iterator[Candidate]:
        for valve in self._nearest(unit, self._valves):
            if any(abs(self._influence.on(each)[valve.column]) > NEGLIGIBLE for each in pressures):
                yield Candidate(Step.VALVE, valve)
        for setting in self._nearest(unit, (each for one in pressures for each in self._setters(one))):
            # A temperature is more likely to have sized an exchanger, which therefore comes first.
            yield Candidate(Step.INLET_PRESSURE if setting.kind is Kind.PRESSURE else Step.SATURATION, setting)
        yield from self._remote(unit)

    def _setters(self, pressure: VarData) -> list[Setting]:
        """What gives a pressure outright: other pressures or a saturated state, and not what only affects it."""
        causes = self._influence.causes(pressure, STRONG)
        others = [each.kind for each in causes if each.kind is not Kind.PRESSURE]
        if len(others) != len(set(others)) or not set(others) <= {Kind.STATE, Kind.PHASE, Kind.APPROACH}:
            return []
        setters = [each for each in causes if each.kind in (Kind.PRESSURE, Kind.STATE)]
        if all(map(self._is_at_boundary, causes)):
            return setters
        # The atmosphere does not give way to a compressor, nor a river to a condenser.
        outside = [each for each in setters if self._is_at_boundary(each)]
        outside = [each for each in outside if each.kind is Kind.PRESSURE or self._is_at_source(each)]
        return [each for each in setters if each not in outside]

    def _is_at_boundary(self, setting: Setting) -> bool:
        return any(unit.is_boundary for each in setting.variables for unit in self._layout.units_at(each))

    def _is_at_source(self, setting: Setting) -> bool:
        return any(isinstance(unit, Source) for each in setting.variables for unit in self._layout.units_at(each))

    def _remote(self, unit: Unit, passing: Collection[Setting] = ()) -> Iterator[Candidate]:
        yield from (Candidate(Step.RESULT, each) for each in self._nearest(unit, self._results))
        flows = (each for each in self._influence.settings if each.kind is Kind.FLOW and not each.is_parameter)
        flows = (each for each in flows if each not in passing)
        for setting in sorted(self._nearest(unit, flows), key=self._is_at_boundary):
            yield Candidate(Step.FLOW, setting)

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
                if not phase_change(inlet, outlet) and len(causes := influence.causes(inlet.mass_flow)) == 1:
                    passing.update(filter(self._is_at_boundary, causes))
        for setting in influence.settings:
            if setting.variable is None and self._layout.distance(unit, setting) == 0 and _is_duty(setting):
                yield Candidate(Step.EQUATION, setting)
        # A flow from outside that simply passes through is a condition of the exchange, and not its duty.
        yield from self._remote(unit, passing)

    def _of_stream(self, unit: Unit, inlet: MaterialPort, outlet: MaterialPort) -> Iterator[Candidate]:
        change = phase_change(inlet, outlet)
        for setting in self._states_after(outlet):
            yield Candidate(Step.PHASE_END if setting.kind is Kind.PHASE and change else Step.OUTLET_STATE, setting)
        if not change:
            return
        for setting in self._nearest(unit, self._setters(outlet.pressure)):
            if change < 0 or setting not in self._surroundings:
                yield Candidate(Step.SUPPLY if self._is_at_source(setting) else Step.SATURATION, setting)
        for setting in self._nearest(unit, self._influence.causes(outlet.pressure)):
            if setting.label.endswith(".pressure_ratio") and self._is_on(setting, outlet):
                yield Candidate(Step.RESULT, setting)
        if change > 0 and len(causes := self._influence.causes(outlet.mass_flow)) == 1:
            yield Candidate(Step.BOILING_FLOW, causes[0])

    def _states_after(self, outlet: MaterialPort) -> list[Setting]:
        ends = (end for port in downstream(outlet) for end in (port, port.partner))
        given = self.given(each for end in ends for each in end.variables.values())
        return [each for each in given if each.kind in (Kind.STATE, Kind.PHASE)]

    def _is_on(self, setting: Setting, port: MaterialPort) -> bool:
        return any(unit is each for unit in along(port) for each in self._layout.units_at(setting.variables[0]))

    def _nearest(self, unit: Unit, settings: Iterable[Setting]) -> list[Setting]:
        return sorted(settings, key=lambda each: self._layout.distance(unit, each))


def _is_duty(equation: Setting) -> bool:
    """An equation that gives an efficiency or a loss is a law of the user's, which holds at every load."""
    return all(each.fixed or kind_of(each) is not Kind.OTHER for each in equation.variables)
