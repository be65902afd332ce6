"""When each loop of a store runs: a linear programme over the whole table, and the stepping from row to row."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thermoecon.errors import SolveError
from thermoecon.plant.year.running import Row, RowSolver
from thermoecon.plant.year.storing.loops import CHARGE, DISCHARGE
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.periods import Rows
from thermoecon.solvers_config.compiling.evaluator import Array

_SETTLED = 1e-10
_ROUNDS = 20
_INSTANT = 1e6
"""The pace of a step, in 1/h, that is too short for the tanks' temperatures to move."""
_SHORTFALL = 1e3
"""The price of unmet demand, over the largest that running a loop has."""
_FULLER = 1e-6
"""Between plans that are equally good, the one that keeps more in the store is taken."""


class Plan(NamedTuple):
    shares: Array
    """Of each row, for which each loop runs."""
    levels: Array | None
    """At the end of each row, if they were planned."""
    level: float
    enthalpies: tuple[float, float] | None = None
    """Of the hot and the cold tank. These and the level are those at the start. None for the design's."""


class Places:
    """Where a row has what the store carries and what the dispatch sets."""

    def __init__(self, study: Study) -> None:
        row, loops = study.row, study.row.loops
        assert loops is not None
        store, step = loops.store, loops.store.step
        self.shares = [row.place(each) for each in loops.shares]
        self.flows = [row.place(port.mass_flow) for port in (store.cold, store.hot)]
        self.starts = [row.place(each) for each in (store.level, step.hot_enthalpy, step.cold_enthalpy)]
        self.ends = [row.place(each) for each in (row.end_level, store.hot.enthalpy, store.cold.enthalpy)]
        self.pace, self._mass = row.place(step.pace), row.place(store.mass)

    def reach(self, values: Array, length: float) -> Array:
        """How far each loop moves the level if it runs for the whole row."""
        return values[self.flows] * (3600 * length / values[self._mass])


def by_rule(study: Study, rows: Rows) -> Plan:
    """Each loop runs whenever it may and the level allows, from the store's own starting level."""
    assert study.row.loops is not None
    return Plan(rows.may_run.astype(float), None, study.row.loops.store.level.value)


def stepped(study: Study, solver: RowSolver, rows: Rows, plan: Plan) -> Iterator[Row]:
    """Each row in turn, from the level and temperatures that the last one left. A row that fails changes neither."""
    places, last = Places(study), solver.as_built
    state = [plan.level, *(plan.enthalpies or solver.as_built[places.starts[1:]])]
    for number, length in enumerate(rows.lengths.tolist()):
        given = study.given(rows, number) | dict(zip(places.starts, state, strict=True)) | {places.pace: 1 / length}
        shares = _within_the_tanks(rows, plan, number, state[0], places.reach(last, length))
        for _ in range(_ROUNDS):
            row = solver.solve(given | dict(zip(places.shares, shares, strict=True)))
            tried, shares = shares, _within_the_tanks(rows, plan, number, state[0], places.reach(row.values, length))
            if row.failure or max(abs(one - other) for one, other in zip(shares, tried, strict=True)) < _SETTLED:
                break
        if not row.failure:
            last, state = row.values, row.values[places.ends].tolist()
            state[0] = row.values[places.ends[0]] = min(max(state[0], 0.0), 1.0)
        yield row


def _within_the_tanks(rows: Rows, plan: Plan, number: int, level: float, reach: Array) -> list[float]:
    """The planned shares, cut back where a tank would run dry."""
    (charging, discharging), (rise, fall) = plan.shares[number].tolist(), np.maximum(reach, 1e-300).tolist()
    if (
        plan.levels is not None
        and rows.may_run[number, CHARGE]
        and (0 < charging < 1 or rows.must_run[number, DISCHARGE])
    ):
        wanted = (plan.levels[number] - level + discharging * fall) / rise
        # A loop that the plan leaves idle is not started for a rounding error.
        if charging > 0 or level < discharging * fall - 1e-7:
            charging = min(max(wanted, 0.0), 1.0)
    charging = min(charging, (1 - level + discharging * fall) / rise)
    return [charging, min(discharging, (level + charging * rise) / fall)]


class Effects(NamedTuple):
    """What running each loop for the whole of each row does."""

    reaches: Array
    """To the level: rows by loops."""
    means: Array
    """To the quantities whose means the objective takes: rows by loops by those."""
    idle: Array
    """Those quantities while both loops stand still: rows by those."""


def effects_in(study: Study, places: Places, values: Array, length: float) -> tuple[Array, Array, Array]:
    """One row's line of `Effects`."""
    wanted, found, values = list(study.row.means.values()), [], values.copy()
    for shares in ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0)):
        values[places.shares] = shares
        found.append(study.row.graph.evaluate_rows(values)[wanted])
    return places.reach(values, length), np.array(found[1:]) - found[0], found[0]


def nominal_effects(study: Study, solver: RowSolver, rows: Rows) -> Effects:
    """With both tanks at their design temperatures, so that no row depends on another."""
    places, (distinct, members) = Places(study), rows.distinct()
    study.bar.start("Planning the store's use", len(distinct))
    lines = []
    for number in range(len(distinct)):
        row = solver.solve(study.given(distinct, number) | {places.pace: _INSTANT, places.starts[0]: 0.5})
        lines.append(effects_in(study, places, row.values, 1.0))
        study.bar.advance()
    reaches, means, idle = (np.array(each)[members] for each in zip(*lines, strict=True))
    return Effects(reaches * rows.lengths[:, None], means, idle)


def best_plan(rows: Rows, effects: Effects, slopes: Array, reserve: float = 0.0) -> tuple[Plan, Array]:
    """The shares with the lowest cost over cycles of the level, given the cost's `slopes` by the means.

    Also returns what a unit of level is worth at the end of each row, as a cost in that row alone.
    """
    from scipy.optimize import linprog

    count, costs = len(rows), np.nan_to_num(effects.means @ slopes) * rows.weights[:, None]
    scale = np.abs(costs).max() or 1.0
    costs = costs / scale - _SHORTFALL * rows.must_run
    eye = sparse.eye_array(count)
    before = sparse.coo_array((np.ones(count), (np.arange(count), rows.before)), shape=(count, count))
    rises, falls = (sparse.diags_array(np.nan_to_num(each)) for each in effects.reaches.T)
    answer = linprog(
        np.concatenate([*costs.T, np.full(count, -_FULLER)]),
        A_eq=sparse.hstack([-rises, falls, eye - before]),
        b_eq=np.zeros(count),
        bounds=np.transpose([np.repeat([0.0, 0.0, reserve], count), np.concatenate([*rows.may_run.T, np.ones(count)])]),
    )
    if not answer.success:
        raise SolveError(f"No plan was found for the use of the store: {answer.message}")
    charging, discharging, levels = np.clip(answer.x, 0.0, 1.0).reshape(3, -1)
    discharging[rows.must_run[:, DISCHARGE]] = 1.0  # the reserve is there to be used
    worth = -answer.eqlin.marginals * scale / rows.weights
    return Plan(np.transpose([charging, discharging]), levels, float(levels[-1])), worth


def planned_means(rows: Rows, effects: Effects, slopes: Array) -> Array:
    """The means under the best plan."""
    shares = best_plan(rows, effects, slopes)[0].shares
    return rows.weights @ (effects.idle + (shares[:, :, None] * effects.means).sum(axis=1))
