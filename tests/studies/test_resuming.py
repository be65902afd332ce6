"""Rows of an earlier run are used only if the plant is still built the same, and bad outputs stop a run early."""

import json
import os

import numpy as np
import pytest

import thermoecon as te
from thermoecon._files import check_writable
from thermoecon.reports.json_format import as_json
from thermoecon.studies.points.journal import Journal
from thermoecon.studies.points.store import RowStore

PLANT = """
import json, pathlib
import thermoecon as te
from thermoecon.properties import IdealGas
from thermoecon.unit_models import Sink, Source


def build(site: str = "north"):
    data = json.loads(pathlib.Path(__file__).with_name("sites.json").read_text())[site]
    plant = te.Plant("duct", fluid=IdealGas(cp=1.0, gamma=1.4))
    plant.air, plant.out = Source(), Sink()
    plant.connect(plant.air, plant.out)
    plant.air.outlet.fix(mass_flow=1, pressure=100, temperature=data["temperature"])
    plant.add_input("flow", plant.air.outlet.mass_flow)
    # The slope has no effect at the design flow.
    plant.add_result("y", plant.air.outlet.temperature + data["slope"] * (plant.air.outlet.mass_flow - 1))
    plant.off_when(lambda given: given["flow"] < data["least"], "too little flow")
    return plant
"""
SITE = {"temperature": 300, "slope": 1, "least": 0}


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        *((SITE, SITE | change, 2) for change in ({"temperature": 310}, {"slope": 2}, {"least": -1})),
        (None, SITE, 2),
        (SITE, SITE, 4),
    ],
)
def test_a_corrected_data_file_is_seen_for_every_argument(tmp_path, monkeypatch, before, after, kept):
    (tmp_path / "duct.py").write_text(PLANT)

    def sweep(south):
        (tmp_path / "sites.json").write_text(json.dumps({"north": SITE} | ({"south": south} if south else {})))
        vary = {"site": ["north", "south"], "flow": [2, 3]}
        return te.sweep(f"{tmp_path / 'duct.py'}:build", vary, resume=tmp_path / "rows")

    def add_then_crash(self, index, row, add=Journal.add):
        add(self, index, row)
        if index == 3:
            raise MemoryError

    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(Journal, "add", add_then_crash)
        sweep(before)
    result = sweep(after)
    expected = [301, 302, *(after["temperature"] + after["slope"] * extra for extra in (1, 2))]
    assert [row["results"]["y"] for row in result.rows] == pytest.approx(expected)
    assert f"{kept} points came from" in result.notes[0] and not any("build" in row for row in result.rows)


def test_targets_that_cannot_be_written_are_found_by_trying(tmp_path):
    (tmp_path / "link.csv").symlink_to("missing/x.csv")
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    os.mkfifo(tmp_path / "pipe.csv")
    for name in ("link.csv", "loop.csv", "pipe.csv", "x" * 300 + ".csv", "pipe.csv/x.csv"):
        with pytest.raises(te.InputError, match="cannot be written"):
            check_writable(tmp_path / name)
    check_writable(tmp_path / "new.csv")
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("value", [0.1 + 0.2, 5e-324, -np.inf, np.nan, np.float64(1 / 3), 10**30, "Zürich\n", "\udc80"])
def test_any_value_comes_back_from_the_journal_and_prints_as_strict_json(value, tmp_path):
    row, stores = {"status": "solved", "inputs": {"x": value}, "results": {}}, [RowStore(1), RowStore(1)]
    with (journal := Journal(tmp_path, "study")).keeping(stores[0], lambda *_: True):
        stores[0].put(0, row)
        journal.add(0, row)
    with Journal(tmp_path, "study").keeping(stores[1], lambda *_: True):
        np.testing.assert_equal(list(stores[1].rows(np.arange(1))), [row])
    text = as_json({"rows": iter([row])})
    is_undefined = isinstance(value, float) and not np.isfinite(value)
    assert text.isascii() and json.loads(text)["rows"][0]["inputs"]["x"] == (None if is_undefined else value)
