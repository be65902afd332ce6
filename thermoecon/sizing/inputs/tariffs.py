"""From a tariff, in any of its forms, to a price in each hour."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError
from thermoecon.sizing.cogeneration.periods import Array, Periods
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.inputs.settings import Settings
from thermoecon.tables import Loads

_DAYS = {"all": range(7), "weekdays": range(5), "weekends": (5, 6), "saturdays": (5,), "sundays": (6,)}


def priced_hours(loads: Loads, calendar: Calendar, settings: Settings, notes: list[str]) -> Periods:
    def hourly(name: str) -> Array:
        return _hourly(name, settings, loads, calendar, notes)

    carbon = settings["carbon_price"] / 1000
    gas = hourly("gas_price") / settings["gas_heating_value"]
    if gas.min() < 0:
        raise InputError(f"gas_price is negative at {calendar.index[gas.argmin()]}. It must be at least 0.")
    purchase = hourly("electricity_price") + carbon * settings["grid_co2"]
    sale = np.zeros(len(gas)) if settings["export_price"] is None else hourly("export_price")
    if settings["export_price"] is not None and (dearer := np.count_nonzero(sale > purchase)):
        notes.append(
            f"export_price is above the price of electricity in {dearer:,} hours. It was lowered to that price there, "
            "since buying in order to sell is not allowed."
        )
    charges = settings["demand_charge"]
    if len(charges) not in (1, 12):
        raise InputError(f"demand_charge has {len(charges)} values. Give one, or one for each of the 12 months.")
    return Periods(
        weight=calendar.weight,
        **{name: loads.frame[name].to_numpy() for name in loads.frame},
        purchase_price=purchase,
        sale_price=np.minimum(sale, purchase),
        gas_price=gas + carbon * settings["gas_co2"],
        opens_cycle=np.arange(len(gas)) == 0,
        bills=calendar.bills(charges * (12 // len(charges))),
    )


def _hourly(name: str, settings: Settings, loads: Loads, calendar: Calendar, notes: list[str]) -> Array:
    tariff, count = settings[name], len(calendar.index)
    if isinstance(tariff, str):
        return _column(name, settings, loads)
    if not isinstance(tariff, list):
        return np.full(count, tariff)
    if isinstance(tariff[0], Mapping):
        if not loads.dated and any(band.get("days", "all") != "all" for band in tariff):
            notes.append(f"The loads have no year, so {name} uses the weekdays of {calendar.index[0].year}.")
        return _bands(name, tariff, calendar)
    places = {12: calendar.month, 288: 24 * calendar.month + calendar.hour, count: np.arange(count), 24: calendar.hour}
    if len(tariff) not in places:
        raise InputError(
            f"{name} has {len(tariff):,} values. Give one, 24 for the hours of a day, 12 for the months, 288 for a day "
            f"of each month, or {count:,} for the hours of the loads. Write decimals with a point."
        )
    return np.array(tariff)[places[len(tariff)]]


def _column(name: str, settings: Settings, loads: Loads) -> Array:
    header = settings[name]
    try:
        if name != "gas_price":
            return loads.price(header, per="kWh")
        # A price of gas is per cubic metre unless its header, as the file spells it, names a unit of energy.
        spelt = [each for each in loads.others if each.lower().startswith(header.lower())]
        if spelt and re.search(r"wh|[gm]j|btu|therm", spelt[0], re.I):
            return loads.price(header, per="kWh") * settings["gas_heating_value"]
        return loads.price(header)
    except InputError as error:
        raise InputError(f"{name} is {header!r}, which was taken for a column of the loads. {error}") from None


def _bands(name: str, bands: list[Mapping[str, Any]], calendar: Calendar) -> Array:
    """Each band sets the price of its hours, days and months. A later one overrides an earlier."""
    prices = np.full(len(calendar.index), np.nan)
    for band in bands:
        for key in band.keys() - {"price", "hours", "days", "months"}:
            raise unknown_name(f"key of {name}", key, ["price", "hours", "days", "months"])
        if (days := str(band.get("days", "all")).lower()) not in _DAYS:
            raise unknown_name(f"days of {name}", days, _DAYS)
        hours, months = _hours_in(name, band.get("hours", "0-24")), _months_in(name, band.get("months", "1-12"))
        inside = np.isin(calendar.hour, hours) & np.isin(calendar.month, months)
        prices[inside & np.isin(calendar.index.dayofweek, _DAYS[days])] = band["price"]
    if np.isnan(prices).any():
        first = calendar.index[np.isnan(prices).argmax()]
        raise InputError(f"{name} has no band for {first:%A %d %B, %H:%M}. Begin with one that has only a price.")
    return prices


def _hours_in(name: str, spans: Any) -> list[int]:
    """As on a clock: "22-6" runs from 22:00 to 06:00, and 8 alone from 08:00 to 09:00."""
    found = _spans(f"hours of {name}", spans, range(25), '"8-11, 18-21"')
    return [
        (first + step) % 24 for first, last in found for step in range(1 if last is None else (last - first) % 24 or 24)
    ]


def _months_in(name: str, spans: Any) -> list[int]:
    """With both ends: "11-2" is November to February."""
    found = _spans(f"months of {name}", spans, range(1, 13), '"6-9"')
    return [(first - 1 + step) % 12 for first, last in found for step in range(((last or first) - first) % 12 + 1)]


def _spans(what: str, spans: Any, allowed: range, example: str) -> list[tuple[int, int | None]]:
    found = []
    for text in ",".join(map(str, spans if isinstance(spans, list | tuple) else [spans])).split(","):
        ends = re.fullmatch(r"\s*(\d\d?)(?::00)?\s*(?:[-–]\s*(\d\d?)(?::00)?\s*)?", text)
        if not ends or any(int(end) not in allowed for end in ends.groups() if end):
            raise InputError(
                f"The {what} are {spans!r}. Write whole ones from {allowed[0]} to {allowed[-1]}, like {example}."
            )
        found.append((int(ends[1]), int(ends[2]) if ends[2] else None))
    return found
