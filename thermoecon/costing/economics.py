"""The economic frame: how investment, upkeep and purchases become a cost per year."""

from collections.abc import Iterable
from math import expm1, log1p
from typing import TYPE_CHECKING, Any

from pyomo.core import Expression
from pyomo.core.base.block import ScalarBlock
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range, pyomo_unit
from thermoecon.properties.quantity import Quantity, specify

if TYPE_CHECKING:
    from thermoecon.unit_models.ports import FlowPort
    from thermoecon.unit_models.unit import Unit

# For each basis of a price: the port's flow, the price's unit, and that flow for one hour in that unit.
_BASES = {
    "energy": ("energy", "GJ", 3.6e-3 * pyomo_unit("GJ/kW/hour")),
    "exergy": ("exergy", "GJ", 3.6e-3 * pyomo_unit("GJ/kW/hour")),
    "mass": ("mass_flow", "kg", 3600 * pyomo_unit("s/hour")),
}


def capital_recovery_factor(interest: float, life: float) -> float:
    """The fraction of an investment to repay each year, at an interest rate such as 0.08 over a life in years."""
    interest = Range.of(at_least=0, at_most=1).check("interest", Measure().number("interest", interest))
    life = Range.of(above=0).check("life", Measure("yr").number("life", life), "yr")
    return interest / -expm1(-life * log1p(interest)) if interest else 1 / life


_recovery_factor = capital_recovery_factor


class Economics(ScalarBlock):
    """A plant's economic frame. Assign it to `plant.economics`.

    annual_cost = (capital_recovery_factor + maintenance) x investment + hours x purchases per hour

    Args:
        hours: Equivalent full-load hours a year.
        interest, life: The interest rate and the years of repayment. Give these or `capital_recovery_factor`.
        maintenance: Operation and maintenance, as a fraction of the investment each year.
    """

    def __new__(cls, *_: Any, **__: Any) -> "Economics":
        return object.__new__(cls)

    def __init__(
        self,
        *,
        hours: float,
        interest: float | None = None,
        life: float | None = None,
        capital_recovery_factor: float | None = None,
        maintenance: float = 0.0,
    ) -> None:
        super().__init__(concrete=True, name="economics")
        if interest is not None and life is not None and capital_recovery_factor is None:
            capital_recovery_factor = _recovery_factor(interest, life)
        elif capital_recovery_factor is None or interest is not None or life is not None:
            raise InputError("Economics needs either interest and life, or capital_recovery_factor.")
        self.hours = Quantity("hour/yr", "Equivalent full-load hours", above=0, at_most=8784)
        self.capital_recovery_factor = Quantity(
            "1/yr", "Fraction of the investment repaid a year", at_least=0, at_most=2
        )
        self.maintenance = Quantity("1/yr", "Operation and maintenance over the investment", at_least=0, at_most=1)
        given = {"hours": hours, "capital_recovery_factor": capital_recovery_factor, "maintenance": maintenance}
        specify("economics", {name: self.component(name) for name in given}, given)
        self.purchases: list[tuple[Expr, Expr]] = []
        """Each port through which something is bought, with its cost per hour."""
        self.investment = Expression(expr=0.0)
        self.purchase_rate = Expression(expr=0.0 * pyomo_unit("1/hour"))
        self.annual_cost = Expression(expr=self.annual_charge(self.investment) + self.hours * self.purchase_rate)

    def annual_charge(self, capital: Expr) -> Expr:
        """What owning equipment of a given price costs each year."""
        return (self.capital_recovery_factor + self.maintenance) * capital

    def buy(self, port: "FlowPort", price: float | str | Expr, per: str = "energy") -> Quantity:
        """Pay for what enters the plant through a port, and return the price as a variable.

        The price is per GJ of "energy" (heat, power, or a fuel's heating value), per GJ of "exergy", or per kg of
        "mass". A text such as "30 $/MWh" is converted, and another price or an expression of prices is followed.
        """
        if per not in _BASES:
            raise unknown_name("basis of a price", per, _BASES)
        if self.parent_block() is None:
            raise InputError("Assign the Economics to plant.economics before calling buy().")
        attribute, unit, hourly = _BASES[per]
        if not hasattr(port, "is_inlet") or not hasattr(port, attribute):
            raise InputError(f"{getattr(port, 'name', port)} is no port with {per}. Pass one such as heater.reservoir.")
        if any(port is bought for bought, _ in self.purchases):
            raise InputError(f"{port.name} already has a price. Change it with fix() on what buy() returned.")
        flow = getattr(port, attribute)
        if per == "energy" and port.kind == "material" and port.fluid.heating_value:
            flow = port.mass_flow * port.fluid.heating_value_of(port.state)
        currency = self.parent_block().currency
        variable = Quantity(Measure(f"{currency}/{unit}", currency), f"Price of {port.name}")
        if not isinstance(price, NumericValue):
            price = variable.measure.number(f"The price of {port.name}", price)
        self.add_component(name := f"{port.parent_block().local_name}_{port.local_name}_price", variable)
        specify("economics", {name: variable}, {name: price})
        self.purchases.append((port, variable * flow * hourly))
        self.purchase_rate.set_value(sum(rate for _, rate in self.purchases))
        return variable

    def count(self, units: "Iterable[Unit]") -> None:
        """Make the investment the sum of these units' capital costs. The plant calls this as units come and go."""
        self.investment.set_value(sum(unit.capital_cost for unit in units))
