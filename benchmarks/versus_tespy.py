"""Time thermoecon beside TESPy on the same two cycles, and check that their answers agree.

    python benchmarks/versus_tespy.py [--quick] [--cycle brayton|rankine]

Both sides take turns, and each time is the best of its rounds. TESPy starts warm and prints nothing. The targets are
judged against its default solve; the last columns show it again with the options in `with_tespy.TUNED`.
The exit status is 1 if answers disagree. A missed target is reported, but is not an error.
"""

import argparse
import io
import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from cycles import CYCLES, with_tespy, with_thermoecon
from rich.console import Console
from rich.table import Table

from thermoecon import cli

HERE = Path(__file__).resolve().parent
Trial = Callable[[], tuple[float, Sequence[float]]]
"""Does the work once, and returns the seconds that it took and its answers."""
SIDES = (with_thermoecon.Model, with_tespy.Model, partial(with_tespy.Model, tuned=True))


class Effort(NamedTuple):
    rounds: int
    points: int
    """Re-solves that both sides make."""
    refinement: int
    """A sweep has this many steps between two of those points."""


class Row(NamedTuple):
    work: str
    target: float
    seconds: list[float]
    """thermoecon's, TESPy's and, where it applies, tuned TESPy's."""
    difference: float
    tolerance: float


def compare(work: str, target: float, trials: Sequence[Trial], rounds: int, tolerance: float) -> Row:
    outcomes = [[trial() for trial in trials] for _ in range(rounds)]
    answers = np.array([[answer for _, answer in turn] for turn in outcomes])
    difference = np.abs(answers[:, 1:] / answers[:, :1] - 1).max()
    seconds = np.min([[took for took, _ in turn] for turn in outcomes], axis=0)
    return Row(work, target, seconds.tolist(), float(difference), tolerance)


def varied(cycle: str, count: int) -> tuple[str, list[float]]:
    """The first design variable, and values from its start to a quarter more."""
    name, variable = next(iter(CYCLES[cycle].design.items()))
    return name, np.linspace(variable.start, 1.25 * variable.start, count).tolist()


def resolve(side: Any, cycle: str, effort: Effort) -> tuple[float, list[float]]:
    model, (name, values) = side(cycle), varied(cycle, effort.points)
    model.solve({})
    start = perf_counter()
    powers = [model.solve({name: value})["net_power"] for value in values]
    return (perf_counter() - start) / len(values), powers


def sweep(cycle: str, effort: Effort) -> tuple[float, list[float]]:
    """The whole command in this process, from building the plant to printing JSON, over its number of points."""
    name, values = varied(cycle, (effort.points - 1) * effort.refinement + 1)
    plant, span = f"{with_thermoecon.__file__}:{cycle}", f"{name}={values[0]}:{values[-1]}:{len(values)}"
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
        start = perf_counter()
        status = cli.main(["sweep", plant, "--vary", span, "--json"])
        seconds = perf_counter() - start
    if status:
        raise RuntimeError(errors.getvalue())
    rows = json.loads(printed.getvalue())["rows"]
    return seconds / len(values), [row["results"]["net_power"] for row in rows[:: effort.refinement]]


def optimise(side: Any, cycle: str, again: bool = False) -> tuple[float, list[float]]:
    """From the solved starting design. Unless it is done `again`, this includes compiling the derivatives."""
    model = side(cycle)
    if again:
        model.optimise()
    model.solve({name: variable.start for name, variable in CYCLES[cycle].design.items()})
    start = perf_counter()
    best = model.optimise()
    return perf_counter() - start, [best.unit_cost, *best.design.values(), *best.marginal_costs.values()]


def build(side: Any, cycle: str) -> tuple[float, list[float]]:
    start = perf_counter()
    answer = side(cycle).solve({})
    return perf_counter() - start, list(answer.values())


def python(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, *arguments], cwd=HERE, capture_output=True, text=True, check=True)


def process(*arguments: str) -> tuple[float, list[float]]:
    start = perf_counter()
    printed = json.loads(python(*arguments).stdout)
    return perf_counter() - start, [printed.get("results", printed)["net_power"]]


def script(module: str, cycle: str) -> Trial:
    source = f"import json; from cycles.{module} import Model; print(json.dumps(Model({cycle!r}).solve({{}})))"
    return partial(process, "-c", source)


def rows_of(cycle: str, effort: Effort) -> Iterator[Row]:
    same = partial(compare, rounds=effort.rounds, tolerance=CYCLES[cycle].tolerance)
    resolves = [partial(resolve, side, cycle, effort) for side in SIDES]
    searches = [partial(optimise, side, cycle) for side in SIDES]
    command = partial(process, "-m", "thermoecon", "run", f"{with_thermoecon.__file__}:{cycle}", "--json")
    # The optimum is flat, so the design is known less closely than the cost.
    same_optimum = partial(same, tolerance=2e-2)

    yield same("Re-solve", 20, resolves)
    yield same("Point of a sweep", 20, [partial(sweep, cycle, effort), *resolves[1:]])
    yield same_optimum("Optimise, first time", 30, searches)
    yield same_optimum("Optimise again", 30, [partial(searches[0], again=True), *searches[1:]])
    yield same("Build and first solve", 1, [partial(build, side, cycle) for side in SIDES[:2]])
    yield same("Process: script", 1, [script("with_thermoecon", cycle), script("with_tespy", cycle)])
    yield same("Process: thermoecon run", 1, [command, script("with_tespy", cycle)])


def heavy_imports_of_help() -> list[str]:
    log = python("-X", "importtime", "-m", "thermoecon", "--help").stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    return sorted(imported & {"pyomo", "pandas"})


def table_of(cycle: str, rows: Sequence[Row]) -> Table:
    table = Table("Work", title=cycle.capitalize(), title_justify="left", box=None)
    for heading in ("thermoecon ms", "TESPy ms", "Ratio", "Target", "Met", "Answers differ", "Tuned ms", "Ratio"):
        table.add_column(heading, justify="right")
    for work, target, (ours, theirs, *tuned), difference, tolerance in rows:
        timing = f"{1e3 * ours:,.2f}", f"{1e3 * theirs:,.2f}", f"{theirs / ours:.1f}", f"{target:g}"
        verdicts = "yes" if theirs / ours >= target else "NO", f"{difference:.3%}"
        agreement = "" if difference <= tolerance else " TOO MUCH"
        extra = (f"{1e3 * tuned[0]:,.2f}", f"{tuned[0] / ours:.1f}") if tuned else ()
        table.add_row(work, *timing, verdicts[0], verdicts[1] + agreement, *extra)
    return table


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="one round of fewer points: a check, not a measurement")
    parser.add_argument("--cycle", choices=CYCLES, help="run only this cycle")
    options = parser.parse_args()
    effort = (
        Effort(rounds=1, points=11, refinement=50) if options.quick else Effort(rounds=5, points=51, refinement=100)
    )

    console, agree = Console(width=120, highlight=False), True
    versions = ", ".join(f"{name} {version(name)}" for name in ("thermoecon", "tespy", "CoolProp", "casadi", "scipy"))
    console.print(f"{versions}; Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    for cycle in [options.cycle] if options.cycle else CYCLES:
        for side in SIDES[:2]:  # what each library loads on first use belongs to the process rows
            optimise(side, cycle)
        rows = list(rows_of(cycle, effort))
        agree &= all(row.difference <= row.tolerance for row in rows)
        console.print(table_of(cycle, rows), "")
    heavy = heavy_imports_of_help()
    console.print(f"thermoecon --help imports {' and '.join(heavy) + ': NO' if heavy else 'neither Pyomo nor pandas'}")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
