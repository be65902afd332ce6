import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from iapws import IAPWS97
from pyomo.core import Constraint, value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import thermoecon as te
from thermoecon.properties import WATER, if97
from thermoecon.properties.water_states import water_at_enthalpy, water_at_quality
from thermoecon.unit_models import Pump, Sink, Source, Turbine


def stream(**state):
    plant = te.Plant(fluid=WATER)
    plant.source, plant.sink = Source(mass_flow=1, **state), Sink()
    plant.connect(plant.source, plant.sink)
    return plant


def solved(**state):
    plant = stream(**state)
    plant.solve()
    return {name: variable.value for name, variable in plant.sink.inlet.vars.items()}


@pytest.mark.parametrize(
    "temperature, pressure, enthalpy, entropy",
    [  # Tables 5 and 15 of the IF97 release
        (300, 3_000, 115.331273, 0.392294792),
        (300, 80_000, 184.142828, 0.368563852),
        (500, 3_000, 975.542239, 2.58041912),
        (300, 3.5, 2549.91145, 8.52238967),
        (700, 3.5, 3335.68375, 10.1749996),
        (700, 30_000, 2631.49474, 5.17540298),
    ],
)
def test_verification_values_of_regions_1_and_2(temperature, pressure, enthalpy, entropy):
    state = solved(temperature=temperature, pressure=pressure)
    assert (state["enthalpy"], state["entropy"]) == approx((enthalpy, entropy), rel=5e-9)


def test_verification_values_of_region_4():
    pressures = [if97.saturation_pressure(temperature) for temperature in (300, 500, 600)]
    temperatures = [if97.saturation_temperature(pressure) for pressure in (100, 1_000, 10_000)]
    assert pressures == approx([3.53658941, 2638.89776, 12344.3146], rel=5e-9)
    assert temperatures == approx([372.755919, 453.035632, 584.149488], rel=5e-9)


def test_random_states_agree_with_two_other_libraries():
    random, plant = np.random.default_rng(0), stream(pressure=100, enthalpy=100)
    phases = set()
    for _ in range(80):
        pressure, enthalpy = 10 ** random.uniform(0.3, 4.2), random.uniform(30, 3900)
        plant.source.fix(pressure=pressure, enthalpy=enthalpy)
        assert plant.solve().notes == ()
        here, other = plant.sink.inlet, IAPWS97(P=pressure / 1000, h=enthalpy)
        phases.add(other.region)
        assert (here.temperature.value, here.entropy.value) == approx((other.T, other.s), rel=1e-7)
        assert np.clip(here.quality.value, 0, 1) == approx(other.x, abs=1e-7)
        assert here.temperature.value == approx(
            PropsSI("T", "P", pressure * 1e3, "H", enthalpy * 1e3, "Water"), abs=0.5
        )
    assert phases == {1, 2, 4}


@pytest.mark.parametrize(
    "state, pairs",
    [
        ({"quality": 0.4}, ["temperature quality", "enthalpy entropy", "temperature entropy", "pressure entropy"]),
        ({"quality": 1}, ["temperature quality", "pressure enthalpy"]),
        ({"superheat": 80}, ["temperature superheat", "temperature entropy", "enthalpy entropy"]),
        ({"superheat": -30}, ["temperature superheat", "pressure temperature", "pressure entropy"]),
    ],
)
def test_any_two_quantities_give_the_same_state(state, pairs):
    expected = solved(pressure=800, **state)
    for pair in pairs:
        assert solved(**{name: expected[name] for name in pair.split()}) == approx(expected, rel=1e-6, abs=1e-5)


def test_an_exhaust_crosses_the_saturation_line_both_ways():
    plant = te.Plant(fluid=WATER)
    plant.source, plant.sink = Source(mass_flow=1, pressure=2000, temperature=700), Sink(pressure=200)
    plant.turbine = Turbine(efficiency=0.86)
    plant.connect(plant.source, plant.turbine, plant.sink)
    start, qualities = IAPWS97(P=2, T=700), []
    for pressure in (*np.geomspace(200, 5, 12), *np.geomspace(5, 200, 5)):
        plant.sink.fix(pressure=pressure)
        assert plant.solve()["net_power"] == approx(
            0.86 * (start.h - IAPWS97(P=pressure / 1000, s=start.s).h), rel=1e-6
        )
        qualities.append(plant.sink.inlet.quality.value)
    assert min(qualities) < 0.95 and max(qualities) > 1.05


def test_exergy_is_against_liquid_water_at_the_dead_state():
    plant = stream(pressure=5000, temperature=700)
    plant.solve()
    hot, dead = IAPWS97(P=5, T=700), IAPWS97(P=0.101325, T=298.15)
    assert plant.stream_table()["exergy"].item() == approx(hot.h - dead.h - 298.15 * (hot.s - dead.s))


@pytest.mark.parametrize(
    "state, words",
    [
        ({"pressure": 1000, "temperature": 1200}, "1200 K is outside"),
        ({"pressure": 100, "temperature": 265}, "265 K is outside"),
        ({"pressure": 25_000, "temperature": 650}, "region 3"),
        ({"pressure": 18_000, "quality": 1}, "region 3"),
    ],
)
def test_states_outside_the_formulation_are_reported(state, words):
    (note,) = stream(**state).solve().notes
    assert words in note and "source.outlet" in note


def test_a_quality_is_given_as_a_fraction():
    with pytest.raises(te.InputError, match="quality is 90, but must lie between 0 and 1. Did you mean 0.90"):
        stream(pressure=100, quality=90)


def test_a_pump_refuses_vapour():
    plant = te.Plant(fluid=WATER)
    plant.source, plant.pump, plant.sink = Source(mass_flow=1, pressure=50, quality=0), Pump(efficiency=0.8), Sink()
    plant.connect(plant.source, plant.pump, plant.sink)
    plant.sink.fix(pressure=1050)
    assert -plant.solve()["net_power"] == approx(IAPWS97(P=0.05, x=0).v * 1000 / 0.8, rel=1e-3)
    plant.source.fix(quality=0.05)
    with pytest.raises(te.SolveError, match="5.00% of what it draws is vapour"):
        plant.solve()


def test_the_equations_are_plain_pyomo(tmp_path):
    plant = stream(pressure=800, quality=0.4)
    plant.solve()
    assert_units_consistent(plant)
    for equation in plant.clone().component_data_objects(Constraint, active=True):
        assert value(equation.body) == approx(value(equation.upper), abs=1e-7)
    plant.write(str(tmp_path / "water.nl"))
    assert "1386" in (tmp_path / "water.nl").read_text()


def test_the_dome_joins_the_boiling_and_dew_lines():
    dome = WATER.saturation_dome()
    assert dome[20][0] == approx(IAPWS97(T=dome[20][1], x=0).s) and dome[-20][0] == approx(
        IAPWS97(T=dome[-20][1], x=1).s
    )


@pytest.mark.parametrize(
    "routine, points",
    [
        (water_at_quality, [(800, -0.2), (800, 0.4), (800, 1.3), (25_000, -0.1), (25_000, 0.5), (25_000, 1.2)]),
        (water_at_enthalpy, [(800, 300), (800, 1500), (800, 3300), (25_000, 1500), (25_000, 2100), (25_000, 2900)]),
    ],
)
def test_compiled_states_have_the_slopes_of_their_values(routine, points):
    def table(point, order):
        return np.reshape(routine().numbers(*point, order=order), (-1, routine().width))

    for point in np.array(points, dtype=float):
        _, *exact = table(point, 2)
        by_first, by_second = (
            (table(point + step, 1) - table(point - step, 1)) / (2 * step.sum()) for step in np.diag(point * 1e-5)
        )
        differences = by_first[0], by_second[0], by_first[1], by_first[2], by_second[2]
        assert np.array(exact) == approx(np.array(differences), rel=1e-5, abs=1e-12)
        assert table(point, 0)[0] == approx(table(point, 2)[0], rel=1e-10)


def test_the_quality_is_found_from_pressure_and_enthalpy():
    random = np.random.default_rng(0)
    for pressure, temperature in zip(10 ** random.uniform(0, 5, 400), random.uniform(274, 1073, 400), strict=True):
        state = WATER.estimate({"pressure": pressure, "temperature": temperature})
        assert water_at_enthalpy().numbers(pressure, state["enthalpy"]) == approx([state["quality"]], abs=1e-9)
        for name in ("enthalpy", "entropy"):
            assert WATER.estimate({"pressure": pressure, name: state[name]})["temperature"] == approx(
                temperature, abs=1e-3
            )
