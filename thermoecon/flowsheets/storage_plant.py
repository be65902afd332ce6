"""The power plant with heat storage of Neveu, Rebouillat and Falcoz (ECOS 2023)."""

from collections.abc import Mapping
from typing import Annotated

from pyomo.core import Param, sqrt

from thermoecon import InputError, Option, Plant
from thermoecon.properties import Quantity, pyomo_unit
from thermoecon.unit_models import Conductance, PowerBlock, Reservoir, TwoTankStore

_DESCRIPTION = (
    "The most energy that a given total conductance can make in a day, with a two-tank store and any number of "
    "exchangers in the hot, medium and cold loops, after Neveu et al. (2023). Design variables that are not set take "
    "their best values, with or without --optimize."
)
_MOST_EXCHANGERS = 1000
_KW_PER_MW = 1000 * pyomo_unit("kW/MW")


def build(
    hot_exchangers: Annotated[int, Option("From the source to the store", at_least=0, at_most=_MOST_EXCHANGERS)] = 1,
    medium_exchangers: Annotated[int, Option("From the store to the engine", at_least=0, at_most=_MOST_EXCHANGERS)] = 2,
    cold_exchangers: Annotated[int, Option("From the engine to the sink", at_least=0, at_most=_MOST_EXCHANGERS)] = 2,
) -> Plant:
    counts = {"hot": hot_exchangers, "medium": medium_exchangers, "cold": cold_exchangers}
    if not any(counts.values()):
        raise InputError(
            "hot_exchangers, medium_exchangers and cold_exchangers are all 0, so nothing limits the power. "
            "Give the plant at least one exchanger."
        )
    plant = Plant("storage-plant", description=_DESCRIPTION)
    # The sink is the dead state, and may be hotter or colder than any weather.
    del plant.ambient_temperature
    plant.ambient_temperature = Quantity("K", "Of the heat sink", default=303.15, above=0)
    plant.prices = {}  # by name of conductance, what it counts for in the total
    plant.source = source = Reservoir(temperature=673.15)
    plant.store = store = TwoTankStore(charge_hours=10, discharge_hours=16)
    plant.engine = engine = PowerBlock()
    plant.sink = sink = Reservoir(sink=True, temperature=plant.ambient_temperature)
    plant.total_conductance = total = Quantity(
        "MW/K", "Sum of the conductances, each times its price", default=10, above=0
    )
    plant.carnot_fraction = fraction = Quantity(default=0.6, above=0, below=1)
    # The operating point, put so that every value in its range works at any temperatures.
    span = fraction * (1 - sink.temperature / source.temperature)
    engine.fix(cold_temperature=(1 - span) * engine.hot_temperature)

    plant.add_input("source_temperature", source.temperature, description="Of the heat source")
    plant.add_input("sink_temperature", plant.ambient_temperature)
    plant.add_input("total_conductance", total)
    plant.add_input("charge_hours", store.charge_hours, description="Of the source, each day", at_most=24)
    plant.add_input("discharge_hours", store.discharge_hours, description="Of production, each day", at_most=24)
    plant.add_input("internal_entropy_production", engine.internal_entropy_production, "MW/K", "Of the power block")
    share = total.value / sum(counts.values())
    hot, medium, cold = (
        [_add_exchanger(plant, loop, number + 1, share) for number in range(count)] for loop, count in counts.items()
    )
    for exchanger in hot:
        exchanger.fix(duty=store.duty)
    plant.connect(source, *hot, store, *medium, engine, *cold, sink)
    plant.add_design("carnot_fraction", fraction, description="Carnot efficiency of the engine over the reservoirs'")
    plant.add_design("store_temperature_ratio", store.temperature_ratio)
    plant.add_design("engine_irreversibility", engine.irreversibility)

    priced = zip(plant.prices.values(), [*hot, *medium, *cold], strict=True)
    used = sum(price * exchanger.conductance for price, exchanger in priced) / _KW_PER_MW
    plant.add_result("power", engine.power, "MW", "While producing", above=0)
    plant.add_result("daily_energy", engine.power * store.discharge_hours, "MWh", "Made in a day", above=0)
    plant.add_result("efficiency", engine.power / engine.heat, "", "Energy made over heat taken", above=0, below=1)
    plant.add_result("storage_temperature", store.charge_temperature, description="Mean entropic")
    plant.add_result("engine_hot_temperature", engine.hot_temperature)
    plant.add_result("engine_cold_temperature", engine.cold_temperature)
    plant.add_result("source_heat", store.charge_rate, "MW", "While charging", above=0)
    plant.add_result("conductance_used", used, "MW/K", "Sum of the conductances, each times its price", above=0)
    plant.maximize("daily_energy", cost="conductance_used")
    plant.design_itself(start=_equal_shares)
    plant.add_restriction("total_conductance", used <= total, "MW/K")
    plant.add_restriction("store_second_law", store.second_law, "K", limits="store_temperature_ratio")
    plant.add_restriction("engine_second_law", engine.second_law, "kW/K", limits="engine_irreversibility")
    plant.add_marginal(
        "conductance_value", "daily_energy", "total_conductance", description="Of more total conductance"
    )
    plant.add_marginal("entropy_value", "daily_energy", "internal_entropy_production", description="Of producing more")
    _refuse_the_impossible(plant, [plant.component(f"cold_price_{number + 1}") for number in range(cold_exchangers)])
    return plant


def _equal_shares(free: list[str], inputs: Mapping[str, float | str]) -> dict[str, float]:
    """Conductances start with equal shares of what the others leave of the total."""
    conductances = [name for name in inputs if "_conductance_" in name]
    prices = {name: float(inputs[name.replace("conductance", "price")]) for name in conductances}
    shared, kept = [name for name in prices if name in free], [name for name in prices if name not in free]
    total = float(inputs["total_conductance"])
    spent = sum(prices[name] * float(inputs[name]) for name in kept)
    if shared and spent >= total:
        raise InputError(
            f"{spent:.6g} MW/K is set for {', '.join([*kept[:-2], ' and '.join(kept[-2:])])}, which leaves nothing "
            f"of total_conductance ({total:.6g} MW/K) for the other exchangers. Set less, or raise the total."
        )
    return {name: (total - spent) / len(shared) / prices[name] for name in shared}


def _refuse_the_impossible(plant: Plant, cold_prices: list[Param]) -> None:
    engine, source, sink = plant.engine, plant.source.temperature, plant.ambient_temperature
    plant.require(
        sink < source,
        message="sink_temperature is {sink_temperature}, but must be below source_temperature ({source_temperature}).",
    )
    plant.require(
        engine.irreversibility * sink < plant.store.temperature_ratio * source,
        message="With engine_irreversibility {engine_irreversibility} and store_temperature_ratio "
        "{store_temperature_ratio} no power can be made between these temperatures. Bring them nearer to 1.",
    )
    # Not even a cold loop that had all the conductance, and the whole span of temperature, could carry more.
    least_resistance = sum(map(sqrt, cold_prices)) ** 2 / (plant.total_conductance * _KW_PER_MW)
    plant.require(
        engine.internal_entropy_production * least_resistance < 1 - sink / source,
        engine.heat > 0,
        message="internal_entropy_production is {internal_entropy_production}, which is more than total_conductance "
        "({total_conductance}) can carry away. Lower the one or raise the other.",
    )


def _add_exchanger(plant: Plant, loop: str, number: int, conductance: float) -> Conductance:
    plant.add_component(f"{loop}_{number}", exchanger := Conductance(conductance=f"{conductance} MW/K"))
    plant.add_component(f"{loop}_price_{number}", price := Param(mutable=True, initialize=1.0))
    name, place = f"{loop}_conductance_{number}", f"exchanger {number} of the {loop} loop"
    plant.add_design(name, exchanger.conductance, "MW/K", f"Of {place}")
    plant.add_input(price.local_name, price, description=f"Relative price of conductance in {place}", above=0)
    plant.prices[name] = price
    return exchanger
