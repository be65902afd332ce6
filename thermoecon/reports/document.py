"""What a report says, apart from how it is shown. The terminal, HTML and spreadsheets all draw a `Document`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from math import nan
from typing import TYPE_CHECKING, Any

import pandas as pd

from thermoecon.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each kind of result, the module whose `document(result)` describes it. Loading one loads no other's models.
_DESCRIBERS = {
    "CoherenceReport": "documents.coherence",
    "ExergyCosts": "documents.exergy",
    "Result": "documents.run",
    "SavedResult": "loading",
    "Sensitivity": "documents.sensitivity",
    "Series": "documents.rows",
    "Sizing": "documents.sizing",
    "Sweep": "documents.rows",
}


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    """A named index is shown as the first column, an unnamed one not at all. `attrs["units"]` gives units by column."""
    caption: str = ""
    in_terminal: bool = True
    brief: Sequence[str] = ()
    """The columns that a terminal shows, if not all."""

    def flat(self) -> pd.DataFrame:
        """The frame with its index as a column."""
        return self.frame.reset_index(drop=not any(self.frame.index.names), allow_duplicates=True)

    def as_data(self) -> dict[str, Any]:
        """The table for JSON. `of_data` is the inverse."""
        frame = self.flat()
        return {
            "title": self.title,
            "index": [name for name in self.frame.index.names if name],
            "columns": list(frame.columns),
            "units": {name: unit for name in frame.columns if (unit := self.unit_of(name))},
            "rows": list(frame.itertuples(index=False, name=None)),
        }

    @classmethod
    def of_data(cls, data: Mapping[str, Any]) -> "Table":
        rows = [[nan if value is None else value for value in row] for row in data["rows"]]
        frame = pd.DataFrame(rows, columns=data["columns"])
        frame = frame.set_index(data["index"]) if data["index"] else frame
        frame.attrs["units"] = dict(data["units"])
        return cls(data["title"], frame, in_terminal=False)

    def unit_of(self, column: str) -> str:
        return self.frame.attrs.get("units", {}).get(column, "")


@dataclass(frozen=True)
class Chart:
    title: str
    draw: Callable[["Figure"], None]
    """Fills an empty Matplotlib figure. It runs only when the chart is asked for, under the reports' style."""
    caption: str = ""
    size: tuple[float, float] = (8.0, 3.6)


@dataclass(frozen=True)
class Document:
    title: str
    conclusion: str
    data: Callable[[], dict[str, Any]]
    """Makes the JSON object, less its format version. NaN becomes null, and NumPy numbers plain ones."""
    tables: Mapping[str, Table]
    """By short name, which also names the sheet of a workbook."""
    main_table: str
    """The one that a CSV file holds."""
    charts: Mapping[str, Chart] = field(default_factory=dict)
    notes: Sequence[str] = ()
    about: str = ""

    @classmethod
    def of_tables(
        cls,
        title: str,
        conclusion: str,
        tables: Mapping[str, Table],
        main_table: str,
        charts: Mapping[str, Chart],
        notes: Sequence[str],
        **more: Any,
    ) -> "Document":
        """A document whose JSON is its words and tables, with any `more` keys."""

        def data() -> dict[str, Any]:
            saved = {name: table.as_data() for name, table in tables.items()}
            return {"conclusion": conclusion, "notes": notes, **more, "tables": saved}

        return cls(title, conclusion, data, tables, main_table, charts, notes)


def document_of(result: Any) -> Document:
    kind = type(result)
    if not kind.__module__.startswith("thermoecon.") or kind.__name__ not in _DESCRIBERS:
        raise InputError(f"A {kind.__name__} has no report. Pass a result, such as that of plant.analyze().")
    return import_module(f"thermoecon.reports.{_DESCRIBERS[kind.__name__]}").document(result)


def values_table(title: str, values: Mapping[str, Any], units: Mapping[str, str], in_terminal: bool = True) -> Table:
    rows = [(name, value, units.get(name, "")) for name, value in values.items()]
    return Table(title, pd.DataFrame(rows, columns=["name", "value", "unit"]).set_index("name"), "", in_terminal)
