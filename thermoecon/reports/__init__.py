"""Results in the terminal, as an HTML page, as JSON and as spreadsheets. Nothing here solves.

A result is what `plant.analyze()`, `plant.solve()`, `te.coherence`, `te.exergy_costs`, `te.sweep`, `te.series`,
`te.size` or `te.load_result` returns.
"""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["figures", "show", "tables", "write"]

# The command line imports this package on its way to `--help`, so each function imports what it needs.


def show(result: Any) -> None:
    """Print the report that the command line prints."""
    from thermoecon.reports import terminal
    from thermoecon.reports.document import document_of

    terminal.show(document_of(result))


def write(result: Any, path: str | PathLike[str]) -> None:
    """Save a result as .html, .csv, .xlsx or .json. A failure leaves any earlier file as it was."""
    from thermoecon.reports.document import document_of
    from thermoecon.reports.files import write_document

    write_document(document_of(result), Path(path))


def tables(result: Any) -> "dict[str, pd.DataFrame]":
    """The tables of the HTML page, by name. `attrs["units"]` gives the units of their columns."""
    from thermoecon.reports.document import document_of

    return {name: table.frame.copy() for name, table in document_of(result).tables.items()}


def figures(result: Any) -> "dict[str, Figure]":
    """The figures of the HTML page, by name."""
    from thermoecon.reports.document import document_of
    from thermoecon.reports.rendering import figure_of

    return {name: figure_of(chart) for name, chart in document_of(result).charts.items()}
