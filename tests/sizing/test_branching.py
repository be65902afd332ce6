"""The search that branches on capacities and peaks, against the Pyomo MILP solved to the end."""

from dataclasses import replace

import numpy as np
import pytest
from sizing_plants import problem, two_days

from thermoecon.sizing.branching.boxed import Box
from thermoecon.sizing.branching.hull import Hull
from thermoecon.sizing.branching.tree import Tree
from thermoecon.sizing.choosing import exact as exact_search
from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.choosing.exact import solve_exactly
from thermoecon.sizing.cogeneration.periods import Bill

ORC = {"takes": "heat", "makes": "electricity", "efficiency": 0.2, "price": 300}
CASES = [
    {},
    {"gas_turbine_units": 2, "disposal_limit": 0.3, "gas_turbine_maintenance": 0.03},
    {"heat_pump": True, "gas_turbine_fuel_per_capacity": 0.3, "gas_turbine_steam_per_capacity": 0.1},
    {"gas_turbine_capacity": 1200, "export_limit": 300, "export_price": 0.25},
    {"gas_turbine_sizes": [800, 1200, 1800], "gas_turbine_size_prices": [3600, 3100, 2900]}
    | {"absorption_sizes": [700, 1500], "absorption_units": [1, 2], "cold_tank_sizes": [2000, 9000]},
    {"gas_turbine_required": False, "gas_turbine_capacity": 0, "converter": {"orc": ORC}},
]


def small_case(given):
    """Two short days under two bills that overlap, and a third that only has to be served."""
    settings = {"hot_tank": True, "cold_tank": True, "demand_charge": 40, "gas_turbine_required": True}
    plant, hours = problem(two_days(), **settings | given)
    hours = replace(hours, bills=())
    days = hours.only(np.r_[5:10, 29:34])
    days = replace(days, weight=np.full(10, 876.0)).also_serving(hours, np.arange(37, 40))
    bills = Bill(200.0, np.arange(10)), Bill(280.0, np.arange(5, 13))
    return plant.with_turbines(plant.turbine_counts[-1]), replace(days, bills=bills)


@pytest.mark.parametrize("given", CASES)
def test_the_bound_and_the_plant_enclose_the_optimum(given):
    plant, days = small_case(given)
    exact = solve_exactly(plant, days, Effort(gap=1e-7), "highs")
    hull = Hull(plant, days, Effort())
    low, high = (each.copy() for each in hull.widest)
    for place, (name, offer) in enumerate(plant.offers.items()):
        if offer.choices:
            low[place] = high[place] = exact.design.capacity[name]
    hull.enter(Box(low, high))
    hull.hold(np.zeros(len(days)) if exact.running is None else exact.running)
    assert hull.solve() == pytest.approx(exact.cost, rel=1e-6)

    found = Tree(plant, days, Effort(gap=2e-3)).search()
    assert found.bound <= exact.cost * (1 + 1e-7) <= found.cost * (1 + 2e-7)
    assert found.cost == pytest.approx(exact.cost, rel=0.01)
    # With no plant of its own to cap it, the bound must still not pass the optimum.
    tree = Tree(plant, days, Effort(gap=1e-9), exact.cost * 1.01)
    tree._seek_plant = lambda *_, **__: None
    assert exact.cost * 0.95 < tree.search().bound <= exact.cost * (1 + 1e-7)


def test_the_milp_closes_what_branching_leaves(monkeypatch):
    plant, days = small_case({})
    exact = solve_exactly(plant, days, Effort(gap=1e-7), "highs")
    monkeypatch.setattr(exact_search, "_FEWEST_PERIODS", 0)
    found = solve_exactly(plant, days, Effort(gap=1e-6), "highs")
    assert found.cost == pytest.approx(exact.cost, rel=2e-6)
    assert found.gap <= 1e-6 and found.stopped is None


def test_a_search_with_no_time_proves_nothing(monkeypatch):
    monkeypatch.setattr(exact_search, "_FEWEST_PERIODS", 0)
    found = solve_exactly(*small_case({}), Effort(time_limit=0.0), "highs")
    assert (found.design, found.bound, found.stopped) == (None, -np.inf, "time_limit")
