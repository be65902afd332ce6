"""How designing over a table grows with its rows, and what solar-tower takes on a whole year.

    python benchmarks/design_for_a_year.py [ROWS [DAYS]]

The first part optimises a recuperated gas cycle over ROWS (100) and ten times as many random rows, once with every
row in the problem and once reduced as usual. The second optimises solar-tower on DAYS (365) of its synthetic year, and
replays it on every hour. DAYS = 0 leaves that out. Times are CPU times, on one core.
"""

import resource
import sys
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import thermoecon as te

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from year_plants import recuperated


def seconds_for(rows: int, periods: int | None) -> float:
    random = np.random.default_rng(0)
    table = pd.DataFrame({"flow": random.uniform(12, 40, rows), "fuel_price": random.uniform(3, 9, rows)})
    plant, started = recuperated(), process_time()
    plant.optimize(over=table, periods=periods)
    return process_time() - started


def growth(rows: int) -> None:
    seconds_for(60, None)  # loads the libraries
    for label, periods in (("every row in the problem", 10 * rows), ("reduced", None)):
        few, many = seconds_for(rows, periods), seconds_for(10 * rows, periods)
        print(f"{label}: {rows} rows {few:.2f} s, {10 * rows} rows {many:.2f} s, ratio {many / few:.1f} (at most 15)")


def solar_tower(days: int) -> None:
    started = process_time()
    result = te.load_plant("solar-tower", days=days).optimize()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(result)
    print(f"{24 * days} hours in {process_time() - started:.0f} s and {memory:.2f} GB (8760: at most 300 s and 2 GB)")


if __name__ == "__main__":
    rows, days = [*map(int, sys.argv[1:3]), *(100, 365)[len(sys.argv) - 1 :]]
    growth(rows)
    if days:
        solar_tower(days)
