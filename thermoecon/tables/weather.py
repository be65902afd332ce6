"""Weather files: which column holds which quantity, in what unit, and where the site is."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermoecon.tables.cells import shown
from thermoecon.tables.numbers import is_number
from thermoecon.tables.table import Column, Table, name_and_unit, words_of


class Quantity(NamedTuple):
    inputs: str
    """The names that a plant may give it, the usual one first."""
    headers: str
    """What files call it, besides those names, without spaces."""
    unit: str
    """In NSRDB and SAM files."""
    low: float
    high: float
    """What is possible on Earth, in that unit. Files mark a missing value with a number beyond these limits."""

    @property
    def name(self) -> str:
        return self.inputs.split()[0]


QUANTITIES = (
    Quantity(
        "ambient_temperature dry_bulb_temperature outdoor_temperature outside_temperature air_temperature temp_air",
        "temperature temp tdry drybulb drybulbtemp tamb ambienttemp airtemp t2m",
        "degC",
        -90,
        70,
    ),
    Quantity("dew_point_temperature dew_point dewpoint temp_dew", "tdew", "degC", -100, 70),
    Quantity("wet_bulb_temperature wet_bulb", "twet", "degC", -90, 70),
    Quantity("relative_humidity ambient_humidity ambient_relative_humidity humidity", "rh rhum", "%", 0, 110),
    Quantity(
        "ambient_pressure atmospheric_pressure barometric_pressure", "pressure pres surfacepressure", "mbar", 310, 1200
    ),
    Quantity("dni direct_normal_irradiance direct_normal_radiation beam_irradiance", "dn beam", "W/m2", -50, 2000),
    Quantity("ghi global_horizontal_irradiance global_horizontal_radiation", "gh global", "W/m2", -50, 2000),
    Quantity("dhi diffuse_horizontal_irradiance diffuse_horizontal_radiation", "df diffuse", "W/m2", -50, 2000),
    Quantity("wind_speed", "wspd windvelocity", "m/s", 0, 90),
    Quantity("wind_direction", "wdir", "degree", 0, 360),
)
_SUN = {"dni", "ghi", "dhi"}
_BY_HEADER = {name.replace("_", ""): each for each in QUANTITIES for name in f"{each.inputs} {each.headers}".split()}
_PVGIS = {
    "T2m": ("ambient_temperature", "degC"),
    "RH": ("relative_humidity", "%"),
    "G(h)": ("ghi", "W/m2"),
    "Gb(n)": ("dni", "W/m2"),
    "Gd(h)": ("dhi", "W/m2"),
    "WS10m": ("wind_speed", "m/s"),
    "WD10m": ("wind_direction", "degree"),
    "SP": ("ambient_pressure", "Pa"),
}
_UNITS = {"c": "degC", "w/m2": "W/m2", "w/m^2": "W/m2", "degrees": "degree", "deg": "degree", "mb": "mbar"}


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float
    time_zone: float | None
    """Of the file's clock, in hours east of UTC."""
    elevation: float | None


@dataclass(frozen=True)
class Weather:
    columns: dict[Column, tuple[Quantity, str]]
    """What each holds, and its unit. That is empty if neither the file nor its format states one."""
    is_standard: bool
    """Whether a weather service wrote the file, so that no column was named with a plant in mind."""
    site: Site | None


def quantity_in(header: str) -> Quantity | None:
    return _BY_HEADER.get("".join(words_of(name_and_unit(header)[0])))


def weather_in(table: Table) -> Weather | None:
    """None unless the table is in a known format, or has both sunshine and another quantity of the weather."""
    facts = _facts(table)
    site = _site(facts)
    headers = {column.header for column in table.columns}
    if "T2m" in headers and headers & {"G(h)", "WS10m"}:
        known = {column: _PVGIS[column.header] for column in table.columns if column.header in _PVGIS}
        return Weather(
            {each: (_BY_HEADER[name.replace("_", "")], unit) for each, (name, unit) in known.items()}, True, site
        )
    found = {column: quantity for column in table.columns if (quantity := quantity_in(column.header))}
    names = {quantity.name for quantity in found.values()}
    has_sun = bool(names & _SUN) and len(names) > 1
    parts = {" ".join(column.words): column for column in table.columns}
    is_sam = {"year", "month", "day", "hour"} <= parts.keys()
    is_typical = is_sam and len(set(parts["year"].cells)) > 2 and len(set(parts["month"].cells)) == 12
    is_standard = bool(found) and (site is not None or is_typical or "dni source" in parts)
    if not (is_standard or has_sun):
        return None
    columns = {}
    for column, quantity in found.items():
        unit = name_and_unit(column.header)[1] or facts.get(" ".join([*column.words, "units"]), "")
        is_implied = site is not None or (is_sam and _is_plausible(column, quantity))
        columns[column] = quantity, _UNITS.get(unit.lower(), unit) or (quantity.unit if is_implied else "")
    return Weather(columns, is_standard, site)


def check_possible(table: Table, column: Column, quantity: Quantity, values: NDArray[np.float64]) -> None:
    """`values` are in the quantity's own unit."""
    if len(bad := np.flatnonzero((values < quantity.low) | (values > quantity.high))):
        problem = (
            f"{shown(column.cells[bad[0]])} lies outside {quantity.low:g} to {quantity.high:g} {quantity.unit}, so it "
            "marks a missing value, or is in another unit. Fill it in, since gaps are not guessed, or give --unit."
        )
        raise table.error(bad.tolist(), column, problem)


def _is_plausible(column: Column, quantity: Quantity) -> bool:
    """Whether a column without a unit can be in that of the format, as a temperature of 288 cannot."""
    numbers = [_float(cell) for cell in column.cells[:200]]
    inside = [number is not None and quantity.low <= number <= quantity.high for number in numbers]
    is_fraction = quantity.unit == "%" and all((number or 0) <= 1 for number in numbers)
    return sum(inside) > len(inside) / 2 and not is_fraction


def _facts(table: Table) -> dict[str, str]:
    """What stands above the header, as a row of labels over a row of values."""
    for labels, values in zip(table.heading, table.heading[1:], strict=False):
        names = [" ".join(words_of(str(label))) for label in labels]
        if {"latitude", "lat"}.intersection(names):
            return dict(zip(names, map(str, values), strict=False))
    return {}


def _site(facts: dict[str, str]) -> Site | None:
    latitude, longitude, zone, elevation = (
        next((_float(text) for name, text in facts.items() if re.fullmatch(pattern, name)), None)
        for pattern in ("lat(itude)?", "lon(g|gitude)?|lng", "time ?zone|tz", "elev(ation)?|altitude")
    )
    return None if latitude is None or longitude is None else Site(latitude, longitude, zone, elevation)


def _float(cell: object) -> float | None:
    try:
        return float(str(cell).replace(",", ".")) if is_number(cell) else None
    except ValueError:
        return None
