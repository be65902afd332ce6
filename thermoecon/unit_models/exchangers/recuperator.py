"""Recuperator."""

from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.exchangers.heat_exchanger import HeatExchanger
from thermoecon.unit_models.unit import Size


class Recuperator(HeatExchanger):
    """Preheats compressed air (`cold`) with a turbine's exhaust (`hot`). `coefficient` turns its UA into an `area`.

    Specify what a HeatExchanger takes, or the `area`.
    """

    def build(self) -> None:
        super().build()
        self.coefficient = Quantity("kW/m**2/K", "Overall heat-transfer coefficient", default=0.018, above=0)
        self.area = Quantity("m**2", "Heat-transfer area", above=0)
        self.equation("surface", self.ua == self.coefficient * self.area)

    def guess_inside(self) -> None:
        super().guess_inside()
        self.area.guess(self.ua.value / self.coefficient.value)

    def given_ua(self) -> float | None:
        return self.coefficient.value * self.area.value if self.area.fixed else super().given_ua()

    def sizes(self) -> list[Size]:
        return [Size(self.area, (self.ua, *size.specifications)) for size in super().sizes()]
