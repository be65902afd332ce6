"""A vapour-compression heat pump that warms a water circuit from a brine. Its prices and cost laws are all assumed."""

from typing import Annotated, Literal

from pyomo.core import NumericValue

from thermoecon import Option, Plant
from thermoecon.costing import Economics, PowerLaw
from thermoecon.properties import TEMPERATURE_DIFFERENCE, Liquid, Quantity, RealFluid, pyomo_unit
from thermoecon.unit_models import Compressor, HeatConsumer, HeatExchanger, Magnitudes, Sink, Source, Valve

_DESCRIPTION = (
    "A vapour-compression heat pump that takes heat from a glycol brine and warms a water circuit, at the lowest cost "
    "of heat. All prices and cost laws are assumed, and are the same for every refrigerant."
)
_KELVIN = pyomo_unit("K")
_EXCHANGER_COST = PowerLaw("ua", cost=60_000, reference_size=50, exponent=0.8)
_LOWEST_CRITICAL_TEMPERATURE = 335.0
"""Below it, a refrigerant cannot condense at the usual supply temperature."""


def build(
    fluid: Annotated[str, Option("The refrigerant, by its name in CoolProp")] = "R134a",
    cycle: Annotated[
        Literal["auto", "subcritical", "transcritical"],
        Option("auto is transcritical for a refrigerant, such as CO2, whose critical point is below 335 K"),
    ] = "auto",
) -> Plant:
    refrigerant, water, brine = RealFluid(fluid), Liquid("Water"), Liquid("MEG", fraction=0.4)
    plant = Plant("heat-pump", fluid=refrigerant, ambient_temperature=283.15, description=_DESCRIPTION)
    plant.compressor = compressor = Compressor(efficiency=0.75)
    plant.condenser = condenser = HeatExchanger(cold_fluid=water, pinch=5)
    plant.valve = valve = Valve()
    plant.evaporator = evaporator = HeatExchanger(hot_fluid=brine, pinch=5)
    plant.consumer = consumer = HeatConsumer(fluid=water, heat=500, pressure_loss=None)
    plant.source = source = Source(fluid=brine, temperature=283.15, pressure=101.325)
    plant.source_return = Sink(fluid=brine)
    plant.connect(compressor, condenser.hot, valve, evaporator.cold, compressor)
    plant.connect(consumer, condenser.cold, consumer)
    plant.connect(source, evaporator.hot, plant.source_return)
    compressor.inlet.fix(superheat=4)
    consumer.inlet.fix(temperature=328.15)
    consumer.outlet.fix(temperature=308.15, pressure=1600)
    plant.source_cooling = cooling = Quantity(TEMPERATURE_DIFFERENCE, "Of the brine", default=5.0, above=0)
    evaporator.hot_outlet.fix(temperature=source.outlet.temperature - cooling)

    plant.economics = economics = Economics(hours=4000, interest=0.07, life=20, maintenance=0.02)
    price = economics.buy(compressor.shaft, "120 $/MWh")
    compressor.set_cost(_compressor_cost)
    condenser.set_cost(_EXCHANGER_COST)
    evaporator.set_cost(_EXCHANGER_COST)

    supply, back = consumer.inlet.temperature, consumer.outlet.temperature
    plant.add_input("heat", consumer.heat, description="Delivered to the water", above=0)
    plant.add_input("supply_temperature", supply, description="Of the water that leaves", at_most=470)
    plant.add_input("return_temperature", back, description="Of the water that comes back", above=273.15)
    plant.add_input("source_temperature", source.outlet.temperature, description="Of the brine that enters")
    plant.add_input("source_cooling", cooling, description="How much colder the brine leaves")
    plant.add_input("ambient_temperature", plant.ambient_temperature, description="Of the dead state")
    plant.add_input("superheat", compressor.inlet.superheat, description="At the compressor's inlet", at_least=0)
    plant.add_input("compressor_efficiency", compressor.efficiency, description="Isentropic")
    plant.add_input("electricity_price", price, "$/MWh", "Assumed", at_least=0)
    plant.add_input("hours", economics.hours, description="At full load")
    plant.add_design("evaporator_pinch", evaporator.pinch, description="Least temperature difference")
    plant.add_design("condenser_pinch", condenser.pinch, description="Least temperature difference")
    if cycle == "transcritical" or cycle == "auto" and refrigerant.critical_temperature < _LOWEST_CRITICAL_TEMPERATURE:
        _reject_heat_above_the_critical_pressure(plant, refrigerant)
    else:
        _condense(plant, refrigerant)
    plant.add_operating("operating_heat", consumer.heat, description="With the exchangers as built", above=0)
    plant.add_operating("operating_source_temperature", source.outlet.temperature, description="Likewise")
    plant.add_operating("operating_supply_temperature", supply, description="Likewise", at_most=470)
    plant.require(back < supply, message="return_temperature is {return_temperature}, but must be below the supply's.")
    plant.require(
        source.outlet.temperature - cooling - evaporator.pinch < refrigerant.critical_temperature * _KELVIN,
        message=f"{refrigerant.name} does not boil above {refrigerant.critical_temperature:.5g} K, which is too cold "
        "for a source at {source_temperature}. Choose another fluid.",
    )
    plant.require(
        compressor.pressure_ratio > 1,
        message="A source at {source_temperature} can warm the water without a heat pump. Lower source_temperature.",
    )

    plant.add_result("production", consumer.heat * economics.hours, "MWh/yr", "Heat delivered", above=0)
    plant.add_result("investment", economics.investment, "$", "Sum of the capital costs", above=0)
    plant.add_result("annual_cost", economics.annual_cost, "$/yr", "Capital, upkeep and electricity", above=0)
    plant.add_result("cop", consumer.heat / compressor.power, "", "Heat over power", above=1)
    plant.add_result("power", compressor.power, description="Of the compressor", above=0)
    plant.add_result("refrigerant_flow", compressor.inlet.mass_flow, description="Around the loop", above=0)
    plant.add_result("suction_flow", compressor.inlet.mass_flow / compressor.inlet.density, "m3/s", "By volume")
    plant.add_result("evaporating_temperature", compressor.inlet.saturation_temperature, "K", "At the dew point")
    plant.add_result("suction_pressure", compressor.inlet.pressure, description="Before the compressor")
    plant.add_result("discharge_pressure", compressor.outlet.pressure, description="After the compressor")
    plant.add_result("discharge_temperature", compressor.outlet.temperature, description="After the compressor")
    plant.minimize("annual_cost", per="production", name="heat_cost")
    return plant


def _condense(plant: Plant, refrigerant: RealFluid) -> None:
    liquid = plant.condenser.hot_outlet
    liquid.fix(subcooling=3)
    plant.add_design("subcooling", liquid.subcooling, description="Of the liquid that leaves the condenser")
    plant.add_result("condensing_temperature", liquid.saturation_temperature, "K", "At the bubble point")
    critical = refrigerant.critical_temperature
    plant.add_restriction("critical_point", liquid.saturation_temperature <= (critical - 1) * _KELVIN, "K")
    plant.require(
        liquid.pressure < refrigerant.critical_pressure * pyomo_unit("kPa"),
        plant.consumer.outlet.temperature + plant.condenser.pinch + liquid.subcooling < critical * _KELVIN,
        message=f"{refrigerant.name} does not condense above {critical:.5g} K, which is too cold for water "
        "that goes from {return_temperature} to {supply_temperature}. Set cycle=transcritical, or change the fluid.",
    )


def _reject_heat_above_the_critical_pressure(plant: Plant, refrigerant: RealFluid) -> None:
    """The condenser is then a gas cooler. Its pressure is chosen, and its pinch decides how far the gas is cooled."""
    cooler, critical = plant.condenser, refrigerant.critical_pressure
    plant.compressor.outlet.fix(pressure=round(1.4 * critical, -2))
    plant.add_design("high_pressure", plant.compressor.outlet.pressure, description="In the gas cooler", above=critical)
    plant.add_result("cooled_temperature", cooler.hot_outlet.temperature, description="After the gas cooler")
    # A pinch at the hot end would no longer decide the outlet.
    plant.add_restriction("hot_end", cooler.hot_end_difference >= cooler.pinch + 0.5 * _KELVIN, "K")
    plant.require(
        cooler.hot_end_difference > cooler.pinch - 1e-3 * _KELVIN,
        message="At a high_pressure of {high_pressure} the gas is too cold for a supply_temperature of "
        "{supply_temperature}. Raise the pressure, or optimise.",
    )


def _compressor_cost(unit: Magnitudes) -> NumericValue:
    """The machine goes by the volume that it draws, and its motor by the power."""
    return 80_000 * (unit.inlet.mass_flow / unit.inlet.density / 0.1) ** 0.7 + 40_000 * (unit.power / 250) ** 0.65
