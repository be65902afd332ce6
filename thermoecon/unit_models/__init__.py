"""One block per component, each with its balances and its own fuel and product."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.unit_models.desalination.condenser import EndCondenser
    from thermoecon.unit_models.desalination.effect import Effect
    from thermoecon.unit_models.desalination.pipeline import Pipeline
    from thermoecon.unit_models.desalination.product import FreshWater
    from thermoecon.unit_models.desalination.train import MedTrain, add_med_train
    from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger
    from thermoecon.unit_models.exchangers.recuperator import Recuperator
    from thermoecon.unit_models.exchangers.reservoir_exchangers import Cooler, Heater
    from thermoecon.unit_models.exchangers.steam_generator import HeatRecoverySteamGenerator
    from thermoecon.unit_models.finite_dimension import (
        Conductance,
        PowerBlock,
        Reservoir,
        TwoTankStore,
        mean_entropic_temperature,
    )
    from thermoecon.unit_models.finite_dimension.conductance import driving_difference
    from thermoecon.unit_models.heat_sources.combustor import Combustor
    from thermoecon.unit_models.heat_sources.solar_field import SolarField
    from thermoecon.unit_models.machines.compressor import Compressor
    from thermoecon.unit_models.machines.generator import Generator
    from thermoecon.unit_models.machines.pump import Pump
    from thermoecon.unit_models.machines.turbine import Turbine
    from thermoecon.unit_models.piping.boundaries import Sink, Source
    from thermoecon.unit_models.piping.circuit import Circuit
    from thermoecon.unit_models.piping.diverter import Diverter
    from thermoecon.unit_models.piping.heat_consumer import HeatConsumer
    from thermoecon.unit_models.piping.junctions import Mixer, Splitter
    from thermoecon.unit_models.piping.separators import Drum, PhaseSeparator
    from thermoecon.unit_models.piping.valve import Valve
    from thermoecon.unit_models.steam.boiler import Evaporator, Reheater, Superheater
    from thermoecon.unit_models.steam.condenser import AirCooledCondenser
    from thermoecon.unit_models.steam.desuperheater import Desuperheater
    from thermoecon.unit_models.steam.feed_heaters import Deaerator, FeedHeater
    from thermoecon.unit_models.steam.turbine import SteamTurbine, Throttle
    from thermoecon.unit_models.storage.heat_store import HeatStore
    from thermoecon.unit_models.unit import Magnitudes, Size, Unit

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
    "Drum",
    "Effect",
    "EndCondenser",
    "Evaporator",
    "FeedHeater",
    "FreshWater",
    "Generator",
    "HeatConsumer",
    "HeatExchanger",
    "HeatRecoverySteamGenerator",
    "HeatStore",
    "Heater",
    "Magnitudes",
    "MedTrain",
    "Mixer",
    "PhaseSeparator",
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
    "driving_difference",
    "mean_entropic_temperature",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "piping.boundaries": "Sink Source",
        "piping.circuit": "Circuit",
        "heat_sources.combustor": "Combustor",
        "machines.compressor": "Compressor",
        "desalination.condenser": "EndCondenser",
        "desalination.effect": "Effect",
        "desalination.pipeline": "Pipeline",
        "desalination.product": "FreshWater",
        "desalination.train": "MedTrain add_med_train",
        "piping.diverter": "Diverter",
        "finite_dimension.conductance": "driving_difference",
        "finite_dimension": "Conductance PowerBlock Reservoir TwoTankStore mean_entropic_temperature",
        "machines.generator": "Generator",
        "exchangers.heat_exchanger": "HeatExchanger",
        "piping.junctions": "Mixer Splitter",
        "machines.pump": "Pump",
        "exchangers.recuperator": "Recuperator",
        "exchangers.reservoir_exchangers": "Cooler Heater",
        "heat_sources.solar_field": "SolarField",
        "storage.heat_store": "HeatStore",
        "steam.boiler": "Evaporator Reheater Superheater",
        "steam.condenser": "AirCooledCondenser",
        "steam.desuperheater": "Desuperheater",
        "steam.feed_heaters": "Deaerator FeedHeater",
        "steam.turbine": "SteamTurbine Throttle",
        "exchangers.steam_generator": "HeatRecoverySteamGenerator",
        "machines.turbine": "Turbine",
        "unit": "Magnitudes Size Unit",
        "piping.heat_consumer": "HeatConsumer",
        "piping.separators": "Drum PhaseSeparator",
        "piping.valve": "Valve",
    },
)
