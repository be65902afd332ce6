"""Rows kept as columns, which takes a tenth of the memory of their dictionaries."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Key = tuple[str, str]
"""A group of a row, such as "results", and a name in it."""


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
                self._column((group, name), value)[index] = value
        if remarks := {key: each for key, each in row.items() if key != "status" and not isinstance(each, dict)}:
            self.remarks[index] = remarks
        layout = tuple((group, tuple(values)) for group, values in groups.items())
        self._layouts[index] = self._shared.setdefault(layout, layout)
        self.statuses[index] = self._shared.setdefault(row["status"], row["status"])

    def rows(self, indices: NDArray[np.intp]) -> Iterator[dict[str, Any]]:
        for index in indices.tolist():
            groups = {
                group: {name: self.columns[group, name].item(index) for name in names}
                for group, names in self._layouts[index]
            }
            yield {"status": self.statuses[index], **groups, **self.remarks.get(index, {})}

    def _column(self, key: Key, value: Any) -> NDArray[Any]:
        """Floats are packed. Words and whole numbers, as build options are, keep their type."""
        column = self.columns.get(key)
        if column is None:
            kind = float if value is None or isinstance(value, float) else object
            column = self.columns[key] = np.full(len(self.statuses), np.nan, dtype=kind)
        return column
