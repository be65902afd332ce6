"""Burning by atom balance, mixing different gases, and the analyses on such plants."""

import numpy as np
import pytest
from gas_plants import AIR, FUELS, METHANE, burner, gas_turbine
from pyomo.core import value
from pyomo.util.check_units import assert_units_consistent

import thermoecon as te
from thermoecon import properties
from thermoecon.properties import WATER, GasMixture, IdealGas
from thermoecon.unit_models import (
    Combustor,
    Compressor,
    Cooler,
    Heater,
    HeatExchanger,
    HeatRecoverySteamGenerator,
    Mixer,
    Sink,
    Source,
    Splitter,
    Turbine,
)

HYDROGEN = GasMixture({"H2": 1})
SIMPLE_METHANE = IdealGas(cp=2.22, gamma=1.305, heating_value=50_000, chemical_exergy=51_850)


def moles_at(port):
    return {formula: value(share) for formula, share in port.fluid.mole_fractions(port).items()}


@pytest.mark.parametrize(("environment", "chemical"), [("Ahrendts", 4.41), ("Szargut", 16.07)])
def test_a_gas_turbine_agrees_with_tespy(environment, chemical):
    """The four figures are from TESPy 0.11.3, which uses real gases."""
    plant = gas_turbine(environment=environment)
    assert plant.solve().notes == ()
    exhaust = plant.stack.inlet
    found = plant.gas.outlet.mass_flow, plant.burner.air_ratio, exhaust.temperature, plant.net_power
    assert [each.value for each in found] == pytest.approx([2.21388, 2.8481, 858.06, 38255], rel=2e-3)
    parts = {name: value(part / exhaust.mass_flow) for name, part in exhaust.exergy_parts.items()}
    assert parts == pytest.approx({"physical": 273.0, "chemical": chemical}, abs=0.015)


@pytest.mark.parametrize("name", ["biogas", "hydrogen"])
def test_two_burners_in_series_agree_with_tespy(name):
    pytest.importorskip("tespy")
    from tespy import components as parts
    from tespy.connections import Connection
    from tespy.networks import Network

    moles = {"CH4": 0.6, "CO2": 0.38, "N2": 0.02} if name == "biogas" else FUELS[name]
    plant = gas_turbine(moles, duct_fuel=METHANE)
    plant.duct.fix(air_ratio=4)
    plant.solve()

    def start(port):
        """TESPy does not burn hydrogen from its own starting values."""
        shares = {gas: value(share) for gas, share in port.fluid.mass_fractions(port).items()}
        state = {"m0": port.mass_flow.value, "p0": 1e3 * port.pressure.value, "T0": port.temperature.value}
        return state | {"fluid0": {"CH4": 0, **dict.fromkeys(moles, 0), **shares}}

    compressor, turbine = parts.Compressor("compressor", pr=15, eta_s=0.86), parts.Turbine("turbine", eta_s=0.89)
    first = parts.DiabaticCombustionChamber("first", pr=0.96, eta=1)
    second = parts.DiabaticCombustionChamber("second", pr=1, eta=1, lamb=4)
    air = {"fluid": AIR.mass_fractions(), "m": 100, "T": 288.15, "p": 101325}
    fuel = {"fluid": GasMixture(moles).mass_fractions(), "T": 298.15, "p": 2e6, "m0": 1}
    network = Network(iterinfo=False)
    network.add_conns(
        Connection(parts.Source("air"), "out1", compressor, "in1", **air),
        Connection(compressor, "out1", first, "in1", p0=15e5, T0=680),
        gas := Connection(parts.Source("gas"), "out1", first, "in2", **fuel),
        Connection(first, "out1", turbine, "in1", T=1473.15, **start(plant.turbine.inlet)),
        Connection(turbine, "out1", second, "in1", **start(plant.duct.inlet)),
        more := Connection(parts.Source("more"), "out1", second, "in2", fluid={"CH4": 1}, T=298.15, p=2e5),
        stack := Connection(second, "out1", parts.Sink("stack"), "in1", p=101325, **start(plant.stack.inlet)),
    )
    network.solve("design")
    network.assert_convergence()
    ours = plant.gas.outlet.mass_flow, plant.more_gas.outlet.mass_flow, plant.stack.inlet.temperature, plant.net_power
    theirs = gas.m.val_SI, more.m.val_SI, stack.T.val_SI, -(turbine.P.val_SI + compressor.P.val_SI) / 1e3
    assert [each.value for each in ours] == pytest.approx(theirs, rel=3e-3)


def test_methane_burns_as_its_reaction_says_and_the_heating_value_counts_once():
    air = GasMixture({"N2": 0.79, "O2": 0.21})
    plant = burner(air=air, air_flow=None, fuel_flow=2, air_ratio=1.5, efficiency=0.9)
    plant.economics = te.Economics(hours=1, capital_recovery_factor=0.1)
    plant.economics.buy(plant.gas.outlet, 10)
    plant.solve()
    moles = {"N2": 3 * 79 / 21, "O2": 1, "CO2": 1, "H2O": 2}
    assert moles_at(plant.flue.inlet) == pytest.approx({gas: n / sum(moles.values()) for gas, n in moles.items()})
    heat = 2 * METHANE.heating_value
    found = plant.heat_input, plant.burner.heat, plant.flue.inlet.energy / 0.9, plant.economics.annual_cost / 0.036
    assert [value(each) for each in found] == pytest.approx([heat] * 4)
    assert_units_consistent(plant.burner)


@pytest.mark.parametrize("name", FUELS)
def test_any_specification_gives_the_same_flame_and_destruction_is_entropy_made(name):
    fuel, random = GasMixture(FUELS[name]), np.random.default_rng(2)
    for air_ratio in (1, random.uniform(1, 8)):
        plant = burner(fuel, air_ratio=air_ratio)
        plant.solve()
        ports = plant.flue.inlet, plant.air.outlet, plant.gas.outlet
        made = np.dot([1, -1, -1], [value(port.mass_flow * port.entropy) for port in ports])
        assert value(plant.burner.exergy_destruction) == pytest.approx(298.15 * made, rel=4e-3)
    other = burner(fuel, air_flow=None, heat=plant.burner.heat.value)
    other.flue.fix(temperature=plant.flue.inlet.temperature.value)
    other.solve()
    assert (other.burner.air_ratio.value, other.air.outlet.mass_flow.value) == pytest.approx((air_ratio, 20))


def test_too_little_oxygen_is_refused():
    with pytest.raises(te.SolveError, match="air_ratio would be 0.46.*at least 1"):
        burner(air_flow=8, fuel_flow=1).solve()
    with pytest.raises(te.InputError, match="air_ratio is 0.9"):
        burner(air_ratio=0.9)


def test_a_second_burner_fires_what_oxygen_is_left_and_can_be_off():
    plant = gas_turbine(FUELS["hydrogen"], duct_fuel=METHANE)
    for flow in (0, 1.5, 0):
        plant.more_gas.fix(mass_flow=flow)
        plant.solve()
        before, after = (
            value(port.mass_flow * port.O2_mass_fraction) for port in (plant.duct.inlet, plant.stack.inlet)
        )
        assert before - after == pytest.approx(flow * 63.996 / 16.043, abs=1e-9)
        assert plant.duct.air_ratio.value == pytest.approx(before / (before - after) if flow else 1000)


def test_the_simple_combustor_notes_a_lack_of_air_and_of_fuel_pressure():
    plant = burner(SIMPLE_METHANE, properties.AIR, air_flow=60, fuel_flow=1)
    assert plant.solve().notes == ()
    plant.air.fix(mass_flow=8, pressure=1000)
    notes = " ".join(plant.solve().notes)
    assert "oxygen of about 17.2 kg/s of air, but it gets 8" in notes and "fuel arrives at 101.33 kPa" in notes


def test_a_mixer_blends_a_fuel_that_is_bought_by_its_own_heating_value():
    plant = te.Plant(fluid=AIR)
    plant.air = Source(temperature=300, pressure=100)
    plant.methane = Source(fluid=METHANE, mass_flow=0.9, temperature=298.15, pressure=100)
    plant.hydrogen = Source(fluid=HYDROGEN, temperature=298.15, pressure=100)
    plant.blender = Mixer(fluids=[METHANE, HYDROGEN])
    plant.burner = Combustor(fuel=plant.blender.mixture, air_ratio=2)
    plant.flue = Sink(fluid=plant.burner.flue_gas)
    plant.connect(plant.methane, plant.blender, plant.burner.fuel_inlet)
    plant.connect(plant.hydrogen, plant.blender)
    plant.connect(plant.air, plant.burner, plant.flue)
    plant.hydrogen.fix(pressure=None)
    plant.blender.outlet.fix(H2_mass_fraction=0.1)
    plant.economics = te.Economics(hours=1, capital_recovery_factor=0.1)
    plant.economics.buy(plant.blender.outlet, 10)
    plant.solve()
    premixed = GasMixture({"CH4": 0.9, "H2": 0.1}, basis="mass")
    found = plant.heat_input, plant.burner.heat, plant.economics.annual_cost / 0.036
    assert [value(each) for each in found] == pytest.approx([premixed.heating_value] * 3)
    shares = np.array(list(premixed.mole_fractions().values()))
    mixing = -8.314463 * 298.15 * (0.9 / 16.043 + 0.1 / 2.016) * shares @ np.log(shares)
    assert value(plant.blender.exergy_destruction) == pytest.approx(mixing)


def test_exhaust_gas_can_be_recirculated():
    flue = AIR.burnt_with(METHANE)
    plant = te.Plant(fluid=flue)
    plant.air = Source(fluid=AIR, mass_flow=30, temperature=298.15, pressure=100)
    plant.gas = Source(fluid=METHANE, mass_flow=1, temperature=298.15, pressure=1500)
    plant.mixer, plant.compressor = Mixer(), Compressor(pressure_ratio=12, efficiency=0.86)
    plant.burner, plant.turbine = Combustor(fuel=METHANE), Turbine(efficiency=0.9)
    plant.split, plant.cooler, plant.stack = Splitter(fraction_1=0.4), Cooler(), Sink()
    plant.connect(plant.air, plant.mixer, plant.compressor, plant.burner, plant.turbine, plant.split, plant.cooler)
    plant.connect(plant.cooler, plant.mixer)
    plant.connect(plant.split, plant.stack)
    plant.connect(plant.gas, plant.burner.fuel_inlet)
    plant.cooler.outlet.fix(temperature=340)
    plant.solve()
    once_through = burner(air_flow=30, fuel_flow=1)
    once_through.solve()
    assert moles_at(plant.stack.inlet) == pytest.approx(moles_at(once_through.flue.inlet))
    assert plant.turbine.inlet.mass_flow.value == pytest.approx(31 / 0.6)


def test_a_closed_loop_needs_a_composition_only_if_its_fluid_has_none():
    def loop(fluid):
        plant = te.Plant(fluid=fluid)
        plant.compressor, plant.heater = Compressor(pressure_ratio=2, efficiency=1), Heater()
        plant.turbine, plant.cooler = Turbine(efficiency=1), Cooler()
        plant.connect(plant.compressor, plant.heater, plant.turbine, plant.cooler, plant.compressor)
        plant.compressor.inlet.fix(mass_flow=1, pressure=1000, temperature=310)
        plant.heater.outlet.fix(temperature=1100)
        return plant

    given, open_ended = loop(GasMixture({"He": 0.7, "Xe": 0.3})), loop(GasMixture({"He": 1}).mixed_with(AIR))
    given.solve()
    assert value(given.net_power / given.heat_input) == pytest.approx(1 - 2**-0.4)
    with pytest.raises(te.ThermoeconError, match="mass_fraction"):
        open_ended.solve()
    inlet = open_ended.compressor.inlet
    inlet.fix(**dict.fromkeys(inlet.fluid.composition, 0) | {"He_mass_fraction": 0.5, "Ar_mass_fraction": 0.4})
    with pytest.raises(te.SolveError, match="add up to 0.9"):
        open_ended.solve()
    inlet.fix(Ar_mass_fraction=0.5)
    open_ended.solve()
    assert value(open_ended.net_power / open_ended.heat_input) == pytest.approx(1 - 2**-0.4)


def test_a_mixer_without_flow_says_so():
    plant = te.Plant(fluid=IdealGas(cp=1, gamma=1.4))
    plant.one, plant.two = Source(mass_flow=1, temperature=300, pressure=100), Source(mass_flow=0, temperature=500)
    plant.mixer, plant.sink = Mixer(), Sink()
    plant.connect(plant.one, plant.mixer, plant.sink)
    plant.connect(plant.two, plant.mixer)
    assert plant.solve().notes == ()
    plant.one.fix(mass_flow=0)
    assert "nothing flows" in plant.solve().notes[0]


def test_fractions_that_miss_one_do_not_pass_as_a_flow_of_zero():
    plant = te.Plant(fluid=AIR)
    plant.air, plant.split = Source(temperature=300, pressure=100), Splitter(fraction_1=0.5, fraction_2=0.4)
    plant.one, plant.two = Sink(), Sink()
    plant.connect(plant.air, plant.split, plant.one)
    plant.connect(plant.split, plant.two)
    with pytest.raises(te.SolveError, match="fractions add up to 0.9"):
        plant.solve()


@pytest.mark.parametrize("exchanger", [HeatRecoverySteamGenerator, HeatExchanger])
def test_flue_gas_raises_steam_at_design_and_off_it(exchanger):
    plant = te.Plant(fluid=AIR)
    plant.air = Source(mass_flow=20, temperature=298.15, pressure=100)
    plant.gas = Source(fluid=METHANE, temperature=298.15, pressure=100)
    plant.burner = Combustor(fuel=METHANE, air_ratio=4)
    flue = plant.burner.flue_gas
    plant.water, plant.steam = Source(fluid=WATER, temperature=340, pressure=1000), Sink(fluid=WATER, useful=True)
    if exchanger is HeatExchanger:
        plant.boiler = HeatExchanger(hot_fluid=flue, cold_fluid=WATER, pinch=10)
        plant.steam.fix(temperature=600)
    else:
        plant.boiler = exchanger(fluid=flue, pinch=10)
    plant.stack = Sink(fluid=flue)
    plant.connect(plant.air, plant.burner, plant.boiler.hot, plant.stack)
    plant.connect(plant.gas, plant.burner.fuel_inlet)
    plant.connect(plant.water, plant.boiler.cold, plant.steam)
    plant.solve()
    assert value(plant.boiler.heat + plant.stack.inlet.energy) == pytest.approx(plant.burner.heat.value)
    plant.add_operating("air_flow", plant.air.outlet.mass_flow)
    plant.set(air_flow=15)
    plant.solve()
    assert 0 < plant.boiler.pinch.value < 10


def economic_gas_turbine():
    plant = gas_turbine()
    plant.add_design("pressure_ratio", plant.compressor.pressure_ratio, above=2, at_most=19)
    plant.add_input("firing", plant.burner.outlet.temperature)
    plant.add_result("work", plant.net_power, "kW")
    plant.maximize("work")
    return plant


def test_the_best_design_is_found_and_reported(tmp_path):
    plant = economic_gas_turbine()
    result = plant.analyze(optimize=True)
    best = plant.compressor.pressure_ratio.value
    te.reports.write(result, tmp_path / "report.html")
    assert "flue gas" in (tmp_path / "report.html").read_text("utf-8")
    for factor in (0.99, 1.01):
        plant.set(pressure_ratio=factor * best)
        assert plant.solve().results["work"] < result.results["work"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: burner(air=properties.AIR), "Give it a GasMixture with oxygen"),
        (lambda: burner(air=GasMixture({"N2": 1})), "Give it a GasMixture with oxygen"),
        (lambda: burner(fuel=AIR), "GasMixture that burns"),
        (lambda: burner(GasMixture({"H2": 1}, environment="Szargut")), "same environment"),
        (lambda: burner(flue_gas=AIR), "Leave flue_gas out"),
        (lambda: burner(SIMPLE_METHANE, AIR.burnt_with(METHANE)), "needs a GasMixture as its fuel"),
        (lambda: Mixer(fluids=[AIR, WATER]), "only if each is a GasMixture"),
        (lambda: AIR.burnt_with(METHANE).mole_fractions(), "Pass a port"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(te.InputError, match=message):
        mistake()


def test_a_unit_that_expects_air_does_not_take_flue_gas():
    plant = te.Plant(fluid=AIR)
    plant.burner, plant.turbine = Combustor(fuel=METHANE), Turbine()
    with pytest.raises(te.InputError, match="After a Combustor that is its flue_gas"):
        plant.connect(plant.burner, plant.turbine)
