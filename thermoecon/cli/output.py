"""Where a command's result goes: the terminal, JSON on stdout, a page, a spreadsheet."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from thermoecon._files import check_writable
from thermoecon.cli.options import AsJson
from thermoecon.errors import InputError


@dataclass(frozen=True)
class Output:
    as_json: AsJson = False
    report: Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page.")] = None
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Write .csv, .xlsx or .json.")] = None

    def __post_init__(self) -> None:
        targets = ("--report", self.report, (".html", ".htm")), ("--out", self.out, (".csv", ".xlsx", ".json"))
        for flag, path, suffixes in targets:
            if path is not None:
                if path.suffix.lower() not in suffixes:
                    raise InputError(f"{flag} is {str(path)!r}, but its name must end in {' or '.join(suffixes)}.")
                check_writable(path)

    def protect(self, *sources: Path | None) -> None:
        """Refuse to write over a file that the command reads."""
        for source in sources:
            for target in (self.report, self.out):
                if source and target and source.exists() and target.exists() and target.samefile(source):
                    raise InputError(f"Writing {target} would replace the input file. Choose another name.")

    def deliver(self, work: Callable[[], Any]) -> Any:
        """Do the work with stdout kept clear of it, then show and save its result, and return that."""
        with stdout_to_stderr():
            result = work()
        from thermoecon.reports.document import document_of
        from thermoecon.reports.files import write_document
        from thermoecon.reports.json_format import write_json

        document = document_of(result)
        try:
            # Files first, so that a closed pipe loses none; the result is shown even if one cannot be written.
            for path in (self.out, self.report):
                if path is not None:
                    write_document(document, path)
        finally:
            if self.as_json:
                write_json(document.data(), sys.stdout)
            else:
                from thermoecon.reports.terminal import show

                show(document)
        return result


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Users' files print, IDAES logs and solvers write from C, all to the stdout that the result owns."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    original = sys.stdout
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        os.dup2(saved, 1)
        os.close(saved)
