"""The defaults that an answer rests on, and those that are used outside the range that they were made for."""

from collections.abc import Iterator, Mapping
from typing import Any

from thermoecon._messages import listing, with_unit
from thermoecon.sizing.choosing.planner import Plan
from thermoecon.sizing.cogeneration.plant import AUXILIARIES, MACHINES
from thermoecon.sizing.inputs.configuration import OPTIONS, SINGLE_EFFECT_COP
from thermoecon.sizing.inputs.prime_movers import HOTTEST_WATER
from thermoecon.sizing.inputs.settings import SETTINGS, Settings

_TURBINE_SIZES = SETTINGS["gas_turbine_min_size"].default, SETTINGS["gas_turbine_max_size"].default
_PAPERS_PEAKS = {"heat": 4373.0, "cooling": 5360.0}
_PRICE_REACH = 5.0
"""A price per kW is taken to hold for a load within this factor of the paper's."""


def on_defaults(plan: Plan, given: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    # A saved result states every setting, so a default is known by its value.
    left = {name for name, each in SETTINGS.items() if each.default is not None and settings[name] == each.default}
    left -= {name.replace("_size_prices", "_price") for name in given if name.endswith("_size_prices")}
    yield from (
        _on_turbine(plan, left, settings) if settings["prime_mover"] == "paper" else _on_catalogue(given, settings)
    )
    yield from _on_prices(plan, left, settings)
    if settings["heat_pump"] and "heat_pump_cop" in left:
        yield "The default heat_pump_cop of 3 is assumed, for hot water. It holds all year, and is too high for steam."
    if "absorption_cop" in left and settings["heat_temperature"] <= HOTTEST_WATER:
        yield (
            f"The default absorption_cop is for steam, but heat_temperature is {settings['heat_temperature']:g} K. "
            f"Hot water gives about {SINGLE_EFFECT_COP}."
        )


def _on_turbine(plan: Plan, left: set[str], settings: Settings) -> Iterator[str]:
    if settings["gas_turbine_capacity"] == 0:
        return
    least, most = _TURBINE_SIZES
    limits = settings["gas_turbine_min_size"], settings["gas_turbine_max_size"]
    bought = plan.design.capacity["gas_turbine"] / (plan.design.turbines or 1)
    sizes = [bought] if settings["gas_turbine_capacity"] else settings["gas_turbine_sizes"] or limits
    remedy = "or set prime_mover=best for today's engines and turbines."
    keys = ("fuel_per_unit", "fuel_per_power", "steam_per_unit", "steam_per_power", "price")
    inherited = [name for key in keys if (name := f"gas_turbine_{key}") in left]
    if inherited and (outside := [size for size in sizes if not 0.999 * least <= size <= 1.001 * most]):
        values = (f"{name} ({with_unit(settings[name], SETTINGS[name].unit_in('RMB'))})" for name in inherited)
        yield (
            f"The defaults of {listing(values)} were made for a turbine of {least:,.0f} to {most:,.0f} kW, but are "
            f"used for one of {listing((with_unit(size, 'kW') for size in outside), conjunction='or')}. They may "
            f"decide the answer. Set them, {remedy}"
        )
    elif bought and not limits[0] * 0.999 <= bought <= limits[1] * 1.001:
        yield f"A turbine of {bought:,.0f} kW is outside gas_turbine_min_size to max_size. Check its part-load lines."
    demand = plan.replay.ledger.periods.electricity
    if sizes is limits and "gas_turbine_min_size" in left and demand.mean() < least:
        yield (
            f"The default gas_turbine_min_size, {least:,.0f} kW, is above this site's mean electric load of "
            f"{with_unit(demand.mean(), 'kW')}, so no turbine that suits it was considered. "
            f"Describe a smaller one, {remedy}"
        )
    if sizes is limits and "gas_turbine_max_size" in left and demand.mean() > most * max(settings["gas_turbine_units"]):
        yield (
            f"The default gas_turbine_max_size, {most:,.0f} kW, is below this site's mean electric load of "
            f"{with_unit(demand.mean(), 'kW')}. Describe a larger turbine, allow more gas_turbine_units, {remedy}"
        )


def _on_catalogue(given: Mapping[str, Any], settings: Settings) -> Iterator[str]:
    is_water = settings["heat_temperature"] <= HOTTEST_WATER
    rate = f" at {settings['dollar_rate']:g} {settings['currency']} a dollar" if settings["dollar_rate"] != 1 else ""
    yield (
        f"The prime movers are typical ones from NREL's REopt catalogue, in units of 30 kW and more, with its US prices"
        f"{rate}{'' if 'dollar_rate' in given or not rate else ' (the default dollar_rate)'}. They make "
        f"{'hot water' if is_water else 'steam'}, since heat_temperature is {settings['heat_temperature']:g} K, and "
        f"absorption_cop is {settings['absorption_cop']:g}. The results call any of them gas_turbine."
    )


def _on_prices(plan: Plan, left: set[str], settings: Settings) -> Iterator[str]:
    ledger = plan.replay.ledger
    kinds = ("gas", "electricity", *MACHINES, "recovery_boiler")
    papers = [name for kind in kinds if (name := f"{kind}_price") in left]
    assumed = [name for kind in OPTIONS if settings[kind] and (name := f"{kind}_price") in left]
    if papers:
        yield f"The paper's prices are in use, for Shanghai in 2006 and in RMB: {listing(papers)}. Set your own."
    if assumed:
        yield f"Assumed prices are in use: {listing(assumed)}. Set your own."
    if settings["currency"] != SETTINGS["currency"].default and papers + assumed:
        names = papers + assumed
        yield f"The defaults of {listing(names)} are amounts in RMB, not in {settings['currency']}. Set them."
    for service, papers_peak in _PAPERS_PEAKS.items():
        peak = float(getattr(ledger.periods, service).max())
        names = [f"{name}_price" for name in AUXILIARIES if ledger.plant.all_converters[name].makes == service]
        if peak and not 1 / _PRICE_REACH <= peak / papers_peak <= _PRICE_REACH and left.intersection(names):
            yield (
                f"The default of {listing(name for name in names if name in left)} was made for {papers_peak:,.0f} kW "
                f"of {service}, but this site's peak is {with_unit(peak, 'kW')}. A price per kW depends on the size."
            )
