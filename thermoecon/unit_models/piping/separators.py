"""Vessels in which a boiling fluid parts into saturated vapour and saturated liquid."""

from thermoecon.errors import InputError
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.starting import in_series
from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Unit

_NATURAL_HEAD = 0.1
"""The most, as a share of a drum's pressure, that the weight of water in its downcomer is assumed to make up."""


class _Vessel(Unit):
    def add_separation(self, inlets: list[MaterialPort], vapour: MaterialPort, liquid: MaterialPort) -> None:
        """At the pressure of the first inlet."""
        if "quality" not in vapour.vars:
            raise InputError(f"{self.name} has {vapour.fluid.name}, which never boils. Give it WATER or a RealFluid.")
        self.equation("mass_balance", sum(port.mass_flow for port in inlets) == vapour.mass_flow + liquid.mass_flow)
        self.equation("energy_balance", sum(port.energy for port in inlets) == vapour.energy + liquid.energy)
        for phase, outlet, quality in (("vapour", vapour, 1), ("liquid", liquid, 0)):
            self.equation(f"saturated_{phase}", outlet.quality == quality)
            self.equation(f"{phase}_pressure", outlet.pressure == inlets[0].pressure)
            self.pressure_links.append((inlets[0], outlet, None))
        self.declare(fuel=inlets, product=[vapour, liquid])

    def check_dome(self, vapour: MaterialPort, liquid: MaterialPort) -> str | None:
        if vapour.enthalpy.value - liquid.enthalpy.value > 1e-3 and (
            abs(vapour.temperature.value - liquid.temperature.value) < 25
        ):
            return None
        return f"at {vapour.pressure.value:.6g} kPa {vapour.fluid.name} has no two phases to part. Lower the pressure"


class PhaseSeparator(_Vessel):
    """Parts a wet stream into `vapour` and `liquid` at its pressure. A Valve before it makes a flash vessel."""

    def build(self) -> None:
        self.add_separation([self.add_inlet()], self.add_outlet("vapour"), self.add_outlet("liquid"))

    def guess(self) -> None:
        flow, share = self.inlet.mass_flow.value, min(max(self.inlet.quality.value, 0.02), 0.98)
        self.vapour.guess(self.inlet, mass_flow=share * flow, quality=1.0)
        self.liquid.guess(self.inlet, mass_flow=(1 - share) * flow, quality=0.0)

    def fault(self) -> str | None:
        return self.check_dome(self.vapour, self.liquid)


class Drum(_Vessel):
    """Takes `feed` and gives saturated `steam`. Its water leaves by the `downcomer`, and returns partly boiled by the
    `riser`. Specify `circulation_ratio` or the riser's quality.
    """

    def build(self) -> None:
        self.inlets = [self.add_inlet("feed"), self.add_inlet("riser")]
        steam, downcomer = self.add_outlet("steam"), self.add_outlet("downcomer")
        self.circulation_ratio = Quantity("", "Flow through the downcomer over that of steam", start=4.0, above=0)
        self.equation("circulation", downcomer.mass_flow == self.circulation_ratio * steam.mass_flow)
        # As in a mixer, the plant sets this aside unless a pump in the circuit leaves the riser's pressure open.
        self.pressure_matches = [self.equation("riser_pressure_match", self.riser.pressure == steam.pressure)]
        self.add_separation(self.inlets, steam, downcomer)

    @property
    def outlet(self) -> MaterialPort:
        return self.steam

    def guess(self) -> None:
        feed, riser, steam, downcomer = self.feed, self.riser, self.steam, self.downcomer
        steam.guess(feed, quality=1.0)
        downcomer.guess(feed, quality=0.0)
        rise = max(steam.enthalpy.value - feed.enthalpy.value, 1.0)
        gain = riser.enthalpy.value - downcomer.enthalpy.value
        if gain > 0 and riser.given("quality"):
            self.circulation_ratio.guess(rise / gain)
        if gain > 0 and not any(port.given("mass_flow") for port in in_series(Stream(feed, steam))):
            feed.demand(riser.mass_flow.value * gain / rise)  # as much as the circuit's heat can boil
        riser.expected_state = {"enthalpy": downcomer.enthalpy.value + rise / self.circulation_ratio.value}
        steam.mass_flow.guess(feed.mass_flow.value)
        downcomer.mass_flow.guess(self.circulation_ratio.value * feed.mass_flow.value)

    def fault(self) -> str | None:
        if self._riser_shortfall() > _NATURAL_HEAD:
            return (
                f"the riser arrives at {self.riser.pressure.value:.6g} kPa, far below the "
                f"{self.steam.pressure.value:.6g} kPa inside. Add a Pump after the downcomer"
            )
        return self.check_dome(self.steam, self.downcomer)

    def note(self) -> str | None:
        if self._riser_shortfall() <= 1e-7:
            return None
        return f"natural circulation is assumed to make up the riser's {self._riser_shortfall():.1%} loss of pressure"

    def _riser_shortfall(self) -> float:
        return 1 - self.riser.pressure.value / self.steam.pressure.value
