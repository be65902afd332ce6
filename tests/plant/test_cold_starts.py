"""A plant solves with no starting values, whichever quantities determine it."""

import numpy as np
import pytest
from cold_starts import Trial
from pytest import approx
from user_plants import PLANTS

import thermoecon as te
from thermoecon.plant.parts import parts_of


def named(trial, label):
    return [each for each in trial.wiring.quantities() if each.label == label]


@pytest.mark.parametrize(
    "name, specification, result",
    [
        ("two_pressures", "air.outlet.mass_flow", "net_power"),
        ("double_flash", "well.outlet.pressure", "valve_1.pressure_ratio"),
        ("process_steam", "header.inlet.pressure", "feed.outlet.mass_flow"),
    ],
)
def test_a_result_in_place_of_a_specification_gives_the_same_design(name, specification, result):
    trial = Trial(name)
    with trial.swapped(freed := named(trial, specification), named(trial, result)):
        assert not trial.is_at_solution(freed)
        assert te.solve(trial.plant).solver == "newton"
        assert trial.is_at_solution(freed)


@pytest.mark.parametrize("name", ["back_pressure", "recuperated_turbine"])
def test_random_swaps(name):
    trial, random = Trial(name), np.random.default_rng(1)
    for _ in range(6):
        with trial.swapped(*trial.draw(random, 2)):
            trial.plant.solve()
            trial.plant.require_solved()


def test_a_specification_that_cannot_be_met_leaves_the_plant_as_it_was():
    plant = PLANTS["back_pressure"]()
    plant.turbine.fix(efficiency=None, power="30 MW")
    variables = parts_of(plant).wiring.variables()
    before = [(each.value, each.fixed) for each in variables]
    with pytest.raises(te.SolveError, match="turbine.efficiency would be"):
        plant.solve()
    assert [(each.value, each.fixed) for each in variables] == before
    plant.turbine.fix(power="7 MW")
    assert plant.solve()["net_power"] == approx(7000, rel=0.03)


def test_the_search_keeps_the_time_limit():
    plant = PLANTS["back_pressure"]()
    with pytest.raises(te.SolveError) as error:
        plant.solve(time_limit=1e-6)
    assert error.value.status == "time_limit" and plant.solve().status == "solved"
