"""`series`: a plant at one operating point for each row of a table, with totals and weighted costs."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import listing, with_unit
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.plant.year.storing.loops import store_of
from thermoecon.plant.year.table.rates import amount_of, weights_of, why_off
from thermoecon.studies.points.execution import Execution
from thermoecon.studies.points.rows import Rows
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Runner, Study
from thermoecon.studies.series_table import Schedule, read_schedule
from thermoecon.tables.files.sheets import Source
from thermoecon.tables.options import TableOptions


class Series(Rows):
    """The rows of a series, in the order of time. Totals and averages cover the rows that were solved, and no other."""

    def __init__(
        self, runner: Runner, store: RowStore, points: NDArray[np.intp], notes: list[str], schedule: Schedule
    ) -> None:
        super().__init__(runner, store, points, notes)
        self._schedule = schedule
        statuses = store.statuses[points]
        kinds = {"solved": "solved", "off": "off", "failed": "failed", "unfinished": ""}
        self.hours = {kind: float(schedule.hours[statuses == status].sum()) for kind, status in kinds.items()}
        """How many were solved, off, failed and (after Ctrl-C) unfinished."""
        self.complete = not self.hours["failed"] + self.hours["unfinished"]
        """Whether the totals cover the whole table."""

        is_solved = statuses == "solved"
        hours = schedule.hours[is_solved]
        values = {name: store.columns["results", name][points[is_solved]] for name in self.result_names}
        amounts = _amounts(runner.base.plant, {name: self.units.get(name, "") for name in values})
        self.totals = {name: float(np.nansum(values[name] * hours) * size) for name, (_, size) in amounts.items()}
        """Each result that is a rate, summed over time."""
        self.total_units = {name: unit for name, (unit, _) in amounts.items()}
        weights = weights_of(parts_of(runner.base.plant))
        self.weights = {name: by for name, by in weights.items() if name in values and by in values}
        """For each result that is not averaged over time alone, the result that weights it."""
        self.averages = {
            name: _mean(numbers, hours * values.get(self.weights.get(name, ""), 1.0))
            for name, numbers in values.items()
            if name not in self._design
        }

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each has status ("solved", "off" or "failed"), inputs, results, its row in the table, hours and any time."""
        leading = self._leading_columns()
        if "time" in leading:
            leading["time"] = np.datetime_as_string(leading["time"])
        places = pd.DataFrame(leading).itertuples(index=False, name=None)
        rows = zip(self._store.rows(self._points), places, strict=True)
        return (row | dict(zip(leading, place, strict=True)) for row, place in rows)

    def conclusion(self) -> str:
        spans = listing(f"{with_unit(hours, 'h')} {kind}" for kind, hours in self.hours.items() if hours)
        parts = [f"{self.plant}: {spans}."]
        if not self.complete:
            parts.append(f"The figures are incomplete: they cover only the solved hours. {self._first_failure()}")
        shown = [name for name in self.totals if name in self.weights.values()] or list(self.totals)[:2]
        if shown and self.hours["solved"]:
            totals = (f"{name} {with_unit(self.totals[name], self.total_units[name], 5)}" for name in shown)
            parts.append(f"Totals: {listing(totals)}.")
        if costs := [name for name in self.weights if np.isfinite(self.averages[name])]:
            means = (f"{name} {self._said(name, self.averages[name])}" for name in costs)
            parts.append(f"Weighted by production: {listing(means)}.")
        return " ".join(part.strip() for part in parts)

    def _leading_columns(self) -> dict[str, Any]:
        schedule = self._schedule
        columns = {"row": schedule.rows, "time": schedule.times, "hours": schedule.hours}
        return {name: column[self._finished] for name, column in columns.items() if column is not None}

    def _place(self, position: int) -> str:
        return f"row {self._schedule.rows[position]}"


def series(
    plant: str | Plant,
    table: Source,
    *,
    inputs: Mapping[str, float | str] | None = None,
    table_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    resume: str | os.PathLike[str] | None = None,
) -> Series:
    """Solve a plant for each row of a table whose columns are named after its inputs.

    Args:
        plant: A built-in name, "FILE.py:build", or a `Plant`, which is left as it is.
        table: A .csv or .xlsx file, or a DataFrame.
        inputs: Values for inputs that have no column.
        table_options: What the table leaves ambiguous, such as {"decimal": "comma"}.
        time_limit, jobs, scheduler, resume: As for `sweep`.
    """
    study = Study.of(plant, inputs, time_limit=time_limit)
    with Execution(jobs, scheduler, resume) as execution:
        return run_series(study, table, TableOptions.of(table_options), execution)


def run_series(study: Study, source: Source, options: TableOptions, execution: Execution) -> Series:
    study = replace(study, ignores_holds=True)
    plant = study.build()
    schedule = read_schedule(source, options, study, plant)
    runner = Runner(replace(study, names=tuple(schedule.inputs)), plant)
    if store_of(parts_of(plant)) is not None:
        from thermoecon.studies.carried_rows import carried_rows

        store, notes, averages, ratings = carried_rows(runner, schedule, execution)
        result = Series(runner, store, np.arange(len(schedule.hours)), [*schedule.notes, *notes], schedule)
        result.averages |= averages
        for name in result.totals.keys() & ratings:
            del result.totals[name], result.total_units[name]
        return result
    # Equal rows are solved once.
    keys = pd.DataFrame(dict(enumerate([*schedule.inputs.values(), schedule.is_on])))
    points = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    first = np.unique(points, return_index=True)[1]
    columns = [column[first] for column in schedule.inputs.values()]
    store = RowStore(len(first))
    amounts = _amounts(plant, {name: unit for name, (unit, _) in parts_of(plant).design.result_labels().items()})
    for point, (is_on, *values) in enumerate(
        zip(*(each.tolist() for each in (schedule.is_on[first], *columns)), strict=True)
    ):
        given = dict(zip(schedule.inputs, values, strict=True))
        if reason := why_off(parts_of(plant), runner.base.inputs, given) if is_on else "the table says so":
            off = runner.unsolved(given, "off", reason=reason)
            store.put(point, off | {"results": dict.fromkeys(amounts, 0.0)})
    schedule.check_ranges(plant, store.statuses[points] == "")
    notes = execution.run(runner, columns, store)
    return Series(runner, store, points, [*schedule.notes, *notes], schedule)


def _amounts(plant: Plant, units: Mapping[str, str]) -> dict[str, tuple[str, float]]:
    return {
        name: amount
        for name, unit in units.items()
        if name not in parts_of(plant).values.design and (amount := amount_of(unit))
    }


def _mean(values: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    """A row that makes nothing has no unit cost, and no weight."""
    counts = np.isfinite(values) & np.isfinite(weights)
    total = weights[counts].sum()
    return float(values[counts] @ weights[counts] / total) if total else np.nan
