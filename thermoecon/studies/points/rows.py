"""What a sweep and a series both give: a row for each point."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from thermoecon._messages import with_unit
from thermoecon.plant.declarations import quotient
from thermoecon.plant.description import description_of
from thermoecon.plant.parts import parts_of
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Runner

_HEADERS = {"held": "held_{}", "multipliers": "multiplier_{}"}


class Rows:
    """`rows` holds them as dictionaries, and `table` as a DataFrame."""

    def __init__(self, runner: Runner, store: RowStore, points: NDArray[np.intp], notes: Iterable[str]) -> None:
        """`points` gives each row's place in the store."""
        plant, study = runner.base.plant, runner.study
        described = description_of(plant)
        units = {name: entry["unit"] for name, entry in (described.inputs | described.results).items()}
        parts = parts_of(plant)
        by_path = {name: parts.values.input(name).unit for name in study.names if name not in units}
        self._finished = np.flatnonzero(store.statuses[points] != "")
        self._store, self._points, self._count = store, points[self._finished], len(points)
        self._design = set(parts.values.design)
        self._optimised = self._design - set(parts.design.all_holds()) if study.job.optimize else set()
        objective = parts.design.objective.declared() if study.job.optimize or parts.design.holds else None
        self._objective, self._objective_unit = (objective.name, objective.unit) if objective else ("", "")
        self._limit_units = {name: each.unit for name, each in parts.design.restrictions.items()}
        # Rows arrive in any order, and their columns must not follow that.
        results = sorted(described.results, key=lambda name: (name != self._objective, name in self._design))
        places = {("results", name): place for place, name in enumerate(results)}
        self._keys = sorted(store.columns, key=lambda key: (key[0] != "results", places.get(key, len(places)), key))

        self.plant = described.plant
        self.varied = study.names
        self.units = store.units | units | by_path
        self.notes = (*notes, *self._row_notes())
        statuses = set(store.statuses[points])
        found = next((each for each in ("", "optimal", "solved", "failed") if each in statuses), "solved")
        self.status = found or "interrupted"
        """Either "solved" or "optimal" if any row is, "failed" if none is but some failed, or "interrupted"."""

    def __len__(self) -> int:
        return len(self._points)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each has status, inputs and results. One that failed has no results, but a cause and a reason."""
        return list(self)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The rows one by one, which takes no memory for them all."""
        return self._store.rows(self._points)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The varied inputs, status, results and reason. `attrs["units"]` has the units."""
        store, points = self._store, self._points
        columns: dict[str, Any] = dict(self._leading_columns())
        units = self._limit_units | self.units
        for name in self.varied:
            header = f"{name}_start" if name in self._optimised else name
            columns[header], units[header] = store.columns.get(("inputs", name), np.empty(0))[points], units[name]
        columns["status"] = store.statuses[points]
        for group, name in self._keys:
            if group != "inputs":
                header = _HEADERS.get(group, "{}").format(name)
                columns.setdefault(header, store.columns[group, name][points])
                unit = units.get(name, "")
                units[header] = quotient(self._objective_unit, unit) if group == "multipliers" else unit
        columns["reason"] = [store.remarks.get(point, {}).get("reason", "") for point in points.tolist()]
        frame = pd.DataFrame(columns, index=self._finished).infer_objects()
        frame.attrs["units"] = {header: units.get(header, "") for header in columns}
        return frame

    @property
    def result_names(self) -> list[str]:
        """An objective that was optimised comes first, and the design variables last."""
        return [name for group, name in self._keys if group == "results"]

    def conclusion(self) -> str:
        raise NotImplementedError

    def _leading_columns(self) -> dict[str, Any]:
        return {}

    def _said(self, name: str, value: Any) -> str:
        return str(value) if isinstance(value, str | bool | np.bool_) else with_unit(value, self.units.get(name, ""), 5)

    def _first_failure(self) -> str:
        failed = self.table["reason"][self.table["status"] == "failed"]
        return f"The first to fail was {self._place(failed.index[0])}: {failed.iloc[0]}" if len(failed) else ""

    def _place(self, position: int) -> str:
        """Which row this is, in words."""
        raise NotImplementedError

    def _row_notes(self) -> list[str]:
        noted = [notes for point in self._points.tolist() if (notes := self._store.remarks.get(point, {}).get("notes"))]
        return [f"{len(noted):,} of the rows have notes, such as: {noted[0][0]}"] if noted else []

    def __repr__(self) -> str:
        return "\n".join([self.conclusion(), *self.notes, repr(self.table)])

    def _repr_html_(self) -> str:
        texts = "".join(f"<p>{escape(text)}</p>" for text in (self.conclusion(), *self.notes))
        return texts + self.table.to_html(max_rows=20)
