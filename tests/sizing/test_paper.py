"""Zhang and Long's hospital: the published table, reference solutions of the MILP, and the nonlinear form."""

from itertools import product

import numpy as np
import pytest
from sizing_plants import building, problem, two_days

import thermoecon as te
from thermoecon.sizing import synthetic_hospital
from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.cogeneration.plant import MACHINES, Design
from thermoecon.sizing.inputs.calendar import Calendar
from thermoecon.sizing.running.operation import operate
from thermoecon.tables import read_loads


@pytest.fixture(scope="module")
def hospital(shared):
    return te.size(shared / "loads" / "hospital_scaled.csv", periods="monthly", cases=True, disposal_sweep=[0, 0.2])


def test_monthly_optimum(hospital):
    assert hospital["annual_cost"] == pytest.approx(10_220_656, rel=2e-6)
    assert hospital.status == "optimal" and hospital["optimality_gap"] < 1e-4
    assert hospital["unmet_hours"] == 45
    assert "falls short of heat or cooling in 45 hours" in hospital.conclusion()
    assert set(hospital.coherence["verdict"]) == {"keep"}


def test_six_cases(hospital):
    totals = [1022.07, 1035.62, 1074.24, 1168.55, 1180.40, 1132.34]
    assert (hospital.cases["annual_cost"] / 1e4).tolist() == pytest.approx(totals, abs=0.006)
    assert hospital["conventional_annual_cost"] == pytest.approx(hospital.cases.loc[6, "annual_cost"])


def test_limit_on_dumped_heat(hospital):
    assert (hospital.disposal_sweep["annual_cost"] / 1e4).tolist() == pytest.approx([1127.97, 1113.04], abs=0.006)
    assert hospital.disposal_sweep["gas_turbine_capacity"].tolist() == pytest.approx([0, 909], abs=1)


def test_mean_marginal_costs_on_the_monthly_periods(shared):
    file = shared / "loads" / "hospital_scaled.csv"
    plant, hours = problem(file)
    days = Calendar(read_loads(file).frame.index).monthly(hours)
    design = Design(1, dict(zip(MACHINES, (1659.4, 2075.5, 2798.4, 2561.6), strict=True)))
    costs = operate(plant, design, days, Effort()).marginal_costs
    means = {name: np.average(each, weights=days.weight * getattr(days, name)) for name, each in costs.items()}
    assert means == pytest.approx({"electricity": 0.512, "heat": 0.091, "cooling": 0.044}, abs=5e-4)


def test_default_mode_serves_every_hour(shared):
    sizing = te.size(shared / "loads" / "hospital_scaled.csv", gap=1e-3)
    assert sizing["unmet_hours"] == 0 and sizing["optimality_gap"] <= 1e-3
    assert sizing["annual_cost"] == pytest.approx(10_379_500, rel=1e-4)


def test_an_office_builds_no_turbine(shared):
    sizing = te.size(shared / "loads" / "large_office_chicago.csv")
    assert sizing["gas_turbine_capacity"] == 0 and sizing["unmet_hours"] == 0
    assert sizing.conclusion().startswith("Build no turbine.")


@pytest.mark.parametrize(
    ("turbine", "boiler_kg_per_hour", "absorption", "electric", "capital"),
    [
        (1583, 3844, 2429, 2931, 117.58),
        (1243, 4033, 3807, 1553, 110.81),
        (1000, 4498, 3386, 1974, 98.94),
        (0, 8245, 0, 5360, 43.69),
    ],
)
def test_capital_costs_of_table_2(turbine, boiler_kg_per_hour, absorption, electric, capital):
    plant, _ = problem(two_days())
    design = Design(
        int(turbine > 0), dict(zip(MACHINES, (turbine, 0.7 * boiler_kg_per_hour, absorption, electric), strict=True))
    )
    assert plant.annual_charge * sum(plant.investments(design).values()) / 1e4 == pytest.approx(capital, abs=0.015)


def test_synthetic_hospital_matches_table_1():
    loads = synthetic_hospital()[["electricity_kw", "cooling_kw", "heat_kw"]]
    assert (loads.sum() / 1000).tolist() == pytest.approx([10869, 6281, 11197])
    assert loads.max().tolist() == pytest.approx([2086, 5360, 4373])


def test_nonlinear_form_on_bonmin_against_enumeration():
    electricity, heat = np.array([900.0, 1500, 2000, 1200]), np.array([3500.0, 1200, 2800, 600])
    prices, gas = np.array([0.3, 0.9, 1.2, 0.5]), 1.9 / 9.8
    sizing = te.size(
        building(electricity, heat, np.zeros(4)),
        partial_year=True,
        periods="year",
        part_load="literal",
        electricity_price=prices,
        gas_turbine_price_exponent=0.7,
        gas_turbine_required=True,
    )

    # Equations 5 to 9 as printed, on a grid of sizes and of loads, for every pattern of on and off.
    size, load = np.arange(500.0, 2501, 2)[:, None, None], np.linspace(0.5, 1, 201)[None, :, None]
    b, d = 2.51 * 1243 / (2700 + 2.51 * 1243), 1.3435 * 1243 / (1279.6 + 1.3435 * 1243)
    fuel, steam = (2700 + 2.51 * size) * (1 - b + b * load), (1279.6 + 1.3435 * size) * (1 - d + d * load)
    raised, bought = np.maximum(heat - steam, 0), electricity - size * load
    costs = np.where(bought >= 0, gas * (fuel + raised / 0.9) + prices * bought, np.inf)
    on_cost, on_raised = costs.min(axis=1), np.take_along_axis(raised, costs.argmin(axis=1)[:, None], axis=1)[:, 0]
    turbine = (3203.7e3 * (size / 1000) ** 0.7 + 58.6 * (1279.6 + 1.3435 * size)).ravel()
    least = min(
        np.min(
            0.1314737769 * (turbine + 214.3 * np.where(on, on_raised, heat).max(axis=1))
            + 2190 * np.where(on, on_cost, gas * heat / 0.9 + prices * electricity).sum(axis=1)
        )
        for on in map(np.array, product([False, True], repeat=4))
    )
    assert sizing.method == "bonmin" and sizing.status == "solved"
    assert least * (1 - 2e-4) <= sizing["annual_cost"] <= least * (1 + 1e-6)
