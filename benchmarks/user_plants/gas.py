"""Gas turbines, and what their exhaust drives."""

import thermoecon as te
from thermoecon.properties import AIR, WATER, IdealGas
from thermoecon.unit_models import (
    Combustor,
    Compressor,
    Cooler,
    Drum,
    Evaporator,
    HeatExchanger,
    HeatRecoverySteamGenerator,
    Mixer,
    Pump,
    Recuperator,
    Reheater,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
    Superheater,
    Turbine,
)

FUEL = IdealGas(2.22, gas_constant=0.518, heating_value=50000, chemical_exergy=51850, name="methane")
FLUE = IdealGas(1.15, gas_constant=0.29, name="flue gas")


def _gas_turbine(flow: float, ratio: float, hottest: float, **laws: str) -> te.Plant:
    """All but the way from the compressor to the burner, and from the turbine to the stack."""
    p = te.Plant(fluid=WATER, ambient_temperature="15 degC")
    p.air = Source(fluid=AIR, mass_flow=flow, pressure=101.325, temperature="15 degC")
    p.fuel = Source(fluid=FUEL, pressure="40 bar", temperature="15 degC")
    p.compressor = Compressor(fluid=AIR, pressure_ratio=ratio, efficiency=0.86)
    p.burner = Combustor(fluid=AIR, fuel=FUEL, flue_gas=FLUE, pressure_loss=0.04)
    p.expander, p.stack = Turbine(fluid=FLUE, efficiency=0.89, **laws), Sink(fluid=FLUE, pressure=101.325)
    p.connect(p.air, p.compressor)
    p.connect(p.fuel, p.burner.fuel_inlet)
    p.connect(p.burner, p.expander)
    p.burner.outlet.fix(temperature=hottest)
    p.add_operating("load", p.air.outlet.mass_flow)
    return p


def recuperated_turbine() -> te.Plant:
    p = _gas_turbine(20, 7, 1300, flow_law="stodola", efficiency_law="quadratic")
    p.recuperator = Recuperator(hot_fluid=FLUE, cold_fluid=AIR, effectiveness=0.85, hot_pressure_loss=0.03)
    p.connect(p.compressor, p.recuperator.cold, p.burner)
    p.connect(p.expander, p.recuperator.hot, p.stack)
    return p


def process_steam() -> te.Plant:
    """A gas turbine raises saturated steam for a header."""
    p = _gas_turbine(50, 14, 1400)
    p.boiler = HeatRecoverySteamGenerator(fluid=FLUE, pinch=15)
    p.feed, p.header = Source(temperature="105 degC"), Sink(pressure="16 bar", useful=True)
    p.connect(p.compressor, p.burner)
    p.connect(p.expander, p.boiler.hot, p.stack)
    p.connect(p.feed, p.boiler.cold, p.header)
    return p


def drum_boiler() -> te.Plant:
    """One pressure, with the circulation through the evaporator drawn."""
    p = te.Plant(fluid=WATER)
    p.gas, p.stack = Source(fluid=AIR, mass_flow=120, temperature="540 degC", pressure=104), Sink(fluid=AIR)
    p.superheater, p.economiser = Superheater(hot_fluid=AIR), HeatExchanger(hot_fluid=AIR)
    p.evaporator, p.drum = HeatExchanger(hot_fluid=AIR, cold_end_difference=12), Drum(circulation_ratio=5)
    p.turbine, p.condenser, p.pump = SteamTurbine(efficiency=0.85), Cooler(), Pump(efficiency=0.8)
    p.connect(p.gas, p.superheater.hot, p.evaporator.hot, p.economiser.hot, p.stack)
    p.connect(p.pump, p.economiser.cold, p.drum.feed)
    p.connect(p.drum.downcomer, p.evaporator.cold, p.drum.riser)
    p.connect(p.drum.steam, p.superheater.cold, p.turbine, p.condenser, p.pump)
    p.drum.steam.fix(pressure="45 bar")
    p.drum.feed.fix(superheat=-8)
    p.turbine.inlet.fix(temperature="480 degC")
    p.condenser.outlet.fix(pressure=8, quality=0)
    p.add_operating("load", p.gas.outlet.mass_flow)
    return p


def _combined_cycle(**pressures: float) -> te.Plant:
    """The gas turbine, the cold end, and an economiser, an evaporator and a superheater for each pressure."""
    p = _gas_turbine(400, 16, 1500)
    p.connect(p.compressor, p.burner)
    p.turbine, p.condenser, p.pump = SteamTurbine(efficiency=0.88), Cooler(), Pump(efficiency=0.8)
    p.connect(p.turbine, p.condenser, p.pump)
    p.condenser.outlet.fix(pressure=5, quality=0)
    for level, pressure in pressures.items():
        economiser, evaporator = HeatExchanger(hot_fluid=FLUE), Evaporator(hot_fluid=FLUE, pinch=10)
        superheater = Superheater(hot_fluid=FLUE, hot_end_difference=30 if level == "hp" else 15)
        for name, unit in (("economiser", economiser), ("evaporator", evaporator), ("superheater", superheater)):
            setattr(p, f"{level}_{name}", unit)
        p.connect(evaporator.cold, superheater.cold)
        p.connect(evaporator.hot, economiser.hot)
        economiser.cold_outlet.fix(superheat=-5)
        superheater.cold_outlet.fix(pressure=pressure)
    p.connect(p.hp_economiser.cold, p.hp_evaporator.cold)
    return p


def one_pressure() -> te.Plant:
    p = _combined_cycle(hp=6000)
    p.connect(p.expander, p.hp_superheater.hot, p.hp_evaporator.hot)
    p.connect(p.hp_economiser.hot, p.stack)
    p.connect(p.pump, p.hp_economiser.cold)
    p.connect(p.hp_superheater.cold, p.turbine)
    return p


def _with_low_pressure(**pressures: float) -> te.Plant:
    p = _combined_cycle(**pressures, lp=500)
    p.lp_splitter, p.lp_mixer = Splitter(), Mixer()
    p.hp_pump, p.hp_turbine = Pump(efficiency=0.8), SteamTurbine(efficiency=0.88)
    p.connect(p.pump, p.lp_economiser.cold, p.lp_splitter, p.lp_evaporator.cold)
    p.connect(p.lp_superheater.cold, p.lp_mixer, p.turbine)
    p.connect(p.lp_superheater.hot, p.lp_evaporator.hot)
    p.connect(p.lp_economiser.hot, p.stack)
    p.connect(p.hp_pump, p.hp_economiser.cold)
    p.connect(p.hp_superheater.cold, p.hp_turbine)
    return p


def two_pressures() -> te.Plant:
    p = _with_low_pressure(hp=9000)
    p.connect(p.expander, p.hp_superheater.hot, p.hp_evaporator.hot)
    p.connect(p.hp_economiser.hot, p.lp_superheater.hot)
    p.connect(p.lp_splitter, p.hp_pump)
    p.connect(p.hp_turbine, p.lp_mixer)
    return p


def three_pressures() -> te.Plant:
    """With a reheater beside the superheater."""
    p = _with_low_pressure(hp=12000, ip=2500)
    p.ip_splitter, p.ip_mixer = Splitter(), Mixer()
    p.ip_pump, p.ip_turbine = Pump(efficiency=0.8), SteamTurbine(efficiency=0.88)
    p.reheater = Reheater(hot_fluid=FLUE, hot_end_difference=30)
    p.gas_splitter, p.gas_mixer = Splitter(fluid=FLUE), Mixer(fluid=FLUE)
    p.connect(p.expander, p.gas_splitter, p.hp_superheater.hot, p.gas_mixer, p.hp_evaporator.hot)
    p.connect(p.gas_splitter, p.reheater.hot, p.gas_mixer)
    p.connect(p.hp_economiser.hot, p.ip_superheater.hot, p.ip_evaporator.hot)
    p.connect(p.ip_economiser.hot, p.lp_superheater.hot)
    p.connect(p.lp_splitter, p.ip_pump, p.ip_economiser.cold, p.ip_splitter, p.ip_evaporator.cold)
    p.connect(p.ip_splitter, p.hp_pump)
    p.connect(p.hp_turbine, p.ip_mixer, p.reheater.cold, p.ip_turbine, p.lp_mixer)
    p.connect(p.ip_superheater.cold, p.ip_mixer)
    p.reheater.hot_outlet.fix(temperature=p.hp_superheater.hot_outlet.temperature)
    return p


PLANTS = (recuperated_turbine, process_steam, drum_boiler, one_pressure, two_pressures, three_pressures)
