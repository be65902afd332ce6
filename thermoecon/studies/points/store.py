"""Rows kept as columns, which takes a tenth of the memory of their dictionaries."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

Key = tuple[str, str]
"""A group of a row, such as "results", and a name in it."""
_READ_AT_ONCE = 500


class RowStore:
    """A place for each point's row, filled in any order."""

    def __init__(self, count: int) -> None:
        self.statuses: NDArray[np.object_] = np.full(count, "", dtype=object)
        """Empty for a point that has no row yet."""
        self.columns: dict[Key, NDArray[Any]] = {}
        self.remarks: dict[int, dict[str, Any]] = {}
        """The reason, cause and notes of the rows that have any."""
        self.units: dict[str, str] = {}
        self._layouts: list[Any] = [None] * count
        self._shared: dict[Any, Any] = {}

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(self.statuses != ""))

    def put(self, index: int, row: dict[str, Any]) -> None:
        groups = {group: values for group, values in row.items() if isinstance(values, dict)}
        self.units.update(groups.pop("units", ()))
        for group, values in groups.items():
            for name, value in values.items():
                column = self.columns.get((group, name))
                (self._new_column((group, name), value) if column is None else column)[index] = value
        if remarks := {key: each for key, each in row.items() if key != "status" and not isinstance(each, dict)}:
            self.remarks[index] = remarks
        layout = tuple((group, tuple(values)) for group, values in groups.items())
        self._layouts[index] = self._shared.setdefault(layout, layout)
        self.statuses[index] = self._shared.setdefault(row["status"], row["status"])

    def rows(self, indices: NDArray[np.intp]) -> Iterator[dict[str, Any]]:
        for start in range(0, len(indices), _READ_AT_ONCE):
            for layout, alike in groupby(indices[start : start + _READ_AT_ONCE].tolist(), self._layouts.__getitem__):
                places = list(alike)
                groups = [self._group(group, names, places) for group, names in layout]
                keys = "status", *(group for group, _ in layout)
                for place, *members in zip(places, self.statuses[places], *groups, strict=True):
                    yield dict(zip(keys, members, strict=True)) | self.remarks.get(place, {})

    def _group(self, group: str, names: tuple[str, ...], places: list[int]) -> list[dict[str, Any]]:
        columns = [self.columns[group, name][places].tolist() for name in names]
        return [dict(zip(names, values, strict=True)) for _, *values in zip(places, *columns, strict=True)]

    def _new_column(self, key: Key, value: Any) -> NDArray[Any]:
        """Floats are packed. Words and whole numbers, as build options are, keep their type."""
        kind = float if value is None or isinstance(value, float) else object
        column = self.columns[key] = np.full(len(self.statuses), np.nan, dtype=kind)
        return column
