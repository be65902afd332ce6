"""How hard to search, and what a search found."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite

from thermoecon.sizing.cogeneration.periods import Array
from thermoecon.sizing.cogeneration.plant import Design
from thermoecon.solvers_config.backends.run import Run


@dataclass
class Effort(Run):
    """The gap to reach, the clock, whether Ctrl-C was pressed, and who is told of the progress."""

    listener: Callable[[str], None] | None = None

    def restart(self, gap: float) -> None:
        self.gap, self.started = gap, time.monotonic()

    def announce(self, text: str) -> None:
        if self.listener is not None:
            self.listener(text)

    def report(self, cost: float, bound: float) -> None:
        gap = relative_gap(cost, bound)
        best = f": the best plant so far costs {cost:,.0f} a year" if isfinite(cost) else ""
        self.announce(f"Searching{best}" + (f", gap {gap:.3%}" if isfinite(gap) else ""))


@dataclass(frozen=True)
class Found:
    design: Design | None
    cost: float
    bound: float
    """No plant costs less. Minus infinity where nothing is proven."""
    stopped: str | None = None
    """Either "time_limit" or "interrupted", if the search ended early."""
    running: Array | None = None
    """The turbines that run in each period, where the search chose them."""

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound)


NOTHING = Found(None, inf, -inf)


def relative_gap(cost: float, bound: float) -> float:
    return round(max(cost - bound, 0.0) / max(abs(cost), 1e-10), 12) if isfinite(cost - bound) else inf
