"""A year of distinct hourly points of rankine-med, against 100 cold builds and solves of the same plant.

    python benchmarks/rankine_med_year.py [HOURS]

Every hour has its own random salt flow and ambient temperature over the whole range, so none is off, none repeats and
none is near the one before. A cold run is timed in this process, after the imports, which favours it.
"""

import sys
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd

import thermoecon as te

YEAR = 8760


def cold_seconds() -> float:
    started = perf_counter()
    te.load_plant("rankine-med").solve()
    return perf_counter() - started


def main(hours: int) -> None:
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "timestamp": pd.date_range("2019-01-01", periods=hours, freq="h"),
            "salt_flow (kg/s)": random.uniform(195, 650, hours),
            "ambient_temperature (degC)": random.uniform(0, 40, hours),
        }
    )
    cold_seconds()
    cold = [cold_seconds() for _ in range(3)]
    started = perf_counter()
    rows = te.series("rankine-med", table).rows
    seconds = perf_counter() - started
    cold += [cold_seconds() for _ in range(2)]
    solved = sum(row["status"] == "solved" for row in rows)
    print(f"cold build and solve: {median(cold):.2f} s (median of {len(cold)})")
    print(f"{solved} of {hours} hours solved in {seconds:.1f} s, {1000 * seconds / hours:.1f} ms each")
    print(f"a year takes as long as {seconds * YEAR / hours / median(cold):.0f} cold runs (target: at most 100)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else YEAR)
