"""A recompression Brayton cycle with supercritical CO2.

The cost laws are the sCO2 correlations in IDAES's power-plant costing library, in dollars of 2017. The corner of their
temperature factor at 550 degC is rounded off here. The price of heat and the limits of the design are assumed.
"""

from typing import Annotated

from pyomo.core import NumericValue, sqrt

from thermoecon import Option, Plant
from thermoecon.costing import Economics
from thermoecon.properties import AIR, TEMPERATURE_DIFFERENCE, Quantity, RealFluid
from thermoecon.unit_models import Compressor, Heater, HeatExchanger, Magnitudes, Mixer, Sink, Source, Splitter, Turbine

_DESCRIPTION = (
    "An air-cooled recompression Brayton cycle with supercritical CO2, at the lowest generation cost for a given net "
    "power. Equipment costs follow the sCO2 correlations in IDAES's costing library; the price of heat is assumed."
)
_CO2_CRITICAL_PRESSURE = 7377.3


def build(
    fluid: Annotated[str, Option("The working fluid. The cost laws are those for CO2")] = "CO2",
) -> Plant:
    gas = RealFluid(fluid)
    plant = Plant("sco2", fluid=gas, ambient_temperature=288.15, description=_DESCRIPTION)
    plant.compressor = compressor = Compressor(efficiency=0.89)
    plant.recompressor = recompressor = Compressor(efficiency=compressor.efficiency)
    plant.low_recuperator = low = HeatExchanger(cold_end_difference=10)
    plant.mixer = mixer = Mixer()
    plant.high_recuperator = high = HeatExchanger(cold_end_difference=10)
    plant.heater = heater = Heater()
    plant.turbine = turbine = Turbine(efficiency=0.93, flow_law="stodola")
    plant.splitter = splitter = Splitter(fraction_2=0.3)
    plant.cooler = cooler = HeatExchanger(cold_fluid=AIR)
    plant.air = Source(fluid=AIR, temperature=plant.ambient_temperature, pressure=plant.ambient_pressure)
    plant.warm_air = Sink(fluid=AIR)
    plant.connect(compressor, low.cold, mixer, high.cold, heater, turbine, high.hot, low.hot, splitter)
    plant.connect(splitter, cooler.hot, compressor)
    plant.connect(splitter, recompressor, mixer)
    plant.connect(plant.air, cooler.cold, plant.warm_air)
    plant.air_rise = rise = Quantity(TEMPERATURE_DIFFERENCE, "Of the cooling air", default=12.0, above=0)
    cooler.cold_outlet.fix(temperature=plant.ambient_temperature + rise)
    # Another fluid starts from the same place beside its own critical point.
    scale, hottest = gas.critical_pressure / _CO2_CRITICAL_PRESSURE, min(gas.temperature_range[1], 1023.15)
    coldest = max(round(gas.critical_temperature + 1), 305) + 0.15
    compressor.inlet.fix(pressure=round(7700 * scale, -1), temperature=coldest)
    turbine.inlet.fix(pressure=round(25_000 * scale, -1), temperature=min(873.15, hottest), mass_flow=100)

    plant.economics = economics = Economics(hours=7000, interest=0.07, life=25, maintenance=0.03)
    price = economics.buy(heater.reservoir, 5.0)
    compressor.set_cost(_compressor_cost)
    recompressor.set_cost(_compressor_cost)
    low.set_cost(_recuperator_cost)
    high.set_cost(_recuperator_cost)
    heater.set_cost(_heater_cost)
    turbine.set_cost(_turbine_cost)
    cooler.set_cost(lambda unit: 32.88 * (1000 * unit.ua) ** 0.75)

    inlet, hot = compressor.inlet, turbine.inlet
    plant.add_design("mass_flow", hot.mass_flow, description="Through the turbine", above=0)
    plant.add_design(
        "low_pressure", inlet.pressure, description="Before the compressors", at_least=gas.critical_pressure
    )
    plant.add_design(
        "high_pressure", hot.pressure, description="Before the turbine", at_most=round(30_000 * max(scale, 1))
    )
    plant.add_design(
        "compressor_inlet_temperature",
        inlet.temperature,
        description="After the cooler",
        at_least=gas.critical_temperature + 0.5,
    )
    plant.add_design("turbine_inlet_temperature", hot.temperature, description="After the heater", at_most=hottest)
    plant.add_design(
        "recompressed_fraction", splitter.fraction_2, description="Bypasses the cooler", at_least=0.01, at_most=0.6
    )
    for name, unit in (("low", low), ("high", high)):
        where = f"At the cold end of the {name}-temperature recuperator"
        plant.add_design(f"{name}_recuperator_difference", unit.cold_end_difference, description=where, at_least=1)
    plant.add_input("compressor_efficiency", compressor.efficiency, description="Isentropic, of both")
    plant.add_input("turbine_efficiency", turbine.efficiency, description="Isentropic")
    plant.add_input("ambient_temperature", plant.ambient_temperature, description="And the cooling air's")
    plant.add_input("air_rise", rise, description="How much warmer the cooling air leaves")
    plant.add_input("heat_price", price, description="Assumed", at_least=0)
    plant.add_input("hours", economics.hours, description="At full load")
    plant.add_operating("operating_mass_flow", hot.mass_flow, description="With the plant as built", above=0)
    plant.add_operating("operating_turbine_inlet_temperature", hot.temperature, description="Likewise")
    plant.off_design(free=[hot.pressure, cooler.cold_outlet.temperature])

    for limit, fault in (
        (inlet.pressure < hot.pressure, "high_pressure is {high_pressure}, but must be above low_pressure"),
        (plant.ambient_temperature < inlet.temperature, "air at {ambient_temperature} cannot cool the fluid enough"),
        (high.heat >= 0, "the turbine's exhaust is too cold for the high-temperature recuperator"),
        (low.pinch > 0, "the low-temperature recuperator cannot pass its heat at this recompressed_fraction"),
    ):
        plant.require(limit, message=f"This design cannot work: {fault}. Change the design, or optimise it.")

    plant.minimize_generation_cost("MWh")
    plant.add_result("net_power", plant.net_power, "MW", "Turbine less compressors", above=0)
    plant.add_result("heat", heater.heat, "MW", "Bought", above=0)
    plant.add_result("efficiency", plant.net_power / heater.heat, "", "Net power over heat", above=0, below=1)
    plant.add_result("turbine_inlet_pressure", hot.pressure, description="As built, it slides with the flow")
    plant.add_result("heater_inlet_temperature", heater.inlet.temperature, description="After the recuperators")
    plant.add_result("exhaust_temperature", turbine.outlet.temperature, description="After the turbine")
    plant.add_result("low_recuperator_pinch", low.pinch, description="Least temperature difference")
    plant.add_result("cooler_pinch", cooler.pinch, description="Least temperature difference")
    plant.add_demand("net_power")
    return plant


def _above_550_celsius(temperature: NumericValue) -> NumericValue:
    excess = temperature - 823.15
    return (excess + sqrt(excess**2 + 5**2)) / 2


def _compressor_cost(unit: Magnitudes) -> NumericValue:
    return 1_230_000 * (unit.power / 1000) ** 0.3992


def _turbine_cost(unit: Magnitudes) -> NumericValue:
    return 182_600 * (unit.power / 1000) ** 0.5561 * (1 + 1.11e-4 * _above_550_celsius(unit.inlet.temperature) ** 2)


def _heater_cost(unit: Magnitudes) -> NumericValue:
    return 632_900 * (unit.heat / 1000) ** 0.6 * (1 + 5.4e-5 * _above_550_celsius(unit.outlet.temperature) ** 2)


def _recuperator_cost(unit: Magnitudes) -> NumericValue:
    return 49.45 * (1000 * unit.ua) ** 0.7544 * (1 + 0.02141 * _above_550_celsius(unit.hot_inlet.temperature))
