"""One block per component, each with its balances and its own fuel and product."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.unit_models.boundaries import Sink, Source
    from thermoecon.unit_models.compressor import Compressor
    from thermoecon.unit_models.heat_exchanger import HeatExchanger
    from thermoecon.unit_models.junctions import Mixer, Splitter
    from thermoecon.unit_models.reservoir_exchangers import Cooler, Heater
    from thermoecon.unit_models.solar_field import SolarField
    from thermoecon.unit_models.turbine import Turbine
    from thermoecon.unit_models.unit import Unit
    from thermoecon.unit_models.valve import Valve

__all__ = [
    "Compressor",
    "Cooler",
    "HeatExchanger",
    "Heater",
    "Mixer",
    "Sink",
    "SolarField",
    "Source",
    "Splitter",
    "Turbine",
    "Unit",
    "Valve",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "boundaries": "Sink Source",
        "compressor": "Compressor",
        "heat_exchanger": "HeatExchanger",
        "junctions": "Mixer Splitter",
        "reservoir_exchangers": "Cooler Heater",
        "solar_field": "SolarField",
        "turbine": "Turbine",
        "unit": "Unit",
        "valve": "Valve",
    },
)
