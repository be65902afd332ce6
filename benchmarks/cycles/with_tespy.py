"""The cycles in TESPy, which starts each solve from the last one and prints nothing."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from tespy import components as parts
from tespy.connections import Connection
from tespy.networks import Network

import cycles as data

TUNED = {"skip_postprocess": True, "block_solve": False, "min_iter": 1}
"""The fastest options that we found for a warm solve. They leave the components' results uncomputed."""
_PASCAL = 1e3
_STEP = 1e-5
"""Of the forward differences, as a fraction of each variable's range."""
Setters = dict[str, Callable[[float], None]]


def _chain(network: Network, *components: Any) -> None:
    """Connect components in a row. Each connection is named after the component that it leaves."""
    for source, target in pairwise(components):
        network.add_conns(Connection(source, "out1", target, "in1", label=source.label))


def brayton(network: Network) -> Setters:
    closer, compressor, turbine = parts.CycleCloser("closer"), parts.Compressor("compressor"), parts.Turbine("turbine")
    heater, cooler = (parts.SimpleHeatExchanger(name, pr=1 - data.PRESSURE_LOSS) for name in ("heater", "cooler"))
    _chain(network, closer, compressor, heater, turbine, cooler, closer)
    cold, hot = network.get_conn("closer"), network.get_conn("heater")
    cold.set_attr(fluid={"air": 1}, m=data.AIR_FLOW, p=data.LOW_PRESSURE * _PASCAL)
    return {
        "pressure_ratio": lambda value: compressor.set_attr(pr=value),
        "turbine_inlet_temperature": lambda value: hot.set_attr(T=value),
        "compressor_inlet_temperature": lambda value: cold.set_attr(T=value),
        "compressor_efficiency": lambda value: compressor.set_attr(eta_s=value),
        "turbine_efficiency": lambda value: turbine.set_attr(eta_s=value),
    }


def rankine(network: Network) -> Setters:
    closer, bleed, feed_heater = parts.CycleCloser("closer"), parts.Splitter("bleed"), parts.Merge("feed_heater")
    boiler, reheater, condenser = (
        parts.SimpleHeatExchanger(name, pr=1) for name in ("boiler", "reheater", "condenser")
    )
    high, middle, low = (parts.Turbine(name, eta_s=data.TURBINE_EFFICIENCY) for name in ("high", "middle", "low"))
    first, second = (parts.Pump(name, eta_s=data.PUMP_EFFICIENCY) for name in ("condensate_pump", "feed_pump"))
    _chain(network, closer, boiler, high, reheater, middle, bleed, low, condenser, first, feed_heater, second, closer)
    network.add_conns(Connection(bleed, "out2", feed_heater, "in2", label="extraction"))
    after = network.get_conn
    steam = after("boiler")
    steam.set_attr(fluid={"water": 1}, m=data.STEAM_FLOW)
    after("reheater").set_attr(T=data.REHEAT_TEMPERATURE)
    after("condenser").set_attr(x=0)
    after("feed_heater").set_attr(x=0)

    def pressure_of(connection: Connection) -> Callable[[float], None]:
        return lambda value: connection.set_attr(p=value * _PASCAL)

    return {
        "steam_pressure": pressure_of(steam),
        "steam_temperature": lambda value: steam.set_attr(T=value),
        "reheat_pressure": pressure_of(after("high")),
        "bleed_pressure": pressure_of(after("middle")),
        "condenser_pressure": pressure_of(after("low")),
    }


class Model:
    """A built cycle behind the interface that the comparison uses."""

    def __init__(self, cycle: str, *, tuned: bool = False) -> None:
        self.network, self._cycle = Network(iterinfo=False), data.CYCLES[cycle]
        self._setters = {"brayton": brayton, "rankine": rankine}[cycle](self.network)
        self._options: Mapping[str, Any] = {}
        self._warm_options = TUNED if tuned else {}
        components = self.network.comps["object"]
        self._machines = [
            each for each in components if isinstance(each, parts.Turbine | parts.Compressor | parts.Pump)
        ]
        self._exchangers = [each for each in components if isinstance(each, parts.SimpleHeatExchanger)]
        for name, variable in self._cycle.design.items():
            self._setters[name](variable.start)

    def solve(self, changes: Mapping[str, float]) -> data.Answer:
        for name, value in changes.items():
            self._setters[name](value)
        self.network.solve("design", print_results=False, **self._options)
        self.network.assert_convergence()
        self._options = self._warm_options
        heats = [_energy_added(exchanger) for exchanger in self._exchangers]
        power = -sum(_energy_added(machine) for machine in self._machines)
        return {"net_power": power, "heat_input": sum(heat for heat in heats if heat > 0)}

    def optimise(self) -> data.Optimum:
        """SLSQP on scaled variables. No point is solved twice, so the last gradient also gives the marginal costs."""
        from scipy.optimize import minimize

        start, low, high = np.transpose(list(self._cycle.design.values()))

        def design_at(point: Any) -> dict[str, float]:
            return dict(zip(self._cycle.design, (low + np.asarray(point) * (high - low)).tolist(), strict=True))

        @cache
        def terms(*point: float) -> Any:
            answer = self.solve(design := design_at(point))
            return np.array([self._cycle.cost(answer["heat_input"], answer["net_power"], design), answer["net_power"]])

        def slopes(point: Any) -> Any:
            return np.transpose([terms(*(point + step)) - terms(*point) for step in _STEP * np.eye(len(point))]) / _STEP

        def unit_cost(point: Any) -> float:
            return np.divide(*terms(*point))

        def gradient(point: Any) -> Any:
            of_cost, of_power = slopes(point)
            return (of_cost - unit_cost(point) * of_power) / terms(*point)[1]

        first = (start - low) / (high - low)
        scale = 10 / unit_cost(first)
        found = minimize(
            lambda point: scale * unit_cost(point),
            first,
            jac=lambda point: scale * gradient(point),
            method="SLSQP",
            bounds=[(0, 1)] * len(first),
        )
        if not found.success:
            raise RuntimeError(f"SLSQP failed: {found.message}")
        marginal_costs = dict(zip(self._cycle.design, np.divide(*slopes(found.x)).tolist(), strict=True))
        return data.Optimum(unit_cost(found.x), design_at(found.x), marginal_costs)


def _energy_added(component: Any) -> float:
    """In kW, from the connections, which are up to date under every option."""
    inlet, outlet = component.inl[0], component.outl[0]
    return inlet.m.val_SI * (outlet.h.val_SI - inlet.h.val_SI) / 1e3
