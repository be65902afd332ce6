import pytest
from exergy_plants import closed_brayton, cogeneration, priced, refrigerator
from pyomo.core import ConcreteModel

import thermoecon as te
from thermoecon.costing.exergy.average_costs import product_costs


@pytest.fixture(scope="module")
def plant():
    plant = cogeneration()
    plant.solve()
    return plant


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"waste": "orign"}, "Did you mean origin"),
        ({"dissipation": None}, "rule for dissipation"),
        ({"waste": {"turbin": 1}}, "Did you mean turbine"),
        ({"waste": {"turbine": -1}}, "share of turbine in waste is -1"),
        ({"waste": {"turbine": 0}}, "nobody pays"),
        ({"waste": {"cooler": 1}}, "singular: the cost of .*cooler"),
        ({"useful": ["stack.inlet"]}, r"Sink\(useful=True\)"),
        ({"useful": 3}, "open heat port"),
        ({"energy_unit": "kW"}, "energy_unit is 'kW'"),
    ],
)
def test_bad_options_are_explained(plant, options, message):
    with pytest.raises(te.InputError, match=message):
        te.exergy_costs(plant, **options)


def test_only_a_solved_plant_is_costed():
    with pytest.raises(te.InputError, match="takes a solved thermoecon.Plant"):
        te.exergy_costs(ConcreteModel())
    plant = closed_brayton()
    plant.solve()
    plant.compressor.fix(pressure_ratio=7)
    with pytest.raises(te.InputError, match="not solved"):
        te.exergy_costs(plant)


def test_a_cost_outside_the_accounts_fails_the_balance():
    plant = priced(closed_brayton(), turbine=30)
    plant.solve()
    plant.economics.investment.set_value(plant.economics.investment.expr + 1e5)
    with pytest.raises(te.InputError, match=r"does not close: the plant costs 40 \$/h.*account for 30"):
        te.exergy_costs(plant)


def test_destruction_that_the_flows_do_not_explain_fails_the_balance():
    plant = closed_brayton()
    plant.solve()
    plant.turbine.exergy_destruction.set_value(2 * plant.turbine.exergy_destruction.expr)
    with pytest.raises(te.SolveError, match="exergy balance does not close"):
        te.exergy_costs(plant)


def test_a_cost_law_without_a_value_names_its_unit():
    plant = priced(closed_brayton())
    plant.solve()
    plant.turbine.set_cost(lambda unit: (0.5 - unit.efficiency) ** 0.7)
    with pytest.raises(te.InputError, match="capital cost of turbine is nan"):
        te.exergy_costs(plant)


def test_kept_equations_follow_every_edit():
    plant = closed_brayton()
    plant.solve()
    assert product_costs(plant)["net_power"].cost_rate == 0
    priced(plant, turbine=30)
    assert product_costs(plant)["net_power"].cost_rate == pytest.approx(30)
    plant.turbine.set_cost(1e5)
    assert product_costs(plant)["net_power"].cost_rate == pytest.approx(10)
    plant.economics.buy(plant.heater.reservoir, 5)
    plant.compressor.fix(pressure_ratio=9)
    plant.solve()
    expected = plant.net_power.value, plant.heater.exergy_fuel(), 10 + 0.018 * plant.heater.heat.value
    assert product_costs(plant)["net_power"] == pytest.approx(expected)


def test_tables_name_their_index_and_the_unit_of_every_column_of_numbers(plant):
    ratios = {"second_law_efficiency", "exergy_efficiency", "relative_cost_difference", "exergoeconomic_factor"}
    for table in te.exergy_costs(plant).tables().values():
        assert all(table.index.names)
        assert set(table.attrs["units"]) == set(table.select_dtypes("number")) - ratios


def test_the_parts_of_exergy_add_up(plant):
    streams = te.exergy_costs(plant).streams.query("kind == 'material'")
    parts = streams[["physical", "chemical", "potential"]].sum(axis="columns")
    assert parts.tolist() == pytest.approx(streams["exergy"].tolist(), abs=1e-6)


def test_the_result_prints_with_and_without_money_and_names_stay_text():
    plant = refrigerator()
    plant.solve()
    assert "kW of resources per kW" in repr(te.exergy_costs(plant))
    plant.currency = "<b>"
    costs = te.exergy_costs(priced(plant, turbine=3))
    assert "<b>/MWh" in repr(costs) and max(map(len, repr(costs).splitlines()[1:-3])) <= 120
    assert "&lt;b&gt;/MWh" in costs._repr_html_() and "<b>" not in costs._repr_html_()
