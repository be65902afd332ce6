"""A table as the designer needs it: each row's inputs and length."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon._messages import listing, with_unit
from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared
from thermoecon.plant.parts import Parts
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask

HOURS_A_YEAR = 8760.0


@dataclass(frozen=True)
class Timetable:
    """Every array is in the order of time."""

    name: str
    inputs: dict[str, Array]
    """In the units that the plant shows."""
    is_on: Mask
    hours: Array
    times: NDArray[np.datetime64] | None
    rows: Indices
    """As the user's editor numbers them."""
    notes: Sequence[str]
    error: Callable[[Sequence[int], str, str], InputError]
    """For a problem at these positions in the column of an input. It names the row and the column."""

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def yearly_hours(self) -> Array:
        """The hours of a year that each row stands for."""
        return self.hours * (HOURS_A_YEAR / self.hours.sum())

    def given(self, position: int) -> dict[str, float]:
        return {name: float(column[position]) for name, column in self.inputs.items()}

    def place(self, position: int, units: Mapping[str, str]) -> str:
        """Which row this is, in words."""
        values = (f"{name} = {with_unit(number, units[name], 6)}" for name, number in self.given(position).items())
        return f"row {self.rows[position]} of {self.name} ({listing(values)})"

    def entries(self, parts: Parts) -> dict[str, Declared]:
        """The inputs that the columns set. None may change the design, which all rows share."""
        for name in self.inputs:
            if name in parts.values.options and name not in parts.values.design:
                problem = f"{name} shapes the plant, but all rows share one plant. Give it with --set, not as a column."
                raise self.error([], name, problem)
            source = parts.values.input(name).source
            chosen = [each for each, entry in parts.values.design.items() if entry.source is source]
            if chosen and name not in parts.operation.conditions:
                problem = (
                    f"{chosen[0]} is a design variable, and all rows share one design. If the plant can run at other "
                    "values of it, name it with plant.add_operating(), and give the column that name."
                )
                raise self.error([], name, problem)
            if source is getattr(parts.plant.component("economics"), "hours", None):
                raise self.error([], name, "the rows' own lengths replace these hours. Call the column duration.")
        return {name: parts.values.input(name) for name in self.inputs}

    def check_ranges(self, entries: Mapping[str, Declared], is_used: Mapping[str, Mask]) -> None:
        """`is_used` has, for each column, the rows in which its value counts."""
        for name, entry in entries.items():
            column = self.inputs[name]
            wrong: list[Any] = [each for each in np.unique(column[is_used[name]]).tolist() if each not in entry.range]
            if positions := np.flatnonzero(np.isin(column, wrong) & is_used[name]).tolist():
                try:
                    entry.checked(float(column[positions[0]]))
                except InputError as error:
                    raise self.error(positions, name, str(error)) from None
