"""The terminal, spreadsheets and saved JSON."""

import csv
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import thermoecon as te
from thermoecon.reports import spreadsheets

OPTIMUM = "run", "solar-brayton", "--optimize", "--hold", "production"
STORED = Path(__file__).with_name("stored")


def test_the_terminal_shows_names_as_they_are(awkward, awkward_names, capsys):
    te.reports.show(awkward)
    shown = capsys.readouterr().out
    assert all(name in shown for name in awkward_names)
    assert "\x1b" not in shown and "\x07" not in shown


def test_csv_holds_no_formula_and_every_digit(awkward, tmp_path):
    te.reports.write(awkward, tmp_path / "result.csv")
    with (tmp_path / "result.csv").open(encoding="utf-8-sig", newline="") as file:
        values = {row["name"]: float(row["value"]) for row in csv.DictReader(file)}
    assert values["'=1+1"] == values["'@SUM(A1)"] == values["功率"] == awkward["=1+1"]


def test_xlsx_holds_text_and_numbers_only(awkward, tmp_path):
    te.reports.write(awkward, tmp_path / "result.xlsx")
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "inlineStr", "n"}
    values = {name: value for name, value, _ in book["results"].values}
    assert values["=1+1"] == values["#N/A"] == pytest.approx(awkward["=1+1"])
    assert {"design", "streams", "unit_costs", "inputs", "about"} <= set(book.sheetnames)


def test_rows_beyond_a_sheet_go_on_in_the_next(awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "_SHEET_ROWS", 5)
    te.reports.write(awkward, tmp_path / "result.xlsx")
    sheets = pd.read_excel(tmp_path / "result.xlsx", sheet_name=None)
    assert sum(len(sheet) for name, sheet in sheets.items() if name.startswith("results")) == len(awkward.results)


def test_a_failed_write_leaves_the_old_file(awkward, tmp_path, monkeypatch):
    def interrupt(value):
        raise KeyboardInterrupt

    (path := tmp_path / "result.csv").write_text("old")
    monkeypatch.setattr(csv, "writer", interrupt)
    with pytest.raises(KeyboardInterrupt):
        te.reports.write(awkward, path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


def test_a_saved_result_loads_whole(awkward, tmp_path):
    te.reports.write(awkward, tmp_path / "result.json")
    saved = te.load_result(tmp_path / "result.json")
    assert (saved.inputs, saved.results, saved.units) == (awkward.inputs, awkward.results, awkward.units)
    before, after = te.reports.tables(awkward), te.reports.tables(saved)
    assert after.keys() == before.keys()
    for name, table in before.items():
        pd.testing.assert_frame_equal(after[name], table, check_dtype=False)


def test_a_saved_result_starts_a_run(cli, tmp_path):
    best = cli(*OPTIMUM, "--set", "turbine_efficiency=0.88", "--json", "--out", path := tmp_path / "best.json").json
    assert json.loads(path.read_text()) == best
    again = cli("run", "solar-brayton", "--start", path, "--json").json
    assert again["results"] == pytest.approx(best["results"])
    changed = cli("run", "solar-brayton", "--start", path, "--set", "mass_flow=10", "--json").json
    assert changed["inputs"] == again["inputs"] | {"mass_flow": 10}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_a_windows_shell_redirects_it(cli, tmp_path, encoding):
    (tmp_path / "result.json").write_text(cli("run", "solar-brayton", "--json").out, encoding=encoding)
    assert te.load_result(tmp_path / "result.json")["generation_cost"] == pytest.approx(1.198, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 1, "inp', "not JSON"),
        ("[1]", "no format version"),
        ('{"format": 2}', "Upgrade"),
        ('{"format": 1, "inputs": 3}', "damaged"),
        ('{"format": 1, "tables": {"a": {}}}', "damaged"),
        ('{"format": 1, "rows": []}', "no single set of inputs"),
    ],
)
def test_a_bad_start_file_is_refused(cli, tmp_path, text, words):
    (tmp_path / "bad.json").write_text(text)
    finished = cli("run", "solar-brayton", "--start", tmp_path / "bad.json")
    assert finished.status == 2 and words in finished.err


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_files_of_every_released_format_open(path, tmp_path):
    """The stored files are never regenerated: they stand for what users have saved."""
    saved = te.load_result(path)
    te.reports.write(saved, tmp_path / "again.json")
    te.reports.write(saved, tmp_path / "again.xlsx")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())
    assert all(len(table) for table in te.reports.tables(saved).values())


def test_a_released_run_still_starts_one(cli):
    results = cli("run", "solar-brayton", "--start", STORED / "format-1-run.json", "--json").json["results"]
    assert results["generation_cost"] == pytest.approx(te.load_result(STORED / "format-1-run.json")["generation_cost"])


@pytest.mark.parametrize("name", ["format-1-site.toml", "format-1-size.json"])
def test_released_settings_give_the_plant_that_they_gave(name):
    then = te.load_result(STORED / "format-1-size.json")
    assert te.size(config=STORED / name)["annual_cost"] == pytest.approx(then["annual_cost"], rel=1e-4)
