"""Vetting each row of a replay in the plant itself, and keeping its figures."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import numpy as np

from thermoecon.costing.exergy.network import Network, Purpose, Readings, name_of
from thermoecon.costing.exergy.purpose import find_purpose
from thermoecon.errors import ThermoeconError
from thermoecon.plant.year.compiled import as_built, objective_of
from thermoecon.plant.year.running import Row
from thermoecon.plant.year.storing.dispatch import Places
from thermoecon.plant.year.study import Study
from thermoecon.plant.year.table.periods import Rows
from thermoecon.plant.year.table.rates import weights_of
from thermoecon.solvers_config.compiling.evaluator import Array


class Recorder:
    """Puts each row into the plant, vets it there, and keeps its figures."""

    def __init__(self, study: Study, rows: Rows, with_exergy: bool) -> None:
        self._study, self._rows, self._with_exergy = study, rows, with_exergy
        model, count = study.row, len(rows)
        self._leaves = [*model.graph.variables, *model.graph.parameters]
        self._outputs = np.full((count, len(model.results), 3), np.nan)
        self._terms = np.full((count, len(model.means)), np.nan)
        self._computed: dict[str, Array] = {}
        self._exergy: Readings | None = None
        self.shares = np.ones((count, 2))
        self.failures: dict[int, str] = {}
        self.notes: dict[int, list[str]] = {}
        self.cautions: dict[tuple[str, str], int] = {}
        self._state: dict[str, tuple[int, str]] = {}
        if loops := model.loops:
            store, self._share_places = loops.store, Places(study).shares
            state = {
                "level": (model.end_level, ""),
                "charging": (store.step.charging, ""),
                "discharging": (store.step.discharging, ""),
                "hot_temperature": (store.hot.temperature, "K"),
                "cold_temperature": (store.cold.temperature, "K"),
                "heat_loss": (store.heat_loss, "kW"),
            }
            self._state = {
                f"{store.local_name}_{name}": (model.place(each), unit) for name, (each, unit) in state.items()
            }
        self._states = np.full((count, len(self._state)), np.nan)

    @contextmanager
    def loading(self) -> Iterator[None]:
        study, parts = self._study, self._study.parts
        with as_built(parts, study.entries):
            self._network = _network_of(study) if self._with_exergy else None
            changing = {*np.flatnonzero(study.row.is_state).tolist(), *study.columns.tolist(), *self._further_places()}
            self._loaded = [place for place in changing if place >= 0]
            yield

    def _further_places(self) -> list[int]:
        economics, model = self._study.parts.plant.component("economics"), self._study.row
        hours = [] if economics is None else [model.place(economics.hours)]
        if not model.loops:
            return hours
        places = Places(self._study)
        return [*hours, *places.shares, *places.starts, places.pace]

    def record(self, number: int, row: Row) -> None:
        parts, model, values = self._study.parts, self._study.row, row.values
        if model.loops:
            self.shares[number] = values[self._share_places]
        if row.failure:
            self.failures[number] = row.failure
            return
        for place, value in zip(self._loaded, values[self._loaded].tolist(), strict=True):
            self._leaves[place]._value = value
        for entry, place, value in zip(
            self._study.entries.values(), self._study.columns, self._rows.given[number], strict=True
        ):
            if place < 0 and not np.isnan(value):  # only a user's function reads it
                entry.source._value = float(value)
        try:
            parts.values.check_requirements(solved=True)
            parts.wiring.soundness().check()
            if notes := parts.wiring.soundness().range_notes():
                self.notes[number] = notes
            self._read_mean_flows(number)
        except ThermoeconError as error:
            self.failures[number] = str(error)
            return
        outputs, excesses = np.split(model.graph.evaluate_outputs(values)[1:], [3 * len(model.results)])
        self._outputs[number] = outputs.reshape(-1, 3)
        if not model.loops or self.shares[number].all():
            for passed in np.flatnonzero(excesses > 0).tolist():
                self.cautions.setdefault(model.cautions[passed], number)
        self._terms[number] = model.graph.evaluate_rows(values)[list(model.means.values())]
        self._states[number] = values[[place for place, _ in self._state.values()]]

    def _read_mean_flows(self, number: int) -> None:
        """What is worked out from the plant itself sees each flow's mean over the row."""
        parts, loops = self._study.parts, self._study.row.loops
        with loops.at_mean_flows() if loops else nullcontext():
            # A row in which the store's loops stand still has no unit costs.
            with suppress(ThermoeconError, ArithmeticError) if loops else nullcontext():
                for name, figure in parts.values.compute().items():
                    self._computed.setdefault(name, np.full(len(self._rows), np.nan))[number] = figure
            if self._network is not None:
                share = self._rows.hours[number] / self._rows.hours.sum()
                mine = [share * each for each in self._network.read()]
                self._exergy = Readings(*(mine if self._exergy is None else map(np.add, mine, self._exergy)))

    def columns(self) -> dict[str, Array]:
        model, columns = self._study.row, {}
        for number, (name, loop) in enumerate(model.states_of.items()):
            column = self._outputs[:, number, 0]
            columns[name] = np.where(np.isfinite(column) & (loop is None or self.shares[:, loop] > 0), column, np.nan)
        return columns | self._computed | dict(zip(self._state, self._states.T, strict=True))

    def units(self) -> dict[str, str]:
        labels = self._study.parts.values.labels()
        return {name: unit for name, (unit, _) in labels.items()} | {
            name: unit for name, (_, unit) in self._state.items()
        }

    def mean_terms(self) -> dict[str, float]:
        return dict(zip(self._study.row.means, (self._rows.weights @ self._terms).tolist(), strict=True))

    def mean_exergy(self) -> tuple[Network, Readings] | None:
        return None if self._network is None or self._exergy is None else (self._network, self._exergy)

    @np.errstate(all="ignore")
    def yearly(self, columns: dict[str, Array]) -> dict[str, float]:
        parts, found = self._study.parts, {}
        for number, (name, loop) in enumerate(self._study.row.states_of.items()):
            weights = self._rows.hours * (1.0 if loop is None else self.shares[:, loop])
            _, top, bottom = self._outputs[:, number].T
            found[name] = float(weights @ np.where(np.isnan(top) & (bottom == 0), 0.0, top) / (weights @ bottom))
        for name, column in self._computed.items():
            weights = (
                self._rows.hours
                * np.nan_to_num(columns.get(weights_of(parts).get(name, ""), 1.0))
                * np.isfinite(column)
            )
            found[name] = float(weights @ np.nan_to_num(column) / weights.sum())
        if (goal := parts.design.objective.goal) is not None:
            means = {name: np.float64(each) for name, each in self.mean_terms().items()}
            found[parts.design.objective.declared().name] = float(objective_of(goal, means))
        return found


def _network_of(study: Study) -> Network:
    """Over a year a store gives back what it takes, so what rounding leaves in its tanks is no product."""
    plant, loops = study.parts.plant, study.row.loops
    left = frozenset([name_of(loops.store.stored)] if loops else [])
    network = Network(plant, Purpose(frozenset(), left))
    purpose = find_purpose(network, network.read(), frozenset())
    return network if purpose is None else Network(plant, purpose._replace(unwanted=purpose.unwanted | left))
