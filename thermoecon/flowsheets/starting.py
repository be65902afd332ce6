"""Starting values for a first solve, so that users give none."""

from collections.abc import Sequence
from contextlib import suppress

from thermoecon.unit_models.unit import Unit

_SWEEPS = 4
"""Enough for a specified value to travel around a loop and back through a recuperator."""


def guess_all(units: Sequence[Unit]) -> None:
    """Let each unit estimate its outlets from its inlets, in the direction of the flow."""
    order = _flow_order(units)
    for _ in range(_SWEEPS):
        for unit in order:
            # An estimate is only a help: one that cannot be made leaves the previous values for the solver.
            with suppress(ArithmeticError, ValueError):
                for port in unit.ports:
                    if port.kind == "material" and port.is_inlet:
                        port.guess(enthalpy=port.enthalpy.value)
                unit.guess()
            for port in unit.ports:
                if not port.is_inlet:
                    port.pass_on()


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
