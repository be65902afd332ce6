"""Combustion chamber."""

from typing import Any

from pyomo.core import value

from thermoecon.errors import InputError
from thermoecon.properties.fluid import KJ_PER_KG, Fluid
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import Stream
from thermoecon.unit_models.unit import Unit


class Combustor(Unit):
    """Burns `fuel`, a fluid with a heating value and a chemical exergy, in air, and passes on a `flue_gas`.

    Connect the air first and then the fuel, or name `inlet` and `fuel_inlet`. Specify the outlet's temperature or
    the fuel's flow. The mixture is taken to be lean enough to burn completely.
    """

    def __init__(self, *, fuel: Fluid, flue_gas: Fluid | None = None, **specifications: Any) -> None:
        if not getattr(fuel, "heating_value", 0.0):
            raise InputError(
                f"A Combustor's fuel is {fuel!r}. Pass a fluid with a heating_value and a chemical_exergy."
            )
        super().__init__(**specifications)
        self._fluids = fuel, flue_gas

    def build(self) -> None:
        air, fuel = self.add_inlet(), self.add_inlet("fuel_inlet", self._fluids[0])
        gas = self.add_outlet("outlet", self._fluids[1])
        self.add_pressure_loss(Stream(air, gas))
        self.efficiency = Quantity("", "Share of the heating value that is not lost", default=1.0, above=0, at_most=1)
        self.heat = Quantity("kW", "Heating value of the fuel burnt", at_least=0)
        self.lost_heat = Quantity("kW", "Heat lost through the walls", start=0.0)
        walls = self.add_heat("surroundings", self.lost_heat, self.ambient_temperature, inlet=False)

        self.equation("mass_balance", gas.mass_flow == air.mass_flow + fuel.mass_flow)
        self.equation("combustion", self.heat == fuel.mass_flow * fuel.fluid.heating_value * KJ_PER_KG)
        self.equation("heat_loss", self.lost_heat == (1 - self.efficiency) * self.heat)
        self.equation("energy_balance", air.energy + fuel.energy == gas.energy + self.lost_heat)
        self.declare(fuel=fuel, product=gas - air, loss=walls)

    def guess(self) -> None:
        air, fuel, gas = self.inlet, self.fuel_inlet, self.outlet
        released = self.efficiency.value * fuel.fluid.heating_value
        ratio = (fuel.given("mass_flow") or 0.02 * air.mass_flow.value) / air.mass_flow.value
        gas.guess(
            mass_flow=air.mass_flow.value * (1 + ratio),
            pressure=air.pressure.value * (1 - self.pressure_loss.value),
            enthalpy=(air.enthalpy.value + ratio * released) / (1 + ratio),
        )
        fuel.mass_flow.guess(ratio * air.mass_flow.value)
        self.heat.guess(fuel.mass_flow.value * fuel.fluid.heating_value)
        self.lost_heat.guess(value((1 - self.efficiency) * self.heat))
