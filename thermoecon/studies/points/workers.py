"""Other processes that solve batches: on this machine, or in a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any, Protocol

from thermoecon.errors import InputError, SolveError, ThermoeconError
from thermoecon.studies.points.shipping import Parcel, solve_batch
from thermoecon.studies.points.study import Point, Row

CONNECT_SECONDS = 10.0
IDLE_SECONDS = 60.0
"""How long a cluster may stay without any worker."""


class Workers(Protocol):
    def capacity(self) -> int:
        """How many batches can run at once."""

    def submit(self, parcel: Parcel, points: Sequence[Point]) -> Any:
        """A future with `done` and `add_done_callback`."""

    def rows(self, future: Any) -> list[Row] | None:
        """None if the batch was lost with a process."""

    def close(self) -> None: ...


class LocalWorkers:
    """Fresh interpreters, as forking a process with threads is unsafe. Loky spares scripts the `__main__` guard."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._new_pool()

    def capacity(self) -> int:
        return self._count

    def submit(self, parcel: Parcel, points: Sequence[Point]) -> Future[list[Row]]:
        with _interrupts_deferred():
            try:
                return self._pool.submit(solve_batch, parcel, points)
            except BrokenExecutor:
                self.close()
                self._pool = self._new_pool()
                return self._pool.submit(solve_batch, parcel, points)

    def rows(self, future: Future[list[Row]]) -> list[Row] | None:
        try:
            return future.result()
        except BrokenExecutor:
            return None

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def _new_pool(self) -> Any:
        from loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        return ProcessPoolExecutor(self._count, initializer=_serve, initargs=(os.getpid(),), env=one_thread)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Processes started meanwhile inherit the mask, so Ctrl-C at the terminal reaches only this one."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class DaskWorkers:
    """The scheduler itself moves a lost worker's batches to the others."""

    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, a cluster, or a client, which is left open."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask, which is not installed. Run pip install distributed, or use --jobs."
            ) from None
        self._distributed = distributed
        self._is_own = not isinstance(scheduler, distributed.Client)
        self._running: set[Any] = set()
        self._capacity, self._counted, self._last_seen = 1, 0.0, time.monotonic()
        self._client = scheduler
        try:
            if not scheduler:  # Dask would start a cluster of its own
                raise ValueError("the address is empty")
            if self._is_own:
                self._client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler!r} ({error}). "
                "Check that it runs, and give its address like tcp://HOST:8786."
            ) from error

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._counted > 1:
            with self._connected():
                count = len(self._client.nthreads())
            self._capacity, self._counted = max(count, 1), now
            self._last_seen = now if count else self._last_seen
        if now - self._last_seen > IDLE_SECONDS:
            raise SolveError(
                f"The Dask cluster has had no worker for {IDLE_SECONDS:g} s. Start one, and run again to go on."
            )
        return self._capacity

    def submit(self, parcel: Parcel, points: Sequence[Point]) -> Any:
        with self._connected():
            future = self._client.submit(solve_batch, parcel, _Opaque(points), pure=False)
        self._running.add(future)
        return future

    def rows(self, future: Any) -> list[Row] | None:
        self._running.discard(future)
        with self._connected():
            try:
                return future.result()
            except self._distributed.KilledWorker:
                return None

    def close(self) -> None:
        for future in self._running:
            future.release()
        if self._is_own:
            # Closing a client that has lost its scheduler logs a traceback, on top of the error that says so.
            logger = logging.getLogger("distributed.client")
            was_disabled, logger.disabled = logger.disabled, True
            try:
                self._client.close()
            finally:
                logger.disabled = was_disabled

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except ThermoeconError:
            raise
        except Exception as error:
            raise SolveError(
                f"The Dask cluster failed ({type(error).__name__}: {error}). "
                "Check that the scheduler runs and that every worker has thermoecon, and run again to go on."
            ) from error


class _Opaque(list[Point]):
    """Dask searches plain lists and tuples for tasks and keys, value by value."""
