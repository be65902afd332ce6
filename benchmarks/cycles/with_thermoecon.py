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


def heat_pump() -> te.Plant:
    refrigerant, water = properties.RealFluid("R134a"), properties.WATER
    plant = te.Plant("heat_pump", fluid=refrigerant, ambient_temperature=data.AMBIENT)
    plant.compressor, plant.valve, plant.evaporator = units.Compressor(), units.Valve(), units.Heater()
    plant.condenser = units.HeatExchanger(cold_fluid=water)
    plant.cold = units.Source(fluid=water, temperature=data.WATER_IN, pressure=data.WATER_PRESSURE)
    plant.warm = units.Sink(fluid=water, temperature=data.WATER_OUT, useful=True)
    plant.connect(plant.compressor, plant.condenser.hot, plant.valve, plant.evaporator, plant.compressor)
    plant.connect(plant.cold, plant.condenser.cold, plant.warm)
    plant.condenser.hot_outlet.fix(subcooling=data.SUBCOOLING)
    return _with_design(
        plant,
        data.CYCLES["heat_pump"],
        evaporator_pressure=plant.compressor.inlet.pressure,
        compressor_efficiency=plant.compressor.efficiency,
        superheat=plant.compressor.inlet.superheat,
        pinch=plant.condenser.pinch,
        water_flow=plant.cold.outlet.mass_flow,
    )


def sco2() -> te.Plant:
    """A recompression cycle."""
    plant = te.Plant("sco2", fluid=properties.RealFluid("CO2"), ambient_temperature=data.AMBIENT)
    plant.main, plant.second = (units.Compressor(efficiency=data.CO2_COMPRESSOR_EFFICIENCY) for _ in range(2))
    plant.low, plant.high = (units.HeatExchanger(cold_end_difference=data.RECUPERATOR_DIFFERENCE) for _ in range(2))
    plant.heater, plant.cooler, plant.turbine = units.Heater(), units.Cooler(), units.Turbine()
    plant.split, plant.merge = units.Splitter(), units.Mixer()
    plant.connect(plant.heater, plant.turbine, plant.high.hot, plant.low.hot, plant.split, plant.cooler, plant.main)
    plant.connect(plant.main, plant.low.cold, plant.merge, plant.high.cold, plant.heater)
    plant.connect(plant.split, plant.second, plant.merge)
    plant.heater.outlet.fix(mass_flow=data.CO2_FLOW)
    plant.cooler.outlet.fix(temperature=data.CO2_COLDEST)
    return _with_design(
        plant,
        data.CYCLES["sco2"],
        high_pressure=plant.main.outlet.pressure,
        low_pressure=plant.cooler.outlet.pressure,
        turbine_inlet_temperature=plant.heater.outlet.temperature,
        recompressed_share=plant.split.fraction_2,
        turbine_efficiency=plant.turbine.efficiency,
    )


def combined_cycle() -> te.Plant:
    """An air-standard gas turbine and a steam cycle of two pressures."""
    air = properties.AIR
    plant = te.Plant("combined_cycle", fluid=properties.WATER, ambient_temperature=data.AMBIENT)
    plant.air = units.Source(fluid=air, temperature=data.AMBIENT, pressure=data.LOW_PRESSURE)
    plant.compressor = units.Compressor(fluid=air, efficiency=data.COMPRESSOR_EFFICIENCY)
    plant.burner, plant.gas = units.Heater(fluid=air), units.Turbine(fluid=air, efficiency=data.TURBINE_EFFICIENCY)
    plant.stack = units.Sink(fluid=air, pressure=data.LOW_PRESSURE)
    plant.superheater = units.Superheater(hot_fluid=air, hot_end_difference=data.SUPERHEATER_DIFFERENCE)
    plant.high_boiler, plant.low_boiler = (units.Evaporator(hot_fluid=air) for _ in range(2))
    plant.high_economiser, plant.low_economiser = (units.HeatExchanger(hot_fluid=air) for _ in range(2))
    plant.high, plant.low = (units.Turbine(efficiency=data.TURBINE_EFFICIENCY) for _ in range(2))
    plant.condensate_pump, plant.feed_pump = (units.Pump(efficiency=data.PUMP_EFFICIENCY) for _ in range(2))
    plant.split, plant.merge, plant.condenser = units.Splitter(), units.Mixer(), units.Cooler()
    tubes = plant.superheater, plant.high_boiler, plant.high_economiser, plant.low_boiler, plant.low_economiser
    plant.connect(plant.air, plant.compressor, plant.burner, plant.gas, *(each.hot for each in tubes), plant.stack)
    plant.connect(plant.condensate_pump, plant.low_economiser.cold, plant.split, plant.feed_pump)
    plant.connect(plant.feed_pump, *(each.cold for each in tubes[2::-1]), plant.high, plant.merge, plant.low)
    plant.connect(plant.low, plant.condenser, plant.condensate_pump)
    plant.connect(plant.split, plant.low_boiler.cold, plant.merge)
    plant.burner.outlet.fix(temperature=data.FIRING_TEMPERATURE)
    plant.condenser.outlet.fix(quality=0, pressure=data.CONDENSER_PRESSURE)
    for economiser in (plant.high_economiser, plant.low_economiser):
        economiser.cold_outlet.fix(subcooling=data.APPROACH)
    plant.low_boiler.fix(cold_end_difference=plant.high_boiler.cold_end_difference)
    return _with_design(
        plant,
        data.CYCLES["combined_cycle"],
        pressure_ratio=plant.compressor.pressure_ratio,
        air_flow=plant.air.outlet.mass_flow,
        high_pressure=plant.feed_pump.outlet.pressure,
        low_pressure=plant.condensate_pump.outlet.pressure,
        boiler_difference=plant.high_boiler.cold_end_difference,
    )


def eight_heaters() -> te.Plant:
    """Seven closed heaters, whose drains cascade to the deaerator or to the condenser."""
    plant = te.Plant("eight_heaters", fluid=properties.WATER, ambient_temperature=data.AMBIENT)
    count, open_one = len(data.BLEED_PRESSURES), data.DEAERATOR
    plant.boiler, plant.reheater, plant.condenser = units.Heater(), units.Heater(), units.Cooler()
    plant.high = high = units.SteamTurbine(bleeds=data.REHEAT_AFTER, efficiency=data.TURBINE_EFFICIENCY)
    plant.low = low = units.SteamTurbine(bleeds=count - data.REHEAT_AFTER - 1, efficiency=data.TURBINE_EFFICIENCY)
    plant.condensate_pump, plant.feed_pump = (units.Pump(efficiency=data.PUMP_EFFICIENCY) for _ in range(2))
    plant.split, plant.hotwell, plant.trap = units.Splitter(), units.Mixer(), units.Valve()
    heaters = [
        units.Deaerator(drains=1)
        if i == open_one
        else units.FeedHeater(drains=int(i not in (0, open_one + 1)), terminal_difference=data.TERMINAL_DIFFERENCE)
        for i in range(count)
    ]
    for number, heater in enumerate(heaters, start=1):
        plant.add_component(f"heater_{number}", heater)
    feeding = [heater.feed for heater in heaters[::-1]]
    feeding.insert(count - open_one, plant.feed_pump)
    plant.connect(plant.boiler, high, plant.split, plant.reheater, low, plant.hotwell, plant.condenser)
    plant.connect(plant.condenser, plant.condensate_pump, *feeding, plant.boiler)
    bleeds = [*high.bleeds, plant.split.outlet_2, *low.bleeds]
    for i, (bleed, heater, pressure) in enumerate(zip(bleeds, heaters, data.BLEED_PRESSURES, strict=True)):
        bleed.fix(pressure=pressure)
        plant.connect(bleed, heater.steam_inlet if i == open_one else heater.shell.inlet)
        if i != open_one:
            plant.connect(heater.shell.outlet, heaters[i + 1].drain_1 if i + 1 < count else plant.trap)
    plant.connect(plant.trap, plant.hotwell)
    plant.condenser.outlet.fix(quality=0)
    return _with_design(
        plant,
        data.CYCLES["eight_heaters"],
        steam_pressure=plant.boiler.outlet.pressure,
        steam_temperature=plant.boiler.outlet.temperature,
        reheat_temperature=plant.reheater.outlet.temperature,
        steam_flow=plant.boiler.outlet.mass_flow,
        condenser_pressure=low.outlet.pressure,
    )


def _with_design(plant: te.Plant, cycle: data.Cycle, **variables: Any) -> te.Plant:
    for name, (start, low, high) in cycle.design.items():
        variables[name].fix(start)
        plant.add_design(name, variables[name], at_least=low, at_most=high)
    plant.add_result("net_power", plant.net_power, "kW")
    plant.add_result("heat_input", plant.heat_input, "kW")
    if cycle.cost is not None:
        plant.add_result("cost", cycle.cost(plant.heat_input, plant.net_power, variables), "$/h")
        plant.minimize("cost", per="net_power")
    return plant


class Model:
    """A built cycle behind the interface that the comparison uses."""

    def __init__(self, cycle: str) -> None:
        self.plant = globals()[cycle]()

    def solve(self, changes: Mapping[str, float]) -> data.Answer:
        self.plant.set(**changes)
        results = self.plant.solve().results
        return {name: results[name] for name in ("net_power", "heat_input")}

    def optimise(self) -> data.Optimum:
        result = self.plant.optimize()
        marginal_costs = result.coherence.table["marginal_cost"].to_dict()
        design = {name: result.results[name] for name in marginal_costs}
        return data.Optimum(result.results["cost"] / result.results["net_power"], design, marginal_costs)
