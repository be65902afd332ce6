"""What every solver is told about a run, and what it reports back."""

import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any, Literal

import numpy as np

from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array

_GRACE_SECONDS = 3.0


@dataclass
class Run:
    """Settings of one solve, and whether it has been told to stop."""

    time_limit: float | None = None
    gap: float = 1e-6
    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    progress: Callable[[float, float], None] | None = None
    """Called with the best objective and the best bound while HiGHS searches."""
    interrupted: bool = False
    started: float = field(default_factory=time.monotonic)
    stands_in: bool = False
    """Whether the caller asked Pyomo for a solver, and so wrote the model with that solver's own habits in mind."""
    fallback: Literal["none", "brief", "full"] = "full"
    """How long IPOPT tries a square problem that Newton's method failed on. A plant has better starts of its own."""

    def __post_init__(self) -> None:
        if not isinstance(self.options, Mapping):
            raise InputError(f"options is {self.options!r}, but must be a dictionary such as {{'max_iter': 500}}.")
        if self.options:
            self.options = {str(name): _as_number(value) for name, value in self.options.items()}

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return inf if self.time_limit is None else max(self.time_limit - self.seconds, 0.0)

    @property
    def stop_reason(self) -> str | None:
        return "interrupted" if self.interrupted else "time_limit" if self.seconds_left == 0 else None

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn Ctrl-C into a flag that solvers poll: an exception cannot cross their compiled code."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def wait_for(self, command: Sequence[str], folder: Path) -> str:
        """Run a solver's process and return its log. One told to stop has a moment to save its best answer."""
        path = folder / "solver.log"
        with (
            path.open("wb") as log,
            self.catching_interrupt(),
            subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            ) as process,
        ):
            try:
                while not _ends_within(process, 0.05):
                    if self.stop_reason:
                        # At a time limit the solver stops by itself, unless it is stuck in one long step.
                        if self.interrupted or not _ends_within(process, _GRACE_SECONDS):
                            _interrupt(process)
                        break
            finally:
                process.kill()
        text = path.read_text(errors="replace")
        if self.tee:
            print(text)
        return text


def _as_number(value: Any) -> Any:
    """Options come as text from files and command lines, and as NumPy's numbers from loops."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value.item() if isinstance(value, np.generic) else value


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def _interrupt(process: subprocess.Popen[bytes]) -> None:
    try:
        process.send_signal(signal.SIGINT)
    except ValueError:  # Windows cannot send it
        return
    _ends_within(process, _GRACE_SECONDS)


@dataclass
class Outcome:
    """A solver's answer. Duals are d(objective)/d(limit), whether minimising or maximising."""

    status: str
    """Either "optimal", "interrupted", or one of the statuses of `SolveError`."""
    solver: str
    point: Array | None = None
    duals: Array | None = None
    bound_duals: Array | None = None
    iterations: int = 0
    bound: float | None = None
    """The best objective that an integer search has not ruled out."""
    detail: str = ""

    @property
    def succeeded(self) -> bool:
        return self.status == "optimal"
