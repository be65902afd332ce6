"""The condenser after the last effect."""

from pyomo.core import value

from thermoecon.unit_models.desalination.parts import Bundle, SeawaterUnit, condensate_enthalpy
from thermoecon.unit_models.unit import Size


class EndCondenser(SeawaterUnit):
    """Condenses the last vapour against the seawater `intake`, and adds it to the distillate in `water_outlet`.

    Specify `approach`, `rise` or the intake's outlet temperature. It then draws the seawater that it needs.
    """

    def build(self) -> None:
        intake = self.add_stream("intake", self.seawater)
        vapour = self.add_inlet("vapour_inlet", self.distillate)
        distillate = self.add_inlet("distillate_inlet", self.distillate)
        water = self.add_outlet("water_outlet", self.distillate)
        self.tubes = Bundle(self, "", intake, vapour)

        self.equation("condensation", self.heat == vapour.mass_flow * (vapour.enthalpy - condensate_enthalpy(vapour)))
        self.equation("mass_balance", water.mass_flow == vapour.mass_flow + distillate.mass_flow)
        self.equation("energy_balance", water.energy + self.heat == vapour.energy + distillate.energy)
        self.equation("saturated_water", water.quality == 0)
        self.declare(fuel=vapour + distillate - water, product=intake.outlet - intake.inlet)

    def sizes(self) -> list[Size]:
        return [self.tubes.size]

    def guess(self) -> None:
        (cold, warm), vapour = self.intake, self.vapour_inlet
        flow = vapour.mass_flow.value + self.distillate_inlet.mass_flow.value
        self.water_outlet.guess(vapour, mass_flow=flow, quality=0.0)
        warm.guess(cold, temperature=max(value(vapour.saturation_temperature) - 4, cold.temperature.value + 1))
        heat = vapour.mass_flow.value * (vapour.enthalpy.value - self.water_outlet.enthalpy.value)
        warm.demand(heat / (warm.enthalpy.value - cold.enthalpy.value))
        self.tubes.guess()
