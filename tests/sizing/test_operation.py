"""Balances, tariffs, tanks and coherence, each recomputed from a result's own tables or by solving again."""

import numpy as np
import pandas as pd
import pytest
from sizing_plants import building, problem, two_days

import thermoecon as te
from thermoecon.sizing import synthetic_hospital
from thermoecon.sizing.cogeneration.model import build
from thermoecon.sizing.inputs.calendar import Calendar

GIVEN = {
    "gas_turbine_capacity": 1200,
    "boiler_capacity": 4500,
    "absorption_capacity": 2500,
    "electric_chiller_capacity": 3000,
}
FULL = {
    "hot_tank": True,
    "cold_tank": True,
    "demand_charge": 40,
    "export_price": 0.25,
    "export_limit": 300,
    "carbon_price": 80,
    "maintenance": 0.02,
    "gas_turbine_maintenance": 0.03,
    "disposal_limit": 0.4,
}


def size(loads=None, **settings):
    return te.size(two_days() if loads is None else loads, **{"partial_year": True, "periods": "year"} | settings)


@pytest.fixture(scope="module")
def full():
    return size(**FULL)


def assert_balanced(sizing):
    hour = sizing.dispatch
    hot, cold = (hour.get(f"{tank}_discharge", 0) - hour.get(f"{tank}_charge", 0) for tank in ("hot_tank", "cold_tank"))
    residuals = [
        hour.grid_purchase
        - hour.grid_sale
        + hour.gas_turbine_power
        - hour.electric_chiller_cooling / 4.69
        - hour.electricity_load,
        hour.recovery_boiler_heat
        + hour.boiler_heat
        + hot
        + hour.unmet_heat
        - hour.absorption_cooling / 1.291
        - hour.heat_load,
        hour.absorption_cooling + hour.electric_chiller_cooling + cold + hour.unmet_cooling - hour.cooling_load,
        hour.gas_turbine_steam - hour.recovery_boiler_heat - hour.recovery_boiler_dumped,
    ]
    assert np.abs(residuals).max() < 1e-4
    for flow in ("gas_turbine_power", "boiler_heat", "absorption_cooling", "electric_chiller_cooling"):
        assert hour[flow].max() <= sizing[f"{flow.rpartition('_')[0]}_capacity"] + 1e-3
    assert sizing.exergy["destruction"].min() > -1e-6


def test_flows_of_a_plant_with_everything(full):
    assert_balanced(full)
    hour = full.dispatch
    assert full["hot_tank_capacity"] > 0 and full["cold_tank_capacity"] > 0 and full["unmet_hours"] == 0
    assert hour.grid_sale.max() <= 300 + 1e-6
    assert (hour.recovery_boiler_dumped <= 0.4 * hour.gas_turbine_steam + 1e-4).all()
    for tank, loss in (("hot_tank", 0.005), ("cold_tank", 0.002)):
        level = hour[f"{tank}_level"]
        after = (1 - loss) * level + hour[f"{tank}_charge"] - hour[f"{tank}_discharge"]
        assert np.roll(level, -1) == pytest.approx(after.to_numpy(), abs=1e-4)
        assert level.max() <= full[f"{tank}_capacity"] + 1e-3


def test_costs_of_a_plant_with_everything(full):
    hour, year = full.dispatch, full.dispatch.mean() * 8760
    tariff = np.array(full.inputs["electricity_price"])[hour.index.hour]
    demand = 40 * hour.grid_purchase.max() * 8760 / 744
    energy = year.gas * 1.9 / 9.8 + (tariff * hour.grid_purchase).mean() * 8760 + demand - 0.25 * year.grid_sale
    assert full["energy_cost"] == pytest.approx(energy)
    assert full["carbon_cost"] == pytest.approx(0.08 * (0.202 * year.gas + 0.6 * year.grid_purchase))
    assert full["maintenance_cost"] == pytest.approx(0.02 * full["investment"] + 0.03 * year.gas_turbine_power)
    parts = (full[f"{part}_cost"] for part in ("capital", "energy", "maintenance", "carbon"))
    assert full["annual_cost"] == pytest.approx(sum(parts))
    assert full["co2"] == pytest.approx((0.202 * year.gas + 0.6 * (year.grid_purchase - year.grid_sale)) / 1000)
    own, other = (full.comparison[column] for column in ("this_plant", "conventional"))
    saved = (other.annual_cost - other.capital_cost) - (own.annual_cost - own.capital_cost)
    assert full["payback"] == pytest.approx((own.investment - other.investment) / saved)


def test_the_fast_path_steps_aside_and_a_tank_never_does_harm(full):
    plain = size(**FULL | {"hot_tank": False, "cold_tank": False}, gap=1e-6)
    assert (full.method, plain.method, size().method) == ("highs", "highs", "enumeration")
    assert full["annual_cost"] < plain["annual_cost"]


def test_a_cold_tank_flattens_a_peak():
    loads = building(np.full(24, 100), np.zeros(24), np.where(np.arange(24) == 14, 2400, 0))
    settings = {"electricity_price": 0.5, "gas_turbine_capacity": 0, "cold_tank_price": 10, "cold_tank_hours": 1}
    sizing = size(loads, **settings, cold_tank_loss=0)
    assert (sizing["electric_chiller_capacity"], sizing["cold_tank_capacity"]) == pytest.approx((100, 2300))


def test_blocks_keep_the_same_exergy_accounts():
    sizing, (plant, hours) = size(**GIVEN), problem(two_days(), **GIVEN)
    model = build(plant.with_turbines(1), hours)
    te.solve(model, gap=1e-9)
    assert model.gas_turbine.exergy["fuel"]() / 1000 == pytest.approx(sizing.exergy.loc["gas_turbine", "fuel"])
    exergy, year = sizing.exergy, sizing.dispatch.mean() * 8.76
    bought = 1.04 * year.gas + year.grid_purchase
    delivered = (
        year.electricity_load + (1 - 298.15 / 443.15) * year.heat_load + (298.15 / 280.15 - 1) * year.cooling_load
    )
    assert bought == pytest.approx(delivered + exergy["loss"].sum() + exergy["destruction"].sum())


@pytest.mark.parametrize("settings", [{}, {"operation": "heat-following"}, {"cold_tank_capacity": 3000}])
def test_marginal_costs_against_a_greater_load(settings):
    loads, settings = two_days(), settings | GIVEN | {"gap": 0.5}
    before = size(loads, **settings)
    for service in ("electricity", "heat", "cooling"):
        after = size(loads.assign(**{f"{service}_kw": loads[f"{service}_kw"] + 0.01}), **settings)
        expected = (after["energy_cost"] - before["energy_cost"]) / 8760 / 0.01
        assert before.dispatch[f"{service}_marginal_cost"].mean() == pytest.approx(expected, rel=1e-3), service


@pytest.mark.parametrize("operation", ["electric-following", "heat-following"])
def test_rules_of_operation(operation):
    ruled, best = size(**GIVEN, operation=operation, gap=0.5), size(**GIVEN)
    hour = ruled.dispatch
    assert_balanced(ruled)
    assert ruled["annual_cost"] > best["annual_cost"]
    if operation == "electric-following":
        expected = np.where(hour.electricity_load >= 600, np.minimum(hour.electricity_load, 1200), 0)
        assert hour.gas_turbine_power.to_numpy() == pytest.approx(expected)
    else:
        assert hour.recovery_boiler_dumped.max() < 1e-4 < hour.gas_turbine_power.max()


def test_sizing_for_a_rule_is_bounded_by_optimal_operation():
    ruled, best = size(operation="electric-following"), size()
    assert ruled.status == "solved" and ruled["unmet_hours"] == 0
    assert ruled["annual_cost"] * (1 - ruled["optimality_gap"]) <= best["annual_cost"] < ruled["annual_cost"]


def test_following_the_verdicts_on_given_sizes_saves_money():
    given = size(**GIVEN)
    assert given.status == "solved" and given.saving == pytest.approx(given["annual_cost"] - size()["annual_cost"])
    assert {"increase", "decrease"} <= set(given.coherence["verdict"])
    for name, row in given.coherence.iterrows():
        step = (12 if name == "gas_turbine_capacity" else 1) * (1 if row.verdict == "increase" else -1)
        gain = given["annual_cost"] - size(**GIVEN | {name: GIVEN[name] + step})["annual_cost"]
        assert gain == pytest.approx(step * ((row.value_of_more if step > 0 else row.value_of_less) - row.annual_price))
        assert gain > 0 or row.verdict == "keep"


def test_a_capacity_that_just_covers_a_peak_is_valued_on_each_side():
    row = size(gas_turbine_capacity=0, absorption_capacity=0).coherence.loc["boiler_capacity"]
    assert row.capacity == pytest.approx(two_days()["heat_kw"].max())
    assert (row.value_of_more, row.value_of_less, row.verdict) == (0, np.inf, "keep")


def test_sizes_that_are_too_small_are_reported():
    sizing = size(gas_turbine_capacity=0, boiler_capacity=2000, absorption_capacity=0, electric_chiller_capacity=3000)
    loads = two_days()
    short = (loads["heat_kw"] > 2000) | (loads["cooling_kw"] > 3000)
    assert_balanced(sizing)
    assert sizing["unmet_hours"] == short.sum() > 0
    assert sizing.dispatch["heat_marginal_cost"].isna().tolist() == short.tolist()
    assert sizing.coherence.loc["boiler_capacity", "verdict"] == "increase"


def test_catalogues_and_several_units():
    catalogue = {
        "gas_turbine_sizes": [600, 900],
        "gas_turbine_units": [1, 2],
        "boiler_sizes": [800],
        "boiler_units": range(1, 7),
    }
    sizing = size(**catalogue, gas_turbine_fuel_per_unit=1400)
    assert_balanced(sizing)
    assert (sizing["gas_turbine_units"], sizing["gas_turbine_capacity"]) == (2, 1800)
    assert sizing["boiler_capacity"] == 800 * sizing["boiler_units"]
    assert set(sizing.dispatch["gas_turbine_running"]) == {0, 1, 2}


@pytest.mark.parametrize("kind", ["monthly", "clustered"])
def test_representative_days_keep_totals_and_peaks(kind):
    year = synthetic_hospital()
    _, hours = problem(year)
    calendar = Calendar(year.index)
    days = calendar.monthly(hours) if kind == "monthly" else calendar.clustered(hours, 12)
    assert len(days) == 336 and days.opens_cycle.sum() == 14
    assert (days.heat.max(), days.cooling.max()) == pytest.approx((4373, 5360))
    assert [days.weight @ days.electricity, days.weight @ days.heat] == pytest.approx([10869e3, 11197e3])


def test_clustered_days_give_a_plant_for_every_hour():
    sizing = te.size(periods="clustered", clusters=3)
    assert sizing["unmet_hours"] == 0 and "synthetic" in sizing.notes[0]
    assert sizing["replayed_annual_cost"] == pytest.approx(sizing["annual_cost"], rel=0.05)


def test_a_tank_carries_its_level_from_month_to_month():
    loads = synthetic_hospital().loc["2017-03-30":"2017-04-02"]
    sizing = size(loads, periods="auto", hot_tank=True, demand_charge=30, gap=0.05)
    hour = sizing.dispatch
    assert_balanced(sizing)
    after = 0.995 * hour.hot_tank_level + hour.hot_tank_charge - hour.hot_tank_discharge
    assert np.roll(hour.hot_tank_level, -1) == pytest.approx(after.to_numpy(), abs=1e-3)
    peaks = hour.grid_purchase.groupby(hour.index.month).max()
    assert sizing["demand_cost"] == pytest.approx(30 * 4380 * (peaks[3] / 744 + peaks[4] / 720))
    assert sizing["unmet_hours"] == 0 and sizing["hot_tank_capacity"] > 0


@pytest.mark.parametrize(("start", "days"), [("2017-07-01", 365), ("2020-01-01", 366), ("2017-01-01", 546)])
def test_any_span_of_a_year_or_more_counts_each_month_once(start, days):
    index = pd.date_range(start, periods=24 * days, freq="h")
    calendar = Calendar(index)
    assert np.bincount(index.month, calendar.weight)[1:4] == pytest.approx([744, 672, 744])
    assert sum(bill.charge for bill in calendar.bills([10] * 12)) == pytest.approx(120)
