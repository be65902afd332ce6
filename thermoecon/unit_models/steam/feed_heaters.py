"""Closed and open feedwater heaters. Each draws the steam that it needs."""

from typing import Any

from pyomo.core import value

from thermoecon._types import Expr
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.heat_exchanger import log_mean
from thermoecon.unit_models.ports import MaterialPort, Stream, Term
from thermoecon.unit_models.steam.parts import add_conductance_law, add_subcooling, guess_conductance, uphill
from thermoecon.unit_models.unit import Size, Unit, port_count


class _Heater(Unit):
    def __init__(self, drains: int = 0, **specifications: Any) -> None:
        super().__init__(**specifications)
        self._count = port_count("drains", drains, least=0)

    def add_vessel(self, inlets: list[MaterialPort], outlet: MaterialPort) -> Expr:
        """Streams and drains that end as one liquid. Returns the heat that they give up."""
        self.drains = [self.add_inlet(f"drain_{number + 1}") for number in range(self._count)]
        self._inlets = [*inlets, *self.drains]
        add_subcooling(self, outlet)
        self.equation("mass_balance", outlet.mass_flow == sum(inlet.mass_flow for inlet in self._inlets))
        return sum(inlet.mass_flow * (inlet.enthalpy - outlet.enthalpy) for inlet in self._inlets)

    def guess_vessel(self, outlet: MaterialPort, pressure: float, heat: float) -> None:
        outlet.guess(pressure=pressure, superheat=-self.subcooling.value)
        steam, liquid = self.steam_inlet, outlet.enthalpy.value
        others = [inlet for inlet in self._inlets if inlet is not steam]
        heat -= sum(inlet.mass_flow.value * (inlet.enthalpy.value - liquid) for inlet in others)
        steam.demand(heat / max(steam.enthalpy.value - liquid, 1000.0))
        outlet.mass_flow.guess(sum(inlet.mass_flow.value for inlet in self._inlets))


class FeedHeater(_Heater):
    """A closed heater: steam condenses in the `shell` and heats the `feed`. Specify `terminal_difference`.

    Drains from other heaters are throttled in through `drain_1`, `drain_2`, ...
    """

    def build(self) -> None:
        feed_in, feed_out = self.add_stream("feed")
        self.add_pressure_loss(self.feed, "feed_pressure_loss")
        self.shell = Stream(self.add_inlet("steam_inlet"), self.add_outlet("drain_outlet"))
        steam, drain = self.shell
        self.add_pressure_loss(self.shell, "shell_pressure_loss")
        released = self.add_vessel([steam], drain)
        self.heat = Quantity("kW", "Heat transferred", at_least=0)
        self.ua = Quantity("kW/K", "Conductance", above=0)
        self.terminal_difference = Quantity(TEMPERATURE_DIFFERENCE, "Saturation less feed outlet", start=5.0, above=0)
        self.initial_difference = Quantity(TEMPERATURE_DIFFERENCE, "Saturation less feed inlet", above=0)
        self._flow_size = add_conductance_law(self, feed_in.mass_flow)
        ends = self.initial_difference, self.terminal_difference

        self.equation("shell_energy_balance", self.heat == released)
        self.equation("feed_energy_balance", self.heat == feed_in.mass_flow * (feed_out.enthalpy - feed_in.enthalpy))
        self.equation("cold_end", ends[0] == drain.saturation_temperature - feed_in.temperature)
        self.equation("hot_end", ends[1] == drain.saturation_temperature - feed_out.temperature)
        self.equation("heat_transfer", self.heat == self.ua * log_mean(*ends))
        self.declare(fuel=Term((steam, *self.drains), (drain,)), product=feed_out - feed_in)

    def sizes(self) -> list[Size]:
        duties = self.ua, self.terminal_difference, self.heat, self.feed_outlet.temperature
        return [self._flow_size, Size(self.design_ua, duties)]

    def guess(self) -> None:
        (feed_in, feed_out), (steam, drain) = self.feed, self.shell
        drain.guess(pressure=steam.pressure.value, quality=0.0)
        closest = self.terminal_difference.value
        feed_out.guess(feed_in, temperature=drain.temperature.value - closest)
        self.heat.guess(feed_in.mass_flow.value * (feed_out.enthalpy.value - feed_in.enthalpy.value))
        self.guess_vessel(drain, steam.pressure.value, self.heat.value)
        self.initial_difference.guess(max(drain.temperature.value - feed_in.temperature.value, closest))
        self.ua.guess(self.heat.value / value(log_mean(self.initial_difference.value, closest)))
        guess_conductance(self, feed_in.mass_flow)

    def fault(self) -> str | None:
        return uphill(self.drain_outlet, self.drains)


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
