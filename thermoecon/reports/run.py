"""One run of a plant as a document."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from thermoecon.flowsheets.result import Result
from thermoecon.reports import coherence
from thermoecon.reports.document import Document, Table


def document(result: Result) -> Document:
    report = result.coherence
    tables = {} if report is None else coherence.tables(report)
    tables["results"] = Table("Results", _values(result.results, result.units))
    return Document(
        result.plant,
        f"{result.plant} is solved." if report is None else report.conclusion(),
        lambda: _data(result),
        tables,
        "results",
        notes=(*result.notes, *(() if report is None else report.notes)),
    )


def _values(values: Mapping[str, Any], units: Mapping[str, str]) -> pd.DataFrame:
    rows = [(name, value, units.get(name, "")) for name, value in values.items()]
    return pd.DataFrame(rows, columns=["name", "value", "unit"]).set_index("name")


def _data(result: Result) -> dict[str, Any]:
    data = {name: getattr(result, name) for name in ("plant", "status", "inputs", "results", "units", "held", "notes")}
    return data | ({} if result.coherence is None else {"coherence": coherence.data(result.coherence)})
