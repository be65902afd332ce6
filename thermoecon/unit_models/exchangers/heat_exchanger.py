"""Two-stream heat exchanger."""

from typing import Any

from pyomo.core import Block

from thermoecon.properties.algebra import larger, smaller
from thermoecon.properties.fluid import KELVIN, KG_PER_S, TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.properties.water import Water
from thermoecon.unit_models.exchangers.means import log_mean
from thermoecon.unit_models.exchangers.sides import TRICKLE, Side, symbol
from thermoecon.unit_models.exchangers.starting import Duty, Sketch, check_given_ends, given, guess_outlets
from thermoecon.unit_models.exchangers.zones import Profile, Resolution, Zones, offer_inequalities
from thermoecon.unit_models.ports import Stream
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

    _water_sections = 14
    """The default where only water needs many. A subclass that keeps to one or two of its phases has fewer."""

    def __init__(
        self,
        *,
        hot_fluid: Fluid | None = None,
        cold_fluid: Fluid | None = None,
        method: str = "zones",
        sections: int | None = None,
        **specifications: Any,
    ) -> None:
        super().__init__(**specifications)
        self._fluids, self._resolution = (hot_fluid, cold_fluid), Resolution.checked(method, sections)

    def build(self) -> None:
        hot_in, hot_out = self.add_stream("hot", self._fluids[0])
        cold_in, cold_out = self.add_stream("cold", self._fluids[1])
        self.add_pressure_loss(self.hot, "hot_pressure_loss")
        self.add_pressure_loss(self.cold, "cold_pressure_loss")
        ends = add_exchange(self, self.hot, self.cold)
        self.terminal_difference = Quantity(TEMPERATURE_DIFFERENCE, "The smaller of the two ends' differences", above=0)

        # The trickle decides the outlets when neither stream flows.
        hot_flow = hot_in.mass_flow + TRICKLE * KG_PER_S
        self.equation("hot_energy_balance", self.heat == hot_flow * (hot_in.enthalpy - hot_out.enthalpy))
        self.equation("cold_energy_balance", self.heat == cold_in.mass_flow * (cold_out.enthalpy - cold_in.enthalpy))
        self.equation("closer_end", self.terminal_difference == smaller(*map(symbol, ends)) * KELVIN)
        self._sides = Side.of_hot(self.hot), Side.of_cold(self.cold)
        self.add_transfer()
        self.declare(fuel=hot_in - hot_out, product=cold_out - cold_in)

    def add_transfer(self) -> None:
        self.inside = Block()
        ends = self.cold_end_difference, self.hot_end_difference
        self._zones = Zones(self.inside, *self._sides, ends, self.pinch, self._resolution_for(*self._sides))
        self.equation("heat_transfer", self.heat == self.ua * self._zones.mean)

    def _resolution_for(self, hot: Side, cold: Side) -> Resolution:
        needs = [
            self._water_sections if side.boils and isinstance(side.fluid, Water) else side.sections
            for side in (hot, cold)
        ]
        return self._resolution.by_default(max(needs))

    def sizes(self) -> list[Size]:
        ends = self.terminal_difference, self.effectiveness, self.hot_end_difference, self.cold_end_difference
        return [
            Size(self.ua, (self.pinch, *ends, self.heat, self.cold_outlet.temperature, self.hot_outlet.temperature))
        ]

    def refresh(self) -> bool:
        return offer_inequalities(self)

    def profile(self) -> Profile:
        """Both streams' temperatures against the heat, from the cold end."""
        return self._zones.profile(self.heat.value)

    def fault(self) -> str | None:
        return self._zones.crossing()

    def note(self) -> str | None:
        for side in self._sides:
            if isinstance(side.fluid, Water) and side.fluid.passes_critical_region(side.cold_end, side.hot_end):
                return (
                    "the water passes near its critical point, where IF97's properties are only interpolated, so ua "
                    'and pinch are rough. RealFluid("Water") is exact there'
                )
        return None

    def guess(self) -> None:
        self.guess_ends()
        self.guess_inside()

    def guess_inside(self) -> None:
        self.ua.guess(self.heat.value / self._zones.guess())

    def guess_ends(self, **cold_outlet: float) -> None:
        """`cold_outlet` is what a subclass knows of that state."""
        check_given_ends(self)
        hottest, coldest, hot_outlet = self.hot_inlet.temperature.value, self.cold_inlet.temperature.value, {}
        if given(self.hot_end_difference) and not cold_outlet:
            cold_outlet = {"temperature": max(hottest - self.hot_end_difference.value, coldest)}
        if not cold_outlet and self.cold_outlet.partner is not None:
            cold_outlet = self.cold_outlet.partner.expected_state
        if given(self.cold_end_difference):
            hot_outlet = {"temperature": coldest + self.cold_end_difference.value}
        # In a loop, the first estimate of an inlet may be far too cold.
        widest = max(hottest - coldest, 10.0)
        hot = Sketch(self.hot, self.hot_pressure_loss.value, hottest - widest, self._sides[0].boils, **hot_outlet)
        cold = Sketch(self.cold, self.cold_pressure_loss.value, coldest + widest, self._sides[1].boils, **cold_outlet)
        duty = Duty.of(self, widest, self.given_ua())
        self.heat.guess(guess_outlets(hot, cold, duty._replace(pinch=duty.pinch or given(self.terminal_difference))))
        self.terminal_difference.guess(guess_effectiveness(self, self.hot, self.cold))

    def given_ua(self) -> float | None:
        """The conductance, if the specifications say it outright."""
        return given(self.ua)


def add_exchange(unit: Unit, hot: Stream, cold: Stream) -> tuple[Quantity, Quantity]:
    """The quantities that every two-stream exchanger has. Returns the differences at the cold end and the hot end."""
    unit.heat = Quantity("kW", "Heat transferred", at_least=0)
    unit.effectiveness = Quantity(
        "", "Larger temperature change over the inlets' difference", start=0.7, above=0, below=1, bounded=False
    )
    unit.ua = Quantity("kW/K", "Conductance", above=0)
    unit.pinch = Quantity(TEMPERATURE_DIFFERENCE, "The least difference anywhere inside", above=0)
    unit.hot_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot inlet less cold outlet", above=0)
    unit.cold_end_difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot outlet less cold inlet", above=0)
    ends = unit.cold_end_difference, unit.hot_end_difference
    closer, widest = smaller(*map(symbol, ends)) * KELVIN, hot.inlet.temperature - cold.inlet.temperature
    unit.equation("cold_end", ends[0] == hot.outlet.temperature - cold.inlet.temperature)
    unit.equation("hot_end", ends[1] == hot.inlet.temperature - cold.outlet.temperature)
    unit.equation("effectiveness_relation", closer == (1 - unit.effectiveness) * widest)
    return ends


def guess_effectiveness(unit: Unit, hot: Stream, cold: Stream) -> float:
    """From the ports' present values. Returns the smaller end's difference."""
    (hot_in, hot_out), (cold_in, cold_out) = ([port.temperature.value for port in stream] for stream in (hot, cold))
    closer = max(min(hot_in - cold_out, hot_out - cold_in), 1e-3)
    unit.effectiveness.guess(1 - closer / max(hot_in - cold_in, closer))
    return float(closer)
