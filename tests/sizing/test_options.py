"""Offering more never makes the reported cost higher."""

from itertools import combinations

import numpy as np
import pytest
from sizing_plants import building, two_days

import thermoecon as te

SITE = {"partial_year": True, "gap": 0.05}  # so loose a search often ends on a plant that a plainer one beats


def options(rng):
    wood = {"takes": "fuel", "makes": "heat", "efficiency": 0.8, "price": rng.uniform(200, 900), "fuel_price": 0.15}
    return [
        {"hot_tank_price": rng.uniform(50, 600)},
        {"cold_tank_price": rng.uniform(50, 600)},
        {"heat_pump_price": rng.uniform(500, 4000)},
        {"converter": {"wood": wood}},
    ]


@pytest.mark.parametrize("seed", [1, 2])
def test_an_option_never_makes_the_answer_dearer(seed):
    rng = np.random.default_rng(seed)
    loads = building(*rng.uniform([500, 0, 0], [1500, 3000, 2500], (8, 3)).T, start="2017-01-01 04:00")
    site = SITE | {"gas_price": rng.uniform(1.2, 2.2), "demand_charge": 60 * (seed % 2), "heat_temperature": 400}
    offered = [options(rng)[(seed + step) % 4] for step in range(2)]
    costs = {
        chosen: te.size(loads, **site, **{key: value for each in chosen for key, value in offered[each].items()})
        for size in range(3)
        for chosen in combinations(range(2), size)
    }
    for fewer, more in combinations(costs, 2):
        assert not set(fewer) < set(more) or costs[more]["annual_cost"] <= costs[fewer]["annual_cost"]


def test_what_is_not_bought_is_still_reported():
    plain, offered = (te.size(two_days(), **SITE, gas_price=1.5, **more) for more in ({}, {"hot_tank_price": 3000}))
    assert offered["annual_cost"] <= plain["annual_cost"] and offered["hot_tank_capacity"] == 0
    assert not offered.dispatch["hot_tank_level"].any()
    tank = offered.coherence.loc["hot_tank_capacity"]
    assert 0 <= tank["value_of_more"] < tank["annual_price"]


def test_the_kind_is_chosen_with_the_demand_charge():
    """Only the charge pays for a prime mover here, and the microturbine is the cheaper per kW."""
    loads = building([100, 100, 160, 100], np.zeros(4), np.zeros(4))
    site = {"partial_year": True, "electricity_price": 0.5, "gas_price": 1.9, "demand_charge": 900}
    site |= {"gas_turbine_max_size": 100}
    best, *kinds = (te.size(loads, **site, prime_mover=kind) for kind in ("best", "engine", "microturbine"))
    assert best["annual_cost"] == min(each["annual_cost"] for each in kinds)
    assert best["gas_turbine_capacity"] > 0 and best["optimality_gap"] <= 1e-3
