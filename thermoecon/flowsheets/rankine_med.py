"""The solar Rankine cycle with multi-effect distillation of Mata-Torres et al., Energy Convers. Manage. (2019).

The paper's figure of the plant was not available, so the layout is inferred from its text and tables. Values that
the paper does not state are marked as inferred, assumed, or fitted to one of its results.
"""

from collections.abc import Callable
from typing import Annotated, Any

from pyomo.core import Constraint, NumericValue, exp, log

from thermoecon import Option, Plant
from thermoecon.costing import Economics, product_costs
from thermoecon.properties import SEAWATER, SOLAR_SALT, WATER, Quantity, pyomo_unit
from thermoecon.unit_models import (
    AirCooledCondenser,
    Circuit,
    Cooler,
    Deaerator,
    Diverter,
    Evaporator,
    FeedHeater,
    Generator,
    Magnitudes,
    MedTrain,
    Mixer,
    Pipeline,
    Pump,
    Reheater,
    Sink,
    Source,
    Splitter,
    SteamTurbine,
    Superheater,
    Throttle,
    Valve,
    add_med_train,
)

_DESCRIPTION = (
    "A reheat steam cycle on solar salt whose exhaust drives a forward-feed distillation plant, after Mata-Torres et "
    "al. (2019). It is sized at design_salt_flow and design_ambient_temperature, and runs as built at salt_flow and "
    "ambient_temperature. Average costs are exergy costs by the paper's rules. The design is optimised for "
    "net_generation_cost: the total cost, less the water's revenue at water_production_price, over the net power."
)
_LOG_MEAN: dict[str, Any] = {"method": "log-mean", "sections": 0}
"""The paper gives each exchanger one log-mean difference. The pinch is still checked at the bubble and dew points."""
_LOWEST_LOAD = 0.3
_WATER_PRICE = 1.162
"""Assumed, for optimising alone: the paper's average cost of water, in $/m3."""
_SMALLEST_CAPACITY = 2000 * pyomo_unit("m**3/day")
"""That optimising may choose. The cost laws are not meant for less."""
_RATED_DENSITY = 992.95 * pyomo_unit("kg/m**3")
"""Inferred: the paper rates its plant in warm water, and so gets 1654.9 m3/h at 1000 kg/m3 from 40,000 m3/day."""
_BOILER_EFFICIENCY = 0.95  # fitted to the cycle's total cost
_REHEATER_SHARE = 0.12
_HEATER_PRESSURE_DROP = 0.1  # MPa, assumed, and used in the cost alone
_AIR_VELOCITY = 2.0  # m/s, assumed
_CONDENSER_USE = 0.7 / 0.8
"""The condenser runs 70 % of the year and the rest 80 %, so each of its hours bears more of its price."""


def build(
    water_capacity: Annotated[float, Option("Of the MED plant; 0 for none", "m3/day", at_least=0)] = 40_000,
    effects: Annotated[int, Option("Of the MED plant", at_least=3, at_most=20)] = 12,
) -> Plant:
    plant = Plant("rankine-med", fluid=WATER, description=_DESCRIPTION)
    plant.economics = Economics(hours=0.8 * 8760, interest=0.05, life=30, maintenance=0.05)
    _add_cycle(plant)
    _declare_cycle(plant)
    if water_capacity:
        _add_desalination(plant, water_capacity, effects)
    else:
        _close_alone(plant)
    _declare_costs(plant, has_water=bool(water_capacity))
    _declare_objective(plant, has_water=bool(water_capacity))
    return plant


def _add_cycle(plant: Plant) -> None:
    """Everything but the way from the turbine's exhaust to the `drain_mixer`."""
    plant.salt = salt = Circuit(fluid=SOLAR_SALT)
    plant.salt_splitter, plant.salt_mixer = Splitter(fluid=SOLAR_SALT), Mixer(fluid=SOLAR_SALT)
    plant.evaporator = evaporator = Evaporator(hot_fluid=SOLAR_SALT, **_LOG_MEAN)
    plant.superheater = superheater = Superheater(hot_fluid=SOLAR_SALT, hot_end_difference=15, **_LOG_MEAN)
    plant.reheater = reheater = Reheater(hot_fluid=SOLAR_SALT, hot_end_difference=20, **_LOG_MEAN)
    plant.connect(salt, plant.salt_splitter, superheater.hot, plant.salt_mixer, evaporator.hot, salt)
    plant.connect(plant.salt_splitter, reheater.hot, plant.salt_mixer)
    salt.outlet.fix(mass_flow=650, temperature="565 degC", pressure=101.325)
    salt.inlet.fix(temperature="295 degC")
    reheater.hot_outlet.fix(temperature=superheater.hot_outlet.temperature)  # inferred

    plant.throttle = Throttle()
    plant.hp_turbine = hp = SteamTurbine(efficiency=0.90, flow_law="stodola-isothermal")
    plant.hp_bleed = Splitter()
    plant.lp_turbine = lp = SteamTurbine(bleeds=2, efficiency=0.86, flow_law="stodola-isothermal")
    plant.generator = Generator(shafts=2, efficiency=0.91)  # fitted to the net power; it holds all other losses
    plant.condenser = AirCooledCondenser()  # fan power inferred, air temperature rise assumed
    plant.connect(evaporator.cold, superheater.cold, plant.throttle, hp, plant.hp_bleed, reheater.cold, lp)
    plant.connect(hp.shaft, plant.generator)
    plant.connect(lp.shaft, plant.generator)
    evaporator.cold_outlet.fix(pressure=10_000)
    hp.outlet.fix(pressure=2200)
    lp.bleed_1.fix(pressure=600)
    lp.bleed_2.fix(pressure=70)

    plant.drain_valve, plant.drain_mixer, plant.hotwell = Valve(), Mixer(), Cooler()
    plant.condensate_pump, plant.feed_pump = Pump(efficiency=0.85), Pump(efficiency=0.85)
    plant.lp_heater = lp_heater = FeedHeater(terminal_difference=5, **_LOG_MEAN)
    plant.deaerator = deaerator = Deaerator(drains=1, subcooling=1, steam_pressure_drop=None)
    plant.hp_heater = hp_heater = FeedHeater(terminal_difference=5, **_LOG_MEAN)
    plant.connect(plant.drain_mixer, plant.hotwell, plant.condensate_pump, lp_heater.feed, deaerator.feed)
    plant.connect(deaerator.outlet, plant.feed_pump, hp_heater.feed, evaporator.cold)
    plant.connect(plant.hp_bleed, hp_heater.shell, deaerator.drain_1)
    plant.connect(lp.bleed_1, deaerator.steam_inlet)
    plant.connect(lp.bleed_2, lp_heater.shell, plant.drain_valve, plant.drain_mixer.inlet_2)
    plant.hotwell.outlet.fix(superheat=-1)
    deaerator.outlet.fix(pressure=170)
    plant.off_design(free=[hp.outlet.pressure])
    price_cycle(plant)


def _declare_cycle(plant: Plant) -> None:
    salt, lp = plant.salt, plant.lp_turbine
    plant.add_input("design_salt_flow", salt.outlet.mass_flow, description="That the plant is sized for", above=0)
    plant.add_operating("salt_flow", salt.outlet.mass_flow, description="Through the plant as built")
    plant.add_operating("ambient_temperature", plant.ambient_temperature, description="Cooling air and dead state")
    plant.add_input("generator_efficiency", plant.generator.efficiency, description="With all other losses (fitted)")
    for name, variable, description, low, high in (
        ("bleed_pressure_1", plant.hp_turbine.outlet.pressure, "Reheat, and the HP heater", 1000, 6000),
        ("bleed_pressure_2", lp.bleed_1.pressure, "For the deaerator", 200, 1000),
        ("bleed_pressure_3", lp.bleed_2.pressure, "For the LP heater", 50, 160),
        ("superheater_difference", plant.superheater.hot_end_difference, "Salt less live steam", 5, 80),
        ("reheater_difference", plant.reheater.hot_end_difference, "Salt less reheated steam", 5, 80),
        ("hp_heater_difference", plant.hp_heater.terminal_difference, "Terminal difference", 1, 30),
        ("lp_heater_difference", plant.lp_heater.terminal_difference, "Terminal difference", 1, 30),
    ):
        plant.add_design(name, variable, description=description, at_least=low, at_most=high)
    plant.add_result("net_power", plant.net_power, "MW", "After pumps, fans and desalination", above=0)
    plant.add_result("gross_power", plant.generator.power, "MW", "At the generator", above=0)

    lowest = f"the salt flow is below the turbines' minimum load, {_LOWEST_LOAD:.0%} of design_salt_flow"
    plant.add_limit(salt.load >= _LOWEST_LOAD, lowest)
    plant.add_limit(plant.throttle.pressure_drop, "the throttle is wide open, and the turbine takes no more steam")
    plant.add_limit(plant.deaerator.steam_pressure_drop, "the deaerator's bleed falls below the deaerator's pressure")
    plant.add_limit(lp.bleed_1.mass_flow, "the drains alone overheat the deaerator, and its bleed closes")
    plant.add_limit(plant.hotwell.effectiveness, "the air is too warm to condense and subcool the exhaust")
    plant.off_when(lambda given: given["salt_flow"] < _LOWEST_LOAD * given["design_salt_flow"] - 1e-9, lowest)


def _close_alone(plant: Plant) -> None:
    plant.condenser.fix(initial_difference=25)
    plant.connect(plant.lp_turbine.outlet, plant.condenser, plant.drain_mixer)
    plant.no_water = Quantity("m**3/s", default=0.0)
    plant.add_result("water_production", plant.no_water, "m3/h", "Fresh water")
    # The same inputs, so that one sweep can run from no desalination to a large plant.
    for name, unit, default in (("altitude", "m", 100.0), ("distance", "km", 20.0)):
        plant.add_component(name, Quantity(unit, "Of no effect without desalination", default=default, at_least=0))
        plant.add_input(name, plant.component(name))


def _add_desalination(plant: Plant, capacity: float, effects: int) -> None:
    plant.sea = Source(fluid=SEAWATER, temperature="20 degC", pressure=101.325, salinity=0.032)
    plant.pipeline = pipeline = Pipeline(altitude=100, distance=20)  # velocity fitted to the desalination power
    train = add_med_train(plant, effects, seawater=pipeline.at_site)
    plant.outfall = Sink(fluid=SEAWATER)
    plant.diverter, plant.condensate_mixer = diverter, mixer = Diverter(), Mixer()
    plant.connect(plant.sea, pipeline.supply, train.seawater, pipeline.discharge, plant.outfall)
    plant.connect(plant.lp_turbine.outlet, diverter, train.steam, mixer, plant.drain_mixer)
    plant.connect(diverter, plant.condenser, mixer)
    first, last = train.effects[0], train.effects[-1]
    plant.condenser.fix(condensing_temperature="70 degC")
    first.fix(preheater_approach=5)  # fitted to the gain output ratio
    last.brine_outlet.fix(temperature="40 degC", salinity=0.072)
    train.condenser.intake_outlet.fix(temperature="35 degC")

    # The diverter's limit is the steam that the capacity needs. A plant may be built for more than the turbine gives.
    plant.capacity = Quantity("m**3/day", "Of the MED plant", at_least=0)
    plant.capacity.fix(capacity)
    steam, water = train.steam.inlet.mass_flow, train.water.inlet.mass_flow
    rated = _RATED_DENSITY * plant.capacity / (86_400 * pyomo_unit("s/day"))
    plant.rating = Constraint(expr=diverter.limit * water == rated * steam)
    oversize = diverter.limit / steam
    bores = [(pipe, oversize**0.5) for pipe in (pipeline.supply_diameter, pipeline.discharge_diameter)]
    plant.off_design(
        free=[plant.rating, last.brine_outlet.temperature],
        fix=[diverter.limit],
        margins=[*((area, oversize) for area in train.areas), *bores],
    )
    price_desalination(plant, train, oversize)

    plant.add_input("altitude", pipeline.altitude)
    plant.add_input("distance", pipeline.distance, description="From the sea")
    plant.add_design("water_capacity", plant.capacity, "m3/day", "Of the MED plant; 0 for none")
    plant.add_restriction("smallest_capacity", plant.capacity >= _SMALLEST_CAPACITY, "m3/day")
    # Just short of all the exhaust, so that the best design runs exactly at its design point.
    plant.add_restriction("steam_supply", diverter.limit - 0.995 * diverter.inlet.mass_flow <= 0, "kg/s")
    plant.require(
        plant.capacity > 0 * plant.capacity.get_units(),
        message="water_capacity is 0, which is another plant. Build it with load_plant(..., water_capacity=0).",
    )
    plant.add_design(
        "preheater_difference", first.preheater_approach, description="Of the first (fitted)", at_least=1, at_most=15
    )
    plant.add_result("water_production", train.water.volume_flow, "m3/h", "Fresh water", above=0)
    plant.add_result("gain_output_ratio", water / steam, "", "Fresh water over heating steam", above=0)
    consumed = pipeline.power + sum(effect.power for effect in train.effects)
    plant.add_result("desalination_power", consumed, "MW", "Pipeline and auxiliaries", above=0)


def _declare_costs(plant: Plant, *, has_water: bool) -> None:
    economics, salt = plant.economics, plant.salt
    price = economics.buy(salt.outlet, "42.87 $/MWh", per="exergy")
    economics.buy(salt.inlet, -price, per="exergy")
    plant.add_input("salt_exergy_price", price, "$/MWh", "Of the exergy that the salt gives up", at_least=0)
    plant.add_result("salt_exergy", salt.exergy_fuel, "MW", "Given up by the salt", above=0)
    plant.add_result("salt_return_temperature", salt.inlet.temperature, description="To the cold tank")
    plant.add_result("investment", economics.investment, "$", "Sum of the capital costs", above=0)
    plant.add_result("total_cost", economics.annual_cost / economics.hours, "$/h", "Salt, capital and upkeep", above=0)
    products = {"electricity": ("$/MWh", "net_power")} | ({"water": ("$/m3", "water_production")} if has_water else {})
    labels = {f"{name}_cost": (unit, f"Average cost of {name}") for name, (unit, _) in products.items()}
    labels |= {f"{name}_exergy_cost": ("kW/kW", f"Exergy spent per exergy of {name}") for name in products}
    plant.add_computed(_unit_costs, **labels)
    for name, (_, production) in products.items():
        plant.weight(f"{name}_cost", by=production)
        plant.weight(f"{name}_exergy_cost", by=production)


def _declare_objective(plant: Plant, *, has_water: bool) -> None:
    plant.minimize("total_cost", per="net_power")
    # Neither binds in the paper's design. Without them the best one would have a deaerator that does not work.
    bleed, deaerated = plant.deaerator.steam_inlet, plant.deaerator.outlet
    plant.add_restriction("deaerating_steam", bleed.mass_flow - 0.002 * deaerated.mass_flow >= 0, "kg/s")
    plant.add_restriction("low_load_bleed", _LOWEST_LOAD * bleed.pressure - deaerated.pressure >= 0, "kPa")
    products = {"electricity_marginal_cost": ("net_power", "design_salt_flow")}
    if has_water:
        plant.sell("water_production", _WATER_PRICE)
        products["water_marginal_cost"] = "water_production", "water_capacity"
    plant.weight("net_generation_cost" if has_water else "generation_cost", by="net_power")
    plant.add_marginal_costs("total_cost", products)


def _unit_costs(plant: Plant) -> dict[str, float]:
    costs, results = product_costs(plant), {}
    if power := costs.get("net_power"):
        results["electricity_cost"] = power.cost_rate / (power.exergy / 1000)
        results["electricity_exergy_cost"] = power.exergy_cost / power.exergy
    if water := costs.get("fresh_water"):
        results["water_cost"] = water.cost_rate / (3600 * plant.fresh_water.volume_flow.value)
        results["water_exergy_cost"] = water.exergy_cost / water.exergy
    return results


# Capital costs in dollars, after the paper's Table 5. It is garbled in places. These are the usual forms of its laws,
# and they reproduce the totals that its results imply. Powers and heats are in kW, pressures in kPa.


def price_cycle(plant: Plant) -> None:
    boiler = _boiler(plant)
    evaporating, superheating = Magnitudes(plant.evaporator).heat, Magnitudes(plant.superheater).heat
    per_heat = (1 - _REHEATER_SHARE) * boiler / (evaporating + superheating)
    plant.evaporator.set_cost(per_heat * evaporating)
    plant.superheater.set_cost(per_heat * superheating)
    plant.reheater.set_cost(_REHEATER_SHARE * boiler)
    plant.hp_turbine.set_cost(_turbine)
    plant.lp_turbine.set_cost(_turbine)
    plant.generator.set_cost(lambda unit: 60 * unit.power**0.95)
    plant.deaerator.set_cost(lambda unit: 145315 * unit.outlet.mass_flow**0.7)
    plant.hp_heater.set_cost(_heater(6))
    plant.lp_heater.set_cost(_heater(4))
    for pump in (plant.condensate_pump, plant.feed_pump):
        pump.set_cost(lambda unit: _pump(unit.power, unit.efficiency))
    plant.condenser.set_cost(_condenser)


def price_desalination(plant: Plant, train: MedTrain, oversize: NumericValue) -> None:
    """`oversize` is the size that is built over the one that the design point's steam can use."""
    total = 300 * (oversize * sum(area / area.get_units() for area in train.areas)) ** 0.95
    # The paper's split: the first effect costs 40 % more than the others, and the last with the condenser 10 % more.
    weights = [1.4, *[1.0] * (len(train.effects) - 1), 0.1]
    for unit, weight in zip([*train.effects, train.condenser], weights, strict=True):
        unit.set_cost(weight / sum(weights) * total)
    plant.pipeline.set_cost(
        lambda unit: (
            50_000 * unit.distance
            + _pump(oversize * unit.pump_power, unit.pump_efficiency)
            + _pump(oversize * unit.recovered_power, unit.turbine_efficiency)
        )  # assumed to cost as a pump does
    )


def _boiler(plant: Plant) -> NumericValue:
    feed, steam = Magnitudes(plant.evaporator.cold_inlet), Magnitudes(plant.superheater.cold_outlet)
    cold, hot = Magnitudes(plant.reheater.cold_inlet), Magnitudes(plant.reheater.cold_outlet)

    def heating(before: Magnitudes, after: Magnitudes) -> NumericValue:
        return (after.temperature - before.temperature) / (after.temperature - 273.15)

    size = 208582 * steam.mass_flow**0.8 * exp((steam.pressure / 1000 - 28) / 150)
    stages = 1 + heating(feed, steam) + steam.mass_flow / hot.mass_flow * heating(cold, hot)
    return size * (1 + (0.05 / (1 - _BOILER_EFFICIENCY)) ** 7) * _hot_materials(steam.temperature) * stages


def _hot_materials(temperature: NumericValue) -> NumericValue:
    return 1 + 5 * exp((temperature - 866) / 10.42)


def _turbine(unit: Magnitudes) -> NumericValue:
    return 3880.5 * unit.power**0.7 * (1 + (0.05 / (1 - unit.efficiency)) ** 3) * _hot_materials(unit.inlet.temperature)


def _pump(power: NumericValue, efficiency: NumericValue) -> NumericValue:
    return 705.48 * power**0.71 * (1 + 0.2 / (1 - efficiency))


def _heater(offset: float) -> Callable[[Magnitudes], NumericValue]:
    losses = (10 * _HEATER_PRESSURE_DROP) ** -0.12
    return lambda unit: 66 * unit.heat * (unit.terminal_difference + offset) ** -0.1 * losses


def _condenser(unit: Magnitudes) -> NumericValue:
    per_negentropy = 217 * (0.247 + 1 / (3.24 * _AIR_VELOCITY**0.8)) * log(1 / (1 - unit.effectiveness)) + 138
    # The law divides by the ambient in degC, which has no meaning near 0 degC, so the paper's 25 is kept.
    negentropy = unit.heat * unit.ambient_temperature / unit.initial_difference
    return per_negentropy * negentropy / 25 / _CONDENSER_USE
