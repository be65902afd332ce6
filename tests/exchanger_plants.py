"""Single exchangers between sources and sinks, and their inside worked out independently with CoolProp."""

import numpy as np
from CoolProp.CoolProp import PropsSI

import thermoecon as te
from thermoecon.properties import WATER, IdealGas
from thermoecon.unit_models import Compressor, Heater, HeatExchanger, Sink, Source, Valve


def alone(unit, hot, cold, hot_outlet=None, cold_outlet=None):
    """Each dictionary is the state of a source or a sink."""
    plant = te.Plant(fluid=WATER)
    plant.unit = unit
    plant.hot, plant.cold = Source(**hot), Source(**cold)
    plant.stack = Sink(fluid=hot.get("fluid"), **(hot_outlet or {}))
    plant.use = Sink(fluid=cold.get("fluid"), useful=True, **(cold_outlet or {}))
    plant.connect(plant.hot, unit.hot, plant.stack)
    plant.connect(plant.cold, unit.cold, plant.use)
    return plant


def temperatures(cold_end, hot_end, positions):
    pressures, enthalpies = (
        np.interp(positions, (0, 1), (cold_end.vars[name].value, hot_end.vars[name].value))
        for name in ("pressure", "enthalpy")
    )
    fluid = cold_end.fluid
    if isinstance(fluid, IdealGas):
        grid = np.linspace(250, 1800, 6201)
        table = np.polynomial.Polynomial(np.atleast_1d(fluid.cp)).integ(lbnd=0.29815)(grid / 1000) * 1000
        return np.interp(enthalpies, table, grid)
    if fluid != WATER:
        return PropsSI("T", "P", 1e3 * pressures, "H", 1e3 * enthalpies, fluid.name)
    # CoolProp's IF97 has only the rough backward T(p, h), so Newton's method corrects it.
    water, pressures, enthalpies = "IF97::Water", 1e3 * pressures, 1e3 * enthalpies
    found = PropsSI("T", "P", pressures, "H", enthalpies, water)
    boiling = PropsSI("T", "P", np.minimum(pressures, 22e6), "Q", 0, water)
    liquid, vapour = (PropsSI("H", "P", np.minimum(pressures, 22e6), "Q", quality, water) for quality in (0, 1))
    found = np.where(np.isfinite(found), found, boiling)
    for _ in range(2):
        found = np.where(enthalpies < liquid, np.fmin(found, boiling - 1e-4), np.fmax(found, boiling + 1e-4))
        enthalpy, cp = (PropsSI(name, "P", pressures, "T", found, water) for name in "HC")
        found -= (enthalpy - enthalpies) / cp
    return np.where((liquid <= enthalpies) & (enthalpies <= vapour), boiling, found)


def integrated(unit, sections=400):
    """The conductance and the least difference, from equal sections."""
    positions = np.linspace(0, 1, sections + 1)
    (hot_in, hot_out), cold = unit.hot, unit.cold
    differences = temperatures(hot_out, hot_in, positions) - temperatures(*cold, positions)
    first, second = differences[:-1], differences[1:] + 1e-9
    return unit.heat.value * np.mean(np.log(first / second) / (first - second)), differences.min()


def heat_pump(fluid, returning=308.15, supply=328.15, **condenser):
    """It takes its heat from a reservoir at 283 K and gives 100 kW to water. The condenser's outlet is left open."""
    plant = te.Plant(fluid=fluid)
    plant.compressor, plant.valve, plant.evaporator = Compressor(efficiency=0.75), Valve(), Heater()
    plant.unit = HeatExchanger(cold_fluid=IdealGas(cp=4.18, gamma=1.1), heat=100, **condenser)
    water = plant.unit._fluids[1]
    plant.back = Source(fluid=water, pressure=300, temperature=returning)
    plant.supply = Sink(fluid=water, useful=True, temperature=supply)
    plant.connect(plant.compressor, plant.unit.hot, plant.valve, plant.evaporator, plant.compressor)
    plant.connect(plant.back, plant.unit.cold, plant.supply)
    plant.compressor.inlet.fix(saturation_temperature=273.15, superheat=5)
    plant.add_result("power", plant.compressor.power)
    return plant
