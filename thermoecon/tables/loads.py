"""A building's loads, hour by hour in kW."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.tables.cells import shown
from thermoecon.tables.files.sheets import Source
from thermoecon.tables.layout import read_table
from thermoecon.tables.load_headers import (
    KNOWN_UNITS,
    SERVICES,
    EnergyUnit,
    is_bare,
    services_in,
    unit_in,
    units_mentioned,
)
from thermoecon.tables.numbers import numbers_in
from thermoecon.tables.options import TableOptions
from thermoecon.tables.table import Column, Table, labels, words_of
from thermoecon.tables.times.timeline import HOUR, Timeline, span, timeline_of

_CENTS = {"c", "ct", "cent", "cents", "p", "pence", "rp", "fen"}
_LARGEST_LOAD = 1e9
"""In kW. Meters and spreadsheets mark missing data with numbers such as 1e30."""


@dataclass(frozen=True)
class Loads:
    name: str
    frame: pd.DataFrame
    """electricity, heat and cooling in kW, by the start of each hour in standard time, with no gaps."""
    dated: bool
    """False if the table gives no year, so that the days of the week are assumed."""
    others: tuple[str, ...]
    """The headers of the columns that are neither time nor load."""
    _table: Table = field(repr=False)
    _timeline: Timeline = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed while reading."""
        return tuple(self._table.notes)

    def price(self, header: str, per: str | None = None) -> NDArray[np.float64]:
        """Another column's mean in each hour: as it is written, or as money for each `per`, a unit of energy."""
        table, column = self._table, self._table.column(header)
        prices = _hourly(numbers_in(table, column), self._timeline)
        wanted = unit_in(per or "")
        if wanted is None:
            return prices
        words = words_of(column.header.replace("¢", " cent "))
        stated = unit_in(" ".join(word for word in words if word != "per"))
        if stated is None and "per" not in words:
            table.note(f"Column {column.label} states no unit, and was read as a price per {per}.")
            return prices
        if stated is None or not stated.is_energy:
            raise table.column_error(column, f"the unit is not a price of energy. Write it like ($/{per}).")
        return prices * wanted.size / stated.size / (100 if _CENTS.intersection(words[1:]) else 1)


def read_loads(source: Source, options: TableOptions | Mapping[str, Any] | None = None) -> Loads:
    """Read a .csv or .xlsx file, or a DataFrame, with columns of electricity, heat and perhaps cooling."""
    options = TableOptions.of(options)
    options.check_names(list(SERVICES))
    table = read_table(source, options, lambda header: bool(services_in(header)[0]))
    columns = {service: _columns_for(table, service) for service in SERVICES}
    rest = [column for column in table.columns if not any(column in used for used in columns.values())]
    timeline = timeline_of(table, rest, lambda: _step_of_one_year(table))
    _check_whole_hours(table, timeline)
    rest = [column for column in rest if column not in timeline.columns]
    if unused := [column for column in rest if unit_in(column.header) and "price" not in column.words]:
        table.note(f"Not counted as a load: column {labels(unused)}. --column chooses the columns.")
    nothing = np.zeros(len(table.rows))
    loads = {
        service: _hourly(sum((_kilowatts(table, each, service, timeline.step) for each in used), nothing), timeline)
        for service, used in columns.items()
    }
    frame = pd.DataFrame(loads, index=timeline.index[:: HOUR // timeline.step].floor("h"))
    return Loads(table.name, frame, timeline.dated, tuple(each.header for each in rest if each.header), table, timeline)


def _columns_for(table: Table, service: str) -> list[Column]:
    if (chosen := table.chosen(service)) is not None:
        return chosen
    taken = [column for name in table.options.columns for column in table.chosen(name) or ()]
    free = [column for column in table.columns if column not in taken]
    ranks = {}
    for column in free:
        named, plainly = services_in(column.header)
        if service in named:
            ranks[column] = len(named) == 1, unit_in(column.header) is not None or is_bare(column.header), plainly
    best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    choose = f"--column {service}=HEADER"
    if len(best) > 1:
        raise InputError(
            f"In {table.name}, columns {labels(best)} may each be the {service} load. "
            f"Choose with {choose}, or add them up with --column {service}=HEADER+HEADER."
        )
    if best and ranks[best[0]][0]:
        return best
    near = best or [column for column in free if _may_be(service, column)]
    if service == "cooling" and not near:
        table.note("There is no cooling column, so the cooling load is zero.")
        return []
    found = f"Is it {labels(near[:1])}?" if near else f"The columns are {labels(table.columns)}."
    raise InputError(
        f"{table.name} has no {service} column. {found} Write a header such as '{service} (kW)', "
        f"choose one with {choose}, or give --column {service}=none if there is no such load."
    )


def _may_be(service: str, column: Column) -> bool:
    """Whether a header that was not recognised looks as if it were meant."""
    unit = unit_in(column.header)
    is_misspelt = service not in column.words and bool(get_close_matches(service, column.words, cutoff=0.75))
    return is_misspelt or (service == "cooling" and unit is not None and unit.is_tons)


def _step_of_one_year(table: Table) -> int:
    count = len(table.rows)
    for minutes in (60, 30, 15, 10, 5):
        if count * minutes in (8760 * 60, 8784 * 60):
            table.note(
                f"There are no timestamps, so the {count:,} rows were read as one year from 1 January, in steps of "
                f"{span(minutes * 60)}. If the step is another, give --step MINUTES."
            )
            return minutes * 60
    if count % 8760 < 24 * (count // 8760) and count % 24 == 0:
        remedy = "If they are hours, give --step 60."
    else:
        remedy = "Look for missing or extra rows, add a column of timestamps, or give --step MINUTES."
    raise InputError(
        f"{table.name} has no timestamps that show its step, and its {count:,} rows of data are not one year "
        f"(8,760 hours, 17,520 half hours or 35,040 quarter hours). {remedy}"
    )


def _check_whole_hours(table: Table, timeline: Timeline) -> None:
    step, starts = timeline.step, timeline.starts
    column = (timeline.columns or table.columns)[0]
    if HOUR % step:
        problem = f"the rows are {span(step)} apart. Sizing needs steps of an hour, or of a part such as 15 minutes."
        raise table.column_error(column, problem)
    if starts[0] % step:
        table.note(f"The timestamps lie {span(starts[0] % step)} into their steps.")
    for end, is_cut in ((0, starts[0] % HOUR >= step), (-1, starts[-1] % HOUR < HOUR - step)):
        if is_cut:
            problem = (
                "this row's hour is incomplete. Complete it or delete its rows. "
                "If the timestamps mark the ends of their steps, give --stamps end."
            )
            raise table.error([timeline.order[end]], column, problem)


def _hourly(values: NDArray[np.float64], timeline: Timeline) -> NDArray[np.float64]:
    return values[timeline.order].reshape(-1, HOUR // timeline.step).mean(axis=1)


def _kilowatts(table: Table, column: Column, service: str, step: int) -> NDArray[np.float64]:
    unit = _unit_of(table, column, service, step)
    if unit.is_tons and service != "cooling":
        raise table.column_error(column, f"tons measure only cooling here. Convert the {service} to kW or MMBtu/h.")
    if {"gas", "fuel", "oil"}.intersection(column.words):
        table.note(
            f"Column {column.label} was read as the {service} delivered. If it is fuel, apply the efficiency first."
        )
    numbers = numbers_in(table, column)
    loads = numbers * unit.size * (HOUR / step if unit.is_energy else 1) + 0.0
    for wrong, fault in ((loads < 0, "is negative"), (loads > _LARGEST_LOAD, "is beyond any building's")):
        if len(rows := np.flatnonzero(wrong)):
            problem = f"the load {shown(column.cells[rows[0]])} {fault}. Correct it; no value is changed for you."
            raise table.error(rows.tolist(), column, problem)
    rises = np.diff(numbers)
    if unit.is_energy and len(rises) * step > 72 * HOUR and rises.min() >= 0 and np.mean(rises > 0) > 0.5:
        raise table.column_error(column, "the values only ever rise, like a meter's. Give the use in each step.")
    return loads


def _unit_of(table: Table, column: Column, service: str, step: int) -> EnergyUnit:
    """From the options, the header, the cell above it, or the title, in that order."""
    remedy = f"State one in the header or with --unit {service}=UNIT: {KNOWN_UNITS}."
    if given := table.options.units.get(service):
        if unit := unit_in(given):
            return unit
        raise InputError(f"The unit of {service}, {given!r}, is unknown. Use {KNOWN_UNITS}.")
    if unit := unit_in(column.header):
        return unit
    if "mbtu" in column.words:
        raise table.column_error(column, f"MBtu is a thousand Btu to some and a million to others. {remedy}")
    if not is_bare(column.header):
        raise table.column_error(column, f"the header has no unit of power or energy that is known. {remedy}")
    in_cells = [str(each.cells[0]) for each in table.columns if re.fullmatch("units?|uom", each.header, re.I)]
    mentioned = units_mentioned(column.above) or units_mentioned(", ".join(table.preamble + in_cells))
    if len(mentioned) > 1:
        raise table.column_error(column, f"the unit may be {listing(mentioned.values(), conjunction='or')}. {remedy}")
    if mentioned:
        ((unit, text),) = mentioned.items()
        table.note(f"Column {column.label} was read in {text!r}, which the table mentions outside its header.")
        return unit
    if step != HOUR:
        raise table.column_error(column, f"there is no unit, and kW differs from kWh in {span(step)}. {remedy}")
    table.note(f"Column {column.label} states no unit, and was read as kW.")
    return EnergyUnit(1.0, False, False)
