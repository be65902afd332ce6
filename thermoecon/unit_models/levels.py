"""Starting values for a pressure that no one gives, because an exchanger decides where its fluid boils or condenses.

That is the usual way to state a heat pump or an organic cycle: by a superheat, a subcooling and two pinches.
"""

from collections.abc import Iterator, Sequence

from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Unit

_DIFFERENCES = ("pinch", "terminal_difference", "hot_end_difference", "cold_end_difference")
_USUAL_DIFFERENCE = 5.0
"""In K: a pinch, or a stream's change of temperature, of which nothing is known yet."""


class OpenLevel:
    """A stream that leaves an exchanger at a given superheat or quality, and at a pressure that is not given."""

    def __init__(self, unit: Unit, stream: Stream, other: Stream, setters: list[MaterialPort]) -> None:
        self._unit, self._outlet, self._other, self._setters = unit, stream.outlet, other, setters
        self._is_heated = stream is unit.cold
        self._temperature: float | None = None

    def guess(self) -> bool:
        """Put saturation a pinch away from the other stream as it is estimated now. Says whether that moved it."""
        fluid, superheat = self._outlet.fluid, self._outlet.given("superheat") or 0.0
        differences = (self._unit.quantities().get(name) for name in _DIFFERENCES)
        pinch = next((each.value for each in differences if each is not None and each.fixed), _USUAL_DIFFERENCE)
        enters, leaves = self._other_temperatures()
        if self._is_heated:
            temperature = min(leaves, enters - superheat) - pinch
        else:
            temperature = max(leaves, enters - superheat) + pinch
        if fluid.critical_temperature is not None:
            temperature = min(temperature, 0.99 * fluid.critical_temperature)
        if self._temperature is not None and abs(temperature - self._temperature) < 0.5:
            return False
        self._temperature = temperature
        saturated = {"pressure": self._outlet.pressure.value, "temperature": temperature}
        pressure = fluid.estimate(saturated | {"quality": float(not self._is_heated)})["pressure"]
        for port in self._setters:
            port.implied_pressure = pressure
        return True

    def _other_temperatures(self) -> tuple[float, float]:
        inlet, outlet = self._other
        if _has_given_phase(outlet):  # a cascade: what counts is where the other fluid boils or condenses
            return (outlet.temperature.value - outlet.superheat.value,) * 2
        enters = inlet.given("temperature") or inlet.temperature.value
        if (leaves := outlet.given("temperature")) is not None:
            return enters, leaves
        if self._temperature is None:
            return enters, enters + (-_USUAL_DIFFERENCE if self._is_heated else _USUAL_DIFFERENCE)
        return enters, outlet.temperature.value


def open_levels(units: Sequence[Unit]) -> list[OpenLevel]:
    """Call this once the pressures that are given have been implied upstream."""
    levels = []
    taken: set[int] = set()
    for unit in units:
        hot, cold = getattr(unit, "hot", None), getattr(unit, "cold", None)
        if not (isinstance(hot, Stream) and isinstance(cold, Stream)):
            continue
        for stream, other in ((hot, cold), (cold, hot)):
            setters = list(_setters(stream.outlet, set())) if _has_given_phase(stream.outlet) else []
            is_open = bool(setters) and not any(id(port) in taken or _is_known(port) for port in setters)
            stream.outlet.decides_pressure = is_open
            if is_open:
                taken.update(map(id, setters))
                levels.append(OpenLevel(unit, stream, other, setters))
    return levels


def _has_given_phase(port: MaterialPort) -> bool:
    return "superheat" in port.vars and any(port.given(name) is not None for name in ("superheat", "quality"))


def _setters(outlet: MaterialPort, seen: set[int]) -> Iterator[MaterialPort]:
    """The outlets upstream at which this pressure is set: those of pumps, turbines, valves and sources."""
    if id(outlet) in seen:
        return
    seen.add(id(outlet))
    unit = outlet.parent_block()
    inlets = [
        inlet
        for inlet, port, link in unit.pressure_links
        if port is outlet and (link is None or link.local_name.endswith("loss"))
    ]
    if not inlets:
        yield outlet
    for inlet in unit.inlets if inlets and getattr(unit, "pressure_matches", None) else inlets:
        if inlet.partner is not None:
            yield from _setters(inlet.partner, seen)


def _is_known(setter: MaterialPort) -> bool:
    links = (link for _, port, link in setter.parent_block().pressure_links if port is setter)
    return setter.given("pressure") is not None or any(link.fixed for link in links)
