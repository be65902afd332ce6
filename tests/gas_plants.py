"""Plants that burn by atom balance, for the tests of combustion and of exergy costing."""

import thermoecon as te
from thermoecon.properties import WATER, GasMixture
from thermoecon.unit_models import Combustor, Compressor, HeatExchanger, Sink, Source, Turbine

AIR_MOLES = {"N2": 0.7808, "O2": 0.2095, "Ar": 0.0093, "CO2": 0.0004}
FUELS = {
    "natural gas": {"CH4": 0.90, "C2H6": 0.06, "N2": 0.03, "CO2": 0.01},
    "biogas": {"CH4": 0.6, "CO2": 0.37, "N2": 0.02, "O2": 0.005, "H2S": 0.005},
    "hydrogen": {"H2": 1},
    "syngas": {"H2": 0.2, "CO": 0.2, "CO2": 0.1, "CH4": 0.03, "N2": 0.47},
}
AIR, METHANE = GasMixture(AIR_MOLES), GasMixture({"CH4": 1})
CGAM_AIR = {"N2": 0.7748, "O2": 0.2059, "CO2": 0.0003, "H2O": 0.019}


def burner(fuel=METHANE, air=AIR, air_flow=20, fuel_flow=None, **specifications):
    plant = te.Plant(fluid=air)
    plant.air = Source(mass_flow=air_flow, temperature=298.15, pressure=101.325)
    plant.gas = Source(fluid=fuel, mass_flow=fuel_flow, temperature=298.15, pressure=101.325)
    plant.burner = Combustor(fuel=fuel, **specifications)
    plant.flue = Sink(fluid=plant.burner.flue_gas, useful=True)
    plant.connect(plant.air, plant.burner, plant.flue)
    plant.connect(plant.gas, plant.burner.fuel_inlet)
    return plant


def gas_turbine(fuel=FUELS["natural gas"], environment="Ahrendts", duct_fuel=None, **turbine):
    air, fuel = (GasMixture(each, environment=environment) for each in (AIR_MOLES, fuel))
    plant = te.Plant(fluid=air)
    plant.air = Source(mass_flow=100, temperature=288.15, pressure=101.325)
    plant.gas = Source(fluid=fuel, temperature=298.15, pressure=2000)
    plant.compressor = Compressor(pressure_ratio=15, efficiency=0.86)
    plant.burner = Combustor(fuel=fuel, pressure_loss=0.04)
    plant.turbine = last = Turbine(fluid=plant.burner.flue_gas, efficiency=0.89, **turbine)
    plant.connect(plant.air, plant.compressor, plant.burner, plant.turbine)
    plant.connect(plant.gas, plant.burner.fuel_inlet)
    plant.burner.outlet.fix(temperature=1473.15)
    if duct_fuel is not None:
        plant.more_gas = Source(fluid=duct_fuel, temperature=298.15, pressure=200)
        plant.duct = last = Combustor(fluid=plant.burner.flue_gas, fuel=duct_fuel)
        plant.connect(plant.turbine, plant.duct)
        plant.connect(plant.more_gas, plant.duct.fuel_inlet)
    plant.stack = Sink(fluid=last.outlet.fluid, pressure=101.325)
    plant.connect(last, plant.stack)
    return plant


def cgam():
    """The CGAM plant's base case with real combustion. Its steam generator is two exchangers, as in TESPy."""
    air = GasMixture(CGAM_AIR)
    plant = te.Plant(fluid=air, ambient_pressure=101.3)
    plant.air = Source(temperature=298.15, pressure=101.3)
    plant.gas = Source(fluid=METHANE, temperature=298.15, pressure=1200)
    plant.feed = Source(fluid=WATER, mass_flow=14, temperature=298.15, pressure=2000)
    plant.compressor = Compressor(pressure_ratio=10, efficiency=0.86)
    plant.burner = Combustor(fuel=METHANE, pressure_loss=0.05)
    flue = plant.burner.flue_gas
    plant.preheater = HeatExchanger(hot_fluid=flue, hot_pressure_loss=0.03, cold_pressure_loss=0.05)
    plant.turbine = Turbine(fluid=flue, efficiency=0.86)
    plant.evaporator = HeatExchanger(hot_fluid=flue, cold_fluid=WATER, hot_pressure_loss=0.025)
    plant.economiser = HeatExchanger(hot_fluid=flue, cold_fluid=WATER, hot_pressure_loss=0.025)
    plant.stack, plant.steam = Sink(fluid=flue, pressure=101.3), Sink(fluid=WATER, useful=True, quality=1)
    plant.connect(plant.air, plant.compressor, plant.preheater.cold, plant.burner, plant.turbine, plant.preheater.hot)
    plant.connect(plant.preheater.hot, plant.evaporator.hot, plant.economiser.hot, plant.stack)
    plant.connect(plant.gas, plant.burner.fuel_inlet)
    plant.connect(plant.feed, plant.economiser.cold, plant.evaporator.cold, plant.steam)
    plant.preheater.cold_outlet.fix(temperature=850)
    plant.burner.outlet.fix(temperature=1520)
    plant.economiser.cold_outlet.fix(temperature=470)
    plant.net_power.fix(30_000)
    return plant
