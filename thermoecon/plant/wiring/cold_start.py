"""A plant's first solve: from the units' guesses if that works, and otherwise by way of an easier specification."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress, islice
from typing import NamedTuple

import numpy as np
from pyomo.core.base.block import BlockData

from thermoecon.errors import SolveError
from thermoecon.plant.wiring.easing import Easing
from thermoecon.plant.wiring.kinds import Kind, has_default, kind_of
from thermoecon.plant.wiring.stalls import square_case
from thermoecon.plant.wiring.stand_ins import stand_ins
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.backends.newton import solve_ignoring_limits, solve_square
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask
from thermoecon.solvers_config.compiling.problem import Case

_RESULTS = (Kind.ENERGY, Kind.SURFACE)
"""What the units work out from states and flows, and can seldom guess backwards from."""
_LEVELS = {
    "pressure": (10.0, 20_000.0),
    "pressure_ratio": (1.2, 300.0),
    "temperature": (280.0, 1300.0),
    "mass_flow": (0.1, 1000.0),
}
"""The ranges in which other starts are sought, for what neither the user nor any unit's guess decides."""
_ROUNDS = 10
_FEW_ATTEMPTS = 6
_MOST_ITERATIONS = 800


def start(plant: BlockData, wiring: Wiring, run: Run) -> None:
    """Give every variable a starting value: the solution if one is found, and otherwise the units' guesses."""
    blank = [each.value for each in wiring.variables()]
    plant.guess()
    if (case := square_case(plant)) is None:
        return
    search, guessed = _Search(plant, wiring, case, blank, run), [each.value for each in wiring.variables()]
    if not search.finds_solution():
        _put(wiring, guessed)


class _Attempt(NamedTuple):
    levels: dict[str, float]
    """Other starting values, by the name of a quantity."""
    is_open: Mask
    """Which specifications are left open at first."""
    assumes: bool = False
    """Whether exchangers that then have no duty are given a typical one."""


class _Search:
    """Each method that returns True has put a sound solution into the model."""

    def __init__(self, plant: BlockData, wiring: Wiring, case: Case, blank: list[float], run: Run) -> None:
        self._plant, self._wiring, self._case, self._blank, self._run = plant, wiring, case, blank, run
        self._guesses = [case.values]
        self._unphysical: list[Array] = []
        self._is_hopeless = False

    @cached_property
    def _easing(self) -> Easing:
        return Easing(self._case, self._run)

    @cached_property
    def _given(self) -> list[Quantity]:
        """The user's specifications."""
        ambient = {id(self._plant.ambient_temperature), id(self._plant.ambient_pressure)}
        fixed = (each for each in self._case.problem.graph.variables if isinstance(each, Quantity) and each.fixed)
        return [each for each in fixed if not has_default(each) and id(each) not in ambient]

    @cached_property
    def _places(self) -> Indices:
        return np.array([self._case.problem.graph.index[id(each)] for each in self._given], dtype=np.intp)

    def finds_solution(self) -> bool:
        if self._solves(self._case.values):
            return True
        # A root outside the limits most often means that there is no other, and the error will name those limits.
        most = _FEW_ATTEMPTS if solve_ignoring_limits(self._case, self._run).succeeded else None
        for attempt in islice(self._attempts(), most):
            if self._is_hopeless or self._run.stop_reason or self._easing.iterations > _MOST_ITERATIONS:
                break
            if self._solves_from(attempt):
                return True
        return False

    def _attempts(self) -> Iterator[_Attempt]:
        """The likeliest first. They are the same in every run."""
        kinds = [kind_of(each) for each in self._given]
        results, none = np.array([kind in _RESULTS for kind in kinds], dtype=bool), np.zeros(len(kinds), dtype=bool)
        if results.any() or any(stand_ins(self._wiring.units)):
            yield _Attempt({}, results, assumes=True)
        yield _Attempt({}, none)
        by_strain = np.argsort(-self._easing.strains(self._case.values, self._places))
        suspects = [place for place in by_strain if not results[place] and kinds[place] is not Kind.OTHER]
        # Each level is tried once in every part of its range.
        random = np.random.default_rng(0)
        parts = {name: (random.permutation(_ROUNDS) + 0.5) / _ROUNDS for name in _LEVELS}
        for number in range(_ROUNDS):
            for suspect in suspects[number : number + 1]:
                yield _Attempt({}, results | (np.arange(len(kinds)) == suspect), assumes=number % 2 == 0)
            levels = {name: low * (high / low) ** parts[name][number] for name, (low, high) in _LEVELS.items()}
            yield _Attempt(levels, results, assumes=True) if number % 2 else _Attempt(levels, none)

    def _solves_from(self, attempt: _Attempt) -> bool:
        values, graph = self._case.values, self._case.problem.graph
        if attempt.levels:
            values = self._guessed(attempt.levels)
            if any(np.allclose(values, each, rtol=0.02, atol=0.02) for each in self._guesses):
                return False  # the guesses do not depend on these levels
            self._guesses.append(values)
            if self._solves(values):
                return True
        # No unit's guess reads what belongs to the plant itself, such as its net power.
        left_open = [each for each in compress(self._given, attempt.is_open) if each.parent_block() is not self._plant]
        with _respecified([(each, None) for each in left_open]):
            assumed = list(stand_ins(self._wiring.units)) if attempt.assumes else []
            with _respecified(assumed):
                values = self._guessed(attempt.levels) if left_open or assumed else values
        kept = [graph.index[id(each)] for each, _ in assumed]
        kept += self._places[~attempt.is_open].tolist()
        easier = self._easing.relaxed(values, self._places, np.array(kept, dtype=np.intp))
        reached = None if easier is None else self._easing.walked(easier, self._places)
        return reached is not None and self._solves(reached)

    def _solves(self, values: Array) -> bool:
        case = self._case
        outcome = solve_square(case.starting_at(values[case.problem.free]), self._run)
        if not outcome.succeeded or outcome.point is None:
            return False
        case.load(outcome.point)
        try:
            self._wiring.soundness().check()
            self._wiring.stalls().check()
        except SolveError:
            # Where different starts keep ending at one unphysical root, the fault is the specification's.
            self._is_hopeless = sum(np.allclose(outcome.point, each, 1e-4, 1e-4) for each in self._unphysical) >= 2
            self._unphysical.append(outcome.point)
            return False
        return True

    def _guessed(self, levels: dict[str, float]) -> Array:
        given = set(map(id, self._given))
        for variable, number in zip(self._wiring.variables(), self._blank, strict=True):
            if not variable.fixed and id(variable) not in given:
                variable.set_value(number, skip_validation=True)
        for quantity in self._wiring.quantities():
            if quantity.local_name in levels:
                quantity.guess(levels[quantity.local_name])
        self._plant.guess()
        return self._case.problem.graph.read_values()


@contextmanager
def _respecified(changes: Sequence[tuple[Quantity, float | None]]) -> Iterator[None]:
    """For a while, fix each quantity at a number or, with None, leave it open as if it had never been given."""
    before = [(each.value, each.fixed) for each, _ in changes]
    try:
        for quantity, number in changes:
            quantity.set_value(quantity.start if number is None else number, skip_validation=True)
            quantity.fixed = number is not None
        yield
    finally:
        for (quantity, _), (number, was_fixed) in zip(changes, before, strict=True):
            quantity.set_value(number, skip_validation=True)
            quantity.fixed = was_fixed


def _put(wiring: Wiring, values: list[float]) -> None:
    for variable, number in zip(wiring.variables(), values, strict=True):
        variable.set_value(number, skip_validation=True)
