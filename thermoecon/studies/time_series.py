"""`series`: a plant at one operating point for each row of a table, with totals and weighted costs."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import listing, with_unit
from thermoecon.errors import InputError
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.studies.points.execution import Execution
from thermoecon.studies.points.rows import Rows
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Runner, Study
from thermoecon.studies.series_table import Schedule, read_schedule
from thermoecon.tables.files.sheets import Source
from thermoecon.tables.options import TableOptions

_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "hr": 1.0, "d": 1 / 24, "day": 1 / 24}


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
        weights = _weights(runner.base.plant)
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
        if reason := _why_off(plant, runner.base.inputs, given) if is_on else "the table says so":
            off = runner.unsolved(given, "off", reason=reason)
            store.put(point, off | {"results": dict.fromkeys(amounts, 0.0)})
    schedule.check_ranges(plant, store.statuses[points] == "")
    notes = execution.run(runner, columns, store)
    return Series(runner, store, points, [*schedule.notes, *notes], schedule)


def _why_off(plant: Plant, base: Mapping[str, Any], given: Mapping[str, Any]) -> str | None:
    """By the plant's own rules or, if it has none, because a flow that it cannot do without is zero."""
    parts = parts_of(plant)
    outside = {name: value for name, value in given.items() if name not in parts.values.options}
    outside = {name: value for name, value in outside.items() if value not in parts.values.input(name).range}
    if any(value < 0 for value in outside.values()):  # a fault in the data, and not a night
        return None
    for reason, test in parts.values.off_rules.items():
        try:
            if test({**base, **given}):
                return reason
        except Exception as error:
            raise InputError(f"The off_when test for {reason!r} raised {type(error).__name__}: {error}") from error
    stopped = (name for name, value in outside.items() if value == 0 and _amount(parts.values.input(name).unit))
    return next((f"{name} is zero" for name in stopped), None)


def _weights(plant: Plant) -> dict[str, str]:
    """An objective that is a cost per product needs no declaration."""
    parts = parts_of(plant)
    weights = dict(parts.values.weights)
    if parts.design.objective.goal is not None and parts.design.objective.goal.kind == "generation_cost":
        weights.setdefault(parts.design.objective.declared().name, parts.design.objective.roles["product"])
    return weights


def _amounts(plant: Plant, units: Mapping[str, str]) -> dict[str, tuple[str, float]]:
    return {
        name: amount
        for name, unit in units.items()
        if name not in parts_of(plant).values.design and (amount := _amount(unit))
    }


def _amount(unit: str) -> tuple[str, float] | None:
    """For a rate, the unit of its sum over time and how many of that an hour gives. A yearly figure is no rate."""
    if re.fullmatch(r"[kMG]?W", unit):
        return f"{unit}h", 1.0
    amount, _, time = unit.rpartition("/")
    return (amount, _PER_HOUR[time]) if time in _PER_HOUR and amount not in ("", "1", "m", "km") else None


def _mean(values: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    """A row that makes nothing has no unit cost, and no weight."""
    counts = np.isfinite(values) & np.isfinite(weights)
    total = weights[counts].sum()
    return float(values[counts] @ weights[counts] / total) if total else np.nan
