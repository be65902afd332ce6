"""Where distillate leaves the plant as a product."""

from thermoecon.properties.measures import pyomo_unit
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.desalination.parts import SeawaterUnit
from thermoecon.unit_models.ports import ChemicalExergy

_DENSITY = 1000 * pyomo_unit("kg/m**3")


class FreshWater(SeawaterUnit):
    """Takes the distillate. Its chemical exergy is the product; its warmth and its height are wasted."""

    is_boundary = True

    def build(self) -> None:
        inlet = self.add_inlet(fluid=self.distillate)
        self.volume_flow = Quantity("m**3/s", "At 1000 kg/m3", at_least=0)
        self.equation("volume", inlet.mass_flow == _DENSITY * self.volume_flow)
        self.declare(fuel=inlet, product=ChemicalExergy((inlet,)))
        self.exergy_loss.set_value(self.exergy_fuel - self.exergy_product)
