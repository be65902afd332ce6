"""Getting a study to a worker, which may share no folder with this process."""

import pickle
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import invalidate_caches
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from thermoecon import __version__
from thermoecon.errors import InputError
from thermoecon.studies.points.study import Point, Row, Runner, Study
from thermoecon.studies.points.user_code import module_name, pickled, user_modules, user_sources


@dataclass(frozen=True)
class Parcel:
    """All that a worker needs. It goes with every batch, so that a worker can join or be lost at any time."""

    token: str
    version: str
    study: bytes
    sources: dict[str, bytes]
    """A user's plant file and the modules beside it."""

    @classmethod
    def of(cls, study: Study) -> "Parcel":
        if sources := user_sources(study.job.plant):
            file, _, function = study.job.plant.rpartition(":")
            study = replace(study, job=replace(study.job, plant=f"{Path(file).resolve()}:{function}"))
        try:
            return cls(uuid4().hex, __version__, pickled(study), sources)
        except Exception as error:
            raise InputError(
                f'This plant cannot be sent to workers ({error}). Build it in a file, and pass "FILE.py:build".'
            ) from error


class _Worker:
    """The compiled plants of this process. Pyomo is not safe under threads, so batches take turns."""

    _KEPT = 4

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runners: dict[str, tuple[Runner, TemporaryDirectory[str]]] = {}

    def rows(self, parcel: Parcel, points: Sequence[Point]) -> list[Row]:
        with self._lock:
            if parcel.token not in self._runners:
                for token in list(self._runners)[: 1 - self._KEPT]:
                    self._runners.pop(token)[1].cleanup()
                self._runners[parcel.token] = _unpacked(parcel)
            return list(self._runners[parcel.token][0].rows(points))


def _unpacked(parcel: Parcel) -> tuple[Runner, TemporaryDirectory[str]]:
    if parcel.version != __version__:
        raise InputError(f"A worker has thermoecon {__version__}, and this is {parcel.version}. Install the same.")
    study, scratch = pickle.loads(parcel.study), TemporaryDirectory(prefix="thermoecon-")
    if parcel.sources:
        file, _, function = study.job.plant.rpartition(":")
        folder = _folder_with(parcel.sources, Path(file).parent, Path(scratch.name))
        # A worker outlives a study, and must not keep an earlier version of the user's modules.
        for name in parcel.sources:
            if (module := module_name(Path(name))) in {each.__name__ for each, _ in user_modules()}:
                del sys.modules[module]
        sys.path[:] = [each for each in sys.path if not _is_stale(Path(each), parcel.sources)]
        invalidate_caches()
        study = replace(study, job=replace(study.job, plant=f"{folder / Path(file).name}:{function}"))
    return Runner(study, study.build()), scratch


def _is_stale(folder: Path, sources: dict[str, bytes]) -> bool:
    """Whether a folder on the import path would supply another version of one of these files."""
    differs = (not _holds(folder, {name: text}) for name, text in sources.items() if (folder / name).exists())
    return "-packages" not in str(folder) and not folder.is_relative_to(sys.base_prefix) and any(differs)


def _holds(folder: Path, sources: dict[str, bytes]) -> bool:
    with suppress(OSError):
        return all((folder / name).read_bytes() == text for name, text in sources.items())
    return False


def _folder_with(sources: dict[str, bytes], original: Path, scratch: Path) -> Path:
    """The user's own folder if this process sees it, since data files may lie there too, and otherwise a copy."""
    if _holds(original, sources):
        return original
    for name, text in sources.items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_bytes(text)
    return scratch


_WORKER = _Worker()


def solve_batch(parcel: Parcel, points: Sequence[Point]) -> list[Row]:
    """What a worker runs."""
    return _WORKER.rows(parcel, points)
