"""Heat-recovery steam generator."""

from typing import Any

from pyomo.core import Block, Constraint, Var

from thermoecon.errors import InputError
from thermoecon.properties import WATER
from thermoecon.properties.algebra import smaller
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.backends.minima import Minimum
from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger
from thermoecon.unit_models.exchangers.sides import Side, require_boiling, symbol
from thermoecon.unit_models.exchangers.zones import Profile, Zones
from thermoecon.unit_models.ports import guess_state
from thermoecon.unit_models.unit import Size


class HeatRecoverySteamGenerator(HeatExchanger):
    """Raises saturated steam (`cold`) from a gas (`hot`), in a counterflow economiser and an evaporator with a drum.

    Specify the `approach`, and the steam flow, the `pinch`, the stack temperature or any duty of a HeatExchanger.
    """

    _water_sections = 4

    def __init__(self, *, water: Fluid = WATER, cold_fluid: Fluid | None = None, **arguments: Any) -> None:
        if cold_fluid is not None and water is not WATER:
            raise InputError("water and cold_fluid are two names of one argument. Give only one.")
        super().__init__(cold_fluid=cold_fluid or water, **arguments)

    def add_transfer(self) -> None:
        (gas, stack), (feed, steam) = self.hot, self.cold
        require_boiling(steam)
        cooled, warmed = self.add_state("gas_between", gas.fluid), self.add_state("water_between", feed.fluid)
        for name in ("pressure", *gas.fluid.composition):
            cooled.add_component(f"same_{name}", Constraint(expr=cooled.component(name) == stack.vars[name]))
        warmed.same_pressure = Constraint(expr=warmed.pressure == steam.pressure)
        self.approach = Quantity(
            TEMPERATURE_DIFFERENCE, "Saturation less the economiser's outlet", default=15.0, above=0
        )
        self.stack_difference = Quantity(TEMPERATURE_DIFFERENCE, "Stack less feedwater", start=100.0, above=0)
        self.evaporator_heat = boiling = Quantity("kW", "Heat in the evaporator", at_least=0)
        self.economiser_heat = warming = Quantity("kW", "Heat in the economiser", at_least=0)
        self.evaporator_ua = Quantity("kW/K", "Conductance of the evaporator", above=0)
        self.economiser_ua = Quantity("kW/K", "Conductance of the economiser", above=0)

        self.equation("saturation", steam.quality == 1)
        self.equation("subcooling", warmed.superheat == -self.approach)
        self.equation("evaporator_water", boiling == feed.mass_flow * (steam.enthalpy - warmed.enthalpy))
        self.equation("economiser_gas", warming == gas.mass_flow * (cooled.enthalpy - stack.enthalpy))
        self.equation("total_heat", self.heat == boiling + warming)
        self.equation("total_ua", self.ua == self.evaporator_ua + self.economiser_ua)
        self.equation("stack_end", self.stack_difference == self.cold_end_difference)
        # The evaporator's water is at saturation throughout, because it mixes with the drum's.
        self._economiser = self._add_part("economiser", (stack.state, cooled), (feed.state, warmed))
        self._evaporator = self._add_part("evaporator", (cooled, gas.state), (steam.state, steam.state))
        self.equation("economiser_transfer", warming == self.economiser_ua * self._economiser.mean)
        self.equation("evaporator_transfer", boiling == self.evaporator_ua * self._evaporator.mean)
        pinches = self.economiser.pinch, self.evaporator.pinch
        self.pinch_relation = Minimum(self.pinch, symbol(self.pinch), pinches, smaller(*pinches))

    def _add_part(self, name: str, hot: tuple[Block, Block], cold: tuple[Block, Block]) -> Zones:
        """Each stream's states are given from the cold end."""
        self.add_component(name, part := Block())
        part.cold_end, part.hot_end, part.pinch = (Var(initialize=10.0) for _ in range(3))
        for end, hotter, colder in zip((part.cold_end, part.hot_end), hot, cold, strict=True):
            difference = symbol(hotter.temperature) - symbol(colder.temperature)
            part.add_component(f"{end.local_name}_relation", Constraint(expr=end == difference))
        sides = Side("hot", self.hot_inlet.fluid, *hot), Side("cold", self.cold_inlet.fluid, *cold)
        return Zones(part, *sides, (part.cold_end, part.hot_end), part.pinch, self._resolution_for(*sides))

    def sizes(self) -> list[Size]:
        duties = [
            each for size in super().sizes() for each in (*size.specifications, size.variable) if each is not None
        ]
        duties += [self.stack_difference, self.cold_inlet.mass_flow]
        return [Size(self.evaporator_ua, duties), Size(self.economiser_ua, (self.approach,))]

    def profile(self) -> Profile:
        warming = self._economiser.profile(self.economiser_heat.value)
        boiling = self._evaporator.profile(self.evaporator_heat.value)
        heat = warming.heat + [warming.heat[-1] + each for each in boiling.heat]
        return Profile(heat, warming.hot + boiling.hot, warming.cold + boiling.cold, self.pinch.value)

    def fault(self) -> str | None:
        for name, part in (("evaporator", self._evaporator), ("economiser", self._economiser)):
            if crossing := part.crossing():
                return f"{crossing} of the {name}" if crossing.endswith("end") else crossing
        return None

    def guess_ends(self, **cold_outlet: float) -> None:
        super().guess_ends(quality=1.0)

    def guess_inside(self) -> None:
        (gas, stack), (feed, steam) = self.hot, self.cold
        guess_state(
            self.water_between, feed.fluid, {"pressure": steam.pressure.value, "superheat": -self.approach.value}
        )
        warming = feed.mass_flow.value * (self.water_between.enthalpy.value - feed.enthalpy.value)
        known = {name: stack.vars[name].value for name in ("pressure", *gas.fluid.composition)}
        known["enthalpy"] = stack.enthalpy.value + warming / (gas.mass_flow.value or 1.0)
        guess_state(self.gas_between, gas.fluid, known)
        self.economiser_heat.guess(warming)
        self.evaporator_heat.guess(self.heat.value - warming)
        self.economiser_ua.guess(self.economiser_heat.value / self._economiser.guess())
        self.evaporator_ua.guess(self.evaporator_heat.value / self._evaporator.guess())
        self.ua.guess(self.economiser_ua.value + self.evaporator_ua.value)
        self.pinch.guess(min(self.economiser.pinch.value, self.evaporator.pinch.value))
        for difference in (self.stack_difference, self.cold_end_difference):
            difference.guess(self.economiser.cold_end.value)
        self.hot_end_difference.guess(self.evaporator.hot_end.value)

    def given_ua(self) -> float | None:
        parts = self.evaporator_ua, self.economiser_ua
        return sum(part.value for part in parts) if parts[0].fixed else super().given_ua()
