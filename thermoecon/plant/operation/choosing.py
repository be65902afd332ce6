"""Which sizes a plant keeps as built, and which specifications float in their place."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from thermoecon.plant.operation.candidates import Candidate, Finder, Step
from thermoecon.plant.operation.conflicts import Conflict, conflict_error
from thermoecon.plant.operation.influence import NEGLIGIBLE, STRONG, WEAK, Influence, Setting, unit_of
from thermoecon.plant.operation.layout import Layout
from thermoecon.plant.operation.rules import Rules
from thermoecon.plant.operation.steaming import Bypass, bypasses
from thermoecon.plant.wiring.kinds import Kind, has_default, kind_of, label_of
from thermoecon.properties.quantity import tie_of
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.unit_models.unit import Unit


@dataclass(frozen=True)
class Choice:
    """How the equations of a plant as built differ from those of its design point."""

    sizes: tuple[VarData, ...]
    """Solved for at design, and held as built."""
    variables: tuple[VarData, ...]
    """Fixed at design, and solved for as built."""
    constraints: tuple[ConstraintData, ...]
    """Those that hold at design only."""
    restored: tuple[ConstraintData, ...]
    """Inactive at design, and needed as built."""
    bypasses: tuple[Bypass, ...]
    given_sizes: tuple[VarData, ...]
    """Fixed at design already."""
    reasons: dict[str, str]
    """By name, each of the user's specifications that floats, and what takes its place."""


@dataclass(eq=False)
class _Held:
    """Something that keeps its design value, and so needs a specification to give way."""

    label: str
    unit: Unit | None
    effects: Array
    """Of each setting on it, while everything that has been paired so far is held."""
    listed: list[Setting] = field(default_factory=list)
    further: list[Candidate] = field(default_factory=list)
    is_paired: bool = False


def choose(plant: BlockData, units: list[Unit], rules: Rules, conditions: list[VarData]) -> Choice:
    """The choice for a plant that is solved at its design point. The model is not changed."""
    units = [unit for unit in units if unit.active]
    if not (rules.free or rules.fix or any(unit.sizes() for unit in units)):
        return Choice((), (), (), (), (), (), {})
    return _Chooser(plant, units, rules, conditions).choice()


class _Chooser:
    """Pairs sizes with specifications by Gaussian elimination, whose pivots are tried in the documented order.

    A pair is taken only if the specification moves the size while all earlier sizes are held. The plant as built is
    therefore regular at its design point, which counting equations alone would not ensure.
    """

    def __init__(self, plant: BlockData, units: list[Unit], rules: Rules, conditions: list[VarData]) -> None:
        self._units, self._layout = units, Layout(units)
        self._has_rules = bool(rules.free or rules.fix)
        self._free = list(self._named_free(rules))
        self._influence = Influence(plant, [each for each in self._free if not isinstance(each, VarData)])
        self._sized = [unit for unit in units if unit not in rules.free]
        declared = [(unit, size) for unit in self._sized for size in unit.sizes()]
        self._valves: list[Setting] = []
        self._finder = finder = Finder(units, self._layout, self._influence, self._valves)
        self._fix, self._operating = finder.given(rules.fix), finder.given(conditions)
        self._kept = {*self._fix, *self._operating}
        self._named = [setting for each in self._free if (setting := self._influence.setting(each))]
        self._released: dict[Setting, _Held | None] = {}
        self._sizes, self._given_sizes = ComponentSet(), ComponentSet()
        self._restored: list[ConstraintData] = []
        self._held: list[_Held] = []
        self._given: list[_Held] = []
        for given in (finder.given(listed) for _, (size, listed) in declared if size is None):
            if not any(each in self._named for each in given):
                self._valves += [each for each in given if each not in self._kept][:1]
        for unit, (size, listed) in declared:
            if size is None:
                continue
            if size.fixed:
                self._given_sizes.add(size)
                self._kept.update(finder.given([size]))
                effects, further = self._influence.on(size), finder.of_size(unit, listed)
                self._given.append(_Held(label_of(size), unit, effects, finder.given(listed), further, is_paired=True))
            elif tie := self._influence.setting(size):
                self._hold(size, unit, [tie, *finder.given(listed)], [])
            elif size not in rules.free:
                further = [] if _is_ratio(finder.given(listed)) else finder.of_size(unit, listed)
                self._hold(size, unit, finder.listed(listed, further), further)
        for variable in rules.fix:
            if not variable.fixed and variable not in self._sizes:
                tie = self._influence.setting(variable)
                self._kept.discard(tie)
                self._hold(variable, unit_of(variable), [tie] if tie else [], finder.of_held(variable))

    def choice(self) -> Choice:
        if self._influence.is_known:
            self._pair_all()
        else:  # nothing can be told from the equations, so the blocks are taken at their word
            self._released = dict.fromkeys([*self._named, *self._valves]) | dict(self._first_listed())
        items = ComponentSet([*self._free, *(setting.item for setting in self._released)])
        ties = [tie for each in items if isinstance(each, VarData) and (tie := tie_of(each)) is not None]
        guards = tuple(bypasses(self._sized))
        items.update(guard.replaced for guard in guards)
        return Choice(
            sizes=tuple(self._sizes),
            variables=tuple(each for each in items if isinstance(each, VarData) and each.fixed),
            constraints=tuple(
                each for each in ComponentSet([*items, *ties]) if not isinstance(each, VarData) and each.active
            ),
            restored=(*self._restored, *(guard.equation for guard in guards)),
            bypasses=guards,
            given_sizes=tuple(self._given_sizes),
            reasons={
                setting.label: "" if held is None else held.label
                for setting, held in self._released.items()
                if not _is_bookkeeping(setting)
            },
        )

    def _named_free(self, rules: Rules) -> Iterator[VarData | ConstraintData]:
        for item in rules.free:
            if isinstance(item, VarData):
                yield from self._layout.twins(item)
            elif not isinstance(item, Unit):
                yield from item.values() if item.is_indexed() else [item]

    def _hold(self, variable: VarData, unit: Unit | None, listed: list[Setting], further: list[Candidate]) -> None:
        if variable not in self._sizes:
            self._sizes.add(variable)
            self._add(_Held(label_of(variable), unit, self._influence.on(variable), listed, further))

    def _add(self, held: _Held) -> None:
        for setting, earlier in self._released.items():
            if earlier is not None:
                _eliminate(held, earlier, setting)
        self._held.append(held)

    def _pair_all(self) -> None:
        complete = [*self._named, *self._valves, *(setting for setting, _ in self._first_listed())]
        if self._has_rules and self._suffice(complete):
            self._kept |= set(self._influence.settings) - set(complete)
        for setting in self._named:
            owners = [held for held in self._held if setting in held.listed]
            owners += [held for held in self._held if any(each.setting is setting for each in held.further)]
            any(self._pair(held, setting, WEAK) for held in owners)
        for setting, held in self._first_listed():
            self._pair(held, setting)
        for setting in self._named:
            self._pair_with_nearest(setting)
        for step in Step:
            self._take(step)
            if step is Step.VALVE:
                # What a size listed and then did not need, since `free` served it, is next in line for the others.
                for setting, _ in self._first_listed():
                    self._pair_with_nearest(setting, WEAK)
        for valve in self._valves:
            if valve not in self._released and not (self._has_rules and self._pair_with_nearest(valve)):
                self._govern(valve)
        self._match_pressures()
        conflicts = [self._conflict(held) for held in self._held if not held.is_paired and self._is_needed(held)]
        unused = [setting for setting in self._named if setting not in self._released]
        if conflicts or unused:
            raise conflict_error(conflicts, unused)
        idle = {held.label for held in self._held if not held.is_paired}
        self._sizes = ComponentSet(each for each in self._sizes if label_of(each) not in idle)

    def _suffice(self, settings: list[Setting]) -> bool:
        """Whether the user and the blocks have between them said all that floats."""
        columns = list({each.column for each in settings})
        effects = np.array([held.effects[columns] for held in self._held])
        return len(columns) == len(effects) > 0 and np.linalg.matrix_rank(effects, NEGLIGIBLE) == len(columns)

    def _first_listed(self) -> Iterator[tuple[Setting, _Held]]:
        for held in self._held:
            if not any(each in self._named for each in held.listed):
                yield from [(each, held) for each in held.listed if each not in self._kept][:1]

    def _take(self, step: Step) -> None:
        for held in self._held:
            further = [each.setting for each in held.further if each.step is step]
            # What controls a setting that `fix` keeps is the user's to say, so no flow is taken for that.
            is_controlled = any(each in self._fix for each in (*held.listed, *_before(held, Step.BOILING_FLOW)))
            if step is Step.LISTED:
                any(self._pair(held, each) for each in held.listed)
            elif step in (Step.NEIGHBOUR, Step.SPARE):
                if not held.is_paired and not is_controlled:
                    any(self._pair(held, each, STRONG) for each in self._spares(held, step is Step.NEIGHBOUR))
            elif step < Step.BOILING_FLOW or not is_controlled:
                least = NEGLIGIBLE if step is Step.VALVE else STRONG if step in (Step.RESULT, Step.FLOW) else WEAK
                any(self._pair(held, each, least) for each in further)

    def _spares(self, held: _Held, of_neighbours: bool) -> list[Setting]:
        """Duties that other sizes did not need, as when an economiser was given both its outlets, strongest first."""
        others = [each for each in (*self._held, *self._given) if each.is_paired and each.unit is not None]
        if of_neighbours:
            ports = held.unit.ports if held.unit is not None and "heat" in held.unit.quantities() else []
            beside = {id(held.unit), *(id(port.partner.parent_block()) for port in ports if port.partner)}
            others = [each for each in others if id(each.unit) in beside]
        spares = [setting for each in others for setting in (*each.listed, *_before(each, Step.NEIGHBOUR))]
        spares = [each for each in spares if each.kind is not Kind.PRESSURE and not each.is_parameter]
        return sorted(spares, key=lambda each: -abs(held.effects[each.column]))

    def _pair(self, held: _Held, setting: Setting, least: float = NEGLIGIBLE) -> bool:
        is_kept = setting in self._kept and setting not in self._named
        if held.is_paired or is_kept or setting in self._released or abs(held.effects[setting.column]) <= least:
            return False
        held.is_paired, self._released[setting] = True, held
        for other in self._held:
            if not other.is_paired:
                _eliminate(other, held, setting)
        return True

    def _pair_with_nearest(self, setting: Setting, least: float = NEGLIGIBLE) -> bool:
        def order(held: _Held) -> tuple[bool, int]:
            distance = 0 if held.unit is None else self._layout.distance(held.unit, setting)
            return abs(held.effects[setting.column]) <= WEAK, distance

        waiting = [] if setting in self._released else [held for held in self._held if not held.is_paired]
        return any(self._pair(held, setting, least) for held in sorted(waiting, key=order))

    def _govern(self, valve: Setting) -> None:
        """A valve that no size needs keeps the pressure before it, as when that was given after the valve."""
        unit = unit_of(valve.item)
        inlet = getattr(unit, "inlet", None)
        if inlet is not None and "pressure" in inlet.vars and not self._finder.given([inlet.pressure]):
            self._hold(inlet.pressure, unit, [valve], [])
            if not self._pair(self._held[-1], valve):
                self._sizes.discard(inlet.pressure)
                self._held.pop()

    def _match_pressures(self) -> None:
        """Where streams meet at pressures that were given apart, one cannot float without the others."""
        for unit in self._units:
            for number, match in enumerate(getattr(unit, "pressure_matches", ()), start=1):
                ends = [unit.inlets[number].pressure, unit.outlet.pressure]
                gap = self._influence.on(ends[0], ends[1].value) - self._influence.on(ends[1])
                if not match.active and any(abs(gap[each.column]) > WEAK for each in self._released):
                    further = list(self._finder.of_pressures(unit, ends))
                    self._add(_Held(f"the one pressure in {unit.name}", unit, gap, [], further))
                    self._restored.append(match)
                    self._take(Step.INLET_PRESSURE)

    def _is_needed(self, held: _Held) -> bool:
        """A size that the other sizes already determine, such as one of two equal areas, need not be frozen itself."""
        moving = np.flatnonzero(np.abs(held.effects) > NEGLIGIBLE)
        return any(
            not self._influence.settings[column].is_parameter or self._influence.settings[column] in self._operating
            for column in moving
        )

    def _conflict(self, held: _Held) -> Conflict:
        natural = [*held.listed, *_before(held, Step.BOILING_FLOW)]

        def order(setting: Setting) -> tuple[bool, bool, int, float]:
            distance = 0 if held.unit is None else self._layout.distance(held.unit, setting)
            return setting not in natural, setting.is_parameter, distance, -abs(held.effects[setting.column])

        moving = [self._influence.settings[column] for column in np.flatnonzero(np.abs(held.effects) > NEGLIGIBLE)]
        moving = [each for each in moving if each.variable is None or each.variable not in self._given_sizes]
        return Conflict(held.label, sorted(moving, key=order), self._fix, self._operating)


def _before(held: _Held, step: Step) -> list[Setting]:
    return [each.setting for each in held.further if each.step < step]


def _eliminate(row: _Held, pivot: _Held, setting: Setting) -> None:
    """Let the setting move so as to keep the pivot's size, in all effects on the row's."""
    row.effects = row.effects - row.effects[setting.column] / pivot.effects[setting.column] * pivot.effects


def _is_ratio(listed: list[Setting]) -> bool:
    """Whether these belong to a size such as a design flow, which needs nothing but its own load to float."""
    return any(map(_is_bookkeeping, listed[:1]))


def _is_bookkeeping(setting: Setting) -> bool:
    """A ratio to the design point, such as a load, which is 1 there by definition."""
    variable = setting.variable
    return variable is not None and has_default(variable) and kind_of(variable) is Kind.OTHER and variable.value == 1
