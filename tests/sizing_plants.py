"""Small buildings and seeded random plants for the tests of sizing."""

import numpy as np
import pandas as pd

from thermoecon.sizing import synthetic_hospital
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.configuration import gather, with_defaults
from thermoecon.sizing.inputs.equipment import plant_of
from thermoecon.sizing.inputs.tariffs import priced_hours
from thermoecon.tables import read_loads


def building(electricity, heat, cooling, start="2017-01-01"):
    loads = pd.DataFrame({"electricity_kw": electricity, "heat_kw": heat, "cooling_kw": cooling}, dtype=float)
    return loads.set_index(pd.date_range(start, periods=len(loads), freq="h", name="timestamp"))


def two_days():
    """A winter's and a summer's day of the synthetic hospital, one after the other."""
    year = synthetic_hospital()
    days = pd.concat([year.loc["2017-01-18"], year.loc["2017-07-19"]])
    return building(days["electricity_kw"].to_numpy(), days["heat_kw"].to_numpy(), days["cooling_kw"].to_numpy())


def problem(loads, **given):
    """The plant and the hours that `size` would work on."""
    settings, table = with_defaults(gather(given, None, {})), read_loads(loads)
    calendar = Calendar(table.frame.index)
    hours = priced_hours(table, calendar, settings, [])
    return plant_of(settings, hours, calendar), hours


def random_case(seed, hours=10):
    """Loads and settings that between them use everything the fast path accepts, bar power laws."""
    rng = np.random.default_rng(seed)
    uniform, chance = rng.uniform, lambda probability: rng.random() < probability
    cooling = np.maximum(uniform(-1500, 4000, hours), 0) * chance(0.85)
    loads = building(uniform(200, 2500, hours), np.maximum(uniform(-500, 4500, hours), 0), cooling)
    prices = uniform(-0.2 if chance(0.3) else 0.3, 1.8, hours)
    settings = {
        "partial_year": True,
        "electricity_price": prices.tolist(),
        "gas_price": uniform(0.8, 3.0),
        "carbon_price": uniform(0, 200) * chance(0.3),
        "maintenance": uniform(0, 0.05),
        "disposal_limit": rng.choice([1, 1, 0, uniform()]).item(),
        "gas_turbine_units": [[1], [1], [2], [1, 2]][rng.integers(4)],
        "gas_turbine_min_size": uniform(200, 700),
        "gas_turbine_min_load": rng.choice([0.5, 0, uniform()]).item(),
        "gas_turbine_fuel_per_unit": uniform(900, 2000),
        "gas_turbine_fuel_per_capacity": uniform(0.3, 1),
        "gas_turbine_steam_per_unit": uniform(0, 900),
        "gas_turbine_steam_per_capacity": uniform(0, 0.3),
        "gas_turbine_steam_per_power": uniform(0.6, 1.5),
        "gas_turbine_maintenance": uniform(0, 0.1),
        "boiler_price": uniform(50, 1500),
        "absorption_price": uniform(100, 1500),
        "absorption_cop": uniform(0.6, 1.4),
        "electric_chiller_cop": uniform(2.5, 6),
    }
    if chance(0.5):
        settings["export_price"] = (prices * uniform(0, 1.1) - uniform(0, 0.1)).tolist()
        settings["export_limit"] = uniform(0, 800) if chance(0.5) else None
    if chance(0.15):
        return loads, settings | {"auxiliaries": "rule"}
    for kind in ("gas_turbine", "boiler", "absorption", "electric_chiller"):
        if chance(0.25):
            settings[f"{kind}_sizes"] = uniform(500, 2500, 3).round().tolist()
            settings.setdefault(f"{kind}_units", [1, 2, 4])
            settings[f"{kind}_size_prices"] = uniform(300, 2000, 3).tolist() if chance(0.5) else None
        elif chance(0.1):
            settings[f"{kind}_capacity"] = uniform(500, 3000)
    return loads, settings
