"""CSV and xlsx files in which text stays text."""

import csv
import math
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from thermoecon.reports.document import Document, Table
from thermoecon.reports.text import visible

_SHEET_ROWS = 1_048_575


def write_csv(document: Document, path: Path) -> None:
    """The main table. CSV has no cell types, so text that a spreadsheet would run gets an apostrophe first."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    table = document.tables[document.main_table]
    # Excel reads UTF-8 only after a byte order mark, which other readers may keep as part of the first heading.
    is_ascii = all(value.isascii() for row in _rows(table) for value in row if isinstance(value, str))
    with path.open("w", newline="", encoding="ascii" if is_ascii else "utf-8-sig") as file:
        csv.writer(file).writerows(map(guarded, row) for row in _rows(table))


def write_xlsx(document: Document, path: Path) -> None:
    """A sheet for each table, the main one first, then one with the conclusion, the notes and the columns' units."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name in dict.fromkeys([document.main_table, *document.tables]):
        rows = _rows(document.tables[name])
        _add_sheets(book, name, next(rows), rows)
    units = (
        (f"{name}: {column}", unit)
        for name, table in document.tables.items()
        for column in table.frame.columns
        if (unit := table.unit_of(column))
    )
    about = [
        ("title", document.title),
        ("conclusion", document.conclusion),
        *(("note", note) for note in document.notes),
    ]
    _add_sheets(book, "about", ["item", "text"], ([visible(text) for text in row] for row in (*about, *units)))
    book.save(path)


def _add_sheets(book: Any, name: str, header: list[Any], rows: Iterator[list[Any]]) -> None:
    """One sheet, or several if the rows do not fit."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def append(row: list[Any]) -> None:
        cells = [WriteOnlyCell(sheet, value) if isinstance(value, str) else value for value in row]
        for value, text in zip(row, cells, strict=True):
            if isinstance(value, str):
                text.data_type = "s"  # or "=1+1" becomes a formula and "#N/A" an error
        sheet.append(cells)

    for number, row in enumerate(chain(rows, [None])):
        if number % _SHEET_ROWS == 0 and (row is not None or not number):
            title = re.sub(r"[^\w ]", "_", name)[:26]
            sheet = book.create_sheet(f"{title} {number // _SHEET_ROWS + 1}" if number else title)
            sheet.freeze_panes = "A2"
            for column, heading in enumerate(header, start=1):
                sheet.column_dimensions[get_column_letter(column)].width = max(
                    len(heading) + 2, 28 if column == 1 else 12
                )
            append(header)
        if row is not None:
            append(row)


def _rows(table: Table) -> Iterator[list[Any]]:
    """The headings, then each row, as values that both formats can hold."""
    frame = table.flat()
    yield [visible(str(name)) for name in frame.columns]
    for row in frame.itertuples(index=False, name=None):
        yield list(map(_plain, row))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return value if isinstance(value, int) else visible(str(value))
