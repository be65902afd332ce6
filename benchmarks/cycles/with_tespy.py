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
Setters = dict[str, Callable[[float], Any]]


def _chain(network: Network, *components: Any) -> None:
    """Connect components in a row. Each connection is named after the component that it leaves."""
    for source, target in pairwise(components):
        network.add_conns(Connection(source, "out1", target, "in1", label=source.label))


def _join(network: Network, *links: tuple[Any, str, Any, str]) -> list[Connection]:
    connections = [Connection(*link, label=f"{link[0].label} {link[1]}") for link in links]
    network.add_conns(*connections)
    return connections


def _through(network: Network, *stations: Any) -> list[Connection]:
    """Connect in a row. A station is a component, or one with the number of the inlet and outlet that are meant."""
    pairs = [each if isinstance(each, tuple) else (each, 1) for each in stations]
    return _join(network, *((one, f"out{i}", other, f"in{j}") for (one, i), (other, j) in pairwise(pairs)))


def _pressure_of(connection: Connection) -> Callable[[float], None]:
    return lambda value: connection.set_attr(p=value * _PASCAL)


def _setter(name: str, *owners: Any) -> Callable[[float], Any]:
    return lambda value: [owner.set_attr(**{name: value}) for owner in owners]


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
    return {
        "steam_pressure": _pressure_of(steam),
        "steam_temperature": lambda value: steam.set_attr(T=value),
        "reheat_pressure": _pressure_of(after("high")),
        "bleed_pressure": _pressure_of(after("middle")),
        "condenser_pressure": _pressure_of(after("low")),
    }


def heat_pump(network: Network) -> Setters:
    closer, compressor, valve = parts.CycleCloser("closer"), parts.Compressor("compressor"), parts.Valve("valve")
    condenser = parts.MovingBoundaryHeatExchanger("condenser", pr1=1, pr2=1)
    evaporator = parts.SimpleHeatExchanger("evaporator", pr=1)
    suction, discharge, liquid, *_ = _through(network, closer, compressor, condenser, valve, evaporator, closer)
    cold, warm = _through(network, parts.Source("return"), (condenser, 2), parts.Sink("supply"))
    suction.set_attr(fluid={"R134a": 1})
    discharge.set_attr(p0=1600 * _PASCAL)
    liquid.set_attr(td_bubble=data.SUBCOOLING)
    cold.set_attr(fluid={"water": 1}, T=data.WATER_IN, p=data.WATER_PRESSURE * _PASCAL)
    warm.set_attr(T=data.WATER_OUT)
    return {
        "evaporator_pressure": _pressure_of(suction),
        "compressor_efficiency": _setter("eta_s", compressor),
        "superheat": _setter("td_dew", suction),
        "pinch": _setter("td_pinch", condenser),
        "water_flow": _setter("m", cold),
    }


def sco2(network: Network) -> Setters:
    closer, split, merge = parts.CycleCloser("closer"), parts.Splitter("split"), parts.Merge("merge")
    main, second = (parts.Compressor(name, eta_s=data.CO2_COMPRESSOR_EFFICIENCY) for name in ("main", "second"))
    heater, cooler = (parts.SimpleHeatExchanger(name, pr=1) for name in ("heater", "cooler"))
    low, high = (parts.HeatExchanger(name, pr1=1, pr2=1, ttd_l=data.RECUPERATOR_DIFFERENCE) for name in ("low", "high"))
    turbine = parts.Turbine("turbine")
    hottest, *_ = _through(network, closer, turbine, high, low, split, cooler)
    coldest, *_ = _through(network, cooler, main, (low, 2), merge, (high, 2), heater, closer)
    bypass, _ = _through(network, (split, 2), second, (merge, 2))
    hottest.set_attr(fluid={"CO2": 1}, m=data.CO2_FLOW)
    coldest.set_attr(T=data.CO2_COLDEST)
    return {
        "high_pressure": _pressure_of(hottest),
        "low_pressure": _pressure_of(coldest),
        "turbine_inlet_temperature": _setter("T", hottest),
        "recompressed_share": lambda value: bypass.set_attr(m=value * data.CO2_FLOW),
        "turbine_efficiency": _setter("eta_s", turbine),
    }


def combined_cycle(network: Network) -> Setters:
    compressor = parts.Compressor("compressor", eta_s=data.COMPRESSOR_EFFICIENCY)
    burner, condenser = (parts.SimpleHeatExchanger(name, pr=1) for name in ("burner", "condenser"))
    gas, high, low = (parts.Turbine(name, eta_s=data.TURBINE_EFFICIENCY) for name in ("gas", "high", "low"))
    first, second = (parts.Pump(name, eta_s=data.PUMP_EFFICIENCY) for name in ("condensate_pump", "feed_pump"))
    names = "superheater", "high_evaporator", "high_economiser", "low_evaporator", "low_economiser"
    tubes = superheater, high_boiler, high_economiser, low_boiler, low_economiser = [
        parts.HeatExchanger(name, pr1=1, pr2=1) for name in names
    ]
    closer, split, merge = parts.CycleCloser("closer"), parts.Splitter("split"), parts.Merge("merge")
    path = _through(network, parts.Source("air"), compressor, burner, gas, *tubes, parts.Sink("stack"))
    condensate, feed, warmed, _, pumped, heated, boiled, *_ = _through(
        network, closer, first, (low_economiser, 2), split, second, (high_economiser, 2), (high_boiler, 2),
        (superheater, 2), high, merge, low, condenser, closer,
    )  # fmt: skip
    _, low_steam = _through(network, (split, 2), (low_boiler, 2), (merge, 2))
    path[0].set_attr(fluid={"air": 1}, T=data.AMBIENT, p=data.LOW_PRESSURE * _PASCAL)
    path[2].set_attr(T=data.FIRING_TEMPERATURE)
    path[-1].set_attr(p=data.LOW_PRESSURE * _PASCAL)
    condensate.set_attr(fluid={"water": 1}, x=0, p=data.CONDENSER_PRESSURE * _PASCAL)
    for economised, steam in ((warmed, low_steam), (heated, boiled)):
        economised.set_attr(td_bubble=data.APPROACH)
        steam.set_attr(x=1)
    superheater.set_attr(ttd_u=data.SUPERHEATER_DIFFERENCE)
    return {
        "pressure_ratio": _setter("pr", compressor),
        "air_flow": _setter("m", path[0]),
        "high_pressure": _pressure_of(pumped),
        "low_pressure": _pressure_of(feed),
        "boiler_difference": _setter("ttd_l", high_boiler, low_boiler),
    }


def eight_heaters(network: Network) -> Setters:
    """Seven closed heaters, whose drains cascade to the deaerator or to the condenser."""
    count, open_one = len(data.BLEED_PRESSURES), data.DEAERATOR
    closer, hotwell = parts.CycleCloser("closer"), parts.Merge("hotwell")
    boiler, reheater, condenser = (parts.SimpleHeatExchanger(name, pr=1) for name in ("boiler", "reheat", "condenser"))
    first, second = (parts.Pump(name, eta_s=data.PUMP_EFFICIENCY) for name in ("condensate_pump", "feed_pump"))
    turbines = [parts.Turbine(f"turbine {i}", eta_s=data.TURBINE_EFFICIENCY) for i in range(count + 1)]
    splits = [parts.Splitter(f"bleed {i}") for i in range(count)]
    heaters = [
        parts.Merge("deaerator", num_in=3)
        if i == open_one
        else parts.Condenser(f"heater {i}", pr1=1, pr2=1, ttd_u=data.TERMINAL_DIFFERENCE)
        for i in range(count)
    ]
    expansion = [each for pair in zip(turbines, splits, strict=False) for each in pair]
    expansion.insert(2 * data.REHEAT_AFTER + 2, reheater)
    feeding = [(heater, 2) for heater in heaters[::-1]]
    feeding[count - 1 - open_one : count - open_one] = [heaters[open_one], second]
    _through(network, closer, boiler, *expansion, turbines[-1], hotwell, condenser, first, *feeding, closer)
    drain = None
    for i, (split, heater, pressure) in enumerate(zip(splits, heaters, data.BLEED_PRESSURES, strict=True)):
        if i == open_one:
            (steam,), _ = _through(network, (split, 2), (heater, 2)), _through(network, drain, (heater, 3))
            drain = None
        else:
            shell = [parts.Merge(f"shell {i}")] if drain else []
            steam, *_ = _through(network, (split, 2), *shell, heater, trap := parts.Valve(f"trap {i}"))
            if drain:
                _through(network, drain, (shell[0], 2))
            drain = trap
        steam.set_attr(p=pressure * _PASCAL)
    _through(network, drain, (hotwell, 2))
    live, reheated, condensate = (network.get_conn(f"{name} out1") for name in ("boiler", "reheat", "condenser"))
    live.set_attr(fluid={"water": 1})
    condensate.set_attr(x=0)
    network.get_conn("deaerator out1").set_attr(x=0)
    return {
        "steam_pressure": _pressure_of(live),
        "steam_temperature": _setter("T", live),
        "reheat_temperature": _setter("T", reheated),
        "steam_flow": _setter("m", live),
        "condenser_pressure": _pressure_of(condensate),
    }


class Model:
    """A built cycle behind the interface that the comparison uses."""

    def __init__(self, cycle: str, *, tuned: bool = False) -> None:
        self.network, self._cycle = Network(iterinfo=False), data.CYCLES[cycle]
        self._setters = globals()[cycle](self.network)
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
