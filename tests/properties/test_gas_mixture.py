"""Mixtures of ideal gases, against CoolProp's ideal-gas parts and published tables."""

import math
import pickle

import numpy as np
import pytest
from gas_plants import AIR, AIR_MOLES, METHANE
from pyomo.core import value

import thermoecon as te
from thermoecon.properties import GasMixture
from thermoecon.properties.gases.species import ENVIRONMENTS, all_species
from thermoecon.properties.gases.temperature import gas_temperature
from thermoecon.unit_models import Sink, Source


def stream_of(fluid, ambient=298.15, **state):
    plant = te.Plant(fluid=fluid, ambient_temperature=ambient)
    plant.source, plant.sink = Source(mass_flow=1, **state), Sink()
    plant.connect(plant.source, plant.sink)
    return plant.solve().notes, plant.sink.inlet


def test_heat_capacities_agree_with_coolprop():
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    names = {"C4H10": "n-Butane", "C5H12": "n-Pentane", "C7H16": "n-Heptane", "C3H8": "n-Propane"}
    for formula, gas in all_species().items():
        if formula != "C2H2":  # CoolProp lacks it
            name, fluid = names.get(formula, gas.name.replace(" ", "").upper()), GasMixture({formula: 1})
            for temperature in (300.0, 600.0):
                ends = (fluid.estimate({"pressure": 1, "temperature": temperature + step}) for step in (-0.5, 0.5))
                expected = coolprop.PropsSI("Cp0mass", "T", temperature, "Dmolar", 1e-3, name) / 1e3
                assert np.diff([end["enthalpy"] for end in ends]) == pytest.approx(expected, rel=0.02), formula


@pytest.mark.parametrize(("gas", "expected"), [("methane", 50_025), ("H2", 119_950), ("co", 10_103)])
def test_heating_values(gas, expected):
    assert GasMixture({gas: 1}).heating_value == pytest.approx(expected, rel=2e-4)


def test_tabulated_exergies_of_fuels_are_the_work_of_burning_them(monkeypatch):
    for environment, table in ENVIRONMENTS.items():
        for formula in [each for each in table if all_species()[each].burns]:
            tabulated = all_species()[formula].chemical_exergy(environment)
            monkeypatch.delitem(table, formula)
            assert all_species()[formula].chemical_exergy(environment) == pytest.approx(tabulated, rel=4e-3), formula


def test_random_states_invert_and_obey_the_gibbs_relation():
    random = np.random.default_rng(1)
    for _ in range(40):
        formulas = random.choice(list(all_species()), 4, replace=False).tolist()
        fluid = GasMixture(dict(zip(formulas, random.dirichlet(np.ones(4)), strict=True)))
        pressure, temperature = random.uniform(10, 4000), random.choice([random.uniform(250, 2500), 1000])
        low, high = (
            fluid.estimate({"pressure": pressure, "temperature": temperature + step}) for step in (-0.01, 0.01)
        )
        assert high["enthalpy"] - low["enthalpy"] == pytest.approx(temperature * (high["entropy"] - low["entropy"]))
        for name in ("enthalpy", "entropy"):
            assert fluid.estimate({"pressure": pressure, name: low[name]}) == pytest.approx(low, rel=1e-6)


@pytest.mark.parametrize("species", [("N2", "O2", "CO2", "H2O"), ("CH4", "C7H16")])
def test_temperature_follows_from_enthalpy_with_its_derivatives(species):
    random, routine = np.random.default_rng(3), gas_temperature(species)
    count = len(species) + 1
    for temperature in (200, 999.9, 1000.1, 4000, *random.uniform(200, 3000, 10)):
        shares = random.dirichlet(np.ones(len(species)))
        fluid = GasMixture(dict(zip(species, shares, strict=True)), basis="mass")
        point = np.array([fluid.estimate({"pressure": 100, "temperature": temperature})["enthalpy"], *shares])
        found = routine.numbers(*point, order=2)
        assert found[0] == pytest.approx(temperature, abs=1e-7)
        step = 1e-6 * np.eye(count)[1]
        slopes = np.subtract(*(routine.numbers(*(point + way), order=1) for way in (step, -step))) / 2e-6
        assert [found[2], found[count + 2], found[2 * count + 1]] == pytest.approx(slopes[:3], rel=1e-4)


def test_water_condenses_at_the_dead_state():
    """By the textbook's steps: the gas that is left is saturated, and the rest is liquid."""
    _, port = stream_of(GasMixture({"N2": 0.7, "H2O": 0.3}), temperature=400, pressure=101.325)
    saturated = 3.1697 / 101.325
    vapour = 0.7 * saturated / (1 - saturated)
    mixing = 8.31446 * 298.15 * (0.7 * math.log(1 - saturated) + vapour * math.log(saturated))
    expected = (0.7 * 639 + vapour * 8636 + (0.3 - vapour) * 45 + mixing) / (0.7 * 28.014 + 0.3 * 18.015)
    assert value(port.exergy_parts["chemical"]) == pytest.approx(expected, abs=0.03)


def test_steam_alone_has_the_exergy_of_water():
    _, gas = stream_of(GasMixture({"water": 1}), temperature=700, pressure=50)
    _, steam = stream_of(te.properties.WATER, temperature=700, pressure=50)
    assert value(gas.exergy_parts["physical"]) == pytest.approx(value(steam.exergy), rel=1e-3)


@pytest.mark.parametrize("ambient", [150, 250, 298.15, 400])
def test_there_is_no_physical_exergy_in_dry_air_at_any_dead_state(ambient):
    assert value(stream_of(AIR, ambient, temperature=ambient, pressure=101.325)[1].exergy_parts["physical"]) < 1e-9
    wet = stream_of(GasMixture({"N2": 0.9, "H2O": 0.1}), ambient, temperature=500, pressure=101.325)[1]
    assert 0 < value(wet.exergy_parts["physical"]) < 500


def test_states_that_the_model_does_not_cover_are_named():
    assert (
        "below the dew point of 318.96"
        in stream_of(GasMixture({"N2": 0.9, "H2O": 0.1}), temperature=310, pressure=100)[0][0]
    )
    assert "outside the 200 to 6000 K" in stream_of(AIR, temperature=150, pressure=100)[0][0]


def test_the_same_gas_is_equal_however_it_is_written():
    assert GasMixture(AIR.mass_fractions(), basis="mass", name="air") == AIR == pickle.loads(pickle.dumps(AIR))
    assert AIR.mole_fractions() == pytest.approx(AIR_MOLES)
    assert GasMixture({"Methane": "100 %", "N2": 0}) == METHANE != GasMixture({"CH4": 1}, environment="szargut")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"methan": 1},), "Did you mean methane"),
        (({"N2": 79, "O2": 21},), "Divide percentages by 100"),
        (({"N2": 0.7, "O2": 0.2},), "add up to 0.9"),
        (({"N2": 1.1, "O2": -0.1},), "share of O2 is -0.1"),
        (({"N2": math.nan},), "share of N2"),
        (({"N2": 0.5, "nitrogen": 0.5},), "twice"),
        (("CH4",), "share of each gas"),
        (({"N2": 1}, "volume"), "mole or mass"),
    ],
)
def test_bad_compositions_are_explained(arguments, message):
    with pytest.raises(te.InputError, match=message):
        GasMixture(*arguments)
