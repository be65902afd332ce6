"""A solar tower with a two-tank salt store and a steam block, designed for a year of weather.

It joins the papers: a field and a store as Neveu et al. (2023) idealise them, a steam block on salt that runs as built
as that of Mata-Torres et al. (2019) does, and the coherence of Rovira et al. (2016). It reproduces no real plant. The
salt's temperatures and the steam's pressure are those of Mata-Torres et al., and every other figure is assumed.
"""

from typing import Annotated

import numpy as np
import pandas as pd
from pyomo.core import Constraint, NumericValue, sqrt

from thermoecon import Option, Plant
from thermoecon.costing import Economics
from thermoecon.properties import SOLAR_SALT, WATER, Quantity, pyomo_unit
from thermoecon.unit_models import (
    AirCooledCondenser,
    Deaerator,
    Evaporator,
    Generator,
    Heater,
    HeatStore,
    Magnitudes,
    Pump,
    SolarField,
    SteamTurbine,
    Superheater,
    Throttle,
)

_DESCRIPTION = (
    "A field of heliostats heats salt in a tower, two tanks store it, and a steam block makes electricity. It is run "
    "and optimised over a synthetic year of a sunny desert, which is made up, or with --over on a weather file. Its "
    "costs and optics are assumed round figures, so put in your own before you rely on a size."
)
_DESIGN_DNI = 0.95  # kW/m2
_LOWEST_DNI = 150.0
"""In W/m2. Below it the receiver does not run."""
_NEAR_EFFICIENCY = 0.62
"""Sunlight on the receiver over that on the heliostats next to the tower, as a mean over the sun's positions."""
_HALVING_AREA = 8e6 * pyomo_unit("m**2")
"""A field of this size would have half of that, since its far heliostats lose more to haze and to spillage."""
_RECEIVER_LOSS = 0.08
"""Of the sunlight on the receiver at the design point. It is lost whenever the receiver is hot."""
_WALL_EXCESS = 50.0
"""Of the receiver's wall over the salt that leaves it, in K, as Neveu et al. take it for a tower."""
_OWNERS_SHARE = 1.2
"""Engineering, land and contingency, on top of each price."""


def build(
    days: Annotated[int, Option("Of the synthetic year, spread over its seasons", at_least=1, at_most=365)] = 365,
) -> Plant:
    plant = Plant("solar-tower", fluid=WATER, description=_DESCRIPTION)
    # These hours count in a single solve alone. Any table replaces them.
    plant.economics = Economics(hours=5000, interest=0.06, life=30, maintenance=0.015)
    plant.store = HeatStore(fluid=SOLAR_SALT, capacity="2000 MWh", loss_rate="0.2 %/day")
    _add_field(plant)
    _add_block(plant)
    _add_prices(plant)

    field, store, generator = plant.solar_field, plant.store, plant.generator
    plant.add_design("field_area", field.area, "m2", "Of the heliostats", at_least=1e4, at_most=1e7)
    plant.add_design("storage_capacity", store.capacity, "MWh", "Of heat", at_least=10, at_most=1e5)
    plant.add_design(
        "block_power", generator.power, "MW", "At the generator, at the design point", at_least=1, at_most=1000
    )
    plant.add_operating("dni", field.irradiance, "W/m2", "Direct normal irradiance")
    plant.add_operating("ambient_temperature", plant.ambient_temperature, description="Cooling air and dead state")
    plant.add_input("store_loss_rate", store.loss_rate, description="Share of each tank's heat above ambient")
    store.stop_charging_when(lambda given: given["dni"] < _LOWEST_DNI)

    plant.minimize_generation_cost()
    block_heat = plant.evaporator.heat + plant.superheater.heat
    plant.add_result("net_power", plant.net_power, "MW", "After pumps and fans; over a table, the mean of all hours")
    plant.add_result("efficiency", plant.net_power / block_heat, "", "Net power over the block's heat")
    plant.add_result("storage_hours", store.hours, "h", "For which a full store runs the block")
    _add_design_figure(plant, "solar_multiple", plant.receiver.heat / block_heat, "", "Field's heat over the block's")
    _add_neveu_bound(plant, block_heat)
    plant.set_year(lambda: synthetic_year(days), "the synthetic year")
    return plant


def _add_field(plant: Plant) -> None:
    plant.solar_field = field = SolarField(area=1.0e6, irradiance=_DESIGN_DNI, efficiency=None)
    plant.receiver = receiver = Heater(fluid=SOLAR_SALT)
    plant.connect(plant.store.charge, receiver, plant.store.charge)
    plant.connect(field, receiver)
    receiver.outlet.fix(temperature="565 degC")
    field.fix(temperature=receiver.outlet.temperature.value + _WALL_EXCESS)
    plant.design_irradiance = Quantity("kW/m**2", "That the receiver is built for", start=_DESIGN_DNI)
    plant.receiver_rating = Constraint(expr=plant.design_irradiance == field.irradiance)
    plant.off_design(free=[plant.receiver_rating, receiver], fix=[plant.design_irradiance])
    optics = _NEAR_EFFICIENCY / (1 + field.area / _HALVING_AREA)
    field.fix(efficiency=optics * (1 - _RECEIVER_LOSS * plant.design_irradiance / field.irradiance))


def _add_block(plant: Plant) -> None:
    """A steam cycle without reheat, whose one feed heater is its deaerator. Its exchangers are as in the paper."""
    plant.evaporator = evaporator = Evaporator(hot_fluid=SOLAR_SALT, method="log-mean", sections=0)
    plant.superheater = superheater = Superheater(
        hot_fluid=SOLAR_SALT, method="log-mean", sections=0, hot_end_difference=15
    )
    plant.throttle, plant.turbine = Throttle(), SteamTurbine(bleeds=1, efficiency=0.88)
    plant.generator = Generator(efficiency=0.97, power="100 MW")
    plant.condenser = AirCooledCondenser(initial_difference=20)
    plant.condensate_pump, plant.feed_pump = Pump(efficiency=0.85), Pump(efficiency=0.85)
    plant.deaerator = deaerator = Deaerator(subcooling=1)
    plant.connect(plant.store.discharge, superheater.hot, evaporator.hot, plant.store.discharge)
    plant.connect(evaporator.cold, superheater.cold, plant.throttle, plant.turbine)
    plant.connect(plant.turbine.outlet, plant.condenser, plant.condensate_pump, deaerator.feed)
    plant.connect(deaerator.outlet, plant.feed_pump, evaporator.cold)
    plant.connect(plant.turbine.bleed_1, deaerator.steam_inlet)
    plant.connect(plant.turbine.shaft, plant.generator)
    evaporator.hot_outlet.fix(temperature="295 degC")
    evaporator.cold_outlet.fix(pressure=10_000)
    plant.turbine.bleed_1.fix(pressure=1500)
    # As built, the block takes its design flow of salt, the steam pressure slides, and the condenser follows the air.
    plant.off_design(
        free=[plant.generator.power, plant.condenser, plant.throttle, evaporator.cold_outlet.pressure],
        fix=[plant.store.hot.mass_flow],
    )


def _add_prices(plant: Plant) -> None:
    """The receiver's and the block's laws have economies of scale, about a receiver of 600 MW and a block of 100 MW."""

    def price(name: str, unit: str, number: float, description: str) -> NumericValue:
        plant.add_component(name, quantity := Quantity("", default=number, at_least=0))
        plant.add_input(name, quantity, description=f"In $ per {unit} {description} (assumed)")
        return _OWNERS_SHARE * quantity

    field, receiver, store = (Magnitudes(unit) for unit in (plant.solar_field, plant.receiver, plant.store))
    plant.solar_field.set_cost(price("field_cost", "m2", 140, "of heliostats") * field.area)
    per_heat = price("receiver_cost", "kW", 180, "of the tower and receiver, at 600 MW of heat")
    plant.receiver.set_cost(per_heat * 6e5 * (receiver.heat / 6e5) ** 0.7)
    plant.store.set_cost(
        price("storage_cost", "kWh", 22, "of heat that the tanks and their salt hold") * store.capacity
    )
    block = price("block_cost", "kW", 1300, "of the steam block, at 100 MW") * 1e5
    block *= (Magnitudes(plant.generator).power / 1e5) ** 0.8
    shares = {
        "turbine": 0.4,
        "condenser": 0.2,
        "evaporator": 0.15,
        "superheater": 0.1,
        "generator": 0.1,
        "deaerator": 0.05,
    }
    for name, share in shares.items():
        plant.component(name).set_cost(share * block)


def _add_design_figure(plant: Plant, name: str, formula: NumericValue, unit: str, description: str) -> None:
    """A result that keeps its value at the design point."""
    plant.add_component(name, figure := Quantity(unit))
    plant.add_component(f"{name}_definition", definition := Constraint(expr=figure == formula))
    plant.off_design(free=[definition], fix=[figure])
    plant.add_result(name, figure, "MW" if unit == "kW" else None, f"{description}, at the design point")


def _add_neveu_bound(plant: Plant, heat: NumericValue) -> None:
    """An endoreversible engine behind a lossless store, with this plant's receiver, steam generator and condenser.

    Each conductance is a heat over the difference of the mean entropic temperatures on its two sides.
    """

    def mean_temperature(start: NumericValue, end: NumericValue) -> NumericValue:
        return (end.enthalpy - start.enthalpy) / (end.entropy - start.entropy)

    source, sink, condenser = plant.solar_field.temperature, plant.ambient_temperature, plant.condenser
    charge, discharge = mean_temperature(*plant.store.charge), mean_temperature(*plant.store.discharge)
    steam = mean_temperature(plant.evaporator.cold_inlet, plant.superheater.cold_outlet)
    # The receiver's resistance counts once for each hour of discharge per hour of charge, which is the solar multiple.
    resistance = (source - charge + discharge - steam) / heat + condenser.initial_difference / condenser.heat
    for name, formula, unit, description in (
        ("design_efficiency", plant.net_power / heat, "", "Net power over the block's heat"),
        (
            "neveu_efficiency",
            1 - sink / (source - heat * resistance),
            "",
            "The most for the same conductances and heat",
        ),
        ("neveu_power", (sqrt(source) - sqrt(sink)) ** 2 / resistance, "kW", "The most for the same conductances"),
        ("curzon_ahlborn_efficiency", 1 - sqrt(sink / source), "", "The efficiency at neveu_power"),
    ):
        _add_design_figure(plant, name, formula, unit, description)


def synthetic_year(days: int = 365) -> pd.DataFrame:
    """Made-up hourly weather at 35 degrees north: a clear sky, dimmed on spells of days drawn with a fixed seed."""
    random, hour = np.random.default_rng(0), np.arange(24) + 0.5
    is_cloudy = [False]
    for chance in random.random(364):
        is_cloudy.append(chance < (0.5 if is_cloudy[-1] else 0.15))
    clearness = np.where(is_cloudy, random.uniform(0.0, 0.7, 365), random.uniform(0.92, 1.0, 365))
    day = ((np.arange(days) + 0.5) * 365 / days).astype(int)[:, None]
    latitude, declination = np.radians(35.0), np.radians(23.45) * np.sin(2 * np.pi * (day + 285) / 365)
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        np.pi * (hour / 12 - 1)
    )
    dni = np.where(height > 0.02, 1353 * 0.7 ** (np.maximum(height, 0.02) ** -0.678), 0.0) * clearness[day]
    celsius = 19 - 10 * np.cos(2 * np.pi * (day - 20) / 365) - 7 * clearness[day] * np.cos(np.pi * (hour - 3) / 12)
    columns = {
        "dni (W/m2)": dni.round(),
        "ambient_temperature (degC)": celsius.round(1),
        "duration (h)": np.ones(dni.shape),
    }
    return pd.DataFrame({name: column.ravel() for name, column in columns.items()})
