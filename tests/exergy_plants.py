"""Small ideal-gas plants for the tests of exergy costing. Capital costs are chosen to be 1 $/h for each 10,000 $."""

import thermoecon as te
from thermoecon.properties import IdealGas
from thermoecon.unit_models import Compressor, Cooler, Heater, HeatExchanger, Sink, Source, Turbine

GAS = IdealGas(cp=1.0, gamma=1.4)
WATER = IdealGas(cp=4.2, gamma=1.01, name="coolant")
T0, P0 = 298.15, 101.325
RULES = ("local", "origin", "destruction", "products")


def priced(plant, **rates):
    """Give the plant economics, and its units these capital costs per hour."""
    plant.economics = te.Economics(hours=1000, capital_recovery_factor=0.1)
    for name, rate in rates.items():
        plant.component(name).set_cost(1e4 * rate)
    return plant


def cogeneration():
    """An open gas turbine whose exhaust heats a useful stream, and is then cooled and thrown away."""
    plant = te.Plant(fluid=GAS)
    plant.air = Source(mass_flow=10, temperature=T0, pressure=P0)
    plant.compressor = Compressor(pressure_ratio=9, efficiency=0.85)
    plant.heater = Heater(reservoir_temperature=1600)
    plant.turbine = Turbine(efficiency=0.9)
    plant.recovery = HeatExchanger(cold_fluid=WATER, effectiveness=0.7)
    plant.cooler = Cooler(effectiveness=0.3)
    plant.stack = Sink(pressure=P0)
    plant.water = Source(fluid=WATER, mass_flow=6, temperature=T0, pressure=P0)
    plant.hot_water = Sink(fluid=WATER, useful=True)
    plant.connect(plant.air, plant.compressor, plant.heater, plant.turbine, plant.recovery.hot, plant.cooler)
    plant.connect(plant.cooler, plant.stack)
    plant.connect(plant.water, plant.recovery.cold, plant.hot_water)
    plant.heater.outlet.fix(temperature=1400)
    priced(plant, compressor=20, heater=5, turbine=30, recovery=8, cooler=2)
    plant.economics.buy(plant.heater.reservoir, 5)
    return plant


def closed_brayton(cooler=None):
    """A closed loop. `cooler` may be a HeatExchanger, whose cold side is then left to connect."""
    plant = te.Plant(fluid=GAS)
    plant.compressor = Compressor(pressure_ratio=6, efficiency=0.85)
    plant.heater = Heater(reservoir_temperature=1300, effectiveness=0.9)
    plant.turbine = Turbine(efficiency=0.9)
    plant.cooler = Cooler(effectiveness=0.95) if cooler is None else cooler
    hot_side = plant.cooler if cooler is None else cooler.hot
    plant.connect(plant.compressor, plant.heater, plant.turbine, hot_side, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=10, pressure=P0)
    return plant


def refrigerator():
    """A reversed Brayton cycle with a regenerator that works wholly below ambient temperature."""
    plant = te.Plant(fluid=GAS)
    plant.compressor = Compressor(pressure_ratio=3, efficiency=0.85)
    plant.cooler = Cooler(effectiveness=1.0)
    plant.regenerator = HeatExchanger(effectiveness=0.8)
    plant.turbine = Turbine(efficiency=0.85)
    plant.cold_room = Heater(reservoir_temperature=230, effectiveness=0.9)
    plant.connect(plant.compressor, plant.cooler, plant.regenerator.hot, plant.turbine, plant.cold_room)
    plant.connect(plant.cold_room, plant.regenerator.cold, plant.compressor)
    plant.compressor.inlet.fix(mass_flow=2, pressure=200)
    return plant
