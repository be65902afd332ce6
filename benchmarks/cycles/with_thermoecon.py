"""The cycles in thermoecon."""

from collections.abc import Mapping
from typing import Any

import cycles as data
import thermoecon as te
from thermoecon import properties
from thermoecon import unit_models as units


def brayton() -> te.Plant:
    plant = te.Plant("brayton", fluid=properties.AIR, ambient_temperature=data.AMBIENT)
    plant.compressor = units.Compressor()
    plant.heater = units.Heater(pressure_loss=data.PRESSURE_LOSS)
    plant.turbine = units.Turbine()
    plant.cooler = units.Cooler(pressure_loss=data.PRESSURE_LOSS)
    plant.connect(plant.compressor, plant.heater, plant.turbine, plant.cooler, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=data.AIR_FLOW, pressure=data.LOW_PRESSURE)
    return _with_design(
        plant,
        data.CYCLES["brayton"],
        pressure_ratio=plant.compressor.pressure_ratio,
        turbine_inlet_temperature=plant.heater.outlet.temperature,
        compressor_inlet_temperature=plant.cooler.outlet.temperature,
        compressor_efficiency=plant.compressor.efficiency,
        turbine_efficiency=plant.turbine.efficiency,
    )


def rankine() -> te.Plant:
    """With reheat, and a bleed that heats the feed to saturation in an open heater."""
    plant = te.Plant("rankine", fluid=properties.WATER, ambient_temperature=data.AMBIENT)
    plant.boiler, plant.reheater, plant.condenser = units.Heater(), units.Heater(), units.Cooler()
    plant.high, plant.middle, plant.low = (units.Turbine(efficiency=data.TURBINE_EFFICIENCY) for _ in range(3))
    plant.condensate_pump, plant.feed_pump = (units.Pump(efficiency=data.PUMP_EFFICIENCY) for _ in range(2))
    plant.bleed, plant.feed_heater = units.Splitter(), units.Mixer()
    plant.connect(plant.boiler, plant.high, plant.reheater, plant.middle, plant.bleed, plant.low, plant.condenser)
    plant.connect(plant.condenser, plant.condensate_pump, plant.feed_heater, plant.feed_pump, plant.boiler)
    plant.connect(plant.bleed, plant.feed_heater)
    plant.boiler.outlet.fix(mass_flow=data.STEAM_FLOW)
    plant.reheater.outlet.fix(temperature=data.REHEAT_TEMPERATURE)
    plant.condenser.outlet.fix(quality=0)
    plant.feed_heater.outlet.fix(quality=0)
    return _with_design(
        plant,
        data.CYCLES["rankine"],
        steam_pressure=plant.boiler.outlet.pressure,
        steam_temperature=plant.boiler.outlet.temperature,
        reheat_pressure=plant.high.outlet.pressure,
        bleed_pressure=plant.middle.outlet.pressure,
        condenser_pressure=plant.low.outlet.pressure,
    )


def _with_design(plant: te.Plant, cycle: data.Cycle, **variables: Any) -> te.Plant:
    for name, (start, low, high) in cycle.design.items():
        variables[name].fix(start)
        plant.add_design(name, variables[name], at_least=low, at_most=high)
    plant.add_result("net_power", plant.net_power, "kW")
    plant.add_result("heat_input", plant.heat_input, "kW")
    plant.add_result("cost", cycle.cost(plant.heat_input, plant.net_power, variables), "$/h")
    plant.minimize("cost", per="net_power")
    return plant


class Model:
    """A built cycle behind the interface that the comparison uses."""

    def __init__(self, cycle: str) -> None:
        self.plant = {"brayton": brayton, "rankine": rankine}[cycle]()

    def solve(self, changes: Mapping[str, float]) -> data.Answer:
        self.plant.set(**changes)
        results = self.plant.solve().results
        return {name: results[name] for name in ("net_power", "heat_input")}

    def optimise(self) -> data.Optimum:
        result = self.plant.optimize()
        marginal_costs = result.coherence.table["marginal_cost"].to_dict()
        design = {name: result.results[name] for name in marginal_costs}
        return data.Optimum(result.results["cost"] / result.results["net_power"], design, marginal_costs)
