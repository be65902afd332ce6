"""An organic Rankine cycle on a stream of hot thermal oil. Its prices and cost laws are all assumed."""

from typing import Annotated, Literal

from pyomo.core import NumericValue

from thermoecon import Option, Plant
from thermoecon.costing import Economics, PowerLaw
from thermoecon.properties import TEMPERATURE_DIFFERENCE, Liquid, Quantity, RealFluid, pyomo_unit
from thermoecon.unit_models import HeatExchanger, Magnitudes, Pump, Sink, Source, Turbine

_DESCRIPTION = (
    "An organic Rankine cycle that makes electricity from a given stream of hot oil (Therminol VP-1) and is cooled by "
    "water, at the lowest generation cost. All prices and cost laws are assumed, and are the same for every fluid."
)
_KELVIN = pyomo_unit("K")
_LOWEST_CRITICAL_TEMPERATURE = 335.0
"""Below it, boiling leaves too little room above the condenser."""


def build(
    fluid: Annotated[str, Option("The working fluid, by its name in CoolProp")] = "n-Pentane",
    cycle: Annotated[
        Literal["auto", "subcritical", "transcritical"],
        Option("auto is transcritical for a fluid, such as CO2, whose critical point is below 335 K"),
    ] = "auto",
) -> Plant:
    working, oil, water = RealFluid(fluid), Liquid("TVP1"), Liquid("Water")
    plant = Plant("orc", fluid=working, ambient_temperature=288.15, description=_DESCRIPTION)
    plant.pump = pump = Pump(efficiency=0.70)
    plant.evaporator = evaporator = HeatExchanger(hot_fluid=oil, pinch=10)
    plant.turbine = turbine = Turbine(efficiency=0.85, flow_law="stodola")
    plant.condenser = condenser = HeatExchanger(cold_fluid=water, pinch=5)
    plant.source = source = Source(fluid=oil, mass_flow=20, temperature=473.15, pressure=1000)
    plant.source_return = Sink(fluid=oil)
    plant.cooling_water = Source(fluid=water, temperature=plant.ambient_temperature, pressure=101.325)
    plant.cooling_return = Sink(fluid=water)
    plant.connect(pump, evaporator.cold, turbine, condenser.hot, pump)
    plant.connect(source, evaporator.hot, plant.source_return)
    plant.connect(plant.cooling_water, condenser.cold, plant.cooling_return)
    pump.inlet.fix(quality=0)
    plant.cooling_rise = rise = Quantity(TEMPERATURE_DIFFERENCE, "Of the cooling water", default=8.0, above=0)
    condenser.cold_outlet.fix(temperature=plant.ambient_temperature + rise)

    plant.economics = economics = Economics(hours=7000, interest=0.07, life=20, maintenance=0.03)
    price = economics.buy(source.outlet, 0.0, per="exergy")
    turbine.set_cost(_turbine_cost)
    pump.set_cost(PowerLaw("power", cost=40_000, reference_size=30, exponent=0.65))
    evaporator.set_cost(PowerLaw("ua", cost=250_000, reference_size=100, exponent=0.8))
    condenser.set_cost(PowerLaw("ua", cost=250_000, reference_size=300, exponent=0.8))
    plant.cooling_water.set_cost(PowerLaw("outlet.mass_flow", cost=200_000, reference_size=100, exponent=0.8))

    hottest = source.outlet.temperature
    plant.add_input("source_temperature", hottest, description="Of the oil that enters", at_most=670)
    plant.add_input("source_flow", source.outlet.mass_flow, description="Of the oil", above=0)
    plant.add_input("source_price", price, description="Of the exergy that the oil brings", at_least=0)
    plant.add_input("ambient_temperature", plant.ambient_temperature, description="And the cooling water's", above=274)
    plant.add_input("cooling_rise", rise, description="How much warmer the cooling water leaves")
    plant.add_input("turbine_efficiency", turbine.efficiency, description="Isentropic")
    plant.add_input("pump_efficiency", pump.efficiency, description="Isentropic")
    plant.add_input("hours", economics.hours, description="At full load")
    if cycle == "transcritical" or cycle == "auto" and working.critical_temperature < _LOWEST_CRITICAL_TEMPERATURE:
        _heat_above_the_critical_pressure(plant, working)
    else:
        _boil(plant, working)
    plant.add_design("evaporator_pinch", evaporator.pinch, description="Least temperature difference")
    plant.add_design("condenser_pinch", condenser.pinch, description="Least temperature difference")
    plant.add_operating("operating_source_temperature", hottest, description="With the plant as built", at_most=670)
    plant.add_operating("operating_source_flow", source.outlet.mass_flow, description="Likewise", above=0)

    # A pinch at the hot end would no longer decide the flow.
    plant.add_restriction("hot_end", evaporator.hot_end_difference >= evaporator.pinch + 0.5 * _KELVIN, "K")
    plant.add_restriction("fluid_limit", turbine.inlet.temperature <= working.temperature_range[1] * _KELVIN, "K")
    plant.add_restriction("dry_exhaust", turbine.outlet.quality >= 0.88)
    plant.require(
        pump.inlet.pressure < working.critical_pressure * pyomo_unit("kPa"),
        plant.ambient_temperature + condenser.pinch < working.critical_temperature * _KELVIN,
        message=f"{working.name} does not condense above {working.critical_temperature:.5g} K, which is too cold for "
        "cooling water at {ambient_temperature}. Choose another fluid, or the plant sco2.",
    )

    plant.minimize_generation_cost("MWh")
    plant.add_result("net_power", plant.net_power, description="Turbine less pump", above=0)
    plant.add_result("heat", evaporator.heat, description="Taken from the oil", above=0)
    plant.add_result("efficiency", plant.net_power / evaporator.heat, "", "Net power over heat", above=0, below=1)
    plant.add_result("working_flow", turbine.inlet.mass_flow, description="Around the loop", above=0)
    plant.add_result("turbine_inlet_pressure", turbine.inlet.pressure, description="And in the evaporator")
    plant.add_result("condensing_pressure", pump.inlet.pressure, description="After the turbine")
    plant.add_result("condensing_temperature", pump.inlet.temperature, description="At the bubble point")
    plant.add_result("source_outlet_temperature", evaporator.hot_outlet.temperature, description="Of the oil")
    return plant


def _boil(plant: Plant, fluid: RealFluid) -> None:
    vapour, critical = plant.turbine.inlet, fluid.critical_temperature
    vapour.fix(saturation_temperature=min(400, round(critical - 10)), superheat=5)
    boiling = vapour.saturation_temperature
    plant.add_design("evaporating_temperature", boiling, description="At the dew point", at_most=critical - 1)
    plant.add_design("superheat", vapour.superheat, description="At the turbine's inlet", at_least=0)
    plant.off_design(free=[boiling])
    plant.require(
        _leaves_the_pinch(plant, boiling + vapour.superheat),
        message="Oil at {source_temperature} cannot boil the fluid at an evaporating_temperature of "
        "{evaporating_temperature} with its superheat and pinch. Lower that, or optimise.",
    )


def _heat_above_the_critical_pressure(plant: Plant, fluid: RealFluid) -> None:
    inlet, critical = plant.turbine.inlet, fluid.critical_temperature
    temperature = min(max(critical + 30, 420), fluid.temperature_range[1])
    inlet.fix(
        pressure=round((2.0 if critical < 335 else 1.2) * fluid.critical_pressure, -1), temperature=round(temperature)
    )
    plant.add_design("high_pressure", inlet.pressure, description="In the evaporator", above=fluid.critical_pressure)
    plant.add_design("turbine_inlet_temperature", inlet.temperature, description="Of the fluid", above=critical)
    plant.off_design(free=[inlet.pressure])
    plant.require(
        _leaves_the_pinch(plant, inlet.temperature),
        message="Oil at {source_temperature} cannot give a turbine_inlet_temperature of {turbine_inlet_temperature}. "
        "Lower that, or optimise.",
    )


def _leaves_the_pinch(plant: Plant, hottest: NumericValue) -> NumericValue:
    """Off design the pinch may lie at the hot end, where this would fail by rounding without its allowance."""
    return plant.source.outlet.temperature - hottest > plant.evaporator.pinch - 1e-3 * _KELVIN


def _turbine_cost(unit: Magnitudes) -> NumericValue:
    """The machine goes by the volume that leaves it, and its generator by the power."""
    return 350_000 * (unit.outlet.mass_flow / unit.outlet.density / 3) ** 0.5 + 450_000 * (unit.power / 600) ** 0.67
