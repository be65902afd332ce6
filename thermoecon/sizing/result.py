"""What a sizing gives."""

from dataclasses import dataclass
from html import escape
from math import isnan
from typing import Any

import pandas as pd

from thermoecon._messages import counted, listing, unknown_name, with_unit
from thermoecon.sizing.inputs.prime_movers import KINDS

_NOUNS = {"absorption": "absorption chiller"}


@dataclass(frozen=True, repr=False)
class Sizing:
    """What to buy, how to run it and what it saves. `sizing["name"]` reads a result or an input."""

    status: str
    """Either "optimal", "solved" (the sizes were given, or nothing is proven), "time_limit" or "interrupted"."""
    loads: str
    """The name of their source."""
    method: str
    inputs: dict[str, Any]
    results: dict[str, float]
    units: dict[str, str]
    equipment: pd.DataFrame
    comparison: pd.DataFrame
    """The year's costs, energy and CO2, beside those of the conventional plant."""
    coherence: pd.DataFrame
    """Each capacity's annual price, the value of a kW more and of a kW less, and a verdict."""
    saving: float
    """What the best sizes would save a year against these."""
    dispatch: pd.DataFrame
    """Every hour's loads, flows and marginal costs."""
    exergy: pd.DataFrame
    cases: pd.DataFrame | None
    disposal_sweep: pd.DataFrame | None
    notes: tuple[str, ...]
    plant: str = "cogeneration"
    columns: pd.DataFrame | None = None
    """For each load, the columns that it was read from, their unit, its annual total and its peak."""
    prime_mover: str = "paper"
    """The kind that the `gas_turbine` figures describe: "paper", "engine", "microturbine" or "gas-turbine"."""

    def __getitem__(self, name: str) -> Any:
        values = self.inputs | self.results
        if name not in values:
            raise unknown_name("result", name, values)
        return values[name]

    def reading(self) -> str:
        """Which column became which load. Every report opens with it."""
        if self.columns is None:
            return ""
        parts = (
            f"{name} is {row['column']} in {row['unit']}, {with_unit(row['annual_total'], 'MWh')} a year with a peak "
            f"of {with_unit(row['peak'], 'kW')}"
            if row["column"]
            else f"{name} has no column"
            for name, row in self.columns.iterrows()
        )
        return f"In {self.loads}, {'; '.join(parts)}."

    def conclusion(self) -> str:
        return " ".join(filter(None, (self._purchase(), self._economy(), self._shortfall(), self._certainty())))

    def _money(self, amount: float) -> str:
        return f"{amount:,.0f} {self.inputs['currency']}"

    def _purchase(self) -> str:
        items = []
        nouns = _NOUNS | ({"gas_turbine": KINDS[self.prime_mover].noun} if self.prime_mover in KINDS else {})
        for name, row in (
            self.equipment[self.equipment["capacity"] > 0].drop("recovery_boiler", errors="ignore").iterrows()
        ):
            noun = counted(row["units"], nouns.get(name, name.replace("_", " ")))
            items.append(f"{noun} of {with_unit(row['unit_size'], row['unit'], 2)}")
        has_turbine, bought = self.results["gas_turbine_capacity"] > 0, listing(items) or "nothing"
        if self.method == "given":
            return f"The given plant has {bought}."
        none = "Build no turbine" + (" or engine" if self.inputs.get("prime_mover") in ("best", "engine") else "")
        return f"Buy {bought}." if has_turbine else f"{none}. Buy {bought}."

    def _economy(self) -> str:
        saving, reference, payback = (
            self.results[name] for name in ("annual_saving", "conventional_annual_cost", "payback")
        )
        share = f" ({abs(saving) / reference:.1%})" if reference > 0 else ""
        difference = f"{self._money(abs(saving))}{share} {'less' if saving >= 0 else 'more'} than"
        text = f"It costs {self._money(self.results['annual_cost'])} a year, "
        text += f"{difference if abs(saving) >= 0.5 else 'the same as'} the conventional plant"
        if payback > 0:
            text += f", and pays back its extra investment in {payback:.1f} years"
        if self.saving >= max(0.5, 1e-4 * abs(self.results["annual_cost"])):
            text += f". The best sizes would save {self._money(self.saving)} a year against it"
        return text + "."

    def _shortfall(self) -> str:
        if not (hours := int(self.results["unmet_hours"])):
            return "It serves every hour."
        return f"It falls short of heat or cooling in {counted(hours, 'hour')}, and what is missing is not in its cost."

    def _certainty(self) -> str:
        gap = self.results["optimality_gap"]
        if self.status in ("time_limit", "interrupted"):
            proof = "nothing is proven" if isnan(gap) else f"a plant up to {gap:.2%} cheaper may exist"
            return f"The search {'ran out of time' if self.status == 'time_limit' else 'was interrupted'}: {proof}."
        return ""

    def __repr__(self) -> str:
        table = self.coherence.to_string(float_format="{:.1f}".format)
        return "\n\n".join(filter(None, [self.reading(), self.conclusion(), table, *self.notes]))

    def _repr_html_(self) -> str:
        texts = self.reading(), self.conclusion(), *self.notes
        reading, conclusion, *notes = (f"<p>{escape(text)}</p>" for text in texts)
        return reading + conclusion + self.coherence.to_html(float_format="{:.1f}".format) + "".join(notes)
