"""CSV and its relatives: the encoding, the separator and the quotes."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from thermoecon.errors import InputError
from thermoecon.tables.cells import MOST_CELLS, MOST_ROWS, Row, Sheet, is_value, too_large

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SEPARATORS = "\t;|,"
_WHOLE_VALUE = re.compile(r"[-+]?\d[^;|\t]*")
_DECORATION = re.compile(r"```|sep=.|[\s|:+]*[-=]{3}[-=\s|:+,;]*$|\x1a")
"""Lines that are no part of a table: code fences, Excel's separator hint and rules."""
_COMMENT = re.compile(r"#(?![A-Z/!0?]*[,;\t|]|[A-Z/!0?]+$)[# ]*")
"""But not a first cell such as # or #N/A."""


def text_sheet(name: str, content: bytes, encoding: str | None) -> Sheet:
    text, notes = _decoded(name, content, encoding)
    if "\x00" in text:
        raise InputError(f"{name} is neither text nor an .xlsx workbook. Save the table as .csv or .xlsx.")
    if text.lstrip()[:1] in ("<", "{"):
        raise InputError(f"{name} holds HTML, XML or JSON. Save the table as .csv or .xlsx.")
    text = text.replace("\ufeff", "").replace("\u200b", "")
    separator = _separator(text)
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS or text.count(separator) > MOST_CELLS:
        raise too_large(name, f"{MOST_ROWS:,} rows and {MOST_CELLS:,} cells")
    return Sheet(name, _rows(name, text, separator), separator, notes)


def _decoded(name: str, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    stated = next((each for mark, each in _MARKS.items() if content.startswith(mark)), encoding)
    if stated is None and content[:2].count(0) == 1:
        stated = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(stated or "utf-8"), ()
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is unknown. Use a name such as utf-8, cp1252 or gbk.") from None
    except UnicodeError:
        if stated:
            raise InputError(f"{name} is not valid {stated}. Save it as UTF-8, or give --encoding.") from None
    # Digits and separators are the same in all code pages, so a wrong guess can garble only labels.
    note = f"{name} is not UTF-8, and was read as Windows-1252. If its headers look wrong, give --encoding."
    return content.decode("cp1252", errors="replace"), (note,)


def _separator(text: str) -> str:
    """The one that occurs among the labels and leaves the most whole values: commas in numbers leave fragments."""
    lines = [line for line in islice(_lines(text[:200_000]), 300) if line.strip()]
    labels = "".join(line for line in lines if not is_value(line.lstrip(f' "{_SEPARATORS}')))

    def whole_values(separator: str) -> int:
        rows = (next(_reader([line[:50_000]], separator)) for line in lines)
        return sum(len(cell) for row in rows if len(row) > 1 for cell in row if _WHOLE_VALUE.fullmatch(cell))

    if candidates := [each for each in _SEPARATORS if each in (labels or "".join(lines))]:
        return max(candidates, key=whole_values)
    return " " if whole_values(" ") else "\t"


def _lines(text: str) -> Iterator[str]:
    """What is left out becomes an empty line, so that the others keep their numbers."""
    at_top = True
    for line in io.StringIO(text, newline=None):
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
            # The first comments may state the units or be the header, as NumPy writes it.
            yield line if at_top and not is_value(line) and not _DECORATION.match(line) else "\n"
        else:
            at_top = at_top and not line.strip()
            yield "\n" if _DECORATION.match(line) else line


def _reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(name: str, text: str, separator: str) -> Iterator[Row]:
    reader, number = _reader(_lines(text), separator), 1
    try:
        for cells in reader:
            if reader.line_num > number and any(_swallows_rows(cell, separator) for cell in cells):
                raise csv.Error
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"In {name}, row {number}: a quotation mark is never closed, or a cell is endlessly long. Correct the row."
        ) from None


def _swallows_rows(cell: str, separator: str) -> bool:
    return any(separator in line and is_value(line) for line in cell.split("\n")[1:])
