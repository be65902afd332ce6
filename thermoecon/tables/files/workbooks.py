"""The sheets of an .xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zipfile import ZipFile

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError
from thermoecon.tables.cells import Row, Sheet, too_large

_MOST_UNPACKED = 400_000_000
_MOST_PACKING = 100
"""Real tables shrink 5 to 20 times. Far more than that is filler, which would take minutes to read."""


def workbook_sheets(name: str, content: bytes, chosen: str | None) -> list[Sheet]:
    """The chosen sheet, or all the visible ones. Their rows are read only when they are asked for."""
    from openpyxl import load_workbook

    with _reading(name), warnings.catch_warnings():
        _check_archive(name, content)
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if chosen is not None:
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().lower() == str(chosen).strip().lower()]
        if not sheets:
            raise unknown_name(f"sheet of {name}:", chosen, book.sheetnames)
    if not sheets:
        raise InputError(f"{name} has no visible sheet. Name one with --sheet.")
    several = len(book.worksheets) > 1
    return [Sheet(f"{name}, sheet {sheet.title!r}" if several else name, _rows(name, sheet)) for sheet in sheets]


def _check_archive(name: str, content: bytes) -> None:
    # The sizes that an archive declares can be trusted, since zipfile unpacks no more than those.
    parts = ZipFile(io.BytesIO(content)).infolist()
    unpacked = sum(part.file_size for part in parts)
    if unpacked > min(_MOST_UNPACKED, max(_MOST_PACKING * len(content), 10_000_000)):
        limit = f"{_MOST_UNPACKED // 10**6} MB unpacked, and {_MOST_PACKING} times the size of the file"
        raise too_large(f"{name}, which unpacks to {unpacked / 1e6:,.0f} MB,", limit)
    if "[Content_Types].xml" not in (part.filename for part in parts):
        raise InputError(f"{name} is a zip archive or an .ods file. Save the table itself as .csv or .xlsx.")


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    with _reading(name):
        sheet.reset_dimensions()  # many programs state them wrongly, which would cut the table short
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in cells]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise their own kinds
        raise InputError(f"{name} is damaged, or no .xlsx workbook ({error}). Save it again.") from error
