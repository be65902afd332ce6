"""Combustion chamber."""

from typing import Any, cast

from pyomo.core import exp, value

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.gases.blend import Blend
from thermoecon.properties.gases.mixture import GasMixture, fraction_name
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Unit

_LEANEST = 1000.0
"""The air ratio of a burner without fuel, in place of infinity. Up to 250, the error is below 1e-7."""
_USUAL_AIR_RATIO = 3.0
_HEAT_OF_AIR = 2900.0
"""In kJ/kg: about what the oxygen in air releases with any hydrocarbon. With methane it is 2902."""
_DISSOCIATION = 2200.0
"""In K. Around here, dissociation cools a flame of methane in air by some 50 K."""


class Combustor(Unit):
    """Burns `fuel` completely in the unit's `fluid`, and passes on its `flue_gas`.

    If both are a `GasMixture`, the flue gas follows from the balance of atoms, and there is an `air_ratio`. Any other
    fuel needs a heating value and a chemical exergy, and its `flue_gas` is the fluid that is given, or else the air.

    Connect the air first and then the fuel, or name `inlet` and `fuel_inlet`. Specify one of the outlet's temperature,
    the fuel's flow, `heat` and `air_ratio`.
    """

    def __init__(self, *, fuel: Fluid, flue_gas: Fluid | None = None, **specifications: Any) -> None:
        if not getattr(fuel, "heating_value", 0.0):
            raise InputError(
                f"A Combustor's fuel is {fuel!r}. Pass a GasMixture that burns, such as GasMixture({{'CH4': 1}}), or a "
                "fluid with a heating_value and a chemical_exergy."
            )
        super().__init__(**specifications)
        self._fuel_fluid, self._given_flue_gas = fuel, flue_gas

    @property
    def flue_gas(self) -> Fluid:
        """The fluid to give to the units downstream."""
        if self.fluid is None and self.parent_block() is None:
            raise InputError("A Combustor's flue_gas depends on its air. Give it a fluid, or assign it to the plant.")
        air, fuel, given = self._fluid_or_default(None), self._fuel_fluid, self._given_flue_gas
        if not isinstance(fuel, GasMixture):
            if (given or air).composition:
                raise InputError(
                    f"The atoms of {fuel.name} are unknown, so {self.name} needs a GasMixture as its fuel."
                )
            return given or air
        if not isinstance(air, GasMixture) or "O2" not in air.species + fuel.species:
            raise InputError(
                f"{self.name} cannot burn {fuel.name} in {getattr(air, 'name', air)}. Give it a GasMixture with "
                "oxygen, such as fluid=GasMixture({'N2': 0.7808, 'O2': 0.2095, 'Ar': 0.0093, 'CO2': 0.0004})."
            )
        burnt = air.burnt_with(fuel)
        if given is not None and not (isinstance(given, GasMixture) and given.accepts(burnt)):
            raise InputError(f"{self.name} makes {burnt!r}, and not {given!r}. Leave flue_gas out.")
        return given or burnt

    def build(self) -> None:
        air, fuel = self.add_inlet(), self.add_inlet("fuel_inlet", self._fuel_fluid)
        gas = self.add_outlet("outlet", self.flue_gas)
        self.add_pressure_loss(Stream(air, gas))
        self.efficiency = Quantity("", "Share of the heating value that is not lost", default=1.0, above=0, at_most=1)
        self.heat = Quantity("kW", "Heating value of the fuel burnt", at_least=0)
        self.lost_heat = Quantity("kW", "Heat lost through the walls", start=0.0)
        walls = self.add_heat("surroundings", self.lost_heat, self.ambient_temperature, inlet=False)

        self.equation("mass_balance", gas.mass_flow == air.mass_flow + fuel.mass_flow)
        fuels = [fuel, air] if self._balances_atoms and air.fluid.heating_value else [fuel]
        released = sum(port.mass_flow * port.fluid.heating_value_of(port.state) for port in fuels)
        self.equation("combustion", self.heat == released)
        self.equation("heat_loss", self.lost_heat == (1 - self.efficiency) * self.heat)
        self.equation("energy_balance", air.energy + fuel.energy == gas.energy + self.lost_heat)
        if self._balances_atoms:
            self._add_atom_balance()
        self.declare(fuel=fuel, product=gas - air, loss=walls)

    def guess(self) -> None:
        air, fuel, gas = self.inlet, self.fuel_inlet, self.outlet
        heating_value = value(fuel.fluid.heating_value_of(fuel.state))
        fuel_flow = self.heat.value / heating_value if self.heat.fixed else fuel.given("mass_flow")
        ratio = self._specified_fuel_ratio()
        if ratio is None:
            richest = self._fuel_ratio_at(1.0)
            ratio = richest / _USUAL_AIR_RATIO if fuel_flow is None else fuel_flow / air.mass_flow.value
            ratio = ratio if ratio <= richest else richest / 1.2
        if fuel_flow and ratio > 0:
            air.demand(fuel_flow / ratio)
        fuel.demand(ratio * air.mass_flow.value)
        gas.guess(mass_flow=air.mass_flow.value * (1 + ratio), **self._outlet_at(ratio))
        self.heat.guess(fuel.mass_flow.value * heating_value)
        self.lost_heat.guess(value((1 - self.efficiency) * self.heat))
        if self._balances_atoms:
            supply, demand = _oxygen([(1.0, _blend_now(air)), (ratio, _blend_now(fuel))])
            self.air_ratio.guess(supply / max(demand, supply / _LEANEST))

    def note(self) -> str | None:
        air, fuel, gas, notes = self.inlet, self.fuel_inlet, self.outlet, []
        if fuel.mass_flow.value > 1e-9 and fuel.pressure.value < gas.pressure.value * (1 - 1e-6):
            notes.append(
                f"the fuel arrives at {fuel.pressure.value:.5g} kPa, below the chamber's {gas.pressure.value:.5g} kPa, "
                "so the work of compressing it is not counted"
            )
        if self._balances_atoms and gas.temperature.value > _DISSOCIATION:
            notes.append(f"dissociation is neglected, so a real flame is cooler than {gas.temperature.value:.5g} K")
        if not self._balances_atoms and self.heat.value > _HEAT_OF_AIR * air.mass_flow.value + 1e-6:
            notes.append(
                f"{self.heat.value:.5g} kW of fuel would take the oxygen of about {self.heat.value / _HEAT_OF_AIR:.3g} "
                f"kg/s of air, but it gets {air.mass_flow.value:.3g} kg/s. Use a GasMixture for a true oxygen balance"
            )
        return "; and ".join(notes) or None

    @property
    def _balances_atoms(self) -> bool:
        return isinstance(self._fuel_fluid, GasMixture)

    def _add_atom_balance(self) -> None:
        gas = self.outlet
        feeds = [(port.mass_flow, port.fluid.blend_at(port.state)) for port in (self.inlet, self.fuel_inlet)]
        for formula, name in zip(gas.fluid.species, gas.fluid.composition, strict=True):
            made = sum(flow * blend.burnt(formula) for flow, blend in feeds)
            self.equation(f"{formula}_balance", gas.mass_flow * gas.vars[name] == made)
        # The bound is the check that there is enough oxygen.
        self.air_ratio = Quantity("", "Oxygen supplied over oxygen needed", start=_USUAL_AIR_RATIO, at_least=1)
        supply, demand = _oxygen(feeds)
        idling = supply / _LEANEST * exp(-((_LEANEST * demand / supply) ** 2))
        self.equation("oxygen_supply", supply == self.air_ratio * (demand + idling))

    def _specified_fuel_ratio(self) -> float | None:
        """The fuel's flow over the air's, if the air ratio or the outlet's temperature gives it."""
        if self._balances_atoms and self.air_ratio.fixed:
            return self._fuel_ratio_at(self.air_ratio.value)
        if (temperature := self.outlet.given("temperature")) is None:
            return None

        def surplus(ratio: float) -> float:
            known = self._outlet_at(ratio)
            wanted = self.outlet.fluid.estimate(known | {"temperature": temperature})
            return (1 + ratio) * (known["enthalpy"] - wanted["enthalpy"])

        richest = self._fuel_ratio_at(1.0)
        return richest * min(max(surplus(0.0) / (surplus(0.0) - surplus(richest)), 0.01), 0.99)

    def _fuel_ratio_at(self, air_ratio: float) -> float:
        if not self._balances_atoms:
            return _HEAT_OF_AIR / self._fuel_fluid.heating_value / air_ratio
        (offered, own_need), (brought, need) = (_oxygen([(1.0, _blend_now(port))]) for port in self.ports[:2])
        return max((offered - air_ratio * own_need) / (air_ratio * need - brought), 1e-6)

    def _outlet_at(self, ratio: float) -> dict[str, float]:
        """The outlet's pressure, composition and enthalpy for a flow of fuel over that of air."""
        air, fuel = self.inlet, self.fuel_inlet
        heat = ratio * value(fuel.fluid.heating_value_of(fuel.state))
        known = {"pressure": air.pressure.value * (1 - self.pressure_loss.value)}
        enthalpy = air.enthalpy.value + ratio * fuel.enthalpy.value - (1 - self.efficiency.value) * heat
        if not self._balances_atoms:
            return known | {"enthalpy": (enthalpy + heat) / (1 + ratio)}
        blends = _blend_now(air), _blend_now(fuel)
        for formula in self.outlet.fluid.species:
            known[fraction_name(formula)] = (blends[0].burnt(formula) + ratio * blends[1].burnt(formula)) / (1 + ratio)
        return known | {"enthalpy": enthalpy / (1 + ratio)}


def _oxygen(feeds: list[tuple[Expr, Blend]]) -> tuple[Expr, Expr]:
    """What flows of these gases bring, and what they need."""
    supply = sum(flow * blend.mass_fractions.get("O2", 0.0) for flow, blend in feeds)
    return supply, sum(flow * blend.oxygen_demand for flow, blend in feeds)


def _blend_now(port: MaterialPort) -> Blend:
    fluid = cast(GasMixture, port.fluid)
    return fluid.blend_of({name: port.vars[name].value for name in fluid.composition})
