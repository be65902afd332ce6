"""`thermoecon size` and `te.size` as a user meets them."""

import json
import re
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from sizing_plants import problem, two_days

import thermoecon as te
from thermoecon.sizing.inputs.configuration import gather
from thermoecon.sizing.inputs.settings import SETTINGS

CONFIG = """
format = 1
partial_year = true
currency = "<b>EUR"
gas_price = "40 /MWh"
interest_rate = "6 %"
electricity_price = [{ price = 0.1 }, { price = 0.3, hours = "8-20", days = "weekdays" }]

[gas_turbine]
price = 900
sizes = ["1 MW", 1500]
"""


@pytest.fixture
def loads(tmp_path):
    two_days().to_csv(tmp_path / "loads.csv")
    return tmp_path / "loads.csv"


@pytest.fixture
def size(cli, loads):
    return lambda *more: cli("size", loads, "--set", "partial_year=true", *more)


def test_json_has_the_common_shape(size):
    data = size("--json").json
    assert (data["format"], data["plant"], data["status"]) == (1, "cogeneration", "optimal")
    results = data["results"]
    assert results["annual_cost"] == pytest.approx(results["capital_cost"] + results["energy_cost"])
    assert results["unmet_hours"] == 0 and results["optimality_gap"] <= 1e-4
    assert set(data["units"]) == {*data["inputs"], *results}
    designs = {f"{name}_capacity" for name in ("gas_turbine", "boiler", "absorption", "electric_chiller")}
    assert set(data["coherence"]["verdict"]) == set(data["coherence"]["marginal_cost"]) == designs <= set(results)


def test_configuration_reports_and_saved_results(cli, loads, tmp_path):
    config, saved, page = tmp_path / "site.toml", tmp_path / "plant.json", tmp_path / "plant.html"
    config.write_text(CONFIG, encoding="utf-8-sig")
    first = cli(
        "size",
        loads,
        "--config",
        config,
        "--set",
        "life=20",
        "--disposal-sweep",
        "0.5,1",
        "--out",
        saved,
        "--report",
        page,
    )
    assert first.status == 0 and "Buy 1 gas turbine of 1,500 kW" in first.out
    power = two_days()["electricity_kw"]
    total, peak = f"{power.mean() * 8.76:,.0f} MWh", f"{power.max():.0f} kW"
    assert first.out.startswith(
        f"In loads.csv, electricity is 'electricity_kw' in kW, {total} a year with a peak of {peak}"
    )
    html = page.read_text()
    assert "&lt;b&gt;EUR" in html and "<b>EUR" not in html and "Load duration" in html
    result = te.load_result(saved)
    assert (result["gas_price"], result["interest_rate"], result["life"]) == pytest.approx((0.392, 0.06, 20))
    assert any("boiler_price" in note and "RMB" in note for note in result.data["notes"])

    again = cli("size", loads, "--config", saved, "--sizes", saved, "--json", "--out", tmp_path / "hours.csv").json
    assert again["method"] == "given" and again["results"]["annual_cost"] == pytest.approx(result["annual_cost"])
    assert len(pd.read_csv(tmp_path / "hours.csv")) == 48


def test_forms_of_a_tariff():
    loads = two_days()  # a Sunday and a Monday
    night_and_day = [0.2] * 6 + [0.9] * 16 + [0.2] * 2
    forms = [
        night_and_day,
        night_and_day * 2,
        night_and_day * 12,
        ",".join(map(str, night_and_day)),
        [{"price": 0.9}, {"price": 0.2, "hours": "22:00-06:00", "months": "11-2"}, {"price": 5, "months": [3, 4]}],
        "spot",
    ]
    loads["Spot (EUR/MWh)"] = [1000 * price for price in night_and_day * 2]
    for form in forms:
        assert problem(loads, electricity_price=form)[1].purchase_price == pytest.approx(night_and_day * 2)
    weekend = [{"price": 1}, {"price": 0, "days": "weekends"}]
    assert problem(loads, electricity_price=weekend)[1].purchase_price.tolist() == [0] * 24 + [1] * 24
    assert problem(loads, gas_price="spot")[1].gas_price == pytest.approx(night_and_day * 2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("gas_prize=2", "Did you mean gas_price?"),
        ("boiler.efficency=0.9", "Did you mean boiler_efficiency?"),
        ("gas_price=-1", "gas_price is -1 RMB/m3, but must be at least 0"),
        ("gas_price=1,9", "Write decimals with a point"),
        ("gas_price=nan", "must be a finite number"),
        ("gas_price=cheap", "taken for a column"),
        ("interest_rate=8", "Did you mean 0.08?"),
        ("gas_turbine_units=1.5", "whole number"),
        ("periods=montly", "Did you mean monthly?"),
        ("hot_tank=maybe", "true or false"),
        ("demand_charge=1,2,3", "one for each of the 12 months"),
        ("electricity_price=[{price=1,hours='8-20'}]", "no band for Sunday 01 January, 00:00"),
        ("electricity_price=[{price=1,hour='8-20'}]", "Did you mean hours?"),
        ("electricity_price=[{price=1,hours='8-25'}]", "from 0 to 24"),
        ("gas_turbine_min_size=3000", "is above gas_turbine_max_size"),
        ("gas_turbine_fuel_per_unit=0", "of power and steam from"),
        ("electric_chiller_cop=20", "times the exergy"),
        ("export_limit=100", "export_price is not"),
        ("operation=heat-following hot_tank=true", "needs optimal operation"),
        ("part_load=literal solver=cbc", "cbc solves linear models"),
        ("boiler_sizes=500 boiler_size_prices=1,2", "Give one for each"),
    ],
)
def test_bad_settings_are_refused_with_a_remedy(size, settings, message):
    run = size(*(word for setting in settings.split() for word in ("--set", setting)))
    assert (run.status, run.out) == (2, "") and message in run.err


@pytest.mark.parametrize(
    ("option", "name", "content", "message"),
    [
        ("--config", "a.toml", "format = 2", "Upgrade"),
        ("--config", "a.toml", "currency = EUR", "not valid TOML"),
        ("--config", "a.toml", "boiler_price = 1\n[boiler]\nprice = 2", "given twice"),
        ("--sizes", "a.json", json.dumps({"format": 1, "plant": "cgam"}), "no result of a sizing"),
    ],
)
def test_bad_files_are_refused(size, tmp_path, option, name, content, message):
    (tmp_path / name).write_text(content)
    run = size(option, tmp_path / name)
    assert run.status == 2 and message in run.err


def test_part_of_a_year_and_overwriting_the_loads_are_refused(cli, size, loads):
    assert "covers only 48 hours" in cli("size", loads).err
    assert "would replace the input" in size("--out", loads).err


def test_sizes_that_cannot_serve_the_loads_fail(size):
    run = size("--set", "absorption_capacity=10", "--set", "electric_chiller_capacity=10")
    assert (run.status, run.out) == (1, "") and "No plant within the given sizes" in run.err


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_an_early_stop_returns_a_plant_with_a_true_gap(solver, stop):
    settings = {"partial_year": True, "periods": "year"}
    best = te.size(two_days(), **settings)
    if stop == "time_limit":
        early = te.size(two_days(), **settings, solver=solver, time_limit=1e-6)
    else:
        early = te.size(two_days(), **settings, solver=solver, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert early.status == stop and early["unmet_hours"] == 0
    assert early["annual_cost"] * (1 - early["optimality_gap"]) <= best["annual_cost"] <= early["annual_cost"]
    assert "cheaper may exist" in early.conclusion()


def test_a_replay_hurried_by_ctrl_c_is_not_called_optimal():
    def press(text):
        if text.startswith("Running"):
            signal.raise_signal(signal.SIGINT)

    settings = {"partial_year": True, "hot_tank": True}
    best, hurried = te.size(two_days(), **settings), te.size(two_days(), **settings, progress=press)
    assert (best.status, hurried.status) == ("optimal", "interrupted")
    assert hurried["annual_cost"] * (1 - hurried["optimality_gap"]) <= best["annual_cost"]


def test_the_template_and_the_manual_hold_every_setting(cli):
    template = cli("size", "--template").out
    defaults = tomllib.loads(re.sub(r"(?m)^# (\w+ = [^ ])", r"\1", template))
    assert gather(defaults, None, {}) == {
        name: each.default for name, each in SETTINGS.items() if each.default is not None
    }
    manual = (Path(__file__).parents[2] / "docs" / "sizing-settings.md").read_text(encoding="utf-8")
    for each in SETTINGS.values():
        assert re.search(rf"(?m)^\| `{each.name}` \|.*\| {re.escape(each.description)} \|$", manual), each.name
        if isinstance(each.default, float):
            assert f"| `{each.name}` | {each.default:g} | {each.unit_in('money')} | {each.status} |" in manual


def test_sizing_does_not_import_idaes():
    code = "import sys, thermoecon.reports.documents.sizing, thermoecon.sizing; sys.exit('idaes' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
