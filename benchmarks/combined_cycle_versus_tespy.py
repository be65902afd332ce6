"""The plant combined-cycle against the same plant in TESPy, with sectioned exchangers, at design and at part load.

    python benchmarks/combined_cycle_versus_tespy.py [LEVELS ...]

TESPy gets the plant's specifications and part-load laws, and sizes its own exchangers and turbines. Our solution gives
it only starting values. It uses real gases and IAPWS-95, where we use ideal gases and IF97.
"""

import sys
from math import prod, sqrt

from tespy import components as parts
from tespy.connections import Connection
from tespy.networks import Network
from tespy.tools import UserDefinedEquation, logger
from tespy.tools.fluid_properties import h_mix_pT

import thermoecon as te
from thermoecon import unit_models as blocks

LOADS = (0.5,)
SECTIONS = 6
_PASCAL = 1e3
_GAS_TURBINE = ("air", "fuel", "compressor", "combustor", "gas_turbine")
_PORTS = {
    "inlet": "in1",
    "outlet": "out1",
    "hot_inlet": "in1",
    "hot_outlet": "out1",
    "cold_inlet": "in2",
    "cold_outlet": "out2",
    "fuel_inlet": "in2",
    "liquid": "out1",
    "vapour": "out2",
    "inlet_1": "in1",
    "inlet_2": "in2",
    "outlet_1": "out1",
    "outlet_2": "out2",
}


def _twin_of(unit):
    name = unit.local_name
    if isinstance(unit, blocks.HeatExchanger):
        ratios = {"pr1": 1 - unit.hot_pressure_loss.value, "pr2": 1 - unit.cold_pressure_loss.value}
        if name == "reheater":
            del ratios["pr1"]  # the gas's splitter and mixer settle it
        return parts.SectionedHeatExchanger(name, num_sections=SECTIONS, **ratios)
    if isinstance(unit, blocks.Combustor):
        return parts.DiabaticCombustionChamber(name, pr=1 - unit.pressure_loss.value, eta=1)
    machines = {
        "Pump": parts.Pump,
        "Compressor": parts.Compressor,
        "Turbine": parts.Turbine,
        "SteamTurbine": parts.Turbine,
    }
    if (kind := type(unit).__name__) in machines:
        return machines[kind](name, eta_s=unit.efficiency.value)
    return getattr(parts, {"Mixer": "Merge", "PhaseSeparator": "DropletSeparator"}.get(kind, kind))(name)


class Twin:
    """The plant in TESPy. A connection has the name of the port that it leaves.

    The gas turbine is a network of its own, so that the boiler starts from a flue gas of known composition.
    """

    def __init__(self, plant):
        self.plant, self.connections = plant, {}
        self.gas, self.steam = Network(iterinfo=False), Network(iterinfo=False)
        self.units = {unit.local_name: _twin_of(unit) for unit in plant.units if unit is not plant.generator}
        self.levels = [name for name in ("hp", "ip", "lp") if f"{name}_pump" in self.units]
        self.ports = [
            port for unit in plant.units for port in unit.ports if port.kind == "material" and not port.is_inlet
        ]
        for port in self.ports:
            self._connect(port)
        self._specify_design()

    def at(self, name):
        return self.connections[name]

    def _connect(self, port):
        source, target = (
            (self.units[end.parent_block().local_name], _PORTS[end.local_name]) for end in (port, port.partner)
        )
        network = self.gas if port.parent_block().local_name in _GAS_TURBINE else self.steam
        if port is self.plant.condenser.hot_outlet:
            closer = parts.CycleCloser("closer")
            self._add(network, "closer", (closer, "out1"), target)
            target = closer, "in1"
        elif port is self.plant.gas_turbine.outlet:
            self._add(self.steam, "exhaust", (parts.Source("exhaust"), "out1"), target)
            target = parts.Sink("boiler"), "in1"
        self._add(network, port.name, source, target)

    def _add(self, network, name, source, target):
        self.connections[name] = Connection(*source, *target, label=name)
        network.add_conns(self.connections[name])

    def _specify_design(self):
        plant, at, units = self.plant, self.at, self.units
        ambient = {"T": plant.ambient_temperature.value, "p": 101.325 * _PASCAL}
        air = plant.air.outlet
        at("air.outlet").set_attr(fluid=air.fluid.mass_fractions(), m=air.mass_flow.value, **ambient)
        at("fuel.outlet").set_attr(fluid={"CH4": 1}, T=288.15, p=plant.fuel.outlet.pressure.value * _PASCAL)
        at("cooling_water.outlet").set_attr(fluid={"water": 1}, **ambient)
        at("combustor.outlet").set_attr(T=plant.combustor.outlet.temperature.value)
        back_pressure = ambient["p"] / prod(1 - unit.hot_pressure_loss.value for _, unit in self._exchangers())
        for name in ("gas_turbine.outlet", "exhaust"):
            at(name).set_attr(p=back_pressure)
        at("condenser.hot_outlet").set_attr(fluid={"water": 1}, x=0)
        at("condenser.cold_outlet").set_attr(T=ambient["T"] + plant.cooling_rise.value)
        at("hp_evaporator.cold_outlet").set_attr(x=1)
        units["compressor"].set_attr(pr=plant.compressor.pressure_ratio.value)
        for name, unit in self._exchangers():
            if unit.pinch.fixed:
                units[name].set_attr(td_pinch=unit.pinch.value)
            elif unit.hot_end_difference.fixed:
                units[name].set_attr(ttd_u=unit.hot_end_difference.value)
            else:
                at(f"{name}.cold_outlet").set_attr(td_bubble=-unit.cold_outlet.superheat.value)
        for level in self.levels:
            at(f"{level}_pump.outlet").set_attr(p=plant.component(f"{level}_pump").outlet.pressure.value * _PASCAL)
        if "reheater" in units:
            first, second = at("reheater.hot_outlet"), at("hp_superheater.hot_outlet")
            self._add_equation("same gas temperature", lambda: first.calc_T() - second.calc_T(), first, second)

    def _exchangers(self):
        return [(unit.local_name, unit) for unit in self.plant.units if isinstance(unit, blocks.HeatExchanger)]

    def _add_equation(self, name, residual, *connections):
        def variables(ude):
            return [each for connection in connections for each in (connection.m, connection.p, connection.h)]

        network = self.gas if connections[0].label == "combustor.outlet" else self.steam
        network.add_ude(UserDefinedEquation(name, lambda ude: residual(), variables, conns=list(connections)))

    def solve(self):
        self.gas.solve("design")
        exhaust = self.at("gas_turbine.outlet")
        fluid = {name: share for name, share in exhaust.fluid.val.items() if share > 1e-9}
        self.at("exhaust").set_attr(m=exhaust.m.val_SI, T=exhaust.T.val_SI, fluid=fluid)
        for port in self.ports:
            if port.fluid.composition and port.parent_block().local_name not in _GAS_TURBINE:
                state = port.pressure.value * _PASCAL, port.temperature.value
                enthalpy = h_mix_pT(*state, exhaust.fluid_data, exhaust.mixing_rule)
                self.at(port.name).set_attr(fluid0=fluid, h0=enthalpy)
        self.steam.solve("design", max_iter=15)
        if not (self.gas.converged and self.steam.converged):
            raise RuntimeError("TESPy did not converge.")

    def start_from_ours(self):
        for port in self.ports:
            self.at(port.name).set_attr(m0=port.mass_flow.value, p0=port.pressure.value * _PASCAL)
            if port.fluid == self.plant.fluid:
                self.at(port.name).set_attr(h0=1e3 * port.enthalpy.value)

    def net_power(self):
        powers = [
            -unit.P.val_SI
            for unit in self.units.values()
            if isinstance(unit, parts.Turbine | parts.Pump | parts.Compressor)
        ]
        return sum(power * (self.plant.generator.efficiency.value if power > 0 else 1) for power in powers) / 1e6

    def freeze(self):
        """Replace the design's specifications by the sizes that TESPy found."""
        at, units = self.at, self.units
        self.rated_power, self.air_flow = self.net_power(), at("air.outlet").m.val_SI
        self.sizes = {name: (units[name].UA.val_SI, units[name].inl[1].m.val_SI) for name, _ in self._exchangers()}
        self.turbine_flows = {f"{level}_turbine": units[f"{level}_turbine"].inl[0].m.val_SI for level in self.levels}
        for name, _ in self._exchangers():
            units[name].set_attr(td_pinch=None, ttd_u=None)
            at(f"{name}.cold_outlet").set_attr(td_bubble=None, T=None)
        at("cooling_water.outlet").set_attr(m=at("cooling_water.outlet").m.val_SI)
        at("gas_turbine.outlet").set_attr(T=at("gas_turbine.outlet").T.val_SI)
        at("combustor.outlet").set_attr(T=None)
        units["compressor"].set_attr(pr=None)
        self._keep_swallowing("gas_turbine", is_choked=True)
        for level in self.levels:
            at(f"{level}_pump.outlet").set_attr(p=None)
            self._keep_swallowing(f"{level}_turbine", is_choked=False)
        if "reheater" in units:
            self.steam.del_ude(self.steam.get_ude("same gas temperature"))
            part, whole = at("gas_splitter.outlet_1"), at("exhaust")
            share = part.m.val_SI / whole.m.val_SI
            self._add_equation("gas split", lambda: part.m.val_SI - share * whole.m.val_SI, part, whole)

    def _keep_swallowing(self, name, *, is_choked):
        (inlet,), (outlet,) = self.units[name].inl, self.units[name].outl

        def capacity():
            drive = inlet.p.val_SI**2 - (0 if is_choked else outlet.p.val_SI**2)
            return inlet.m.val_SI * sqrt(inlet.calc_T() / abs(drive))

        at_design = capacity()
        self._add_equation(f"{name} flow", lambda: capacity() / at_design - 1, inlet, outlet)

    def run_at(self, load):
        """The air flow, the conductances and the efficiencies are set anew until they fit TESPy's own flows."""
        flows = {port.name: port.mass_flow.value for port in self.ports}
        for _ in range(12):
            self.at("air.outlet").set_attr(m=flows["air.outlet"])
            for name, unit in self._exchangers():
                (ua, flow), exponent = self.sizes[name], getattr(getattr(unit, "ua_exponent", None), "value", 0)
                self.units[name].set_attr(UA=ua * (flows[f"{name}.cold_outlet"] / flow) ** exponent)
            for name, flow in self.turbine_flows.items():
                share, best = flows[f"{name}.outlet"] / flow, self.plant.component(name).efficiency.value
                self.units[name].set_attr(eta_s=best * (1 - (0.191 - 0.409 * share + 0.218 * share**2)))
            self.solve()
            last, flows = flows, {name: self.at(name).m.val_SI for name in flows}
            flows["air.outlet"] *= (load * self.rated_power / self.net_power()) ** 0.8
            if max(abs(flows[name] / last[name] - 1) for name in flows) < 3e-4:
                return
        raise RuntimeError("The part-load laws did not settle.")

    def differences(self, *, with_sizes):
        """Ours over TESPy's, less one."""
        plant, result = self.plant, self.plant.solve()
        pairs = {
            "net power": (result["net_power"], self.net_power()),
            "fuel flow": (result["fuel_flow"], self.at("fuel.outlet").m.val_SI),
            "stack temperature": (result["stack_temperature"], self.at(plant.stack.inlet.partner.name).T.val_SI),
            "condenser pressure": (result["condenser_pressure"], self.at("condenser.hot_outlet").p.val_SI / _PASCAL),
        }
        for level in self.levels:
            steam = self.at(f"{level}_superheater.cold_outlet")
            pairs[f"{level} flow"] = result[f"{level}_steam_flow"], steam.m.val_SI
            pairs[f"{level} pressure"] = result[f"{level}_steam_pressure"], steam.p.val_SI / _PASCAL
        for name, unit in self._exchangers() if with_sizes else ():
            pairs[f"{name} UA"] = unit.ua.value, self.units[name].UA.val_SI / 1e3
        return {name: ours / theirs - 1 for name, (ours, theirs) in pairs.items()}


def compare(levels, loads=LOADS):
    """For each load, the relative differences by name."""
    plant = te.load_plant("combined-cycle", pressure_levels=levels)
    plant.solve()
    twin = Twin(plant)
    twin.start_from_ours()
    twin.solve()
    yield 1.0, twin.differences(with_sizes=True)
    twin.freeze()
    for load in loads:
        plant.set(load=load)
        plant.solve()
        twin.start_from_ours()
        twin.run_at(load)
        yield load, twin.differences(with_sizes=False)


if __name__ == "__main__":
    logger.get_logger().setLevel("ERROR")
    for count in map(int, sys.argv[1:] or "123"):
        for load, found in compare(count):
            listed = ", ".join(f"{name} {100 * each:+.2f}" for name, each in found.items())
            print(f"{count} levels at load {load}, in %: {listed}", flush=True)
