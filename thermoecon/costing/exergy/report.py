"""The result of exergy costing, and its conclusion in words."""

from dataclasses import dataclass
from html import escape

import pandas as pd

from thermoecon._messages import listing, with_unit

_HEADLINE_COLUMNS = (
    "role",
    "destruction",
    "exergy_efficiency",
    "product_exergy_cost",
    "product_cost",
    "destruction_cost_rate",
    "capital_cost_rate",
    "exergoeconomic_factor",
)


@dataclass(frozen=True)
class ExergyCosts:
    """Where a plant's exergy and money go. Each table has its units in `attrs["units"]`, and NaN where undefined.

    Columns of money are absent if the plant has no economics.
    """

    products: pd.DataFrame
    """exergy, exergy_cost, unit_exergy_cost, cost_rate, unit_cost, mass_flow and cost_per_mass."""
    resources: pd.DataFrame
    """exergy, cost_rate and unit_cost."""
    wastes: pd.DataFrame
    """The exergy that leaves the plant unused."""
    streams: pd.DataFrame
    """Every flow of material, heat or power: its exergy with the parts of that, and its costs."""
    units: pd.DataFrame
    """Each unit's role, exergy account, efficiencies, costs and exergoeconomic indicators."""
    composition: pd.DataFrame | None
    """The percentage of each product's cost in money (columns) that comes from each resource, capital cost or fee."""
    exergy_composition: pd.DataFrame
    """The percentage of each product's exergy cost that comes from each resource."""
    exergy_input: float
    """In kW, as are the next three, which add up to it."""
    exergy_products: float
    exergy_destroyed: float
    exergy_wasted: float
    notes: tuple[str, ...]

    @property
    def second_law_efficiency(self) -> float:
        """The fraction of the input that is not destroyed."""
        return 1 - self.exergy_destroyed / self.exergy_input

    @property
    def exergy_efficiency(self) -> float:
        """The fraction of the input that is in the products."""
        return self.exergy_products / self.exergy_input

    def conclusion(self) -> str:
        """What the products cost, and which unit to look at first."""
        delivered = self.products[self.products["exergy"] > 0]
        prices = listing(f"{name} {self._price(name)}" for name in delivered.index)
        text = (
            f"The products cost: {prices}. Of {with_unit(self.exergy_input, 'kW')} of exergy, "
            f"{self.exergy_efficiency:.1%} reaches them, {self.exergy_destroyed / self.exergy_input:.1%} is destroyed "
            f"and {self.exergy_wasted / self.exergy_input:.1%} is wasted."
        )
        if self.exergy_destroyed > 0:
            destruction = self.units["destruction"]
            share = destruction.max() / self.exergy_destroyed
            text += f" The largest destruction, {share:.0%} of it, is in {destruction.idxmax()}."
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name."""
        names = ("products", "resources", "wastes", "units", "streams", "composition", "exergy_composition")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _price(self, product: str) -> str:
        row, units = self.products.loc[product], self.products.attrs["units"]
        in_exergy = f"{row['unit_exergy_cost']:.4g} kW of resources per kW"
        if self.composition is None:
            return in_exergy
        return f"{with_unit(row['unit_cost'], units['unit_cost'])} ({in_exergy})"

    def _sections(self) -> list[pd.DataFrame]:
        """The tables that are printed, with each column's unit under its name."""
        composition = self.exergy_composition if self.composition is None else self.composition
        sections = []
        for table in (self.products, self.units.filter(_HEADLINE_COLUMNS), composition):
            shown, units = table.dropna(axis="columns", how="all"), table.attrs["units"]
            headings = [(*_two_lines(name, table is not composition), units.get(name, "")) for name in shown.columns]
            if headings:
                sections.append(shown.set_axis(pd.MultiIndex.from_tuples(headings), axis="columns"))
        return sections

    def __repr__(self) -> str:
        tables = (
            table.to_string(float_format=_number, na_rep="-", sparsify=False, max_rows=80) for table in self._sections()
        )
        return "\n\n".join([self.conclusion(), *tables, "\n".join(self.notes)]).rstrip()

    def _repr_html_(self) -> str:
        tables = (table.to_html(float_format=_number, na_rep="-", sparsify=False) for table in self._sections())
        notes = (f"<p>{escape(note)}</p>" for note in self.notes)
        return "".join([f"<p><strong>{escape(self.conclusion())}</strong></p>", *tables, *notes])


def _two_lines(name: str, may_break: bool) -> tuple[str, ...]:
    """A heading broken at its last underscore, which keeps a table narrow enough for a terminal."""
    return name.rpartition("_")[::2] if may_break else (name,)


def _number(number: float) -> str:
    return with_unit(number, "")
