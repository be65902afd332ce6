"""Three cycles with real fluids, written as a user would: by pinches, and without starting values."""

from thermoecon import Plant
from thermoecon.properties import WATER, Liquid, RealFluid
from thermoecon.unit_models import (
    Compressor,
    Cooler,
    Heater,
    HeatExchanger,
    Mixer,
    Pump,
    Sink,
    Source,
    Splitter,
    Turbine,
    Valve,
)


def heat_pump(fluid: str = "R134a") -> Plant:
    plant = Plant("heat pump", fluid=RealFluid(fluid))
    plant.compressor = Compressor(efficiency=0.75)
    plant.condenser = HeatExchanger(cold_fluid=WATER, heat=100, pinch=5)
    plant.valve = Valve()
    plant.evaporator = Heater()
    plant.water_in = Source(fluid=WATER, pressure=300, temperature=308.15)
    plant.water_out = Sink(fluid=WATER, temperature=328.15, useful=True)
    plant.connect(plant.compressor, plant.condenser.hot, plant.valve, plant.evaporator, plant.compressor)
    plant.connect(plant.water_in, plant.condenser.cold, plant.water_out)
    plant.compressor.inlet.fix(saturation_temperature=273.15, superheat=5)
    plant.valve.inlet.fix(superheat=-3)
    plant.add_result("low_pressure", plant.compressor.inlet.pressure)
    plant.add_result("high_pressure", plant.compressor.outlet.pressure)
    plant.add_result("mass_flow", plant.compressor.inlet.mass_flow)
    plant.add_result("discharge_temperature", plant.compressor.outlet.temperature)
    plant.add_result("power", plant.compressor.power)
    return plant


def organic_cycle(fluid: str = "n-Pentane") -> Plant:
    plant, oil = Plant("organic cycle", fluid=RealFluid(fluid)), Liquid("TVP1")
    plant.pump = Pump(efficiency=0.70)
    plant.evaporator = HeatExchanger(hot_fluid=oil, pinch=10)
    plant.turbine = Turbine(efficiency=0.85)
    plant.condenser = Cooler()
    plant.oil_in = Source(fluid=oil, mass_flow=20, temperature=473.15, pressure=1000)
    plant.oil_out = Sink(fluid=oil)
    plant.connect(plant.pump, plant.evaporator.cold, plant.turbine, plant.condenser, plant.pump)
    plant.connect(plant.oil_in, plant.evaporator.hot, plant.oil_out)
    plant.turbine.inlet.fix(pressure=1500, superheat=5)
    plant.pump.inlet.fix(temperature=308.15, quality=0)
    plant.add_result("mass_flow", plant.turbine.inlet.mass_flow)
    plant.add_result("exhaust_temperature", plant.turbine.outlet.temperature)
    plant.add_result("oil_outlet_temperature", plant.oil_out.inlet.temperature)
    plant.add_result("heat", plant.evaporator.heat)
    plant.add_result("power", plant.net_power)
    return plant


def recompression_cycle(fluid: str = "CO2") -> Plant:
    plant = Plant("recompression cycle", fluid=RealFluid(fluid))
    plant.compressor = Compressor(efficiency=0.89)
    plant.recompressor = Compressor(efficiency=0.89)
    plant.low = HeatExchanger(cold_end_difference=10)
    plant.high = HeatExchanger(cold_end_difference=10)
    plant.mixer = Mixer()
    plant.heater = Heater()
    plant.turbine = Turbine(efficiency=0.93)
    plant.splitter = Splitter(fraction_2=0.3)
    plant.cooler = Cooler()
    plant.connect(plant.compressor, plant.low.cold, plant.mixer, plant.high.cold, plant.heater, plant.turbine)
    plant.connect(plant.turbine, plant.high.hot, plant.low.hot, plant.splitter, plant.cooler, plant.compressor)
    plant.connect(plant.splitter, plant.recompressor, plant.mixer)
    plant.compressor.inlet.fix(pressure=7700, temperature=305.15)
    plant.turbine.inlet.fix(pressure=25_000, temperature=873.15, mass_flow=100)
    plant.add_result("compressed_temperature", plant.compressor.outlet.temperature)
    plant.add_result("mixed_temperature", plant.mixer.outlet.temperature)
    plant.add_result("heater_inlet_temperature", plant.heater.inlet.temperature)
    plant.add_result("exhaust_temperature", plant.turbine.outlet.temperature)
    plant.add_result("power", plant.net_power)
    return plant
