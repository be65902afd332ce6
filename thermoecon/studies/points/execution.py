"""Running all the points of a study: batches, workers, the progress bar, Ctrl-C and resuming."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon._messages import counted
from thermoecon.errors import InputError, SolveError
from thermoecon.plant.parts import parts_of
from thermoecon.studies.points.journal import Journal, fingerprint
from thermoecon.studies.points.shipping import Parcel
from thermoecon.studies.points.store import RowStore
from thermoecon.studies.points.study import Point, Row, Runner
from thermoecon.studies.points.workers import DaskWorkers, LocalWorkers, Workers

Batch = NDArray[np.intp]
_MOST_CRASHES = 5
"""This many points in a row that end their worker point to the workers, and not to the points."""


@dataclass
class Execution:
    """Where the points run, and where finished rows wait. Neither changes the rows.

    The rows of a complete study wait until the `with` block ends well, so that one which fails to save them loses none.
    """

    jobs: int = 1
    scheduler: Any = None
    resume: str | os.PathLike[str] | None = None
    _spent: Path | None = field(default=None, init=False)

    def __enter__(self) -> "Execution":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None and self._spent:
            self._spent.unlink(missing_ok=True)

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Integral) or self.jobs < 1:
            raise InputError(f"jobs is {self.jobs!r}, but must be a whole number of processes, at least 1.")
        if self.jobs > 1 and self.scheduler is not None:
            raise InputError("Give either jobs, for processes on this machine, or a scheduler, but not both.")

    def run(self, runner: Runner, columns: list[NDArray[Any]], store: RowStore) -> list[str]:
        """Fill the empty places of the store, or as many as were done by Ctrl-C. Returns notes for the user."""
        notes: list[str] = []
        batches = _batches(runner, columns, np.flatnonzero(store.statuses == ""))
        journal = None if self.resume is None else Journal(self.resume, fingerprint(runner, columns))
        with ExitStack() as stack:
            if journal:
                before = store.filled
                stack.enter_context(journal.keeping(store, _build_check(runner, columns)))
                if resumed := store.filled - before:
                    notes.append(f"Resumed: {counted(resumed, 'point')} came from an earlier run.")
                if journal.outdated:
                    notes.append(
                        f"{counted(len(journal.outdated), 'point')} of an earlier run had to be solved again, since "
                        "the plant is now built differently."
                    )
            left = deque(rest for batch in batches if len(rest := batch[store.statuses[batch] == ""]))
            workers = self._workers(len(left))
            if workers is not None:
                stack.enter_context(closing(workers))
            stop = stack.enter_context(_catching_interrupt())
            advance = stack.enter_context(_progress(len(store.statuses), sum(map(len, left))))
            points = _Points(runner, columns)
            with suppress(KeyboardInterrupt):
                for index, row in points.here(left, stop) if workers is None else points.on(workers, left, stop):
                    store.put(
                        index, {key: each for key, each in row.items() if key != "build"} if "build" in row else row
                    )
                    if journal:
                        journal.add(index, row)
                    advance()
        if journal and store.filled == len(store.statuses):
            self._spent = journal.path
        elif journal and journal.path.exists():
            notes.append(f"The finished rows are kept in {journal.path}. Run the same study again to go on.")
        return notes

    def _workers(self, batches: int) -> Workers | None:
        if self.scheduler is not None:
            return DaskWorkers(self.scheduler)
        return LocalWorkers(min(self.jobs, batches)) if self.jobs > 1 and batches else None


def _build_check(runner: Runner, columns: list[NDArray[Any]]) -> Callable[[int, str | None], bool]:
    """Whether a point's plant is still built as it was for its earlier row. Each plant is built once to see."""
    varied = [
        column.tolist() for name, column in zip(runner.study.names, columns, strict=True) if name in runner.options
    ]
    first = tuple(runner.base.inputs[name] for name in runner.options)
    digest_at = cache(lambda values: runner.digest_at(dict(zip(runner.options, values, strict=True))))

    def is_current(index: int, digest: str | None) -> bool:
        values = tuple(column[index] for column in varied)
        return (values == first and digest is None) or digest == digest_at(values)

    return is_current


def _batches(runner: Runner, columns: list[NDArray[Any]], indices: Batch) -> list[Batch]:
    """Points with the same build options come together. The cut depends on the study alone, and so do the rows."""
    for name, column in zip(runner.study.names, columns, strict=True):
        if name in runner.options:
            indices = indices[np.argsort(column[indices], kind="stable")]
    is_slow = runner.study.job.optimize or bool(parts_of(runner.base.plant).design.holds)
    fewest, most = (1, 8) if is_slow else (1 if runner.options else 16, 256)
    size = int(np.clip(len(indices) // 32, fewest, most))
    return [indices[start : start + size] for start in range(0, len(indices), size)]


@dataclass(frozen=True)
class _Points:
    runner: Runner
    columns: list[NDArray[Any]]

    def values(self, batch: Batch) -> list[Point]:
        return list(zip(*(column[batch].tolist() for column in self.columns), strict=True))

    def here(self, batches: deque[Batch], stop: threading.Event) -> Iterator[tuple[int, Row]]:
        for batch in batches:
            for index, row in zip(batch.tolist(), self.runner.rows(self.values(batch)), strict=True):
                if stop.is_set():  # compiled code can turn Ctrl-C into a failure, which is not the point's
                    return
                yield index, row

    def on(self, workers: Workers, batches: deque[Batch], stop: threading.Event) -> Iterator[tuple[int, Row]]:
        """A batch lost with its worker runs again alone, then point by point, to find the one that is to blame."""
        parcel = Parcel.of(self.runner.study)
        suspects: deque[Batch] = deque()
        crashes = 0
        for batch, rows in self._finished(workers, parcel, batches, stop, alone=False):
            if rows is None:
                suspects.append(batch)
            else:
                yield from zip(batch.tolist(), rows, strict=True)
        for batch, rows in self._finished(workers, parcel, suspects, stop, alone=True):
            if rows is None and len(batch) > 1:
                suspects.extendleft(batch[::-1].reshape(-1, 1))
                continue
            crashes = 0 if rows else crashes + 1
            if crashes == _MOST_CRASHES:
                raise SolveError("The workers keep crashing. Run without --jobs or --scheduler to see why.")
            yield from zip(batch.tolist(), rows or [self._crashed(batch)], strict=True)

    def _finished(
        self, workers: Workers, parcel: Parcel, batches: deque[Batch], stop: threading.Event, alone: bool
    ) -> Iterator[tuple[Batch, list[Row] | None]]:
        """Only a few batches are under way at a time, which keeps memory flat."""
        running: dict[Any, Batch] = {}
        done: SimpleQueue[Any] = SimpleQueue()
        while (batches or running) and not stop.is_set():
            room = 2 * workers.capacity()
            while batches and len(running) < (1 if alone else room):
                future = workers.submit(parcel, self.values(batches[0]))
                running[future] = batches.popleft()
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=0.2)
            except Empty:
                continue
            yield running.pop(future), workers.rows(future)

    def _crashed(self, batch: Batch) -> Row:
        given = dict(zip(self.runner.study.names, self.values(batch)[0], strict=True))
        reason = "The process that solved this point crashed each time, perhaps for lack of memory."
        return self.runner.unsolved(given, "failed", cause="crashed", reason=reason)


@contextmanager
def _catching_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks to stop between two points. The second breaks into a point that takes too long."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    on_main_thread = threading.current_thread() is threading.main_thread()
    if is_ours := on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _progress(total: int, left: int) -> Iterator[Callable[[], None]]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    parts = BarColumn(), MofNCompleteColumn(), "points", TimeRemainingColumn()
    console = Console(stderr=True)
    with Progress(*parts, console=console, transient=True, refresh_per_second=4, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=total - left)
        yield lambda: bar.advance(task)
