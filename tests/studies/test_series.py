import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import thermoecon as te
from thermoecon.reports.document import document_of

FLOWS, CELSIUS = [0, 1, 2, 4, 2, 0], [5, 10, 20, 30, 20, 8]
TIMES = pd.date_range("2024-03-01", periods=6, freq="30min")


@pytest.fixture
def run(cli, blower, tmp_path):
    def run(text, *options):
        (tmp_path / "day.csv").write_text(text, encoding="utf-8")
        return cli("series", blower.name, tmp_path / "day.csv", "--json", *options)

    return run


@pytest.mark.parametrize(
    "header",
    [
        "time;air_flow (t/h);air_temperature (degC)",
        "A day\n\nDate;Air flow [t/h];AIR TEMPERATURE (°C)",
        "timestamp;air_flow_t_h;air_temperature_c",
        "Time;AirFlow, t/h;Air temperature in deg C",
        "time;air flow;air temperature\n;t/h;°C",
    ],
)
def test_totals_match_the_closed_form(run, blower, header):
    lines = (f"{time};{flow * 3.6:.1f};{celsius}" for time, flow, celsius in zip(TIMES, FLOWS, CELSIUS, strict=True))
    data = run("\n".join([header, *lines]).replace(".", ",")).json
    powers = blower.power(np.array(FLOWS), np.array(CELSIUS) + 273.15)
    assert [row["status"] for row in data["rows"]] == ["off", *["solved"] * 4, "off"]
    assert [row["results"]["power"] for row in data["rows"]] == pytest.approx(powers)
    assert data["rows"][1]["time"] == "2024-03-01T00:30:00" and data["rows"][1]["inputs"]["air_temperature"] == 283.15
    assert data["totals"] == pytest.approx({"power": powers.sum() / 2, "air": 9 * 1800})
    assert data["total_units"] == {"power": "kWh", "air": "kg"}
    assert data["hours"] == {"solved": 2, "off": 1, "failed": 0, "unfinished": 0} and data["complete"]


def test_a_plant_declares_its_off_hours_and_weights(blower):
    plant = te.load_plant(blower.name)
    plant.off_when(lambda inputs: inputs["air_flow"] < 1.5, "too little air")
    plant.weight("work", by="air")
    result = te.series(plant, pd.DataFrame({"air_flow": FLOWS, "air_temperature (degC)": CELSIUS}, TIMES))
    assert result.table["reason"].tolist() == ["too little air"] * 2 + [""] * 3 + ["too little air"]
    assert result.averages["work"] == pytest.approx(result.totals["power"] * 3600 / result.totals["air"])
    assert result.averages["work"] == pytest.approx(blower.power(temperature=298.15))
    assert result.averages["air"] == pytest.approx(8 / 3)
    document_of(result).charts["operation"].draw(figure := Figure())
    assert figure.axes[0].get_title() == "air_flow (kg/s)"


def test_generation_cost_is_weighted_by_production():
    result = te.series("solar-brayton", pd.DataFrame({"max_temperature": [850, 950], "hours": [3, 1]}))
    cost, production = (np.average(result.table[name], weights=[3, 1]) for name in ("annual_cost", "production"))
    assert result.averages["generation_cost"] == pytest.approx(cost / production)


def test_failed_rows_are_named_and_left_out_of_the_totals(run, blower, cli, tmp_path):
    data = run("air_flow\n1\n\n-2\n3\n").json
    assert [(row["row"], row["status"]) for row in data["rows"]] == [(2, "solved"), (4, "failed"), (5, "solved")]
    assert "must be above 0" in data["rows"][1]["reason"] and not data["complete"] and data["hours"]["failed"] == 1
    assert data["totals"]["power"] == pytest.approx(blower.power(4))
    shown = cli("series", blower.name, tmp_path / "day.csv").out
    assert "incomplete" in shown and "row 4" in shown


def test_durations_switches_build_options_and_chosen_columns(run, blower):
    text = "Blast,stages,duration (min),running,remark\n1,1,30,yes,a\n2,2,90,1,b\n2,2,60,off,c\n"
    data = run(text, "--column", "air_flow=blast", "--set", "air_temperature=280").json
    assert data["totals"]["power"] == pytest.approx(0.5 * blower.power(1, 280) + 1.5 * blower.power(2, 280, 2))
    assert data["hours"]["off"] == 1 and "'remark'" in data["notes"][0]


def test_equal_rows_are_solved_once(blower, monkeypatch):
    solve, calls = te.Plant.solve, []
    monkeypatch.setattr(te.Plant, "solve", lambda plant, **options: calls.append(1) or solve(plant, **options))
    result = te.series(blower.name, pd.DataFrame({"air_flow": [2.0, 0.0, 3.0] * 2920}))
    assert len(result.rows) == 8760 and len(calls) == 3
    assert result.totals["power"] == pytest.approx(blower.power(5 * 2920))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("air_flow,air_temprature\n1,300", "Did you mean air_temperature?"),
        ("flow,heat\n1,300", "No column of day.csv names an input"),
        ("air_flow (kW)\n1", "'kW' is no unit of air_flow"),
        ("air_flow,Air flow (t/h)\n1,1", "both give air_flow"),
        ("air_flow,air_temperature\n1,20\n1,25", "Did you mean '20 degC'?"),
        ("air_flow,air_temperature\n1,300\n1,\n1,300", "row 3, column 'air_temperature': the cell is empty"),
        ("air_flow\n1\nnone\n", "row 3, column 'air_flow': 'none' is not a number"),
        ("stages\n1\n1.5", "row 3, column 'stages'"),
        ("time,air_flow\n08:00,1\n09:00,1\n12:00,1", "need a column 'duration (h)'"),
        ("hours,air_flow\n1,1\n2,1", "times or durations"),
    ],
)
def test_bad_tables_are_refused(run, text, cause):
    ran = run(text)
    assert ran.status == 2 and cause in ran.err


def test_the_table_is_not_written_over(run, tmp_path):
    assert run("air_flow\n1", "--out", tmp_path / "day.csv").status == 2
    assert (tmp_path / "day.csv").read_text() == "air_flow\n1"


def test_a_plant_that_runs_as_built_gives_its_single_runs():
    plant = te.load_plant("rankine-med", effects=4, salt_flow=500)
    before = plant.solve()
    flows = [0, *np.linspace(300, 650, 17)]
    result = te.series(plant, pd.DataFrame({"salt_flow": flows, "ambient_temperature (degC)": 15}))
    assert plant.solve().results == pytest.approx(before.results)
    assert result.hours == {"solved": 17, "off": 1, "failed": 0, "unfinished": 0}
    for row in (result.rows[1], result.rows[-1]):
        plant.set(salt_flow=row["inputs"]["salt_flow"], ambient_temperature=288.15)
        assert row["results"] == pytest.approx(plant.solve().results, rel=1e-6)
    spent = (result.table["electricity_cost"] * result.table["net_power"]).sum()
    assert result.averages["electricity_cost"] * result.totals["net_power"] == pytest.approx(spent)
