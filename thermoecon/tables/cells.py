"""What every kind of file is read into, and the limits on its size."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from thermoecon.errors import InputError

MOST_BYTES = 100_000_000
MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000

Row = tuple[int, list[Any]]
"""The row's number as an editor shows it, and its cells: trimmed texts, numbers, dates or times. An empty one is ""."""

_STARTS_AS_VALUE = re.compile(r"[-+−]?[.,]?\d|(?:[^\W\d_]{3,9}\.?,? ){1,2} ?\d{1,2}(?:st|nd|rd|th)?,? \d")


@dataclass(frozen=True)
class Sheet:
    name: str
    """How messages call it."""
    rows: Iterator[Row]
    separator: str | None = None
    """That of a text file."""
    notes: tuple[str, ...] = ()


def is_value(cell: Any) -> bool:
    """Whether a cell looks like a number, a date or a time, as opposed to a label."""
    return not isinstance(cell, str) or _STARTS_AS_VALUE.match(cell) is not None


def shown(cell: Any) -> str:
    """A cell as a message quotes it."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def too_large(name: str, limit: str) -> InputError:
    return InputError(f"{name} is too large: the limit is {limit}. Keep only the years and the columns that you need.")


def filled_rows(sheet: Sheet) -> Iterator[Row]:
    """The rows that hold something, up to the limits."""
    count = 0
    for number, cells in sheet.rows:
        count += len(cells)
        if number > MOST_ROWS or count > MOST_CELLS:
            raise too_large(sheet.name, f"{MOST_ROWS:,} rows and {MOST_CELLS:,} cells")
        if cells.count("") < len(cells):
            yield number, cells
