"""Steam turbine with bleeds, and the throttle that governs it."""

from itertools import pairwise
from typing import Any

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.piping.valve import Valve
from thermoecon.unit_models.ports import MaterialPort, Stream, Term, guess_state
from thermoecon.unit_models.unit import Size, Unit, port_count

_FLOW_LAWS = ("stodola", "stodola-isothermal")


class SteamTurbine(Unit):
    """Sections in series, with a port `bleed_1`, `bleed_2`, ... after each but the last.

    Specify `efficiency` and the bleeds' pressures. Off design each section follows Stodola's cone law, so the bleed
    and inlet pressures float, and it loses efficiency by Patnode's law.

    Args:
        flow_law: "stodola", or "stodola-isothermal" for the form that leaves out the inlet temperature.
    """

    def __init__(self, bleeds: int = 0, *, flow_law: str = "stodola", **specifications: Any) -> None:
        super().__init__(**specifications)
        if flow_law not in _FLOW_LAWS:
            raise unknown_name("flow_law", flow_law, _FLOW_LAWS)
        self._is_isothermal = flow_law == "stodola-isothermal"
        self._count = port_count("bleeds", bleeds, least=0)

    def build(self) -> None:
        inlet, outlet = self.add_inlet(), self.add_outlet()
        self.bleeds = [self.add_outlet(f"bleed_{number + 1}") for number in range(self._count)]
        self.efficiency = Quantity("", "Isentropic, of each section at design", start=0.85, above=0, at_most=1)
        self.power = Quantity("kW", "Shaft power", at_least=0)
        self.add_power("shaft", self.power, inlet=False)
        self._sections = {
            f"_{number}" if self.bleeds else "": Stream(*ends)
            for number, ends in enumerate(pairwise([inlet, *self.bleeds, outlet]), start=1)
        }
        self._sizes: list[Size] = []
        flow, power = inlet.mass_flow, []
        for suffix, section in self._sections.items():
            power.append(self._add_section(suffix, section, flow))
            flow = flow - section.outlet.mass_flow
        self.equation("mass_balance", inlet.mass_flow == sum(port.mass_flow for port in (*self.bleeds, outlet)))
        self.equation("energy_balance", self.power == sum(power))
        self.declare(fuel=Term((inlet,), (*self.bleeds, outlet)), product=self.shaft)

    def _add_section(self, suffix: str, section: Stream, flow: Expr) -> Expr:
        """The equations of one section. Returns its power."""
        start, end = section
        ideal = self.add_isentropic_state(section, f"isentropic{suffix}")
        ratio = Quantity("", "Inlet pressure over outlet pressure", start=4.0, at_least=1)
        cone = Quantity("kPa**2", "Difference of the squared pressures at the design flow")
        self.add_component(f"pressure_ratio{suffix}", ratio)
        self.add_component(f"cone{suffix}", cone)
        self._sizes += [self.add_load(flow, suffix), Size(cone, (ratio, start.pressure))]
        self.pressure_links.append((start, end, ratio))
        load, drop = self.component(f"load{suffix}"), start.enthalpy - end.enthalpy
        efficiency = self.efficiency * (1 - (0.191 - 0.409 * load + 0.218 * load**2))
        warmth = 1.0 if self._is_isothermal else self._add_temperature_ratio(suffix, start)

        self.equation(f"expansion{suffix}", start.pressure == ratio * end.pressure)
        self.equation(f"cone_law{suffix}", start.pressure**2 - end.pressure**2 == load**2 * warmth * cone)
        self.equation(f"efficiency_relation{suffix}", drop == efficiency * (start.enthalpy - ideal.enthalpy))
        return flow * drop

    def _add_temperature_ratio(self, suffix: str, inlet: MaterialPort) -> Quantity:
        ratio = Quantity("", "Inlet temperature over that at design", default=1.0, above=0)
        at_design = Quantity("K", "Inlet temperature at the design point", start=700.0, above=0)
        self.add_component(f"temperature_ratio{suffix}", ratio)
        self.add_component(f"design_temperature{suffix}", at_design)
        self.equation(f"temperature_relation{suffix}", inlet.temperature == ratio * at_design)
        self._sizes.append(Size(at_design, (ratio,)))
        return ratio

    def sizes(self) -> list[Size]:
        return self._sizes

    def fault(self) -> str | None:
        quality = self.inlet.vars.get("quality")
        if quality is None or quality.value > 0:
            return None
        return f"it draws liquid, at {self.inlet.temperature.value:.5g} K. Heat it further, or lower its pressure"

    def guess(self) -> None:
        flow, power = self.inlet.mass_flow.value, 0.0
        for suffix, (start, end) in self._sections.items():
            ratio, ideal = self.component(f"pressure_ratio{suffix}"), self.component(f"isentropic{suffix}")
            pressure = end.given("pressure") or start.pressure.value / ratio.value
            guess_state(ideal, end.fluid, {"pressure": pressure, "entropy": start.entropy.value})
            drop = self.efficiency.value * (start.enthalpy.value - ideal.enthalpy.value)
            taken = flow if end is self.outlet else min(end.mass_flow.value, flow / 4)
            end.guess(mass_flow=taken, pressure=pressure, enthalpy=start.enthalpy.value - drop)
            ratio.guess(start.pressure.value / pressure)
            self.component(f"cone{suffix}").guess(start.pressure.value**2 - pressure**2)
            self.component(f"design_flow{suffix}").guess(flow)
            if not self._is_isothermal:
                self.component(f"design_temperature{suffix}").guess(start.temperature.value)
            flow, power = flow - taken, power + flow * drop
        self.power.guess(power)


class Throttle(Valve):
    """A turbine's governing valve: wide open at design, and off design it takes up what the turbine does not need."""

    def build(self) -> None:
        super().build()
        self.pressure_drop.fix(0.0)

    def sizes(self) -> list[Size]:
        return [Size(None, (self.pressure_drop, self.pressure_ratio))]

    def guess(self) -> None:
        if self.pressure_drop.fixed:
            self.pressure_ratio.guess(1 / max(1 - self.pressure_drop.value / self.inlet.pressure.value, 0.1))
        super().guess()
