"""Plants that are designed over a table."""

import thermoecon as te
from thermoecon.properties import AIR, SOLAR_SALT
from thermoecon.unit_models import Compressor, Cooler, Heater, HeatExchanger, HeatStore, Sink, Source, Turbine


def recuperated(full_load_hours=8760):
    """An open gas cycle whose recuperator does better at part load, where its conductance meets less flow."""
    plant = te.Plant("recuperated", fluid=AIR)
    plant.intake = Source(mass_flow=40, temperature=298.15, pressure=101.325)
    plant.compressor = Compressor(pressure_ratio=6, efficiency=0.85)
    plant.recuperator = HeatExchanger(effectiveness=0.7)
    plant.heater, plant.turbine, plant.stack = Heater(), Turbine(efficiency=0.88), Sink(pressure=101.325)
    plant.connect(plant.intake, plant.compressor, plant.recuperator.cold, plant.heater, plant.turbine)
    plant.connect(plant.turbine, plant.recuperator.hot, plant.stack)
    plant.heater.outlet.fix(temperature=1150)
    plant.economics = te.Economics(hours=full_load_hours, capital_recovery_factor=0.12)
    plant.add_input("fuel_price", plant.economics.buy(plant.heater.reservoir, 6.0))
    plant.recuperator.set_cost(lambda unit: 9000 * unit.ua)
    plant.compressor.set_cost(lambda unit: 150 * unit.power)
    plant.turbine.set_cost(lambda unit: 150 * unit.power)
    plant.add_design("effectiveness", plant.recuperator.effectiveness, at_least=0.3, at_most=0.98)
    plant.add_design("pressure_ratio", plant.compressor.pressure_ratio, at_least=2, at_most=12)
    plant.add_operating("flow", plant.intake.outlet.mass_flow)
    plant.minimize_generation_cost()
    plant.add_result("net_power", plant.net_power, "MW")
    plant.add_result("heat", plant.heater.heat, "MW")
    return plant


def stored_heat(**store):
    """Bought heat goes through a salt store to meet a demand."""
    plant = te.Plant("stored-heat", fluid=SOLAR_SALT)
    plant.store = HeatStore(**({"capacity": "40 MWh"} | store))
    plant.heater, plant.user = Heater(heat="20 MW"), Cooler(heat="5 MW", reservoir_temperature=500)
    plant.connect(plant.store.charge, plant.heater, plant.store.charge)
    plant.connect(plant.store.discharge, plant.user, plant.store.discharge)
    plant.heater.outlet.fix(temperature="560 degC")
    plant.user.outlet.fix(temperature="290 degC")
    plant.economics = te.Economics(hours=8760, capital_recovery_factor=0.1)
    plant.add_input("heat_price", plant.economics.buy(plant.heater.reservoir, "50 $/MWh"), "$/MWh")
    plant.store.set_cost(lambda unit: 30 * unit.capacity)
    plant.heater.set_cost(lambda unit: 40 * unit.heat)
    plant.add_design("capacity", plant.store.capacity, "MWh", at_least=1, at_most=1000)
    plant.add_design("heater_size", plant.heater.heat, "MW", at_least=1, at_most=100)
    plant.add_operating("demand", plant.user.heat, "MW")
    plant.add_result("annual_cost", plant.economics.annual_cost, "$/yr")
    plant.add_result("bought", plant.heater.heat, "MW")
    plant.add_result("delivered", plant.user.heat, "MW")
    plant.minimize("annual_cost")
    return plant
