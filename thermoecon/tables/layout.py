"""Finding the table in a sheet: titles above it, the header, a row of units, and totals below."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.tables.cells import Row, Sheet, filled_rows, is_value, shown
from thermoecon.tables.files.sheets import Source, sheets_of
from thermoecon.tables.numbers import is_number
from thermoecon.tables.options import TableOptions
from thermoecon.tables.table import Column, Table, name_and_unit, words_of
from thermoecon.tables.times.dates import stamp_of
from thermoecon.tables.times.time_columns import is_time_header
from thermoecon.tables.weather import quantity_in

_SEARCHED_ROWS = 100
_MISSING = re.compile(r"n/?a[nt]?|null|none|missing|#.+|\?+", re.I)
_NUMBERED_LABEL = re.compile(r"\d+[ _-][^\W\d]{4}\D*$")
_SUMMARY = re.compile(
    r"\b(totals?|summe|sum|gesamt|average|avg|mean|m(in|ax)(imum)?|peak|annual|count)\b|[合总]计", re.I
)


def read_table(source: Source, options: TableOptions, is_wanted: Callable[[str], bool]) -> Table:
    """Read a file or a DataFrame. `is_wanted` recognises the caller's headers, which tells them from a title."""
    named = [words_of(part) for header in options.columns.values() for part in (header, *re.split("[-+*]", header))]
    named = [words for words in named if words]

    def is_known(text: str) -> bool:
        is_named = words_of(text) in named or words_of(name_and_unit(text)[0]) in named
        return is_named or is_wanted(text) or is_time_header(text) or quantity_in(text) is not None

    tops = [_Top.of(sheet, is_known) for sheet in sheets_of(source, options)]
    best = max(tops, key=lambda top: (top.known, len(top.rows)))
    rivals = [top.sheet.name for top in tops if top.known >= min(max(best.known, 1), 2)]
    if len(rivals) > 1:
        raise InputError(f"Several sheets hold such a table: {listing(rivals)}. Choose one with --sheet.")
    return _table(best, options)


@dataclass(frozen=True)
class _Top:
    """The first rows of a sheet, with the one that is most like a header."""

    sheet: Sheet
    rows: list[Row]
    rest: Iterator[Row]
    header: int | None
    known: int
    """How many of the header's cells were recognised."""

    @classmethod
    def of(cls, sheet: Sheet, is_known: Callable[[str], bool]) -> "_Top":
        rest = filled_rows(sheet)
        rows = list(islice(rest, _SEARCHED_ROWS))
        ranks: dict[int, tuple[bool, int, int]] = {}
        for i, (_, cells) in enumerate(rows):
            filled = [cell for cell in cells if cell != ""]
            texts = [cell[:200] for cell in filled if not is_value(cell) or _NUMBERED_LABEL.match(str(cell))]
            if len(texts) > len(filled) / 2 and (i + 1 < len(rows) or not ranks):
                above_data = any(is_value(cell) for _, below in rows[i + 1 : i + 3] for cell in below)
                ranks[i] = above_data or i == len(rows) - 1, sum(map(is_known, texts)), len(texts)
        header = max(ranks, key=ranks.__getitem__, default=None)
        return cls(sheet, rows, rest, header, 0 if header is None else ranks[header][1])


def _table(top: _Top, options: TableOptions) -> Table:
    name = top.sheet.name
    if not top.rows:
        raise InputError(f"{name} is empty. It needs a header and rows of data.")
    if top.header is None:
        return _table_without_header(top, options)
    above, (header_row, header) = top.rows[: top.header], top.rows[top.header]
    body = [row for row in (*top.rows[top.header + 1 :], *top.rest) if row[1] != header]  # joined files repeat it
    headers = [" ".join(str(cell).split()) for cell in header]
    if len(body) > 1 and _is_row_of_units(body[0][1]):
        headers = [_joined(*pair) for pair in zip_longest(headers, body.pop(0)[1], fillvalue="")]
    notes = [*top.sheet.notes, *_drop_footer(body), *_drop_closing_stamp(headers, body)]
    if not body:
        raise InputError(f"{name} has a header in row {max(header_row, 0)}, but no data below it.")
    if top.sheet.separator:
        _check_widths(name, len(headers), body)
    overhead = [str(cell) for cell in above[-1][1]] if above else []
    columns = _columns(headers, body, overhead)
    heading = [cells for _, cells in above]
    return Table(name, columns, [number for number, _ in body], heading, top.sheet.separator, options, notes)


def _table_without_header(top: _Top, options: TableOptions) -> Table:
    name, body = top.sheet.name, [*top.rows, *top.rest]
    if all(text.lower() == "none" for text in options.columns.values()):
        raise InputError(
            f"{name} has no header. Add a first row that names the columns, or give each by its number from the left, "
            "as in --column electricity=1 for a load or --column ambient_temperature=1 for an input."
        )
    if top.sheet.separator == "," and all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(cells)) for _, cells in body):
        if options.decimal is None and any(len(cells) > 1 for _, cells in body):
            raise InputError(
                f"{name} may hold two columns, or one with decimal commas. Give --decimal point or --decimal comma."
            )
        body = [(number, [",".join(cells)]) for number, cells in body] if options.decimal == "comma" else body
    headers = [f"column {place + 1}" for place in range(len(body[0][1]))]
    notes = [*top.sheet.notes, *_drop_footer(body), *_drop_closing_stamp(headers, body)]
    _check_widths(name, len(headers), body)
    rows = [number for number, _ in body]
    return Table(name, _columns(headers, body, []), rows, [], top.sheet.separator, options, notes, has_header=False)


def _columns(headers: list[str], body: list[Row], overhead: list[str]) -> list[Column]:
    columns = [
        Column(text, i, [cells[i] if i < len(cells) else "" for _, cells in body], "".join(overhead[i : i + 1]))
        for i, text in enumerate(headers)
    ]
    return [column for column in columns if column.header or column.cells[0] != ""]


def _drop_closing_stamp(headers: list[str], body: list[Row]) -> list[str]:
    """Some meters close a file with the time at which its last step ends, and no values."""
    if len(body) < 3:
        return []
    (_, before), (number, last) = body[-2:]
    filled = [(header, cell) for header, cell in zip(headers, last, strict=False) if cell != ""]
    is_stamp = (is_time_header(header) or (not is_number(cell) and stamp_of(cell)) for header, cell in filled)
    if not all(is_stamp) or len(filled) >= len(before) - before.count(""):
        return []
    body.pop()
    return [f"Left out, as it has a time but no values: the last row, {number}."]


def _joined(header: str, unit: str) -> str:
    if not header or unit in ("", "-", "[-]", "(-)"):
        return header or unit
    return f"{header} {unit}" if unit[0] in "([" else f"{header} ({unit})"


def _is_row_of_units(cells: list[Any]) -> bool:
    return not any(_stands_for_value(cell) and not str(cell).startswith("1/") for cell in cells)


def _stands_for_value(cell: Any) -> bool:
    return is_value(cell) or _MISSING.fullmatch(cell) is not None


def _drop_footer(body: list[Row]) -> list[str]:
    """Remove the totals and remarks that follow the data, and say so."""
    dropped: list[str] = []
    while len(body) > 1:
        number, cells = body[-1]
        first = body[0][1]
        filled = [cell for cell in cells if cell != ""]
        # A label marks a summary only in a column that holds no labels otherwise: "peak" may name a tariff.
        intruders = [
            cell
            for cell, usual in zip_longest(cells, first, fillvalue="")
            if cell != "" and not _stands_for_value(cell) and (usual == "" or is_value(usual))
        ]
        is_remark = intruders == filled and len(filled) == 1 < len(first)
        is_remark |= intruders[:1] == cells[:1] and len(cells) <= min(2, len(first) - 3)  # a remark with a comma
        has_stamp = any(re.search(r"\d:\d\d", str(cell)) for cell in filled if is_value(cell))
        if not is_remark and (has_stamp or not any(map(_SUMMARY.search, intruders))):
            break
        dropped.insert(0, f"{number} ({shown(intruders[0])})")
        body.pop()
    return [f"Left out, as a total or a remark: row {listing(dropped, 5)}."] if dropped else []


def _check_widths(name: str, width: int, body: list[Row]) -> None:
    """A row with too many cells has had its values shifted into the wrong columns."""
    for number, cells in body:
        if len(cells) > width and any(cells[width:]):
            raise InputError(
                f"In {name}, row {number}: there are {len(cells)} cells, but the header has {width}. If a number or a "
                "text holds the separator, as 1,234 does, put it in quotes or separate the columns with semicolons."
            )
