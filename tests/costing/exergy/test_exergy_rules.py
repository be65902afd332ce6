"""The cost equations against the textbook's, written out for one plant, and against what must hold for any."""

import numpy as np
import pytest
from exergy_plants import RULES, cogeneration
from pyomo.core import value

import thermoecon as te
from thermoecon.costing.exergy.average_costs import product_costs

STREAMS = ["compressor.outlet", "heater.outlet", "turbine.outlet", "recovery.hot_outlet", "recovery.cold_outlet"]
PRODUCTIVE = ["compressor", "heater", "turbine", "recovery"]


@pytest.fixture(scope="module")
def plant():
    plant = cogeneration()
    plant.solve()
    return plant


def textbook(plant, waste):
    """The cost rates of STREAMS, of the net power and of the hot water, from hand-indexed balances."""
    e2, e3, e4, e5, e7 = plant.stream_table().loc[STREAMS, "exergy"]
    driving, made = plant.compressor.power.value, plant.turbine.power.value
    fuel = 5 * 3.6e-3 * plant.heater.heat.value
    destroyed = plant.unit_table().loc[PRODUCTIVE, "exergy_destruction"].to_numpy()
    shares = {
        "origin": [e2 / e3, 1 - e2 / e3, 0, 0],
        "destruction": destroyed / destroyed.sum(),
        "shares": [0.25, 0, 0, 0.75],
        "local": [0, 0, 0, 1],
        "products": [0, 0, 0, 0],
    }[waste]
    # Unknowns: C2, C3, C4, C5, C7, and the unit cost of power. The waste costs C5 and the cooler's 2 $/h.
    matrix = np.array(
        [
            [1, 0, 0, 0, 0, -driving],
            [-1, 1, 0, 0, 0, 0],
            [0, -1, 1, 0, 0, made],
            [0, 0, -1, 1, 1, 0],
            [0, -e4, e3, 0, 0, 0],
            [0, 0, -e5, e4, 0, 0],
        ]
    )
    matrix[:4, 3] -= shares
    *rates, power = np.linalg.solve(matrix, [*(np.array([20, 5 + fuel, 30, 8]) + 2 * np.array(shares)), 0, 0])
    products = np.array([power * (made - driving), rates[4]])
    if waste == "products":
        products += (rates[3] + 2) * np.array([made - driving, e7]) / (made - driving + e7)
    if waste == "local":
        rates[3] = 0.0
    return rates, products


@pytest.mark.parametrize("waste", [*RULES, "shares"])
def test_each_waste_rule_gives_the_textbook_costs(plant, waste):
    costs = te.exergy_costs(plant, waste={"compressor": 1, "recovery": 3} if waste == "shares" else waste)
    rates, products = textbook(plant, waste)
    assert costs.streams.loc[STREAMS, "cost_rate"].tolist() == pytest.approx(rates, rel=1e-10)
    assert costs.products.loc[["net_power", "hot_water"], "cost_rate"].tolist() == pytest.approx(products, rel=1e-10)


def test_the_indicators_of_a_unit_follow_their_definitions(plant):
    turbine = te.exergy_costs(plant, energy_unit="GJ").units.loc["turbine"]
    rates, _ = textbook(plant, "local")
    fuel, power = value(plant.turbine.exergy_fuel), plant.turbine.power.value
    fuel_cost, product_cost = (rates[1] - rates[2]) / fuel, (rates[1] - rates[2] + 30) / power
    assert turbine["fuel_cost"] == pytest.approx(fuel_cost / 3.6e-3)
    assert turbine["product_cost"] == pytest.approx(product_cost / 3.6e-3)
    assert turbine["destruction_cost_rate"] == pytest.approx(fuel_cost * (fuel - power))
    assert turbine["relative_cost_difference"] == pytest.approx(product_cost / fuel_cost - 1)
    assert turbine["exergoeconomic_factor"] == pytest.approx(30 / (30 + fuel_cost * (fuel - power)))
    assert turbine["exergy_efficiency"] == pytest.approx(power / fuel)


def test_the_plant_totals(plant):
    costs, streams = te.exergy_costs(plant), plant.stream_table()["exergy"]
    supplied = plant.heater.heat.value * (1 - 298.15 / 1600)
    delivered, wasted = plant.net_power.value + streams["recovery.cold_outlet"], streams["cooler.outlet"]
    assert costs.exergy_input == pytest.approx(supplied)
    assert costs.exergy_efficiency == pytest.approx(delivered / supplied)
    assert costs.second_law_efficiency == pytest.approx((delivered + wasted) / supplied)
    assert costs.wastes["exergy"].to_dict() == pytest.approx({"stack": wasted})
    assert costs.units["role"].to_dict() == dict.fromkeys(PRODUCTIVE, "productive") | {"cooler": "disposal"}
    water = costs.products.loc["hot_water"]
    assert water["cost_per_mass"] == pytest.approx(water["cost_rate"] / (6 * 3600))


@pytest.mark.parametrize("waste", RULES)
def test_composition_is_what_each_origin_adds_to_each_product(waste):
    plant = cogeneration()
    plant.economics.buy(plant.stack.inlet, 0.001, per="mass")
    plant.solve()
    costs = te.exergy_costs(plant, waste=waste)
    amounts = costs.composition * costs.products["cost_rate"] / 100
    removals = {
        ("capital", "recovery"): lambda: plant.recovery.set_cost(0),
        ("capital", "turbine"): lambda: plant.turbine.set_cost(0),
        ("fee", "stack.inlet"): lambda: plant.economics.stack_inlet_price.fix(0),
        ("resource", "heater.reservoir"): lambda: plant.economics.heater_reservoir_price.fix(0),
    }
    for origin, remove in removals.items():
        before = product_costs(plant, waste=waste)
        remove()
        after = product_costs(plant, waste=waste)
        saved = {name: before[name].cost_rate - after[name].cost_rate for name in before}
        assert amounts.loc[origin].to_dict() == pytest.approx(saved, abs=1e-9)


def test_balances_hold_at_random_points_under_every_rule():
    plant, random = cogeneration(), np.random.default_rng(4)
    for _ in range(12):
        plant.ambient_temperature.fix(random.uniform(260, 320))
        plant.air.fix(temperature=random.uniform(250, 330), pressure=random.uniform(85, 120))
        plant.water.fix(temperature=random.uniform(275, 340))
        plant.stack.fix(pressure=random.uniform(60, 130))
        plant.solve()
        waste, dissipation = random.choice(RULES, 2).tolist()
        costs = te.exergy_costs(plant, waste=waste, dissipation=dissipation)
        assert costs.products["cost_rate"].sum() == pytest.approx(65 + 5 * 3.6e-3 * plant.heater.heat.value)
        assert costs.products["exergy_cost"].sum() == pytest.approx(costs.exergy_input)
        assert costs.exergy_products + costs.exergy_wasted + costs.exergy_destroyed == pytest.approx(costs.exergy_input)
        assert (costs.products["unit_exergy_cost"] > 1).all()
        assert (costs.streams["unit_cost"].dropna() >= 0).all()
        assert (costs.units[["fuel", "product", "loss", "destruction"]] >= 0).all(axis=None)
        assert costs.composition.sum().tolist() == pytest.approx([100, 100])
        assert (costs.composition >= 0).all(axis=None)


@pytest.mark.parametrize("dissipation", [*RULES, {"heater": 1}])
def test_solar_brayton_power_costs_its_generation_cost(dissipation):
    plant = te.load_plant("solar-brayton")
    for pressure_ratio in (8, 5):
        plant.set(pressure_ratio=pressure_ratio)
        result = plant.solve()
        power = te.exergy_costs(plant, dissipation=dissipation, energy_unit="GWh").products.loc["net_power"]
        assert power["unit_cost"] == pytest.approx(result["generation_cost"], rel=1e-10)
        assert power["unit_exergy_cost"] == pytest.approx((1 - 288 / 5772) / result["efficiency"], rel=1e-10)
