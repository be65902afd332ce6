"""What an engineer would assume of an exchanger that has no duty of its own, to get a first design."""

from collections.abc import Iterator, Sequence

from thermoecon.properties.quantity import Quantity, tie_of
from thermoecon.unit_models import Drum, Evaporator, HeatExchanger, Pump, Splitter, Superheater, Valve
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_PINCH, _APPROACH, _HOT_END = 10.0, 10.0, 30.0
"""Typical values in K. They only start a solve, and no result depends on them."""


def stand_ins(units: Sequence[Unit]) -> Iterator[tuple[Quantity, float]]:
    for unit in units:
        if not isinstance(unit, HeatExchanger) or _has_duty(unit):
            continue
        if isinstance(unit, Superheater):
            yield unit.hot_end_difference, _HOT_END
        elif isinstance(unit, Evaporator) or not _feeds_boiler(unit.cold_outlet):
            yield unit.pinch, _PINCH
        elif all(unit.cold_outlet.given(name) is None for name in ("superheat", "quality", "enthalpy")):
            yield unit.cold_outlet.superheat, -_APPROACH


def _has_duty(unit: HeatExchanger) -> bool:
    listed = (each for size in unit.sizes()[-1:] for each in (size.variable, *size.specifications) if each is not None)
    if any(each.fixed or tie_of(each) is not None for each in listed):
        return True
    return any(port.given("temperature") is not None for port in (unit.hot_outlet, unit.cold_outlet))


def _feeds_boiler(outlet: MaterialPort) -> bool:
    unit = outlet.partner.parent_block()
    if isinstance(unit, Splitter | Valve | Pump):
        ways = (port for port in unit.ports if isinstance(port, MaterialPort) and not port.is_inlet)
        return any(map(_feeds_boiler, ways))
    if isinstance(unit, Drum):
        return outlet.partner is unit.feed
    if not isinstance(unit, HeatExchanger) or outlet.partner is not unit.cold_inlet:
        return False
    return isinstance(unit, Evaporator) or (unit.cold_outlet.given("quality") or 0.0) > 0
