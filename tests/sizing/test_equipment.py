"""Today's equipment and money, against closed forms and against the Pyomo model."""

import numpy as np
import pytest
from sizing_plants import building, problem, random_case, two_days

import thermoecon as te
from thermoecon.sizing.cogeneration.model import build
from thermoecon.sizing.cogeneration.plant import Design
from thermoecon.sizing.months.balances import ANY_PEAK
from thermoecon.sizing.months.month import Month
from thermoecon.sizing.running.coupled import CoupledRun

FLAT = building(np.full(24, 800), np.full(24, 1000), np.zeros(24))
DOLLARS = {"currency": "USD", "gas_price": "30 USD/MWh", "electricity_price": 0.16, "boiler_price": 100}
WOOD = {"takes": "fuel", "makes": "heat", "efficiency": 0.8, "price": 900, "fuel_price": 0.04, "fuel_co2": 0.02}
CRF = 0.1 / (1 - 1.1**-15)


def size(loads=FLAT, **settings):
    return te.size(loads, **{"partial_year": True} | settings)


def test_the_best_kind_is_the_cheapest_of_the_kinds(tmp_path):
    best = size(**DOLLARS, prime_mover="best")
    costs = [size(**DOLLARS, prime_mover=kind)["annual_cost"] for kind in ("engine", "microturbine", "gas-turbine")]
    assert best["annual_cost"] == pytest.approx(min(costs)) and best["optimality_gap"] <= 1e-4
    assert best.prime_mover == "engine" and "Buy 1 reciprocating engine of 800 kW" in best.conclusion()
    boiler = 1000 - 800 * 0.419 / 0.3664
    gas = 800 / 0.3664 / 1.108 + boiler / 0.9
    assert best["annual_cost"] == pytest.approx(CRF * (800 * 2975 + 100 * boiler) + 8760 * (0.03 * gas + 0.0185 * 800))
    te.reports.write(best, saved := tmp_path / "plant.json")
    for again in (te.size(FLAT, saved, sizes=saved), size(**DOLLARS, sizes=best)):
        assert (again.method, again["annual_cost"]) == ("given", pytest.approx(best["annual_cost"]))


def test_returns_against_a_table_of_cash_flows():
    rises = {"price_escalation": "2 %", "gas_escalation": 0.04}
    sizing = size(**DOLLARS, **rises, prime_mover="engine", maintenance=0.01, carbon_price=30)
    saved = sizing.comparison["conventional"] - sizing.comparison["this_plant"]
    years = np.arange(15)
    flows = 30 * saved.gas_use * 1.04**years + 160 * saved.electricity_bought * 1.02**years
    flows = [saved.investment, *(flows + saved.maintenance_cost + saved.carbon_cost)]
    assert sizing["net_present_value"] == pytest.approx(np.polyval(flows[::-1], 1 / 1.1))
    assert np.polyval(flows[::-1], 1 / (1 + sizing["internal_rate_of_return"])) == pytest.approx(0, abs=1e-3)
    plain = size(gas_turbine_capacity=0)
    assert plain["net_present_value"] == pytest.approx(plain["annual_saving"] / CRF)
    assert np.isnan(plain["internal_rate_of_return"])


def test_a_heat_pump_takes_the_base_load_and_the_boiler_the_peak(tmp_path):
    loads = building(np.full(24, 100), np.where(np.arange(24) == 7, 1500, 1000), np.zeros(24))
    sizing = size(loads, gas_turbine_capacity=0, electricity_price=0.3, heat_pump={"cop": 4, "price": 2000})
    assert (sizing["heat_pump_capacity"], sizing["boiler_capacity"]) == pytest.approx((1000, 500), abs=1e-3)
    energy = 8760 * 0.3 * 350 + 365 * 500 / 0.9 * 1.9 / 9.8
    assert sizing["annual_cost"] == pytest.approx(CRF * (2000 * 1000 + 214.3 * 500) + energy)
    assert "1 heat pump of 1,000 kW" in sizing.conclusion() and sizing.exergy["destruction"].min() > 0
    no_gas = size(loads, gas_turbine_capacity=0, boiler_capacity=0, heat_pump=True)
    assert (no_gas["heat_pump_capacity"], no_gas["gas_use"]) == pytest.approx((1500, 0), abs=1e-3)


def test_a_converter_of_the_users_own(tmp_path):
    sizing = size(gas_turbine_capacity=0, electricity_price=0.5, carbon_price=100, converter={"wood": WOOD})
    assert sizing["wood_capacity"] == pytest.approx(1000) and sizing["other_fuel_use"] == pytest.approx(10950)
    assert sizing["co2"] == pytest.approx(10950 * 0.02 + 7008 * 0.6)
    assert sizing["annual_cost"] == pytest.approx(CRF * 9e5 + 10950 * 40 + 7008 * 500 + 100 * sizing["co2"])
    te.reports.write(sizing, saved := tmp_path / "plant.json")
    assert te.size(FLAT, saved, sizes=saved)["annual_cost"] == pytest.approx(sizing["annual_cost"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"converter": {"wood": {"takes": "fuel"}}}, "lacks its makes, efficiency, price and fuel_price"),
        ({"converter": {"wood": WOOD | {"eficiency": 1}}}, "the keys are takes"),
        ({"converter": {"boiler": WOOD}}, "cannot be called boiler"),
        ({"converter": {"orc": {"takes": "heat", "makes": "electricity", "efficiency": 0.5, "price": 1}}}, "exergy"),
        ({"prime_mover": "best", "currency": "EUR"}, "Set dollar_rate"),
        ({"prime_mover": "microturbine", "heat_temperature": "170 degC"}, "No prime mover"),
        ({"prime_mover": "engine", "gas_turbine_fuel_per_unit": 9}, "from the catalogue"),
    ],
)
def test_bad_equipment_is_refused(settings, message):
    with pytest.raises(te.InputError, match=message):
        size(**settings)


def test_defaults_outside_their_range_are_named():
    tiny = building(np.full(24, 40), np.full(24, 50), np.zeros(24))
    notes = " ".join(size(tiny, gas_turbine_min_size=5, gas_turbine_max_size=60, gas_price=0.5).notes)
    assert "gas_turbine_fuel_per_unit (2700 kW)" in notes and "used for one of 5 kW or 60 kW" in notes
    assert "in RMB: electricity_price, gas_turbine_price" in notes and "boiler_price was made for" in notes
    assert "default gas_turbine_min_size" in " ".join(size(tiny).notes)
    assert "made for" not in " ".join(size(two_days()).notes)


@pytest.mark.parametrize("seed", range(6))
def test_a_months_bound_and_schedule_enclose_the_optimum_of_the_milp(seed):
    loads, settings = random_case(seed, hours=8)
    settings = {name: value for name, value in settings.items() if "size" not in name and name != "auxiliaries"}
    orc = {"takes": "heat", "makes": "electricity", "efficiency": 0.15, "price": 1}
    extras = {"hot_tank": True, "cold_tank": True, "heat_pump": True, "heat_temperature": 400, "demand_charge": 150}
    plant, hours = problem(loads, **settings, **extras, converter={"orc": orc, "wood": WOOD})
    sizes = [1200, 4500, 1500, 3000, 400, 100, 200, 3000, 2000]
    design = Design(1 + seed % 2, dict(zip(plant.offers, map(float, sizes), strict=True)))
    model = build(plant.built_as(design), hours)
    te.solve(model, gap=1e-8)
    run = CoupledRun(plant, design, hours)
    run.commit({}, None, hurried=False)
    cost, least = run.run(design).running_cost, model.running_cost()
    assert cost - run.doubt - 10 <= least <= cost + 10 <= least + 0.05 * abs(least)

    month, point = Month(plant.built_as(design), hours, 1e5), np.array([1.0, *sizes])
    tangent, moved = month.solve(point, ANY_PEAK)[0].tangent(), point + np.append(0, np.full(len(sizes), 0.01))
    assert tangent @ moved == pytest.approx(month.solve(moved, ANY_PEAK)[1], abs=1)


@pytest.mark.parametrize("seed", range(4))
def test_peak_shaving_finds_the_optimum_of_the_milp(seed):
    loads, settings = random_case(seed, hours=8)
    settings = {name: value for name, value in settings.items() if "size" not in name and name != "auxiliaries"}
    plant, hours = problem(loads, **settings, demand_charge=300)
    design = Design(1 + seed % 2, dict(zip(plant.offers, [1200.0, 6000.0, 1500.0, 3000.0], strict=True)))
    model = build(plant.built_as(design), hours)
    te.solve(model, gap=1e-8)
    run = CoupledRun(plant, design, hours)
    run.commit({}, None, hurried=False)
    cost, least = run.run(design).running_cost, model.running_cost()
    assert cost - run.doubt - 10 <= least <= cost + 10 and run.doubt <= 4e-4 * abs(least)
