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


def matched_columns(table: Table, names: list[str]) -> dict[str, tuple[Column, str]]:
    """By name, its column and the unit stated for it, in the order of the table."""
    chosen = {name: table.chosen(name) for name in table.options.columns}
    for name, columns in chosen.items():
        if name != "time" and len(columns or ()) > 1:
            raise InputError(f"--column {name} names several columns. Give one.")
    found = {
        name: (each[0], name_and_unit(each[0].header)[1]) for name, each in chosen.items() if each and name in names
    }
    taken = [column for columns in chosen.values() for column in columns or ()]
    for column in table.columns:
        if column not in taken and (match := name_in(column.header, names)) and match[0] not in chosen:
            name, unit = match
            if name in found:
                both = labels([found[name][0], column])
                raise InputError(f"In {table.name}, columns {both} both give {name}. Choose: --column {name}=HEADER.")
            found[name] = column, unit
    return {name: (column, table.options.units.get(name, unit)) for name, (column, unit) in found.items()}


def check_unused(table: Table, unused: list[Column], free: list[str], any_matched: bool) -> None:
    """A misspelt input would silently keep its default, so a header near to one is refused."""
    for column in unused:
        label = "_".join(words_of(name_and_unit(column.header)[0]))
        candidates = [name for name in free if name not in table.options.columns]
        for name in get_close_matches(label, candidates, n=1, cutoff=0.8):
            problem = f"Did you mean {name}? Rename it, or give --column {name}=HEADER, or --column {name}=none."
            raise table.column_error(column, f"the plant has no such input. {problem}")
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
