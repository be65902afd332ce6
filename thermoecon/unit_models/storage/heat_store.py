"""A hot and a cold tank of a liquid."""

from collections.abc import Callable, Mapping
from typing import Any

from pyomo.core import Block, value

from thermoecon._types import Expr
from thermoecon.properties.fluid import KILOWATT
from thermoecon.properties.measures import pyomo_unit
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.ports import FlowPort, HeatPort, MaterialPort
from thermoecon.unit_models.unit import Size, Unit

Test = Callable[[Mapping[str, Any]], bool]
_SECONDS = 3600 * pyomo_unit("s/hour")
_HOURS = 24 * pyomo_unit("hour/day")
_KILOJOULES = 3600 * pyomo_unit("kJ/kWh")


class Inventory(HeatPort):
    """The energy and exergy that go into the tanks' content. Both are negative while the store empties."""

    def __init__(self, energy: Expr, exergy: Expr, temperature: Expr) -> None:
        FlowPort.__init__(self, {"heat": energy, "temperature": temperature}, False, energy, exergy)


class HeatStore(Unit):
    """Two well-mixed tanks. `charge` takes hot liquid in and gives cold out, and `discharge` the other way round.

    Specify `capacity`, `hours` or `mass`, and the flow around each of the two loops. In a single solve both loops run,
    and the tanks are at the temperatures at which they would settle. Over a table, the level and both temperatures
    carry from row to row, and each loop runs for a share of each row.
    """

    def build(self) -> None:
        charge, discharge = self.add_stream("charge"), self.add_stream("discharge")
        hot, cold = discharge.outlet, charge.outlet
        self.capacity = Quantity("kWh", "Heat held between empty and full, at the design temperatures", above=0)
        self.hours = Quantity("hour", "For which a full store gives the design discharge", start=6.0, above=0)
        self.mass = Quantity("kg", "Liquid that moves from tank to tank", start=1e6, above=0)
        self.heel = Quantity("", "Liquid that stays in each tank, over the mass", default=0.05, above=0, at_most=1)
        self.loss_rate = Quantity("1/day", "Share of a tank's heat above ambient that is lost", default=0.0, at_least=0)
        self.heat_loss = Quantity("kW", "Of both tanks", start=0.0)
        self.pressure = Quantity("kPa", "In both tanks", default=101.325, above=0)
        self.level = Quantity("", "From empty to full, at the start of a series", default=0.0, at_least=0, at_most=1)
        self.filling = Quantity("1/hour", "Rise of the level", start=0.0)
        self.design_span = Quantity("kJ/kg", "Hot less cold enthalpy at the design point", start=400.0, above=0)
        self.span_ratio = Quantity("", "Hot less cold enthalpy, over that at design", default=1.0, above=0)
        self._flow_size = self.add_load(hot.mass_flow)
        self.stop_tests: dict[str, list[Test]] = {"charge": [], "discharge": []}

        # What a table changes from row to row. A single solve is a step that lasts for ever.
        self.step = step = Block()
        step.pace = Quantity("1/hour", "One over the length of the row", default=0.0, at_least=0)
        step.charging = Quantity("", "Share of the row in which the charge loop runs", default=1.0, at_least=0)
        step.discharging = Quantity("", "Share of the row in which the discharge loop runs", default=1.0, at_least=0)
        step.hot_enthalpy = Quantity("kJ/kg", "Of the hot tank at the start of the row", default=0.0)
        step.cold_enthalpy = Quantity("kJ/kg", "Of the cold tank at the start of the row", default=0.0)

        span = hot.enthalpy - cold.enthalpy
        heat_capacity = span / (hot.temperature - cold.temperature)
        net_flow = step.charging * cold.mass_flow - step.discharging * hot.mass_flow
        self.equation("span_relation", span == self.span_ratio * self.design_span)
        self.equation("capacity_relation", self.capacity * _KILOJOULES == self.mass * self.design_span)
        self.equation("hours_relation", self.mass == self.hours * self.design_flow * _SECONDS)
        self.equation("mass_balance", self.filling * self.mass == net_flow * _SECONDS)
        hot_energy, hot_exergy = self._add_tank("hot", charge.inlet, hot, self.level, step.charging, heat_capacity)
        cold_energy, cold_exergy = self._add_tank(
            "cold", discharge.inlet, cold, 1 - self.level, step.discharging, heat_capacity
        )
        self.equation("total_loss", self.heat_loss == self.hot_loss + self.cold_loss)
        self._add_port("stored", Inventory(hot_energy + cold_energy, hot_exergy + cold_exergy, hot.temperature))
        self.declare(
            fuel=charge.inlet - cold,
            product=[hot - discharge.inlet, self.stored],
            loss=[self.hot_wall, self.cold_wall],
        )

    def _add_tank(
        self, name: str, inlet: MaterialPort, tank: MaterialPort, share: Expr, running: Expr, heat_capacity: Expr
    ) -> tuple[Expr, Expr]:
        """One tank, whose state is that of its outlet. Returns the rates at which its energy and exergy grow."""
        self.add_component(f"{name}_loss", loss := Quantity("kW", f"Heat that the {name} tank loses", start=0.0))
        self.add_heat(f"{name}_wall", loss, tank.temperature, inlet=False)
        content, ambient = self.mass * (self.heel + share), self.ambient_temperature
        warming = content * (tank.enthalpy - self.step.component(f"{name}_enthalpy")) * self.step.pace / _SECONDS
        brought = inlet.mass_flow * (inlet.enthalpy - tank.enthalpy)
        above_ambient = content * heat_capacity * (tank.temperature - ambient)

        self.equation(f"{name}_pressure", tank.pressure == self.pressure)
        self.equation(f"{name}_heat_loss", loss == self.loss_rate * above_ambient / (_HOURS * _SECONDS))
        self.equation(f"{name}_energy_balance", warming == running * brought - loss)
        gain = (inlet.mass_flow - tank.mass_flow) * tank.state.specific_exergy
        return inlet.energy - tank.energy - loss, gain + (brought - loss) * (1 - ambient / tank.temperature)

    @property
    def hot(self) -> MaterialPort:
        """The hot tank's outlet, which has its state."""
        return self.discharge_outlet

    @property
    def cold(self) -> MaterialPort:
        return self.charge_outlet

    def stop_charging_when(self, test: Test) -> None:
        """Over a table, the charge loop stands still in each row of whose inputs, by name, `test` is true."""
        self.stop_tests["charge"].append(test)

    def stop_discharging_when(self, test: Test) -> None:
        """Like `stop_charging_when`, for the discharge loop."""
        self.stop_tests["discharge"].append(test)

    def sizes(self) -> list[Size]:
        return [self._flow_size, Size(self.design_span, (self.span_ratio,))]

    def implied_pressures(self) -> list[tuple[MaterialPort, float]]:
        return [(port, self.pressure.value) for port in (self.hot, self.cold)]

    def guess(self) -> None:
        hot = self.charge_inlet.temperature.value
        cold = min(self.discharge_inlet.temperature.value, hot - 10)
        for tank, returning, temperature in (
            (self.hot, self.discharge_inlet, hot),
            (self.cold, self.charge_inlet, cold),
        ):
            tank.guess(returning, pressure=self.pressure.value, temperature=temperature)
        self.design_flow.guess(self.hot.mass_flow.value)
        self.design_span.guess(self.hot.enthalpy.value - self.cold.enthalpy.value)
        if self.capacity.fixed:
            self.mass.guess(3600 * self.capacity.value / self.design_span.value)
        else:
            self.mass.guess(3600 * self.hours.value * self.design_flow.value)
        self.capacity.guess(self.mass.value * self.design_span.value / 3600)
        self.hours.guess(self.mass.value / (3600 * self.design_flow.value))

    def fault(self) -> str | None:
        for inlet in (self.charge_inlet, self.discharge_inlet):
            if inlet.pressure.value < self.pressure.value * (1 - 1e-7):
                return (
                    f"{inlet.local_name} arrives at {inlet.pressure.value:.6g} kPa, below the "
                    f"{self.pressure.value:.6g} kPa in the tanks. Add a Pump to the loop"
                )
        quality = self.hot.vars.get("quality")
        if quality is not None and quality.value > 0:
            return f"the hot tank boils at {self.hot.temperature.value:.5g} K. Raise the store's pressure"
        return None

    def note(self) -> str | None:
        if self.step.pace.value:
            return None
        drawn = -value(self.stored.exergy / KILOWATT)
        is_emptying = drawn > 0.01 * value(self.exergy_fuel / KILOWATT)
        free = f", and the {drawn:.4g} kW of exergy that come out of the tanks cost nothing" if is_emptying else ""
        return f"a single solve has both loops running and follows no level{free}. For costs, analyse it over a table"
