"""The table of a series: each row's inputs, time and length, and whether the plant runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon.errors import InputError
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.plant.year.table.timetable import Timetable
from thermoecon.properties.measures import Measure
from thermoecon.studies.job import Job
from thermoecon.studies.points.study import Study
from thermoecon.studies.series_columns import check_unused, converted, matched_columns, name_in
from thermoecon.tables.cells import shown
from thermoecon.tables.files.sheets import Source
from thermoecon.tables.layout import read_table
from thermoecon.tables.numbers import numbers_in
from thermoecon.tables.options import TableOptions
from thermoecon.tables.table import Column, Table
from thermoecon.tables.times.timeline import HOUR, timeline_of

_DURATION, _RUNNING = "duration", "running"
_IF_UNEVEN = f" Rows of unequal length need a column '{_DURATION} (h)'."
_SWITCH = dict.fromkeys(("1", "1.0", "true", "yes", "on"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "off"), False
)


@dataclass(frozen=True)
class Schedule:
    """Every array is in the order of time."""

    inputs: dict[str, NDArray[Any]]
    is_on: NDArray[np.bool_]
    hours: NDArray[np.float64]
    times: NDArray[np.datetime64] | None
    rows: NDArray[np.intp]
    """As the user's editor numbers them."""
    table: Table
    columns: dict[str, Column]

    @property
    def notes(self) -> list[str]:
        return self.table.notes

    def timetable(self) -> Timetable:
        def error(positions: Sequence[int], name: str, problem: str) -> InputError:
            if name not in self.columns:
                return InputError(problem)
            if not positions:
                return self.table.column_error(self.columns[name], problem)
            return self.table.error(
                np.flatnonzero(np.isin(self.table.rows, self.rows[list(positions)])).tolist(),
                self.columns[name],
                problem,
            )

        return Timetable(self.table.name, self.inputs, self.is_on, self.hours, self.times, self.rows, self.notes, error)

    def check_ranges(self, plant: Plant, runs: NDArray[np.bool_]) -> None:
        """A value out of range fails its row, but a column without one good value is in the wrong unit."""
        for name in self.inputs.keys() - parts_of(plant).values.options.keys():
            entry, values = parts_of(plant).values.input(name), self.inputs[name][runs].tolist()
            try:
                if values and not any(value in entry.range for value in values):
                    entry.checked(values[0])
            except InputError as error:
                row = self.table.rows.index(self.rows[runs][0])
                problem = f"{error} No value of the column is in range. State its unit, as in '{name} (UNIT)'."
                raise self.table.error([row], self.columns[name], problem) from None


def _read_year(plant: Plant, source: Source, options: Mapping[str, Any] | None, name: str = "") -> Timetable:
    """A table to design over. The plant, which lies below the reading of files, reaches this through the package."""
    schedule = read_schedule(source, TableOptions.of(options), Study(Job(parts_of(plant).values.title)), plant)
    _refuse_unused_prices(schedule)
    table = schedule.timetable()
    return replace(table, name=name or table.name)


def _refuse_unused_prices(schedule: Schedule) -> None:
    """A design that passed over the hourly prices would look like one that had used them."""
    table = schedule.table
    is_declined = any("price" in name and header == "none" for name, header in table.options.columns.items())
    for column in table.columns:
        if "price" in column.words and column not in schedule.columns.values() and not is_declined:
            raise table.column_error(
                column,
                "the plant has no price of that name. To sell a result by the hour, give it a price first, with "
                "--price RESULT=NUMBER or plant.sell(), and call the column RESULT_price. To buy by the hour, name "
                "the price with plant.add_input(). Otherwise take the column out.",
            )


def read_schedule(source: Source, options: TableOptions, study: Study, plant: Plant) -> Schedule:
    parts = parts_of(plant)
    declared = [*parts.values.options, *parts.values.shown_inputs()]
    inputs = list(dict.fromkeys([*declared, *parts.values.fixed_by_path()]))
    names = list(dict.fromkeys([*inputs, _DURATION, _RUNNING]))
    options.check_names(names)
    table = read_table(source, options, lambda header: name_in(header, names) is not None)
    matched = matched_columns(table, names)
    rest = [column for column in table.columns if all(column is not each for each, _ in matched.values())]
    duration, running = (None if name in inputs else matched.pop(name, None) for name in (_DURATION, _RUNNING))

    duration = duration or _hours_as_duration(table, rest)
    rest = [column for column in rest if duration is None or column is not duration[0]]

    def one_hour() -> int:
        if duration is None:
            table.note("The table shows no step, so each row counts as an hour. --step MINUTES says otherwise.")
        return HOUR

    if not matched:
        check_unused(table, rest, declared, any_matched=False)
    timeline = timeline_of(table, rest, one_hour, even=duration is None, if_uneven=_IF_UNEVEN)
    unused = [column for column in rest if column not in timeline.columns]
    check_unused(table, unused, [name for name in declared if name not in matched], any_matched=True)
    for name in matched.keys() & study.job.inputs.keys():
        raise InputError(f"{name} has a column and is set too. Leave the setting out, or give --column {name}=none.")
    order = timeline.order
    return Schedule(
        {name: _values(table, study, plant, name, *found)[order] for name, found in matched.items()},
        np.ones(len(order), bool) if running is None else _switches(table, running[0])[order],
        np.full(len(order), timeline.step / HOUR) if duration is None else _durations(table, *duration)[order],
        timeline.index.to_numpy() if timeline.columns else None,
        np.array(table.rows)[order],
        table,
        {name: column for name, (column, _) in matched.items()},
    )


def _hours_as_duration(table: Table, columns: list[Column]) -> tuple[Column, str] | None:
    """A column called "hours" holds durations, unless it counts up like a clock."""
    if {_DURATION, "time"} & table.options.columns.keys():
        return None
    for column in (each for each in columns if each.words == ["hours"]):
        if _may_be_a_clock(numbers_in(table, column)):
            problem = "these may be times or durations. Give --column time=hours or --column duration=hours."
            raise table.column_error(column, problem)
        return column, "h"
    return None


def _may_be_a_clock(hours: NDArray[np.float64]) -> bool:
    """Durations may rise too, as 1000, 3000 and 4760 do. Those are told by their sum, or by long and uneven steps."""
    steps = np.diff(hours)
    if not len(steps) or (steps <= 0).any() or (hours[0] > 24 and hours.sum() in (8760, 8784)):
        return False
    return not (hours[0] > 24 and steps.min() > 24 and np.ptp([hours[0], *steps]) > 0 and hours.sum() <= 8784)


def _values(table: Table, study: Study, plant: Plant, name: str, column: Column, unit: str) -> NDArray[Any]:
    measure = study.measure(plant, name)
    values = column.cells if measure is None else converted(table, name, column, unit, measure).tolist()
    if name not in parts_of(plant).values.options:
        return np.array(values)
    default, option = parts_of(plant).values.options[name]
    checked = {}
    for value in dict.fromkeys(values):
        try:
            checked[value] = option.checked(name, value, type(default))
        except InputError as error:
            raise table.error([values.index(value)], column, str(error)) from None
    return np.array([checked[value] for value in values], dtype=object)


def _switches(table: Table, column: Column) -> NDArray[np.bool_]:
    switches = [_SWITCH.get(str(cell).lower()) for cell in column.cells]
    if bad := [i for i, switch in enumerate(switches) if switch is None]:
        raise table.error(bad, column, f"{shown(column.cells[bad[0]])} is neither on nor off. Write 1 or 0.")
    return np.array(switches)


def _durations(table: Table, column: Column, unit: str) -> NDArray[np.float64]:
    hours = converted(table, _DURATION, column, unit, Measure("h"))
    if len(bad := np.flatnonzero(hours <= 0)):
        raise table.error(bad.tolist(), column, f"{shown(column.cells[bad[0]])} is no duration. It must be above 0.")
    return hours
