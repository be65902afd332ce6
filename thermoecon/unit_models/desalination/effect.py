"""One effect of a forward-feed distillation plant, with its preheater and its flash box."""

from typing import Any

from pyomo.core import value

from thermoecon._types import Expr
from thermoecon.properties import if97
from thermoecon.properties.algebra import positive_part
from thermoecon.properties.fluid import KELVIN, KILOPASCAL, TEMPERATURE_DIFFERENCE, ZERO_CELSIUS
from thermoecon.properties.liquids import boiling_point_elevation
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.desalination.parts import (
    Bundle,
    SeawaterUnit,
    boiling_coefficient,
    condensate_enthalpy,
    liquid_enthalpy,
    vapour_enthalpy,
)
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Size

Flow = tuple[Expr, Expr]
"""A mass flow inside the effect, and its specific enthalpy."""
_LATENT_HEAT = 2350.0
"""In kJ/kg, for starting values."""


class Effect(SeawaterUnit):
    """Steam condenses in the tubes and boils part of the brine. The vapour preheats the `feed`, then goes on.

    The `first` effect returns its condensate through the stream `steam`. The others flash theirs, together with the
    distillate from upstream. The `last` has no preheater. Seawater keeps its pressure: pumps count in `power`.
    """

    def __init__(self, *, first: bool = False, last: bool = False, **specifications: Any) -> None:
        super().__init__(**specifications)
        self.is_first, self.is_last = first, last

    def build(self) -> None:
        steam = self.add_stream("steam").inlet if self.is_first else self.add_inlet("steam_inlet", self.distillate)
        brine_in, brine = self.add_inlet("brine_inlet", self.seawater), self.add_outlet("brine_outlet", self.seawater)
        vapour = self.add_outlet("vapour_outlet", self.distillate)
        distillate = self.add_outlet("distillate_outlet", self.distillate)
        self.pressure_links.append((brine_in, brine, None))
        self.heat = Quantity("kW", "Heat through the tubes", at_least=0)
        self.area = Quantity("m**2", "Of the tubes", above=0)
        self.temperature_difference = Quantity(TEMPERATURE_DIFFERENCE, "Condensing steam less brine", above=0)
        self.boiled = Quantity("kg/s", "Vapour raised from the brine", at_least=0)
        self.pressure = Quantity("kPa", "Of the vapour space", start=20.0, above=0)
        self.vapour_temperature = Quantity("K", "Saturation temperature of the vapour space", start=330.0, above=0)
        self.line_loss = Quantity(TEMPERATURE_DIFFERENCE, "Saturation temperature lost on", default=0.2, at_least=0)
        elevation = boiling_point_elevation(brine.temperature / KELVIN, brine.salinity) * KELVIN
        boiled = self.boiled, vapour_enthalpy(self.pressure, brine.temperature)

        self.equation("mass_balance", brine_in.mass_flow == brine.mass_flow + self.boiled)
        self.equation("salt_balance", brine_in.mass_flow * brine_in.salinity == brine.mass_flow * brine.salinity)
        self.equation("brine_pressure", brine.pressure == brine_in.pressure)
        self.equation("condensation", self.heat == steam.mass_flow * (steam.enthalpy - condensate_enthalpy(steam)))
        self.equation("energy_balance", self.heat + _carried(_flow(brine_in)) == _carried(_flow(brine), boiled))
        self.equation("driving_force", self.temperature_difference == steam.saturation_temperature - brine.temperature)
        self._flux = boiling_coefficient(brine.temperature) * self.temperature_difference
        self.equation("heat_transfer", self.heat == self.area * self._flux)
        self.equation("boiling_point", self.vapour_temperature == brine.temperature - elevation)
        self.equation(
            "saturation", self.pressure == if97.saturation_pressure(self.vapour_temperature / KELVIN) * KILOPASCAL
        )
        self.equation("vapour_line", vapour.saturation_temperature == self.vapour_temperature - self.line_loss)

        vapours, liquids = [boiled], []
        fuel, product = [brine_in - brine, self._add_auxiliaries()], [vapour + distillate]
        if self.is_first:
            self.pressure_links.append((steam, self.steam_outlet, None))
            self.equation("steam_pressure", self.steam_outlet.pressure == steam.pressure)
            self.equation("condensate", self.steam_outlet.quality == 0)
            fuel.append(steam - self.steam_outlet)
        else:
            flashed, left = self._add_flash_box()
            vapours, liquids = [boiled, flashed], [left]
            fuel.append(steam + self.distillate_inlet)
        if not self.is_last:
            liquids.append(self._add_preheater())
            product.append(self.feed_outlet - self.feed_inlet)
        raised = sum(flow for flow, _ in vapours)
        self.equation("vapour_balance", vapour.mass_flow == (raised if self.is_last else raised - self.condensed))
        self.equation("vapour_mixing", raised * vapour.enthalpy == _carried(*vapours))
        self.equation("distillate_balance", distillate.mass_flow == sum(flow for flow, _ in liquids))
        self.equation("distillate_mixing", _carried(_flow(distillate)) == _carried(*liquids))
        self.equation("saturated_distillate", distillate.quality == 0)
        self.declare(fuel=fuel, product=product, loss=self.surroundings)

    def _add_flash_box(self) -> tuple[Flow, Flow]:
        """Distillate flashes down towards the vapour space, short by the non-equilibrium allowance."""
        steam, upstream = self.steam_inlet, self.add_inlet("distillate_inlet", self.distillate)
        self.flashed = Quantity("kg/s", "Vapour raised from the distillate", start=0.0)
        self.flash_temperature = Quantity("K", "Of the liquid that leaves the flash box", start=330.0, above=0)
        drop = (steam.saturation_temperature - self.vapour_temperature) / KELVIN
        allowance = 33 * positive_part(drop, 1e-3) ** 0.55 / (self.vapour_temperature / KELVIN - ZERO_CELSIUS)
        cooling = positive_part(drop - allowance, 1e-3) * KELVIN
        flashed = self.flashed, vapour_enthalpy(self.pressure, self.vapour_temperature)
        left = steam.mass_flow + upstream.mass_flow - self.flashed
        liquid = left, liquid_enthalpy(self.pressure, self.flash_temperature)
        entering = _carried((steam.mass_flow, condensate_enthalpy(steam)), _flow(upstream))
        self.equation("non_equilibrium", self.flash_temperature == steam.saturation_temperature - cooling)
        self.equation("flash_energy_balance", entering == _carried(flashed, liquid))
        return flashed, liquid

    def _add_preheater(self) -> Flow:
        vapour, liquid = self.vapour_outlet, condensate_enthalpy(self.vapour_outlet)
        self.preheater = Bundle(self, "preheater_", self.add_stream("feed", self.seawater), vapour)
        self.condensed = Quantity("kg/s", "Vapour that the preheater takes", at_least=0)
        self.equation("preheater_condensation", self.preheater.heat == self.condensed * (vapour.enthalpy - liquid))
        return self.condensed, liquid

    def _add_auxiliaries(self) -> Expr:
        self.specific_power = Quantity("kJ/kg", "Of pumps and vacuum, per distillate", default=5.4, at_least=0)
        self.power = Quantity("kW", "Of the auxiliaries, which ends as heat at ambient temperature", at_least=0)
        self.equation("auxiliary_power", self.power == self.specific_power * self.boiled)
        self.add_heat("surroundings", self.power, self.ambient_temperature, inlet=False)
        return self.add_power("auxiliaries", self.power, inlet=True)

    def sizes(self) -> list[Size]:
        tubes = Size(self.area, (self.temperature_difference, self.brine_outlet.temperature))
        return [tubes] if self.is_last else [tubes, self.preheater.size]

    def guess(self) -> None:
        """The head of a train starts all of it, along the vapour: the feed runs the other way."""
        if isinstance(self.steam_inlet.partner.parent_block(), Effect):
            return
        train = [self]
        while isinstance(following := train[-1].vapour_outlet.partner.parent_block(), Effect):
            train.append(following)
        for place, effect in enumerate(train):
            effect._guess_before(train[place:])
            for port in (effect.vapour_outlet, effect.brine_outlet, effect.distillate_outlet):
                port.pass_on()

    def _guess_before(self, train: list["Effect"]) -> None:
        """Share what is left of the fall in temperature equally between this effect and those after it."""
        steam, brine_in, brine = self.steam_inlet, self.brine_inlet, self.brine_outlet
        heating, end = value(steam.saturation_temperature), train[-1].brine_outlet
        step = max(heating - (end.given("temperature") or heating - 2.5 * len(train)), 1.0) / len(train)
        self.temperature_difference.guess(max(step - 0.6, step / 2))
        self.vapour_temperature.guess(heating - step)
        self.pressure.guess(if97.saturation_pressure(self.vapour_temperature.value))
        self.heat.guess(steam.mass_flow.value * _LATENT_HEAT)
        self.boiled.guess(steam.mass_flow.value)
        if not self.is_last:
            self._guess_preheater(step, len(train), end.given("salinity") or 0.07)
        left = max(brine_in.mass_flow.value - self.boiled.value, brine_in.mass_flow.value / 2)
        salinity = brine_in.salinity.value * brine_in.mass_flow.value / left
        brine.guess(
            brine_in, mass_flow=left, salinity=salinity, temperature=heating - self.temperature_difference.value
        )
        self.area.guess(self.heat.value / value(self._flux))
        condensed = 0.0 if self.is_last else self.condensed.value
        self.vapour_outlet.guess(mass_flow=self.boiled.value - condensed, pressure=self.pressure.value, superheat=0.6)
        if self.is_first:
            self.steam_outlet.guess(steam, quality=0.0)
        else:
            self.flash_temperature.guess(heating - step / 2)
            condensed += steam.mass_flow.value + self.distillate_inlet.mass_flow.value
        self.distillate_outlet.guess(mass_flow=condensed, pressure=self.pressure.value, quality=0.0)

    def _guess_preheater(self, step: float, effects: int, last_salinity: float) -> None:
        (feed_in, feed_out), brine_in = self.feed, self.brine_inlet
        if self.is_first:
            flow = 0.85 * effects * self.boiled.value / max(1 - feed_in.salinity.value / last_salinity, 0.1)
        else:
            flow = brine_in.mass_flow.value * brine_in.salinity.value / feed_in.salinity.value
        warmest = self.vapour_temperature.value - 5.0
        feed_in.guess(mass_flow=flow, temperature=warmest - step)
        feed_out.guess(feed_in, temperature=warmest)
        if self.is_first:
            feed_in.demand(flow)
            feed_out.pass_on()
        self.vapour_outlet.guess(pressure=self.pressure.value, superheat=0.6)
        self.preheater.guess()
        self.condensed.guess(min(self.preheater.heat.value / _LATENT_HEAT, self.boiled.value / 2))


def _flow(port: MaterialPort) -> Flow:
    return port.mass_flow, port.enthalpy


def _carried(*flows: Flow) -> Expr:
    return sum(flow * enthalpy for flow, enthalpy in flows)
