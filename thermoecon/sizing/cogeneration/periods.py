"""The hours over which a plant is planned, each with its loads, its prices and its weight in the year."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Indices = NDArray[np.intp]
SERVICES = ("electricity", "heat", "cooling")


class Bill(NamedTuple):
    charge: float
    """What a kW of its highest purchase adds to the annual cost."""
    periods: Indices


@dataclass(frozen=True)
class Periods:
    """Loads are in kW. Prices are per kWh and include the price of carbon."""

    weight: Array
    """The hours a year that each stands for. One of no weight only has to be served."""
    electricity: Array
    heat: Array
    cooling: Array
    purchase_price: Array
    sale_price: Array
    gas_price: Array
    opens_cycle: NDArray[np.bool_]
    """True where a period does not follow the one before it, as at the start of a representative day."""
    bills: tuple[Bill, ...] = ()

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def series(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name != "bills"}

    @property
    def dearest(self) -> float:
        """The most that a kW in one period can add to the annual cost of energy."""
        price = max(abs(self.purchase_price).max(), self.gas_price.max()) * self.weight.max() or 1.0
        return float(price + max((bill.charge for bill in self.bills), default=0.0))

    def only(self, chosen: Indices) -> "Periods":
        """Some of the periods, in rising order, with the bills that lie wholly among them."""
        series = {name: values[chosen] for name, values in self.series.items()}
        series["opens_cycle"] |= np.diff(chosen, prepend=-2) != 1
        whole = (bill for bill in self.bills if np.isin(bill.periods, chosen).all())
        return Periods(
            **series, bills=tuple(Bill(each.charge, np.searchsorted(chosen, each.periods)) for each in whole)
        )

    def also_serving(self, hours: "Periods", chosen: Indices, *, billed: bool = False) -> "Periods":
        """These periods and, with no weight, some of the hours they stand for. If `billed`, those set peaks too."""
        added = replace(hours.only(chosen), weight=np.zeros(len(chosen))).series
        series = {name: np.concatenate([values, added[name]]) for name, values in self.series.items()}
        bills = (
            Bill(own.charge, np.append(own.periods, len(self) + np.flatnonzero(np.isin(chosen, real.periods) & billed)))
            for own, real in zip(self.bills, hours.bills, strict=True)
        )
        return Periods(**series, bills=tuple(bills))
