"""Plants that were written for their design point run at part load, with nothing said of what floats."""

import json
from math import sqrt

import numpy as np
import pytest
from pyomo.core import Constraint, Var
from pytest import approx
from user_plants import PLANTS

import thermoecon as te
from thermoecon.plant.parts import parts_of
from thermoecon.properties import AIR, WATER
from thermoecon.unit_models import (
    Cooler,
    Evaporator,
    Heater,
    HeatExchanger,
    Mixer,
    Pump,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
)


def at_load(plant, share):
    plant.set(load=share * plant.solve()["design_load"])
    return plant.solve()


FLOATING = {
    "throttled_cycle": "turbine.inlet.pressure deaerator.outlet.temperature throttle.pressure_drop "
    "condenser.air_temperature_rise condenser.initial_difference",
    "water_cooled_cycle": "pump.outlet.pressure turbine.outlet.pressure",
    "district_heating": "boiler.outlet.pressure upper.terminal_difference lower.terminal_difference "
    "supply.inlet.temperature lower.feed_outlet.temperature",
    "back_pressure": "pump.outlet.pressure",
    "double_flash": "valve_1.outlet.pressure valve_2.outlet.pressure hp.outlet.pressure",
    "recuperated_turbine": "recuperator.effectiveness compressor.pressure_ratio",
    "heat_pump": "condenser.pinch compressor.inlet.saturation_temperature",
}


@pytest.mark.parametrize("name", FLOATING)
def test_the_specifications_that_chose_the_sizes_float_and_come_back(name):
    plant = PLANTS[name]()
    design = plant.solve()
    assert not design.frozen and not design.floating
    half = at_load(plant, 0.5)
    assert set(half.floating) == set(FLOATING[name].split())
    assert 0.3 < half["net_power"] / design["net_power"] < 0.55
    assert at_load(plant, 1 - 1e-7)["net_power"] == approx(design["net_power"], rel=1e-5)


def test_a_pressure_written_at_the_pump_slides_by_stodolas_law_and_the_back_pressure_stays():
    plant = PLANTS["back_pressure"]()
    plant.solve()
    flow, live = plant.turbine.inlet.mass_flow.value, plant.turbine.inlet.pressure.value
    at_load(plant, 0.5)
    load = plant.turbine.inlet.mass_flow.value / flow
    assert plant.turbine.inlet.pressure.value == approx(sqrt(600**2 + load**2 * (live**2 - 600**2)))
    assert plant.turbine.outlet.pressure.value == approx(600)


def test_a_throttle_keeps_the_pressure_that_was_written_after_it():
    plant = PLANTS["throttled_cycle"]()
    at_load(plant, 0.5)
    assert plant.boiler.outlet.pressure.value == approx(9000) and plant.turbine.inlet.pressure.value < 5000


def test_an_economiser_is_bypassed_before_it_steams_into_a_pump():
    plant = te.Plant(fluid=WATER)
    plant.gas, plant.stack = Source(fluid=AIR, mass_flow=50, temperature=480, pressure=105), Sink(fluid=AIR)
    plant.feed, plant.drum = Source(mass_flow=10, temperature=320, pressure=500), Sink(pressure=5000)
    plant.economiser, plant.pump = HeatExchanger(hot_fluid=AIR), Pump(efficiency=0.8)
    plant.connect(plant.gas, plant.economiser.hot, plant.stack)
    plant.connect(plant.feed, plant.economiser.cold, plant.pump, plant.drum)
    plant.pump.inlet.fix(superheat=-10)
    plant.add_operating("load", plant.feed.outlet.mass_flow)
    assert not at_load(plant, 0.95).notes and -10 < plant.pump.inlet.superheat.value < -1
    (note,) = at_load(plant, 0.5).notes
    assert "bypass" in note and plant.pump.inlet.temperature.value == approx(424.99, abs=0.01)  # boiling at 5 bar
    assert not at_load(plant, 1).notes and plant.pump.inlet.superheat.value == approx(-10)


def two_boilers():
    plant = te.Plant(fluid=WATER)
    plant.gas, plant.stack = Source(fluid=AIR, mass_flow=600, temperature=800, pressure=104), Sink(fluid=AIR)
    gas = plant.gas
    for level, temperature, pressure in (("hp", 420, 6000), ("lp", 330, 300)):
        units = {
            "feed": Source(temperature=temperature, pressure=pressure),
            "economiser": HeatExchanger(hot_fluid=AIR, sections=0),
            "boiler": Evaporator(hot_fluid=AIR, pinch=10, sections=0),
            "steam": Sink(useful=True),
        }
        for name, unit in units.items():
            setattr(plant, f"{level}_{name}", unit)
        feed, economiser, boiler, steam = units.values()
        plant.connect(feed, economiser.cold, boiler.cold, steam)
        plant.connect(gas, boiler.hot, economiser.hot)
        economiser.cold_outlet.fix(superheat=-5)
        gas = economiser.hot
    plant.connect(gas, plant.stack)
    plant.add_operating("load", plant.gas.outlet.mass_flow)
    return plant


def test_conflicts_are_given_apart_and_start_with_the_users_settings():
    plant = two_boilers()
    plant.off_design(fix=[plant.hp_economiser.cold_outlet.superheat, plant.lp_economiser.cold_outlet.superheat])
    with pytest.raises(te.SolveError, match=r"sizes frozen.*2 specifications too many.*off_design\(free=") as error:
        at_load(plant, 0.9)
    for level, line in zip(("hp", "lp"), str(error.value).splitlines()[1:], strict=True):
        start = f"- {level}_economiser.ua is frozen, but already follows from {level}_economiser.cold_outlet.superheat"
        assert line.startswith(f"{start} = -5 K (kept by fix)")
        own, _, defaults = line.partition("Defaults")
        assert " more" not in own and "loss" not in own and "(an operating input)" in own and "loss" in defaults
    assert error.value.status == "overspecified" and plant.hp_boiler.pinch.fixed


def test_a_setting_in_free_that_nothing_replaces_is_named():
    plant = PLANTS["back_pressure"]()
    plant.off_design(free=[plant.pump.efficiency])
    with pytest.raises(te.SolveError, match="nothing that is frozen takes the place of pump.efficiency") as error:
        at_load(plant, 0.9)
    assert error.value.status == "underspecified"


def test_free_overrides_the_choice():
    plant = PLANTS["water_cooled_cycle"]()
    plant.off_design(free=[plant.river.outlet.mass_flow])
    assert set(at_load(plant, 0.7).floating) == {"pump.outlet.pressure", "river.outlet.mass_flow"}
    assert plant.turbine.outlet.pressure.value == approx(6) and plant.river.outlet.mass_flow.value < 1500


def test_fix_overrides_the_choice():
    plant = PLANTS["water_cooled_cycle"]()
    plant.river.fix(mass_flow=None)
    plant.outfall.fix(temperature="25 degC")
    assert "outfall.inlet.temperature" in at_load(plant, 0.7).floating
    assert plant.turbine.outlet.pressure.value == approx(6)
    plant.off_design(fix=[plant.river.outlet.mass_flow])
    result = plant.solve()
    assert {"outfall.inlet.temperature", "turbine.outlet.pressure"} <= set(result.floating)
    assert plant.river.outlet.mass_flow.value == approx(result.frozen["river.outlet.mass_flow"])
    assert plant.turbine.outlet.pressure.value < 5


def test_a_boiler_that_was_given_its_steam_flow_keeps_its_pressure():
    plant = te.Plant(fluid=WATER)
    plant.gas, plant.stack = Source(fluid=AIR, mass_flow=100, temperature=770, pressure=105), Sink(fluid=AIR)
    plant.feed, plant.pump = Source(temperature=370, pressure=200), Pump(efficiency=0.8)
    plant.boiler, plant.header = Evaporator(hot_fluid=AIR, sections=0), Sink(mass_flow=10)
    plant.connect(plant.gas, plant.boiler.hot, plant.stack)
    plant.connect(plant.feed, plant.pump, plant.boiler.cold, plant.header)
    plant.pump.outlet.fix(pressure=2000)
    plant.add_operating("load", plant.gas.outlet.mass_flow)
    assert at_load(plant, 0.5).floating == {"header.inlet.mass_flow": "boiler.design_ua"}


def test_turbines_in_parallel_share_the_flow_by_their_sizes():
    plant = te.Plant(fluid=WATER)
    plant.boiler, plant.splitter, plant.mixer = Heater(), Splitter(fraction_1=0.7), Mixer()
    plant.large, plant.small = SteamTurbine(efficiency=0.88), SteamTurbine(efficiency=0.8)
    plant.condenser, plant.pump = Cooler(), Pump(efficiency=0.8)
    plant.connect(plant.boiler, plant.splitter, plant.large, plant.mixer, plant.condenser, plant.pump, plant.boiler)
    plant.connect(plant.splitter, plant.small, plant.mixer)
    plant.boiler.outlet.fix(mass_flow=30, pressure=8000, temperature=780)
    plant.condenser.outlet.fix(pressure=8, quality=0)
    plant.add_operating("load", plant.boiler.outlet.mass_flow)
    assert set(at_load(plant, 0.5).floating) == {"boiler.outlet.pressure", "splitter.fraction_1"}
    assert plant.splitter.fraction_1.value == approx(0.7)


def test_a_users_law_of_efficiency_holds_at_every_load():
    plant = PLANTS["water_cooled_cycle"]()
    plant.pump.efficiency.unfix()
    plant.law = Constraint(expr=plant.pump.efficiency == 0.5 + 0.005 * plant.pump.outlet.mass_flow)
    at_load(plant, 0.5)
    assert plant.pump.efficiency.value == approx(0.625)


def test_the_choice_can_be_read_without_changing_the_plant():
    def state():
        variables = [(each.value, each.fixed) for each in plant.component_data_objects(Var)]
        return variables, [each.name for each in plant.component_data_objects(Constraint, active=True)]

    plant = PLANTS["double_flash"]()
    plant.solve()
    before, choice = state(), parts_of(plant).operation.choice()
    assert state() == before
    assert len(choice.sizes) + len(choice.restored) == len(choice.variables) + len(choice.constraints)
    assert [each.name for each in choice.restored] == ["mixer.inlet_2_pressure_match"]


def test_results_and_reports_list_what_is_frozen_and_what_floats(tmp_path):
    plant = PLANTS["recuperated_turbine"]()
    plant.solve()
    area = plant.recuperator.area.value
    result = at_load(plant, 0.8)
    assert result.frozen["recuperator.area"] == approx(area) and result.units["recuperator.area"] == "m**2"
    assert "Floating: recuperator.effectiveness and compressor.pressure_ratio." in str(result)
    for suffix in ("json", "html"):
        te.reports.write(result, tmp_path / f"run.{suffix}")
    assert json.loads((tmp_path / "run.json").read_text())["floating"] == result.floating
    assert "compressor.pressure_ratio" in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize("seed", range(2))
def test_where_a_specification_is_written_does_not_change_the_part_load(seed):
    random = np.random.default_rng(seed)
    plant = PLANTS["water_cooled_cycle"]()
    expected = at_load(plant, share := random.uniform(0.5, 0.9))["net_power"]
    at_load(plant, 1)
    for ports in (
        [plant.pump.outlet, plant.boiler.inlet, plant.boiler.outlet, plant.turbine.inlet],
        [plant.turbine.outlet, plant.condenser.hot_inlet, plant.condenser.hot_outlet, plant.pump.inlet],
    ):
        ports[0].fix(pressure=None)
        port = ports[random.integers(1, 4)]
        port.fix(pressure=port.pressure.value)
    assert at_load(plant, share)["net_power"] == approx(expected)
