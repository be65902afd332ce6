"""The file in which finished rows wait, so that a study that was stopped can go on."""

import hashlib
import json
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import orjson
from numpy.typing import NDArray

from thermoecon import __version__
from thermoecon._files import check_writable
from thermoecon.errors import InputError
from thermoecon.plant.parts import parts_of
from thermoecon.studies.points.builds import build_digest
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Row, Runner
from thermoecon.studies.points.user_code import user_sources

_FORMAT = 1
_SECONDS_AT_RISK = 0.05
_KIND = "thermoecon rows"


def fingerprint(runner: Runner, columns: list[NDArray[Any]]) -> str:
    """Differs between any two studies whose rows may differ.

    It covers the plant as first built. A row that was built with other options carries the digest of its own plant.
    """
    study, plant = runner.study, runner.base.plant
    parts = parts_of(plant)
    facts = (
        (
            __version__,
            user_sources(study.job.plant),
            replace(study.job, plant=parts.values.title),
            study.names,
            study.held,
        ),
        (runner.base.inputs, build_digest(plant, runner.base.results)),
        (
            parts.design.objective.kind,
            parts.design.objective.roles,
            parts.design.all_holds(),
            parts.design.followed,
            parts.design.objective.coherence_options,
            (parts.design.costed_demand, parts.design.sizing_flow),
        ),
        [
            (name, str(getattr(each.relation, "expr", each.relation)))
            for name, each in parts.design.restrictions.items()
        ],
    )
    digest = hashlib.sha256(repr(facts).encode())
    for column in columns:
        digest.update(repr(column.tolist()).encode() if column.dtype == object else column.tobytes())
    return digest.hexdigest()[:20]


def _lines(rows: list[tuple[int, Row]]) -> bytes:
    """orjson writes numbers ten times as fast as json, but refuses some values, and makes null of NaN and infinity."""
    with suppress(TypeError):
        if b"null" not in (lines := b"\n".join(map(orjson.dumps, rows))):
            return lines
    return "\n".join(map(json.dumps, rows)).encode()


class Journal:
    """A line that identifies the study, then a line of JSON for each row. A line cut short by a crash is ignored."""

    def __init__(self, place: str | os.PathLike[str], study: str) -> None:
        """`place` is the file, or a folder in which each study has its own."""
        self.path = Path(place) / f"thermoecon-{study}.resume" if Path(place).is_dir() else Path(place)
        self._header = {"kind": _KIND, "format": _FORMAT, "study": study}
        self._file: BinaryIO | None = None
        self._waiting: list[tuple[int, Row]] = []
        self._written_at = -math.inf
        self.outdated: set[int] = set()
        """The points whose earlier rows came from a plant that `build` no longer makes."""

    @contextmanager
    def keeping(self, store: RowStore, is_current: Callable[[int, str | None], bool]) -> Iterator[None]:
        """Put the rows of earlier runs into the store, and take new ones. `is_current` checks a point's build."""
        check_writable(self.path)
        with self._writing():
            self._file = self.path.open("a+b", buffering=0)
        with self._file:
            with self.path.open("rb") as lines:
                if first := lines.readline(1000):
                    self._check(first)
                for line in lines:
                    with suppress(ValueError, TypeError, LookupError):
                        index, row = json.loads(line)
                        if store.statuses[index]:
                            continue
                        if is_current(index, row.pop("build", None)):
                            store.put(index, row)
                            self.outdated.discard(index)
                        else:
                            self.outdated.add(index)
            self._write(b"" if first else json.dumps(self._header).encode())
            try:
                yield
            finally:
                self._write_waiting()
                self._file.close()
                if not store.filled and not self.outdated:
                    self.path.unlink(missing_ok=True)

    def add(self, index: int, row: Row) -> None:
        """Rows are written a few at a time, since a write can take longer than a solve."""
        self._waiting.append((index, row))
        if time.monotonic() - self._written_at > _SECONDS_AT_RISK:
            self._write_waiting()

    def _write_waiting(self) -> None:
        if waiting := self._waiting:
            self._waiting, self._written_at = [], time.monotonic()
            self._write(_lines(waiting))

    def _write(self, line: bytes) -> None:
        assert self._file is not None
        with self._writing():
            self._file.write(line + b"\n")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}. Choose another place.") from error

    def _check(self, line: bytes) -> None:
        header = None
        with suppress(ValueError):
            header = json.loads(line)
        if header == self._header:
            return
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            fault = "is not a file of rows to resume"
        elif header.get("format") != _FORMAT:
            fault = f"has format {header.get('format')}, from a newer thermoecon; this one reads format {_FORMAT}"
        else:
            fault = "holds the rows of another study: the plant, its settings or the points differ"
        raise InputError(f"{self.path} {fault}. Name another file to resume from.")
