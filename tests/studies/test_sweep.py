import json
import signal
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from pyomo.core import Var

import thermoecon as te
from thermoecon.reports.document import document_of
from thermoecon.studies.points.store import RowStore


def test_grid_is_in_order_with_units_and_matches_the_closed_form(cli, blower):
    ran = cli("sweep", blower.name, "--vary", "air_flow=1:3:3", "--vary", "air_temperature=10 degC,300", "--json")
    points = [(flow, temperature) for flow in (1, 2, 3) for temperature in (283.15, 300)]
    rows = ran.json["rows"]
    assert [(row["inputs"]["air_flow"], row["inputs"]["air_temperature"]) for row in rows] == points
    assert [row["results"]["power"] for row in rows] == pytest.approx([blower.power(*point) for point in points])
    assert {row["status"] for row in rows} == {"solved"} and ran.json["units"]["power"] == "kW"
    assert ran.err == "" and len(blower.builds) == 1


def test_build_options_rebuild_once_for_each_value(blower):
    rows = te.sweep(blower.name, {"air_flow": [1, 2, 3], "stages": "2:3:2"}).rows
    assert [row["inputs"]["stages"] for row in rows] == [2, 3] * 3
    expected = [blower.power(flow, stages=stages) for flow in (1, 2, 3) for stages in (2, 3)]
    assert [row["results"]["power"] for row in rows] == pytest.approx(expected)
    assert len(blower.builds) == 3
    assert te.sweep(blower.name, {"label": "x,y"}).table["label"].tolist() == ["x", "y"]


def test_any_fixed_quantity_varies_by_its_path(blower):
    result = te.sweep(blower.name, {"stage_0.efficiency": "40 %:80 %:2"})
    assert result.table["stage_0.efficiency"].tolist() == [0.4, 0.8]
    assert result.table["power"].tolist() == pytest.approx([2 * blower.power(), blower.power()])


def test_samples_are_seeded_and_fill_their_ranges(blower):
    vary = {"air_flow": (1, 5), "air_temperature": [280, 290], "stages": "1:2"}
    first, again, other = (te.sweep(blower.name, vary, samples=8, seed=seed) for seed in (1, 1, 2))
    assert first.rows == again.rows != other.rows
    assert sorted((first.table["air_flow"] - 1) // 0.5) == list(range(8))
    assert sorted(first.table["air_temperature"]) == [280] * 4 + [290] * 4
    assert sorted(first.table["stages"]) == [1] * 4 + [2] * 4


def test_a_failed_point_has_its_reason_and_spoils_no_other(cli):
    rows = cli("sweep", "solar-brayton", "--vary", "max_temperature=900,300,5000,900", "--json").json["rows"]
    assert [row["status"] for row in rows] == ["solved", "failed", "failed", "solved"]
    assert rows[1]["results"] == {} and rows[1]["reason"] and rows[1]["inputs"]["max_temperature"] == 300
    assert "between 200 and 2000" in rows[2]["reason"]
    assert rows[3]["results"] == pytest.approx(rows[0]["results"], rel=1e-9)
    assert cli("sweep", "solar-brayton", "--vary", "max_temperature=5000,6000").status == 2
    assert cli("sweep", "solar-engine", "--vary", "efficiency=0.98,0.99", "--optimize").status == 1


def test_optimised_points_equal_single_runs_in_any_order(cli, like):
    options = "--optimize", "--hold", "production", "--json"
    forward, backward = (
        cli("sweep", "solar-brayton", "--vary", f"turbine_efficiency={values}", *options).json["rows"]
        for values in ("0.88:0.94:3", "0.94:0.88:3")
    )
    assert forward == like(backward[::-1])
    single = cli("run", "solar-brayton", "--set", "turbine_efficiency=0.94", *options).json
    assert forward[-1]["status"] == "optimal" and forward[-1]["inputs"] == single["inputs"]
    assert forward[-1]["results"] == pytest.approx(single["results"], rel=1e-5)


def test_held_values_vary_and_their_multiplier_is_the_slope():
    table = te.sweep("solar-brayton", {"production": "9.9:10.1:3"}, optimize=True).table
    assert table["held_production"].tolist() == [9.9, 10.0, 10.1]
    slope = (table["generation_cost"][2] - table["generation_cost"][0]) / 0.2
    assert table["multiplier_production"][1] == pytest.approx(slope, rel=1e-3)


def test_a_design_variable_is_a_start_unless_it_is_held():
    vary = {"pressure_ratio": [5, 7]}
    held = te.sweep("solar-brayton", vary, optimize=True, holds=["production", "pressure_ratio"])
    assert [row["results"]["pressure_ratio"] for row in held.rows] == pytest.approx([5, 7])
    free = te.sweep("solar-brayton", vary, optimize=True, holds={"production": 10})
    assert free.table["pressure_ratio_start"].tolist() == [5, 7] and "starting points" in free.notes[0]
    assert free.table["pressure_ratio"][0] == pytest.approx(free.table["pressure_ratio"][1], rel=1e-4)


def test_holds_without_optimising_give_the_coherence(cli):
    row = cli("sweep", "solar-brayton", "--vary", "pressure_ratio=6", "--hold", "production", "--json").json["rows"][0]
    single = cli("run", "solar-brayton", "--set", "pressure_ratio=6", "--hold", "production", "--json").json
    assert row["coherence"]["divergence"] == pytest.approx(single["coherence"]["divergence"])


def test_a_plant_object_is_left_as_it_was():
    plant = te.load_plant("solar-brayton", mass_flow=70)
    start = plant.solve()
    before = [(each.value, each.fixed) for each in plant.component_data_objects(Var)]
    rows = te.sweep(plant, {"turbine_efficiency": np.array([0.9, 0.95])}, optimize=True, holds=["production"]).rows
    assert rows[0]["results"]["production"] == pytest.approx(start["production"])
    assert [(each.value, each.fixed) for each in plant.component_data_objects(Var)] == before
    assert plant.analyze().held == {}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "Nothing varies"),
        (("--vary", "presure_ratio=1:2:3"), "Did you mean pressure_ratio"),
        (("--vary", "pressure_ratio=4:8"), "START:STOP:COUNT"),
        (("--vary", "pressure_ratio=4:8:0"), "START:STOP:COUNT"),
        (("--vary", "pressure_ratio=4:8:2.5"), "START:STOP:COUNT"),
        (("--vary", "pressure_ratio=4:nan:2"), "finite"),
        (("--vary", "max_temperature=4 kg:8 kg:2"), "wrong dimension"),
        (("--vary", "pressure_ratio=4:8:99999", "--vary", "mass_flow=4:8:99999"), "the limit is 5,000,000"),
        (("--vary", "pressure_ratio=4,8", "--set", "pressure_ratio=5"), "both varied and given"),
        (("--vary", "production=4,8"), "add --optimize"),
        (("--vary", "pressure_ratio=4,8", "--jobs", "0"), "at least 1"),
        (("--vary", "pressure_ratio=4:8", "--samples", "0"), "samples is 0"),
        (("--vary", "pressure_ratio=4,8", "--time-limit", "-1"), "time_limit"),
    ],
)
def test_bad_requests_are_refused_before_any_point(cli, arguments, cause):
    ran = cli("sweep", "solar-brayton", *arguments)
    assert (ran.status, ran.out) == (2, "") and cause in ran.err


@pytest.fixture
def interrupt_after(monkeypatch):
    """Press Ctrl-C, once, when this many rows are done."""

    def arrange(count):
        put, seen = RowStore.put, []

        def counting(store, index, row):
            put(store, index, row)
            seen.append(index)
            if len(seen) == count:
                signal.raise_signal(signal.SIGINT)

        monkeypatch.setattr(RowStore, "put", counting)

    return arrange


def test_ctrl_c_keeps_the_rows_and_the_same_command_goes_on(cli, blower, tmp_path, interrupt_after):
    out = tmp_path / "rows.json"
    command = "sweep", blower.name, "--vary", "air_flow=1:10:10", "--out", out, "--json"
    interrupt_after(6)
    assert cli(*command).status == 130
    partial = json.loads(out.read_text())
    assert (partial["status"], len(partial["rows"])) == ("interrupted", 6)
    (journal,) = tmp_path.glob("*.resume")
    with journal.open("a") as file:
        file.write('[7, {"status": "sol')  # as a crash leaves it

    assert cli(*command, "--set", "air_temperature=290").json["notes"] == []
    blower.set_efficiency(0.7)
    assert cli(*command).json["notes"] == []
    blower.set_efficiency(0.8)
    whole = cli(*command).json
    assert "6 points came from an earlier run" in whole["notes"][0] and not journal.exists()
    assert [row["results"]["power"] for row in whole["rows"]] == pytest.approx(blower.power(np.arange(1, 11)))


def test_a_named_file_serves_only_its_own_sweep(tmp_path, interrupt_after):
    plant, file, vary = te.load_plant("solar-brayton"), tmp_path / "rows", {"mass_flow": "10:50:5"}
    interrupt_after(2)
    assert len(te.sweep(plant, vary, resume=file)) == 2
    kept = file.read_text()
    with pytest.raises(te.InputError, match="another study"):
        te.sweep(plant, {"mass_flow": "10:60:5"}, resume=file)
    plant.turbine.set_cost(lambda unit: 5 * unit.inlet.mass_flow)
    with pytest.raises(te.InputError, match="another study"):
        te.sweep(plant, vary, resume=file)
    assert file.read_text() == kept
    for content, cause in ((kept.replace('"format": 1', '"format": 2'), "newer"), ("my notes", "not a file of rows")):
        file.write_text(content)
        with pytest.raises(te.InputError, match=cause):
            te.sweep(plant, vary, resume=file)
        assert file.read_text() == content


def test_progress_goes_to_a_terminals_stderr(blower, capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    te.sweep(blower.name, {"air_flow": [1, 2, 3]})
    out, err = capsys.readouterr()
    assert out == "" and "3/3" in err


@pytest.mark.parametrize(
    ("vary", "samples", "chart"),
    [
        ({"air_flow": "0:3:4"}, None, "curves"),
        ({"air_flow": "0:3:4", "air_temperature": [280, 300]}, None, "maps"),
        ({"air_flow": "0:3:4", "label": "x,y"}, None, "maps"),
        ({"air_flow": "1:3", "air_temperature": "280:300"}, 5, "scatter"),
    ],
)
def test_charts_suit_the_sweep(blower, vary, samples, chart):
    document = document_of(te.sweep(blower.name, vary, samples=samples))
    assert list(document.charts) == [chart] and "power ranges from" in document.conclusion
    document.charts[chart].draw(figure := Figure())
    assert figure.axes[0].get_xlabel() == "air_flow (kg/s)"


def test_a_function_that_refers_to_a_unit_follows_the_sweep():
    plant = te.load_plant("solar-brayton")
    turbine = plant.turbine
    plant.add_computed(lambda _: {"flow": turbine.inlet.mass_flow.value}, flow=("kg/s", ""))
    assert te.sweep(plant, {"mass_flow": [20, 30]}).table["flow"].tolist() == pytest.approx([20, 30])


def test_the_other_options_of_run_reach_each_row(cli):
    options = "--optimize", "--hold", "production=10", "--sensitivity", "production", "--json"
    (row,) = cli("sweep", "solar-brayton", "--vary", "turbine_efficiency=0.92", *options).json["rows"]
    slope = row["sensitivity"]["d(generation_cost)/d(production)"]
    assert slope == pytest.approx(row["multipliers"]["production"], rel=1e-4) and slope < 0


def test_a_plants_own_restrictions_give_their_multipliers(cli):
    (row,) = cli("sweep", "storage-plant", "--vary", "total_conductance=12", "--optimize", "--json").json["rows"]
    single = cli("run", "storage-plant", "--set", "total_conductance=12", "--optimize", "--json").json
    assert row["multipliers"] and row["multipliers"] == pytest.approx(single["coherence"]["multipliers"], rel=1e-5)
