"""The exchangers of a steam generator. The stream `hot` heats the water or steam in `cold`."""

from pyomo.core import Constraint, value

from thermoecon.properties import if97
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, KJ_PER_KG, TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger, log_mean
from thermoecon.unit_models.ports import guess_state
from thermoecon.unit_models.steam.parts import add_conductance_law, guess_conductance
from thermoecon.unit_models.unit import Size


class _SteamExchanger(HeatExchanger):
    """A counterflow exchanger whose conductance falls with the steam flow."""

    def build(self) -> None:
        super().build()
        self._flow_size = add_conductance_law(self, self.cold_inlet.mass_flow)

    def sizes(self) -> list[Size]:
        return [self._flow_size, Size(self.design_ua, (self.ua, *self._duties()))]

    def _duties(self) -> list[Quantity]:
        """What may set the heat at design."""
        return [each for size in super().sizes() for each in size.specifications]

    def _guess_exchange(self, **steam: float) -> None:
        """Start from the state in which the steam leaves. A given temperature of the hot outlet sets the steam flow."""
        (hot_in, hot_out), (cold_in, cold_out) = self.hot, self.cold
        cold_out.guess(cold_in, **steam)
        rise = max(cold_out.enthalpy.value - cold_in.enthalpy.value, 1.0)
        hot_out.guess(hot_in, enthalpy=hot_in.enthalpy.value - cold_in.mass_flow.value * rise / hot_in.mass_flow.value)
        if hot_out.temperature.value < cold_in.temperature.value + 5:
            hot_out.guess(hot_in, temperature=(hot_in.temperature.value + 3 * cold_in.temperature.value) / 4)
        self.heat.guess(hot_in.mass_flow.value * (hot_in.enthalpy.value - hot_out.enthalpy.value))
        if hot_out.given("temperature") is not None:
            cold_out.mass_flow.guess(self.heat.value / rise)
        ends = self.hot_end_difference, self.cold_end_difference
        ends[0].guess(max(hot_in.temperature.value - cold_out.temperature.value, 1.0))
        ends[1].guess(max(hot_out.temperature.value - cold_in.temperature.value, 1.0))
        self.terminal_difference.guess(min(end.value for end in ends))
        self.effectiveness.guess(
            1 - self.terminal_difference.value / max(hot_in.temperature.value - cold_in.temperature.value, 2.0)
        )
        self.ua.guess(self.heat.value / value(log_mean(*(end.value for end in ends))))
        guess_conductance(self, cold_in.mass_flow)


class Superheater(_SteamExchanger):
    """Heats steam. Specify `hot_end_difference`, the steam's outlet temperature, or any duty of a HeatExchanger."""

    def guess(self) -> None:
        approach = self.hot_end_difference.value if self.hot_end_difference.fixed else 20.0
        self._guess_exchange(temperature=self.hot_inlet.temperature.value - approach)


class Reheater(Superheater):
    """A superheater between two turbines."""


class Evaporator(_SteamExchanger):
    """Heats feedwater and boils it to `outlet_quality`, with one conductance over the ends' temperatures.

    Specify `pinch`, the hot outlet's temperature, or the steam flow.
    """

    def build(self) -> None:
        super().build()
        (hot_in, hot_out), (feed, steam) = self.hot, self.cold
        self.outlet_quality = Quantity("", "Vapour's share of the steam that leaves", default=1.0, above=0, at_most=1)
        self.pinch = Quantity(TEMPERATURE_DIFFERENCE, "Where the water starts to boil", above=0, bounded=False)
        hot = self.add_state("at_pinch", hot_in.fluid)
        for name in ("pressure", *hot_in.fluid.composition):
            hot.add_component(f"same_{name}", Constraint(expr=hot.component(name) == hot_out.vars[name]))
        boiling = steam.saturation_temperature
        boiling_enthalpy = if97.liquid_enthalpy(steam.pressure / KILOPASCAL, boiling / KELVIN) * KJ_PER_KG
        preheating = feed.mass_flow * (boiling_enthalpy - feed.enthalpy)

        self.equation("evaporation", steam.quality == self.outlet_quality)
        self.equation("economiser_balance", hot_in.mass_flow * (hot.enthalpy - hot_out.enthalpy) == preheating)
        self.equation("pinch_relation", self.pinch == hot.temperature - boiling)

    def _duties(self) -> list[Quantity]:
        return [self.pinch, *super()._duties()]

    def guess(self) -> None:
        self._guess_exchange(quality=self.outlet_quality.value)
        hot_out, boiling = self.hot_outlet, self.cold_outlet.temperature.value
        self.pinch.guess(10.0)
        known = {name: hot_out.vars[name].value for name in ("pressure", *hot_out.fluid.composition)}
        guess_state(self.at_pinch, hot_out.fluid, known | {"temperature": boiling + self.pinch.value})

    def fault(self) -> str | None:
        return None if self.pinch.value > 0 else f"{self._crossing()}. Raise less steam, or lower its pressure"

    def _crossing(self) -> str:
        return f"the heating fluid is {-self.pinch.value:.3g} K colder than the water where that starts to boil"
