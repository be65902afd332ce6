"""Saving a document in the format that a file's name asks for."""

from pathlib import Path

from thermoecon._files import replacing
from thermoecon.errors import InputError
from thermoecon.reports.document import Document
from thermoecon.reports.json_format import write_json
from thermoecon.reports.spreadsheets import write_csv, write_xlsx


def _write_json(document: Document, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_json(document.data(), file)


def _write_html(document: Document, path: Path) -> None:
    from thermoecon.reports.page import as_html  # brings Matplotlib

    path.write_text(as_html(document), encoding="utf-8")


_WRITERS = {".html": _write_html, ".htm": _write_html, ".csv": write_csv, ".xlsx": write_xlsx, ".json": _write_json}


def write_document(document: Document, path: Path) -> None:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"The format of {path} is unknown. End its name in .html, .csv, .xlsx or .json.")
    with replacing(path) as draft:
        writer(document, draft)
