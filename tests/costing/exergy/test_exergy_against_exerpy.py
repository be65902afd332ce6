"""A reheat regenerative Rankine cycle, solved by TESPy and costed by ExerPy. Their water is IAPWS-95, ours IF97."""

from itertools import pairwise

import pytest
from exergy_plants import P0, T0, priced

import thermoecon as te
from thermoecon.properties import WATER
from thermoecon.unit_models import Heater, HeatExchanger, Mixer, Sink, Source, Splitter, Turbine
from thermoecon.unit_models.machines.pump import Pump

exerpy = pytest.importorskip("exerpy")
tespy = pytest.importorskip("tespy")

TURBINES, PUMPS, HEATERS = ("high", "middle", "low"), ("first_pump", "second_pump"), ("boiler", "reheater")
LOOP = ("boiler", "high", "reheater", "middle", "bleed", "low", "condenser", "first_pump", "mixer", "second_pump")
CAPITAL = {"boiler": 400, "reheater": 60, "high": 90, "middle": 70, "low": 120, "condenser": 45, "mixer": 9}
CAPITAL |= {"first_pump": 2, "second_pump": 11}
PRESSURES = {"boiler": 12000, "high": 2500, "middle": 400, "low": 9}
FLAME, HEAT_PRICE = 1200, 8
"""In K, and in $/GJ of exergy."""


@pytest.fixture(scope="module")
def ours():
    plant = te.Plant(fluid=WATER)
    units = {name: Turbine(efficiency=0.88) for name in TURBINES} | {name: Pump(efficiency=0.8) for name in PUMPS}
    units |= {name: Heater(reservoir_temperature=FLAME) for name in HEATERS}
    units |= {"bleed": Splitter(), "mixer": Mixer(), "condenser": HeatExchanger()}
    units |= {"river": Source(temperature=T0, pressure=P0), "outfall": Sink(temperature=T0 + 10)}
    for name, unit in units.items():
        plant.add_component(name, unit)
    plant.connect(*(plant.condenser.hot if name == "condenser" else units[name] for name in (*LOOP, "boiler")))
    plant.connect(plant.bleed, plant.mixer)
    plant.connect(plant.river, plant.condenser.cold, plant.outfall)
    priced(plant, **CAPITAL)
    for name, pressure in PRESSURES.items():
        units[name].outlet.fix(pressure=pressure)
    for name in HEATERS:
        units[name].outlet.fix(temperature=810)
        plant.economics.buy(units[name].reservoir, HEAT_PRICE, per="exergy")
    plant.boiler.outlet.fix(mass_flow=60)
    plant.condenser.hot_outlet.fix(quality=0)
    plant.mixer.outlet.fix(quality=0)
    plant.solve()
    return te.exergy_costs(plant, dissipation="destruction", energy_unit="GJ")


def solved_network():
    from tespy import components as parts
    from tespy.connections import Connection, HeatConnection, PowerConnection
    from tespy.networks import Network

    units = {name: parts.Turbine(name, eta_s=0.88) for name in TURBINES}
    units |= {name: parts.Pump(name, eta_s=0.8) for name in PUMPS}
    units |= {name: parts.SimpleHeatExchanger(name, pr=1) for name in HEATERS}
    units |= {"bleed": parts.Splitter("bleed"), "mixer": parts.Merge("mixer"), "closer": parts.CycleCloser("closer")}
    units["condenser"] = condenser = parts.HeatExchanger("condenser", pr1=1, pr2=1)
    network, bus = Network(iterinfo=False), parts.PowerBus("bus", num_in=3, num_out=3)
    for source, target in pairwise((*LOOP, "closer", "boiler")):
        network.add_conns(Connection(units[source], "out1", units[target], "in1", label=f"after {source}"))
    network.add_conns(
        Connection(units["bleed"], "out2", units["mixer"], "in2", label="extraction"),
        Connection(parts.Source("river"), "out1", condenser, "in2", label="cold", fluid={"water": 1}, T=T0, p=1e3 * P0),
        Connection(condenser, "out2", parts.Sink("outfall"), "in1", label="warm", T=T0 + 10),
        PowerConnection(bus, "power_out3", parts.PowerSink("grid"), "power", label="net"),
    )
    for number, name in enumerate(TURBINES, start=1):
        network.add_conns(PowerConnection(units[name], "power", bus, f"power_in{number}", label=f"{name} shaft"))
    for number, name in enumerate(PUMPS, start=1):
        network.add_conns(PowerConnection(bus, f"power_out{number}", units[name], "power", label=f"{name} shaft"))
    for name in HEATERS:
        network.add_conns(
            HeatConnection(parts.HeatSource(f"{name} flame"), "heat", units[name], "heat", label=f"{name} heat")
        )
        network.get_conn(f"after {name}").set_attr(T=810)
    for name, pressure in PRESSURES.items():
        network.get_conn(f"after {name}").set_attr(p=1e3 * pressure)
    network.get_conn("after boiler").set_attr(m=60, fluid={"water": 1})
    network.get_conn("after condenser").set_attr(x=0)
    network.get_conn("after mixer").set_attr(x=0)
    network.solve("design")
    network.assert_convergence()
    return network


@pytest.fixture(scope="module")
def theirs():
    analysis = exerpy.ExergyAnalysis.from_tespy(solved_network(), T0, 1e3 * P0, split_physical_exergy=False)
    for name in HEATERS:
        analysis.components[name].T_hot = FLAME
    heat = [f"{name} heat" for name in HEATERS]
    analysis.analyse(E_F={"inputs": heat}, E_P={"inputs": ["net"]}, E_L={"inputs": ["warm"], "outputs": ["cold"]})
    prices = {f"{name}_Z": rate for name, rate in CAPITAL.items()} | {f"{name}_c": HEAT_PRICE for name in heat}
    exerpy.ExergoeconomicAnalysis(analysis).run(prices | {"cold_c": 0})
    return analysis


def test_the_plant_agrees(ours, theirs):
    totals = ours.exergy_input, ours.exergy_products, ours.exergy_wasted
    assert totals == pytest.approx([theirs.E_F / 1e3, theirs.E_P / 1e3, theirs.E_L / 1e3], rel=1e-3)
    assert ours.exergy_efficiency == pytest.approx(theirs.epsilon, rel=1e-4)
    assert ours.products.at["net_power", "unit_cost"] == pytest.approx(
        1e9 * theirs.connections["net"]["c_TOT"], rel=1e-4
    )


@pytest.mark.parametrize("name", LOOP)
def test_every_stream_agrees(ours, theirs, name):
    port = {"bleed": "outlet_1", "condenser": "hot_outlet"}.get(name, "outlet")
    stream, other = ours.streams.loc[f"{name}.{port}"], theirs.connections[f"after {name}"]
    assert stream["exergy"] == pytest.approx(other["E"] / 1e3, rel=2e-3)
    assert stream["cost_rate"] == pytest.approx(3600 * other["C_TOT"], rel=2e-3)


@pytest.mark.parametrize("name", [*TURBINES, *PUMPS, *HEATERS])
def test_every_unit_agrees(ours, theirs, name):
    other = theirs.components[name]
    expected = {
        "fuel": other.E_F / 1e3,
        "product": other.E_P / 1e3,
        "destruction": other.E_D / 1e3,
        "fuel_cost": 1e9 * other.c_F,
        "product_cost": 1e9 * other.c_P,
        "destruction_cost_rate": 3600 * other.C_D,
        "relative_cost_difference": other.r,
        "exergoeconomic_factor": other.f,
    }
    assert ours.units.loc[name, list(expected)].to_dict() == pytest.approx(expected, rel=2e-3)
