"""The NumPy search and dispatch against the Pyomo model, which shares none of their reasoning."""

import numpy as np
import pytest
from sizing_plants import problem, random_case, two_days

import thermoecon as te
from thermoecon.sizing.choosing.effort import Effort
from thermoecon.sizing.choosing.exact import solve_exactly
from thermoecon.sizing.choosing.search import search
from thermoecon.sizing.cogeneration.model import build
from thermoecon.sizing.cogeneration.plant import Design
from thermoecon.sizing.running.dispatch import shortfall
from thermoecon.sizing.running.ledger import Ledger
from thermoecon.sizing.running.shadow_prices import marginal_costs


@pytest.mark.parametrize("seed", range(14))
def test_search_agrees_with_the_milp(seed):
    loads, settings = random_case(seed, hours=8)
    plant, hours = problem(loads, **settings)
    fast = search(plant, hours, Effort(), rough_gap=1e-5)
    exact = solve_exactly(plant, hours, Effort(gap=1e-7), "cbc" if seed % 4 == 3 else "highs")
    assert fast.cost == pytest.approx(exact.cost, rel=1.1e-5)
    assert fast.bound <= exact.cost + 1e-7 * abs(exact.cost)
    ledger = Ledger.of(plant, fast.design, hours)
    assert ledger.annual_cost == pytest.approx(fast.cost, rel=1e-8)
    assert not shortfall(ledger.flows).any()


def test_both_find_that_no_plant_will_do():
    plant, hours = problem(two_days(), absorption_capacity=100, electric_chiller_sizes=[200])
    assert search(plant, hours, Effort()).design is None
    assert solve_exactly(plant, hours, Effort(), "highs").design is None


@pytest.mark.parametrize("seed", range(20, 26))
def test_dispatch_and_marginal_costs_agree_with_the_milp_and_its_duals(seed):
    loads, settings = random_case(seed, hours=24)
    plant, hours = problem(loads, **settings)
    turbines = plant.gas_turbine.count
    design = Design(turbines, {"gas_turbine": 1500, "boiler": 6000, "absorption": 2100, "electric_chiller": 2300})
    ledger, model = Ledger.of(plant, design, hours), build(plant.built_as(design), hours)
    assert te.solve(model, gap=1e-9).objective == pytest.approx(ledger.annual_cost, rel=1e-8)

    # Without its redundant inequalities, which hold the loads too, the balances' duals are the whole marginal cost.
    model.while_on.deactivate()
    for on in model.gas_turbine.on.values():
        on.fix(round(on.value))
    te.solve(model)
    running = np.array([round(each()) for each in model.gas_turbine.running.values()])
    for service, costs in marginal_costs(plant, design, hours, running).items():
        duals = np.array([model.dual[each] for each in model.balance[service, :]]) / hours.weight
        loaded = (hours.heat > 0) & (getattr(hours, service) > 0)
        assert costs[loaded] == pytest.approx(duals[loaded], abs=1e-7)


def test_power_law_prices_agree_with_a_scan():
    fixed = {"boiler_capacity": 5000, "absorption_capacity": 2000, "electric_chiller_capacity": 4000}
    plant, hours = problem(two_days(), gas_turbine_price_exponent=0.6, recovery_boiler_price_exponent=0.8, **fixed)
    found = search(plant, hours, Effort(gap=1e-6))
    scan = [Ledger.of(plant, found.design.resized(gas_turbine=size), hours) for size in np.linspace(500, 2500, 81)]
    least = min(each.annual_cost for each in scan)
    assert found.bound <= found.cost <= least <= found.cost * 1.001
    size = found.design.capacity["gas_turbine"]
    assert plant.investments(found.design)["gas_turbine"] == pytest.approx(3203.7e3 * (size / 1000) ** 0.6)


def test_an_early_stop_keeps_a_true_bound():
    plant, hours = problem(two_days())
    best, calls = search(plant, hours, Effort(gap=1e-6)), []

    def press_ctrl_c_soon(text):
        calls.append(text)
        effort.interrupted = len(calls) > 2

    effort = Effort(gap=1e-6, listener=press_ctrl_c_soon)
    early = search(plant, hours, effort)
    assert early.stopped == "interrupted" and early.gap > 1e-3
    assert early.bound <= best.cost <= early.cost
