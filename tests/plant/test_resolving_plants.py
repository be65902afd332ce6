"""A plant that is solved again after large changes gives what a new one gives."""

import subprocess
import sys

import numpy as np
import pytest
from cycles import CYCLES, with_thermoecon

import thermoecon as te
from thermoecon.solvers_config import solving


@pytest.mark.parametrize("cycle", ["brayton", "rankine", "heat_pump"])
def test_random_changes_need_no_full_solve(cycle, monkeypatch):
    random, model = np.random.default_rng(0), with_thermoecon.Model(cycle)
    model.solve({})
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve_case", None)
        for _ in range(12):
            point = {
                name: random.uniform(max(0.9 * start, low), min(1.1 * start, high))
                for name, (start, low, high) in CYCLES[cycle].design.items()
            }
            again = model.solve(point)
    assert again == pytest.approx(with_thermoecon.Model(cycle).solve(point), rel=1e-8)


def test_a_sweep_vets_every_point():
    plant = with_thermoecon.rankine()
    rows = te.sweep(plant, {"condenser_pressure": [10.0, 8.0, 6.0, 8.0]}, inputs={"ambient_temperature": 312}).rows
    assert [row["status"] for row in rows] == ["solved", "solved", "failed", "solved"]
    assert rows[3]["results"] == pytest.approx(rows[1]["results"], rel=1e-9)


def test_importing_leaves_the_garbage_collector_working():
    code = (
        "import gc, weakref, thermoecon as te; plant = te.load_plant('solar-brayton'); plant.solve(); te.sweep;"
        "alive = weakref.ref(plant); del plant; gc.collect(); print(gc.isenabled(), alive())"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True None\n"
