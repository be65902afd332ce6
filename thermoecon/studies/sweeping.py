"""`sweep`: a plant over a grid or a random sample of its inputs."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermoecon._messages import listing, unknown_name
from thermoecon.errors import InputError
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.studies.points.execution import Execution
from thermoecon.studies.points.rows import Rows
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Runner, Study
from thermoecon.studies.sweep_axes import Axis, grid, sample


class Sweep(Rows):
    """The rows of a sweep, in the order of the grid. `rows` holds them as dictionaries, and `table` as a DataFrame."""

    shape: tuple[int, ...] | None
    """How many values each of the `varied` names takes in the grid. None for a sample."""
    _criterion: tuple[str, bool] | None = None
    """Where alternatives such as fluids were each optimised: the result that ranks them, and whether more is better."""

    def conclusion(self) -> str:
        statuses = self.table["status"]
        solved = self.table[statuses != "failed"]
        verb = "optimised" if (statuses == "optimal").any() else "solved"
        parts = [f"{self.plant}: {len(solved):,} of {self._count:,} point{'s' * (self._count != 1)} {verb}."]
        if self.status == "interrupted":
            parts.insert(0, "Interrupted.")
        if self._criterion is not None and len(solved) > 1:
            parts.append(self._ranking(*self._criterion))
        elif name := next((name for name in self.result_names if solved[name].nunique() > 1), None):
            low, high = (
                f"{self._said(name, solved.at[row, name])} ({self._place(row)})"
                for row in (solved[name].idxmin(), solved[name].idxmax())
            )
            parts.append(f"{name} ranges from {low} to {high}.")
        if failed := len(statuses) - len(solved):
            parts.append(f"{failed:,} failed. {self._first_failure()}")
        return " ".join(parts)

    def _ranking(self, objective: str, maximises: bool) -> str:
        ordered = self.table.dropna(subset=objective).sort_values(objective, ascending=not maximises, kind="stable")
        choices = self._store.columns["inputs", self.varied[0]]
        places = (f"{choices[row]} ({self._said(objective, value)})" for row, value in ordered[objective].items())
        return f"By the {objective} of their best designs, the order is {listing(places)}."

    def _place(self, position: int) -> str:
        values = ((name, self._store.columns["inputs", name][position]) for name in self.varied)
        return "at " + listing(f"{name} = {self._said(name, value)}" for name, value in values)


def sweep(
    plant: str | Plant,
    vary: Mapping[str, Any],
    *,
    inputs: Mapping[str, float | str] | None = None,
    optimize: bool = False,
    holds: Mapping[str, float | str | None] | Iterable[str] = (),
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    resume: str | os.PathLike[str] | None = None,
) -> Sweep:
    """Solve or optimise a plant at many points. A point that fails is a row with its reason.

    Ctrl-C returns the rows so far, with the status "interrupted".

    Args:
        plant: A built-in name, "FILE.py:build", or a `Plant`, which is left as it is.
        vary: For each input, build option or result to hold: its values, "START:STOP:COUNT" or "A,B,C".
            With `samples`, "LOW:HIGH" or the tuple (LOW, HIGH) is a range.
        inputs: Values for inputs that do not vary.
        holds: Results or design variables to keep at a value or, with None, at the one that each point starts with.
        samples: Take this many random points in place of the whole grid. The same `seed` gives the same points.
        time_limit: Seconds for each solve.
        jobs: The number of processes on this machine.
        scheduler: The address of a Dask scheduler, or a Dask client or cluster.
        resume: A file that keeps the finished rows until the sweep is complete, or a folder to keep that file in.
    """
    if not isinstance(holds, Mapping):
        holds = dict.fromkeys([holds] if isinstance(holds, str) else holds)
    study = Study.of(plant, inputs, holds=dict(holds), optimize=optimize, time_limit=time_limit)
    with Execution(jobs, scheduler, resume) as execution:
        return run_sweep(study, vary, samples, seed, execution)


def run_sweep(study: Study, vary: Mapping[str, Any], samples: int | None, seed: int, execution: Execution) -> Sweep:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("Nothing varies. Give --vary NAME=START:STOP:COUNT, or in Python vary={NAME: values}.")
    plant = study.build()
    study = _varying(study, plant, tuple(vary))
    axes = {name: _axis(study, plant, name, given, samples is not None) for name, given in vary.items()}
    columns = grid(axes) if samples is None else sample(axes, samples, seed)
    runner, store = Runner(study, plant), RowStore(len(columns[0]))
    notes = [*_advice(study, plant, vary), *execution.run(runner, columns, store)]
    result = Sweep(runner, store, np.arange(len(columns[0])), notes)
    result.shape = tuple(len(axis.values) for axis in axes.values()) if samples is None else None
    if study.job.optimize and samples is None and len(axes) == 1 and isinstance(columns[0][0], str):
        objective = parts_of(plant).design.objective
        result._criterion = objective.optimised_name(), objective.goal is not None and objective.goal.sign < 0
    return result


def _varying(study: Study, plant: Plant, names: tuple[str, ...]) -> Study:
    """The study with these names as its variables. A result among them is held."""
    job = study.job
    parts = parts_of(plant)
    inputs = [*parts.values.options, *parts.values.shown_inputs(), *parts.values.fixed_by_path()]
    for name in names:
        if name in job.inputs or job.holds.get(name) is not None:
            raise InputError(f"{name} is both varied and given one value. Leave one of the two out.")
        if name not in inputs and name not in parts.values.shown_results():
            known = [each for each in inputs if ("." in each) == ("." in str(name))]
            raise unknown_name("input", name, dict.fromkeys([*known, *parts.values.shown_results()]))
        if name not in inputs and not job.optimize:
            raise InputError(f"{name} is a result. To hold it at each value and find the best design, add --optimize.")
        if name not in inputs or name in parts.design.holds:
            plant.hold(name)
            job = replace(job, holds=job.holds | {name: None})
    return replace(study, job=job, names=names, held=tuple(name for name in names if name not in inputs))


def _axis(study: Study, plant: Plant, name: str, given: Any, sampled: bool) -> Axis:
    measure = parts_of(plant).values.result(name).measure if name in study.held else study.measure(plant, name)
    default, option = parts_of(plant).values.options.get(name, (None, None))
    axis = Axis.of(name, given, measure, type(default) is int, sampled)
    if measure is None and option is not None:
        words = [option.checked(name, word, type(default)) for word in axis.values]
        return replace(axis, values=np.array(words, dtype=object))
    return axis


def _advice(study: Study, plant: Plant, vary: Mapping[str, Any]) -> Iterable[str]:
    for name, given in vary.items():
        if study.job.optimize and name in parts_of(plant).values.design and name not in parts_of(plant).design.holds:
            yield f"{name} is optimised too, so its values are only starting points. --hold {name} keeps each one."
        if isinstance(given, str) and _mixes_units(given):
            yield f"In {name}={given}, a value without a unit is in the one that describe shows."


def _mixes_units(text: str) -> bool:
    values = text.split(":")[:2] if ":" in text else text.split(",")
    return len({re.fullmatch(r"[-+\d.eE\s]+", value) is None for value in values}) > 1
