"""`Study`: a plant with a table, compiled, and the progress of the work on it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.errors import SolveError
from thermoecon.plant.operation.simulation import simulate
from thermoecon.plant.parts import Parts
from thermoecon.plant.year.compiled import DesignModel, RowModel
from thermoecon.plant.year.running import RowSolver
from thermoecon.plant.year.stacking import NOWHERE
from thermoecon.plant.year.table.periods import Rows
from thermoecon.plant.year.table.rates import why_off
from thermoecon.plant.year.table.timetable import Timetable
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.evaluator import Array

if TYPE_CHECKING:
    from rich.progress import Progress


class Bar:
    """One line on a terminal, which names the stage and counts its steps. Elsewhere it shows nothing."""

    def __init__(self, progress: "Progress | None" = None) -> None:
        self._progress = progress

    @classmethod
    @contextmanager
    def shown(cls) -> Iterator["Bar"]:
        if not (sys.stderr and sys.stderr.isatty()):
            yield cls()
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

        parts = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
            yield cls(progress)

    def start(self, stage: str, steps: int = 1) -> None:
        if self._progress is not None:
            for task in self._progress.task_ids:
                self._progress.remove_task(task)
            self._progress.add_task(stage, total=steps)

    def advance(self) -> None:
        if self._progress is not None:
            self._progress.advance(self._progress.task_ids[0])


class Study:
    """Made while the plant is solved at its design point, where it stays."""

    def __init__(self, parts: Parts, table: Timetable, run: Run, bar: Bar) -> None:
        self.parts, self.run, self.bar = parts, run, bar
        settings = {name: np.full(len(table), number) for name, number in parts.operation.wanted.items()}
        self.table = replace(
            table, inputs=table.inputs | {name: each for name, each in settings.items() if name not in table.inputs}
        )
        self.entries = self.table.entries(parts)
        values, holds = parts.values, parts.design.all_holds()
        movable = [name for name in holds if name not in values.design and not values.is_given_input(name)]
        self.held = [name for name in movable if name in parts.design.holds]
        """The results whose yearly figures are held. A demand holds at the design point."""
        self.row = RowModel(parts, self.entries, self.held)
        self.design = DesignModel(parts, self.row, self.held, [name for name in movable if name not in self.held])
        self.columns = np.array([self.row.place(entry.source) for entry in self.entries.values()], dtype=np.intp)
        """The place of each column's input among a row's values, if it has one."""
        self.reasons: list[str] = []
        """Why each row of the table is off, or empty."""

    def move_to(self, design: Mapping[str, float]) -> None:
        """Solve the plant at these values of its design variables, in their shown units."""
        for name, number in design.items():
            entry = self.parts.values.design[name]
            entry.assign(float(np.clip(number, entry.range.low, entry.range.high)))
        simulate(self.parts, time_limit=self.run.time_limit)

    def present_design(self) -> dict[str, float]:
        return {name: entry.value for name, entry in self.parts.values.design.items()}

    def rows(self) -> Rows:
        """The rows in which the present design runs. A plant with a store has them all, since its tanks go on."""
        table, loops, parts = self.table, self.row.loops, self.parts
        base, known = parts.values.input_values(), {}
        may_run, self.reasons = np.zeros((len(table), 2), dtype=bool), []
        for position, numbers in enumerate(zip(*(each.tolist() for each in table.inputs.values()), strict=True)):
            if numbers not in known and table.is_on[position]:
                given = dict(zip(table.inputs, numbers, strict=True))
                reason = why_off(parts, base, given, by_flows=loops is None) or ""
                runs = [not reason] * 2 if reason or loops is None else loops.may_run(self.entries, base | given)
                known[numbers] = reason, runs
            reason, may_run[position] = known[numbers] if table.is_on[position] else ("the table says so", [False] * 2)
            self.reasons.append(reason)
        is_on = np.array([not reason for reason in self.reasons])
        is_used = {}
        for name, entry in self.entries.items():
            loop = loops.loop_of.get(entry.source) if loops else None
            is_used[name] = is_on if loop is None else may_run[:, loop]
        table.check_ranges(self.entries, is_used)
        given_values = [
            np.where(is_used[name], table.inputs[name] / each.factor, np.nan) for name, each in self.entries.items()
        ]
        must_run = loops.must_run(self.entries, may_run) if loops else may_run
        positions = np.arange(len(table))
        rows = Rows(
            np.transpose(given_values), table.yearly_hours, table.hours, may_run, must_run, positions, positions == 0
        )
        return rows if loops else rows.only(np.flatnonzero(is_on))

    def solver(self, at_design: Array) -> RowSolver:
        return RowSolver(self.parts, self.row, self.design, at_design, self.run)

    def given(self, rows: Rows, number: int) -> dict[int, float]:
        """What a row sets, by place."""
        pairs = zip(self.columns.tolist(), rows.given[number].tolist(), strict=True)
        return {place: value for place, value in pairs if place != NOWHERE and value == value}

    def place(self, position: int) -> str:
        return self.table.place(position, {name: entry.unit for name, entry in self.entries.items()})

    def no_operating_point(self, failures: Mapping[int, str], whose: str, advice: str) -> SolveError:
        """`failures` has the causes by position in the table."""
        first, others = min(failures), len(failures) - 1
        more = f" The same goes for {others:,} more row{'s' * (others > 1)}." if others else ""
        cause = failures[first].rstrip(".")
        return SolveError(
            f"{whose} has no operating point in {self.place(first)}: {cause}.{more} {advice}", "infeasible"
        )
