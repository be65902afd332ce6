import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from iapws.iapws08 import SeaWater, _Tb
from pyomo.core import value
from pytest import approx

import thermoecon as te
from thermoecon.properties import SEAWATER, SOLAR_SALT, Seawater, if97
from thermoecon.properties.liquids import boiling_point_elevation
from thermoecon.unit_models import Mixer, Sink, Source


def stream(fluid, **state):
    plant = te.Plant(fluid=fluid)
    plant.source, plant.sink = Source(mass_flow=1, pressure=101.325, **state), Sink()
    plant.connect(plant.source, plant.sink)
    return plant


def changes(fluid, cold, hot, **composition):
    plant, states = stream(fluid, temperature=cold, **composition), []
    for temperature in (cold, hot):
        plant.source.fix(temperature=temperature)
        plant.solve()
        states.append((plant.sink.inlet.enthalpy.value, plant.sink.inlet.entropy.value))
    return [after - before for before, after in zip(*states, strict=True)]


def coolprop_changes(name, cold, hot):
    return [(PropsSI(key, "T", hot, "P", 1e5, name) - PropsSI(key, "T", cold, "P", 1e5, name)) / 1000 for key in "HS"]


def test_solar_salt_agrees_with_coolprop():
    assert changes(SOLAR_SALT, 575, 838) == approx(coolprop_changes("INCOMP::NaK", 575, 838), rel=3e-4)


@pytest.mark.parametrize("salinity", [0.0, 0.032, 0.072])
def test_seawater_agrees_with_coolprop(salinity):
    expected = coolprop_changes(f"INCOMP::MITSW[{salinity}]", 293.15, 343.15)
    assert changes(SEAWATER, 293.15, 343.15, salinity=salinity) == approx(expected, rel=5e-3)


@pytest.mark.parametrize("temperature, salinity", [(313.15, 0.072), (328.15, 0.046), (341.15, 0.034)])
def test_boiling_point_elevation_agrees_with_teos_10(temperature, salinity):
    elevation = boiling_point_elevation(temperature, salinity)
    pressure = if97.saturation_pressure(temperature - elevation)
    assert _Tb(pressure / 1000, salinity) == approx(temperature, abs=0.02) and elevation > 0.4


def test_chemical_exergy_is_the_least_work_of_separation():
    assert SEAWATER.chemical_exergy_at(0.0) == approx(2.35, abs=0.005)  # Mata-Torres et al.
    assert SEAWATER.chemical_exergy_at(0.032) == approx(0, abs=1e-12)
    assert all(SEAWATER.chemical_exergy_at(salinity) > 0 for salinity in (0.01, 0.03, 0.034, 0.1))
    assert Seawater(sea_salinity="45 g/kg").chemical_exergy_at(0.0) > 3


def test_mixing_conserves_salt_and_destroys_exergy():
    plant = te.Plant(fluid=SEAWATER, ambient_temperature="20 degC")
    plant.brine = Source(mass_flow=4, pressure=101.325, temperature="20 degC", salinity="72 g/kg")
    plant.fresh = Source(mass_flow=5, temperature="20 degC", salinity=0)
    plant.mixer, plant.sink = Mixer(), Sink()
    plant.connect(plant.brine, plant.mixer, plant.sink)
    plant.connect(plant.fresh, plant.mixer)
    plant.solve()
    assert plant.sink.inlet.salinity.value == approx(0.032)
    assert value(plant.mixer.exergy_destruction) == approx(5 * 2.35 + 4 * 1.65, rel=0.01)


def test_height_gives_potential_exergy_and_must_match_across_a_connection():
    plant = stream(SEAWATER.at_elevation("0.5 km"), temperature=298.15, salinity=0.032)
    plant.solve()
    assert plant.stream_table()["exergy"].item() == approx(9.80665 * 0.5)
    plant.high, plant.low = Source(), Sink(fluid=SEAWATER)
    with pytest.raises(te.InputError, match="different elevations"):
        plant.connect(plant.high, plant.low)


def test_ranges_are_reported_and_frozen_salt_is_refused():
    assert "salinity of 0.15" in stream(SEAWATER, temperature=300, salinity=0.15).solve().notes[0]
    assert "900 K is outside" in stream(SOLAR_SALT, temperature=900).solve().notes[0]
    with pytest.raises(te.SolveError, match="starts to freeze"):
        stream(SOLAR_SALT, temperature="230 degC").solve()


@pytest.mark.filterwarnings("ignore:Incoming out of bound")
def test_chemical_exergy_differs_from_iapws_as_the_manual_says():
    def gibbs(salinity):
        saline = SeaWater.saline(293.15, 0.101325, salinity)["g"] if salinity else 0.0
        return SeaWater._water(293.15, 0.101325)["g"] + saline

    def above_tangent(curve, salinity):
        slope = (curve(0.032001) - curve(0.031999)) / 2e-6
        return curve(salinity) - curve(0.032) - (salinity - 0.032) * slope

    for salinity, excess in {0.0: 0.02, 0.01: 0.31, 0.05: 0.26, 0.07: 0.14, 0.1: 0.02}.items():
        assert SEAWATER.chemical_exergy_at(salinity) / above_tangent(gibbs, salinity) == approx(1 + excess, abs=0.005)
    salinities = np.linspace(0, 0.12, 61)
    quartic = np.polynomial.Polynomial.fit(salinities, [gibbs(each) for each in salinities], 4)
    assert above_tangent(quartic, 0.05) / above_tangent(gibbs, 0.05) == approx(1.18, abs=0.005)


def test_seawater_above_its_boiling_point_is_noted():
    assert "would boil" in stream(SEAWATER, temperature="110 degC", salinity=0.032).solve().notes[0]
    assert stream(SEAWATER, temperature="100.3 degC", salinity=0.032).solve().notes == ()
