"""Saving a document in the format that a file's name asks for."""

from pathlib import Path

from thermoecon._files import replacing
from thermoecon.reports.document import Document
from thermoecon.reports.json_format import as_json


def write_document(document: Document, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(as_json(document.data()) + "\n", encoding="utf-8")
