"""The economic frame: how investment, upkeep and purchases become a cost per year."""

from collections.abc import Iterable
from math import expm1, log1p
from typing import TYPE_CHECKING, Any

from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData, ScalarBlock
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import listing, unknown_name, with_unit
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
_NO_POWER = 1e-6
"""In kW."""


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
        """Each port through which something is bought, or the plant's net power, with its cost per hour."""
        self.investment = Expression(expr=0.0)
        self.purchase_rate = Expression(expr=0.0 * pyomo_unit("1/hour"))
        self.annual_cost = Expression(expr=self.annual_charge(self.investment) + self.hours * self.purchase_rate)

    def annual_charge(self, capital: Expr) -> Expr:
        """What owning equipment of a given price costs each year."""
        return (self.capital_recovery_factor + self.maintenance) * capital

    def buy(self, port: "FlowPort | Quantity", price: float | str | Expr, per: str = "energy") -> Quantity:
        """Pay for what enters the plant through a port, and return the price as a variable.

        `plant.net_power` in place of a port pays for all the power that the plant draws. A surplus earns nothing.

        The price is per GJ of "energy" (heat, power, or a fuel's heating value), per GJ of "exergy", or per kg of
        "mass". A text such as "30 $/MWh" is converted, and another price or an expression of prices is followed.
        """
        if per not in _BASES:
            raise unknown_name("basis of a price", per, _BASES)
        if (plant := self.parent_block()) is None:
            raise InputError("Assign the Economics to plant.economics before calling buy().")
        flow, (_, unit, hourly) = self._amount(port, per), _BASES[per]
        self._require_unpriced(port)
        variable = Quantity(Measure(f"{plant.currency}/{unit}", plant.currency), f"Price of {port.name}")
        if not isinstance(price, NumericValue):
            price = variable.measure.number(f"The price of {port.name}", price)
        owner = "drawn" if port is plant.net_power else port.parent_block().local_name
        self.add_component(name := f"{owner}_{port.local_name}_price", variable)
        specify("economics", {name: variable}, {name: price})
        self.purchases.append((port, variable * flow * hourly))
        self.purchase_rate.set_value(sum(rate for _, rate in self.purchases))
        return variable

    def _amount(self, port: Expr, per: str) -> Expr:
        """The flow that a price is paid on."""
        plant, attribute = self.parent_block(), _BASES[per][0]
        if port is plant.net_power and per != "mass":
            return (abs(port) - port) / 2
        if not hasattr(port, "is_inlet") or not hasattr(port, attribute):
            raise InputError(f"{getattr(port, 'name', port)} is no port with {per}. {_ports_to_buy(port, attribute)}")
        if per == "energy" and port.kind == "material" and port.fluid.heating_value:
            return port.mass_flow * port.fluid.heating_value_of(port.state)
        return getattr(port, attribute)

    def _require_unpriced(self, port: Expr) -> None:
        net_power = self.parent_block().net_power
        for bought, _ in self.purchases:
            if port is bought:
                raise InputError(f"{port.name} already has a price. Change it with fix() on what buy() returned.")
            if (port is net_power and _draws_power(bought)) or (bought is net_power and _draws_power(port)):
                raise InputError(
                    f"{port.name} and {bought.name} would pay twice for the same power. "
                    "Buy either plant.net_power, or each power inlet by itself."
                )

    def count(self, units: "Iterable[Unit]") -> None:
        """Make the investment the sum of these units' capital costs. The plant calls this as units come and go."""
        self.investment.set_value(sum(unit.capital_cost for unit in units))


def unpaid_power_notes(plant: BlockData) -> list[str]:
    """A warning if a solved plant with economics draws power that costs it nothing, such as that of its fans."""
    economics = plant.component("economics")
    if economics is None or any(bought is plant.net_power for bought, _ in economics.purchases):
        return []
    paid = sum(value(bought.energy) for bought, _ in economics.purchases if _draws_power(bought))
    if (unpaid := -plant.net_power.value - paid) <= _NO_POWER * max(1.0, paid):
        return []
    return [
        f"The plant draws {with_unit(unpaid, 'kW')} of power that has no price in its economics, and so is free. "
        "To pay for all of its power, use plant.economics.buy(plant.net_power, PRICE)."
    ]


def _draws_power(port: Expr) -> bool:
    return getattr(port, "kind", "") == "power" and port.is_inlet and port.partner is None


def _ports_to_buy(given: Expr, attribute: str) -> str:
    """Advice for someone who passed a unit, or one of its quantities, in place of a port."""
    unit: Expr = given if hasattr(given, "ports") else getattr(given, "parent_block", bool)()
    names = [
        port.name
        for port in getattr(unit, "ports", ())
        if hasattr(port, attribute) and (unit.is_boundary or (port.is_inlet and port.partner is None))
    ]
    if names:
        return f"Pass {listing(names, conjunction='or')}."
    return "Pass one such as source.outlet or heater.reservoir, or for electricity plant.net_power."
