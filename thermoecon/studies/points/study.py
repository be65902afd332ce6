"""The plant of a study, and how each of its points becomes a row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

from thermoecon.errors import InputError, SolveError, ThermoeconError
from thermoecon.plant import analyses
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.plant.result import Result
from thermoecon.properties.measures import Measure
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.solving import check_settings
from thermoecon.studies.job import Job
from thermoecon.studies.points.builds import build_digest
from thermoecon.studies.points.user_code import copy_of

Row = dict[str, Any]
Point = Sequence[Any]
"""A value for each of the study's names."""


@dataclass(frozen=True)
class Study:
    job: Job
    template: Plant | None = None
    """A plant that was given as an object. Only copies of it are changed."""
    names: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    """The names that are results to hold, and not inputs."""
    ignores_holds: bool = False
    """Holds restrict a design, and mean nothing while the plant only operates."""

    @classmethod
    def of(cls, plant: "str | Plant", inputs: Mapping[str, Any] | None, **settings: Any) -> "Study":
        if not isinstance(plant, str | Plant):
            raise InputError(f'The plant is a {type(plant).__name__}, but must be a name, "FILE.py:build" or a Plant.')
        if not isinstance(inputs, Mapping | None):
            raise InputError(f"inputs is {inputs!r}, but must be a dictionary of values by name.")
        name, template = (plant, None) if isinstance(plant, str) else (parts_of(plant).values.title, plant)
        return cls(Job(name, dict(inputs or {}), **settings), template)

    def build(self, options: Mapping[str, Any] | None = None) -> Plant:
        """The plant with the job's settings. It raises for whatever would fail at every point."""
        job = self.job
        check_settings(None, Run(job.time_limit))
        if self.template is None:
            plant = replace(job, inputs=job.inputs | dict(options or {})).build()
        else:
            plant = copy_of(self.template)
            plant.set(**job.inputs)
            for name, value in job.holds.items():
                plant.hold(name, value)
        if self.ignores_holds:
            plant.release()
        if job.optimize or parts_of(plant).design.holds:
            parts_of(plant).design.require_goal()
        return plant

    def measure(self, plant: Plant, name: str) -> Measure | None:
        """The unit of an input or a build option. None for an option that is a word."""
        parts = parts_of(plant)
        if self.template is not None or name not in parts.values.options:
            return parts.values.input(name).measure
        value, option = parts.values.options[name]
        return None if isinstance(value, str | bool) else Measure(option.unit)


class Start:
    """A built plant, solved at its design point if it can be, with the way back to that state."""

    def __init__(self, plant: Plant, time_limit: float | None) -> None:
        parts = parts_of(plant)
        self.plant, self.inputs = plant, parts.values.input_values()
        self.results: dict[str, float] = {}
        with suppress(ThermoeconError), parts.operation.at_design():  # the points may be solvable all the same
            self.results = plant.solve(time_limit=time_limit).results
        self._design = {name: entry.value for name, entry in parts.values.design.items() if entry.source.fixed}
        self._values = [(variable, variable.value) for variable in parts.wiring.variables() if not variable.fixed]
        self._was_warm = parts.wiring.is_warm

    def rewind(self) -> None:
        self.plant.prepare_edit()
        for name, value in self._design.items():
            parts_of(self.plant).values.design[name].assign(value)
        for variable, value in self._values:
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        parts_of(self.plant).wiring.is_warm = self._was_warm


class Runner:
    """Solves batches of points on one compiled plant, which is built again only when a build option changes.

    Every batch begins at the same state, so only rounding depends on the process that runs it or on what ran there
    before. Within a batch a simulation starts from the previous point, and an optimisation from that state again.
    """

    def __init__(self, study: Study, plant: Plant) -> None:
        self.study = study
        self.base = self._start = Start(plant, study.job.time_limit)
        self.options = [name for name in study.names if name in parts_of(plant).values.options]
        self._not_inputs = [*self.options, *study.held]
        self._built_with = {name: self.base.inputs[name] for name in self.options}
        self._digest = ""
        self._last_solved: Plant | None = None
        """The plant that solved the last point, in which only the values of the same inputs have changed since."""

    def rows(self, points: Iterable[Point]) -> Iterator[Row]:
        if not self._only_operates():
            self._start.rewind()
            self._last_solved = None
        for point in points:
            given = dict(zip(self.study.names, point, strict=True))
            try:
                row = self._row(given)
            except Exception as error:  # a user's own unit may raise anything
                row = self.unsolved(given, "failed", **_why(error))
            is_own_build = self._start is not self.base and self._options_of(given) == self._built_with
            yield row | {"build": self._digest} if is_own_build else row

    def _only_operates(self) -> bool:
        """Whether the points run one plant as built, which finds each from its design point whatever came before."""
        parts = parts_of(self._start.plant)
        is_simulation = not (self.study.job.optimize or parts.design.holds or parts.design.designs_itself)
        return is_simulation and parts.operation.conditions.keys() >= set(self.study.names)

    def digest_at(self, options: Mapping[str, Any]) -> str | None:
        """What a row that is built with these options now would carry as its "build". None if it cannot be built."""
        try:
            start = Start(self.study.build(options), self.study.job.time_limit)
        except Exception:  # a user's own function may raise anything
            return None
        return build_digest(start.plant, start.results)

    def _options_of(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: given[name] for name in self.options}

    def unsolved(self, given: Mapping[str, Any], status: str, **why: str) -> Row:
        return {"status": status, "inputs": self.base.inputs | dict(given), "results": {}, **why}

    def _row(self, given: dict[str, Any]) -> Row:
        job, held = self.study.job, self.study.held
        if self.options and (options := self._options_of(given)) != self._built_with:
            self._start, self._built_with = Start(self.study.build(options), job.time_limit), options
            self._digest = build_digest(self._start.plant, self._start.results)
        plant = self._start.plant
        if job.optimize:
            self._start.rewind()
        plant.set(**_without(given, self._not_inputs))
        for name in held:
            plant.hold(name, given[name])
        parts = parts_of(plant)
        if job.optimize:
            result = plant.optimize(time_limit=job.time_limit)
        else:
            with parts.operation.unedited() if self._last_solved is plant else nullcontext():
                self._last_solved = None
                result = plant.solve(time_limit=job.time_limit)
                self._last_solved = plant
        if parts.design.holds and not job.optimize:
            report = analyses.coherence(parts, job.time_limit, rank=False)
            result = replace(result, held=parts.design.held_values(result.results), coherence=report)
        return self._solved(result, given)

    def _solved(self, result: Result, given: dict[str, Any]) -> Row:
        inputs = result.inputs | _without(given, self.options)
        row: Row = {"status": result.status, "inputs": inputs, "results": result.results}
        if (report := result.coherence) is not None:
            row |= {"held": result.held, "multipliers": report.multipliers.to_dict()}
            if not self.study.job.optimize:
                row["coherence"] = {"divergence": report.divergence, "saving": report.saving}
        if result.sensitivity is not None:
            slopes = result.sensitivity.table.stack().items()
            row["sensitivity"] = {f"d({name})/d({parameter})": float(slope) for (name, parameter), slope in slopes}
        if result.notes:
            row["notes"] = list(result.notes)
        if self._start is not self.base:  # another build may have other inputs and results
            row["units"] = {name: unit for name, unit in result.units.items() if name not in self.base.results}
        return row


def _without(given: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name not in names} if names else given


def _why(error: Exception) -> dict[str, str]:
    if isinstance(error, ThermoeconError):
        return {"cause": error.status if isinstance(error, SolveError) else "bad_input", "reason": str(error)}
    return {"cause": "failed", "reason": f"{type(error).__name__}: {error}"}
