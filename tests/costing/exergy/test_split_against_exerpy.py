"""A heat pump, and the CGAM plant with real combustion, solved by TESPy and costed by ExerPy with exergy split."""

from itertools import pairwise

import pytest
from exergy_plants import priced
from gas_plants import CGAM_AIR, cgam

import thermoecon as te
from thermoecon.properties import WATER, GasMixture, RealFluid
from thermoecon.unit_models import Compressor, HeatExchanger, Sink, Source, Valve

exerpy = pytest.importorskip("exerpy")
tespy = pytest.importorskip("tespy")

AMBIENT, POWER_PRICE, FUEL_PRICE = 288.15, 50, 4.5
"""In K, and in $/GJ of exergy."""
HEAT_PUMP = {"compressor": 1.1, "condenser": 0.4, "valve": 0.05, "evaporator": 0.3}
CGAM = {"compressor": 80, "preheater": 20, "burner": 7, "turbine": 75, "evaporator": 18, "economiser": 8}


def our_heat_pump():
    plant = te.Plant(fluid=RealFluid("R134a"), ambient_temperature=AMBIENT)
    plant.compressor, plant.valve = Compressor(efficiency=0.75), Valve()
    plant.condenser = HeatExchanger(cold_fluid=WATER, hot_pressure_loss=0.02, heat=100)
    plant.evaporator = HeatExchanger(hot_fluid=WATER, cold_pressure_loss=0.02)
    plant.back = Source(fluid=WATER, temperature=308.15, pressure=300)
    plant.supply = Sink(fluid=WATER, temperature=328.15, useful=True)
    plant.well = Source(fluid=WATER, temperature=285.15, pressure=101.325)
    plant.drain = Sink(fluid=WATER, temperature=280.15)
    plant.connect(plant.compressor, plant.condenser.hot, plant.valve, plant.evaporator.cold, plant.compressor)
    plant.connect(plant.back, plant.condenser.cold, plant.supply)
    plant.connect(plant.well, plant.evaporator.hot, plant.drain)
    plant.compressor.inlet.fix(pressure=290, temperature=278.15)
    plant.compressor.outlet.fix(pressure=1700)
    plant.condenser.hot_outlet.fix(temperature=325)
    priced(plant, **HEAT_PUMP).economics.buy(plant.compressor.shaft, POWER_PRICE)
    plant.solve()
    return te.exergy_costs(plant, split=True, dissipation="destruction", energy_unit="GJ")


def solved(ways, links, given):
    """A TESPy network, whose connections have the names of our streams."""
    from tespy.connections import Connection
    from tespy.networks import Network

    network = Network(iterinfo=False)
    for way in ways:
        for (source, out, name), (target, into, _) in pairwise(way):
            network.add_conns(Connection(source, f"out{out}", target, f"in{into}", label=f"{source.label}.{name}"))
    network.add_conns(*links)
    for name, values in given.items():
        network.get_conn(name).set_attr(**values)
    network.solve("design")
    network.assert_convergence()
    return network


def one(unit):
    return unit, 1, "outlet"


def hot(unit):
    return unit, 1, "hot_outlet"


def cold(unit):
    return unit, 2, "cold_outlet"


def their_heat_pump():
    from tespy import components as parts
    from tespy.connections import PowerConnection

    compressor, valve = parts.Compressor("compressor", eta_s=0.75), parts.Valve("valve")
    condenser = parts.HeatExchanger("condenser", pr1=0.98, pr2=1, Q=-1e5)
    evaporator = parts.HeatExchanger("evaporator", pr1=1, pr2=0.98)
    closer = one(parts.CycleCloser("closer"))
    network = solved(
        [
            (closer, one(compressor), hot(condenser), one(valve), cold(evaporator), closer),
            (one(parts.Source("back")), cold(condenser), one(parts.Sink("supply"))),
            (one(parts.Source("well")), hot(evaporator), one(parts.Sink("drain"))),
        ],
        [PowerConnection(parts.PowerSource("grid"), "power", compressor, "power", label="power")],
        {
            "closer.outlet": {"fluid": {"R134a": 1}, "p": 290e3, "T": 278.15},
            "compressor.outlet": {"p": 1700e3},
            "condenser.hot_outlet": {"T": 325},
            "back.outlet": {"fluid": {"water": 1}, "T": 308.15, "p": 3e5},
            "condenser.cold_outlet": {"T": 328.15},
            "well.outlet": {"fluid": {"water": 1}, "T": 285.15, "p": 101325},
            "evaporator.hot_outlet": {"T": 280.15},
        },
    )
    analysis = exerpy.ExergyAnalysis.from_tespy(network, AMBIENT, 101325, split_physical_exergy=True)
    analysis.analyse(
        E_F={"inputs": ["power"]},
        E_P={"inputs": ["condenser.cold_outlet"], "outputs": ["back.outlet"]},
        E_L={"inputs": ["evaporator.hot_outlet"], "outputs": ["well.outlet"]},
    )
    prices = {f"{name}_Z": rate for name, rate in HEAT_PUMP.items()}
    exerpy.ExergoeconomicAnalysis(analysis).run(
        prices | {"power_c": POWER_PRICE, "back.outlet_c": 0, "well.outlet_c": 0}
    )
    return analysis


def our_cgam():
    plant = priced(cgam(), **CGAM)
    plant.feed.fix(temperature=298.16)  # off the edge between two of ExerPy's temperature cases
    plant.economics.buy(plant.gas.outlet, FUEL_PRICE, per="exergy")
    plant.solve()
    return te.exergy_costs(plant, split=True, waste="products", energy_unit="GJ")


def their_cgam():
    from tespy import components as parts
    from tespy.connections import PowerConnection

    compressor, turbine = parts.Compressor("compressor", pr=10, eta_s=0.86), parts.Turbine("turbine", eta_s=0.86)
    preheater = parts.HeatExchanger("preheater", pr1=0.97, pr2=0.95)
    burner, bus = parts.DiabaticCombustionChamber("burner", pr=0.95, eta=1), parts.PowerBus("bus", num_in=1, num_out=2)
    evaporator, economiser = (parts.HeatExchanger(name, pr1=0.975, pr2=1) for name in ("evaporator", "economiser"))
    gas = (one(burner), one(turbine), hot(preheater), hot(evaporator), hot(economiser), one(parts.Sink("stack")))
    network = solved(
        [
            (one(parts.Source("air")), one(compressor), cold(preheater), *gas),
            (one(parts.Source("gas")), cold(burner)),
            (one(parts.Source("feed")), cold(economiser), cold(evaporator), one(parts.Sink("steam"))),
        ],
        [
            PowerConnection(turbine, "power", bus, "power_in1", label="shaft"),
            PowerConnection(bus, "power_out1", compressor, "power", label="drive"),
            PowerConnection(bus, "power_out2", parts.PowerSink("grid"), "power", label="net", E=30e6),
        ],
        {
            "air.outlet": {"fluid": GasMixture(CGAM_AIR).mass_fractions(), "T": 298.15, "p": 101300, "m0": 90},
            "gas.outlet": {"fluid": {"CH4": 1}, "T": 298.15, "p": 12e5, "m0": 1.6},
            "feed.outlet": {"fluid": {"H2O": 1}, "T": 298.16, "p": 20e5, "m": 14},
            "preheater.cold_outlet": {"T": 850},
            "burner.outlet": {"T": 1520, "m0": 92, "fluid0": {"N2": 0.745, "O2": 0.155, "CO2": 0.05, "H2O": 0.05}},
            "economiser.hot_outlet": {"p": 101300},
            "economiser.cold_outlet": {"T": 470},
            "evaporator.cold_outlet": {"x": 1},
        },
    )
    analysis = exerpy.ExergyAnalysis.from_tespy(network, 298.15, 101300, "Ahrendts", split_physical_exergy=True)
    analysis.components["economiser"].dissipative = False  # it is assumed of any exchanger that a loss leaves
    analysis.analyse(
        E_F={"inputs": ["gas.outlet", "air.outlet"]},
        E_P={"inputs": ["net", "evaporator.cold_outlet"], "outputs": ["feed.outlet"]},
        E_L={"inputs": ["economiser.hot_outlet"]},
    )
    prices = {f"{name}_Z": rate for name, rate in CGAM.items()}
    exerpy.ExergoeconomicAnalysis(analysis).run(
        prices | {"gas.outlet_c": FUEL_PRICE, "air.outlet_c": 0, "feed.outlet_c": 0}
    )
    return analysis


def account(unit):
    return {
        "fuel": unit.E_F / 1e3,
        "product": unit.E_P / 1e3,
        "destruction": unit.E_D / 1e3,
        "fuel_cost": 1e9 * unit.c_F,
        "product_cost": 1e9 * unit.c_P,
        "destruction_cost_rate": 3600 * unit.C_D,
    }


def test_a_heat_pump_agrees_in_every_unit_and_part():
    ours, theirs = our_heat_pump(), their_heat_pump()
    totals = ours.exergy_input, ours.exergy_products, ours.exergy_wasted
    assert totals == pytest.approx([theirs.E_F / 1e3, theirs.E_P / 1e3, theirs.E_L / 1e3], rel=1e-4)
    for name in ("compressor", "condenser", "valve"):
        expected = account(theirs.components[name])
        assert ours.units.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    evaporator = ours.units.loc["evaporator"]
    assert evaporator["role"] == "dissipative"
    assert evaporator["fuel"] - evaporator["loss"] == pytest.approx(theirs.components["evaporator"].E_F / 1e3, rel=1e-4)
    for name in ("compressor.outlet", "condenser.hot_outlet", "valve.outlet", "evaporator.cold_outlet"):
        other = theirs.connections[name]
        parts = ours.streams.loc[name, ["thermal", "mechanical", "thermal_cost_rate", "mechanical_cost_rate"]]
        expected = [other["E_T"] / 1e3, other["E_M"] / 1e3, 3600 * other["C_T"], 3600 * other["C_M"]]
        assert parts.tolist() == pytest.approx(expected, rel=1e-4)


def test_cgam_with_real_combustion_agrees_in_every_unit():
    ours, theirs = our_cgam(), their_cgam()
    assert ours.exergy_efficiency == pytest.approx(theirs.epsilon, rel=1e-3)
    assert ours.products.at["net_power", "cost_rate"] == pytest.approx(3600 * theirs.connections["net"]["C_TOT"], 2e-3)
    for name in CGAM.keys() - {"burner"}:
        expected = account(theirs.components[name])
        assert ours.units.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-2)
    # ExerPy takes the burner's loss of pressure from its product, where here it is a fuel like any other loss.
    burner, other = ours.units.loc["burner"], theirs.components["burner"]
    mechanical = ours.streams["mechanical"]
    lost = mechanical["preheater.cold_outlet"] + mechanical["gas.outlet"] - mechanical["burner.outlet"]
    found = burner["fuel"] - lost, burner["product"] - lost, burner["destruction"], burner["product_cost_rate"]
    assert found == pytest.approx([other.E_F / 1e3, other.E_P / 1e3, other.E_D / 1e3, 3600 * other.C_P], rel=2e-3)
