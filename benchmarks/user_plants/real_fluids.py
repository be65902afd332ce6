"""Heat pumps and power cycles on other fluids than water."""

import thermoecon as te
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


def heat_pump() -> te.Plant:
    """The evaporator is given by its saturation temperature, and the condenser by its pinch."""
    p = te.Plant(fluid=RealFluid("R134a"), ambient_temperature="10 degC")
    p.compressor, p.valve = Compressor(efficiency=0.75), Valve()
    p.condenser, p.evaporator = HeatExchanger(cold_fluid=WATER, heat=100, pinch=5), HeatExchanger(hot_fluid=WATER)
    p.back = Source(fluid=WATER, temperature="35 degC", pressure=300)
    p.supply = Sink(fluid=WATER, temperature="55 degC", useful=True)
    p.well, p.drain = Source(fluid=WATER, mass_flow=4, temperature="12 degC", pressure=200), Sink(fluid=WATER)
    p.connect(p.compressor, p.condenser.hot, p.valve, p.evaporator.cold, p.compressor)
    p.connect(p.back, p.condenser.cold, p.supply)
    p.connect(p.well, p.evaporator.hot, p.drain)
    p.compressor.inlet.fix(saturation_temperature="0 degC", superheat=5)
    p.valve.inlet.fix(subcooling=3)
    p.add_operating("load", p.condenser.heat)
    return p


def carbon_dioxide_heat_pump() -> te.Plant:
    """Transcritical, with the gas cooler's pinch inside it."""
    p = te.Plant(fluid=RealFluid("CO2"), ambient_temperature="10 degC")
    p.compressor, p.valve = Compressor(efficiency=0.7), Valve()
    p.gas_cooler, p.evaporator = HeatExchanger(cold_fluid=WATER, pinch=4), HeatExchanger(hot_fluid=WATER, pinch=3)
    p.mains = Source(fluid=WATER, mass_flow=0.5, temperature="15 degC", pressure=400)
    p.tap = Sink(fluid=WATER, temperature="70 degC", useful=True)
    p.well, p.drain = Source(fluid=WATER, mass_flow=5, temperature="14 degC", pressure=200), Sink(fluid=WATER)
    p.connect(p.compressor, p.gas_cooler.hot, p.valve, p.evaporator.cold, p.compressor)
    p.connect(p.mains, p.gas_cooler.cold, p.tap)
    p.connect(p.well, p.evaporator.hot, p.drain)
    p.compressor.inlet.fix(superheat=5)
    p.compressor.outlet.fix(pressure="105 bar")
    p.add_operating("load", p.mains.outlet.mass_flow)
    return p


def organic_cycle() -> te.Plant:
    """Pentane on thermal oil, with a pinch at both ends of the cycle."""
    oil = Liquid("TVP1")
    p = te.Plant(fluid=RealFluid("n-Pentane"), ambient_temperature="15 degC")
    p.evaporator, p.condenser = HeatExchanger(hot_fluid=oil, pinch=10), HeatExchanger(cold_fluid=WATER, pinch=5)
    p.turbine, p.pump = Turbine(efficiency=0.85, flow_law="stodola"), Pump(efficiency=0.7)
    p.oil, p.oil_return = Source(fluid=oil, mass_flow=20, temperature="200 degC", pressure=1000), Sink(fluid=oil)
    p.river = Source(fluid=WATER, temperature="15 degC", pressure=200)
    p.outfall = Sink(fluid=WATER, temperature="27 degC")
    p.connect(p.pump, p.evaporator.cold, p.turbine, p.condenser.hot, p.pump)
    p.connect(p.oil, p.evaporator.hot, p.oil_return)
    p.connect(p.river, p.condenser.cold, p.outfall)
    p.pump.outlet.fix(pressure=1500)
    p.turbine.inlet.fix(superheat=5)
    p.pump.inlet.fix(quality=0)
    p.add_operating("load", p.oil.outlet.mass_flow)
    return p


def recompression_cycle() -> te.Plant:
    """Supercritical carbon dioxide, with two recuperators."""
    p = te.Plant(fluid=RealFluid("CO2"))
    p.main, p.recompressor, p.turbine = (
        Compressor(efficiency=0.89),
        Compressor(efficiency=0.89),
        Turbine(efficiency=0.93),
    )
    p.heater, p.cooler, p.splitter, p.mixer = Heater(), Cooler(), Splitter(fraction_2=0.3), Mixer()
    p.low, p.high = HeatExchanger(pinch=10), HeatExchanger(pinch=10)
    p.connect(p.main, p.low.cold, p.mixer, p.high.cold, p.heater, p.turbine, p.high.hot, p.low.hot, p.splitter)
    p.connect(p.splitter, p.cooler, p.main)
    p.connect(p.splitter, p.recompressor, p.mixer)
    p.main.inlet.fix(pressure=7700, temperature=305.15)
    p.turbine.inlet.fix(mass_flow=100, pressure=25000, temperature=873.15)
    p.add_operating("load", p.turbine.inlet.mass_flow)
    return p


PLANTS = (heat_pump, carbon_dioxide_heat_pump, organic_cycle, recompression_cycle)
