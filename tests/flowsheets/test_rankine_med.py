"""Against Mata-Torres et al. (2019). The bands allow for the paper's own inconsistencies; see docs/validation.md."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pyomo.core import Constraint
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import thermoecon as te

EXAMPLES = Path(__file__).parents[2] / "examples"
BASE = {"salt_flow": 650, "ambient_temperature": "25 degC", "water_capacity": 40_000, "altitude": 100, "distance": 20}


@cache
def built():
    return te.load_plant("rankine-med")


def run(**inputs):
    built().set(**BASE | inputs)
    return built().solve()


def shares(plant, product):
    """Per cent of a product's cost from the salt, the cycle's capital and the desalination plant's."""
    composition = te.exergy_costs(plant).composition[product]
    desalination = composition["capital"].filter(regex="^(effect_|end_condenser|pipeline)").sum()
    return [composition["resource"].sum(), composition["capital"].sum() - desalination, desalination]


def test_table_2_with_desalination():
    result = run()
    costs = te.exergy_costs(built())
    assert result["net_power"] == approx(86.44, rel=0.01)  # fitted
    assert result["gain_output_ratio"] == approx(9.64, rel=0.01)  # fitted
    assert result["desalination_power"] == approx(4.47, rel=0.05)  # fitted
    assert result["water_production"] == approx(1654.9, rel=1e-3)
    assert result["salt_exergy"] == approx(155.13, rel=0.025)
    assert costs.products.loc["fresh_water", "exergy"] == approx(1080, rel=0.01)
    assert costs.resources.loc["sea", "exergy"] == approx(330, rel=0.05)
    assert costs.exergy_destroyed == approx(64_780, rel=0.06)
    assert costs.exergy_wasted == approx(3170, rel=0.05)
    assert result["electricity_exergy_cost"] == approx(1.492, rel=0.02)
    assert result["water_exergy_cost"] == approx(24.2, rel=0.06)


def test_table_2_stand_alone_and_its_range(cli):
    results = cli("run", "rankine-med", "--set", "water_capacity=0", "--set", "altitude=500", "--json").json["results"]
    assert results["gross_power"] == approx(100, rel=0.01) and results["net_power"] == approx(100, rel=0.05)
    assert results["water_production"] == 0 and "water_cost" not in results
    assert results["electricity_cost"] == approx(results["total_cost"] / results["net_power"])
    plant = te.load_plant("rankine-med", water_capacity=0, salt_flow=195, ambient_temperature="40 degC")
    assert 25 < plant.solve()["net_power"] < 30
    plant.set(salt_flow=650, ambient_temperature="55 degC")
    with pytest.raises(te.SolveError, match="too warm to condense"):
        plant.solve()


@pytest.mark.parametrize(
    "inputs, electricity, water, bands, electricity_shares, water_shares",
    [
        ({}, 73.876, 1.162, (0.02, 0.04), (86.6, 13.4), (58.2, 5.9, 35.8)),
        ({"salt_flow": 455}, 76.620, 1.186, (0.03, 0.05), (82.4, 17.6), (57.6, 7.9, 34.5)),
        ({"salt_flow": 260}, 90.876, 1.321, (0.06, 0.06), (74.1, 25.9), (48.4, 10.4, 41.2)),
        ({"ambient_temperature": "10 degC"}, 73.034, 1.334, (0.02, 0.04), (86.7, 13.3), (62.8, 6.0, 31.2)),
        ({"ambient_temperature": "40 degC"}, 74.775, 0.988, (0.025, 0.04), (86.5, 13.5), (52.0, 5.8, 42.2)),
        ({"water_capacity": 20_000}, 79.894, 1.251, (0.02, 0.04), (86.3, 13.7), (58.9, 6.5, 34.6)),
        ({"water_capacity": 60_000}, 69.702, 1.095, (0.025, 0.04), (86.9, 13.1), (55.8, 5.2, 39.0)),
        ({"altitude": 500, "distance": 50}, 73.876, 1.443, (0.02, 0.04), (86.6, 13.4), (62.1, 7.1, 30.8)),
        ({"altitude": 1000, "distance": 100}, 73.876, 1.819, (0.02, 0.04), (86.6, 13.4), (65.6, 8.2, 26.2)),
    ],
)
def test_table_3(inputs, electricity, water, bands, electricity_shares, water_shares):
    result = run(**inputs)
    assert result["electricity_cost"] == approx(electricity, rel=bands[0])
    assert result["water_cost"] == approx(water, rel=bands[1])
    assert shares(built(), "net_power") == approx([*electricity_shares, 0], abs=1)
    assert shares(built(), "fresh_water") == approx(water_shares, abs=2.2 if "salt_flow" in inputs else 2)
    charged = result["electricity_cost"] * result["net_power"] + result["water_cost"] * result["water_production"]
    assert charged == approx(result["total_cost"])


def test_production_at_part_load_and_at_altitude():
    for flow, power, water in ((455, 60.2, 1683), (260, 33.8, 1265)):
        result = run(salt_flow=flow)
        assert (result["net_power"], result["water_production"]) == approx((power, water), rel=0.03)
    base = run()["net_power"]
    assert base - run(altitude=500, distance=50)["net_power"] == approx(5.69, rel=0.05)
    assert base - run(altitude=1000, distance=100)["net_power"] == approx(13.37, rel=0.05)


def test_the_condenser_shuts_off_without_a_jump():
    results, flows = [], []
    for salt_flow in np.linspace(420, 400, 21):
        results.append(run(salt_flow=salt_flow))
        flows.append(built().condenser.inlet.mass_flow.value)
    assert flows[0] > 0.9 and 0 <= flows[-1] < 1e-3
    for name in ("net_power", "water_production", "electricity_cost", "water_cost"):
        assert np.abs(np.diff(np.log([result[name] for result in results]))).max() < 0.004


def test_the_whole_range_converges_and_does_not_depend_on_the_order():
    random = np.random.default_rng(0)
    for capacity in (10_000, 25_000, 45_000):
        site = {"water_capacity": capacity, "altitude": random.uniform(0, 1000), "distance": random.uniform(0, 100)}
        points = [
            (195, 273.15),
            (650, 313.15),
            *zip(random.uniform(195, 650, 3), random.uniform(273, 313, 3), strict=True),
        ]
        forth, back = (
            [run(salt_flow=flow, ambient_temperature=ambient, **site).results for flow, ambient in order]
            for order in (points, points[::-1])
        )
        assert forth == back[::-1]
        built().require_solved()


@pytest.mark.parametrize(
    "inputs, limit",
    [
        ({"salt_flow": 150}, "minimum load"),
        ({"salt_flow": 700}, "throttle is wide open"),
        ({"salt_flow": 195, "water_capacity": 60_000}, "more feed than the end condenser takes in"),
    ],
)
def test_the_limit_is_named(inputs, limit):
    with pytest.raises(te.SolveError, match=limit):
        run(**inputs)


def test_a_design_that_cannot_exist_is_explained():
    with pytest.raises(te.SolveError, match="no such design: the drains alone overheat the deaerator"):
        te.load_plant("rankine-med", water_capacity=0, bleed_pressure_1=3500).solve()


def test_a_train_too_large_for_the_turbine_starts_unaided():
    plant = te.load_plant("rankine-med", effects=3, water_capacity=60_000)
    plant.solve()
    assert plant.diverter.limit.value > 3 * plant.diverter.inlet.mass_flow.value


def test_three_to_twenty_effects():
    few, many = (te.load_plant("rankine-med", effects=count, water_capacity=15_000, salt_flow=300) for count in (3, 20))
    assert 2.5 < few.solve()["gain_output_ratio"] < 3.3 and 13 < many.solve()["gain_output_ratio"] < 17
    assert len(te.exergy_costs(many).units.filter(regex=r"^effect_\d+$", axis=0)) == 20
    for equation in few.component_objects(Constraint, descend_into=False):
        assert_units_consistent(equation)
    for unit in (few.salt, few.evaporator, few.throttle, few.diverter):
        assert_units_consistent(unit)
    with pytest.raises(te.InputError, match="effects is 21"):
        te.load_plant("rankine-med", effects=21)


def test_no_desalination_is_another_build():
    with pytest.raises(te.InputError, match=r"load_plant\(..., water_capacity=0\)"):
        run(water_capacity=0)


def test_a_day_is_near_table_4():
    day = te.series("rankine-med", EXAMPLES / "made_up_solar_day.csv")
    assert [row["status"] for row in day.rows].count("off") == 6
    assert (day.totals["net_power"], day.totals["water_production"]) == approx((1342, 28_159), rel=0.03)  # by choice
    assert (day.averages["electricity_cost"], day.averages["water_cost"]) == approx((75.33, 1.21), rel=0.05)


def test_marginal_costs_match_redesigns_and_the_optimum_is_coherent():
    plant = te.load_plant("rankine-med", effects=5, water_capacity=15_000)
    base = plant.analyze()
    assert base.coherence.table.loc["water_capacity", "verdict"] == "increase"
    assert base["water_marginal_cost"] < base["water_cost"]
    for change in ({"design_salt_flow": 650.5}, {"design_salt_flow": 650, "water_capacity": 15_010}):
        plant.set(**change)
        more = {name: number - base[name] for name, number in plant.solve().results.items()}
        expected = base["electricity_marginal_cost"] * more["net_power"]
        assert more["total_cost"] == approx(expected + base["water_marginal_cost"] * more["water_production"], rel=2e-3)

    best = plant.optimize()
    assert best["net_generation_cost"] == approx(base["net_generation_cost"] - base.coherence.saving)
    assert best.coherence.divergence < 1e-6 and set(best.coherence.table["verdict"]) == {"keep"}
    assert best.coherence.multipliers["steam_supply"] < 0
    for name, factor in (("superheater_difference", 0.9), ("reheater_difference", 1.1), ("water_capacity", 0.99)):
        plant.set(**{name: factor * best.results[name]})
        assert plant.solve()["net_generation_cost"] > best["net_generation_cost"]
        plant.set(**{name: best.results[name]})
