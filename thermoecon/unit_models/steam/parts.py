"""Equations that several steam blocks share."""

from thermoecon.properties.fluid import KELVIN, KELVIN_PER_QUALITY, TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.sides import require_boiling
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Size, Unit


def add_subcooling(unit: Unit, outlet: MaterialPort) -> None:
    """The outlet is liquid, `subcooling` below its boiling point: saturated by default."""
    require_boiling(outlet)
    unit.subcooling = Quantity(TEMPERATURE_DIFFERENCE, "Of the liquid that leaves", default=0.0, at_least=0)
    unit.equation("liquid_outlet", KELVIN_PER_QUALITY * KELVIN * outlet.quality == -unit.subcooling)


def add_conductance_law(unit: Unit, flow: Quantity) -> Size:
    """UA = design UA x load^0.8, where the load is that of the water or steam."""
    flow_size = unit.add_load(flow)
    unit.design_ua = Quantity("kW/K", "Conductance at the design flow", above=0)
    unit.ua_exponent = Quantity("", "Of the conductance against the flow", default=0.8, at_least=0, at_most=1)
    # The power law has no slope at zero flow. A billionth of the design flow is added, which gives it one.
    load = (unit.load**2 + 1e-18) ** (unit.ua_exponent / 2)
    unit.equation("conductance_law", unit.ua == unit.design_ua * load)
    return flow_size


def guess_conductance(unit: Unit, flow: Quantity) -> None:
    unit.design_flow.guess(flow.value)
    unit.design_ua.guess(unit.ua.value)


def uphill(vessel: MaterialPort, inlets: list[MaterialPort]) -> str | None:
    """Which stream, if any, arrives at too low a pressure to be throttled into a vessel."""
    for inlet in inlets:
        if inlet.pressure.value < vessel.pressure.value * (1 - 1e-7):
            return (
                f"{inlet.local_name} arrives at {inlet.pressure.value:.6g} kPa, below the {vessel.pressure.value:.6g} "
                "kPa inside. Take it from a higher pressure, or add a Pump"
            )
    return None
