"""The core of every two-stream exchanger: the temperature differences along it, their least, and their mean.

The exchanger is cut into sections of equal heat, and again wherever a stream starts or ends boiling. The difference
follows a parabola in each section. Cuts that fall outside give sections of no width, so the equations never change.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import e, log
from operator import eq, sub
from typing import NamedTuple

from pyomo.core import Block, Constraint, Objective, Var, value

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.algebra import larger
from thermoecon.properties.fluid import KELVIN
from thermoecon.solvers_config.backends.minima import Minimum
from thermoecon.solvers_config.compiling.correlation import Correlation
from thermoecon.unit_models.exchangers.means import (
    log_mean,
    merged,
    parabola_dip,
    parabola_mean,
    smallest,
)
from thermoecon.unit_models.exchangers.sides import Fraction, Reader, Side, add_relations, add_unknowns, number, symbol
from thermoecon.unit_models.unit import Unit, port_count

METHODS = ("zones", "log-mean")
_MOST_SECTIONS = 500
_WIDEST = 1e4
"""The `closeness` is ln(_WIDEST / pinch). A large conductance is nearly linear in it, but not in the pinch."""
_CLOSED = 2e-5
"""The pinch in K below which further surface stands idle. With all of it idle, at zero flow, the pinch is 1e-6 K."""


class Resolution(NamedTuple):
    """How an exchanger is calculated: see `HeatExchanger`."""

    method: str
    sections: int | None

    @classmethod
    def checked(cls, method: str, sections: int | None) -> "Resolution":
        if method not in METHODS:
            raise unknown_name("method", str(method), METHODS)
        if sections is not None and port_count("sections", sections, least=0) > _MOST_SECTIONS:
            raise InputError(f"sections is {sections}, but may be at most {_MOST_SECTIONS}. Ten are seldom too few.")
        return cls(method, sections)

    def by_default(self, sections: int) -> "Resolution":
        return self._replace(sections=sections) if self.sections is None else self


class Profile(NamedTuple):
    """Temperatures in K against the heat in kW, from the cold end, and the least difference between them."""

    heat: list[float]
    hot: list[float]
    cold: list[float]
    pinch: float


@Correlation
def _working_share(closeness: Expr) -> Expr:
    excess = larger(closeness - log(_WIDEST / _CLOSED), 0.0)
    return 1 - excess**2 / (1 + excess) / 2.25


@Correlation
def _halfway(start: Expr, end: Expr) -> Expr:
    return (start + end) / 2


@Correlation
def _gap(closeness: Expr) -> Expr:
    return _WIDEST * e**-closeness


@Correlation
def _gap_error(closeness: Expr, pinch: Expr) -> Expr:
    """Crossed temperatures get a root too. It lies outside the pinch's limits, so that an error can name it."""
    return _gap(closeness) - larger(pinch, -pinch - 1e-3)


def _kept_open(differences: Sequence[Expr], pinch: Expr, closeness: Expr) -> list[Expr]:
    """At a solution these are the differences, and then half the pinch. On the way there they stay positive."""
    gap = (_gap(closeness) ** 2 + (_CLOSED / 1000) ** 2) ** 0.5
    return [*(larger(each - pinch + gap, gap / 2) for each in differences), gap / 2]


@Correlation
def _straight_mean(start: Expr, end: Expr, pinch: Expr, closeness: Expr) -> Expr:
    return log_mean(*_kept_open((start, end), pinch, closeness)[:2])


@Correlation
def _curved_mean(start: Expr, middle: Expr, end: Expr, pinch: Expr, closeness: Expr) -> Expr:
    return parabola_mean(*_kept_open((start, middle, end), pinch, closeness))


class Zones:
    """Adds the inside of an exchanger to a block, and makes `pinch` the least difference there.

    `ends` are the differences at the cold end and the hot end. The heat is the conductance times `mean`.
    """

    def __init__(
        self, inside: Block, hot: Side, cold: Side, ends: tuple[Var, Var], pinch: Var, resolution: Resolution
    ) -> None:
        self._inside, self._hot, self._cold, self._ends, self._pinch = inside, hot, cold, ends, pinch
        self._sections = resolution.sections or 0
        self._cuts = self._add_cuts()
        self._inner = self._add_differences()
        differences = [symbol(ends[0]), *self._inner, symbol(ends[1])]
        candidates = differences
        if self._sections:
            candidates = [*differences[::2], *(parabola_dip(*three) for three in _threes(differences))]
        inside.least_difference = Minimum(pinch, symbol(pinch), candidates, smallest(candidates))
        self._is_zoned = resolution.method == "zones"
        self.mean = (self._add_mean(differences) if self._is_zoned else log_mean(*map(symbol, ends))) * KELVIN

    def _add_cuts(self) -> list[Expr]:
        """Cuts that had to be sorted become variables, so that each point depends on few."""
        for side in (self._hot, self._cold):
            side.add_boundaries(self._inside)
        cuts, known = self._sorted_cuts(symbol), len(self._hot.boundaries) + len(self._cold.boundaries)
        self._sorted: list[Fraction] = []
        if not (known and (self._sections > 1 or known > 2)):
            return cuts
        self._sorted = list(map(Fraction, add_unknowns(self._inside, "cut", len(cuts), 2.5)))
        variables = [each.read(symbol) for each in self._sorted]
        add_relations(self._inside, "cut", map(eq, variables, cuts))
        return variables

    def _sorted_cuts(self, read: Reader) -> list[Expr]:
        """The positions at which sections meet, in rising order."""
        hot, cold = ([each.read(read) for each in side.boundaries] for side in (self._hot, self._cold))
        if self._sections:
            hot, cold = self._hot.cuts(hot), self._cold.cuts(cold)
        even = [index / self._sections for index in range(1, self._sections)]
        return merged(even, [*hot, *cold]) if even else merged(hot or cold, cold if hot else [])

    def _positions(self, cuts: Sequence[Expr]) -> list[Expr]:
        """Where the difference is calculated, apart from the ends."""
        if not self._sections:
            return list(cuts)
        return [each for start, end in pairwise([0.0, *cuts, 1.0]) for each in (_halfway(start, end), end)][:-1]

    def _add_differences(self) -> list[Var]:
        """They are variables so that, however large a step, the pinch stays the least of them."""
        inside, positions = self._inside, self._positions(self._cuts)
        if not positions:
            return []
        hot, cold = (side.add_temperatures(inside, positions) for side in (self._hot, self._cold))
        differences = add_unknowns(inside, "difference", len(positions), 10.0)
        add_relations(inside, "difference", map(eq, differences, map(sub, hot, cold)))
        return differences

    def _add_mean(self, differences: list[Expr]) -> Expr:
        inside, pinch = self._inside, symbol(self._pinch)
        inside.closeness = Var(initialize=log(_WIDEST / 10))
        inside.closeness_relation = Constraint(expr=_gap_error(inside.closeness, pinch) == 0)
        if self._sections:
            means = [_curved_mean(*three, pinch, inside.closeness) for three in _threes(differences)]
        else:
            means = [_straight_mean(*two, pinch, inside.closeness) for two in pairwise(differences)]
        widths = [end - start for start, end in pairwise([0.0, *self._cuts, 1.0])]
        return _working_share(inside.closeness) / sum(width / mean for width, mean in zip(widths, means, strict=True))

    def guess(self) -> float:
        """Start the inside from the states at the ends. Returns a rough mean difference."""
        hot, cold = self._hot, self._cold
        hot.guess_boundaries()
        cold.guess_boundaries()
        cuts = self._sorted_cuts(number)
        for variable, cut in zip(self._sorted, cuts, strict=False):
            variable.set_value(cut)
        inner = self._positions(cuts)
        ends = [hot.along("temperature", end, number) - cold.along("temperature", end, number) for end in (0.0, 1.0)]
        differences = [ends[0], *map(sub, hot.guess_temperatures(inner), cold.guess_temperatures(inner)), ends[1]]
        # Where the estimates cross, the differences start as if the hot stream were hotter throughout.
        lift = 0.0 if min(differences) > _CLOSED else 1.0 - min(differences)
        differences = [difference + lift for difference in differences]
        variables = [self._ends[0], *self._inner, self._ends[1], self._pinch]
        for variable, start in zip(variables, [*differences, min(differences)], strict=True):
            if not variable.fixed:
                variable.set_value(start, skip_validation=True)
        if not self._is_zoned:
            return float(value(log_mean(differences[0], differences[-1])))
        self._inside.closeness.set_value(log(_WIDEST / max(self._pinch.value, _CLOSED)))
        return mean_difference([0.0, *inner, 1.0], differences)

    def profile(self, heat: float) -> Profile:
        """At the present values, finely enough to draw."""
        corners = [each.value for side in (self._hot, self._cold) for each in side.boundaries]
        steps = 24 if self._hot.sections or self._cold.sections else 1
        positions = sorted({round(each, 6) + 0.0 for each in (*corners, *(i / steps for i in range(steps + 1)))})
        hot, cold = (
            [number(side.cold_end.temperature), *side.temperatures(positions[1:-1]), number(side.hot_end.temperature)]
            for side in (self._hot, self._cold)
        )
        return Profile([heat * each for each in positions], hot, cold, self._pinch.value)

    def crossing(self) -> str | None:
        """Where the hot stream is the colder, if anywhere."""
        if self._pinch.value > -1e-6:
            return None
        positions = [0.0, *self._positions(self._sorted_cuts(number)), 1.0]
        differences = map(number, [self._ends[0], *self._inner, self._ends[1]])
        _, position = min(zip(differences, positions, strict=True))
        place = f"{position:.0%} of the way from the cold end"
        for side, stream, events in (
            (self._cold, "that", ("starts to boil", "has all boiled")),
            (self._hot, "the hot stream", ("has all condensed", "starts to condense")),
        ):
            for boundary, event in zip(side.boundaries, events, strict=False):
                if abs(boundary.value - position) < 1e-6:
                    place = f"where {stream} {event}"
        if not 1e-6 < position < 1 - 1e-6:
            place = f"at the {'cold' if position < 0.5 else 'hot'} end"
        return f"the hot stream is {-self._pinch.value:.3g} K colder than the {self._cold.fluid.name} {place}"


def offer_inequalities(unit: Unit) -> bool:
    """While the user's own objective is active, add an inequality for each point. Says whether any changed."""
    plant, offered = unit.parent_block(), unit.__dict__.get("pinch_limits")
    owners = [plant] if plant.parent_block() is None else [plant, plant.model()]
    owners = [each for each in owners if Objective in each._ctypes]  # this runs at every solve, and the search is slow
    is_wanted = any(any(True for _ in each.component_objects(Objective, True, descend_into=False)) for each in owners)
    if is_wanted == (offered is not None):
        return False
    if offered is not None:
        unit.del_component(offered)
        return True
    minima = [each for each in unit.component_objects(Constraint, active=True) if isinstance(each, Minimum)]
    unit.pinch_limits = Block()
    for index, row in enumerate((row for minimum in minima for row in minimum.inequalities()), start=1):
        unit.pinch_limits.add_component(f"point_{index}", row)
    return True


def mean_difference(positions: Sequence[float], differences: Sequence[float]) -> float:
    """Of positive differences that are joined by straight lines."""
    return 1 / sum(
        (end - start) * (log(first / second) / (first - second) if abs(first - second) > 1e-9 * first else 1 / first)
        for (start, end), (first, second) in zip(pairwise(positions), pairwise(differences), strict=True)
    )


def _threes(points: Sequence[Expr]) -> list[Sequence[Expr]]:
    """The start, middle and end of each section."""
    return [points[index : index + 3] for index in range(0, len(points) - 2, 2)]
