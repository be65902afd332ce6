"""A building's loads, hour by hour in kW."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.tables.files.sheets import Source
from thermoecon.tables.formulas import written
from thermoecon.tables.layout import read_table
from thermoecon.tables.load_columns import load_terms, note_unused
from thermoecon.tables.load_headers import SERVICES, services_in, unit_in
from thermoecon.tables.load_units import load_of
from thermoecon.tables.numbers import numbers_in
from thermoecon.tables.options import TableOptions
from thermoecon.tables.table import Table, words_of
from thermoecon.tables.times.timeline import HOUR, Timeline, span, timeline_of

_CENTS = {"c", "ct", "cent", "cents", "p", "pence", "rp", "fen"}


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
    sources: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For each load, its columns and the unit that they were read in. Both are empty if there is none."""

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
    table = read_table(source, options, lambda header: bool(services_in(header)))
    terms = load_terms(table)
    used = [term.column for each in terms.values() for term in each]
    rest = [column for column in table.columns if column not in used]
    timeline = timeline_of(table, rest, lambda: _step_of_one_year(table), meters=used)
    _check_whole_hours(table, timeline)
    rest = [column for column in rest if column not in timeline.columns]
    note_unused(table, rest)
    loads = {service: load_of(table, each, service, timeline.step) for service, each in terms.items()}
    frame = pd.DataFrame(
        {service: _hourly(load.kilowatts, timeline) for service, load in loads.items()},
        index=timeline.index[:: HOUR // timeline.step].floor("h"),
    )
    sources = {service: (written(terms[service]), listing(load.units)) for service, load in loads.items()}
    others = tuple(each.header for each in rest if each.header)
    return Loads(table.name, frame, timeline.dated, others, table, timeline, sources)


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
