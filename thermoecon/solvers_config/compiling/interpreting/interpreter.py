"""Values, and the sizes of their terms, straight from a tape."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from thermoecon.solvers_config.compiling.correlation import Result, Routine
from thermoecon.solvers_config.compiling.evaluator import Array, Indices, Mask
from thermoecon.solvers_config.compiling.interpreting.kernels import Call, Operation, kernel
from thermoecon.solvers_config.compiling.tape import Tape


class Edges(NamedTuple):
    """The positions of some results and of their operands, and the place of each one's slope among `slopes`."""

    results: Indices
    operands: Indices
    places: Indices


class _Step(NamedTuple):
    """Uses of one operation that need none of each other."""

    depth: int
    operation: Operation
    arguments: Indices
    """A line of positions for each use."""
    positions: Indices
    """Those of the results that the tape holds."""
    offsets: Indices
    """Of those among all the results, use after use."""
    width: int


class Interpreter:
    """Works out some positions of a tape, and nothing that those do not need.

    `with_slopes` costs a third more, and saves a second pass where Newton's method goes on from a point.
    """

    def __init__(self, tape: Tape, roots: Sequence[int], with_slopes: bool = False) -> None:
        self.tape, self._steps = tape, _steps_beneath(tape, roots)
        given = [*tape.variables, *tape.parameters, *tape.constants.values()]
        self._slots = np.zeros(len(tape.arguments), dtype=np.intp)
        self._slots[given] = np.arange(len(given))
        self._table = np.zeros((len(given) + sum(len(step.arguments) * step.width for step in self._steps), 2))
        """A value and a size in each slot. The results of a step lie side by side, so it writes them in place."""
        self._leaves = self._table[: len(given) - len(tape.constants)]
        self._table[len(self._leaves) : len(given)] = [(number, abs(number)) for number in tape.constants]
        self._slopes = np.zeros(sum(step.arguments.size * step.width for step in self._steps))
        self._kernels = list(self._laid_out(len(given), with_slopes))
        self._point: bytes | None = None
        """The values at which the table was last worked out."""

    def _laid_out(self, slot: int, with_slopes: bool) -> Iterator[tuple[Indices, Array, Call]]:
        place = 0
        for step in self._steps:
            results = self._table[slot : slot + len(step.arguments) * step.width]
            slopes = self._slopes[place : place + step.arguments.size * step.width]
            self._slots[step.positions] = slot + step.offsets
            operands = np.zeros((*step.arguments.shape, 2))
            call = kernel(step.operation, operands, results, slopes if with_slopes else None)
            yield self._slots[step.arguments], operands, call
            slot, place = slot + len(results), place + len(slopes)

    def slots(self, positions: Sequence[int]) -> Indices:
        """Where these lie in the `table`."""
        return self._slots[np.asarray(positions, dtype=np.intp)]

    def table(self, values: Array) -> Array:
        """A value and a size in each line. The next call overwrites it."""
        self._work_out(values)
        return self._table

    def slopes(self, values: Array) -> Array:
        """Those of every operation by its operands. The next call overwrites them."""
        self._work_out(values)
        return self._slopes

    def _work_out(self, values: Array) -> None:
        point = np.asarray(values, dtype=float).tobytes()
        if point == self._point:
            return
        self._point, gather = None, self._table.take
        self._leaves[:, 0], self._leaves[:, 1] = values, np.abs(values)
        with np.errstate(all="ignore"):
            for slots, operands, call in self._kernels:
                gather(slots, 0, operands, "clip")
                call()
        self._point = point

    def levels_beneath(self, roots: Sequence[int]) -> list[Edges]:
        """The edges of each depth that lead to these positions, from the leaves upwards."""
        is_needed, levels = np.zeros(len(self._slots), dtype=bool), []
        is_needed[np.asarray(roots, dtype=np.intp)] = True
        for edges in reversed(self._levels):
            if (is_kept := is_needed[edges.results]).any():
                levels.append(Edges(*(each[is_kept] for each in edges)))
                is_needed[levels[-1].operands] = True
        return levels[::-1]

    @cached_property
    def _levels(self) -> list[Edges]:
        if not self._steps:
            return []
        shapes = np.array([(step.depth, *step.arguments.shape, step.width, len(step.offsets)) for step in self._steps])
        depths, uses, counts, widths, lengths = shapes.T
        positions, offsets = (
            np.concatenate(each) for each in zip(*((step.positions, step.offsets) for step in self._steps), strict=True)
        )
        owners = np.repeat(np.arange(len(shapes)), lengths)
        results, argument = spread(counts[owners])
        owners = owners[results]
        use, place = np.divmod(offsets[results], widths[owners])
        within = use * counts[owners] + argument
        operands = np.concatenate([step.arguments.ravel() for step in self._steps])
        edges = (
            positions[results],
            operands[starts_of(uses * counts)[owners] + within],
            starts_of(uses * counts * widths)[owners] + within * widths[owners] + place,
        )
        cuts = [0, *(np.flatnonzero(np.diff(depths[owners])) + 1).tolist(), len(owners)]
        return [Edges(*(each[start:end] for each in edges)) for start, end in pairwise(cuts)]


def starts_of(counts: Indices) -> Indices:
    """Where each of several runs of these lengths begins."""
    return counts.cumsum() - counts


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """For each member of several runs of these lengths, the number of its run and its place in it."""
    runs = np.arange(len(counts)).repeat(counts)
    return runs, np.arange(len(runs)) - starts_of(counts)[runs]


def _steps_beneath(tape: Tape, roots: Sequence[int]) -> list[_Step]:
    is_needed = np.zeros(len(tape.arguments), dtype=bool)
    is_needed[np.asarray(roots, dtype=np.intp)] = True
    steps = []
    for step in reversed(_all_steps(tape) if any(tape.arguments[root] for root in roots) else []):
        if is_needed[step.positions].any():
            steps.append(step := _narrowed(step, is_needed[step.positions]))
            is_needed[step.arguments] = True
    return steps[::-1]


def _narrowed(step: _Step, is_kept: Mask) -> _Step:
    if is_kept.all():
        return step
    use, place = np.divmod(step.offsets[is_kept], step.width)
    uses, use = np.unique(use, return_inverse=True) if step.width > 1 else (use, np.arange(len(use)))
    return step._replace(
        arguments=step.arguments[uses], positions=step.positions[is_kept], offsets=use * step.width + place
    )


def _all_steps(tape: Tape) -> list[_Step]:
    """The tape's batches, except that a routine's results for the same arguments come from one use."""
    steps: list[_Step] = []
    calls: dict[tuple[int, Routine], list[tuple[list[int], int]]] = {}
    for (depth, name), positions in tape.batches.items():
        operation = tape.correlations.get(name, name)
        if isinstance(operation, Result):
            calls.setdefault((depth, operation.routine), []).append((positions, operation.place))
        else:
            arguments = _lines([tape.arguments[position] for position in positions])
            steps.append(_Step(depth, operation, arguments, np.array(positions), np.arange(len(positions)), 1))
    for (depth, routine), batches in calls.items():
        uses: dict[tuple[int, ...], int] = {}
        offsets = [
            uses.setdefault(tape.arguments[position], len(uses)) * routine.width + place
            for positions, place in batches
            for position in positions
        ]
        everywhere = np.concatenate([positions for positions, _ in batches])
        steps.append(_Step(depth, routine, _lines(list(uses)), everywhere, np.array(offsets), routine.width))
    return sorted(steps, key=lambda step: step.depth)


def _lines(arguments: list[tuple[int, ...]]) -> Indices:
    return np.fromiter(chain.from_iterable(arguments), np.intp).reshape(len(arguments), -1)
