"""Capital costs of the rankine-med plant, in dollars, after Table 5 of Mata-Torres et al. (2019).

The table is garbled in places. These are the usual forms of its laws, and they reproduce the totals that its
results imply. Powers and heats are in kW, flows in kg/s, pressures in kPa and temperatures in K.
"""

from collections.abc import Callable
from typing import Any

from pyomo.core import exp, log

from thermoecon.properties.fluid import ZERO_CELSIUS
from thermoecon.unit_models.desalination.train import MedTrain
from thermoecon.unit_models.unit import Magnitudes

_BOILER_EFFICIENCY = 0.95  # fitted to the cycle's total cost
_REHEATER_SHARE = 0.12
_HEATER_PRESSURE_DROP = 0.1  # MPa, assumed, and used in the cost alone
_AIR_VELOCITY = 2.0  # m/s, assumed
_CONDENSER_USE = 0.7 / 0.8
"""The condenser runs 70 % of the year and the rest 80 %, so each of its hours bears more of its price."""


def price_cycle(plant: Any) -> None:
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


def price_desalination(plant: Any, train: MedTrain, oversize: Any) -> None:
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


def _boiler(plant: Any) -> Any:
    feed, steam = Magnitudes(plant.evaporator.cold_inlet), Magnitudes(plant.superheater.cold_outlet)
    cold, hot = Magnitudes(plant.reheater.cold_inlet), Magnitudes(plant.reheater.cold_outlet)

    def heating(before: Any, after: Any) -> Any:
        return (after.temperature - before.temperature) / (after.temperature - ZERO_CELSIUS)

    size = 208582 * steam.mass_flow**0.8 * exp((steam.pressure / 1000 - 28) / 150)
    stages = 1 + heating(feed, steam) + steam.mass_flow / hot.mass_flow * heating(cold, hot)
    return size * (1 + (0.05 / (1 - _BOILER_EFFICIENCY)) ** 7) * _hot_materials(steam.temperature) * stages


def _hot_materials(temperature: Any) -> Any:
    return 1 + 5 * exp((temperature - 866) / 10.42)


def _turbine(unit: Any) -> Any:
    return 3880.5 * unit.power**0.7 * (1 + (0.05 / (1 - unit.efficiency)) ** 3) * _hot_materials(unit.inlet.temperature)


def _pump(power: Any, efficiency: Any) -> Any:
    return 705.48 * power**0.71 * (1 + 0.2 / (1 - efficiency))


def _heater(offset: float) -> Callable[[Any], Any]:
    losses = (10 * _HEATER_PRESSURE_DROP) ** -0.12
    return lambda unit: 66 * unit.heat * (unit.terminal_difference + offset) ** -0.1 * losses


def _condenser(unit: Any) -> Any:
    per_negentropy = 217 * (0.247 + 1 / (3.24 * _AIR_VELOCITY**0.8)) * log(1 / (1 - unit.effectiveness)) + 138
    # The law divides by the ambient in degC, which has no meaning near 0 degC, so the paper's 25 is kept.
    negentropy = unit.heat * unit.ambient_temperature / unit.initial_difference
    return per_negentropy * negentropy / 25 / _CONDENSER_USE
