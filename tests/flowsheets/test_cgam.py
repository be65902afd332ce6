"""CGAM against the literature's optimum, and against its equations written out."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.optimize import minimize

import thermoecon as te
from thermoecon.properties import AIR, WATER, IdealGas
from thermoecon.unit_models import Combustor, HeatRecoverySteamGenerator, Sink, Source, mean_entropic_temperature

DESIGN = [
    "pressure_ratio",
    "compressor_efficiency",
    "turbine_efficiency",
    "combustor_inlet_temperature",
    "turbine_inlet_temperature",
]


def total_cost(design, power=30.0, steam=14.0, price=4.0):
    r, compressor, turbine, t3, t4 = design
    t0, t9, expansion = 298.15, 485.5345, r * 0.95 * 0.95 * 0.97 * 0.95
    t2 = t0 * (1 + (r ** (0.4 / 1.4) - 1) / compressor)
    t5 = t4 * (1 - turbine * (1 - expansion ** (-0.33 / 1.33)))
    fuel_ratio = (1.17 * (t4 - t0) - 1.004 * (t3 - t0)) / (0.98 * 50_000 - 1.17 * (t4 - t0))
    air = 1000 * power / ((1 + fuel_ratio) * 1.17 * (t4 - t5) - 1.004 * (t2 - t0))
    gas, preheat, boiling, warming = air * (1 + fuel_ratio), air * 1.004 * (t3 - t2), steam * 1957.541, steam * 734.157
    t6, t7p, t7 = t5 - np.cumsum([preheat, boiling, warming]) / (gas * 1.17)
    if min(t5 - t3, t3 - t2, t7p - t9, 0.9 - compressor, 0.92 - turbine) <= 0:
        return np.inf

    def mean(a, b):
        return (a - b) / np.log(a / b)

    capital = [
        39.5 * air / (0.9 - compressor) * r * np.log(r),
        25.6 * air / 0.045 * (1 + np.exp(0.018 * t4 - 26.4)),
        266.3 * gas / (0.92 - turbine) * np.log(expansion) * (1 + np.exp(0.036 * t4 - 54.4)),
        2290 * (preheat / (0.018 * mean(t6 - t2, t5 - t3))) ** 0.6,
        3650 * ((warming / mean(t7p - t9 + 15, t7 - t0)) ** 0.8 + (boiling / mean(t6 - t9, t7p - t9)) ** 0.8),
        11820 * steam + 658 * gas**1.2,
    ]
    return price * 1e-6 * air * fuel_ratio * 50_000 + sum(capital) * 0.182 * 1.06 / (8000 * 3600)


@pytest.fixture(scope="module")
def built():
    plant = te.load_plant("cgam")
    return plant, plant.solve().inputs


@pytest.fixture
def plant(built):
    built[0].set(**built[1])
    return built[0]


def test_the_literature_optimum_from_the_command_line(cli):
    data = cli("run", "cgam", "--optimize", "--json").json
    results = data["results"]
    assert results["total_cost"] == approx(0.3620, abs=1e-4)
    assert results["pressure_ratio"] == approx(8.5234, rel=3e-3)
    assert [results[name] for name in DESIGN[1:]] == approx([0.8468, 0.8786, 914.28, 1492.63], rel=5e-4)
    # Published with rounded steam data, which differ from IF97's by 0.07 %.
    assert (results["power_marginal_cost"], results["steam_marginal_cost"]) == approx((8.5239, 0.0073652), rel=2e-3)
    assert (data["units"]["power_marginal_cost"], data["units"]["steam_marginal_cost"]) == ("$/GJ", "$/kg")
    assert set(data["coherence"]["verdict"].values()) == {"keep"}


def test_marginal_costs_against_reoptimising(plant):
    best = plant.optimize()

    def slope(name, number, step):
        ends = []
        for change in (step, -step, 0):
            plant.set(**{name: number + change})
            ends.append(plant.optimize()["total_cost"])
        return (ends[0] - ends[1]) / (2 * step)

    assert best["power_marginal_cost"] == approx(1000 * slope("net_power", 30, 0.01), rel=1e-6)
    assert best["steam_marginal_cost"] == approx(slope("steam_flow", 14, 0.005), rel=1e-6)


def test_the_report_of_a_plant_with_fixed_production(plant):
    result = plant.analyze()
    report, design = result.coherence, np.array([result[name] for name in DESIGN])
    assert result["total_cost"] == approx(total_cost(design), rel=1e-7) and "power_marginal_cost" not in result.results
    assert (report.demand, report.sized_by) == ("net_power", "air_flow") and report.divergence > 0.1
    assert report.saving == approx(result["total_cost"] - 0.3620721, abs=1e-7)
    for step, verdict in zip(np.diag(1e-5 * design), report.table["verdict"], strict=True):
        assert verdict == ("increase" if total_cost(design + step) < total_cost(design) else "decrease")


@pytest.mark.parametrize(("power", "steam", "price"), [(120, 6, 1), (10, 5, 20), (30, 20, 4)])
def test_other_demands_and_prices(plant, power, steam, price):
    plant.set(net_power=power, steam_flow=steam, fuel_price=price)
    best = plant.optimize()
    design = np.array([best[name] for name in DESIGN])
    assert best["total_cost"] == approx(total_cost(design, power, steam, price), rel=1e-6)
    search = minimize(lambda x: total_cost(x * design, power, steam, price), np.ones(5), method="Nelder-Mead")
    assert search.fun == approx(best["total_cost"], rel=1e-6)


@pytest.mark.parametrize("inputs", [{"steam_flow": 30}, {"net_power": 17.58, "steam_flow": 53.98, "fuel_price": 22.43}])
def test_much_steam_leaves_no_preheater_and_the_report_says_so(plant, inputs):
    """In the second case the bound's dual is tiny, and the solver's barrier stops well short of it."""
    plant.set(**inputs)
    assert plant.optimize().coherence.bounds_reached == ("preheater.area (lower bound)",)


@pytest.mark.parametrize(
    "start", [(3, 0.65, 0.7, 600, 1850), (28, 0.89, 0.91, 1100, 1200), (20, 0.75, 0.8, 836.3, 1600)]
)
def test_poor_starts(plant, start):
    plant.set(**dict(zip(DESIGN, start, strict=True)))
    assert plant.optimize()["total_cost"] == approx(0.3620721, abs=1e-7)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"combustor_inlet_temperature": 1100}, "exhaust is below combustor_inlet_temperature"),
        ({"combustor_inlet_temperature": 400}, "compressor above combustor_inlet_temperature"),
        ({"pressure_ratio": 1.1}, "pressure_ratio 1.1"),
        ({"net_power": 22}, "steam_flow of 14 kg/s at a net_power of 22 MW"),
        ({"compressor_efficiency": 0.9}, "compressor_efficiency is 0.9"),
        ({"steam_flow": 0}, "steam_flow is 0"),
    ],
)
def test_designs_that_cannot_work_are_named(plant, inputs, words):
    with pytest.raises(te.InputError, match=words):
        plant.set(**inputs)
        plant.solve()


def test_units_exergy_and_mean_entropic_temperature(plant):
    result = plant.solve()
    for unit in (plant.combustor, plant.preheater, plant.boiler):
        assert_units_consistent(unit)
    table = plant.unit_table()
    assert table.loc["combustor", "exergy_fuel"] == approx(51_850 * result["fuel_flow"])
    delivered = 30_000 + table.loc["steam", "exergy_product"] - table.loc["feedwater", "exergy_product"]
    assert table["exergy_destruction"].sum() + table["exergy_loss"].sum() + delivered == approx(
        51_850 * result["fuel_flow"]
    )
    # Steam tables: h and s of saturated steam at 20 bar, less those of the feedwater.
    assert pyo.value(mean_entropic_temperature(plant.boiler.cold)) == approx(
        (2798.4 - 106.7) / (6.3392 - 0.3667), abs=0.05
    )
    with pytest.raises(te.InputError, match="boiler is not one stream"):
        mean_entropic_temperature(plant.boiler)


def test_the_blocks_in_a_plant_that_is_specified_otherwise_and_runs_off_design():
    methane = IdealGas(cp=2.2, gamma=1.3, heating_value=50_000, chemical_exergy=52_000)
    plant = te.Plant(fluid=AIR)
    plant.air = Source(mass_flow=20, temperature=298.15, pressure=105)
    plant.gas = Source(fluid=methane, mass_flow=0.2, temperature=298.15, pressure=105)
    plant.water = Source(fluid=WATER, temperature=330, pressure="10 bar")
    plant.burner, plant.boiler = Combustor(fuel=methane), HeatRecoverySteamGenerator(pinch=10)
    plant.stack, plant.steam = Sink(), Sink(fluid=WATER, useful=True)
    plant.connect(plant.air, plant.burner, plant.boiler.hot, plant.stack)
    plant.connect(plant.gas, plant.burner)
    plant.connect(plant.water, plant.boiler.cold, plant.steam)
    plant.add_operating("fuel", plant.gas.outlet.mass_flow)
    plant.solve()
    boiler, boiling = plant.boiler, 453.04  # at 10 bar
    assert boiler.gas_between.temperature.value == approx(boiling + 10, abs=0.01)
    assert boiler.heat.value + pyo.value(plant.stack.inlet.energy) == approx(10_000)
    conductance, steam = boiler.evaporator_ua.value, boiler.cold_outlet.mass_flow.value
    plant.set(fuel=0.18)
    plant.solve()
    assert boiler.evaporator_ua.value == approx(conductance) and boiler.cold_outlet.mass_flow.value < steam
    assert boiler.pinch.value < 10


def test_holding_a_demand_that_is_given_anyway_leaves_its_marginal_cost(cli):
    results = cli("run", "cgam", "--optimize", "--hold", "net_power", "--json").json["results"]
    assert results["power_marginal_cost"] == pytest.approx(8.523, abs=2e-3)


def test_a_combustor_that_would_cool_is_refused_by_name(cli):
    finished = cli("run", "cgam", "--set", "combustor_inlet_temperature=1600")
    assert finished.status == 2 and "must be below turbine_inlet_temperature" in finished.err


def test_a_given_input_cannot_be_held_elsewhere(cli):
    finished = cli("run", "cgam", "--optimize", "--hold", "net_power=20")
    assert finished.status == 2 and "--set net_power=20" in finished.err


@pytest.mark.parametrize(
    ("temperature", "words"),
    [(1000, "exhaust is below"), (1400, "hot_end_difference would be -"), (1500, "would be -")],
)
def test_a_design_far_past_a_limit_names_that_limit(temperature, words):
    with pytest.raises(te.ThermoeconError, match=words):
        te.load_plant("cgam", combustor_inlet_temperature=temperature).solve()
