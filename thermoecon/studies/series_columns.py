"""Matching the columns of a table to a plant's inputs, and converting their units."""

import re
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure
from thermoecon.tables.numbers import numbers_in
from thermoecon.tables.table import Column, Table, labels, name_and_unit, words_of
from thermoecon.tables.weather import QUANTITIES, Weather, check_possible, quantity_in, weather_in

Matches = dict[str, tuple[Column, str]]

_WEATHER_INPUTS = {name for quantity in QUANTITIES for name in quantity.inputs.split()}
_SPELLINGS = {
    **dict.fromkeys(("c", "degc", "°c", "ºc", "℃", "celsius"), "degC"),
    **dict.fromkeys(("f", "degf", "°f", "ºf", "℉", "fahrenheit"), "degF"),
    **dict.fromkeys(("pct", "percent"), "%"),
    **{unit.lower(): unit for unit in ("K", "Pa", "kPa", "MPa", "W", "kW", "MW", "kWh", "MWh", "GJ", "kJ", "MJ")},
}


def name_in(header: str, names: Iterable[str]) -> tuple[str, str] | None:
    """The name that a header starts with, in any case and spacing, and the rest of it, which may be a unit."""
    label, bracketed = name_and_unit(header)
    for name in sorted(names, key=len, reverse=True):
        spelling = r"[\W_]*".join(map(re.escape, words_of(name)))
        if found := re.fullmatch(rf"{spelling}(?:[\s_,/]+(?:in[\s_])?(.*))?", header if "[" in name else label, re.I):
            unit = name_and_unit(found[1] or "") if "[" in name else (found[1], bracketed)
            return name, " ".join(filter(None, unit))
    return None


def matched_columns(table: Table, names: list[str]) -> Matches:
    """By name, its column and the unit stated for it, in the order of the table."""
    chosen = {name: table.chosen(name) for name in table.options.columns}
    for name, columns in chosen.items():
        if name != "time" and len(columns or ()) > 1:
            raise InputError(f"--column {name} names several columns. Give one.")
    found = {
        name: (each[0], name_and_unit(each[0].header)[1]) for name, each in chosen.items() if each and name in names
    }
    taken = [column for columns in chosen.values() for column in columns or ()]
    weather = weather_in(table)
    is_standard = weather is not None and weather.is_standard
    for column in table.columns:
        if is_standard and not _is_added(table, column, names):
            continue
        if column not in taken and (match := name_in(column.header, names)) and match[0] not in chosen:
            name, unit = match
            if name in found:
                both = labels([found[name][0], column])
                raise InputError(f"In {table.name}, columns {both} both give {name}. Choose: --column {name}=HEADER.")
            found[name] = column, unit
    found = {name: (column, table.options.units.get(name, unit)) for name, (column, unit) in found.items()}
    return found if weather is None else _with_weather(table, weather, found, names)


def _is_added(table: Table, column: Column, names: list[str]) -> bool:
    """Whether a user added this column to a weather file, or means it for an input of the same name."""
    match = name_in(column.header, names)
    if match is None or quantity_in(column.header):
        return match is not None and match[0] in table.options.units
    return match[0] not in _WEATHER_INPUTS and not {"source", "uncert", "flag"}.intersection(column.words)


def _with_weather(table: Table, weather: Weather, found: Matches, names: list[str]) -> Matches:
    """Add the weather to the inputs that are named after it, and give each column the unit that its format implies."""
    found, read = dict(found), []
    for column, (quantity, unit) in weather.columns.items():
        takers = [name for name, (each, _) in found.items() if each is column]
        wanted = [name for name in quantity.inputs.split() if name in names]
        is_settled = any(name in found or name in table.options.columns for name in wanted)
        if not takers and not is_settled and (unit or weather.is_standard):
            takers = wanted[:1]
        if not takers and not wanted and weather.is_standard:
            _refuse_namesake(table, column, names)
        for name in takers:
            stated = table.options.units.get(name) or unit or found.get(name, (column, ""))[1]
            found[name] = column, stated
            if convert := stated and _converter(name, stated, Measure(quantity.unit)):
                check_possible(table, column, quantity, convert(numbers_in(table, column)))
            read.append(f"{name} from {column.label}" + (f" in {stated}" if stated not in column.header else ""))
    if read:
        table.note(f"The weather gives {listing(read)}.")
    return dict(sorted(found.items(), key=lambda item: item[1][0].position))


def _refuse_namesake(table: Table, column: Column, names: list[str]) -> None:
    """A plant's `pressure` is seldom that of the atmosphere."""
    name, _ = name_in(column.header, names) or (None, "")
    if name and name not in table.options.columns:
        remedy = f"If it is, give --column '{name}={column.header}', and otherwise --column {name}=none."
        raise table.column_error(column, f"this is the weather, which may not be the plant's {name}. {remedy}")


def check_unused(table: Table, unused: list[Column], free: list[str], any_matched: bool) -> None:
    """A misspelt input would silently keep its default, so a header near to one is refused."""
    weather = weather_in(table)
    for column in unused:
        label = "_".join(words_of(name_and_unit(column.header)[0]))
        candidates = [name for name in free if name not in table.options.columns]
        near = get_close_matches(label, candidates, n=1, cutoff=0.8)
        if quantity := quantity_in(column.header):
            # "Temperature" is nearer to max_temperature than to ambient_temperature, but seldom means it.
            near = near and ([name for name in quantity.inputs.split() if name in candidates][:1] or near)
        for name in [] if weather is not None and weather.is_standard else near:
            problem = f"Did you mean {name}? Rename it, or give --column {name}=HEADER, or --column {name}=none."
            raise table.column_error(column, f"the plant has no such input. {problem}")
    if not any_matched and weather is not None:
        usual = listing(dict.fromkeys(quantity.name for quantity, _ in weather.columns.values()), conjunction="or")
        raise InputError(
            f"{table.name} holds weather, but the plant has no input called {usual}. Its inputs are "
            f"{listing(free, 20)}. Give --column INPUT=HEADER with one of {labels(list(weather.columns))}."
        )
    if not any_matched:
        raise InputError(
            f"No column of {table.name} names an input. The columns are {labels(table.columns)}; the inputs are "
            f"{listing(free, 20)}. Rename a column, or give --column INPUT=HEADER."
        )
    if unused:
        table.note(f"Not used, since the plant has no such input: column {labels(unused)}.")


def converted(table: Table, name: str, column: Column, unit: str, measure: Measure) -> NDArray[np.float64]:
    numbers = numbers_in(table, column)
    if unit in ("", "-", measure.text):
        return numbers
    if {"ton", "tons"}.intersection(words_of(unit)):
        raise table.column_error(column, "a ton may be metric, short or long. Write t for 1000 kg, or use lb.")
    for spelling in _spellings(unit):
        if convert := _converter(name, spelling, measure):
            return convert(numbers)
    expected = f"{measure.text}, or a unit that converts to it" if measure.text else "a pure number, or %"
    raise table.column_error(
        column,
        f"{unit!r} is no unit of {name}, which takes {expected}. "
        f"Correct the header, or give --unit {name}=UNIT, or --column {name}=none to leave the column out.",
    )


def _spellings(unit: str) -> Iterator[str]:
    """As written, then as headers such as SALT_FLOW_KG_S and temperature_c mean it."""
    yield unit
    parts = re.split(r"[\s_]per[\s_]|[_/]", re.sub(r"(?i)(deg(?:rees?)?|°)[\s_]+", "deg", unit).lower())
    yield "/".join(_SPELLINGS.get(part.strip(), part) for part in parts)


def _converter(name: str, unit: str, measure: Measure) -> Callable[[Any], Any] | None:
    """Every conversion is a straight line, so two points give it. Rounding keeps 25 degC at 298.15 K."""
    try:
        zero, far = (measure.number(name, f"{number} {unit}") for number in (0, 1_000_000))
    except InputError:
        return None
    slope = (far - zero) / 1e6
    return lambda numbers: np.array([float(f"{number:.14g}") for number in zero + slope * numbers])
