"""The three cycles of cycles.py in TESPy, and how far the two differ: python benchmarks/real_fluids/against_tespy.py"""

import sys
from pathlib import Path

from tespy import components as parts
from tespy.connections import Connection, Ref
from tespy.networks import Network

sys.path.insert(0, str(Path(__file__).parents[1]))
from real_fluids import cycles


def _network(*routes: tuple) -> tuple[Network, list[Connection]]:
    """In SI units. Each route is the four arguments of a Connection."""
    network, streams = Network(iterinfo=False), [Connection(*route) for route in routes]
    network.add_conns(*streams)
    return network, streams


def _solve(network: Network) -> None:
    network.solve("design")
    network.assert_convergence()


def heat_pump() -> dict[str, float]:
    closer, compressor, valve = parts.CycleCloser("closer"), parts.Compressor("compressor"), parts.Valve("valve")
    condenser, evaporator = parts.MovingBoundaryHeatExchanger("condenser"), parts.SimpleHeatExchanger("evaporator")
    network, (suction, discharge, liquid, _, _, cold, warm) = _network(
        (closer, "out1", compressor, "in1"),
        (compressor, "out1", condenser, "in1"),
        (condenser, "out1", valve, "in1"),
        (valve, "out1", evaporator, "in1"),
        (evaporator, "out1", closer, "in1"),
        (parts.Source("water"), "out1", condenser, "in2"),
        (condenser, "out2", parts.Sink("warm water"), "in1"),
    )
    compressor.set_attr(eta_s=0.75)
    condenser.set_attr(Q=-100e3, pr1=1, pr2=1)
    evaporator.set_attr(pr=1)
    suction.set_attr(fluid={"R134a": 1}, T_dew=273.15, td_dew=5)
    liquid.set_attr(td_bubble=3, T_bubble=333)
    cold.set_attr(fluid={"Water": 1}, p=300e3, T=308.15)
    warm.set_attr(T=328.15)
    _solve(network)
    liquid.set_attr(T_bubble=None)
    condenser.set_attr(td_pinch=5)
    _solve(network)
    return {
        "low_pressure": suction.p.val_SI / 1000,
        "high_pressure": discharge.p.val_SI / 1000,
        "mass_flow": suction.m.val_SI,
        "discharge_temperature": discharge.T.val_SI,
        "power": compressor.P.val_SI / 1000,
    }


def organic_cycle() -> dict[str, float]:
    closer, pump, turbine = parts.CycleCloser("closer"), parts.Pump("pump"), parts.Turbine("turbine")
    evaporator, condenser = parts.MovingBoundaryHeatExchanger("evaporator"), parts.SimpleHeatExchanger("condenser")
    network, (vapour, exhaust, liquid, _, _, oil, cooled) = _network(
        (closer, "out1", turbine, "in1"),
        (turbine, "out1", condenser, "in1"),
        (condenser, "out1", pump, "in1"),
        (pump, "out1", evaporator, "in2"),
        (evaporator, "out2", closer, "in1"),
        (parts.Source("oil"), "out1", evaporator, "in1"),
        (evaporator, "out1", parts.Sink("cooled oil"), "in1"),
    )
    turbine.set_attr(eta_s=0.85)
    pump.set_attr(eta_s=0.7)
    condenser.set_attr(pr=1)
    evaporator.set_attr(pr1=1, pr2=1)
    vapour.set_attr(fluid={"n-Pentane": 1}, p=1500e3, td_dew=5, m=6)
    liquid.set_attr(T=308.15, x=0)
    oil.set_attr(fluid={"INCOMP::TVP1": 1}, m=20, T=473.15, p=1000e3)
    _solve(network)
    vapour.set_attr(m=None)
    evaporator.set_attr(td_pinch=10)
    _solve(network)
    return {
        "mass_flow": vapour.m.val_SI,
        "exhaust_temperature": exhaust.T.val_SI,
        "oil_outlet_temperature": cooled.T.val_SI,
        "heat": -evaporator.Q.val_SI / 1000,
        "power": -(turbine.P.val_SI + pump.P.val_SI) / 1000,
    }


def recompression_cycle() -> dict[str, float]:
    closer, turbine = parts.CycleCloser("closer"), parts.Turbine("turbine")
    main, second = parts.Compressor("compressor"), parts.Compressor("recompressor")
    low, high = parts.HeatExchanger("low"), parts.HeatExchanger("high")
    heater, cooler = parts.SimpleHeatExchanger("heater"), parts.SimpleHeatExchanger("cooler")
    splitter, merge = parts.Splitter("splitter"), parts.Merge("merge")
    network, (hot, exhaust, between, split, _, cold, compressed, _, bypass, _, mixed, preheated, _) = _network(
        (closer, "out1", turbine, "in1"),
        (turbine, "out1", high, "in1"),
        (high, "out1", low, "in1"),
        (low, "out1", splitter, "in1"),
        (splitter, "out1", cooler, "in1"),
        (cooler, "out1", main, "in1"),
        (main, "out1", low, "in2"),
        (low, "out2", merge, "in1"),
        (splitter, "out2", second, "in1"),
        (second, "out1", merge, "in2"),
        (merge, "out1", high, "in2"),
        (high, "out2", heater, "in1"),
        (heater, "out1", closer, "in1"),
    )
    for machine, efficiency in ((turbine, 0.93), (main, 0.89), (second, 0.89)):
        machine.set_attr(eta_s=efficiency)
    for unit in (low, high):
        unit.set_attr(pr1=1, pr2=1)
    for unit in (heater, cooler):
        unit.set_attr(pr=1)
    hot.set_attr(fluid={"CO2": 1}, m=100, p=25e6, T=873.15)
    cold.set_attr(p=7.7e6, T=305.15)
    bypass.set_attr(m=Ref(hot, 0.3, 0))
    between.set_attr(T=445)
    split.set_attr(T=355)
    _solve(network)
    for stream, unit in ((between, high), (split, low)):
        stream.set_attr(T=None)
        unit.set_attr(ttd_l=10)
    _solve(network)
    return {
        "compressed_temperature": compressed.T.val_SI,
        "mixed_temperature": mixed.T.val_SI,
        "heater_inlet_temperature": preheated.T.val_SI,
        "exhaust_temperature": exhaust.T.val_SI,
        "power": -sum(machine.P.val_SI for machine in (turbine, main, second)) / 1000,
    }


if __name__ == "__main__":
    for peer in (heat_pump, organic_cycle, recompression_cycle):
        found = getattr(cycles, peer.__name__)().solve()
        for name, expected in peer().items():
            print(
                f"{peer.__name__:20} {name:25} {expected:12.7g} {found[name]:12.7g} {found[name] / expected - 1:9.1e}"
            )
