"""Running one design on every row of the table, with the checks that any solve gets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from thermoecon.costing.exergy.network import Network, Readings
from thermoecon.plant.year.marginals import MarginalCosts, Pressure, slopes_of_objective
from thermoecon.plant.year.recording import Recorder
from thermoecon.plant.year.running import Row
from thermoecon.plant.year.storing.dispatch import Effects, Places, Plan, best_plan, effects_in, stepped
from thermoecon.plant.year.storing.loops import DISCHARGE
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.periods import Rows
from thermoecon.solvers_config.compiling.evaluator import Array

_SHORTFALL = 1e-3
"""The share of a row's demand that a store may miss, since its plan is made at the design temperatures."""


@dataclass
class Replay:
    """Arrays have a line for each of the rows that run."""

    rows: Rows
    columns: dict[str, Array] = field(default_factory=dict)
    """The results, the store's state, and the marginal costs."""
    units: dict[str, str] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    """By position in the table."""
    notes: dict[int, list[str]] = field(default_factory=dict)
    cautions: dict[tuple[str, str], int] = field(default_factory=dict)
    """What holds at the design point but not in every row, each with the position of one such row."""
    yearly: dict[str, float] = field(default_factory=dict)
    """The results for the whole year."""
    exergy: tuple[Network, Readings] | None = None
    """The mean flows of exergy and money."""


def replay(
    study: Study,
    rows: Rows,
    plan: Plan | None = None,
    *,
    running_hours: float,
    is_series: bool = False,
    pressures: Sequence[Pressure | None] = (),
    with_exergy: bool = False,
) -> Replay:
    """The design that the plant holds. A series has no marginal costs, and may leave a store's demand unmet."""
    solver, marginals = study.solver(study.design.read(running_hours)), MarginalCosts(study, running_hours)
    wants_costs = not is_series and bool(marginals.units)
    if plan is None:
        own, members = rows.distinct()
        solved: Iterator[Row] = (solver.solve(study.given(own, number)) for number in range(len(own)))
    else:
        own, members, solved = rows, np.arange(len(rows)), stepped(study, solver, rows, plan)
    first, store = np.unique(members, return_index=True)[1], Places(study) if plan else None
    found, recorder = Replay(rows), Recorder(study, own, with_exergy)
    effects, changes = [], []
    study.bar.start("Running every row", len(own))
    with recorder.loading():
        for number, row in enumerate(solved):
            recorder.record(number, row)
            if wants_costs and store:
                effects.append(effects_in(study, store, row.values, own.lengths[number]))
            elif wants_costs:
                changes.append(
                    marginals.along_flows(solver, row.values, pressures[first[number]] if pressures else None)
                )
            study.bar.advance()
    if store and not is_series:
        is_short = own.must_run[:, DISCHARGE] & (recorder.shares[:, DISCHARGE] < 1 - _SHORTFALL)
        for number in np.flatnonzero(is_short).tolist():
            share = recorder.shares[number, DISCHARGE]
            recorder.failures.setdefault(number, f"the store runs empty, and meets only {share:.1%} of the demand")
    for position, member in zip(rows.positions.tolist(), members.tolist(), strict=True):
        if member in recorder.failures:
            found.failures[position] = recorder.failures[member]
        if member in recorder.notes:
            found.notes[position] = recorder.notes[member]
    found.cautions = {what: int(own.positions[number]) for what, number in recorder.cautions.items()}
    columns, found.units = recorder.columns(), recorder.units()
    if not found.failures:
        found.yearly, found.exergy = recorder.yearly(columns), recorder.mean_exergy()
        if wants_costs:
            means = recorder.mean_terms()
            if store:
                changes = _along_discharge(study, own, Effects(*map(np.array, zip(*effects, strict=True))), means)
            costs = np.array([marginals.of_row(*each, means) for each in changes])
            costs[~own.may_run[:, DISCHARGE]] = np.nan
            columns |= dict(zip(marginals.units, costs.T, strict=True))
            found.units |= marginals.units
    found.columns = {name: column[members] for name, column in columns.items()}
    return found


def _along_discharge(study: Study, rows: Rows, effects: Effects, means: dict[str, float]) -> list[tuple[Array, Array]]:
    """What is drawn from the store costs what the dual of its level says that it is worth elsewhere."""
    slopes = slopes_of_objective(study, means)
    worth = best_plan(rows, effects, slopes / slopes[list(means).index("cost")])[1]
    return list(zip(effects.means[:, DISCHARGE, None], (worth * effects.reaches[:, DISCHARGE])[:, None], strict=True))
