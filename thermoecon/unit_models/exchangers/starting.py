"""Starting values for the outlets of a two-stream exchanger, from a sketch of its temperatures."""

from bisect import bisect
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from pyomo.core import value
from pyomo.core.expr.visitor import identify_variables

from thermoecon.errors import SolveError
from thermoecon.properties.quantity import Quantity, tie_of
from thermoecon.unit_models.exchangers.zones import mean_difference
from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Unit

_BISECTIONS = 12


class Duty(NamedTuple):
    """What is specified of an exchanger, apart from its outlets."""

    heat: float | None
    pinch: float | None
    ua: float | None

    @classmethod
    def of(cls, unit: Unit, widest: float, ua: float | None) -> "Duty":
        """`widest` is the inlets' difference. An effectiveness is taken as the pinch that it gives at one end."""
        effectiveness = given(unit.effectiveness)
        return cls(given(unit.heat), (1 - effectiveness) * widest if effectiveness else given(unit.pinch), ua)


class Sketch:
    """A stream's temperature against the enthalpy that it has gained or lost, as far as the other stream's inlet."""

    def __init__(self, stream: Stream, pressure_loss: float, limit: float, boils: bool, **outlet: float) -> None:
        """`outlet` is what the unit's own specifications say of the state that leaves."""
        self.inlet, self.outlet = self.stream = stream
        self.boils, self._pressure = boils, self.inlet.pressure.value * (1 - pressure_loss)
        self._sign = 1.0 if limit > self.inlet.temperature.value else -1.0
        self._limit = limit
        self.flow = self.inlet.mass_flow.value
        self.change: float | None = None
        """Of the enthalpy, once it is known."""
        self.is_given = _has_given_state(self.outlet) or bool(outlet)
        if self.is_given:
            self.outlet.guess(self.inlet, pressure=self._pressure, **outlet)
            self.change = max(self._sign * (self.outlet.enthalpy.value - self.inlet.enthalpy.value), 1e-3)
        self.changes, self._temperatures = zip(*sorted(self._corners()), strict=True)
        self.most = max(self.changes[-1], 1e-3)

    @property
    def is_plausible(self) -> bool:
        """False while the first estimates of a loop put an inlet beyond its given outlet, or that beyond reach."""
        return self.change is None or 1e-3 < self.change < 1.5 * self.most

    def _corners(self) -> list[tuple[float, float]]:
        inlet, start = self.inlet, self.inlet.temperature.value
        known = {name: inlet.vars[name].value for name in ("pressure", *inlet.fluid.composition)}
        wanted = [{"temperature": self._limit}]
        if self.boils:
            wanted += [{"quality": 0.0}, {"quality": 1.0}]
            wanted += [{"temperature": start + part * (self._limit - start)} for part in (0.25, 0.5, 0.75)]
        states = [inlet.fluid.estimate(known | each) for each in wanted]
        corners = [(self._sign * (each["enthalpy"] - inlet.enthalpy.value), each["temperature"]) for each in states]
        return [(0.0, start), corners[0], *(each for each in corners[1:] if 0 < each[0] < corners[0][0])]

    def temperature(self, change: float) -> float:
        after = min(max(bisect(self.changes, change), 1), len(self.changes) - 1)
        (low, high), (first, second) = self.changes[after - 1 : after + 1], self._temperatures[after - 1 : after + 1]
        return first + (second - first) * (change - low) / (high - low or 1.0)

    def settle(self, change: float, flow: float) -> None:
        if flow != self.flow:
            # More steam leaves an evaporator less heat after its superheater, so successive estimates would swing.
            if self.boils and self._sign > 0 and 0.5 < flow / (self.flow or 1.0) < 2:
                flow = (flow + self.flow) / 2
            self.inlet.demand(flow)
        enthalpy = self.inlet.enthalpy.value + self._sign * change
        if self.is_given:
            self.outlet.mass_flow.guess(flow)
        else:
            self.outlet.guess(self.inlet, pressure=self._pressure, enthalpy=enthalpy)


def guess_outlets(hot: Sketch, cold: Sketch, duty: Duty) -> float:
    """Start both outlets, and any flow that the exchanger's specifications decide. Returns the heat."""
    widest = hot.inlet.temperature.value - cold.inlet.temperature.value
    sides = cold, hot
    known = [side for side in sides if side.is_given]
    surplus = len(known) + sum(each is not None for each in duty) - 1
    surplus -= sum(side.outlet.decides_pressure for side in sides)
    # The flow that gives way is one that nothing else fixes: first of a stream whose outlet is given, or that boils.
    loose = [side for side in sides if surplus > 0 and side.is_plausible and not _has_given_flow(side.stream)]
    loose = sorted(loose, key=lambda side: (not _is_utility(side.stream), not side.is_given, not side.boils))[:surplus]
    if duty.heat is None:
        loose = loose[:1]
    held = [side for side in sides if side not in loose]
    heat = duty.heat
    if heat is None:
        heat = next((side.flow * side.change for side in held if side.change is not None), None)
    most = min((side.flow * side.most for side in held), default=0.0)
    if heat is not None and heat > most and not surplus and known and not _has_given_flow(known[0].stream):
        # Another unit has overestimated this flow. Taking all the heat would leave that one none to correct it with.
        heat, loose = most / 2, known

    def state(part: float) -> tuple[float, list[float]]:
        """The heat and the changes of enthalpy, when what is still open goes a part of the way to its limit."""
        passed = part * most if heat is None else heat
        return passed, [
            side.change or (part * side.most if side in loose or not side.flow else min(passed / side.flow, side.most))
            for side in sides
        ]

    def is_too_far(part: float) -> bool:
        passed, (gained, lost) = state(part)
        positions, differences = _differences(hot, cold, lost, gained)
        if duty.ua is None or min(differences) <= 0:
            return min(differences) < min(duty.pinch or 0.2 * widest, 0.9 * widest)
        return passed > duty.ua * mean_difference(positions, differences)

    is_open = heat is None or any(not side.is_given for side in loose)
    passed, changes = state(_bisected(is_too_far) if is_open else 1.0)
    for side, change in zip(sides, changes, strict=True):
        side.settle(change, passed / change if side in loose else side.flow)
    return passed


def check_given_ends(unit: Unit) -> None:
    """Refuse given temperatures that leave no room for heat or for the pinch. A solver would search for long."""

    def between(hotter: MaterialPort, colder: MaterialPort) -> float | None:
        ends = [[end for end in (port, port.partner) if end and end.temperature.fixed] for port in (hotter, colder)]
        return ends[0][0].temperature.value - ends[1][0].temperature.value if all(ends) else None

    (hot_in, hot_out), (cold_in, cold_out) = unit.hot, unit.cold
    if (widest := between(hot_in, cold_in)) is not None and widest < 0:
        raise SolveError(
            f"In {unit.name}, the hot stream enters {-widest:.4g} K colder than the cold one. "
            "Swap the streams, or change a temperature.",
            "infeasible",
        )
    for place, difference in (
        ("inlets", widest),
        ("hot end", unit.hot_end_difference.value if unit.hot_end_difference.fixed else between(hot_in, cold_out)),
        ("cold end", unit.cold_end_difference.value if unit.cold_end_difference.fixed else between(hot_out, cold_in)),
    ):
        if unit.pinch.fixed and difference is not None and difference < unit.pinch.value - 1e-9:
            raise SolveError(
                f"{unit.name}.pinch is {unit.pinch.value:.4g} K, but the difference at its {place} is given as "
                f"{difference:.4g} K. The pinch is the least difference anywhere, so make it smaller than that.",
                "infeasible",
            )


def given(quantity: Quantity) -> float | None:
    """Its value, if it is fixed or tied to an expression."""
    return quantity.value if quantity.fixed or tie_of(quantity) is not None else None


def _has_given_state(port: MaterialPort) -> bool:
    """Whether more than its flow, pressure and composition is known. A tie to another unknown is only followed."""
    names = {name for name in port.vars if port.given(name) is not None}
    names -= {"mass_flow", "pressure", *port.fluid.composition}
    for name, end in product(list(names), filter(None, (port, port.partner))):
        tie = tie_of(end.vars[name]) if name in end.vars else None
        if tie is not None and not all(each.fixed for each in identify_variables(tie.expr.arg(1))):
            end.vars[name].guess(value(tie.expr.arg(1), exception=False) or end.vars[name].value)
            names.discard(name)
    return bool(names)


def _differences(hot: Sketch, cold: Sketch, lost: float, gained: float) -> tuple[list[float], list[float]]:
    corners = {change / gained for change in cold.changes if change < gained}
    corners |= {1 - change / lost for change in hot.changes if change < lost}
    positions = sorted(corners | {0.0, 1.0})
    return positions, [hot.temperature((1 - each) * lost) - cold.temperature(each * gained) for each in positions]


def _bisected(is_too_far: Callable[[float], bool]) -> float:
    low, step = 0.0, 0.5
    for _ in range(_BISECTIONS):
        low, step = low if is_too_far(low + step) else low + step, step / 2
    return low or 0.5


def _is_utility(stream: Stream) -> bool:
    """Whether it comes from outside and goes straight back, so that no other unit can decide its flow."""
    return all(port.partner is not None and port.partner.parent_block().is_boundary for port in stream)


def _has_given_flow(stream: Stream) -> bool:
    """Outright, or by the heat or the power of another unit on its way."""
    ports = list(in_series(stream))
    others = (port.parent_block() for port in ports if port.parent_block() is not stream.inlet.parent_block())
    duties = (unit.quantities().get(name) for unit in others for name in ("heat", "power"))
    return any(port.given("mass_flow") is not None for port in ports) or any(
        duty is not None and duty.fixed for duty in duties
    )


def in_series(stream: Stream) -> Iterator[MaterialPort]:
    """The ports upstream and downstream, as far as the stream neither joins nor parts."""
    for port in stream:
        seen = set()
        while id(port) not in seen:
            seen.add(id(port))
            yield port
            if (partner := port.partner) is None:
                break
            group = next(each for each in partner.parent_block().mass_groups() if any(partner is end for end in each))
            if len(group) != 2:
                break
            port = group[group[0] is partner]
