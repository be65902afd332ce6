"""The scripts that redraw the papers' figures, in their quick mode."""

import runpy
from pathlib import Path

import numpy as np
from pytest import approx

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(script, folder):
    return runpy.run_path(str(EXAMPLES / script))["main"]([str(folder), "--quick"])


def test_the_solar_engine_figures(tmp_path):
    figures = run("solar_engine_study.py", tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 3
    base_case = figures["objectives_against_efficiency"].axes[0].lines[-1]
    assert base_case.get_ydata().max() == approx(0.23131, rel=0.02)
    power, ecological, efficient = (line.get_ydata() for line in figures["optima_against_beta"].axes[3].lines)
    assert np.all(ecological < efficient) and np.all(efficient < power)


def test_the_storage_plant_figures(tmp_path):
    power, _, efficiency = run("storage_plant_study.py", tmp_path).axes
    assert (tmp_path / "storage_plant_study.png").stat().st_size > 0
    without_storage = [10 * (673.15**0.5 - 303.15**0.5) ** 2 / count**2 for count in (3, 4, 5)]
    assert [line.get_ydata()[0] for line in power.lines] == approx(without_storage)
    assert [line.get_ydata()[-1] for line in efficiency.lines] == approx([1 - 0.30315**0.5] * 3)
