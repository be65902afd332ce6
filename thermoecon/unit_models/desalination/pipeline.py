"""Seawater pipes between the coast and an inland site, with a pump and a recovery turbine."""

from math import pi

from pyomo.core import log10

from thermoecon._types import Expr
from thermoecon.properties.algebra import positive_part
from thermoecon.properties.fluid import GRAVITY, KILOWATT
from thermoecon.properties.measures import pyomo_unit
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.desalination.parts import SeawaterUnit
from thermoecon.unit_models.ports import Stream
from thermoecon.unit_models.unit import Size

_VISCOSITY = 1e-6 * pyomo_unit("m**2/s")
_ACCELERATION = 9.80665 * pyomo_unit("m/s**2")
_METRES_PER_KM = 1000 * pyomo_unit("m/km")


class Pipeline(SeawaterUnit):
    """Pumps the stream `supply` up to `altitude` over a `distance`, and recovers power as `discharge` falls back.

    The units at the top take `pipeline.at_site` as their seawater. Where the fall does not overcome the friction, the
    discharge is pumped too. Losses leave as heat at ambient temperature, so both streams keep their state.
    """

    def build(self) -> None:
        self.altitude = Quantity("m", "Of the site above the sea", at_least=0, at_most=6000)
        self.distance = Quantity("km", "Length of each pipe", at_least=0)
        self.roughness = Quantity("m", "Of the pipes' walls", default=4.5e-5, at_least=0, at_most=0.01)
        self.pump_efficiency = Quantity("", "Hydraulic over electric power", default=0.8, above=0, at_most=1)
        self.turbine_efficiency = Quantity("", "Electric over hydraulic power", default=0.8, at_least=0, at_most=1)
        self.pump_power = Quantity("kW", "Of the pumps")
        self.recovered_power = Quantity("kW", "Of the recovery turbine")
        self.power = Quantity("kW", "Pumps less turbine")
        self.lost_heat = Quantity("kW", "Friction and the machines' losses")
        self.add_power("drive", self.power, inlet=True)
        self.add_heat("surroundings", self.lost_heat, self.ambient_temperature, inlet=False)
        self.at_site = self.seawater.at_elevation(self.altitude)
        self._sizes: list[Size] = []
        supply, discharge = (
            self.add_stream("supply", self.seawater, self.at_site),
            self.add_stream("discharge", self.at_site, self.seawater),
        )
        lifting = GRAVITY * supply.inlet.mass_flow * (self.altitude + self._add_pipe("supply", supply))
        falling = GRAVITY * discharge.inlet.mass_flow * (self.altitude - self._add_pipe("discharge", discharge))
        surplus = positive_part(falling / KILOWATT, 1e-2) * KILOWATT

        self.equation("pumping", self.pump_efficiency * self.pump_power == lifting + surplus - falling)
        self.equation("recovery", self.recovered_power == self.turbine_efficiency * surplus)
        self.equation("net_drive", self.power == self.pump_power - self.recovered_power)
        kept = GRAVITY * self.altitude * (supply.inlet.mass_flow - discharge.inlet.mass_flow)
        self.equation("energy_balance", self.power == kept + self.lost_heat)
        self.declare(
            fuel=[self.drive, discharge.inlet - discharge.outlet],
            product=supply.outlet - supply.inlet,
            loss=self.surroundings,
        )

    def _add_pipe(self, name: str, stream: Stream) -> Expr:
        """One pipe, sized for a velocity. Returns its loss of head by Darcy and Weisbach, with Haaland's friction."""
        inlet, outlet = stream
        diameter = Quantity("m", "Inside the pipe", above=0)
        velocity = Quantity("m/s", "In the pipe", default=1.7, above=0)
        self.add_component(f"{name}_diameter", diameter)
        self.add_component(f"{name}_velocity", velocity)
        self._sizes.append(Size(diameter, (velocity,)))
        self.pressure_links.append((inlet, outlet, None))
        density = self.seawater.density * pyomo_unit("kg/m**3")
        self.equation(f"{name}_continuity", inlet.mass_flow == density * velocity * pi / 4 * diameter**2)
        for kept in ("pressure", "enthalpy"):
            self.equation(f"{name}_same_{kept}", outlet.vars[kept] == inlet.vars[kept])
        reynolds = velocity * diameter / _VISCOSITY
        friction = (1.8 * log10((self.roughness / diameter / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
        return friction * self.distance * _METRES_PER_KM / diameter * velocity**2 / (2 * _ACCELERATION)

    def sizes(self) -> list[Size]:
        return self._sizes

    def guess(self) -> None:
        super().guess()
        for name in ("supply", "discharge"):
            flow, velocity = self.component(f"{name}_inlet").mass_flow, self.component(f"{name}_velocity")
            section = flow.value / self.seawater.density / velocity.value
            self.component(f"{name}_diameter").guess((4 / pi * section) ** 0.5)
