"""A plant that is solved again after large changes gives what a new one gives."""

import subprocess
import sys

import numpy as np
import pytest
from cycles import CYCLES, with_thermoecon

import thermoecon as te
from thermoecon.properties import AIR, WATER
from thermoecon.solvers_config import solving
from thermoecon.solvers_config.resolving.repeat import Repeat
from thermoecon.unit_models import HeatExchanger, HeatRecoverySteamGenerator, Sink, Source


def refuse_slower_ways(patch):
    patch.setattr(solving, "solve_case", None)
    patch.setattr(Repeat, "_checked", None)


@pytest.mark.parametrize("cycle", ["brayton", "rankine", "heat_pump", "eight_heaters"])
def test_random_changes_need_no_full_solve(cycle, monkeypatch):
    random, model = np.random.default_rng(0), with_thermoecon.Model(cycle)
    model.solve({})
    with monkeypatch.context() as patch:
        refuse_slower_ways(patch)
        for _ in range(12):
            point = {
                name: random.uniform(max(0.9 * start, low), min(1.1 * start, high))
                for name, (start, low, high) in CYCLES[cycle].design.items()
            }
            again = model.solve(point)
    assert again == pytest.approx(with_thermoecon.Model(cycle).solve(point), rel=1e-8)


def boiler(kind, gas_temperature):
    plant = te.Plant(fluid=WATER)
    plant.gas = Source(fluid=AIR, mass_flow=100, temperature=gas_temperature, pressure=105)
    plant.feed = Source(temperature=350, pressure=2000)
    plant.boiler, plant.stack, plant.steam = kind(hot_fluid=AIR, pinch=20), Sink(fluid=AIR), Sink(useful=True)
    plant.connect(plant.gas, plant.boiler.hot, plant.stack)
    plant.connect(plant.feed, plant.boiler.cold, plant.steam)
    if kind is HeatExchanger:
        plant.steam.inlet.fix(temperature=550)
    plant.solve()
    return plant


@pytest.mark.parametrize("kind", [HeatExchanger, HeatRecoverySteamGenerator])
def test_a_given_pinch_moves_from_the_bubble_point_to_the_cold_end(kind, monkeypatch):
    plant, cold_ends = boiler(kind, 800), []
    for temperature in (850, 950, 1100, 1200, 1000, 900):
        plant.gas.fix(temperature=temperature)
        with monkeypatch.context() as patch:
            refuse_slower_ways(patch)
            plant.solve()
        cold_ends.append(plant.boiler.cold_end_difference.value)
        if temperature in (1200, 900):
            assert plant.boiler.ua.value == pytest.approx(boiler(kind, temperature).boiler.ua.value, rel=1e-7)
    assert min(cold_ends) == pytest.approx(20) and max(cold_ends) > 30


def test_a_pinch_and_an_end_may_both_be_given():
    plant = boiler(HeatExchanger, 800)
    plant.feed.fix(pressure=None)
    for difference in (70, 65, 60):
        plant.boiler.fix(cold_end_difference=difference)
        plant.solve()
        profile = plant.boiler.profile()
        assert min(np.subtract(profile.hot, profile.cold)) == pytest.approx(20, abs=1e-3)


def test_a_sweep_vets_every_point():
    plant = with_thermoecon.rankine()
    rows = te.sweep(plant, {"condenser_pressure": [10.0, 8.0, 6.0, 8.0]}, inputs={"ambient_temperature": 312}).rows
    assert [row["status"] for row in rows] == ["solved", "solved", "failed", "solved"]
    assert rows[3]["results"] == pytest.approx(rows[1]["results"], rel=1e-9)


def test_importing_leaves_the_garbage_collector_working():
    code = (
        "import gc, weakref, thermoecon as te; plant = te.load_plant('solar-brayton'); plant.solve(); te.sweep;"
        "alive = weakref.ref(plant); del plant; gc.collect(); print(gc.isenabled(), alive())"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True None\n"


def test_a_forgotten_quality_is_the_first_suggestion():
    plant = with_thermoecon.rankine()
    plant.condenser.outlet.fix(quality=None)
    with pytest.raises(te.SolveError, match="Fix 1 of condenser.outlet.quality"):
        plant.solve()
