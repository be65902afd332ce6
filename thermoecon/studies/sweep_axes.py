"""The values that a sweep gives each name, and the grid or the sample that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import prod
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure

MOST_POINTS = 5_000_000


@dataclass(frozen=True)
class Axis:
    values: NDArray[Any]
    is_range: bool = False
    """The values are then the two ends of a range to sample."""
    is_whole: bool = False

    @classmethod
    def of(cls, name: str, given: Any, measure: Measure | None, is_whole: bool, sampled: bool) -> "Axis":
        """From "START:STOP:COUNT", "A,B,C" or any values, and for a sample also "LOW:HIGH" or (LOW, HIGH).

        `measure` is None for an option that takes words.
        """
        if measure is not None and isinstance(given, str) and ":" in given:
            start, stop, *count = (part.strip() for part in given.split(":"))
            ends = [measure.number(name, end) for end in (start, stop)]
            if sampled and not count:
                return cls(np.sort(ends), True, is_whole)
            if len(count) != 1 or not count[0].isdecimal() or not 1 <= float(count[0]) <= MOST_POINTS:
                raise InputError(
                    f"{name} is to vary over {given!r}. Write START:STOP:COUNT with a whole COUNT from 1 to "
                    f"{MOST_POINTS:,}, a list such as 1,2,5, or LOW:HIGH together with --samples."
                )
            # Rounded, so that a tenth of the way is 0.3 and not 0.30000000000000004.
            values: list[Any] = [float(f"{value:.15g}") for value in np.linspace(ends[0], ends[1], int(count[0]))]
        else:
            values = _listed(name, given)
            values = [str(each) if measure is None else measure.number(name, each) for each in values]
            if sampled and measure is not None and isinstance(given, tuple) and len(given) == 2:
                return cls(np.sort(values), True, is_whole)
        if is_whole and (broken := [value for value in values if value != round(value)]):
            raise InputError(f"{name} would be {broken[0]:g}, but must be a whole number. Choose other values.")
        return cls(_array([int(value) for value in values] if is_whole else values), is_whole=is_whole)

    def at(self, fractions: NDArray[np.float64]) -> NDArray[Any]:
        """The values that lie these fractions of the way along, each as likely as another."""
        if not self.is_range:
            return self.values[(fractions * len(self.values)).astype(int)]
        low, high = self.values
        if self.is_whole:
            low, high = np.ceil(low), np.floor(high)
            return _array(np.floor(low + fractions * (high + 1 - low)).astype(int).tolist())
        return low + fractions * (high - low)


def _listed(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        return [part.strip() for part in given.split(",")]
    if not (values := list(given) if isinstance(given, Iterable) else [given]):
        raise InputError(f"{name} is to vary over no values. Give at least one.")
    return values


def _array(values: list[Any]) -> NDArray[Any]:
    return np.array(values, dtype=float if isinstance(values[0], float) else object)


def grid(axes: Mapping[str, Axis]) -> list[NDArray[Any]]:
    """Every combination, with the last name changing fastest."""
    if (count := prod(len(axis.values) for axis in axes.values())) > MOST_POINTS:
        raise InputError(f"The grid has {count:,} points, but the limit is {MOST_POINTS:,}. Use fewer, or --samples.")
    return [each.ravel() for each in np.meshgrid(*(axis.values for axis in axes.values()), indexing="ij")]


def sample(axes: Mapping[str, Axis], count: int, seed: int) -> list[NDArray[Any]]:
    """A Latin hypercube: each of `count` equal slices of every range holds one point."""
    if not isinstance(count, Integral) or not 1 <= count <= MOST_POINTS:
        raise InputError(f"samples is {count!r}, but must be a whole number from 1 to {MOST_POINTS:,}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}, but must be a whole number, 0 or more.")
    random = np.random.default_rng(seed)
    return [axis.at((random.permutation(count) + random.random(count)) / count) for axis in axes.values()]
