"""The gas-side units against closed forms, and the balances of random plants."""

import numpy as np
import pyomo.environ as pyo
import pytest
from CoolProp.CoolProp import PropsSI
from idaes.core import UnitModelBlockData
from idaes.core.util import DiagnosticsToolbox, from_json, to_json
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Heater as StockHeater
from pyomo.util.check_units import assert_units_consistent

import thermoecon as te
from thermoecon.costing import PowerLaw, capital_recovery_factor
from thermoecon.properties import AIR, IdealGas, Quantity
from thermoecon.unit_models import (
    Compressor,
    Cooler,
    Heater,
    HeatExchanger,
    Mixer,
    Sink,
    SolarField,
    Source,
    Splitter,
    Turbine,
    Unit,
    Valve,
)

GAS = IdealGas(cp=1.0, gamma=1.4)


def brayton(fluid=GAS, ratio=8.0, hot=1200.0):
    plant = te.Plant(fluid=fluid)
    plant.compressor = Compressor(pressure_ratio=ratio, efficiency=0.85)
    plant.heater, plant.turbine, plant.cooler = Heater(), Turbine(efficiency=0.9), Cooler()
    plant.connect(plant.compressor, plant.heater, plant.turbine, plant.cooler, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=10, pressure=100, temperature=300)
    plant.turbine.inlet.fix(temperature=hot)
    return plant


def everything(rng, fluid):
    """A recuperated solar cycle with a bypass and a throttle: every unit that a loop can hold."""
    plant = te.Plant(fluid=fluid, ambient_temperature=rng.uniform(270, 300))
    plant.compressor = Compressor(pressure_ratio=rng.uniform(2, 4.5), efficiency=rng.uniform(0.75, 1))
    plant.splitter, plant.mixer = Splitter(fraction_1=rng.uniform(0.3, 1)), Mixer()
    plant.recuperator = HeatExchanger(effectiveness=rng.uniform(0.3, 0.98), hot_pressure_loss=rng.uniform(0, 0.05))
    plant.field, plant.heater = (
        SolarField(temperature=rng.uniform(1100, 1500)),
        Heater(effectiveness=rng.uniform(0.8, 1)),
    )
    plant.valve, plant.turbine = Valve(pressure_ratio=rng.uniform(1, 1.1)), Turbine(efficiency=rng.uniform(0.75, 1))
    plant.cooler = Cooler(effectiveness=rng.uniform(0.9, 1))
    plant.connect(plant.compressor, plant.splitter, plant.recuperator.cold, plant.mixer, plant.heater, plant.valve)
    plant.connect(plant.valve, plant.turbine, plant.recuperator.hot, plant.cooler, plant.compressor)
    plant.connect(plant.splitter, plant.mixer)
    plant.connect(plant.field, plant.heater)
    plant.compressor.inlet.fix(mass_flow=10 ** rng.uniform(-3, 4), pressure=10 ** rng.uniform(1, 3.5))
    return plant


def exchanger(cold_flow, **specification):
    plant = te.Plant(fluid=GAS)
    plant.hot = Source(mass_flow=2, temperature=700, pressure=200)
    plant.cold = Source(mass_flow=cold_flow, temperature=300, pressure=100)
    plant.exchanger, plant.stack, plant.use = HeatExchanger(**specification), Sink(), Sink(useful=True)
    plant.connect(plant.hot, plant.exchanger.hot, plant.stack)
    plant.connect(plant.cold, plant.exchanger.cold, plant.use)
    return plant


@pytest.mark.parametrize(("ratio", "hot"), [(1.5, 600), (8, 1200), (40, 1900)])
def test_brayton_closed_form(ratio, hot):
    factor = ratio ** (0.4 / 1.4)
    work = 0.9 * hot * (1 - 1 / factor) - 300 * (factor - 1) / 0.85
    assert brayton(GAS, ratio, hot).solve()["net_power"] == pytest.approx(10 * work, rel=1e-10)


def test_air_against_coolprop():
    plant = brayton(AIR)
    plant.solve()
    first, second = (PropsSI("H", "T", temperature, "P", 100.0, "Air") / 1e3 for temperature in (300, 1200))
    assert plant.turbine.inlet.enthalpy.value - plant.compressor.inlet.enthalpy.value == pytest.approx(
        second - first, rel=1e-3
    )
    ideal = PropsSI("T", "S", PropsSI("S", "T", 300, "P", 100.0, "Air"), "P", 800.0, "Air")
    assert plant.compressor.isentropic.temperature.value == pytest.approx(ideal, rel=1e-3)


def test_a_state_outside_the_correlation_is_reported():
    assert "outside the 200 to 2000 K" in brayton(AIR, hot=2100).solve().notes[0]


def test_any_determining_set_may_be_specified():
    plant = brayton()
    plant.compressor.inlet.fix(mass_flow=None)
    plant.compressor.fix(pressure_ratio=None)
    plant.turbine.outlet.fix(temperature=1200 * (1 - 0.9 * (1 - 8 ** (-0.4 / 1.4))))
    plant.net_power.fix("5 MW")
    plant.solve()
    assert plant.compressor.pressure_ratio.value == pytest.approx(8)
    assert plant.turbine.power.value - plant.compressor.power.value == pytest.approx(5000)


@pytest.mark.parametrize("cold_flow", [0.5, 2, 7])
@pytest.mark.parametrize("units_of_transfer", [0.1, 2, 8])
@pytest.mark.parametrize("by", ["ua", "effectiveness", "terminal_difference"])
def test_exchanger_against_the_ntu_method(cold_flow, units_of_transfer, by):
    least, ratio = min(cold_flow, 2), min(cold_flow, 2) / max(cold_flow, 2)
    decay = np.exp(-units_of_transfer * (1 - ratio))
    effectiveness = units_of_transfer / (1 + units_of_transfer) if ratio == 1 else (1 - decay) / (1 - ratio * decay)
    expected = {
        "ua": units_of_transfer * least,
        "effectiveness": effectiveness,
        "terminal_difference": 400 * (1 - effectiveness),
    }
    plant = exchanger(cold_flow, **{by: expected[by]})
    plant.solve()
    assert {name: plant.exchanger.component(name).value for name in expected} == pytest.approx(expected, rel=1e-6)
    assert plant.exchanger.heat.value == pytest.approx(effectiveness * least * 400, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_balances_close_and_entropy_is_generated(seed):
    plant = everything(np.random.default_rng(seed), AIR if seed % 2 else GAS)
    net_power = plant.solve()["net_power"]
    units, streams = plant.unit_table(), plant.stream_table()
    assert net_power == pytest.approx(plant.heater.heat.value - plant.cooler.heat.value)
    sunlight = units.loc["field", "exergy_fuel"]
    assert sunlight == pytest.approx(net_power + units["exergy_destruction"].sum() + units["exergy_loss"].sum())
    assert (units["exergy_destruction"] >= -1e-9 * sunlight).all()
    entropy = streams["mass_flow"] * streams["entropy"]
    for name in ("compressor", "recuperator", "mixer", "valve", "turbine"):
        generated = (
            entropy[streams.index.str.startswith(name)].sum() - entropy[streams["to"].str.startswith(name)].sum()
        )
        lost_work = plant.ambient_temperature.value * generated
        assert units.loc[name, "exergy_destruction"] == pytest.approx(lost_work, abs=1e-9 * sunlight)


def test_idaes_tools_work_on_a_plant():
    plant = everything(np.random.default_rng(0), AIR)
    power = plant.solve()["net_power"]
    assert isinstance(plant.turbine, UnitModelBlockData) and degrees_of_freedom(plant) == 0
    assert_units_consistent(plant)
    DiagnosticsToolbox(plant).assert_no_structural_warnings(ignore_evaluation_errors=True)
    other = everything(np.random.default_rng(1), AIR)
    from_json(other, sd=to_json(plant, return_dict=True))
    assert other.solve()["net_power"] == pytest.approx(power)


def test_a_plant_solves_inside_a_pyomo_model():
    m = pyo.ConcreteModel()
    m.plant = brayton()
    m.plant.compressor.fix(pressure_ratio=None)
    m.most_power = pyo.Objective(expr=m.plant.net_power, sense=pyo.maximize)
    te.solve(m)
    assert m.plant.compressor.pressure_ratio.value == pytest.approx((0.85 * 0.9 * 4) ** (1.4 / 0.8), rel=1e-6)


def test_specification_errors_use_the_users_names():
    plant = brayton()
    plant.turbine.fix(efficiency=None)
    with pytest.raises(te.SolveError, match="lacks 1 specification.*turbine.efficiency"):
        plant.solve()
    plant.turbine.fix(efficiency=0.9, pressure_ratio=7)
    with pytest.raises(te.SolveError, match="1 specification too many.*turbine.pressure_ratio = 7"):
        plant.solve()
    with pytest.raises(te.InputError, match="not solved"):
        plant.stream_table()


def test_unphysical_solutions_are_refused():
    plant = brayton()
    plant.turbine.fix(efficiency=None)
    plant.turbine.outlet.fix(temperature=555)
    with pytest.raises(te.SolveError, match="turbine.efficiency would be 1.1999"):
        plant.solve()
    with pytest.raises(te.SolveError):
        exchanger(1, heat=500).solve()  # more than the cold stream can take


@pytest.mark.parametrize(
    ("specification", "words"),
    [
        ({"eficiency": 0.8}, "Did you mean efficiency"),
        ({"efficiency": 80}, r"Did you mean 0\.80"),
        ({"power": "3 kg"}, "wrong dimension"),
    ],
)
def test_a_bad_unit_is_not_added(specification, words):
    plant = te.Plant(fluid=GAS)
    with pytest.raises(te.InputError, match=words):
        plant.turbine = Turbine(**specification)
    assert plant.component("turbine") is None


def test_costs_add_up_and_laws_can_be_replaced():
    plant = brayton()
    plant.economics = te.Economics(hours=6000, interest=0.1, life=15, maintenance=0.02)
    plant.economics.buy(plant.heater.reservoir, "18 $/MWh")
    plant.turbine.set_cost(1e9)
    plant.compressor.set_cost(2e5)
    plant.minimize_generation_cost()
    plant.solve()
    plant.turbine.set_cost(PowerLaw("power", cost=1e6, reference_size=1000, exponent=0.7))
    result = plant.solve()
    assert capital_recovery_factor(0.1, 15) == pytest.approx(0.131474, abs=1e-6)
    assert result["investment"] == pytest.approx(2e5 + 1e6 * (plant.turbine.power.value / 1000) ** 0.7)
    yearly = 0.151474 * result["investment"] + 18 * 6 * plant.heater.heat.value
    assert result["generation_cost"] == pytest.approx(yearly / (6 * plant.net_power.value), rel=1e-5)


def test_a_connected_power_port_may_hold_an_expression():
    class Gearbox(Unit):
        def build(self):
            self.power = Quantity("kW", "Power taken in")
            self.add_power("driven", self.power, inlet=True)
            self.add_power("driving", 0.9 * self.power, inlet=False)
            self.add_heat("casing", 0.1 * self.power, self.ambient_temperature, inlet=False)
            self.declare(fuel=self.driven, product=self.driving, loss=self.casing)

    plant = brayton()
    plant.first, plant.second = Gearbox(), Gearbox()
    plant.connect(plant.turbine.shaft, plant.first.driven)
    plant.connect(plant.first.driving, plant.second.driven)
    plant.add_operating("hot", plant.turbine.inlet.temperature)
    for hot in (1200, 1100):
        plant.set(hot=hot)
        plant.solve()
        assert plant.net_power.value == pytest.approx(0.81 * plant.turbine.power.value - plant.compressor.power.value)


def test_a_stock_idaes_unit_sits_beside_ours():
    plant = brayton()
    plant.properties = BTXParameterBlock(valid_phase="Liq", activity_coeff_model="Ideal", state_vars="FTPz")
    plant.preheater = stock = StockHeater(property_package=plant.properties)
    stock.inlet.flow_mol.fix(1000)
    stock.inlet.temperature.fix(300)
    stock.inlet.pressure.fix(101325)
    stock.inlet.mole_frac_comp.fix(0.5)
    plant.recovery = pyo.Constraint(expr=stock.heat_duty[0] == pyo.units.convert(plant.cooler.heat, pyo.units.W))
    plant.analyze()
    liquid_heat_capacity = 0.152  # kJ/(mol K), of equal parts of benzene and toluene near 315 K
    rise = pyo.value(stock.outlet.temperature[0]) - 300
    assert rise == pytest.approx(plant.cooler.heat.value / (1000 * liquid_heat_capacity), rel=0.03)
