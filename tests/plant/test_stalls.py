"""No flow and no heat meets any pinch. That root is never a design, but a flow may be zero for a reason."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from user_plants import PLANTS

import thermoecon as te
from thermoecon.plant.operation.simulation import vet
from thermoecon.plant.parts import parts_of
from thermoecon.properties import AIR, WATER
from thermoecon.unit_models import Drum, HeatExchanger, Mixer, Sink, Source, Splitter


def drum_boiler(gas_flow=120, **duty):
    plant = PLANTS["drum_boiler"]()
    plant.set(design_load=gas_flow, load=gas_flow)
    plant.evaporator.fix(cold_end_difference=None, **duty)
    return plant


@pytest.mark.parametrize(("gas_flow", "duty"), [(1, {"pinch": 12}), (2000, {"pinch": 12}), (120, {"ua": 360})])
def test_a_drum_boiler_raises_the_steam_of_its_heat_balance(gas_flow, duty):
    plant = drum_boiler(gas_flow, **duty)
    plant.solve()
    boiling, feed, steam = plant.drum.steam.temperature.value, plant.drum.feed, plant.turbine.inlet
    leaving = AIR.estimate({"pressure": 104, "temperature": boiling + plant.evaporator.pinch.value})["enthalpy"]
    heat = gas_flow * (plant.gas.outlet.enthalpy.value - leaving)
    assert steam.mass_flow.value == approx(heat / (steam.enthalpy.value - feed.enthalpy.value))
    assert steam.mass_flow.value == approx(0.125 * gas_flow, rel=0.01)


def test_the_root_without_steam_is_refused_and_the_next_solve_leaves_it():
    plant = drum_boiler(pinch=12)
    plant.solve()
    with pytest.MonkeyPatch.context() as patch:  # the guesses and the check that lead away from it
        patch.setattr(Drum, "guess", guess_that_keeps_the_flow)
        patch.setattr("thermoecon.plant.wiring.stalls.Stalls.check", lambda _: None)
        stalled = drum_boiler(pinch=12)
        stalled.solve()
    assert stalled.net_power.value == approx(0, abs=1e-6)
    with pytest.raises(te.SolveError, match="anything flows into .*passes no heat"):
        vet(parts_of(stalled))
    stalled.solve()
    assert stalled.net_power.value == approx(plant.net_power.value)


def guess_that_keeps_the_flow(drum):
    drum.steam.guess(drum.feed, quality=1.0)
    drum.downcomer.guess(drum.feed, mass_flow=5 * drum.feed.mass_flow.value, quality=0.0)


@pytest.mark.parametrize("closed_by", ["a fraction", "an overflow"])
def test_an_exchanger_in_a_closed_branch_is_solved(closed_by):
    p = te.Plant(fluid=WATER)
    p.gas, p.stack = Source(fluid=AIR, mass_flow=10, temperature=400, pressure=101), Sink(fluid=AIR)
    p.water, p.split, p.merge, p.drain = Source(mass_flow=5, temperature=300, pressure=500), Splitter(), Mixer(), Sink()
    p.exchanger = HeatExchanger(hot_fluid=AIR, ua=5)
    p.connect(p.gas, p.exchanger.hot, p.stack)
    p.connect(p.water, p.split, p.merge, p.drain)
    p.connect(p.split, p.exchanger.cold, p.merge)
    if closed_by == "a fraction":
        p.split.fix(fraction_2=0)
    else:
        surplus = p.water.outlet.mass_flow - 8 * pyo.units.kg / pyo.units.s
        p.overflow = pyo.Constraint(expr=p.split.outlet_2.mass_flow == (surplus + abs(surplus)) / 2)
    assert p.solve().status == "solved" and p.exchanger.heat.value == approx(0, abs=1e-6)
