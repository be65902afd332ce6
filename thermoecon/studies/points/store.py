"""Rows kept as columns, which takes a tenth of the memory of their dictionaries."""

import sys
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

Key = tuple[str, str]
"""A group of a row, such as "results", and a name in it."""
Layout = tuple[tuple[str, tuple[str, ...]], ...]
"""The groups of a row, each with its names."""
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
        self._known_layouts: dict[Layout, tuple[Layout, list[NDArray[Any]]]] = {}
        """For each layout, the one copy that its rows share, and the columns that their values go to."""

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(self.statuses != ""))

    def put(self, index: int, row: dict[str, Any]) -> None:
        groups = []
        values: list[Any] = []
        for key, member in row.items():
            if key == "units":
                self.units.update(member)
            elif isinstance(member, dict):
                groups.append((key, tuple(member)))
                values += member.values()
            elif key != "status":
                self.remarks.setdefault(index, {})[key] = member
        layout, columns = self._known_layouts.get(tuple(groups)) or self._new_layout(tuple(groups), values)
        for column, value in zip(columns, values, strict=True):
            column[index] = value
        self._layouts[index], self.statuses[index] = layout, sys.intern(row["status"])

    def rows(self, indices: NDArray[np.intp]) -> Iterator[dict[str, Any]]:
        for start in range(0, len(indices), _READ_AT_ONCE):
            for layout, alike in groupby(indices[start : start + _READ_AT_ONCE].tolist(), self._layouts.__getitem__):
                yield from self._rows_of(layout, list(alike))

    def _rows_of(self, layout: Layout, places: list[int]) -> list[dict[str, Any]]:
        rows = [{"status": status} for status in self.statuses[places]]
        for group, names in layout:
            members: list[dict[str, Any]] = [{} for _ in places]
            for name in names:
                for member, value in zip(members, self.columns[group, name][places].tolist(), strict=True):
                    member[name] = value
            for row, member in zip(rows, members, strict=True):
                row[group] = member
        for row, place in zip(rows, places, strict=True):
            row.update(self.remarks.get(place, ()))
        return rows

    def _new_layout(self, layout: Layout, values: list[Any]) -> tuple[Layout, list[NDArray[Any]]]:
        """Floats are packed. Words and whole numbers, as build options are, keep their type."""
        keys = [(group, name) for group, names in layout for name in names]
        for key, value in zip(keys, values, strict=True):
            if key not in self.columns:
                kind = float if value is None or isinstance(value, float) else object
                self.columns[key] = np.full(len(self.statuses), np.nan, dtype=kind)
        return self._known_layouts.setdefault(layout, (layout, [self.columns[key] for key in keys]))
