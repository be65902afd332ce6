"""From a file or a DataFrame to rows of cells."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from thermoecon.errors import InputError
from thermoecon.tables.cells import MOST_BYTES, Row, Sheet, too_large
from thermoecon.tables.files.epw import with_epw_header
from thermoecon.tables.files.text_files import text_sheet
from thermoecon.tables.files.workbooks import workbook_sheets
from thermoecon.tables.options import TableOptions

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
}


def sheets_of(source: Source, options: TableOptions) -> list[Sheet]:
    """The places where the table may be. The content decides the format, whatever the file is called."""
    if isinstance(source, pd.DataFrame):
        return [Sheet("the DataFrame", _frame_rows(source))]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The table is a {type(source).__name__}, but must be a file's path or a DataFrame.")
    path = Path(source)
    content = _content(path)
    if content.startswith(b"PK\x03\x04"):
        return workbook_sheets(path.name, content, options.sheet)
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path.name} is {kind}. Save the table as a plain .csv or .xlsx file.")
    return [with_epw_header(text_sheet(path.name, content, options.encoding))]


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a .csv or .xlsx file.")
        if path.stat().st_size <= MOST_BYTES:
            with path.open("rb") as file:
                if len(content := file.read(MOST_BYTES + 1)) <= MOST_BYTES:  # a pipe states no size
                    return content
    except FileNotFoundError:
        raise InputError(f"The file {path} does not exist. Check the path, which starts from {Path.cwd()}.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
    raise too_large(path.name, f"{MOST_BYTES // 10**6} MB")


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Rows are numbered as `iloc` does. An index counts as a column if it has a name or holds anything but integers."""
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    has_index = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    labels: list[Any] = [*(frame.index.names if has_index else ()), *frame.columns]
    yield -1, [" ".join(map(str, each)) if isinstance(each, tuple) else str(each or "") for each in labels]
    cells = frame.reset_index(drop=not has_index, allow_duplicates=True).astype(object)
    # A row of NaN is a gap, where an empty row of a file is only layout.
    yield from enumerate(cells.where(cells.notna(), "NaN").to_numpy().tolist())
