"""Show that a sweep's time is linear in its points, and that its memory is flat apart from the rows.

    python benchmarks/sweep_scaling.py [--points 1000 10000 100000]

Each size runs in a fresh process, with the file of finished rows on, and is saved as JSON. The overhead is the time per
point that is spent outside plant.set and plant.solve. "numbers" is the size of the inputs and results themselves.
Needs Linux or macOS.
"""

import argparse
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np

import thermoecon as te

COLUMNS = 100


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


class Stopwatch:
    """Adds up the CPU time inside some methods of every plant."""

    def __init__(self, *methods: str) -> None:
        self.seconds = 0.0
        for name in methods:
            setattr(te.Plant, name, self._timed(getattr(te.Plant, name)))

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any, **options: Any) -> Any:
            started = process_time()
            result = method(*arguments, **options)
            self.seconds += process_time() - started
            return result

        return timed


def measure(points: int) -> str:
    plant, ratios = te.load_plant("solar-brayton"), np.linspace(4, 9, COLUMNS).tolist()
    with TemporaryDirectory() as folder:  # imports and first-use caches are no part of the scaling
        te.reports.write(te.sweep(plant, {"pressure_ratio": ratios}), f"{folder}/rows.json")
    vary = {"max_temperature": np.linspace(850, 950, max(points // COLUMNS, 1)), "pressure_ratio": ratios}
    inside, memory, started = Stopwatch("set", "solve"), peak_megabytes(), process_time()
    with TemporaryDirectory() as folder:
        result = te.sweep(plant, vary, resume=folder)
        each = (process_time() - started) / len(result)
        te.reports.write(result, f"{folder}/rows.json")
    grown = peak_megabytes() - memory
    solving = inside.seconds / len(result)
    if not (result.table["status"] == "solved").all():
        raise SystemExit(result.conclusion())
    numbers = 8 * sum(map(len, (result.rows[0]["inputs"], result.rows[0]["results"]))) * len(result) / 1e6
    return (
        f"{len(result):>8,} {each * len(result):>8.1f} {each * 1e3:>9.3f} {solving * 1e3:>8.3f} "
        f"{(each - solving) * 1e3:>12.3f} {grown:>10.1f} {numbers:>11.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, nargs="+", default=[1_000, 10_000, 100_000])
    sizes = parser.parse_args().points
    print("  points    CPU s  ms/point solve ms  overhead ms  growth MB  numbers MB")
    for points in sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(measure, points).result(), flush=True)


if __name__ == "__main__":
    main()
