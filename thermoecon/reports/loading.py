"""Reading a saved JSON result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError
from thermoecon.reports.document import Document, Table, values_table
from thermoecon.reports.json_format import FORMAT


@dataclass(frozen=True, repr=False)
class SavedResult:
    """A result of `run`, `sweep`, `series` or `size` as it was saved. `saved["name"]` reads an input or a result."""

    plant: str
    status: str
    inputs: dict[str, Any]
    results: dict[str, Any]
    units: dict[str, str]
    data: dict[str, Any]
    """The whole JSON object."""

    def __getitem__(self, name: str) -> Any:
        values = self.inputs | self.results
        if name not in values:
            raise unknown_name("result", name, values)
        return values[name]

    @property
    def start(self) -> dict[str, Any]:
        """The inputs with the design that the run ended at: `te.load_plant(name, **saved.start)` goes on from there."""
        if not self.inputs:
            raise InputError("The saved result has no single set of inputs to start from. Use one saved by `run`.")
        return {
            name: self.results.get(name, value) if name in self._design else value
            for name, value in self.inputs.items()
        }

    @property
    def _design(self) -> Mapping[str, str]:
        return self.data.get("coherence", {}).get("verdict", {})

    def __repr__(self) -> str:
        return f"Saved result of {self.plant}. {self.data.get('conclusion', '')}".rstrip()


def load_result(path: str | PathLike[str]) -> SavedResult:
    """Open what `--out FILE.json`, `--json` or `te.reports.write` saved."""
    try:
        data = json.loads(Path(path).read_bytes())  # as bytes, so that a shell's UTF-16 or byte order mark is seen
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Save a result with --out FILE.json.") from error
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} has no format version, so it is no thermoecon result. Save one with --out FILE.json.")
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, but this release reads up to {FORMAT}. Upgrade thermoecon.")
    kinds = dict.fromkeys(("inputs", "results", "units", "coherence", "tables"), dict) | {"rows": list, "notes": list}
    for key, kind in kinds.items():
        if not isinstance(data.get(key, kind()), kind):
            raise InputError(f"{path} is damaged: its {key} are a {type(data[key]).__name__}. Save the result again.")
    parts = {key: data.get(key, {}) for key in ("inputs", "results", "units")}
    saved = SavedResult(str(data.get("plant", Path(path).stem)), str(data.get("status", "")), data=data, **parts)
    try:
        document(saved)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: a table cannot be read ({error}). Save the result again.") from error
    return saved


def document(saved: SavedResult) -> Document:
    tables = {"results": values_table("Results", saved.results, saved.units)} if saved.results else {}
    if "rows" in saved.data:
        tables["rows"] = _rows_table(saved.data["rows"], saved.units)
    tables |= {name: Table.of_data(table) for name, table in saved.data.get("tables", {}).items()}
    if saved.inputs or not tables:
        tables["inputs"] = values_table("Inputs", saved.inputs, saved.units)
    conclusion, notes = str(saved.data.get("conclusion", repr(saved))), tuple(map(str, saved.data.get("notes", ())))
    return Document(saved.plant, conclusion, saved.data.copy, tables, next(iter(tables)), notes=notes)


def _rows_table(rows: list[dict[str, Any]], units: dict[str, str]) -> Table:
    def flat(row: dict[str, Any]) -> dict[str, Any]:
        # A design variable is both an input and a result, and the two differ after optimising.
        inputs = {
            f"{name} (input)" if row["results"].get(name, value) != value else name: value
            for name, value in row["inputs"].items()
        }
        return {key: value for key, value in row.items() if not isinstance(value, dict)} | inputs | row["results"]

    frame = pd.DataFrame(map(flat, rows))
    frame.attrs["units"] = units
    return Table("Rows", frame)
