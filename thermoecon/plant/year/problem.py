"""`YearProblem`: the design point and a copy of the plant as built for each row, as one sparse problem."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from thermoecon.errors import InputError
from thermoecon.plant.year.running import Row, row_problem
from thermoecon.plant.year.stacking import NOWHERE, Copies, StackedProblem
from thermoecon.plant.year.storing.dispatch import Places, Plan, by_rule, stepped
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.periods import Rows
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.problem import Case, Problem


class YearProblem:
    """The long vector has the design point's values, then one row's constants, then what each row has of its own."""

    def __init__(self, study: Study, rows: Rows, running_hours: float, reserve: float = 0.0) -> None:
        """`reserve` is the level below which a store is not drawn."""
        self.reserve = reserve
        self.study, self.rows, self.running_hours = study, rows, running_hours
        row, design, count = study.row, study.design, len(rows)
        self.row_problem = small = row_problem(row, design)
        self._store = Places(study) if row.loops else None
        first, repeats = _copies_of_states(small, study)
        self._width, self._height = design.graph.symbols.numel(), len(design.graph.constraints)
        self.places, size = self._lay_out(first)

        kept = np.union1d(np.setdiff1d(row.equations, repeats), row.limits)
        self.targets = np.full((count, len(row.graph.constraints)), NOWHERE)
        self.targets[:, kept] = self._height + np.arange(count * len(kept)).reshape(count, -1)
        self.targets[:, list(row.means.values())] = [design.mean_rows[name] for name in row.means]
        weights = np.ones(self.targets.shape)
        weights[:, list(row.means.values())] = rows.weights[:, None]
        self._states = np.flatnonzero(row.is_state)
        moving = np.concatenate([self._states, self._store.shares if self._store else []]).astype(np.intp)
        free = np.union1d(design.problem.free, self.places[:, moving])
        at_design = Copies(
            design.problem, np.arange(self._width)[None], np.arange(self._height)[None], np.ones((1, self._height))
        )
        copies = [at_design, Copies(small, self.places, self.targets, weights)]
        self.problem, self._size = StackedProblem(copies, size, self._height + count * len(kept), free), size
        self.columns = self.columns_of(design.design)
        """Of the design variables."""
        self.controls = self.columns_of(
            self.places[:, self._store.shares + self._store.ends[:1]].ravel() if self._store else free[:0]
        )
        """Of the store's shares and levels."""
        self.failures: dict[int, str] = {}
        """Why the design that `here` last read has no operating point, by position in the table."""

    def columns_of(self, places: Indices) -> Indices:
        return np.searchsorted(self.problem.free, places)

    def here(self, targets: Mapping[str, float] = {}) -> Case:
        """The design that the plant holds, with every row solved as far as it can be, and these values to hold."""
        design, row = self.study.design, self.study.row
        values = np.zeros(self._size)
        values[: self._width] = design.read(self.running_hours)
        values[self._width : self._width + len(row.constants)] = row.constants
        values[[design.targets[name] for name in targets]] = list(targets.values())
        solved = self._solve_rows(values[: self._width])
        self.failures = {int(self.rows.positions[i]): each.failure for i, each in enumerate(solved) if each.failure}
        if self._store:
            unserved = self.rows.positions[self.rows.is_stuck & self.rows.must_run.any(axis=1)].tolist()
            self.failures |= dict.fromkeys(unserved, "there is a demand, but the store is not charged")
        is_own = self.places >= self._width + len(row.constants)
        if self._store:
            is_own[:, self._store.starts] = False
        values[self.places[is_own]] = np.array([each.values for each in solved])[is_own]
        values[list(design.means.values())] = 0.0
        sums = self.problem.graph.evaluate_rows(values)
        values[list(design.means.values())] = sums[[design.mean_rows[name] for name in design.means]]
        lower, upper = self._bounds()
        return Case(self.problem, values, lower, upper, *self._limits(values), np.zeros(len(lower), bool), self._sign)

    def at_design(self, case: Case) -> Array:
        return case.values[: self._width]

    def means(self, case: Case) -> dict[str, float]:
        return {name: float(case.values[place]) for name, place in self.study.design.means.items()}

    def objective(self, case: Case) -> float:
        return float(self.problem.evaluate_objective(case.values)[0])

    def design(self, case: Case) -> dict[str, float]:
        """In the units that the plant shows."""
        entries = self.study.parts.values.design.items()
        return {
            name: each.factor * float(number)
            for (name, each), number in zip(entries, case.start[self.columns], strict=True)
        }

    def plan(self, case: Case) -> Plan:
        """How this solution uses the store."""
        assert self._store is not None
        rows = case.values[self.places]
        shares = rows[:, self._store.shares]
        shares = np.where(np.abs(shares - np.round(shares)) < 1e-7, np.round(shares), shares)
        level, hot, cold = rows[0, self._store.starts].tolist()
        return Plan(shares, rows[:, self._store.ends[0]], level, (hot, cold))

    def directions(self, case: Case) -> Array:
        """How every variable follows each design variable along the physics: a column for each. Without a store."""
        restrictions = len(self.study.design.restrictions)
        equations = np.flatnonzero(case.is_equality & self.problem.holds_variable)
        states = np.setdiff1d(np.arange(len(case.lower)), self.columns)
        sizes = np.maximum(np.abs(case.start), 1.0)
        matrix = self.problem.jacobian.matrix(case.values).tocsr()[equations[equations >= restrictions]] * sizes
        matrix = sparse.csc_array(matrix * (1 / np.abs(matrix).sum(axis=1))[:, None])
        along = np.zeros((len(sizes), len(self.columns)))
        along[self.columns] = np.eye(len(self.columns))
        try:
            along[states] = -splu(matrix[:, states]).solve(matrix[:, self.columns].toarray())
        except (RuntimeError, ValueError):
            raise InputError("The equations are singular in a row of the table. Analyse a nearby design.") from None
        return along * sizes[:, None] / sizes[self.columns]

    def row_name(self, target: int) -> str:
        design = self.study.design
        if target < len(design.restrictions):
            return design.restrictions[target]
        if target < self._height:
            return design.names(design.graph.constraints[target])
        copy, own = np.argwhere(self.targets == target)[0]
        return self.study.row.names(self.study.row.graph.constraints[own]) + self._where(copy)

    def column_name(self, column: int) -> str:
        design, place = self.study.design, self.problem.free[column]
        if place < self._width:
            chosen = dict(zip(design.design.tolist(), self.study.parts.values.design, strict=True))
            return chosen.get(place) or design.names(design.graph.variables[place])
        copy, own = np.argwhere(self.places == place)[0]
        return self.study.row.names(self.study.row.graph.variables[own]) + self._where(copy)

    def _where(self, copy: int) -> str:
        return f" in row {self.study.table.rows[self.rows.positions[copy]]}"

    @property
    def _sign(self) -> float:
        goal = self.study.parts.design.objective.goal
        return 1.0 if goal is None else goal.sign

    def _lay_out(self, first: Indices) -> tuple[Indices, int]:
        """Each row's places in the long vector, and its length. `first` has the state that each state equals."""
        study, rows, store = self.study, self.rows, self._store
        shared = np.where(
            study.design.sources == NOWHERE, self._width + np.arange(len(study.row.constants)), study.design.sources
        )
        columns = study.columns[study.columns != NOWHERE]
        states = np.flatnonzero(study.row.is_state)
        own = np.unique([*first[states], *columns, *([*store.shares, store.pace] if store else [])])
        start = self._width + len(shared)
        places = np.tile(shared, (len(rows), 1))
        places[:, own] = start + np.arange(len(rows) * len(own)).reshape(len(rows), -1)
        places[:, states] = places[:, first[states]]
        is_unset = np.isnan(rows.given[:, study.columns != NOWHERE])
        places[:, columns] = np.where(is_unset, shared[columns], places[:, columns])
        if store:
            # The level comes round within each period. The temperatures go on through all, as they do in a year.
            places[:, store.starts[1:]] = np.roll(places[:, store.ends[1:]], 1, axis=0)
            levels = places[rows.before, store.ends[0]]
            places[:, store.starts[0]] = np.where(rows.is_stuck, shared[store.starts[0]], levels)
        return places, start + len(rows) * len(own)

    def _solve_rows(self, at_design: Array) -> list[Row]:
        study, rows, solver = self.study, self.rows, self.study.solver(at_design)
        if self._store is None:
            return [solver.solve(study.given(rows, number)) for number in range(len(rows))]
        solved: list[Row] = []
        for period in np.split(np.arange(len(rows)), np.flatnonzero(rows.opens)[1:]):
            part = rows.only(period)
            plan = by_rule(study, replace(part, may_run=part.may_run & ~part.is_stuck[:, None]))
            for _ in range(2):  # the second time round starts at the level at which the first ended
                found = list(stepped(study, solver, part, plan))
                plan = plan._replace(level=float(np.clip(found[-1].values[self._store.ends[0]], 0, 1)))
            solved += found
        return solved

    def _bounds(self) -> tuple[Array, Array]:
        design, row = self.study.design, self.study.row
        lower, upper = np.full(self._size, -np.inf), np.full(self._size, np.inf)
        count = len(design.graph.variables)
        lower[:count], upper[:count] = design.graph.read_bounds()
        ranges = np.array(list(self.study.parts.design.bounds().values())).reshape(-1, 2)
        lower[design.design] = np.maximum(lower[design.design], ranges[:, 0])
        upper[design.design] = np.minimum(upper[design.design], ranges[:, 1])
        places = self.places[:, self._states]
        np.maximum.at(lower, places, np.broadcast_to(row.lower[self._states], places.shape))
        np.minimum.at(upper, places, np.broadcast_to(row.upper[self._states], places.shape))
        if self._store:
            shares, levels = self.places[:, self._store.shares], self.places[:, self._store.ends[0]]
            # Limits that the cycle itself holds a variable at would have no inside, and no finite duals.
            turns = ~self.rows.is_stuck
            lower[shares], upper[shares] = self.rows.must_run, self.rows.must_run | (self.rows.may_run & turns[:, None])
            lower[levels[turns]], upper[levels[turns]] = self.reserve, 1.0
        return lower[self.problem.free], upper[self.problem.free]

    def _limits(self, values: Array) -> tuple[Array, Array]:
        limits = np.zeros((2, len(self.problem.graph.constraints)))
        for places, targets in zip(self.places, self.targets, strict=True):
            is_own = targets >= self._height
            limits[:, targets[is_own]] = self.study.row.graph.evaluate_limits(values[places]).reshape(2, -1)[:, is_own]
        limits[:, : self._height] = self.study.design.graph.evaluate_limits(values[: self._width]).reshape(2, -1)
        return limits[0], limits[1]


def pinned(case: Case, columns: Indices, numbers: Array) -> Case:
    lower, upper = case.lower.copy(), case.upper.copy()
    lower[columns] = upper[columns] = numbers
    return replace(case, lower=lower, upper=upper)


def _copies_of_states(problem: Problem, study: Study) -> tuple[Indices, Indices]:
    """For each variable of a row, the first that equals it by an equation x = y, and those equations.

    Half of a flowsheet's equations are of that kind, and the copies do without them.
    """
    row, jacobian, random = study.row, problem.jacobian, np.random.default_rng(0)
    order = np.argsort(jacobian.rows, kind="stable")
    counts = np.bincount(jacobian.rows, minlength=jacobian.shape[0])
    rows = row.equations[counts[row.equations] == 2]
    starts = np.cumsum(counts)[rows] - 2
    one, other = (problem.free[jacobian.columns[order[starts + offset]]] for offset in (0, 1))
    is_copy = row.is_state[one] & row.is_state[other]
    varied = np.union1d(problem.free, study.columns[study.columns != NOWHERE])
    with np.errstate(all="ignore"):
        for _ in range(2):
            values = row.constants.copy()
            values[varied] = random.uniform(1.0, 2.0, len(varied))
            missed = row.graph.evaluate_rows(values)[rows] - row.graph.evaluate_limits(values)[rows]
            is_copy &= np.abs(np.abs(missed) - np.abs(values[one] - values[other])) < 1e-14
    count = len(row.is_state)
    pairs = sparse.coo_array((np.ones(np.count_nonzero(is_copy)), (one[is_copy], other[is_copy])), shape=(count, count))
    groups = connected_components(pairs, directed=False)[1]
    return np.unique(groups, return_index=True)[1][groups], rows[is_copy]
