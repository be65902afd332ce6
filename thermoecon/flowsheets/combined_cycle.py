"""A gas turbine with a steam cycle of one, two or three pressure levels. Its data, prices and cost laws are assumed."""

from typing import Annotated, NamedTuple

from pyomo.core import Constraint, NumericValue, log

from thermoecon import Option, Plant
from thermoecon.costing import Economics, PowerLaw
from thermoecon.properties import TEMPERATURE_DIFFERENCE, WATER, GasMixture, Quantity, pyomo_unit
from thermoecon.unit_models import (
    Combustor,
    Compressor,
    Evaporator,
    Generator,
    HeatExchanger,
    Magnitudes,
    Mixer,
    PhaseSeparator,
    Pump,
    Reheater,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
    Superheater,
    Turbine,
)

_DESCRIPTION = (
    "A gas turbine whose exhaust raises steam at one, two or three pressures (three with reheat), at the lowest "
    "generation cost. It is sized for air_flow, and runs as built at a load from 0.5 to 1: the air and the fuel are "
    "turned down at a constant exhaust temperature, and the steam pressures slide. All data and costs are assumed."
)
_AIR = GasMixture({"N2": 0.7808, "O2": 0.2095, "Ar": 0.0093, "CO2": 0.0004}, name="air")
_METHANE = GasMixture({"CH4": 1}, name="methane")
_ATMOSPHERE = 101.325
_LOWEST_LOAD = 0.5
_HOTTEST_STEAM = 873.15 * pyomo_unit("K")
_SURFACE_COST = PowerLaw("ua", cost=2.5e6, reference_size=1000, exponent=0.8)


class _Level(NamedTuple):
    """One steam pressure, with the design that a run starts from and the range in which it is optimised."""

    name: str
    pressure: float
    lowest: float
    highest: float
    superheater_difference: float


_LEVELS = {
    1: [_Level("hp", 7000, 1000, 16_000, 35)],
    2: [_Level("hp", 8000, 2500, 16_000, 35), _Level("lp", 500, 150, 2000, 15)],
    3: [_Level("hp", 13_000, 6000, 16_000, 35), _Level("ip", 2800, 1200, 5000, 15), _Level("lp", 400, 150, 1000, 15)],
}


def build(
    pressure_levels: Annotated[int, Option("Of the steam cycle; three have reheat", at_least=1, at_most=3)] = 2,
) -> Plant:
    plant = Plant("combined-cycle", fluid=WATER, ambient_temperature=288.15, description=_DESCRIPTION)
    plant.economics = Economics(hours=6000, interest=0.07, life=25, maintenance=0.04)
    levels = _LEVELS[pressure_levels]
    _add_gas_turbine(plant)
    for level in levels:
        _add_level(plant, level, has_drum=level is not levels[0])
    _add_condenser(plant)
    _connect(plant, [level.name for level in levels])
    _declare_design(plant)
    _declare_operation(plant)
    return plant


def _add_gas_turbine(plant: Plant) -> None:
    plant.air = Source(fluid=_AIR, mass_flow=500, pressure=_ATMOSPHERE, temperature=plant.ambient_temperature)
    plant.fuel = Source(fluid=_METHANE, pressure=5000, temperature=288.15)
    plant.compressor = compressor = Compressor(fluid=_AIR, pressure_ratio=17, efficiency=0.88)
    plant.combustor = combustor = Combustor(fluid=_AIR, fuel=_METHANE, pressure_loss=0.04)
    plant.gas_turbine = turbine = Turbine(fluid=combustor.flue_gas, efficiency=0.89, flow_law="choked")
    plant.stack = Sink(fluid=combustor.flue_gas, pressure=_ATMOSPHERE)
    plant.connect(plant.air, compressor, combustor, turbine)
    plant.connect(plant.fuel, combustor.fuel_inlet)
    combustor.outlet.fix(temperature=1550)
    compressor.set_cost(_compressor_cost)
    combustor.set_cost(PowerLaw("outlet.mass_flow", cost=4e6, reference_size=500, exponent=0.8))
    turbine.set_cost(PowerLaw("power", cost=4e7, reference_size=400_000, exponent=0.9))


def _add_level(plant: Plant, level: _Level, *, has_drum: bool) -> None:
    """A pump, an economiser, an evaporator, a superheater and a turbine. A drum passes water on to the level above."""
    gas = plant.combustor.flue_gas
    units = {
        "pump": Pump(efficiency=0.8),
        "economiser": HeatExchanger(hot_fluid=gas, hot_pressure_loss=0.004, sections=4),
        "evaporator": Evaporator(hot_fluid=gas, hot_pressure_loss=0.004, pinch=10, sections=2),
        "superheater": Superheater(hot_fluid=gas, hot_end_difference=level.superheater_difference),
        "turbine": SteamTurbine(efficiency=0.88),
    } | ({"drum": PhaseSeparator()} if has_drum else {})
    for role, unit in units.items():
        setattr(plant, f"{level.name}_{role}", unit)
    pump, economiser, evaporator, superheater, turbine = list(units.values())[:5]
    plant.connect(pump, economiser.cold, evaporator.cold)
    if has_drum:
        evaporator.fix(outlet_quality=None)
        plant.connect(evaporator.cold, units["drum"], superheater.cold)
    else:
        plant.connect(evaporator.cold, superheater.cold)
    plant.connect(evaporator.hot, economiser.hot)
    economiser.cold_outlet.fix(superheat=-5)
    pump.outlet.fix(pressure=level.pressure)
    plant.off_design(free=[pump.outlet.pressure])

    pump.set_cost(PowerLaw("power", cost=8e5, reference_size=1000, exponent=0.7))
    turbine.set_cost(PowerLaw("power", cost=2e7, reference_size=60_000, exponent=0.8))
    for exchanger in (economiser, evaporator, superheater):
        exchanger.set_cost(_SURFACE_COST)
    name, pressure = level.name, pump.outlet.pressure
    plant.add_design(
        f"{name}_pressure", pressure, description="Of the steam", at_least=level.lowest, at_most=level.highest
    )
    plant.add_design(f"{name}_pinch", evaporator.pinch, description="In the evaporator", at_least=2, at_most=50)
    plant.add_design(
        f"{name}_superheater_difference",
        superheater.hot_end_difference,
        description="Gas less the steam that leaves",
        at_least=3,
    )
    plant.add_result(f"{name}_steam_flow", superheater.cold_outlet.mass_flow, description="Raised at this pressure")
    plant.add_result(f"{name}_steam_pressure", superheater.cold_outlet.pressure, description="It slides at part load")


def _add_condenser(plant: Plant) -> None:
    plant.condenser = condenser = HeatExchanger(pinch=5, sections=1)
    plant.cooling_water = Source(pressure=_ATMOSPHERE, temperature=plant.ambient_temperature)
    plant.cooling_return = Sink()
    plant.connect(plant.cooling_water, condenser.cold, plant.cooling_return)
    plant.cooling_rise = Quantity(TEMPERATURE_DIFFERENCE, "Of the cooling water at design", default=12.0, above=0)
    condenser.cold_outlet.fix(temperature=plant.ambient_temperature + plant.cooling_rise)
    condenser.hot_outlet.fix(quality=0)
    condenser.set_cost(PowerLaw("ua", cost=1e7, reference_size=20_000, exponent=0.8))


def _connect(plant: Plant, names: list[str]) -> None:
    """Water climbs from the condenser through the levels, while the gas and the steam come down through them."""

    def unit(name: str, role: str) -> HeatExchanger:
        return plant.component(f"{name}_{role}")

    has_reheat = len(names) == 3
    if has_reheat:
        _add_reheater(plant)
    else:
        plant.connect(plant.gas_turbine, plant.hp_superheater.hot, plant.hp_evaporator.hot)
    plant.connect(plant.hp_superheater.cold, plant.hp_turbine)
    for above, name in zip(names, names[1:], strict=False):
        setattr(plant, f"{name}_mixer", mixer := Mixer())
        plant.connect(unit(above, "economiser").hot, unit(name, "superheater").hot, unit(name, "evaporator").hot)
        plant.connect(unit(name, "drum").liquid, unit(above, "pump"))
        reheating = [plant.reheater.cold] if name == "ip" else []
        plant.connect(unit(above, "turbine"), mixer, *reheating, unit(name, "turbine"))
        plant.connect(unit(name, "superheater").cold, mixer)
    plant.connect(unit(names[-1], "economiser").hot, plant.stack)
    plant.connect(unit(names[-1], "turbine"), plant.condenser.hot, unit(names[-1], "pump"))

    turbines = [plant.gas_turbine, *(unit(name, "turbine") for name in names)]
    plant.generator = generator = Generator(shafts=len(turbines), efficiency=0.985)
    for turbine in turbines:
        plant.connect(turbine.shaft, generator)
    generator.set_cost(PowerLaw("power", cost=1.5e7, reference_size=500_000, exponent=0.9))


def _add_reheater(plant: Plant) -> None:
    """It stands beside the high-pressure superheater, and at design the gas leaves both equally hot."""
    gas = plant.combustor.flue_gas
    plant.reheater = reheater = Reheater(hot_fluid=gas, hot_end_difference=35)
    plant.gas_splitter, plant.gas_mixer = splitter, mixer = Splitter(fluid=gas), Mixer(fluid=gas)
    plant.connect(plant.gas_turbine, splitter, plant.hp_superheater.hot, mixer, plant.hp_evaporator.hot)
    plant.connect(splitter, reheater.hot, mixer)
    reheater.hot_outlet.fix(temperature=plant.hp_superheater.hot_outlet.temperature)
    plant.off_design(free=[reheater.hot_outlet.temperature, reheater.hot_end_difference], fix=[splitter.fraction_1])
    reheater.set_cost(_SURFACE_COST)
    plant.add_design("reheater_difference", reheater.hot_end_difference, description="Likewise", at_least=3)
    plant.add_restriction("reheat_limit", reheater.cold_outlet.temperature <= _HOTTEST_STEAM, "K")


def _declare_design(plant: Plant) -> None:
    economics, firing = plant.economics, plant.combustor.outlet.temperature
    price = economics.buy(plant.fuel.outlet, "7 $/GJ")
    plant.most_moisture = Quantity("", "In the steam turbine's exhaust", default=0.12, at_least=0, below=1)
    plant.add_input("air_flow", plant.air.outlet.mass_flow, description="At design; it sets the plant's size", above=0)
    plant.add_input("firing_temperature", firing, description="At the gas turbine's inlet", above=1100, at_most=1900)
    plant.add_input("fuel_price", price, description="On the lower heating value", at_least=0)
    plant.add_input("hours", economics.hours, description="At the given load")
    plant.add_input("cooling_rise", plant.cooling_rise)
    plant.add_input("moisture_limit", plant.most_moisture, description="In the exhaust steam, when optimising")
    plant.add_design("pressure_ratio", plant.compressor.pressure_ratio, at_least=6, at_most=35)
    plant.add_design("condenser_pinch", plant.condenser.pinch, description="Steam less cooling water", at_least=1)
    moisture = 1 - plant.condenser.hot_inlet.quality
    plant.add_restriction("dry_exhaust", moisture - plant.most_moisture <= 0)
    plant.add_restriction("live_steam_limit", plant.hp_superheater.cold_outlet.temperature <= _HOTTEST_STEAM, "K")

    plant.add_result("net_power", plant.net_power, "MW", "After the compressor and the pumps", above=0)
    plant.add_result("efficiency", plant.net_power / plant.combustor.heat, "", "On the lower heating value", above=0)
    plant.minimize_generation_cost("MWh")
    plant.add_result("fuel_flow", plant.fuel.outlet.mass_flow, description="Of methane", above=0)
    plant.add_result("exhaust_temperature", plant.gas_turbine.outlet.temperature, description="Of the gas turbine")
    plant.add_result("stack_temperature", plant.stack.inlet.temperature, description="Gas leaving the plant")
    plant.add_result("condenser_pressure", plant.condenser.hot_inlet.pressure, description="After the steam turbine")
    plant.add_result("exhaust_moisture", moisture, "", "Share of liquid after the steam turbine")


def _declare_operation(plant: Plant) -> None:
    plant.rated_power = Quantity("kW", "Net power at design", start=3e5, above=0)
    plant.power_share = Quantity("", "Net power over that at design", default=1.0, above=0)
    plant.rating = Constraint(expr=plant.net_power == plant.power_share * plant.rated_power)
    plant.add_operating("load", plant.power_share, description="Net power over that at design", at_most=1)
    plant.add_operating("ambient_temperature", plant.ambient_temperature, description="Of air and water", above=273.15)
    plant.off_design(
        free=[plant.air.outlet.mass_flow, plant.compressor.pressure_ratio, plant.combustor.outlet.temperature],
        fix=[plant.rated_power, plant.gas_turbine.outlet.temperature],
    )
    plant.off_design(
        free=[plant.condenser.cold_outlet.temperature, plant.condenser.pinch],
        fix=[plant.cooling_water.outlet.mass_flow],
    )
    lowest = f"the load is below the minimum of {_LOWEST_LOAD}"
    plant.add_limit(plant.power_share >= _LOWEST_LOAD, lowest)
    plant.off_when(lambda given: given["load"] < _LOWEST_LOAD - 1e-9, lowest)
    plant.weight("generation_cost", by="net_power")


def _compressor_cost(unit: Magnitudes) -> NumericValue:
    """It goes by the air's flow and by the number of stages."""
    return 2.5e7 * (unit.inlet.mass_flow / 500) ** 0.9 * log(unit.pressure_ratio) / log(17)
