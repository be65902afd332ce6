"""The blocks with real fluids, in plants that users write."""

import fluid_plants as plants
import pyomo.environ as pyo
import pytest
from CoolProp.CoolProp import PropsSI
from real_fluids import cycles

import thermoecon as te
from thermoecon.properties import AIR, WATER, RealFluid
from thermoecon.unit_models import Source

# Printed by benchmarks/real_fluids/against_tespy.py, with TESPy 0.11.3 and CoolProp 8.1.0.
TESPY = {
    "heat_pump": {"high_pressure": 1569.077, "mass_flow": 0.578083, "discharge_temperature": 350.744, "power": 27.6824},
    "organic_cycle": {"mass_flow": 7.08455, "oil_outlet_temperature": 372.680, "heat": 3840.07, "power": 627.130},
    "recompression_cycle": {"mixed_temperature": 431.097, "heater_inlet_temperature": 669.721, "power": 12386.00},
}


@pytest.mark.parametrize("cycle", TESPY)
def test_cycles_agree_with_tespy(cycle):
    result = getattr(cycles, cycle)().solve()
    assert {name: result[name] for name in TESPY[cycle]} == pytest.approx(TESPY[cycle], rel=2e-5)


@pytest.mark.parametrize("name, fluid", [("R134a", lambda: RealFluid("R134a")), ("Water", lambda: WATER)])
def test_saturation_temperature_superheat_and_subcooling(name, fluid):
    plant = plants.refrigerator(fluid())
    suction, liquid = plant.compressor.inlet, plant.valve.inlet
    plant.solve()
    assert (suction.temperature.value, liquid.temperature.value) == pytest.approx((283.15, 311.15))
    assert suction.pressure.value == pytest.approx(PropsSI("P", "T", 278.15, "Q", 1, name) / 1000, rel=2e-4)

    suction.fix(superheat=0)
    liquid.fix(subcooling=0, saturation_temperature=suction.saturation_temperature + 30)
    plant.solve()
    assert (suction.quality.value, liquid.quality.value) == pytest.approx((1, 0), abs=1e-9)
    assert liquid.temperature.value == pytest.approx(308.15)

    suction.fix(superheat=None, quality=0.95)
    plant.solve()
    assert (suction.superheat.value, suction.temperature.value) == pytest.approx((0, 278.15), abs=1e-6)


def test_a_blend_has_a_dew_and_a_bubble_temperature():
    plant = plants.refrigerator(RealFluid("R407C"))
    plant.solve()
    expected = [PropsSI("P", "T", T, "Q", quality, "R407C") / 1000 for T, quality in ((278.15, 1), (313.15, 0))]
    assert [plant.compressor.inlet.pressure.value, plant.valve.inlet.pressure.value] == pytest.approx(expected)


def test_only_a_fluid_that_boils_has_a_saturation_temperature():
    plant = te.Plant()
    with pytest.raises(te.InputError, match="air never boils"):
        plant.source = Source(fluid=AIR, saturation_temperature=300)
    with pytest.raises(te.InputError, match="critical temperature, 304.13 K"):
        plant.source = Source(fluid=RealFluid("CO2"), saturation_temperature="35 degC")


def test_a_flash_tank_takes_the_vapour_that_throttling_makes():
    plant = plants.flash_tank()
    plant.solve()
    share = PropsSI(
        "Q", "H", PropsSI("H", "T", 308.15, "Q", 0, "NH3"), "P", PropsSI("P", "T", 270, "Q", 0, "NH3"), "NH3"
    )
    assert plant.tank.vapour.mass_flow.value / plant.tank.inlet.mass_flow.value == pytest.approx(share)


def test_pinches_decide_the_pressures_of_a_cascade():
    plant = plants.cascade()
    plant.solve()
    assert plant.high.inlet.pressure.value == pytest.approx(PropsSI("P", "T", 259.15, "Q", 1, "NH3") / 1000)


def test_conductances_decide_the_pressures_that_pinches_gave():
    designed = plants.suction_exchanger("R134a")
    designed.solve()
    rated = plants.suction_exchanger("R134a", ua=1)
    for name in ("condenser", "evaporator"):
        rated.component(name).fix(ua=designed.component(name).ua.value)
    rated.solve()
    assert (rated.condenser.pinch.value, rated.evaporator.pinch.value) == pytest.approx((3, 3))


def test_a_gas_coolers_pinch_lies_inside_it():
    plant = plants.water_heater()
    plant.solve()
    pressure, cold, hot = (
        1000 * each.value
        for each in (plant.valve.inlet.pressure, plant.valve.inlet.enthalpy, plant.compressor.outlet.enthalpy)
    )
    differences = [
        PropsSI("T", "P", pressure, "H", cold + i / 100 * (hot - cold), "CO2") - 288.15 - 0.55 * i for i in range(101)
    ]
    assert min(differences) == pytest.approx(3, abs=0.02)
    assert min(differences[0], differences[-1]) > 7


def test_steam_blocks_take_a_real_fluid():
    powers = [plants.steam_cycle(fluid).solve()["net_power"] for fluid in (RealFluid("Water"), WATER)]
    assert powers[0] == pytest.approx(powers[1], rel=2e-4)
    plant = plants.vapour_generator(RealFluid("Water"))
    plant.solve()
    assert pyo.value(plant.out.inlet.temperature) == pytest.approx(450)


def test_an_organic_cycle_of_boiler_blocks_is_sized_by_its_power():
    plant = plants.recuperated_orc("n-Pentane")
    plant.solve()
    heat = plant.boiler.heat.value + plant.superheater.heat.value
    assert heat - plant.condenser.rejected_heat.value == pytest.approx(1000)
    assert plant.turbine.inlet.pressure.value == pytest.approx(PropsSI("P", "T", 450, "Q", 1, "n-Pentane") / 1000)
