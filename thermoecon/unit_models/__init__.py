"""One block per component, each with its balances and its own fuel and product."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.unit_models.boundaries import Sink, Source
    from thermoecon.unit_models.circuit import Circuit
    from thermoecon.unit_models.combustor import Combustor
    from thermoecon.unit_models.compressor import Compressor
    from thermoecon.unit_models.desalination.condenser import EndCondenser
    from thermoecon.unit_models.desalination.effect import Effect
    from thermoecon.unit_models.desalination.pipeline import Pipeline
    from thermoecon.unit_models.desalination.product import FreshWater
    from thermoecon.unit_models.desalination.train import add_med_train
    from thermoecon.unit_models.diverter import Diverter
    from thermoecon.unit_models.finite_dimension import (
        Conductance,
        PowerBlock,
        Reservoir,
        TwoTankStore,
        mean_entropic_temperature,
    )
    from thermoecon.unit_models.generator import Generator
    from thermoecon.unit_models.heat_exchanger import HeatExchanger
    from thermoecon.unit_models.junctions import Mixer, Splitter
    from thermoecon.unit_models.pump import Pump
    from thermoecon.unit_models.recuperator import Recuperator
    from thermoecon.unit_models.reservoir_exchangers import Cooler, Heater
    from thermoecon.unit_models.solar_field import SolarField
    from thermoecon.unit_models.steam.boiler import Evaporator, Reheater, Superheater
    from thermoecon.unit_models.steam.condenser import AirCooledCondenser
    from thermoecon.unit_models.steam.desuperheater import Desuperheater
    from thermoecon.unit_models.steam.feed_heaters import Deaerator, FeedHeater
    from thermoecon.unit_models.steam.turbine import SteamTurbine, Throttle
    from thermoecon.unit_models.steam_generator import HeatRecoverySteamGenerator
    from thermoecon.unit_models.turbine import Turbine
    from thermoecon.unit_models.unit import Size, Unit
    from thermoecon.unit_models.valve import Valve

__all__ = [
    "AirCooledCondenser",
    "Circuit",
    "Combustor",
    "Compressor",
    "Conductance",
    "Cooler",
    "Deaerator",
    "Desuperheater",
    "Diverter",
    "Effect",
    "EndCondenser",
    "Evaporator",
    "FeedHeater",
    "FreshWater",
    "Generator",
    "HeatExchanger",
    "HeatRecoverySteamGenerator",
    "Heater",
    "Mixer",
    "Pipeline",
    "PowerBlock",
    "Pump",
    "Recuperator",
    "Reheater",
    "Reservoir",
    "Sink",
    "Size",
    "SolarField",
    "Source",
    "Splitter",
    "SteamTurbine",
    "Superheater",
    "Throttle",
    "Turbine",
    "TwoTankStore",
    "Unit",
    "Valve",
    "add_med_train",
    "mean_entropic_temperature",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "boundaries": "Sink Source",
        "circuit": "Circuit",
        "combustor": "Combustor",
        "compressor": "Compressor",
        "desalination.condenser": "EndCondenser",
        "desalination.effect": "Effect",
        "desalination.pipeline": "Pipeline",
        "desalination.product": "FreshWater",
        "desalination.train": "add_med_train",
        "diverter": "Diverter",
        "finite_dimension": "Conductance PowerBlock Reservoir TwoTankStore mean_entropic_temperature",
        "generator": "Generator",
        "heat_exchanger": "HeatExchanger",
        "junctions": "Mixer Splitter",
        "pump": "Pump",
        "recuperator": "Recuperator",
        "reservoir_exchangers": "Cooler Heater",
        "solar_field": "SolarField",
        "steam.boiler": "Evaporator Reheater Superheater",
        "steam.condenser": "AirCooledCondenser",
        "steam.desuperheater": "Desuperheater",
        "steam.feed_heaters": "Deaerator FeedHeater",
        "steam.turbine": "SteamTurbine Throttle",
        "steam_generator": "HeatRecoverySteamGenerator",
        "turbine": "Turbine",
        "unit": "Size Unit",
        "valve": "Valve",
    },
)
