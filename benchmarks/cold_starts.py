"""How often a plant solves with no starting values: `python benchmarks/cold_starts.py [--cases 5] [--swaps 1]`.

Each case takes a solved plant, frees a specification, and fixes a result in its place. Both are drawn at random, from
all that the user gave and all quantities of streams and units that respond to it. Every value that is not given then
goes back to what a new plant has, so nothing of the solution is left.
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from user_plants import PLANTS

import thermoecon as te
from thermoecon.plant.operation.influence import Influence
from thermoecon.plant.parts import parts_of
from thermoecon.properties import Quantity

TARGET = 0.99
RESPONSE = 0.01
"""The least by which a result must move to determine a specification, as a share of a large change of each."""
OF_STREAMS = ("mass_flow", "pressure", "temperature", "enthalpy", "quality")
OF_UNITS = ("power", "heat", "ua", "area", "pinch", "effectiveness", "pressure_ratio", "fraction_1")
OF_UNITS += ("terminal_difference", "hot_end_difference", "cold_end_difference", "evaporator_ua", "economiser_ua")


class Trial:
    """A solved plant on which swaps are tried."""

    def __init__(self, name: str) -> None:
        self.plant = plant = PLANTS[name]()
        self.wiring = parts_of(plant).wiring
        parts_of(plant).operation.conditions.clear()  # an operating input could not be freed
        self.variables = self.wiring.variables()
        self.blank = [each.start if isinstance(each, Quantity) else each.value for each in self.variables]
        plant.solve(time_limit=30)
        self.solution = [each.value for each in self.variables]
        self.influence = Influence(plant, [])
        ambient = plant.ambient_temperature, plant.ambient_pressure
        fixed = (each for each in self.influence.settings if isinstance(each.item, Quantity))
        self.given = [each for each in fixed if each.item.default is None and all(each.item is not a for a in ambient)]
        self.given = [each for each in self.given if each.item.local_name != "pressure_drop"]
        self.results = [each for each in self._results() if self.influence.setting(each) is None]

    def _results(self) -> Iterator[Quantity]:
        yield self.plant.net_power
        for unit in self.plant.units:
            has_reservoir = unit.component("reservoir") is not None  # whose effectiveness would bring an unknown
            names = [name for name in OF_UNITS if not (has_reservoir and name == "effectiveness")]
            yield from (each for name, each in unit.quantities().items() if name in names)
            for port in (port for port in unit.ports if port.kind == "material" and not port.is_inlet):
                wet = "quality" in port.vars and not port.is_supercritical and 0.01 < port.quality.value < 0.99
                yield from (port.vars[name] for name in OF_STREAMS if name != "quality" or wet)

    def draw(self, random: np.random.Generator, swaps: int) -> tuple[list[Quantity], list[Quantity]]:
        """Specifications, and results that determine them."""
        while True:
            freed = [self.given[i] for i in random.choice(len(self.given), swaps, replace=False)]
            slopes = np.array([self.influence.on(each)[[one.column for one in freed]] for each in self.results])
            responding = [np.flatnonzero(np.abs(column) > RESPONSE) for column in slopes.T]
            if all(map(len, responding)):
                picks = [random.choice(each) for each in responding]
                pair = [each.item for each in freed], [self.results[i] for i in picks]
                if np.linalg.svd(slopes[picks], compute_uv=False).min() > RESPONSE and self._is_well_posed(*pair):
                    return pair

    def _is_well_posed(self, freed: list[Quantity], fixed: list[Quantity]) -> bool:
        """Whether the swap leaves the plant determined, as it does not where two given pressures meet."""
        with self.swapped(freed, fixed, cold=False):
            try:
                self.plant.solve(time_limit=10)
            except te.SolveError as error:
                return error.status not in ("underspecified", "overspecified")
        return True

    @contextmanager
    def swapped(self, freed: list[Quantity], fixed: list[Quantity], cold: bool = True) -> Iterator[None]:
        for variable, number in zip(self.variables, self.solution, strict=True):
            variable.set_value(number, skip_validation=True)
        for variable in (*freed, *fixed):
            variable.fixed = not variable.fixed
        for variable, number in zip(self.variables, self.blank, strict=True):
            if cold and not variable.fixed:
                variable.set_value(number, skip_validation=True)
        self.wiring.is_warm = not cold
        try:
            yield
        finally:
            for variable in (*freed, *fixed):
                variable.fixed = not variable.fixed

    def is_at_solution(self, variables: list[Quantity]) -> bool:
        solved = {id(each): number for each, number in zip(self.variables, self.solution, strict=True)}
        return all(np.isclose(each.value, solved[id(each)], rtol=1e-4, atol=1e-4) for each in variables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5, help="for each plant")
    parser.add_argument("--swaps", type=int, default=1, help="in each case")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plants", nargs="+", default=list(PLANTS), choices=PLANTS)
    arguments = parser.parse_args()
    solved = same = 0
    print(f"{'plant':<26}{'solved':>8}{'same design':>13}{'median CPU s':>14}{'longest':>9}")
    for name in arguments.plants:
        trial, random = Trial(name), np.random.default_rng([arguments.seed, list(PLANTS).index(name)])
        seconds, outcomes, failures = [], [], []
        for _ in range(arguments.cases):
            freed, fixed = trial.draw(random, arguments.swaps)
            with trial.swapped(freed, fixed):
                started = time.process_time()
                try:
                    trial.plant.solve(time_limit=30)
                    outcomes.append(trial.is_at_solution(freed))
                except te.SolveError as error:
                    swap = " for ".join(", ".join(each.label for each in side) for side in (fixed, freed))
                    failures.append(f"  {error.status}: {swap}")
                seconds.append(time.process_time() - started)
        solved, same = solved + len(outcomes), same + sum(outcomes)
        row = f"{name:<26}{len(outcomes):>8}{sum(outcomes):>13}{statistics.median(seconds):>14.2f}{max(seconds):>9.2f}"
        print(row, *failures, sep="\n", flush=True)
    total = arguments.cases * len(arguments.plants)
    print(f"{solved} of {total} solved ({solved / total:.1%}, target {TARGET:.0%}), {same} at the same design.")


if __name__ == "__main__":
    main()
