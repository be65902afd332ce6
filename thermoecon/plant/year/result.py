"""What a result says of its year."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from thermoecon._messages import listing, with_unit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Year:
    """How a design does over a table. The result's own figures are those of the replay on every row."""

    name: str
    """Of the table."""
    table: "pd.DataFrame"
    """For each row: its number, time and hours a year, its inputs, "solved" or "off", the results, the state of any
    store, and each product's marginal cost. `attrs["units"]` has the units."""
    running_hours: float
    periods: int
    """How many rows the design problem had."""
    is_reduced: bool
    objective_name: str = ""
    reduced_objective: float | None = None
    """On the rows of the design problem."""
    replayed_objective: float | None = None
    baseline: dict[str, float] = field(default_factory=dict)
    """After optimising: the design that is best at the design point alone or, with a store, the one that was given."""
    baseline_objective: float | None = None
    """Its objective on the rows of the design problem, or None if it cannot run in them all."""
    saving: float | None = None
    """How much better than the baseline the design for the year is."""
    baseline_remark: str = ""
    """What the baseline is, in words, and why there is no saving if there is none."""

    def conclusion(self) -> str:
        unit, name = self.table.attrs["units"].get(self.objective_name, ""), self.objective_name.replace("_", " ")
        sentences = [f"Over {self.name}, the plant runs for {with_unit(self.running_hours, 'h')} a year."]
        if self.replayed_objective is not None:
            figure = f"The {name} is {with_unit(self.replayed_objective, unit, 5)} on all {len(self.table):,} rows"
            if self.is_reduced and self.reduced_objective is not None:
                figure += (
                    f", and {with_unit(self.reduced_objective, unit, 5)} on the {self.periods} that represent them"
                )
            sentences.append(f"{figure}.")
        if self.saving is not None and self.baseline_objective is not None:
            share = f" ({self.saving / abs(self.baseline_objective):.1%})" if self.baseline_objective else ""
            units = self.table.attrs["units"]
            design = listing(
                (f"{key.replace('_', ' ')} {with_unit(number, units[key])}" for key, number in self.baseline.items()), 4
            )
            sentences.append(
                f"Designing for the year is worth {with_unit(self.saving, unit)}{share} against "
                f"{self.baseline_remark}, which has {design}."
            )
        elif self.baseline_remark:
            sentences.append(self.baseline_remark)
        return " ".join(sentences)

    def __repr__(self) -> str:
        return self.conclusion()
