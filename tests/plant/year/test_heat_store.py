"""The heat store against closed forms and balances, and the solar tower against Neveu's flowsheet."""

import numpy as np
import pandas as pd
import pytest
from year_plants import stored_heat

import thermoecon as te
from thermoecon.properties import SOLAR_SALT

TARIFF = pd.DataFrame({"heat_price": [20.0, 80.0, 80.0], "demand": 5.0, "duration": [6, 9, 9]})


def enthalpy(temperature):
    return SOLAR_SALT.estimate({"pressure": 101.325, "temperature": temperature})["enthalpy"]


def test_a_series_carries_the_level():
    """20 MW in and 5 MW out of 40 MWh, and then 25 MW out."""
    rows = te.series(stored_heat(), pd.DataFrame({"demand": [5.0] * 3 + [45.0] * 2 + [0.0]})).table
    assert rows["store_level"].tolist() == pytest.approx([0.375, 0.75, 1, 0.375, 0, 0.5], abs=1e-8)
    assert rows["bought"].tolist() == pytest.approx([20, 20, 15, 20, 20, 20])
    assert rows["delivered"].tolist() == pytest.approx([5, 5, 5, 45, 35, 0])


def test_an_idle_tank_cools_exponentially():
    plant = stored_heat(loss_rate=0.01, level=1.0)
    plant.store.stop_charging_when(lambda inputs: True)
    hot = te.series(plant, pd.DataFrame({"demand": [0.0] * 48})).table["store_hot_temperature"]
    assert np.log((hot[0] - 298.15) / (hot[47] - 298.15)) == pytest.approx(0.01 * 47 / 24, rel=0.02)


def test_energy_is_conserved_over_random_rows():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"demand": random.uniform(0, 40, 40), "duration": random.uniform(0.2, 3, 40)})
    plant = stored_heat(loss_rate=0.05)
    plant.solve()
    rows = te.series(plant, table).table
    hot, cold = (rows[f"store_{tank}_temperature"].map(enthalpy) for tank in ("hot", "cold"))
    content = (
        plant.store.mass.value * ((0.05 + rows["store_level"]) * hot + (1.05 - rows["store_level"]) * cold) / 3.6e6
    )
    gained = (rows["bought"] - rows["delivered"] - rows["store_heat_loss"] / 1000) * rows["hours"]
    assert content.diff()[1:].tolist() == pytest.approx(gained[1:].tolist(), abs=1e-5)
    assert rows["store_level"].between(0, 1).all() and rows["store_heat_loss"].min() > 0


@pytest.mark.parametrize(("days", "periods"), [(1, None), (16, 1)])
def test_the_store_is_sized_to_buy_in_the_cheap_hours(days, periods):
    """It holds the 90 MWh of the dear hours, and the heater makes a day's 120 MWh in six."""
    table = TARIFF if days == 1 else pd.concat([TARIFF.loc[TARIFF.index.repeat([2, 3, 3])].assign(duration=3)] * days)
    result = stored_heat().optimize(over=table.reset_index(drop=True), periods=periods)
    assert [result["capacity"], result["heater_size"]] == pytest.approx([90, 20], rel=1e-6)
    assert result["annual_cost"] == pytest.approx(0.1 * (30 * 90_000 + 40 * 20_000) + 365 * 120 * 20, rel=1e-6)
    assert result.year.is_reduced == (days > 1)


def test_a_store_that_is_too_small_is_worth_the_spread_of_the_prices():
    result = stored_heat().analyze(over=TARIFF)
    size = result.coherence.table.loc["capacity"]
    assert (size["verdict"], size["slope"]) == ("increase", pytest.approx(0.1 * 30_000 - 365 * (80 - 20), rel=1e-5))
    assert result.year.table["demand_marginal_cost"].tolist() == pytest.approx([20, 80, 80], rel=1e-4)


def test_a_demand_that_cannot_be_met_is_named():
    with pytest.raises(te.SolveError, match=r"row 1 .*the store runs empty"):
        stored_heat().coherence(over=TARIFF.assign(demand=[5.0, 60.0, 5.0]))


@pytest.fixture(scope="module")
def tower():
    return te.load_plant("solar-tower", days=2).analyze(optimize=True, periods=1)


def test_the_solar_tower_is_balanced_at_its_optimum(tower):
    report = tower.coherence
    assert "synthetic" in tower.year.conclusion() and not report.bounds_reached and tower.year.saving > 0
    assert report.table["marginal_cost"].tolist() == pytest.approx([report.objective] * 3, rel=1e-4)


def test_the_store_s_cost_reaches_the_electricity(tower):
    costs = tower.details.costs
    assert list(costs.products.index) == ["net_power"]
    assert costs.products.loc["net_power", "unit_cost"] == pytest.approx(tower["generation_cost"], rel=1e-6)


def test_a_series_charges_capital_for_the_night_too():
    weather = pd.DataFrame({"dni": [0.0, 900.0, 0.0], "duration": [6, 10, 8]})
    series = te.series("solar-tower", weather)
    daily_cost = series.averages["annual_cost"] / 365
    assert series.averages["generation_cost"] == pytest.approx(daily_cost / series.totals["net_power"])
    assert list(series.totals) == ["net_power", "store_heat_loss"]


def test_a_day_without_sun_leaves_the_plant_idle():
    """Nothing can come out of the store in that day's cycle, and the problem must stay regular."""
    weather = pd.DataFrame({"dni": [0.0, 900.0] * 2 + [0.0, 0.0], "duration": 12})
    plant = te.load_plant("solar-tower")
    plant.hold("block_power")
    year = plant.optimize(over=weather, periods=2).year
    assert year.is_reduced and year.reduced_objective == pytest.approx(year.replayed_objective, rel=0.01)


def test_neveu_s_bound_is_that_of_his_flowsheet():
    plant = te.load_plant("solar-tower")
    result, heat = plant.solve(), plant.evaporator.heat.value + plant.superheater.heat.value

    def mean(start, end):
        return (end.enthalpy.value - start.enthalpy.value) / (end.entropy.value - start.entropy.value)

    wall, steam = plant.solar_field.temperature.value, mean(plant.evaporator.cold_inlet, plant.superheater.cold_outlet)
    conductances = {
        "hot_conductance_1": plant.receiver.heat.value / (wall - mean(*plant.store.charge)) / 1000,
        "medium_conductance_1": heat / (mean(*plant.store.discharge) - steam) / 1000,
        "cold_conductance_1": plant.condenser.heat.value / 20 / 1000,
    }
    ideal = te.load_plant("storage-plant", medium_exchangers=1, cold_exchangers=1)
    ideal.set(source_temperature=wall, sink_temperature=298.15, total_conductance=100, **conductances)
    ideal.set(charge_hours=10, discharge_hours=10 * result["solar_multiple"])
    most = ideal.solve()
    assert result["neveu_power"] == pytest.approx(most["power"], rel=1e-6)
    assert result["curzon_ahlborn_efficiency"] == pytest.approx(most["efficiency"], rel=1e-6)
    assert result["design_efficiency"] < result["neveu_efficiency"] < 1 - 298.15 / wall


def test_a_store_with_losses_bridges_a_day_without_charging():
    plant = stored_heat(loss_rate=0.02, capacity="200 MWh")
    plant.store.stop_charging_when(lambda inputs: inputs["heat_price"] > 50)
    is_sunday = np.arange(28) // 2 % 7 == 6
    table = pd.DataFrame(
        {"demand": 4 + np.sin(np.arange(28.0)), "heat_price": np.where(is_sunday, 99, 20), "duration": 12}
    )
    result = plant.optimize(over=table, periods=1)
    most = 12 * table["demand"][is_sunday].to_numpy().reshape(2, 2).sum(axis=1).max()
    assert result.year.table["store_discharging"].min() > 0.999
    assert most < result["capacity"] < 1.15 * most  # the losses take 7 %, and the reserve up to 4.5 %
