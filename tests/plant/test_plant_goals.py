"""The same method through a plant's own names, and from the command line."""

import pytest
from pytest import approx

import thermoecon as te

COGENERATION = """
import thermoecon as te
from thermoecon.costing import PowerLaw
from thermoecon.properties import AIR
from thermoecon.unit_models import Compressor, Cooler, Heater, Turbine


def build():
    plant = te.Plant("loop", fluid=AIR)
    plant.compressor = Compressor(pressure_ratio=6, efficiency=0.85)
    plant.heater = Heater(effectiveness=0.8, reservoir_temperature=1300)
    plant.turbine = Turbine(efficiency=0.9)
    plant.cooler = Cooler(effectiveness=0.9)
    plant.connect(plant.compressor, plant.heater, plant.turbine, plant.cooler, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=20, pressure=100)
    plant.economics = te.Economics(hours=6000, capital_recovery_factor=0.1)
    plant.add_input("fuel_price", plant.economics.buy(plant.heater.reservoir, 5))
    plant.compressor.set_cost(PowerLaw("power", 100, exponent=1.2))
    plant.heater.set_cost(lambda unit: 2e4 * unit.inlet.mass_flow / (1 - unit.effectiveness))
    plant.add_design("ratio", plant.compressor.pressure_ratio, above=1.5)
    plant.add_design("effectiveness", plant.heater.effectiveness, below=1)
    plant.add_design("flow", plant.compressor.inlet.mass_flow, "t/h", above=1)
    plant.add_result("cost", plant.economics.annual_cost / plant.economics.hours, "$/h")
    plant.add_result("power", plant.net_power, "MW")
    plant.add_result("heat", plant.cooler.heat, "MW")
    plant.minimize("cost")
    plant.add_demand("power")
    plant.add_marginal("power_marginal_cost", "cost", "power", "$/GJ")
    plant.add_marginal("heat_per_power", "heat", "power")
    return plant


def single():
    plant = build()
    plant.minimize("cost", per="power")
    return plant
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("plants") / "loop.py"
    path.write_text(COGENERATION)
    return path


@pytest.fixture
def loop(file):
    return te.load_plant(f"{file}:build")


def test_a_demand_is_always_held_and_has_a_marginal_cost(loop):
    before = loop.analyze()
    best = loop.optimize()
    assert best["power"] == approx(before["power"]) and best["cost"] < before["cost"]
    assert before["power_marginal_cost"] == approx(before.coherence.multipliers["power"] / 3.6)
    ends = []
    for change in (1e-3, -1e-3):
        loop.hold("power", best["power"] + change)
        ends.append(loop.optimize())
    assert best["power_marginal_cost"] == approx((ends[0]["cost"] - ends[1]["cost"]) / 2e-3 / 3.6, rel=1e-5)
    assert best["heat_per_power"] == approx((ends[0]["heat"] - ends[1]["heat"]) / 2e-3, rel=1e-4)


def test_slopes_and_sensitivities_are_in_the_units_shown(loop):
    report, base = loop.coherence(), loop.solve()
    loop.set(flow=72.001)
    assert report.table.loc["flow", "slope"] == approx((loop.solve()["cost"] - base["cost"]) / 0.001, rel=1e-5)
    loop.hold("power", 3)
    found, ends = loop.sensitivity(), []
    assert list(found.table) == ["fuel_price", "power"] and found.units["flow"] == "t/h"
    for price in (5.005, 4.995):
        loop.set(fuel_price=price)
        ends.append(loop.optimize())
    for name in ("cost", "flow", "ratio"):
        assert found.table.loc[name, "fuel_price"] == approx((ends[0][name] - ends[1][name]) / 0.01, rel=1e-4)


def test_a_permanent_restriction_has_a_multiplier_by_name(loop):
    free = loop.optimize()
    hottest = loop.turbine.inlet.temperature.value - 20
    loop.add_restriction("blades", loop.turbine.inlet.temperature <= hottest, "K")
    best = loop.optimize()
    assert loop.turbine.inlet.temperature.value == approx(hottest)
    assert 0 < best["cost"] - free["cost"] < -20 * best.coherence.multipliers["blades"]


def test_a_price_is_an_input_in_any_unit_and_may_become_a_demand_curve(loop):
    loop.sell("power", "25 $/GJ")
    assert loop.solve()["power_price"] == approx(90)
    loop.set(power_price=100)
    result = loop.solve()
    assert result["cash_flow"] == approx(100 * result["power"] - result["cost"])
    loop.sell("power", lambda power: 150 - 5 * power)
    best = loop.optimize()
    assert best.coherence.table["corrected_marginal_cost"].tolist() == approx([150 - 10 * best["power"]] * 3, rel=1e-5)


def corrected(data):
    return list(data["coherence"]["corrected_marginal_cost"].values())


def test_several_products_from_the_command_line(cli, file):
    both = ["run", f"{file}:build", "--price", "power=150 - 5*power", "--price", "heat=8", "--json"]
    best, start = cli(*both, "--optimize").json, cli(*both).json
    assert corrected(best) == approx([150 - 10 * best["results"]["power"]] * 3, rel=1e-5)
    assert start["coherence"]["saving"] == approx(best["results"]["cash_flow"] - start["results"]["cash_flow"])

    credit = cli(
        "run", f"{file}:build", "--per", "power", "--price", "heat=8", "--hold", "power", "--optimize", "--json"
    )
    results = credit.json["results"]
    assert corrected(credit.json) == approx([(results["cost"] - 8 * results["heat"]) / results["power"]] * 3, rel=1e-5)
    assert corrected(credit.json)[0] == approx(results["net_cost_per_power"], rel=1e-5)


def test_incremental_cost_from_the_command_line(cli, file):
    alone = te.load_plant(f"{file}:single").solve()["generation_cost"]
    arguments = ["--per", "heat", "--standalone", f"power={file}:single", "--set", "ratio=4", "--json"]
    results = cli("run", f"{file}:build", *arguments, "--hold", "heat").json["results"]
    assert results["net_cost_per_heat"] == approx((results["cost"] - alone * results["power"]) / results["heat"])


def test_uncertainty_and_sensitivity_from_the_command_line(cli):
    table_8 = cli("run", "solar-brayton", "--optimize", "--sigma", "0.00387 / 1.644854 * production^2", "--json").json
    assert table_8["results"]["generation_cost_at_confidence"] == approx(1.192, abs=1e-3)

    options = ["--uncertain", "fuel_price=25%", "--confidence", "0.841345", "--sensitivity", "fuel_price", "--json"]
    results = cli("run", "cgam", "--optimize", *options).json["results"]
    fuel = results["fuel_flow"] * 0.05  # GJ/s
    assert results["total_cost_sigma"] == approx(1.0 * fuel)
    assert results["d(total_cost_at_confidence)/d(fuel_price)"] == approx(1.25 * fuel, rel=1e-5)
    dearer = te.load_plant("cgam", fuel_price=5).optimize()
    assert results["total_cost_at_confidence"] == approx(dearer["total_cost"])


def test_a_temperatures_deviation_is_a_difference_and_the_metric_can_change(cli):
    plant = te.load_plant("solar-brayton")
    plant.set_uncertainty({"ambient_temperature": "2 degC"})
    sigma, base = (plant.solve()[name] for name in ("generation_cost_sigma", "generation_cost"))
    plant.set_uncertainty()
    plant.set(ambient_temperature=288.001)
    assert sigma == approx(2000 * (plant.solve()["generation_cost"] - base), rel=1e-4)
    assert "generation_cost_sigma" not in plant.solve().results
    relative = cli("run", "solar-brayton", "--hold", "production", "--metric", "relative", "--json").json
    assert corrected(relative) == approx([1.908, 1.754, 5.649, 0.926, 1.666], abs=1e-3)


def test_a_saved_run_with_a_price_starts_another(cli, file, tmp_path):
    saved = cli("run", f"{file}:build", "--price", "power=100", "--optimize", "--out", tmp_path / "a.json", "--json")
    again = cli("run", f"{file}:build", "--start", tmp_path / "a.json", "--json").json
    assert again["results"]["cash_flow"] == approx(saved.json["results"]["cash_flow"])
    assert set(again["coherence"]["verdict"].values()) == {"keep"}


def test_an_unreachable_hold_is_named_even_from_a_start_that_fails(cli):
    finished = cli("run", "solar-engine", "--set", "theta=0.3", "--optimize", "--hold", "efficiency=0.9")
    assert finished.status == 1 and "efficiency" in finished.err and "theta is 0.3" not in finished.err


def test_a_sweep_over_a_price(cli, file):
    options = ["--price", "power=100", "--vary", "power_price=100:110:2", "--optimize", "--json"]
    low, high = (row["results"] for row in cli("sweep", f"{file}:build", *options).json["rows"])
    assert low["power"] < (high["cash_flow"] - low["cash_flow"]) / 10 < high["power"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--price", "powr=1"], "Did you mean power"),
        (["--price", "power=3 K"], "wrong dimension"),
        (["--price", "power=nan"], "power"),
        (["--price", "power=2 - powr"], "Did you mean power"),
        (["--price", "power=2 -"], "cannot be worked out"),
        (["--sigma", "print(power)"], "cannot be worked out"),
        (["--sigma", "1/0"], "cannot be worked out"),
        (["--sigma=-power"], "cannot be negative"),
        (["--uncertain", "fuel_price=-1"], "standard deviation of fuel_price is -1"),
        (["--uncertain", "cost=1"], "cost is a result"),
        (["--uncertain", "fuel_price=1", "--confidence", "95"], "Did you mean 0.95"),
        (["--confidence", "0.9"], "--uncertain"),
        (["--sensitivity", "fuel_price"], "Add --optimize"),
        (["--sensitivity", "ratio", "--optimize"], "Hold it first"),
        (["--sensitivity", "fuel_prize", "--optimize"], "Did you mean fuel_price"),
        (["--standalone", "power=cgam"], "--per"),
        (["--standalone", "power=cgam", "--per", "heat"], "cgam has no generation cost"),
        (["--metric", "flat"], "relative or euclidean"),
    ],
)
def test_bad_options_exit_2_by_name(cli, file, options, words):
    finished = cli("run", f"{file}:build", *options)
    assert finished.status == 2 and words in finished.err


def test_a_hold_that_no_design_can_move_is_not_passed_over(loop):
    loop.add_result("low_pressure", loop.compressor.inlet.pressure, "kPa")
    loop.hold("low_pressure", 200)
    with pytest.raises(te.SolveError, match="hold on low_pressure cannot be met"):
        loop.optimize()
