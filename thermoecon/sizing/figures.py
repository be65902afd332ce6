"""The named results of a plan, and its hours as a table."""

from math import nan

import numpy as np
import pandas as pd

from thermoecon.sizing.choosing.effort import relative_gap
from thermoecon.sizing.choosing.planner import Plan
from thermoecon.sizing.cogeneration.periods import SERVICES, Periods
from thermoecon.sizing.cogeneration.plant import TANKS
from thermoecon.sizing.finance import returns
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.sizing.running.dispatch import shortfall
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.operation import Operation
from thermoecon.tables import Loads

Figures = dict[str, tuple[float, str]]
"""A value and its unit, by name."""


def results(plan: Plan, reference: Ledger, settings: Settings) -> Figures:
    ledger, replay, currency = plan.reported.ledger, plan.replay, settings["currency"]
    own, other = yearly(ledger, settings), yearly(reference, settings)
    figures = dict(own)
    for name, row in equipment(ledger).iterrows():
        figures[f"{name}_capacity"] = row["capacity"], row["unit"]
        figures[f"{name}_units"] = row["units"], ""
    figures["optimality_gap"] = plan.gap if np.isfinite(plan.gap) else nan, ""
    figures["unmet_hours"] = plan.unmet_hours, "h"
    figures["unmet_energy"] = replay.ledger.total(shortfall(replay.ledger.flows)) / 1000, "MWh/yr"
    figures["replayed_annual_cost"] = replay.ledger.annual_cost, f"{currency}/yr"
    cost = replay.ledger.annual_cost
    figures["replay_gap"] = nan if plan.unmet_hours else relative_gap(cost, cost - replay.doubt), ""
    for name, saving in (("annual_cost", "annual_saving"), ("primary_energy", ""), ("co2", "")):
        figures[f"conventional_{name}"] = other[name]
        figures[saving or f"{name}_saving"] = other[name][0] - own[name][0], own[name][1]
    figures["payback"] = _payback(ledger, reference), "yr"
    value, rate = returns(ledger, reference, settings)
    figures |= {"net_present_value": (value, currency), "internal_rate_of_return": (rate, "")}
    figures["turbine_hours"] = ledger.total(ledger.flows["gas_turbine_running"] > 0), "h/yr"
    for service, costs in marginal_costs(replay).items():
        hours = replay.ledger.periods
        weight = np.where(np.isnan(costs), 0.0, hours.weight * getattr(hours, service))
        mean = float(weight @ np.nan_to_num(costs) / weight.sum()) if weight.any() else nan
        figures[f"{service}_marginal_cost"] = mean, f"{currency}/kWh"
    return figures


def columns_read(loads: Loads, hours: Periods) -> pd.DataFrame:
    rows = {
        name: (*loads.sources[name], float(hours.weight @ load) / 1000, float(load.max()))
        for name in SERVICES
        for load in [getattr(hours, name)]
    }
    table = pd.DataFrame(rows.values(), pd.Index(SERVICES, name="load"), ["column", "unit", "annual_total", "peak"])
    table.attrs["units"] = {"annual_total": "MWh/yr", "peak": "kW"}
    return table


def yearly(ledger: Ledger, settings: Settings) -> Figures:
    """What any plant costs, uses and emits. Exported electricity displaces the grid's, but earns no carbon credit."""
    plant, charges, money = ledger.plant, ledger.charges, f"{settings['currency']}/yr"
    gas, purchase, sale = (
        ledger.total(flow) / 1000 for flow in (ledger.gas, ledger.flows["grid_purchase"], ledger.flows["grid_sale"])
    )
    fuels = (name for name, unit in plant.converters.items() if unit.takes == "fuel")
    fuel = {
        "primary_energy": sum(ledger.total(ledger.intake(name)) for name in fuels) / 1000,
        "co2": ledger.fuel_co2 / 1000,
    }
    carbon = settings["carbon_price"] * (gas * settings["gas_co2"] + purchase * settings["grid_co2"] + fuel["co2"])

    def footprint(kind: str) -> float:
        return gas * settings[f"gas_{kind}"] + (purchase - sale) * settings[f"grid_{kind}"] + fuel[kind]

    return {
        "annual_cost": (ledger.annual_cost, money),
        "capital_cost": (plant.capital_recovery_factor * ledger.investment, money),
        "energy_cost": (ledger.running_cost - charges["upkeep"] - carbon, money),
        "maintenance_cost": (plant.maintenance * ledger.investment + charges["upkeep"], money),
        "carbon_cost": (carbon, money),
        "demand_cost": (charges["demand"], money),
        "export_revenue": (0.0 - charges["export"] if sale else 0.0, money),
        "investment": (ledger.investment, settings["currency"]),
        "gas_use": (gas, "MWh/yr"),
        "other_fuel_use": (fuel["primary_energy"], "MWh/yr"),
        "electricity_bought": (purchase, "MWh/yr"),
        "electricity_sold": (sale, "MWh/yr"),
        "heat_dumped": (ledger.total(ledger.flows["recovery_boiler_dumped"]) / 1000, "MWh/yr"),
        "primary_energy": (footprint("primary_energy"), "MWh/yr"),
        "co2": (footprint("co2"), "t/yr"),
    }


def equipment(ledger: Ledger) -> pd.DataFrame:
    design = ledger.design
    plant = ledger.plant.with_turbines(design.turbines)
    turbine = design.capacity["gas_turbine"]
    capacities = {"gas_turbine": turbine, "recovery_boiler": plant.rated_steam(turbine), **design.capacity}
    investments, rows = plant.investments(design), {}
    for name, capacity in capacities.items():
        count = plant.units[name].offer.count(capacity)
        rows[name] = count, capacity / (count or 1), capacity, "kWh" if name in TANKS else "kW", investments[name]
    columns = ["units", "unit_size", "capacity", "unit", "investment"]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="equipment"), columns)


def marginal_costs(operation: Operation) -> dict[str, np.ndarray]:
    """A service has none in an hour that is not served, nor where nothing could make it."""
    flows, capacity = operation.ledger.flows, operation.ledger.design.capacity
    made = {unit.makes for name, unit in operation.ledger.plant.all_converters.items() if capacity[name]}
    unable = {
        "electricity": False,
        "heat": (flows["gas_turbine_running"] == 0) & ("heat" not in made and not capacity.get("hot_tank")),
        "cooling": "cooling" not in made,
    }
    unmet = shortfall(flows) > 0
    return {name: np.where(unmet | unable[name], nan, operation.marginal_costs[name]) + 0.0 for name in SERVICES}


def hourly(replay: Operation, index: pd.DatetimeIndex, currency: str) -> pd.DataFrame:
    ledger = replay.ledger
    loads = {f"{service}_load": getattr(ledger.periods, service) for service in SERVICES}
    prices = {"electricity_price": ledger.periods.purchase_price}
    prices |= {f"{service}_marginal_cost": costs for service, costs in marginal_costs(replay).items()}
    table = pd.DataFrame(loads | ledger.flows | {"gas": ledger.gas} | prices, index.rename("time"))
    units = {name: f"{currency}/kWh" if name in prices else "kWh" if name.endswith("level") else "kW" for name in table}
    table.attrs["units"] = units | {"gas_turbine_running": ""}
    return table


def _payback(ledger: Ledger, reference: Ledger) -> float:
    """Simple payback of the investment beyond the conventional plant's. There is none if nothing is saved."""
    extra = ledger.investment - reference.investment
    saved = reference.running_cost - ledger.running_cost - ledger.plant.maintenance * extra
    if extra <= 0:
        return 0.0 if saved >= -1e-9 * abs(reference.running_cost) else nan
    return extra / saved if saved > 0 else nan
