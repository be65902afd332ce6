"""Show that a sweep's time is linear in its points, and that its memory is flat apart from the rows.

    python benchmarks/sweep_scaling.py [--points 1000 10000 100000]

Each size runs in a fresh process, with the file of finished rows on. The overhead is the sweep's time per point less
that of a bare loop of plant.set and plant.solve, which runs just before and after it. Needs Linux or macOS.
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import thermoecon as te

COLUMNS = 100
BARE_POINTS = 1000


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def bare_loop(plant: te.Plant, ratios: list[float]) -> float:
    started = process_time()
    for i in range(BARE_POINTS):
        plant.set(max_temperature=850.0, pressure_ratio=ratios[i % COLUMNS])
        plant.solve()
    return (process_time() - started) / BARE_POINTS


def measure(points: int) -> str:
    plant, ratios = te.load_plant("solar-brayton"), np.linspace(4, 9, COLUMNS).tolist()
    te.sweep(plant, {"pressure_ratio": ratios})  # imports and first-use caches are no part of the scaling
    vary = {"max_temperature": np.linspace(850, 950, max(points // COLUMNS, 1)), "pressure_ratio": ratios}
    bare, memory, started = bare_loop(plant, ratios), peak_megabytes(), process_time()
    with TemporaryDirectory() as folder:
        result = te.sweep(plant, vary, resume=folder)
    each, grown = (process_time() - started) / len(result), peak_megabytes() - memory
    bare = (bare + bare_loop(plant, ratios)) / 2
    if not (result.table["status"] == "solved").all():
        raise SystemExit(result.conclusion())
    numbers = 8 * sum(map(len, (result.rows[0]["inputs"], result.rows[0]["results"]))) * len(result) / 1e6
    return (
        f"{len(result):>8,} {each * len(result):>8.1f} {each * 1e3:>9.3f} {bare * 1e3:>8.3f} "
        f"{(each - bare) * 1e3:>12.3f} {grown:>10.1f} {numbers:>11.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, nargs="+", default=[1_000, 10_000, 100_000])
    sizes = parser.parse_args().points
    print("  points    CPU s  ms/point  bare ms  overhead ms  growth MB  numbers MB")
    for points in sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(measure, points).result(), flush=True)


if __name__ == "__main__":
    main()
