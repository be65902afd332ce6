"""Heat-recovery steam generator."""

from typing import Any

from pyomo.core import Constraint, value

from thermoecon.properties import WATER
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.heat_exchanger import log_mean
from thermoecon.unit_models.ports import guess_state
from thermoecon.unit_models.unit import Size, Unit


class HeatRecoverySteamGenerator(Unit):
    """Raises saturated steam (`cold`) from a gas (`hot`), in an economiser and an evaporator, both counterflow.

    Specify the `approach`, and one of the steam flow, the `pinch` and the stack temperature.
    """

    def __init__(self, *, water: Fluid = WATER, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._water = water

    def build(self) -> None:
        gas, stack = self.add_stream("hot")
        feed, steam = self.add_stream("cold", self._water)
        self.add_pressure_loss(self.hot, "hot_pressure_loss")
        self.add_pressure_loss(self.cold, "cold_pressure_loss")
        cooled, warmed = self.add_state("gas_between"), self.add_state("water_between", self._water)
        cooled.same_pressure = Constraint(expr=cooled.pressure == stack.pressure)
        warmed.same_pressure = Constraint(expr=warmed.pressure == steam.pressure)
        self.approach = Quantity(
            TEMPERATURE_DIFFERENCE, "Saturation less the economiser's outlet", default=15.0, above=0
        )
        self.pinch = Quantity(TEMPERATURE_DIFFERENCE, "Gas leaving the evaporator less saturation", start=20.0, above=0)
        self.stack_difference = Quantity(TEMPERATURE_DIFFERENCE, "Stack less feedwater", start=100.0, above=0)
        self.heat = Quantity("kW", "Heat recovered", at_least=0)
        self.evaporator_heat = boiling = Quantity("kW", "Heat in the evaporator", at_least=0)
        self.economiser_heat = warming = Quantity("kW", "Heat in the economiser", at_least=0)
        self.evaporator_ua = Quantity("kW/K", "Conductance of the evaporator", above=0)
        self.economiser_ua = Quantity("kW/K", "Conductance of the economiser", above=0)

        self.equation("saturation", steam.quality == 1)
        self.equation("subcooling", warmed.superheat == -self.approach)
        self.equation("evaporator_water", boiling == feed.mass_flow * (steam.enthalpy - warmed.enthalpy))
        self.equation("evaporator_gas", boiling == gas.mass_flow * (gas.enthalpy - cooled.enthalpy))
        self.equation("economiser_water", warming == feed.mass_flow * (warmed.enthalpy - feed.enthalpy))
        self.equation("economiser_gas", warming == gas.mass_flow * (cooled.enthalpy - stack.enthalpy))
        self.equation("total_heat", self.heat == boiling + warming)
        self.equation("pinch_relation", self.pinch == cooled.temperature - steam.temperature)
        self.equation("cold_end", self.stack_difference == stack.temperature - feed.temperature)
        # The evaporator's water is at saturation throughout, because it mixes with the drum's.
        evaporator = log_mean(gas.temperature - steam.temperature, self.pinch)
        economiser = log_mean(self.pinch + self.approach, self.stack_difference)
        self.equation("evaporator_transfer", boiling == self.evaporator_ua * evaporator)
        self.equation("economiser_transfer", warming == self.economiser_ua * economiser)
        self.declare(fuel=gas - stack, product=steam - feed)

    def sizes(self) -> list[Size]:
        duties = self.pinch, self.heat, self.stack_difference, self.hot_outlet.temperature, self.cold_inlet.mass_flow
        return [Size(self.evaporator_ua, duties), Size(self.economiser_ua, (self.approach,))]

    def guess(self) -> None:
        (gas, stack), (feed, steam) = self.hot, self.cold
        steam.guess(feed, quality=1.0)
        guess_state(
            self.water_between, feed.fluid, {"pressure": steam.pressure.value, "superheat": -self.approach.value}
        )
        pressure = gas.pressure.value * (1 - self.hot_pressure_loss.value)
        between = steam.temperature.value + self.pinch.value
        guess_state(self.gas_between, gas.fluid, {"pressure": pressure, "temperature": between})
        stack.guess(gas, pressure=pressure, temperature=feed.temperature.value + self.stack_difference.value)
        self.evaporator_heat.guess(value(feed.mass_flow * (steam.enthalpy - self.water_between.enthalpy)))
        self.economiser_heat.guess(value(feed.mass_flow * (self.water_between.enthalpy - feed.enthalpy)))
        self.heat.guess(self.evaporator_heat.value + self.economiser_heat.value)
        self.evaporator_ua.guess(self.evaporator_heat.value / 100)
        self.economiser_ua.guess(self.economiser_heat.value / 100)
