"""A heat exchanger reduced to a conductance between two temperatures."""

from typing import Any

from pyomo.core import value

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE
from thermoecon.properties.quantity import Quantity
from thermoecon.unit_models.unit import Unit

LAWS = ("newton", "radiative", "dulong-petit")


def driving_difference(law: str, hot: Expr, difference: Expr, reference: Expr) -> Expr:
    if law == "radiative":
        cold = hot - difference
        return difference * (hot + cold) * (hot**2 + cold**2) / reference**3
    return difference if law == "newton" else reference * (difference / reference) ** 1.25


class Conductance(Unit):
    """heat = duty x conductance x a driving difference, which by `law` is

    - "newton": T_hot - T_cold
    - "radiative": (T_hot^4 - T_cold^4) / T_ref^3
    - "dulong-petit": (T_hot - T_cold)^1.25 / T_ref^0.25

    With `reference_temperature` at its default of 1 K, the conductance is numerically the law's own coefficient.
    """

    def __init__(self, law: str = "newton", **specifications: Any) -> None:
        if law not in LAWS:
            raise unknown_name("heat-transfer law", law, LAWS)
        super().__init__(**specifications)
        self.law = law

    def build(self) -> None:
        self.conductance = Quantity("kW/K", "Heat flow for each kelvin of driving difference", above=0)
        self.duty = Quantity("", "Time in use over the time that heat flows are averaged over", default=1.0, above=0)
        self.heat = Quantity("kW", "Heat transferred", at_least=0)
        self.hot_temperature = hot = Quantity("K", "Temperature of the hot side", start=500.0, above=0)
        self.cold_temperature = cold = Quantity("K", "Temperature of the cold side", start=450.0, above=0)
        self.difference = Quantity(TEMPERATURE_DIFFERENCE, "Hot side less cold side", start=50.0, at_least=0)
        self.reference_temperature = reference = Quantity("K", "T_ref of a nonlinear law", default=1.0, above=0)
        inlet = self.add_heat("inlet", self.heat, hot, inlet=True)
        outlet = self.add_heat("outlet", self.heat, cold, inlet=False)

        self.transfer = self.duty * self.conductance * driving_difference(self.law, hot, self.difference, reference)
        self.equation("temperature_difference", self.difference == hot - cold)
        self.equation("heat_transfer", self.transfer == self.heat)
        self.declare(fuel=inlet, product=outlet)

    def guess(self) -> None:
        hot = self.hot_temperature.value
        self.cold_temperature.guess(self.outlet.given("temperature") or 0.99 * hot)
        self.difference.guess(max(hot - self.cold_temperature.value, 1e-3 * hot))
        self.heat.guess(value(self.transfer))
