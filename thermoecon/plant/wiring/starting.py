"""Starting values for a first solve, so that users give none."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from thermoecon.unit_models.levels import open_levels
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_SWEEPS = 4
"""Enough for a specified value to travel around a loop and back through a recuperator."""


def guess_all(units: Sequence[Unit]) -> None:
    """Let each unit estimate its outlets from its inlets, in the direction of the flow."""
    _imply_pressures(units)
    order, levels = _flow_order(units), open_levels(units)
    last: dict[int, list[float]] = {}
    for _ in range(_SWEEPS):
        if [level for level in levels if level.guess()]:
            last.clear()
        for unit in order:
            if last.get(id(unit)) == _rounded_values(unit):
                continue
            # An estimate is only a help: one that cannot be made leaves the previous values for the solver.
            with suppress(ArithmeticError, ValueError):
                for port in unit.ports:
                    if port.kind == "material" and port.is_inlet:
                        port.complete_guess()
                unit.guess_ends() if _guesses_in_parts(unit) else unit.guess()
            for port in unit.ports:
                if not port.is_inlet:
                    port.pass_on()
            last[id(unit)] = _rounded_values(unit)
    for unit in filter(_guesses_in_parts, order):
        with suppress(ArithmeticError, ValueError):
            unit.guess_inside()


def _guesses_in_parts(unit: Unit) -> bool:
    """Whether `guess` is just `guess_ends` and then `guess_inside`, which is dear and of no use to other units."""
    owner = next(each for each in type(unit).__mro__ if "guess" in vars(each))
    return "guess_ends" in vars(owner)


def _rounded_values(unit: Unit) -> list[float]:
    """What is at a unit's ports. While that stays the same, so does the unit's estimate."""
    return [((variable.value or 0.0) + 0.005) // 0.01 for port in unit.ports for variable in port.variables.values()]


def _imply_pressures(units: Sequence[Unit]) -> None:
    """Tell each pump, turbine and valve of a pressure that is specified further downstream, as at a condenser."""
    feeders: dict[int, list[MaterialPort]] = defaultdict(list)
    for unit in units:
        for inlet, outlet, link in unit.pressure_links:
            if link is None or (link.fixed and link.value < 1):  # a loss, and not a ratio
                feeders[id(outlet)].append(inlet)
        if getattr(unit, "pressure_matches", None):
            feeders[id(unit.outlet)] = list(unit.inlets)
    outlets = [port for unit in units for port in unit.ports if port.kind == "material" and not port.is_inlet]
    for port in outlets:
        port.implied_pressure = None
    waiting = [(port, pressure) for port in outlets if (pressure := _specified_pressure(port))]
    waiting += [pair for unit in units for pair in unit.implied_pressures()]
    seen = {id(port) for port, _ in waiting}
    for port, pressure in waiting:
        if id(port) not in feeders:
            port.implied_pressure = pressure
        port.pressure.guess(pressure)
        port.pass_on()
        for inlet in feeders.get(id(port), ()):
            if inlet.partner is not None and id(inlet.partner) not in seen:
                seen.add(id(inlet.partner))
                waiting.append((inlet.partner, pressure))
        # It also reaches a mixer downstream, and from there a turbine that exhausts into the same mixer.
        for outlet in port.partner.parent_block().ports if port.partner is not None else ():
            if id(outlet) not in seen and any(inlet is port.partner for inlet in feeders.get(id(outlet), ())):
                seen.add(id(outlet))
                waiting.append((outlet, pressure))


def _specified_pressure(port: MaterialPort) -> float | None:
    """The pressure that is given, or that a saturation temperature gives."""
    given = {name: number for name in port.vars if (number := port.given(name)) is not None}
    if "temperature" in given and given.keys() & {"quality", "superheat"}:
        return port.fluid.estimate({"pressure": port.pressure.value} | given)["pressure"]
    return given.get("pressure")


def _flow_order(units: Sequence[Unit]) -> list[Unit]:
    """Depth first along the connections, from the units about whose inlets most is known."""

    def unknown(unit: Unit) -> float:
        inlets = [port for port in unit.ports if port.kind == "material" and port.is_inlet]
        return -sum(port.given(name) is not None for port in inlets for name in port.vars) if inlets else -99

    order: dict[int, Unit] = {}
    stack = sorted(units, key=unknown)[::-1]
    while stack:
        unit = stack.pop()
        if id(unit) not in order:
            order[id(unit)] = unit
            stack.extend(port.partner.parent_block() for port in unit.ports[::-1] if not port.is_inlet and port.partner)
    return list(order.values())
