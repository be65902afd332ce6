"""The rows of a series whose plant has a heat store: each starts where the one before it ended."""

from typing import NamedTuple

import numpy as np

from thermoecon.plant.operation.simulation import simulate
from thermoecon.plant.parts import parts_of
from thermoecon.plant.year.replay import replay
from thermoecon.plant.year.storing.dispatch import by_rule
from thermoecon.plant.year.storing.loops import DISCHARGE
from thermoecon.plant.year.study import Bar, Study
from thermoecon.plant.year.table.timetable import HOURS_A_YEAR
from thermoecon.solvers_config.backends.run import Run
from thermoecon.studies.points.execution import Execution
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Runner
from thermoecon.studies.series_table import Schedule


class Carried(NamedTuple):
    store: RowStore
    notes: list[str]
    averages: dict[str, float]
    """Of the results, with the hours in which nothing is made counted in each cost. Empty if a row failed."""
    ratings: list[str]
    """The results that are sizes, and so have no total even if they are in MW."""


def carried_rows(runner: Runner, schedule: Schedule, execution: Execution) -> Carried:
    """Each loop of the store runs whenever its row and the level allow."""
    parts, table = parts_of(runner.base.plant), schedule.timetable()
    with parts.operation.at_design(), Bar.shown() as bar:
        simulate(parts, time_limit=runner.study.job.time_limit)
        study = Study(parts, table, Run(), bar)
        rows, design = study.rows(), study.present_design()
        done = replay(study, rows, by_rule(study, rows), running_hours=HOURS_A_YEAR, is_series=True)
    store, columns = RowStore(len(table)), {name: column.tolist() for name, column in done.columns.items()}
    store.units.update(done.units)
    for position in range(len(table)):
        given = table.given(position)
        if position in done.failures:
            reason = f"The plant as built has no operating point: {done.failures[position].rstrip('.')}."
            store.put(position, runner.unsolved(given, "failed", cause="infeasible", reason=reason))
            continue
        row = runner.unsolved(given, "solved") | {
            "results": design | {name: each[position] for name, each in columns.items()}
        }
        store.put(position, row | ({"notes": done.notes[position]} if position in done.notes else {}))

    assert study.row.loops is not None
    name, notes = study.row.loops.store.local_name, []
    if len(short := np.flatnonzero(rows.must_run[:, DISCHARGE] & (done.columns[f"{name}_discharging"] < 1 - 1e-9))):
        notes.append(
            f"The store runs empty in {len(short):,} of the rows, first in row {table.rows[short[0]]}. "
            f"{name}_discharging is the share of the demand that is met."
        )
    if execution.jobs > 1 or execution.scheduler is not None:
        notes.append(f"The level of {name} carries from row to row, so the rows were solved in one process.")
    places = {name: study.row.place(entry.source) for name, entry in study.row.results.items()}
    given_values = set(np.flatnonzero(~study.row.is_state).tolist()) - set(map(study.row.place, study.row.loops.rates))
    ratings = [name for name, place in places.items() if place in given_values and name not in table.inputs]
    return Carried(store, notes, done.yearly, ratings)
