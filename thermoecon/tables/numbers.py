"""Cells as numbers: decimal points and commas, and the separators of thousands."""

import re
from collections import Counter
from collections.abc import Iterable
from math import nan
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon.tables.cells import shown
from thermoecon.tables.table import Column, Table

_SPACES = " '’\u00a0\u2009\u202f"


def _spelling(mark: str, groupers: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{groupers}])(?:\d{{3}}\1|\d\d\1)*\d{{3}}"  # pairs are the Indian way
    return re.compile(rf"[-+−]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_SPELLINGS = {"point": _spelling(".．", f",{_SPACES}"), "comma": _spelling(",", f".{_SPACES}")}
_TO_PYTHON = {
    "point": str.maketrans("−．", "-.", f",{_SPACES}"),
    "comma": str.maketrans("−,", "-.", f".{_SPACES}"),
}
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


def numbers_in(table: Table, column: Column) -> NDArray[np.float64]:
    """Every cell as a finite number. Anything else is reported by row and column."""
    texts = {cell for cell in column.cells if isinstance(cell, str)}
    decimal = table.options.decimal or _decimal_of(table, column, texts)
    known = {text: _number(text, decimal) for text in texts}
    numbers = np.array([known[cell] if isinstance(cell, str) else _stored(cell) for cell in column.cells])
    if len(bad := np.flatnonzero(~np.isfinite(numbers))):
        raise table.error(bad.tolist(), column, _fault(column.cells[bad[0]], decimal, table.separator is None))
    return numbers


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())
    return isinstance(cell, Real)


def _number(text: str, decimal: str) -> float:
    return float(text.translate(_TO_PYTHON[decimal])) if _SPELLINGS[decimal].fullmatch(text) else nan


def _stored(cell: Any) -> float:
    try:
        return nan if isinstance(cell, bool | np.bool_) else float(cell)
    except (TypeError, OverflowError):
        return nan


def _fault(cell: Any, decimal: str, may_be_formula: bool) -> str:
    if cell == "":
        formula = " A formula has a value only once a spreadsheet program has saved it." if may_be_formula else ""
        return f"the cell is empty. Fill it in, since gaps are not guessed.{formula}"
    if _votes([cell]) and not _SPELLINGS[decimal].fullmatch(cell):
        return f"{shown(cell)} is not a number with a decimal {decimal}, as the column is read. Use one decimal mark."
    return f"{shown(cell)} is not a number. Replace it with one; a unit belongs in the header."


def _votes(cells: Iterable[Any]) -> Counter[str]:
    """For each decimal mark, how many cells are numbers with it alone."""
    texts = (cell for cell in cells if isinstance(cell, str))
    fits = ([decimal for decimal, spelling in _SPELLINGS.items() if spelling.fullmatch(text)] for text in texts)
    return Counter(each[0] for each in fits if len(each) == 1)


def _decimal_of(table: Table, column: Column, texts: set[str]) -> str:
    """From the column's own numbers or, if they are all like 1,234, from the other columns and the separator."""
    if votes := _votes(texts):
        return max(_SPELLINGS, key=votes.__getitem__)
    doubtful = [i for i, cell in enumerate(column.cells) if isinstance(cell, str) and _EITHER.fullmatch(cell)]
    if not doubtful:
        return "point"
    elsewhere = _votes(cell for other in table.columns for cell in other.cells[:2000])
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    example = column.cells[doubtful[0]]
    if table.separator == "," and not elsewhere:
        if "." in example:
            return "point"
        if any(text.isdigit() and int(text[:9]) for text in texts):
            table.note(f"The commas in column {column.label} were read as separators of thousands.")
            return "point"
    whole, part = re.split("[.,]", example)
    raise table.error(
        doubtful[:1],
        column,
        f"{shown(example)} may be {whole}{part} or {whole} and {part} thousandths, and no other number shows which. "
        "Give --decimal point or --decimal comma.",
    )
