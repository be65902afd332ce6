"""Two-stream heat exchanger."""

from pyomo.core import Block

from thermoecon._types import Specification
from thermoecon.properties.fluid import KELVIN, TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.means import larger, log_mean, smaller
from thermoecon.unit_models.exchangers.sides import Side, symbol
from thermoecon.unit_models.exchangers.starting import Duty, Sketch, guess_outlets
from thermoecon.unit_models.exchangers.zones import Least, Profile, Resolution, Zones
from thermoecon.unit_models.unit import Size, Unit

__all__ = ["HeatExchanger", "larger", "log_mean"]


class HeatExchanger(Unit):
    """A counterflow exchanger between the streams `hot` and `cold`, either of which may boil or condense.

    Specify one of `pinch` (the least difference anywhere inside), `ua`, `effectiveness`, `terminal_difference` (the
    smaller end's), `hot_end_difference`, `cold_end_difference`, `heat` or an outlet's state.

    Args:
        method: "zones" sums the conductance along the exchanger. "log-mean" takes one log-mean of the two ends.
        sections: Of equal heat, besides the cuts at bubble and dew points. The default suits the fluids. With 0 the
            temperatures are taken as straight between those points.
    """

    def __init__(
        self,
        *,
        hot_fluid: Fluid | None = None,
        cold_fluid: Fluid | None = None,
        method: str = "zones",
        sections: int | None = None,
        **specifications: Specification,
    ) -> None:
        super().__init__(**specifications)
        self._fluids, self._resolution = (hot_fluid, cold_fluid), Resolution.checked(method, sections)

    def build(self) -> None:
        hot_in, hot_out = self.add_stream("hot", self._fluids[0])
        cold_in, cold_out = self.add_stream("cold", self._fluids[1])
        self.add_pressure_loss(self.hot, "hot_pressure_loss")
        self.add_pressure_loss(self.cold, "cold_pressure_loss")
        self.heat = Quantity("kW", "Heat transferred", at_least=0)
        self.effectiveness = Quantity(
            "", "Larger temperature change over the inlets' difference", start=0.7, above=0, below=1, bounded=False
        )
        self.ua = Quantity("kW/K", "Conductance", above=0)
        self.pinch = Quantity(TEMPERATURE_DIFFERENCE, "The least difference anywhere inside", above=0)
        self.hot_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot inlet less cold outlet", above=0)
        self.cold_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot outlet less cold inlet", above=0)
        self.terminal_difference = Quantity(TEMPERATURE_DIFFERENCE, "The smaller of the two ends' differences", above=0)
        ends = self.cold_end_difference, self.hot_end_difference
        widest = hot_in.temperature - cold_in.temperature

        self.equation("hot_energy_balance", self.heat == hot_in.mass_flow * (hot_in.enthalpy - hot_out.enthalpy))
        self.equation("cold_energy_balance", self.heat == cold_in.mass_flow * (cold_out.enthalpy - cold_in.enthalpy))
        self.equation("cold_end", ends[0] == hot_out.temperature - cold_in.temperature)
        self.equation("hot_end", ends[1] == hot_in.temperature - cold_out.temperature)
        self.equation("closer_end", self.terminal_difference == smaller(*map(symbol, ends)) * KELVIN)
        self.equation("effectiveness_relation", self.terminal_difference == (1 - self.effectiveness) * widest)
        self._sides = (
            Side("hot", hot_in.fluid, hot_out.state, hot_in.state),
            Side("cold", cold_in.fluid, cold_in.state, cold_out.state),
        )
        self.add_transfer()
        self.declare(fuel=hot_in - hot_out, product=cold_out - cold_in)

    def add_transfer(self) -> None:
        self.inside = Block()
        ends = self.cold_end_difference, self.hot_end_difference
        self._zones = Zones(self.inside, *self._sides, ends, self.pinch, self._resolution)
        self.equation("heat_transfer", self.heat == self.ua * self._zones.mean)

    def sizes(self) -> list[Size]:
        ends = self.terminal_difference, self.effectiveness, self.hot_end_difference, self.cold_end_difference
        return [
            Size(self.ua, (self.pinch, *ends, self.heat, self.cold_outlet.temperature, self.hot_outlet.temperature))
        ]

    def minima(self) -> list[Least]:
        return [self._zones.least]

    def profile(self) -> Profile:
        """Both streams' temperatures against the heat, from the cold end."""
        return self._zones.profile(self.heat.value)

    def fault(self) -> str | None:
        return self._zones.crossing()

    def guess(self) -> None:
        self.guess_outlets()
        self.ua.guess(self.heat.value / self._zones.guess())

    def guess_outlets(self, **cold_outlet: float) -> None:
        """`cold_outlet` is what a subclass knows of that state."""
        (hot_in, hot_out), (cold_in, cold_out) = self.hot, self.cold
        hottest, coldest, hot_outlet = hot_in.temperature.value, cold_in.temperature.value, {}
        if self.hot_end_difference.fixed and not cold_outlet:
            cold_outlet = {"temperature": max(hottest - self.hot_end_difference.value, coldest)}
        if self.cold_end_difference.fixed:
            hot_outlet = {"temperature": coldest + self.cold_end_difference.value}
        # In a loop, the first estimate of an inlet may be far too cold.
        widest = max(hottest - coldest, 10.0)
        hot = Sketch(self.hot, self.hot_pressure_loss.value, hottest - widest, self._sides[0].boils, **hot_outlet)
        cold = Sketch(self.cold, self.cold_pressure_loss.value, coldest + widest, self._sides[1].boils, **cold_outlet)
        pinch = _given(self.pinch) or _given(self.terminal_difference)
        if self.effectiveness.fixed:
            pinch = (1 - self.effectiveness.value) * widest
        self.heat.guess(guess_outlets(hot, cold, Duty(_given(self.heat), pinch, self.given_ua())))
        closer = min(hottest - cold_out.temperature.value, hot_out.temperature.value - coldest)
        self.terminal_difference.guess(closer)
        self.effectiveness.guess(1 - self.terminal_difference.value / widest)

    def given_ua(self) -> float | None:
        """The conductance, if the specifications say it outright."""
        return _given(self.ua)


def _given(quantity: Quantity) -> float | None:
    return quantity.value if quantity.fixed else None
