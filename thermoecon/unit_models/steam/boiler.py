"""The exchangers of a steam generator. The stream `hot` heats the water or steam in `cold`."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger
from thermoecon.unit_models.exchangers.sides import require_boiling
from thermoecon.unit_models.exchangers.starting import given
from thermoecon.unit_models.piping.separators import PhaseSeparator
from thermoecon.unit_models.steam.parts import add_conductance_law, guess_conductance
from thermoecon.unit_models.unit import Size


class _SteamExchanger(HeatExchanger):
    """A counterflow exchanger whose conductance falls with the steam flow."""

    def build(self) -> None:
        super().build()
        self._flow_size = add_conductance_law(self, self.cold_inlet.mass_flow)

    def sizes(self) -> list[Size]:
        duties = [each for size in super().sizes() for each in size.specifications]
        return [self._flow_size, Size(self.design_ua, (self.ua, *duties))]

    def given_ua(self) -> float | None:
        return self.design_ua.value if self.design_ua.fixed else super().given_ua()

    def guess_inside(self) -> None:
        super().guess_inside()
        guess_conductance(self, self.cold_inlet.mass_flow)


class Superheater(_SteamExchanger):
    """Heats steam. Specify `hot_end_difference`, the steam's outlet temperature, or any duty of a HeatExchanger."""

    _water_sections = 4

    def note(self) -> str | None:
        quality = self.cold_outlet.vars.get("quality")
        if quality is None or quality.value > 1 - 1e-6:
            return super().note()
        return f"nothing is superheated: {1 - max(quality.value, 0):.1%} of what leaves is liquid"


class Reheater(Superheater):
    """A superheater between two turbines."""


class Evaporator(_SteamExchanger):
    """Heats a liquid and boils it to `outlet_quality`.

    Specify `pinch`, the hot outlet's temperature, the steam flow, or any other duty of a HeatExchanger.
    """

    _water_sections = 6

    def build(self) -> None:
        super().build()
        require_boiling(self.cold_outlet)
        self.outlet_quality = Quantity("", "Vapour's share of the steam that leaves", default=1.0, above=0, at_most=1)
        self.equation("evaporation", self.cold_outlet.quality == self.outlet_quality)

    def guess_ends(self, **cold_outlet: float) -> None:
        steam, quality = self.cold_outlet, given(self.outlet_quality)
        super().guess_ends(quality=quality or 1.0)
        vessel = None if steam.partner is None else steam.partner.parent_block()
        if quality is None and isinstance(vessel, PhaseSeparator):
            # What is drawn from the vessel as liquid passes through here too.
            flow = steam.mass_flow.value + vessel.liquid.mass_flow.value
            self.outlet_quality.guess(steam.mass_flow.value / flow)
            self.cold_inlet.demand(flow)
            steam.guess(self.cold_inlet, pressure=steam.pressure.value, quality=self.outlet_quality.value)
