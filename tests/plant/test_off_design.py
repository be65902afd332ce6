from math import exp

import pandas as pd
import pytest
from pyomo.core import Constraint, value
from pytest import approx

import thermoecon as te
from thermoecon.plant.operation import state
from thermoecon.properties import IdealGas
from thermoecon.unit_models import HeatExchanger, Sink, Source


def exchanger(**duty):
    """Equal capacity rates of 10 kW/K between 600 and 300 K, so that an effectiveness of 0.75 takes UA = 30 kW/K."""
    plant = te.Plant(fluid=IdealGas(cp=1.0, gamma=1.4))
    plant.exchanger = HeatExchanger(**duty)
    plant.hot, plant.cold = (Source(mass_flow=10, pressure=100, temperature=each) for each in (600, 300))
    plant.cooled, plant.heated = Sink(), Sink(useful=True)
    plant.connect(plant.hot, plant.exchanger.hot, plant.cooled)
    plant.connect(plant.cold, plant.exchanger.cold, plant.heated)
    plant.economics = te.Economics(hours=5000, capital_recovery_factor=0.1)
    plant.exchanger.set_cost(lambda unit: 2 * unit.heat)
    plant.add_operating("flow", plant.cold.outlet.mass_flow, above=0)
    plant.add_result("heat", plant.exchanger.heat)
    plant.add_result("investment", plant.economics.investment)
    return plant


def ntu_heat(flow, ua=30.0, hot=600):
    least, ratio = min(flow, 10), min(flow, 10) / max(flow, 10)
    decay = exp(-ua / least * (1 - ratio))
    return (hot - 300) * least * (1 - decay) / (1 - ratio * decay)


@pytest.fixture
def plant():
    return exchanger(effectiveness=0.75)


def run(plant, **inputs):
    plant.set(**inputs)
    return plant.solve()


def test_a_frozen_exchanger_follows_the_ntu_method_and_keeps_its_cost(plant):
    for flow in (6, 25, 3, 11):
        result = run(plant, flow=flow)
        assert result.results == approx({"heat": ntu_heat(flow), "investment": 4500})
        assert result.inputs == {"flow": flow, "design_flow": 10}
    assert run(plant, flow=10)["heat"] == approx(2250)


def test_a_cost_law_of_given_quantities_is_frozen_too(plant):
    plant.exchanger.set_cost(lambda unit: 100 * unit.effectiveness)
    plant.cold.set_cost(lambda unit: unit.outlet.mass_flow)
    assert run(plant, flow=6)["investment"] == approx(85)


def test_a_temperature_given_at_the_next_unit_floats_too():
    plant = exchanger()
    plant.heated.fix(temperature=525)
    assert run(plant, flow=6)["heat"] == approx(ntu_heat(6))


def test_an_operating_input_follows_its_design_until_it_is_set(plant):
    result = run(plant, design_flow=5)
    assert (result["flow"], result["heat"]) == approx((5, 0.75 * 5 * 300))


@pytest.mark.parametrize(
    "edit",
    [
        lambda plant: plant.set(**{"exchanger.effectiveness": 0.5}),
        lambda plant: plant.exchanger.fix(effectiveness=0.5),
        lambda plant: plant.exchanger.effectiveness.fix(0.5),
        lambda plant: plant.exchanger.fix(effectiveness=None, ua=10),
    ],
)
def test_any_change_of_the_design_sizes_the_plant_anew(plant, edit):
    run(plant, flow=6)
    edit(plant)
    assert plant.solve().results == approx({"heat": ntu_heat(6, ua=10), "investment": 3000})


def test_edits_that_bypass_the_plant_are_noticed(plant):
    run(plant, flow=6)
    plant.hot.outlet.temperature.value = 700.0
    assert plant.solve()["heat"] == approx(ntu_heat(6, hot=700))
    plant.exchanger.set_cost(lambda unit: unit.heat)
    assert plant.solve()["investment"] == approx(3000)
    plant.exchanger.heat.setub(3500)
    with pytest.raises(te.SolveError, match="exchanger.heat would exceed 3500"):
        run(plant, flow=30)


def test_te_solve_and_a_clone_also_run_the_plant_as_built(plant):
    plant.set(flow=6)
    te.solve(plant)
    assert plant.exchanger.heat.value == approx(ntu_heat(6))
    assert run(plant.clone(), flow=4).results == approx({"heat": ntu_heat(4), "investment": 4500})
    assert plant.exchanger.heat.value == approx(ntu_heat(6))


def test_tables_refuse_a_point_that_is_set_but_not_solved(plant):
    plant.solve()
    plant.set(flow=6)
    with pytest.raises(te.InputError, match="not solved at flow = 6"):
        plant.stream_table()


def test_a_limit_is_named_with_where_it_lies_and_the_plant_stays_usable(plant):
    plant.add_limit(plant.heated.inlet.temperature <= 570, "the product overheats")
    with pytest.raises(te.SolveError, match=r"at flow = 2 kg/s: the product overheats.* about 6\.95") as error:
        run(plant, flow=2)
    assert error.value.status == "infeasible" and ntu_heat(6.95) / 6.95 == approx(270, abs=0.2)
    assert run(plant, flow=8)["heat"] == approx(ntu_heat(8))


def test_margins_and_units_that_are_left_free(plant):
    plant.off_design(margins=[(plant.exchanger.ua, 1.5)])
    assert plant.solve()["heat"] == approx(3000 * 4.5 / 5.5)
    other = exchanger(effectiveness=0.75)
    other.off_design(free=[other.exchanger])
    assert run(other, flow=6)["heat"] == approx(0.75 * 6 * 300)


def test_a_controlled_temperature_makes_something_else_float():
    plant = exchanger()
    plant.heated.fix(temperature=525)
    plant.off_design(fix=[plant.heated.inlet.temperature], free=[plant.hot.outlet.mass_flow])
    assert run(plant, flow=6)["heat"] == approx(6 * 225)
    assert plant.exchanger.ua.value == approx(30) and plant.hot.outlet.mass_flow.value < 6


@pytest.mark.parametrize("is_named", [False, True])
def test_an_equation_that_chose_a_size_holds_at_design_only(is_named):
    plant = exchanger()
    plant.duty = Constraint(expr=plant.exchanger.heat == 225 * plant.cold.outlet.mass_flow)
    plant.off_design(free=[plant.duty] if is_named else [])
    assert run(plant, flow=6)["heat"] == approx(ntu_heat(6))
    assert run(plant, flow=10)["heat"] == approx(2250)


def test_computed_results(plant):
    plant.add_computed(lambda solved: {"twice": 2 * value(solved.exchanger.heat)}, twice=("kW", "Twice the heat"))
    assert run(plant, flow=6)["twice"] == approx(2 * ntu_heat(6))
    with pytest.raises(te.InputError, match="neither held nor optimised"):
        plant.hold("twice")


@pytest.mark.parametrize(
    "mistake, words",
    [
        (lambda plant: plant.add_operating("heat", plant.exchanger.heat), "must be a fixed variable"),
        (lambda plant: plant.off_design(free=["heat"]), "no variable of this plant"),
        (lambda plant: plant.off_design(margins=[(plant.exchanger.ua, -1)]), "must be above 0"),
        (lambda plant: plant.add_limit(True, "never"), "must be an inequality"),
    ],
)
def test_mistakes(plant, mistake, words):
    with pytest.raises(te.InputError, match=words):
        mistake(plant)


def test_a_flow_that_would_have_to_be_endless_is_named():
    plant = exchanger(heat=2000)
    plant.hot.fix(mass_flow=None)
    plant.cooled.fix(temperature=400)
    plant.off_design(free=[plant.cooled.inlet.temperature], fix=[plant.exchanger.heat])
    plant.set(flow=6.7)  # even an endless hot flow then gives less than 2000 kW
    with pytest.raises(te.SolveError, match="mass_flow would grow without end"):
        plant.solve()


def test_a_series_chooses_what_floats_once(monkeypatch):
    choices, choose = [], state.choose
    monkeypatch.setattr(state, "choose", lambda *arguments: choices.append(1) or choose(*arguments))
    flows = [4 + number / 10 for number in range(50)]
    rows = te.series(exchanger(ua=30), pd.DataFrame({"flow": flows})).rows
    assert [row["results"]["heat"] for row in rows] == approx([ntu_heat(flow) for flow in flows], rel=1e-6)
    assert len(choices) == 1
