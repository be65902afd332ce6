"""A replay as the tables and notes of a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from thermoecon._messages import listing, with_unit
from thermoecon.costing.exergy.system import CostSystem
from thermoecon.costing.exergy.tables import tabulate
from thermoecon.errors import ThermoeconError
from thermoecon.plant.details import details_of
from thermoecon.plant.result import Details
from thermoecon.plant.year.designing import Found
from thermoecon.plant.year.replay import Replay
from thermoecon.plant.year.result import Year
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.rates import amount_of
from thermoecon.plant.year.table.timetable import HOURS_A_YEAR

_CAUTIONS = {
    "price": "Some rows ask more of {} than was priced at the design point. If it cannot give that, say so with "
    "plant.add_limit(), or else the search may make it too small.",
    "restriction": "A restriction holds at the design point alone, and some rows go beyond {}. "
    "What must hold in every row takes plant.add_limit().",
}


def year_of(study: Study, found: Found, compared: dict[str, Any]) -> tuple[Year, tuple[str, ...]]:
    """With the result's notes."""
    objective, done = study.parts.design.objective, found.replay
    table = _table(study, done)
    hours = float(table["hours"][table["status"] == "solved"].sum())
    year = Year(study.table.name, table, hours, len(found.year.rows), found.is_reduced, **compared)
    if objective.goal is not None:
        name = objective.declared().name
        reduced = found.year.objective(found.case)
        year = replace(year, objective_name=name, reduced_objective=reduced, replayed_objective=done.yearly[name])
    return year, _notes(study, done)


def details_over(study: Study, done: Replay) -> Details:
    """The streams and units of the design point, with the exergy costs of the year."""
    details, about = details_of(study.parts), "The streams and units are those of the design point."
    try:
        assert done.exergy is not None
        network, readings = done.exergy
        system = CostSystem(network, readings, "local", "local")
        costs = tabulate(system, readings, system.solve(readings), study.parts.plant.currency, "MWh", 1000.0)
    except ThermoeconError as error:
        return replace(details, costs=None, notes=(about, f"There are no exergy costs. {error}"))
    return replace(details, costs=costs, notes=(about, "The exergy costs are those of the year's mean flows."))


def _table(study: Study, done: Replay) -> pd.DataFrame:
    table, parts = study.table, study.parts
    status = np.full(len(table), "off", dtype=object)
    status[done.rows.positions] = "solved"
    columns: dict[str, Any] = {"row": table.rows, "time": table.times, "hours": table.yearly_hours}
    columns |= {**table.inputs, "status": status}
    for name, column in done.columns.items():
        if name not in table.inputs:
            columns[name] = np.full(len(table), 0.0 if amount_of(done.units[name]) else np.nan)
            columns[name][done.rows.positions] = column
    if loops := study.row.loops:
        name = loops.store.local_name
        status[columns[f"{name}_charging"] + columns[f"{name}_discharging"] == 0] = "off"
    frame = pd.DataFrame({name: column for name, column in columns.items() if column is not None})
    frame["reason"] = study.reasons
    units = {name: entry.unit for name, entry in (parts.values.design | study.entries).items()}
    frame.attrs["units"] = {"hours": "h/yr"} | done.units | units
    return frame


def _notes(study: Study, done: Replay) -> tuple[str, ...]:
    table, parts = study.table, study.parts
    notes, economics = list(table.notes), parts.plant.component("economics")
    if abs((total := table.hours.sum()) - HOURS_A_YEAR) > 0.01:
        notes.append(
            f"The table covers {with_unit(total, 'h')} and stands for a year, so each row counts "
            f"{HOURS_A_YEAR / total:.4g} times. Hours in which the plant is off need a row of their own."
        )
    if economics is None and any(study.reasons) and not study.row.loops:
        notes.append(
            "The plant has no Economics whose hours the table could replace, so its off rows change no figure."
        )
    undeclared = [
        name
        for name, entry in study.entries.items()
        if name not in parts.operation.conditions
        and not name.endswith("_price")
        and entry.source.parent_block() is not economics
    ]
    if undeclared:
        notes.append(f"The plant is sized at its own {listing(undeclared)}, and runs as built at the table's.")
    if floating := study.row.floating:
        notes.append(
            f"As built, {listing(floating)} cannot be kept as given, and follows from the sizes. The objective "
            "does not count what it falls short by: limit it with plant.add_limit(), or sell it."
        )
    for kind, text in _CAUTIONS.items():
        passed = (f"{name} (row {table.rows[place]})" for (what, name), place in done.cautions.items() if what == kind)
        if names := listing(passed, 6):
            notes.append(text.format(names))
    if done.notes:
        first = min(done.notes)
        notes.append(
            f"{len(done.notes):,} of the rows have notes, such as row {table.rows[first]}: {done.notes[first][0]}"
        )
    return tuple(notes)
