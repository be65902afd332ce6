"""RealFluid and Liquid against CoolProp. THERMOECON_ALL_FLUIDS=1 prepares every fluid in full, which takes a minute."""

import json
import os
import pickle
import subprocess
import sys

import casadi as ca
import CoolProp
import numpy as np
import pyomo.environ as pyo
import pytest
from CoolProp.CoolProp import FluidsList, PropsSI, get_fluid_param_string, get_global_param_string
from fluid_plants import refrigerator
from pyomo.util.check_units import assert_units_consistent
from real_fluids.versus_coolprop import largest_errors, random_states

import thermoecon as te
from thermoecon.properties import Liquid, RealFluid
from thermoecon.properties.real import store
from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.real_fluid import state_at_enthalpy, state_at_temperature
from thermoecon.unit_models import Heater, Sink, Source

BLENDS = dict.fromkeys(("Air", "R404A", "R407C", "R410A", "R507A", "SES36"), 0.1)
PREPARED = (
    sorted(FluidsList())
    if os.environ.get("THERMOECON_ALL_FLUIDS")
    else ["R134a", "CO2", "Ammonia", "n-Pentane", "R407C"]
)


def test_every_fluids_equation_of_state_agrees_with_coolprop():
    for name in FluidsList():
        equation = Helmholtz(json.loads(get_fluid_param_string(name, "JSON"))[0]["EOS"][0])
        reference, random = CoolProp.AbstractState("HEOS", name), np.random.default_rng(1)
        reference.specify_phase(CoolProp.iphase_gas)  # the equation itself, with no search for the stable phase
        for x, y in zip(random.uniform(-0.2, 0.4, 5), random.uniform(-4, 0.9, 5), strict=True):
            density, temperature = equation.reducing_density * np.exp(y), equation.reducing_temperature / np.exp(x)
            reference.update(CoolProp.DmassT_INPUTS, density, temperature)
            found = [1000 * float(each) for each in equation.properties([x, y])]
            assert found == pytest.approx([reference.hmass(), reference.smass()], rel=1e-9, abs=1e-5), name


@pytest.mark.parametrize("name", PREPARED)
def test_random_states_are_found_from_pressure_and_enthalpy(name):
    temperature, entropy, state = largest_errors(name, 150)
    assert temperature < BLENDS.get(name, 1e-6), state
    assert entropy < BLENDS.get(name, 1e-3) / 50


@pytest.mark.parametrize("name", PREPARED)
def test_tabulated_values_and_slopes_agree_with_the_equation_of_state(name):
    """Second derivatives are never tabulated, so what comes with them is from the equation itself."""
    fluid, random = RealFluid(name), np.random.default_rng(3)
    pressures = ca.SX(fluid.critical_pressure * np.exp(random.uniform(-3, 1.5, 1000)))
    temperatures = ca.SX(random.uniform(1.2 * fluid.temperature_range[0], fluid.temperature_range[1], 1000))
    enthalpies = state_at_temperature(fluid.name).derivatives(0, pressures, temperatures)[:, 0]
    routine = state_at_enthalpy(fluid.name)
    values, slopes, exact = (
        ca.evalf(routine.derivatives(order, pressures, enthalpies)).full().reshape(1000, -1, 6) for order in range(3)
    )
    for column in (0, 3):  # the temperature and the density
        errors = np.abs(values[:, 0, column] / exact[:, 0, column] - 1)
        assert errors.max() < 1e-9
        assert np.quantile(errors, 0.9) < 3e-11
    assert np.abs(values[:, 0, 1] - exact[:, 0, 1]).max() < 1e-8
    for along in (1, 2):
        found, expected = slopes[:, along, [0, 1, 3]], exact[:, along, [0, 1, 3]]
        assert np.all(np.abs(found - expected) < 1e-5 * (np.abs(expected) + np.median(np.abs(expected), axis=0)))


def test_the_table_is_not_trusted_where_the_saturation_line_scatters():
    fluid = RealFluid("MethylStearate")
    for share in 1 - np.geomspace(1e-6, 1e-3, 100):
        state = fluid.estimate({"pressure": share * fluid.critical_pressure, "temperature": 530.0})
        value, exact = (
            state_at_enthalpy(fluid.name).numbers(state["pressure"], state["enthalpy"], order=order)[3]
            for order in (0, 2)
        )
        assert value == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("name", ["R134a", "CO2"])
def test_starting_values_are_found_from_temperature_or_entropy(name):
    fluid = RealFluid(name)
    for state in list(random_states(name, 90, seed=2))[::3]:
        known = {"pressure": state["pressure"]}
        assert fluid.estimate(known | {"entropy": state["entropy"]})["enthalpy"] == pytest.approx(state["enthalpy"])
        if abs(fluid.estimate(known | {"enthalpy": state["enthalpy"]})["superheat"]) > 0.01:
            found = fluid.estimate(known | {"temperature": state["temperature"]})
            assert found["enthalpy"] == pytest.approx(state["enthalpy"], abs=1e-4)


@pytest.mark.parametrize("pressure, temperature", [(7700, 305), (100, 300), (5000, 250), (25_000, 800)])
def test_first_and_second_derivatives_agree_with_coolprop(pressure, temperature):
    reference, (T, p, h) = CoolProp.AbstractState("HEOS", "CO2"), (CoolProp.iT, CoolProp.iP, CoolProp.iHmass)
    reference.update(CoolProp.PT_INPUTS, 1000 * pressure, temperature)
    reference.update(CoolProp.DmassT_INPUTS, reference.rhomass(), temperature)
    first = [1e3 * reference.first_partial_deriv(T, *along) for along in ((p, h), (h, p))]
    second = [
        1e6 * reference.second_partial_deriv(T, *one, *two) for one in ((p, h), (h, p)) for two in ((p, h), (h, p))
    ]
    x = ca.SX.sym("x", 2)
    hessian, gradient = ca.hessian(state_at_enthalpy("CarbonDioxide").results[0](x[0], x[1]), x)
    found = ca.Function("f", [x], [ca.vertcat(gradient, ca.vec(hessian))])([pressure, reference.hmass() / 1000])
    assert found.full().ravel() == pytest.approx(first + second, rel=1e-7)


@pytest.mark.parametrize("name", ["R134a", "R407C"])
def test_derivatives_in_the_dome_agree_with_differences(name):
    routine, point = state_at_enthalpy(name), np.array([600.0, 300.0])
    _, by_p, by_h, pp, ph, hh = np.reshape(routine.numbers(*point, order=2), (6, -1))
    for step, expected in (((1e-2, 0), [by_p, pp, ph]), ((0, 1e-2), [by_h, ph, hh])):
        ahead, behind = (np.array(routine.numbers(*(point + side * np.array(step)), order=1)) for side in (1, -1))
        assert (ahead - behind) / 2e-2 == pytest.approx(np.concatenate(expected), rel=1e-5, abs=1e-10)


def test_every_liquid_agrees_with_coolprop():
    pure, solutions = (
        get_global_param_string(f"incompressible_list_{kind}").split(",") for kind in ("pure", "solution")
    )
    for name in pure + solutions:
        fraction = (
            None
            if name in pure
            else round(np.mean([PropsSI(f"fraction_{end}", f"INCOMP::{name}") for end in ("min", "max")]), 3)
        )
        liquid, label = Liquid(name, fraction), f"INCOMP::{name}" + ("" if fraction is None else f"[{fraction}]")
        low, high = liquid.temperature_range
        temperatures = low + 0.1 * (high - low), low + 0.8 * (high - low)
        states = [liquid.estimate({"pressure": 20_000.0, "temperature": each}) for each in temperatures]
        for key, letter in (("enthalpy", "H"), ("entropy", "S")):
            cold, hot = (PropsSI(letter, "T", each, "P", 2e7, label) / 1000 for each in temperatures)
            assert states[1][key] - states[0][key] == pytest.approx(hot - cold, rel=1e-6), name


def heated(fluid, inlet, **outlet):
    plant = te.Plant(fluid=fluid)
    plant.source, plant.heater, plant.sink = Source(mass_flow=2, **inlet), Heater(), Sink(**outlet)
    plant.connect(plant.source, plant.heater, plant.sink)
    return plant


@pytest.mark.parametrize(
    "cp, heat", [(2.0, 400), ("2000 J/kg/K", 400), ((1.5, 0.004), 2 * (150 + 0.002 * (120**2 - 20**2)))]
)
def test_a_users_own_liquid(cp, heat):
    liquid = Liquid(cp=cp, density=850)
    plant = heated(liquid, {"temperature": 293.15, "pressure": 500}, temperature=393.15)
    plant.solve()
    outlet = plant.heater.outlet
    assert plant.heater.heat.value == pytest.approx(heat)
    assert pyo.value(liquid.temperature_at(outlet.pressure, outlet.enthalpy, {})) == pytest.approx(393.15, abs=1e-9)
    assert pyo.value(outlet.density) == 850


def test_exergy_and_density_agree_with_coolprop():
    plant = heated(RealFluid("CO2"), {"temperature": 280, "pressure": 9000}, temperature=320)
    plant.solve()
    (h, s, density), (h0, s0, _) = (
        [PropsSI(key, "T", T, "P", p, "CO2") for key in "HSD"] for T, p in ((320, 9e6), (298.15, 101325))
    )
    assert pyo.value(plant.sink.inlet.exergy) == pytest.approx(2 * (h - h0 - 298.15 * (s - s0)) / 1000, rel=1e-7)
    assert pyo.value(plant.sink.inlet.density) == pytest.approx(density, rel=1e-7)
    assert plant.stream_table()[["quality", "superheat"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "fluid, inlet, temperature, words",
    [
        (lambda: RealFluid("R134a"), 300, 480, "480 K is outside the 169.85 to 455 K"),
        (lambda: RealFluid("R407C"), 300, 362, "near the critical point of the blend"),
        (lambda: Liquid("TVP1"), 300, 690, "690 K is outside the 285.15 to 670.15 K"),
        (lambda: Liquid(cp=2, density=900, temperature_range=(280, "100 degC")), 300, 400, "280 to 373.15 K"),
    ],
)
def test_a_state_outside_the_range_is_named(fluid, inlet, temperature, words):
    notes = heated(fluid(), {"temperature": inlet, "pressure": 4700}, temperature=temperature).solve().notes
    assert [note for note in notes if "heater.outlet" in note and words in note]


def test_an_oil_that_would_boil_is_named():
    assert (
        "would boil" in heated(Liquid("TVP1"), {"temperature": 400, "pressure": 101}, temperature=600).solve().notes[0]
    )


@pytest.mark.parametrize(
    "fluid, inlet, words",
    [
        (lambda: RealFluid("R134a"), {"temperature": 900, "pressure": 500}, "too far out"),
        (lambda: RealFluid("CO2"), {"temperature": 190, "pressure": 2000}, "too far out"),
        (lambda: RealFluid("CO2"), {"quality": 1, "pressure": 9000}, "above its critical pressure"),
        (lambda: Liquid("MEG", 0.2), {"temperature": 255, "pressure": 200}, "freezes at 265"),
    ],
)
def test_an_impossible_state_is_refused(fluid, inlet, words):
    plant = heated(fluid(), inlet)
    plant.heater.fix(heat=1)
    with pytest.raises(te.SolveError, match=words):
        plant.solve()


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: RealFluid("R143aa"), "Did you mean R143a"),
        (lambda: RealFluid("amonia"), "Did you mean Ammonia"),
        (lambda: RealFluid("INCOMP::TVP1"), "Write Liquid"),
        (lambda: RealFluid(None), "name of a fluid"),
        (lambda: Liquid("TVP"), "Did you mean TVP1"),
        (lambda: Liquid("MEG"), "from 0 to 0.6"),
        (lambda: Liquid("MEG", fraction=30), "0.6"),
        (lambda: Liquid("T66", fraction=0.3), "not a solution"),
        (lambda: Liquid(cp=4180, density=1000), "cp is 4180"),
        (lambda: Liquid(cp=4.18), "both cp and density"),
        (lambda: Liquid(cp=(2, -0.02), density=900, temperature_range=(280, 500)), "cp at"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(te.InputError, match=words):
        make()


def test_names_and_aliases_give_equal_fluids():
    assert RealFluid("co2") == RealFluid("R744") == RealFluid("CarbonDioxide") != RealFluid("R-134a")
    assert Liquid("meg", 0.3) == Liquid("INCOMP::MEG-30%") == Liquid("MEG[0.3]") != Liquid("MEG", 0.31)
    assert [name for name in FluidsList() if RealFluid(name.upper()).name != name] == []


def test_a_plant_is_cloned_and_pickled_without_its_tables():
    plant = refrigerator(RealFluid("R134a"))
    plant.solve()
    assert_units_consistent(plant)
    copies = plant.clone(), pickle.loads(stored := pickle.dumps(plant))
    for each in (plant, *copies):
        each.compressor.inlet.fix(saturation_temperature=260)
        each.solve()
    assert [each.net_power.value for each in copies] == pytest.approx([plant.net_power.value] * 2)
    assert len(stored) < 300_000


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-9], lambda text: b"", lambda text: text[:20] + bytes([text[20] ^ 255]) + text[21:]]
)
def test_a_damaged_cache_is_made_again(damage, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "user_cache_path", lambda *_, **__: tmp_path)
    made = []

    def recall():
        return store.remembered("key", lambda: made.append(1) or [0.1, "text"])

    assert (recall(), recall(), len(made)) == ([0.1, "text"], [0.1, "text"], 1)
    (path,) = (tmp_path / "fluids").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert (recall(), recall(), len(made)) == ([0.1, "text"], [0.1, "text"], 2)


def test_a_cache_that_cannot_be_written_changes_nothing(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(store, "user_cache_path", lambda *_, **__: tmp_path / "file")
    assert store.remembered("key", lambda: (1, 2)) == [1, 2]


def test_a_cached_fluid_needs_no_coolprop():
    expected = RealFluid("R134a").estimate({"pressure": 500.0, "enthalpy": 420.0})["temperature"]
    code = (
        "import sys; from thermoecon.properties import RealFluid\n"
        "state = RealFluid('r134a').estimate({'pressure': 500.0, 'enthalpy': 420.0})\n"
        "print(state['temperature'], 'CoolProp' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [repr(expected), "False"]
