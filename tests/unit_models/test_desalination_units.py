from math import log10, pi

import pytest
from iapws import IAPWS97
from pyomo.core import value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.optimize import brentq

import thermoecon as te
from thermoecon.properties import SEAWATER, WATER
from thermoecon.unit_models import Pipeline, Sink, Source, add_med_train


def distiller(effects, steam_temperature="70 degC", last_temperature="40 degC"):
    plant = te.Plant(fluid=SEAWATER)
    train = add_med_train(plant, effects)
    plant.steam, plant.condensate = Source(fluid=WATER, temperature=steam_temperature, quality=1), Sink(fluid=WATER)
    plant.sea, plant.outfall = Source(temperature="20 degC", pressure=101.325, salinity=0.035), Sink()
    plant.connect(plant.steam, train.steam, plant.condensate)
    plant.connect(plant.sea, train.seawater, plant.outfall)
    train.effects[0].fix(preheater_approach=4)
    train.effects[-1].brine_outlet.fix(temperature=last_temperature, salinity=0.07)
    train.condenser.fix(approach=4)
    train.water.inlet.fix(mass_flow=100)
    return plant, train


@pytest.mark.parametrize(
    "effects, hot, cold", [(2, "60 degC", "45 degC"), (6, 343.15, 311), (20, "95 degC", "38 degC")]
)
def test_a_train_solves_unaided_and_balances(effects, hot, cold):
    plant, train = distiller(effects, hot, cold)
    plant.solve()
    sea, outfall, water, steam = plant.sea.outlet, plant.outfall.inlet, train.water.inlet, plant.steam.outlet
    assert train.effects[0].brine_inlet.mass_flow.value == approx(100 / (1 - 0.035 / 0.07))
    assert value(outfall.mass_flow * outfall.salinity) == approx(0.035 * sea.mass_flow.value)
    latent = IAPWS97(T=steam.temperature.value, x=1).h - IAPWS97(T=steam.temperature.value, x=0).h
    assert value(outfall.energy + water.energy - sea.energy) == approx(steam.mass_flow.value * latent)
    assert [effect.area.value for effect in train.effects] == approx([train.effects[0].area.value] * effects)
    assert 0.6 * effects < 100 / steam.mass_flow.value < effects
    assert (plant.unit_table().filter(like="effect_", axis=0)["exergy_destruction"] > 0).all()


def test_a_users_train_runs_at_part_load_with_no_further_declarations():
    plant, train = distiller(4)
    train.water.inlet.fix(mass_flow=None)
    plant.steam.fix(mass_flow=30)
    plant.add_operating("steam_flow", plant.steam.outlet.mass_flow)
    plant.solve()
    areas = [area.value for area in train.areas]
    plant.off_design(free=[train.effects[-1].brine_outlet.temperature])
    plant.set(steam_flow=20)
    plant.solve()
    assert [area.value for area in train.areas] == approx(areas)
    assert train.effects[-1].brine_outlet.temperature.value > 320
    assert_units_consistent(plant)


def pipes(altitude, distance):
    plant = te.Plant(fluid=SEAWATER, ambient_temperature=293.15)
    plant.pipeline = pipeline = Pipeline(altitude=altitude, distance=distance)
    state = {"temperature": 293.15, "pressure": 101.325, "salinity": 0.032}
    plant.sea, plant.taken = Source(mass_flow=1000, **state), Sink(fluid=pipeline.at_site)
    plant.brine, plant.outfall = Source(fluid=pipeline.at_site, mass_flow=600, **state), Sink()
    plant.connect(plant.sea, pipeline.supply, plant.taken)
    plant.connect(plant.brine, pipeline.discharge, plant.outfall)
    plant.solve()
    return plant


def colebrook_loss(flow, kilometres):
    diameter = (flow / 1025 / 1.7 * 4 / pi) ** 0.5
    root = brentq(lambda x: x + 2 * log10(4.5e-5 / diameter / 3.7 + 2.51 * x / (1.7e6 * diameter)), 1, 30)
    return 1000 * kilometres / diameter / root**2 * 1.7**2 / 2 / 9.80665


def test_a_pipeline_lifts_recovers_and_gives_potential_exergy():
    plant = pipes(altitude=500, distance=50)
    pipeline = plant.pipeline
    assert pipeline.pump_power.value == approx(9.80665 * (500 + colebrook_loss(1000, 50)) / 0.8, rel=2e-3)
    assert pipeline.recovered_power.value == approx(0.8 * 0.6 * 9.80665 * (500 - colebrook_loss(600, 50)), rel=5e-3)
    assert value(pipeline.exergy_product) == approx(9.80665 * 500)
    assert_units_consistent(pipeline)


def test_on_flat_land_the_discharge_is_pumped_too():
    pipeline = pipes(altitude=0, distance=10).pipeline
    assert pipeline.recovered_power.value == approx(0, abs=1e-4)
    losses = colebrook_loss(1000, 10) + 0.6 * colebrook_loss(600, 10)
    assert pipeline.pump_power.value == approx(9.80665 * losses / 0.8, rel=0.015)
