"""Two-stream heat exchanger."""

from typing import Any

from pyomo.core import atanh, sqrt, value

from thermoecon._types import Expr
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Size, Unit


def log_mean(first: Expr, second: Expr) -> Expr:
    """(a - b) / ln(a / b), written so that it is smooth where a = b. The relative error is below 1e-10.

    It takes magnitudes, so that crossing temperatures give a root outside the limits, which an error can name.
    """
    first, second = abs(first), abs(second)
    spread = sqrt((1 - 1e-10) * ((first - second) / (first + second)) ** 2 + 1e-10)
    return (first + second) / 2 * spread / atanh(spread)


def larger(first: Expr, second: Expr) -> Expr:
    return (first + second + abs(first - second)) / 2


class HeatExchanger(Unit):
    """A counterflow exchanger between the streams `hot` and `cold`.

    Specify one of `effectiveness`, `ua`, `terminal_difference` (the smaller end's), `hot_end_difference`,
    `cold_end_difference`, `heat` or an outlet's temperature.
    """

    def __init__(self, *, hot_fluid: Fluid | None = None, cold_fluid: Fluid | None = None, **specifications: Any):
        super().__init__(**specifications)
        self._fluids = hot_fluid, cold_fluid

    def build(self) -> None:
        hot_in, hot_out = self.add_stream("hot", self._fluids[0])
        cold_in, cold_out = self.add_stream("cold", self._fluids[1])
        self.add_pressure_loss(self.hot, "hot_pressure_loss")
        self.add_pressure_loss(self.cold, "cold_pressure_loss")
        self.heat = Quantity("kW", "Heat transferred", at_least=0)
        self.effectiveness = Quantity(
            "", "Larger temperature change over the inlets' difference", start=0.7, above=0, below=1
        )
        self.ua = Quantity("kW/K", "Conductance", above=0)
        self.hot_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot inlet less cold outlet", above=0)
        self.cold_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot outlet less cold inlet", above=0)
        self.terminal_difference = Quantity(TEMPERATURE_DIFFERENCE, "The smaller of the two ends' differences", above=0)
        ends = self.hot_end_difference, self.cold_end_difference
        widest = hot_in.temperature - cold_in.temperature

        self.equation("hot_energy_balance", self.heat == hot_in.mass_flow * (hot_in.enthalpy - hot_out.enthalpy))
        self.equation("cold_energy_balance", self.heat == cold_in.mass_flow * (cold_out.enthalpy - cold_in.enthalpy))
        self.equation("hot_end", ends[0] == hot_in.temperature - cold_out.temperature)
        self.equation("cold_end", ends[1] == hot_out.temperature - cold_in.temperature)
        self.equation("closer_end", self.terminal_difference == ends[0] + ends[1] - larger(*ends))
        self.equation("effectiveness_relation", self.terminal_difference == (1 - self.effectiveness) * widest)
        self.equation("heat_transfer", self.heat == self.ua * log_mean(*ends))
        self.declare(fuel=hot_in - hot_out, product=cold_out - cold_in)

    def sizes(self) -> list[Size]:
        own = self.terminal_difference, self.effectiveness, self.hot_end_difference, self.cold_end_difference, self.heat
        return [Size(self.ua, (*own, self.cold_outlet.temperature, self.hot_outlet.temperature))]

    def guess(self) -> None:
        hot_in, hot_out = self.hot
        cold_in, cold_out = self.cold
        widest = max(hot_in.temperature.value - cold_in.temperature.value, 10.0)
        change = self.effectiveness.value * widest
        for inlet, outlet, sign, loss in (
            (hot_in, hot_out, -1, self.hot_pressure_loss),
            (cold_in, cold_out, 1, self.cold_pressure_loss),
        ):
            temperature = max(inlet.temperature.value + sign * change, 20.0)
            outlet.guess(inlet, pressure=inlet.pressure.value * (1 - loss.value), temperature=temperature)
        self.heat.guess(cold_in.mass_flow.value * (cold_out.enthalpy.value - cold_in.enthalpy.value))
        self.hot_end_difference.guess(max(hot_in.temperature.value - cold_out.temperature.value, 1.0))
        self.cold_end_difference.guess(max(hot_out.temperature.value - cold_in.temperature.value, 1.0))
        self.terminal_difference.guess(min(self.hot_end_difference.value, self.cold_end_difference.value))
        self.ua.guess(self.heat.value / value(log_mean(self.hot_end_difference.value, self.cold_end_difference.value)))
