"""Closed and open feedwater heaters. Each draws the steam that it needs."""

from typing import Any

from pyomo.core import Block, value

from thermoecon._types import Expr, Specification
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.properties.water import Water
from thermoecon.unit_models.exchangers.heat_exchanger import add_exchange, guess_effectiveness
from thermoecon.unit_models.exchangers.means import log_mean
from thermoecon.unit_models.exchangers.sides import ShellSide, Side
from thermoecon.unit_models.exchangers.starting import Duty, Sketch, check_given_ends, given, guess_outlets
from thermoecon.unit_models.exchangers.zones import Profile, Resolution, Zones, offer_inequalities
from thermoecon.unit_models.ports import MaterialPort, Stream, Term
from thermoecon.unit_models.steam.parts import add_conductance_law, add_subcooling, guess_conductance, uphill
from thermoecon.unit_models.unit import Size, Unit, port_count

_OWN_NAMES = {"hot_pressure_loss": "shell_pressure_loss", "cold_pressure_loss": "feed_pressure_loss"}


class _Heater(Unit):
    def __init__(self, drains: int = 0, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._count = port_count("drains", drains, least=0)

    def add_vessel(self, inlets: list[MaterialPort], outlet: MaterialPort) -> Expr:
        """Streams and drains that end as one liquid. Returns the heat that they give up."""
        self.drains = [self.add_inlet(f"drain_{number + 1}", outlet.fluid) for number in range(self._count)]
        self._inlets = [*inlets, *self.drains]
        add_subcooling(self, outlet)
        self.equation("mass_balance", outlet.mass_flow == sum(inlet.mass_flow for inlet in self._inlets))
        return sum(inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy) for inlet in self._inlets)

    def guess_vessel(self, outlet: MaterialPort, pressure: float, heat: float) -> None:
        outlet.guess(pressure=pressure, superheat=-self.subcooling.value)
        steam, liquid = self.steam_inlet, outlet.enthalpy.value
        latent = outlet.fluid.estimate({"pressure": outlet.pressure.value, "quality": 1.0})["enthalpy"] - liquid
        others = [inlet for inlet in self._inlets if inlet is not steam]
        heat -= sum(inlet.mass_flow.value * (inlet.enthalpy.value - liquid) for inlet in others)
        steam.demand(heat / max(steam.enthalpy.value - liquid, latent / 2, 1.0))
        outlet.mass_flow.guess(sum(inlet.mass_flow.value for inlet in self._inlets))


class FeedHeater(_Heater):
    """A closed heater: steam is desuperheated, condensed and subcooled in the `shell`, and heats the `feed`.

    Specify `terminal_difference`, which superheated steam lets fall below zero, or any duty of a HeatExchanger. For a
    drain cooler, also specify `cold_end_difference` (its approach) or `subcooling`. Drains from other heaters are
    throttled in through `drain_1`, `drain_2`, ... The other arguments are those of a HeatExchanger, whose `hot` is the
    shell. With method="log-mean", the conductance is that of a shell at saturation throughout.
    """

    def __init__(
        self,
        drains: int = 0,
        *,
        hot_fluid: Fluid | None = None,
        cold_fluid: Fluid | None = None,
        method: str = "zones",
        sections: int | None = None,
        **specifications: Any,
    ) -> None:
        super().__init__(drains, **specifications)
        self._fluids = hot_fluid, cold_fluid
        self._resolution = Resolution.checked(method, sections)

    def build(self) -> None:
        feed_in, feed_out = self.cold = self.add_stream("feed", self._fluids[1])
        self.add_pressure_loss(self.feed, "feed_pressure_loss")
        steam, drain = self.add_inlet("steam_inlet", self._fluids[0]), self.add_outlet("drain_outlet", self._fluids[0])
        self.shell = self.hot = Stream(steam, drain)
        self.add_pressure_loss(self.shell, "shell_pressure_loss")
        released = self.add_vessel([steam], drain)
        is_zoned = self._resolution.method == "zones"
        self.terminal_difference = Quantity(
            TEMPERATURE_DIFFERENCE, "Saturation less feed outlet", start=5.0, above=None if is_zoned else 0
        )
        self.initial_difference = Quantity(TEMPERATURE_DIFFERENCE, "Saturation less feed inlet", above=0)
        ends = add_exchange(self, self.shell, self.feed)
        self._flow_size = add_conductance_law(self, feed_in.mass_flow)
        saturation = drain.saturation_temperature

        self.equation("shell_energy_balance", self.heat == released)
        self.equation("feed_energy_balance", self.heat == feed_in.mass_flow * (feed_out.enthalpy - feed_in.enthalpy))
        self.equation("initial_relation", self.initial_difference == saturation - feed_in.temperature)
        self.equation("terminal_relation", self.terminal_difference == saturation - feed_out.temperature)
        shell = ShellSide(steam, drain, self.drains)
        self.inside = Block()
        # The feed warms by too little to need more than the sections that the phases give.
        resolution = self._resolution.by_default(1 if isinstance(steam.fluid, Water) else 4)
        self._zones = Zones(self.inside, shell, Side.of_cold(self.feed), ends, self.pinch, resolution)
        mean = self._zones.mean if is_zoned else log_mean(self.initial_difference, self.terminal_difference)
        self.equation("heat_transfer", self.heat == self.ua * mean)
        self.declare(fuel=Term((steam, *self.drains), (drain,)), product=feed_out - feed_in)

    def fix(self, **values: Specification) -> None:
        values = {_OWN_NAMES.get(name, name): each for name, each in values.items()}
        if values.get("cold_end_difference") is not None:
            values.setdefault("subcooling", None)
        super().fix(**values)

    def sizes(self) -> list[Size]:
        duties = self.ua, self.terminal_difference, self.pinch, self.effectiveness, self.hot_end_difference, self.heat
        return [self._flow_size, Size(self.design_ua, (*duties, self.feed_outlet.temperature))]

    def refresh(self) -> bool:
        return offer_inequalities(self)

    def profile(self) -> Profile:
        """The shell's and the feed's temperatures against the heat, from the cold end."""
        return self._zones.profile(self.heat.value)

    def guess(self) -> None:
        self.guess_ends()
        self.guess_inside()

    def guess_ends(self) -> None:
        check_given_ends(self)
        (feed_in, feed_out), (steam, drain) = self.feed, self.shell
        pressure = steam.pressure.value * (1 - self.shell_pressure_loss.value)
        boiling = steam.fluid.estimate({"pressure": pressure, "quality": 0.0})["temperature"]
        self.initial_difference.guess(max(boiling - feed_in.temperature.value, 1.0))
        if approach := given(self.cold_end_difference):
            self.subcooling.guess(self.initial_difference.value - approach)
        duty = Duty.of(
            self, steam.temperature.value - feed_in.temperature.value, given(self.ua) or given(self.design_ua)
        )
        if self.terminal_difference.fixed or (duty.pinch is None and duty.ua is None and duty.heat is None):
            self.terminal_difference.guess(min(5.0, self.initial_difference.value / 2))
            leaving = {"temperature": boiling - self.terminal_difference.value}
            if hot_end := given(self.hot_end_difference):
                leaving = {"temperature": steam.temperature.value - hot_end}
            feed_out.guess(feed_in, pressure=feed_in.pressure.value * (1 - self.feed_pressure_loss.value), **leaving)
        else:
            coldest, hottest, cooled = feed_in.temperature.value, steam.temperature.value, -self.subcooling.value
            shell = Sketch(self.shell, self.shell_pressure_loss.value, coldest, True, superheat=cooled)
            guess_outlets(
                shell, Sketch(self.feed, self.feed_pressure_loss.value, hottest, "quality" in feed_in.vars), duty
            )
        self.terminal_difference.guess(boiling - feed_out.temperature.value)
        rise = feed_out.enthalpy.value - feed_in.enthalpy.value
        self.heat.guess(feed_in.mass_flow.value * rise)
        self.guess_vessel(drain, pressure, self.heat.value)

    def guess_inside(self) -> None:
        mean = self._zones.guess()
        if self._resolution.method == "log-mean":
            mean = value(log_mean(self.initial_difference.value, self.terminal_difference.value))
        self.ua.guess(self.heat.value / mean)
        guess_effectiveness(self, self.shell, self.feed)
        guess_conductance(self, self.feed_inlet.mass_flow)

    def fault(self) -> str | None:
        if (shortfall := -self.cold_end_difference.value) > 1e-6:
            return f"the drain would leave {shortfall:.3g} K colder than the feed that cools it"
        return uphill(self.drain_outlet, self.drains) or self._zones.crossing()

    def note(self) -> str | None:
        quality = self.feed_outlet.vars.get("quality")
        if quality is None or quality.value < 1e-6 or self.feed_inlet.quality.value > 1 - 1e-6:
            return None
        return f"the feed boils: {min(quality.value, 1):.1%} of it leaves as vapour"


class Deaerator(_Heater):
    """An open heater: `steam_inlet` brings the `feed` and any drains to the boil, at the feed's pressure.

    The steam arrives at that pressure too. To throttle it, free `steam_pressure_drop` and specify both pressures.
    """

    def build(self) -> None:
        self.feed = Stream(self.add_inlet("feed_inlet"), self.add_outlet())
        (feed, outlet), steam = self.feed, self.add_inlet("steam_inlet")
        released = self.add_vessel([feed, steam], outlet)
        self.steam_pressure_drop = Quantity("kPa", "Across the steam valve", default=0.0, at_least=0)
        self.pressure_links += [(feed, outlet, None), (steam, outlet, self.steam_pressure_drop)]

        self.equation("energy_balance", released == 0)
        self.equation("feed_pressure", outlet.pressure == feed.pressure)
        self.equation("steam_pressure", outlet.pressure == steam.pressure - self.steam_pressure_drop)
        self.declare(fuel=self._inlets, product=outlet)

    def guess(self) -> None:
        steam, drop = self.steam_inlet, self.steam_pressure_drop
        pressure = steam.pressure.value - drop.value if drop.fixed else self.feed_inlet.pressure.value
        self.guess_vessel(self.outlet, pressure, 0.0)
        drop.guess(steam.pressure.value - self.outlet.pressure.value)

    def fault(self) -> str | None:
        return uphill(self.outlet, self.drains)
