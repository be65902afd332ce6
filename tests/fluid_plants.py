"""Plants with real fluids, as users write them. None has a starting value."""

from thermoecon import Plant
from thermoecon.properties import AIR, Liquid, RealFluid
from thermoecon.unit_models import (
    AirCooledCondenser,
    Compressor,
    Cooler,
    Deaerator,
    Evaporator,
    Heater,
    HeatExchanger,
    HeatRecoverySteamGenerator,
    Mixer,
    PhaseSeparator,
    Pump,
    Sink,
    Source,
    SteamTurbine,
    Superheater,
    Turbine,
    Valve,
)

WATER_LIKE = Liquid("cooling water", cp=4.18, density=998)


def chain(plant, **units):
    for name, unit in units.items():
        setattr(plant, name, unit)
    return units.values()


def utility(plant, name, stream, leaves=None, **enters):
    fluid = stream.inlet.fluid
    source, sink = chain(plant, **{name: Source(fluid=fluid, pressure=300, **enters), f"{name}_out": Sink(fluid=fluid)})
    plant.connect(source, stream, sink)
    sink.fix(temperature=leaves)


def refrigerator(fluid, **suction):
    plant = Plant("refrigerator", fluid=fluid)
    units = chain(plant, compressor=Compressor(efficiency=0.8), condenser=Cooler(), valve=Valve(), cold=Heater(heat=10))
    plant.connect(*units, plant.compressor)
    plant.compressor.inlet.fix(**{"saturation_temperature": 278.15, "superheat": 5} | suction)
    plant.valve.inlet.fix(saturation_temperature=313.15, subcooling=2)
    return plant


def flash_tank():
    plant = Plant("two stages", fluid=RealFluid("Ammonia"))
    chain(plant, low=Compressor(efficiency=0.8), mixer=Mixer(), high=Compressor(efficiency=0.8), condenser=Cooler())
    chain(plant, first=Valve(), tank=PhaseSeparator(), second=Valve(), cold=Heater(heat=200))
    plant.connect(plant.low, plant.mixer, plant.high, plant.condenser, plant.first, plant.tank)
    plant.connect(plant.tank.liquid, plant.second, plant.cold, plant.low)
    plant.connect(plant.tank.vapour, plant.mixer)
    plant.low.inlet.fix(saturation_temperature=238.15, superheat=0)
    plant.first.outlet.fix(saturation_temperature=270)
    plant.first.inlet.fix(saturation_temperature=308.15, quality=0)
    return plant


def cascade():
    cold, warm, plant = RealFluid("CO2"), RealFluid("Ammonia"), Plant("cascade")
    chain(plant, low=Compressor(fluid=cold, efficiency=0.75), high=Compressor(fluid=warm, efficiency=0.75))
    chain(plant, low_valve=Valve(fluid=cold), high_valve=Valve(fluid=warm), cold=Heater(fluid=cold, heat=100))
    plant.between = HeatExchanger(hot_fluid=cold, cold_fluid=warm, pinch=4)
    plant.condenser = HeatExchanger(hot_fluid=warm, cold_fluid=AIR, pinch=6)
    plant.connect(plant.low, plant.between.hot, plant.low_valve, plant.cold, plant.low)
    plant.connect(plant.high, plant.condenser.hot, plant.high_valve, plant.between.cold, plant.high)
    utility(plant, "air", plant.condenser.cold, temperature=298.15, leaves=306.15)
    plant.low.inlet.fix(saturation_temperature=228.15, superheat=5)
    plant.low_valve.inlet.fix(saturation_temperature=263.15, quality=0)
    plant.high.inlet.fix(quality=1)
    plant.high_valve.inlet.fix(quality=0)
    return plant


def suction_exchanger(fluid="Propane", **sizes):
    """Both water flows are given, so their outlets are unknown, and so are both pressures."""
    plant = Plant("suction exchanger", fluid=RealFluid(fluid))
    chain(plant, compressor=Compressor(efficiency=0.7), valve=Valve(), inner=HeatExchanger(hot_end_difference=20))
    plant.condenser = HeatExchanger(cold_fluid=WATER_LIKE, heat=50, **sizes or {"pinch": 3})
    plant.evaporator = HeatExchanger(hot_fluid=WATER_LIKE, **sizes or {"pinch": 3})
    plant.connect(plant.compressor, plant.condenser.hot, plant.inner.hot, plant.valve, plant.evaporator.cold)
    plant.connect(plant.evaporator.cold, plant.inner.cold, plant.compressor)
    utility(plant, "heating", plant.condenser.cold, temperature=313.15, mass_flow=0.8)
    utility(plant, "well", plant.evaporator.hot, temperature=288.15, mass_flow=1.2)
    plant.evaporator.cold_outlet.fix(quality=1)
    plant.condenser.hot_outlet.fix(quality=0)
    return plant


def water_heater():
    """A transcritical heat pump whose gas cooler's pinch decides the pressure."""
    plant = Plant("water heater", fluid=RealFluid("CO2"))
    chain(plant, compressor=Compressor(efficiency=0.7), valve=Valve(), evaporator=Heater())
    plant.cooler = HeatExchanger(cold_fluid=WATER_LIKE, heat=20, pinch=3)
    plant.connect(plant.compressor, plant.cooler.hot, plant.valve, plant.evaporator, plant.compressor)
    utility(plant, "water", plant.cooler.cold, temperature=288.15, leaves=343.15)
    plant.compressor.inlet.fix(saturation_temperature=273.15, superheat=5)
    plant.valve.inlet.fix(temperature=296.15)
    return plant


def recuperated_orc(fluid):
    oil, plant = Liquid("T66"), Plant("recuperated", fluid=RealFluid(fluid))
    chain(plant, pump=Pump(efficiency=0.7), recuperator=HeatExchanger(pinch=10), turbine=Turbine(efficiency=0.8))
    chain(plant, boiler=Evaporator(hot_fluid=oil, pinch=10), superheater=Superheater(hot_fluid=oil))
    plant.condenser = AirCooledCondenser(condensing_temperature=333.15)
    plant.connect(plant.pump, plant.recuperator.cold, plant.boiler.cold, plant.superheater.cold, plant.turbine)
    plant.connect(plant.turbine, plant.recuperator.hot, plant.condenser, plant.pump)
    source, sink = chain(plant, oil=Source(fluid=oil, temperature=573.15, pressure=500), back=Sink(fluid=oil))
    plant.connect(source, plant.superheater.hot, plant.boiler.hot, sink)
    plant.turbine.inlet.fix(saturation_temperature=450, superheat=20)
    plant.net_power.fix(1000)
    return plant


def steam_cycle(fluid, pressure=10_000):
    plant = Plant("steam", fluid=fluid)
    chain(plant, boiler=Heater(), turbine=SteamTurbine(bleeds=1, efficiency=0.85), deaerator=Deaerator())
    chain(plant, condenser=AirCooledCondenser(condensing_temperature=315), pump=Pump(efficiency=0.8))
    plant.feed_pump = Pump(efficiency=0.8)
    plant.connect(plant.boiler, plant.turbine)
    plant.connect(plant.turbine.outlet, plant.condenser, plant.pump, plant.deaerator.feed)
    plant.connect(plant.turbine.bleed_1, plant.deaerator.steam_inlet)
    plant.connect(plant.deaerator, plant.feed_pump, plant.boiler)
    plant.turbine.inlet.fix(pressure=pressure, temperature=850, mass_flow=50)
    plant.turbine.bleed_1.fix(pressure=800)
    return plant


def vapour_generator(fluid):
    plant = Plant("vapour generator", fluid=AIR)
    plant.boiler = HeatRecoverySteamGenerator(water=fluid, approach=5, pinch=15)
    utility(plant, "gas", plant.boiler.hot, temperature=700, mass_flow=10)
    source, sink = chain(
        plant, feed=Source(fluid=fluid, temperature=320, saturation_temperature=450), out=Sink(fluid=fluid)
    )
    plant.connect(source, plant.boiler.cold, sink)
    return plant
