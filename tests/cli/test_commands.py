import subprocess
import sys

import pytest

from thermoecon.flowsheets.catalogue import BUILT_IN

OWN_PLANT = """
import os, thermoecon as te
from thermoecon.costing import PowerLaw
from thermoecon.properties import AIR
from thermoecon.unit_models import Compressor, Cooler, Heater, Turbine

def build(hours: float = 5000):
    print("chatter")
    os.write(1, b"chatter from C")
    plant = te.Plant("mine", fluid=AIR)
    plant.c, plant.h = Compressor(pressure_ratio=4, efficiency=0.85), Heater()
    plant.t, plant.k = Turbine(efficiency=0.9), Cooler()
    plant.connect(plant.c, plant.h, plant.t, plant.k, plant.c)
    plant.c.inlet.fix(mass_flow=10, pressure=100, temperature=300)
    plant.t.inlet.fix(temperature=1200)
    plant.economics = te.Economics(hours=hours, interest=0.08, life=20)
    plant.economics.buy(plant.h.reservoir, 5)
    plant.t.set_cost(PowerLaw("power", 5000))
    plant.add_design("ratio", plant.c.pressure_ratio)
    plant.add_design("flow", plant.c.inlet.mass_flow)
    plant.minimize_generation_cost()
    return plant
"""


def test_list_and_doctor(cli):
    assert all(name in cli("list").out for name in BUILT_IN)
    doctor = cli("doctor", "--json").json
    assert {name: check["ok"] for name, check in doctor["solvers"].items()} == dict.fromkeys(
        ["ipopt", "bonmin", "cbc", "highs"], True
    )
    assert "casadi" in doctor["versions"]


@pytest.mark.parametrize("plant", BUILT_IN)
def test_describe_names_what_run_gives(cli, usual_run, plant):
    short = ["--set", "days=2", "--periods", "1"] if plant == "solar-tower" else []
    described, run = cli("describe", plant, "--json").json, usual_run(plant, *short)
    assert run["inputs"].keys() == described["inputs"].keys()
    assert run["results"].keys() <= described["results"].keys()
    assert all(name in cli("describe", plant).out for name in list(described["inputs"])[:1])


def test_json_has_the_documented_shape(cli):
    data = cli("run", "solar-brayton", "--optimize", "--hold", "production", "--json").json
    assert (data["format"], data["plant"], data["status"]) == (1, "solar-brayton", "optimal")
    assert data["results"]["generation_cost"] == pytest.approx(0.847, abs=1e-3)
    assert data["units"]["generation_cost"] == "mu/GWh"
    coherence = data["coherence"]
    assert set(coherence["verdict"].values()) == {"keep"}
    assert coherence["corrected_marginal_cost"]["heat_input"] == pytest.approx(data["results"]["generation_cost"])
    assert coherence["multipliers"] == {"production": pytest.approx(-0.0315, abs=1e-4)}
    assert (coherence["divergence"], coherence["saving"]) == pytest.approx((0, 0), abs=1e-8)


def test_the_terminal_report_opens_with_the_answer(cli):
    first_line = cli("run", "solar-brayton", "--hold", "production").out.splitlines()[0]
    assert (
        first_line.startswith("Decrease cooler effectiveness from 0.95 to")
        and "a saving of 0.3511 mu/GWh" in first_line
    )


def test_values_may_carry_units(cli):
    data = cli(
        "run", "solar-brayton", "--set", "max_temperature=627 degC", "--hold", "production=9000 MWh/yr", "--json"
    ).json
    assert (data["inputs"]["max_temperature"], data["held"]["production"]) == pytest.approx((900.15, 9))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solar-braton", ["solar-braton", "Did you mean solar-brayton"]),
        ("solar-brayton --set presure_ratio=5", ["presure_ratio", "Did you mean pressure_ratio"]),
        ("solar-brayton --set heater_effectiveness=80", ["heater_effectiveness is 80", "between 0 and 1", "0.80"]),
        ("solar-brayton --set mass_flow=nan", ["mass_flow is nan", "finite"]),
        ("solar-brayton --set mass_flow=-1", ["mass_flow is -1", "above 0"]),
        ("solar-brayton --set mass_flow=5K", ["mass_flow", "wrong dimension", "kg/s"]),
        ("solar-brayton --set mass_flow", ["mass_flow=VALUE"]),
        ("solar-brayton --set mass_flow=1 --set mass_flow=2", ["mass_flow twice"]),
        ("solar-brayton --set production=5", ["production is a result"]),
        ("solar-brayton --set max_temperature=500", ["consumes net power", "no generation cost"]),
        ("solar-brayton --set max_temperature=300", ["consumes net power", "no generation cost"]),
        ("solar-brayton --optimize", ["no finite optimum", "economies of scale", "--hold production"]),
        ("solar-brayton --hold prodution", ["Did you mean production"]),
        ("solar-brayton --hold production=-1", ["production is -1"]),
        (
            "solar-brayton --hold production --hold investment --hold efficiency --hold mass_flow "
            "--hold max_temperature --hold pressure_ratio",
            ["too many holds"],
        ),
        ("solar-brayton --time-limit 0", ["time_limit is 0"]),
        ("solar-brayton --out result.txt", ["--out", ".csv"]),
        ("solar-brayton --report nowhere/page.html", ["nowhere does not exist"]),
        ("missing.py:build", ["missing.py does not exist"]),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, arguments, words):
    finished = cli("run", *arguments.split(), "--json")
    assert (finished.status, finished.out) == (2, "")
    assert [word for word in words if word not in finished.err] == []


def test_a_failed_solve_exits_1(cli):
    finished = cli("run", "solar-engine", "--optimize", "--hold", "efficiency=0.99", "--json")
    assert (finished.status, finished.out) == (1, "") and "efficiency" in finished.err


def test_a_users_file_has_the_same_powers(cli, tmp_path):
    (tmp_path / "mine.py").write_text(OWN_PLANT)
    name = f"{tmp_path / 'mine.py'}:build"
    before = cli("run", name, "--set", "hours=3000", "--hold", "production", "--json").json
    after = cli("run", name, "--set", "hours=3000", "--hold", "production", "--optimize", "--json").json
    assert before["coherence"]["verdict"] == {"ratio": "increase", "flow": "decrease"}
    assert before["coherence"]["saving"] == pytest.approx(
        before["results"]["generation_cost"] - after["results"]["generation_cost"]
    )
    assert after["inputs"]["hours"] == 3000


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def build():\n    return 1 / 0", "line 2: ZeroDivisionError"),
        ("def build(): pass", "return plant"),
        ("def (", "SyntaxError"),
        ("def bild(): pass", "Did you mean bild"),
    ],
)
def test_a_fault_in_a_users_file_is_bad_input(cli, tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    finished = cli("run", f"{tmp_path / 'mine.py'}:build")
    assert finished.status == 2 and words in finished.err


def test_help_imports_nothing_heavy():
    finished = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "thermoecon", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert finished.returncode == 0 and "typer" in imported
    assert not imported & {"pyomo", "pandas", "numpy", "idaes"}
