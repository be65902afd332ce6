"""Time thermoecon beside TESPy on the same cycles, and check that their answers agree.

    python benchmarks/versus_tespy.py [--quick] [--cpu] [--cycle NAME]

Both sides take turns, and each time is the best of its rounds. TESPy starts warm and prints nothing. The targets are
judged against its default solve; the last columns show it again with the options in `with_tespy.TUNED`.
The exit status is 1 if answers disagree. A missed target is reported, but is not an error.
"""

import argparse
import compileall
import gc
import io
import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib.metadata import version
from pathlib import Path
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np
from cycles import CYCLES, FLAT_OPTIMUM, with_tespy, with_thermoecon
from rich.console import Console
from rich.table import Table

from thermoecon import cli

HERE = Path(__file__).resolve().parent
Work = Callable[[], Sequence[float]]
"""What is timed. It returns the answers."""
Trial = Callable[[], tuple[Work, int]]
"""Gets ready, and returns the work with the number of points that share its time."""
SIDES = (with_thermoecon.Model, with_tespy.Model, partial(with_tespy.Model, tuned=True))


class Effort(NamedTuple):
    rounds: int
    points: int
    """Re-solves that both sides make."""
    samples: int
    """Points of a sweep."""
    clock: Callable[[], float] = perf_counter


class Row(NamedTuple):
    work: str
    target: float | None
    seconds: list[float]
    """thermoecon's, TESPy's and, where it applies, tuned TESPy's."""
    difference: float
    tolerance: float


def processor_time() -> float:
    times = os.times()
    return process_time() + times.children_user + times.children_system


def compare(
    ours: Mapping[str, Trial], peers: Sequence[Trial], target: float | None, effort: Effort, tolerance: float
) -> Iterator[Row]:
    """A row for each of our ways of doing what the peers do."""
    trials = [*ours.values(), *peers]
    seconds, answers = np.full(len(trials), np.inf), {}
    for _ in range(effort.rounds):
        for side, trial in enumerate(trials):
            work, points = trial()
            gc.collect()  # or one side would pay for the other's garbage
            start = effort.clock()
            answers[side] = work()
            seconds[side] = min(seconds[side], (effort.clock() - start) / points)
    theirs = list(range(len(ours), len(trials)))
    for side, title in enumerate(ours):
        difference = np.abs(np.divide([answers[peer] for peer in theirs], answers[side]) - 1).max()
        yield Row(title, target, seconds[[side, *theirs]].tolist(), float(difference), tolerance)


def ranges(cycle: str) -> dict[str, tuple[float, float]]:
    """Ten per cent to either side of each of the five inputs, as far as its bounds allow."""
    return {
        name: (max(0.9 * start, low), min(1.1 * start, high))
        for name, (start, low, high) in CYCLES[cycle].design.items()
    }


def random_points(cycle: str, count: int) -> list[dict[str, float]]:
    random = np.random.default_rng(0)
    return [{name: random.uniform(*ends) for name, ends in ranges(cycle).items()} for _ in range(count)]


def resolve(side: Any, cycle: str, points: Sequence[Mapping[str, float]]) -> tuple[Work, int]:
    """After a first solve and a first change, for which we compile the Newton step."""
    model = side(cycle)
    model.solve({})
    model.solve(points[-1])
    return lambda: [model.solve(point)["net_power"] for point in points], len(points)


def first_change(side: Any, cycle: str) -> tuple[Work, int]:
    model = side(cycle)
    model.solve({})
    return lambda: [model.solve(random_points(cycle, 1)[0])["net_power"]], 1


def swept_rows(cycle: str, samples: int) -> str:
    """The whole command in this process, from building the plant to printing JSON."""
    spans = [word for name, (low, high) in ranges(cycle).items() for word in ("--vary", f"{name}={low}:{high}")]
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
        if cli.main(["sweep", f"{with_thermoecon.__file__}:{cycle}", *spans, "--samples", str(samples), "--json"]):
            raise RuntimeError(errors.getvalue())
    return printed.getvalue()


def sweep_rows(cycle: str, effort: Effort) -> Iterator[Row]:
    """TESPy solves the first points of our sample."""

    def first_rows(text: str) -> list[dict[str, Any]]:
        return json.loads(text)["rows"][: effort.points]

    rows = first_rows(swept_rows(cycle, effort.samples))
    points, powers = [row["inputs"] for row in rows], [row["results"]["net_power"] for row in rows]

    def ours() -> tuple[Work, int]:
        return (
            lambda: powers if swept_rows(cycle, effort.samples).count('"solved"') > effort.samples else [],
            effort.samples,
        )

    peers = [partial(resolve, side, cycle, points) for side in SIDES[1:]]
    return compare({"Point of a sweep": ours}, peers, 50, effort, CYCLES[cycle].tolerance)


def optimise(side: Any, cycle: str, again: bool = False) -> tuple[Work, int]:
    """From the solved starting design. Unless it is done `again`, this includes compiling the derivatives."""
    model = side(cycle)
    if again:
        model.optimise()
    model.solve({name: variable.start for name, variable in CYCLES[cycle].design.items()})

    def work() -> list[float]:
        best = model.optimise()
        return [best.unit_cost, *best.design.values(), *best.marginal_costs.values()]

    return work, 1


def build(side: Any, cycle: str) -> tuple[Work, int]:
    return lambda: list(side(cycle).solve({}).values()), 1


def python(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, *arguments], cwd=HERE, capture_output=True, text=True, check=True)


def script(module: str, cycle: str) -> tuple[Work, int]:
    source = f"from cycles.{module} import Model; print(Model({cycle!r}).solve({{}})['net_power'])"
    return lambda: [float(python("-c", source).stdout)], 1


def command(cycle: str) -> tuple[Work, int]:
    """`thermoecon run` does more than the scripts: it also optimises, for its coherence report."""
    arguments = "-m", "thermoecon", "run", f"{with_thermoecon.__file__}:{cycle}", "--json"
    return lambda: [json.loads(python(*arguments).stdout)["results"]["net_power"]], 1


def rows_of(cycle: str, effort: Effort) -> Iterator[Row]:
    rows = partial(compare, effort=effort, tolerance=CYCLES[cycle].tolerance)
    is_small = CYCLES[cycle].cost is not None
    ours, *peers = (partial(resolve, side, cycle, random_points(cycle, effort.points)) for side in SIDES)
    yield from rows({"Re-solve": ours}, peers, 25 if is_small else 20)
    ours, *peers = (partial(build, side, cycle) for side in SIDES[:2])
    yield from rows({"Build and first solve": ours}, peers, 2)
    ours, *peers = (partial(first_change, side, cycle) for side in SIDES[:2])
    yield from rows({"First change": ours}, peers, None)
    if not is_small:
        return
    yield from sweep_rows(cycle, effort)
    ours, *peers = (partial(optimise, side, cycle) for side in SIDES[:2])
    searches = {"Optimise, first time": ours, "Optimise again": partial(ours, again=True)}
    yield from rows(searches, peers, 30, tolerance=FLAT_OPTIMUM)
    ours, *peers = (partial(script, module, cycle) for module in ("with_thermoecon", "with_tespy"))
    yield from rows({"Process: script": ours, "Process: thermoecon run": partial(command, cycle)}, peers, 2)


def heavy_imports_of_help() -> list[str]:
    log = python("-X", "importtime", "-m", "thermoecon", "--help").stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    return sorted(imported & {"pyomo", "pandas"})


def table_of(cycle: str, rows: Sequence[Row]) -> Table:
    table = Table("Work", title=cycle, title_justify="left", box=None)
    for heading in ("thermoecon ms", "TESPy ms", "Ratio", "Target", "Met", "Answers differ", "Tuned ms", "Ratio"):
        table.add_column(heading, justify="right")
    for work, target, (ours, theirs, *tuned), difference, tolerance in rows:
        timing = f"{1e3 * ours:,.2f}", f"{1e3 * theirs:,.2f}", f"{theirs / ours:.1f}"
        verdict = ("", "") if target is None else (f"{target:g}", "yes" if theirs / ours >= target else "NO")
        agreement = f"{difference:.3%}" + ("" if difference <= tolerance else " TOO MUCH")
        extra = (f"{1e3 * tuned[0]:,.2f}", f"{tuned[0] / ours:.1f}") if tuned else ()
        table.add_row(work, *timing, *verdict, agreement, *extra)
    return table


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="one round of fewer points: a check, not a measurement")
    parser.add_argument("--cycle", choices=CYCLES, help="run only this cycle")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a machine that is busy")
    options = parser.parse_args()
    clock = processor_time if options.cpu else perf_counter
    effort = Effort(1, 10, 1000, clock) if options.quick else Effort(3, 50, 5000, clock)

    compileall.compile_dir(Path(cli.__file__).parents[1], quiet=2)  # as pip has done for TESPy, even in a checkout
    console, agree = Console(width=120, highlight=False), True
    versions = ", ".join(f"{name} {version(name)}" for name in ("thermoecon", "tespy", "CoolProp", "casadi", "scipy"))
    console.print(f"{versions}; Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    for cycle in [options.cycle] if options.cycle else CYCLES:
        for side in SIDES[:2]:  # what each library loads on first use belongs to the process rows
            side(cycle).optimise() if CYCLES[cycle].cost else side(cycle).solve({})
        rows = list(rows_of(cycle, effort))
        agree &= all(row.difference <= row.tolerance for row in rows)
        console.print(table_of(cycle, rows), "")
    heavy = heavy_imports_of_help()
    console.print(f"thermoecon --help imports {' and '.join(heavy) + ': NO' if heavy else 'neither Pyomo nor pandas'}")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
