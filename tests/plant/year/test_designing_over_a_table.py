"""Designing over a table, against ordinary solves of the plant as built."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize, minimize_scalar
from year_plants import recuperated, stored_heat

import thermoecon as te
from thermoecon.plant.parts import parts_of
from thermoecon.plant.year.table.choosing import over_table

YEAR = pd.DataFrame({"flow": [40.0, 26.0, 14.0, 0.0], "hours": [2000, 3000, 3000, 760]})


def cost_by_simulation(plant, table=YEAR, **design):
    """The generation cost from one off-design solve for each row, added up here."""
    plant.set(**design)
    fuel = energy = 0.0
    for row in table[table["flow"] > 0].to_dict("records"):
        plant.set(flow=row["flow"])
        result = plant.solve()
        fuel += row["hours"] * result["heat"] * 3.6 * row.get("fuel_price", 6.0)
        energy += row["hours"] * result["net_power"]
    return (0.12 * result["investment"] + fuel) / energy


def with_stack_limit():
    plant = recuperated()
    plant.set(effectiveness=0.9, pressure_ratio=3)
    plant.add_limit(plant.recuperator.hot_outlet.temperature <= 490, "the stack is too hot")
    plant.add_result("stack", plant.recuperator.hot_outlet.temperature)
    return plant


@pytest.fixture(scope="module")
def best():
    return recuperated().optimize(over=YEAR)


def test_one_row_at_design_conditions_gives_the_ordinary_optimum():
    ordinary = recuperated(full_load_hours=5000).optimize()
    result = recuperated(full_load_hours=123).optimize(over=pd.DataFrame({"flow": [40.0, 0.0], "hours": [5000, 3760]}))
    assert result.results == pytest.approx(ordinary.results, rel=1e-6)


def test_several_rows_agree_with_an_outer_search(best):
    plant = recuperated()
    outer = minimize(
        lambda x: cost_by_simulation(plant, effectiveness=x[0], pressure_ratio=10 * x[1]),
        [0.8, 0.35],
        method="SLSQP",
        bounds=[(0.6, 0.95), (0.25, 0.6)],
        options={"eps": 1e-6, "ftol": 1e-9},
    )
    assert best["generation_cost"] == pytest.approx(outer.fun, rel=1e-7)
    assert [best["effectiveness"], best["pressure_ratio"] / 10] == pytest.approx(outer.x, rel=1e-3)


def test_the_saving_is_against_the_best_design_for_full_load(best):
    plant = recuperated()
    full_load = plant.optimize()
    assert best.year.baseline["effectiveness"] == pytest.approx(full_load["effectiveness"])
    assert best.year.saving == pytest.approx(cost_by_simulation(plant) - best["generation_cost"], rel=1e-5)
    assert best["effectiveness"] < full_load["effectiveness"] - 0.03


def test_coherence_has_the_year_s_slopes_and_costs_of_keeping(best):
    plant, other = recuperated(), recuperated()
    report = plant.coherence(over=YEAR)
    ahead, behind = (cost_by_simulation(other, effectiveness=0.7 + step) for step in (1e-4, -1e-4))
    kept = minimize_scalar(
        lambda ratio: cost_by_simulation(other, effectiveness=0.7, pressure_ratio=ratio), bounds=(2, 8)
    )
    row = report.table.loc["effectiveness"]
    assert row["slope"] == pytest.approx((ahead - behind) / 2e-4, rel=1e-5)
    assert row["cost_of_keeping"] == pytest.approx(kept.fun - best["generation_cost"], rel=1e-5)
    assert (row["verdict"], report.optimum) == ("increase", pytest.approx(best["generation_cost"]))
    assert (plant.solve()["effectiveness"], plant.economics.hours.value) == (0.7, 8760)


def test_the_row_that_sets_a_size_bears_its_cost():
    """The marginal cost of each row is the change of the best annual cost with that row's demand."""

    def optimum(flows):
        plant = with_stack_limit()
        plant.minimize("annual_cost")
        plant.hold("pressure_ratio")
        return plant.optimize(over=YEAR.assign(flow=flows))

    result = optimum([48.0, 26.0, 14.0, 0.0])
    assert result.year.table["stack"][0] == pytest.approx(490)
    costs = result.year.table["flow_marginal_cost"]
    for row, step in enumerate(0.01 * np.eye(4)[:2]):
        ahead, behind = (optimum([48.0, 26.0, 14.0, 0.0] + each)["annual_cost"] for each in (step, -step))
        assert costs[row] == pytest.approx((ahead - behind) / 0.02 / YEAR["hours"][row], rel=1e-4)


def test_a_long_table_is_reduced_and_replayed_on_every_row():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"flow": random.uniform(12, 40, 120), "fuel_price": random.uniform(3, 9, 120), "hours": 73})
    plant = recuperated()
    result = plant.optimize(over=table, periods=6)
    year = result.year
    assert year.is_reduced and year.periods <= 10 and (year.table["status"] == "solved").all()
    assert year.replayed_objective == pytest.approx(cost_by_simulation(plant, table), rel=1e-7)
    assert 0 < abs(year.reduced_objective / year.replayed_objective - 1) < 0.01


def test_a_row_that_the_reduction_misses_is_added():
    """The hottest stack is in a row that is at the end of no column."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {"flow": random.uniform(15, 35, 60), "heater.outlet.temperature": random.uniform(1000, 1120, 60)}
    )
    table.loc[:2] = [[44.0, 1000.0], [15.0, 1200.0], [43.0, 1190.0]]

    def optimum(periods):
        plant = with_stack_limit()
        return plant.optimize(over=table, periods=periods)

    reduced = optimum(3)
    assert reduced.year.table["stack"].idxmax() == 2
    assert reduced.year.table["stack"].max() == pytest.approx(490, abs=1e-3)
    assert reduced["generation_cost"] == pytest.approx(optimum(60)["generation_cost"], rel=1e-4)
    assert "has no operating point in row" in reduced.year.conclusion()


def test_a_hold_keeps_a_yearly_figure():
    plant = recuperated()
    plant.hold("production", 33_000)
    assert plant.optimize(over=YEAR)["production"] == pytest.approx(33_000)


def test_the_exergy_costs_are_the_year_s():
    result = recuperated().analyze(over=YEAR)
    assert result.details.costs.products.loc["net_power", "unit_cost"] == pytest.approx(result["generation_cost"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"flow": [40, -3, 20]}, r"row 1, column 'flow'.*-3"),
        ({"flow": [40, "many", 20]}, r"row 1, column 'flow'"),
        ({"effectiveness": [0.6, 0.7]}, r"column 'effectiveness'.*all rows share one design"),
        ({"flow": [40, 20], "production_price": [50, 90]}, r"column 'production_price'.*give it a price first"),
        ({"flow": [0, 0]}, "off in every row"),
    ],
)
def test_a_wrong_table_is_refused(columns, message):
    with pytest.raises(te.InputError, match=message):
        recuperated().optimize(over=pd.DataFrame(columns))


def test_a_row_that_no_design_can_run_is_named_and_the_plant_is_kept():
    plant = recuperated()
    plant.add_limit(plant.intake.outlet.mass_flow + 0 * plant.turbine.inlet.mass_flow <= 50, "the intake is choked")
    before = plant.solve().results
    for analysis in (plant.optimize, plant.coherence):
        with pytest.raises(te.SolveError, match=r"row 1 of .*flow = 60 kg/s.*the intake is choked"):
            analysis(over=pd.DataFrame({"flow": [40.0, 60.0]}))
    assert plant.solve().results == pytest.approx(before)


def test_the_stacked_derivatives_are_exact():
    """Against central differences along a random direction, on a plant whose rows are joined by a store."""
    table = pd.DataFrame({"demand": [3.0, 9.0, 5.0], "heat_price": [20.0, 80.0, 50.0]})
    with over_table(parts_of(stored_heat(loss_rate=0.1)), table, None, None)._studying(None) as designer:
        case = designer.here(designer._year)
    problem, random = case.problem, np.random.default_rng(0)
    step, multipliers = (
        1e-6 * random.normal(size=len(case.start)) * (abs(case.start) + 0.1),
        random.normal(size=len(case.row_lower)),
    )
    ahead, behind = case.at(case.start + step), case.at(case.start - step)
    change = problem.graph.evaluate_rows(ahead) - problem.graph.evaluate_rows(behind)
    assert problem.jacobian.matrix(case.values) @ step == pytest.approx(change / 2, rel=1e-5, abs=1e-9)
    upper = problem.hessian.matrix(case.values, np.zeros(1), multipliers).toarray()
    change = (problem.jacobian.matrix(ahead) - problem.jacobian.matrix(behind)).T @ multipliers
    assert (upper + np.triu(upper, 1).T) @ step == pytest.approx(change / 2, rel=1e-5, abs=1e-9)


def test_the_command_line_reports_the_year(cli, tmp_path, best):
    YEAR.to_csv(tmp_path / "year.csv", index=False)
    plant = f"{Path(__file__).parents[2] / 'year_plants.py'}:recuperated"
    data = cli("run", plant, "--over", str(tmp_path / "year.csv"), "--optimize", "--json").json
    assert data["results"] == pytest.approx(best.results, rel=1e-6)
    assert data["year"]["saving"] == pytest.approx(best.year.saving, rel=1e-5)
    assert len(data["tables"]["year"]["rows"]) == 4 and "Designing for the year is worth" in data["conclusion"]
