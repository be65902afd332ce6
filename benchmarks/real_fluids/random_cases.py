"""Random cases of the plants heat-pump, orc and sco2 that are known to be feasible, each with its answer.

A case is worked out forwards with CoolProp alone, from pressures and temperatures. The plant is then given the pinches
and differences that resulted, and must find its way back. Units are those of thermoecon.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import CoolProp
import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq

_LEAST_PINCH = 1.0


class Case(NamedTuple):
    cycle: str
    inputs: dict[str, float]
    result: str
    expected: float


class State(NamedTuple):
    p: float
    T: float
    h: float
    s: float


class Fluid:
    def __init__(self, name: str, backend: str = "HEOS") -> None:
        self.state = CoolProp.AbstractState(backend, name)
        if backend == "HEOS":
            self.Tc, self.pc = self.state.T_critical(), self.state.p_critical() / 1000

    def _read(self, pair: int, first: float, second: float) -> State:
        self.state.update(pair, first, second)
        return State(self.state.p() / 1000, self.state.T(), self.state.hmass() / 1000, self.state.smass() / 1000)

    def pt(self, p: float, T: float) -> State:
        return self._read(CoolProp.PT_INPUTS, 1000 * p, T)

    def ph(self, p: float, h: float) -> State:
        return self._read(CoolProp.HmassP_INPUTS, 1000 * h, 1000 * p)

    def saturated(self, T: float, quality: float) -> State:
        return self._read(CoolProp.QT_INPUTS, quality, T)

    def machine(self, inlet: State, p: float, efficiency: float) -> State:
        change = self._read(CoolProp.PSmass_INPUTS, 1000 * p, 1000 * inlet.s).h - inlet.h
        return self.ph(p, inlet.h + (change / efficiency if change > 0 else change * efficiency))

    def curve(self, cold: State, hot: State) -> tuple[np.ndarray, np.ndarray]:
        """The share of the heat against the temperature, with the bubble and dew points."""
        states = [cold, hot, *(self.ph(cold.p, h) for h in np.linspace(cold.h, hot.h, 40)[1:-1])]
        if cold.p < getattr(self, "pc", 0):
            edges = (self._read(CoolProp.PQ_INPUTS, 1000 * cold.p, quality) for quality in (0, 1))
            states += [edge for edge in edges if cold.h < edge.h < hot.h]
        h, T = np.array(sorted((state.h, state.T) for state in states)).T
        return (h - cold.h) / (hot.h - cold.h), T


fluid_named = cache(Fluid)


def _straight(cold: float, hot: float) -> tuple[np.ndarray, np.ndarray]:
    """Water and brine, over the few kelvin by which they change."""
    return np.array([0.0, 1.0]), np.array([cold, hot])


def _pinch(hot: tuple[np.ndarray, np.ndarray], cold: tuple[np.ndarray, np.ndarray], hot_end: bool = True) -> float:
    """Raises if the exchanger cannot work or, without `hot_end`, if the pinch lies at that end."""
    shares = np.union1d(hot[0], cold[0])
    differences = np.interp(shares, *hot) - np.interp(shares, *cold)
    _need(_LEAST_PINCH < differences.min() < 40 and (hot_end or differences[-1] > differences.min() + 1))
    return float(differences.min())


def _need(condition: bool) -> None:
    if not condition:
        raise ValueError("infeasible")


def _below_critical(random: Generator, fluid: Fluid, low: float, high: float) -> float:
    """A saturation temperature. A third lie 1 to 10 K below the critical one, where that is in the range."""
    if fluid.Tc < high and random.uniform() < 1 / 3:
        return fluid.Tc - random.uniform(1, 10)
    _need(low < fluid.Tc - 1)
    return random.uniform(low, min(high, fluid.Tc - 1))


def heat_pump(random: Generator, fluid: Fluid) -> Case:
    evaporating, superheat, efficiency = random.uniform(255, 315), random.uniform(0.5, 10), random.uniform(0.6, 0.85)
    dew = fluid.saturated(evaporating, 1)
    suction = fluid.pt(dew.p, evaporating + superheat)
    if fluid.Tc < 400 and random.uniform() < (0.9 if fluid.Tc < 335 else 0.25):
        cooled = fluid.pt(fluid.pc * random.uniform(1.01, 1.7), random.uniform(290, fluid.Tc + 10))
        cycle, own, top = "transcritical", {"high_pressure": cooled.p}, fluid.Tc + 50
    else:
        top, subcooling = _below_critical(random, fluid, evaporating + 15, 420), random.uniform(0.5, 15)
        cooled = fluid.pt(fluid.saturated(top, 0).p, top - subcooling)
        cycle, own = "subcritical", {"subcooling": subcooling}
    discharge, throttled = fluid.machine(suction, cooled.p, efficiency), fluid.ph(dew.p, cooled.h)
    back = cooled.T - random.uniform(2, 25)
    supply, cooling = back + random.uniform(0.1, 1) * (top - back), random.uniform(2, 10)
    source = suction.T + random.uniform(2, 15)
    _need(throttled.h < dew.h - 0.2 * (dew.h - fluid.saturated(evaporating, 0).h) and fluid.state.Tmax() > discharge.T)
    _need(back > 275 and source - cooling > 251 and supply < 450 and evaporating + 3 < cooled.T)
    inputs = own | {
        "heat": 10 ** random.uniform(0.7, 4.3),
        "supply_temperature": supply,
        "return_temperature": back,
        "source_temperature": source,
        "source_cooling": cooling,
        "superheat": superheat,
        "compressor_efficiency": efficiency,
        "evaporator_pinch": _pinch(_straight(source - cooling, source), fluid.curve(throttled, suction)),
        "condenser_pinch": _pinch(fluid.curve(cooled, discharge), _water(back, supply), cycle == "subcritical"),
    }
    return Case(cycle, inputs, "cop", (discharge.h - cooled.h) / (discharge.h - suction.h))


def _water(cold: float, hot: float) -> tuple[np.ndarray, np.ndarray]:
    water = fluid_named("Water", "INCOMP")
    return water.curve(water.pt(1600, cold), water.pt(1600, hot))


def orc(random: Generator, fluid: Fluid) -> Case:
    ambient, rise = random.uniform(276, 305), random.uniform(3, 15)
    liquid = fluid.saturated(ambient + rise + random.uniform(1, 15), 0)
    if fluid.Tc < 520 and random.uniform() < (0.9 if fluid.Tc < 335 else 0.3):
        vapour = fluid.pt(
            fluid.pc * random.uniform(1.01, 2.5 if fluid.Tc < 335 else 1.5), fluid.Tc + random.uniform(10, 120)
        )
        cycle, own = "transcritical", {"high_pressure": vapour.p, "turbine_inlet_temperature": vapour.T}
    else:
        boiling, superheat = _below_critical(random, fluid, liquid.T + 25, 600), random.uniform(0.5, 30)
        vapour = fluid.pt(fluid.saturated(boiling, 1).p, boiling + superheat)
        cycle, own = "subcritical", {"evaporating_temperature": boiling, "superheat": superheat}
    pump, turbine = random.uniform(0.6, 0.85), random.uniform(0.7, 0.9)
    feed, exhaust = fluid.machine(liquid, vapour.p, pump), fluid.machine(vapour, liquid.p, turbine)
    source, flow = vapour.T + random.uniform(5, 80), 10 ** random.uniform(0, 2.5)
    work = vapour.h - exhaust.h - (feed.h - liquid.h)
    _need(source < 660 and fluid.state.Tmax() > vapour.T and work > 0.02 * (vapour.h - feed.h))
    oil = fluid_named("TVP1", "INCOMP")
    back, hot = oil.pt(1000, random.uniform(feed.T, vapour.T)), oil.pt(1000, source)
    inputs = own | {
        "source_temperature": source,
        "source_flow": flow,
        "ambient_temperature": ambient,
        "cooling_rise": rise,
        "pump_efficiency": pump,
        "turbine_efficiency": turbine,
        "evaporator_pinch": _pinch(oil.curve(back, hot), fluid.curve(feed, vapour), hot_end=False),
        "condenser_pinch": _pinch(fluid.curve(liquid, exhaust), _straight(ambient, ambient + rise)),
    }
    return Case(cycle, inputs, "net_power", flow * (hot.h - back.h) / (vapour.h - feed.h) * work)


def sco2(random: Generator, fluid: Fluid) -> Case:
    low = fluid.pc * (1 + 10 ** random.uniform(-2, -0.4))
    high = min(low * random.uniform(1.6, 3.5), 30_000)
    cold = fluid.pt(low, max(fluid.Tc, 290) + 10 ** random.uniform(-0.2, 1.3))
    hot = fluid.pt(high, random.uniform(0.7, 1) * min(fluid.state.Tmax(), 1000))
    compressor, turbine, share = random.uniform(0.8, 0.9), random.uniform(0.85, 0.94), random.uniform(0.05, 0.45)
    differences, rise = random.uniform(3, 25, 2).tolist(), random.uniform(3, 15)
    ambient = cold.T - random.uniform(5, 25)
    compressed, exhaust = fluid.machine(cold, high, compressor), fluid.machine(hot, low, turbine)
    split = fluid.pt(low, compressed.T + differences[0])
    recompressed = fluid.machine(split, high, compressor)

    def mixed(between: State) -> State:
        return fluid.ph(high, (1 - share) * compressed.h + between.h - split.h + share * recompressed.h)

    _need(exhaust.T > split.T + 10 and ambient < 399)
    between = fluid.pt(low, brentq(lambda T: T - mixed(fluid.pt(low, T)).T - differences[1], split.T, exhaust.T))
    warmed = fluid.ph(high, compressed.h + (between.h - split.h) / (1 - share))
    preheated = fluid.ph(high, mixed(between).h + exhaust.h - between.h)
    _need(between.T > split.T + 2 and exhaust.T > between.T + 2)
    _pinch(fluid.curve(split, between), fluid.curve(compressed, warmed))
    _pinch(fluid.curve(between, exhaust), fluid.curve(mixed(between), preheated))
    _pinch(fluid.curve(cold, split), _straight(ambient, ambient + rise))
    efficiency = 1 - (1 - share) * (split.h - cold.h) / (hot.h - preheated.h)
    _need(efficiency > 0.05)
    inputs = {
        "mass_flow": 10 ** random.uniform(0.5, 3.5),
        "low_pressure": low,
        "high_pressure": high,
        "compressor_inlet_temperature": cold.T,
        "turbine_inlet_temperature": hot.T,
        "recompressed_fraction": share,
        "low_recuperator_difference": differences[0],
        "high_recuperator_difference": differences[1],
        "compressor_efficiency": compressor,
        "turbine_efficiency": turbine,
        "ambient_temperature": ambient,
        "air_rise": rise,
    }
    return Case("", inputs, "efficiency", efficiency)


def feasible(draw: Callable[[Generator, Fluid], Case], random: Generator, fluid: str) -> Case:
    for _ in range(2000):
        try:
            return draw(random, fluid_named(fluid))
        except ValueError:  # infeasible, or CoolProp could not find a state
            continue
    raise RuntimeError(f"No feasible case was drawn for {fluid}.")
