"""Steam cycles."""

import thermoecon as te
from thermoecon.properties import WATER
from thermoecon.unit_models import (
    AirCooledCondenser,
    Cooler,
    Deaerator,
    FeedHeater,
    Generator,
    HeatConsumer,
    Heater,
    HeatExchanger,
    Mixer,
    PhaseSeparator,
    Pump,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
    Throttle,
    Valve,
)


def _reheat_cycle(live: float, reheat: float, bleeds: tuple[float, ...]) -> te.Plant:
    """Two high-pressure heaters, a deaerator and two low-pressure heaters."""
    p = te.Plant(fluid=WATER)
    p.boiler, p.reheater = Heater(pressure_loss=0.08), Heater(pressure_loss=0.07)
    p.hp, p.lp = SteamTurbine(efficiency=0.87), SteamTurbine(bleeds=4, efficiency=0.9)
    p.cold_reheat, p.hotwell, p.condenser, p.trap = Splitter(), Mixer(), Cooler(), Valve()
    p.condensate_pump, p.feed_pump = Pump(efficiency=0.8), Pump(efficiency=0.82)
    p.lp1, p.lp2 = FeedHeater(drains=1, terminal_difference=3), FeedHeater(terminal_difference=3)
    p.deaerator = Deaerator(drains=1)
    p.hp1, p.hp2 = FeedHeater(drains=1, terminal_difference=2), FeedHeater(terminal_difference=2)
    p.connect(p.boiler, p.hp, p.cold_reheat, p.reheater, p.lp, p.hotwell, p.condenser, p.condensate_pump)
    p.connect(p.condensate_pump, p.lp1.feed, p.lp2.feed, p.deaerator.feed, p.feed_pump)
    p.connect(p.feed_pump, p.hp1.feed, p.hp2.feed, p.boiler)
    p.connect(p.cold_reheat.outlet_2, p.hp2.shell, p.hp1.drain_1)
    p.connect(p.lp.bleed_1, p.hp1.shell, p.deaerator.drain_1)
    p.connect(p.lp.bleed_2, p.deaerator.steam_inlet)
    p.connect(p.lp.bleed_3, p.lp2.shell, p.lp1.drain_1)
    p.connect(p.lp.bleed_4, p.lp1.shell, p.trap, p.hotwell)
    p.boiler.outlet.fix(mass_flow=400, pressure=live, temperature="565 degC")
    p.hp.outlet.fix(pressure=reheat)
    p.reheater.outlet.fix(temperature="565 degC")
    for port, pressure in zip((p.lp.bleed_1, p.deaerator.outlet, p.lp.bleed_3, p.lp.bleed_4), bleeds, strict=True):
        port.fix(pressure=pressure)
    p.condenser.outlet.fix(pressure=5, quality=0)
    p.add_operating("load", p.boiler.outlet.mass_flow)
    return p


def reheat_cycle() -> te.Plant:
    return _reheat_cycle(16000, 4000, (2000, 900, 300, 70))


def supercritical_cycle() -> te.Plant:
    return _reheat_cycle(25000, 5500, (2400, 1100, 350, 80))


def throttled_cycle() -> te.Plant:
    """Run by its power, with the live pressure written after the throttle."""
    p = te.Plant(fluid=WATER)
    p.boiler, p.throttle, p.turbine = Heater(), Throttle(), SteamTurbine(bleeds=1, efficiency=0.86)
    p.generator, p.condenser = Generator(efficiency=0.98), AirCooledCondenser(initial_difference=22)
    p.pump, p.deaerator, p.feed_pump = Pump(efficiency=0.8), Deaerator(), Pump(efficiency=0.8)
    p.connect(p.boiler, p.throttle, p.turbine, p.condenser, p.pump, p.deaerator.feed, p.feed_pump, p.boiler)
    p.connect(p.turbine.bleed_1, p.deaerator.steam_inlet)
    p.connect(p.turbine.shaft, p.generator)
    p.turbine.inlet.fix(pressure="90 bar")
    p.boiler.outlet.fix(temperature="510 degC")
    p.deaerator.outlet.fix(temperature="140 degC")
    p.net_power.fix("30 MW")
    p.add_operating("load", p.net_power)
    return p


def water_cooled_cycle() -> te.Plant:
    """The live pressure is written at the pump, and the condenser is an exchanger with a given flow of water."""
    p = te.Plant(fluid=WATER, ambient_temperature="15 degC")
    p.boiler, p.turbine = Heater(pressure_loss=0.1), SteamTurbine(efficiency=0.85)
    p.condenser, p.pump = HeatExchanger(), Pump(efficiency=0.75)
    p.river, p.outfall = Source(mass_flow=2500, temperature="15 degC", pressure="2 bar"), Sink()
    p.connect(p.boiler, p.turbine, p.condenser.hot, p.pump, p.boiler)
    p.connect(p.river, p.condenser.cold, p.outfall)
    p.pump.outlet.fix(pressure="70 bar", mass_flow=50)
    p.turbine.inlet.fix(temperature="480 degC")
    p.turbine.outlet.fix(pressure="60 mbar")
    p.pump.inlet.fix(quality=0)
    p.add_operating("load", p.pump.outlet.mass_flow)
    return p


def district_heating() -> te.Plant:
    """Two heaters in series on the bleeds of a condensing turbine."""
    p = te.Plant(fluid=WATER)
    p.boiler, p.turbine = Heater(), SteamTurbine(bleeds=2, efficiency=0.87)
    p.upper, p.lower = FeedHeater(terminal_difference=4), FeedHeater(drains=1, terminal_difference=4)
    p.trap, p.hotwell, p.condenser, p.pump = Valve(), Mixer(), Cooler(), Pump(efficiency=0.8)
    p.back, p.supply = Source(mass_flow=250, temperature="45 degC", pressure="12 bar"), Sink(useful=True)
    p.connect(p.boiler, p.turbine, p.hotwell, p.condenser, p.pump, p.boiler)
    p.connect(p.turbine.bleed_1, p.upper.shell, p.lower.drain_1)
    p.connect(p.turbine.bleed_2, p.lower.shell, p.trap, p.hotwell)
    p.connect(p.back, p.lower.feed, p.upper.feed, p.supply)
    p.boiler.outlet.fix(mass_flow=60, pressure="110 bar", temperature="530 degC")
    p.lower.feed_outlet.fix(temperature="80 degC")
    p.supply.fix(temperature="110 degC")
    p.condenser.outlet.fix(temperature="33 degC", quality=0)
    p.add_operating("load", p.boiler.outlet.mass_flow)
    return p


def back_pressure() -> te.Plant:
    """Run by the heat that a process takes."""
    p = te.Plant(fluid=WATER)
    p.boiler, p.turbine = Heater(pressure_loss=0.05), SteamTurbine(efficiency=0.8)
    p.process, p.pump = HeatConsumer(heat="40 MW"), Pump(efficiency=0.75)
    p.connect(p.boiler, p.turbine, p.process, p.pump, p.boiler)
    p.pump.outlet.fix(pressure="66 bar")
    p.boiler.outlet.fix(temperature="470 degC")
    p.turbine.outlet.fix(pressure="6 bar")
    p.process.outlet.fix(temperature="95 degC")
    p.add_operating("load", p.process.heat)
    return p


def double_flash() -> te.Plant:
    """Geothermal. The lower pressure is written on both streams that meet."""
    p = te.Plant(fluid=WATER)
    p.well = Source(mass_flow=300, temperature="250 degC", pressure="45 bar")
    p.valve_1, p.flash_1, p.valve_2, p.flash_2 = Valve(), PhaseSeparator(), Valve(), PhaseSeparator()
    p.hp, p.mixer, p.lp = SteamTurbine(efficiency=0.82), Mixer(), SteamTurbine(efficiency=0.82)
    p.condenser, p.condensate, p.brine = Cooler(), Sink(), Sink()
    p.connect(p.well, p.valve_1, p.flash_1, p.hp, p.mixer, p.lp, p.condenser, p.condensate)
    p.connect(p.flash_1.liquid, p.valve_2, p.flash_2, p.mixer)
    p.connect(p.flash_2.liquid, p.brine)
    p.valve_1.outlet.fix(pressure="9 bar")
    p.valve_2.outlet.fix(pressure="1.8 bar")
    p.hp.outlet.fix(pressure="1.8 bar")
    p.condensate.fix(pressure=10, quality=0)
    p.add_operating("load", p.well.outlet.mass_flow)
    return p


PLANTS = (
    reheat_cycle,
    supercritical_cycle,
    throttled_cycle,
    water_cooled_cycle,
    district_heating,
    back_pressure,
    double_flash,
)
