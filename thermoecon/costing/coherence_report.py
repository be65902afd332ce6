"""The result of a coherence analysis, and its conclusion in words."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd

from thermoecon._messages import listing, with_unit


@dataclass(frozen=True)
class CoherenceReport:
    """How far a design is from the one at which every corrected marginal cost equals the reference.

    An undefined number is NaN in a table, with the reason in its `note`, and None elsewhere.
    """

    table: pd.DataFrame
    """By design variable: value, marginal_cost, corrected_marginal_cost, divergence, verdict, step, optimum, note."""
    standard: pd.DataFrame
    """By standard coordinate (by design variable if there are none): value, marginal_cost, corrected_marginal_cost,
    divergence, unconstrained_divergence, note."""
    multipliers: pd.Series
    """d(objective)/d(right-hand side) by constraint: the solver's duals at an optimum, else the projection's."""
    projected_multipliers: pd.Series
    dual_mismatch: float | None
    """At an optimum, the largest difference between the duals and the projection, relative to the gradient's terms."""
    divergence: float | None
    unconstrained_divergence: float | None
    constraint_strength: float | None
    objective: float
    reference: float | None
    """The cost that the divergence compares the marginal costs with."""
    optimum: float | None
    """The re-optimised objective."""
    saving: float | None
    at_optimum: bool
    metric: str
    dependent: dict[str, list[str]]
    """Each constraint that only repeats others, with those."""
    bounds_reached: tuple[str, ...]
    """The bounds that hold the best design back."""
    notes: tuple[str, ...]
    objective_name: str = "objective"
    units: dict[str, str] = field(default_factory=dict)
    """By name of design variable, constraint and objective, and for "marginal_cost", where they are known."""

    def conclusion(self) -> str:
        """What to change, in which direction, and what that saves."""
        held_back = f" The best design is held back by {listing(self.bounds_reached)}." if self.bounds_reached else ""
        return self._advice() + held_back

    def _advice(self) -> str:
        name = self.objective_name.replace("_", " ")
        now = self._with_unit(self.objective, self.objective_name)
        if self.at_optimum:
            return f"Keep this design: no small change within its constraints improves the {name} of {now}."
        moves = self.table[self.table["verdict"] != "keep"].sort_values("step", key=abs, ascending=False)
        advice = [
            f"{verdict} {listing(moves.index[moves['verdict'] == verdict])}" for verdict in moves["verdict"].unique()
        ]
        text = f"{'; '.join(advice)}." if advice else "bring the design within its constraints."
        text = text[0].upper() + text[1:]
        if len(moves) > 1:
            text += f" The {name} responds most to {moves.index[0]}."
        if self.saving is None or self.optimum is None:
            return f"{text} It is {now} now; the notes say why no saving is given."
        share = f" ({abs(self.saving / self.objective):.1%})" if self.objective else ""
        best, amount = (self._with_unit(number, self.objective_name) for number in (self.optimum, abs(self.saving)))
        outcome = f"a saving of {amount}" if self.saving >= 0 else f"which is worse by {amount}"
        return f"{text} The best design within the constraints takes the {name} from {now} to {best}, {outcome}{share}."

    def _with_unit(self, number: float, name: str) -> str:
        return with_unit(number, self.units.get(name, ""))

    def _sections(self) -> list[pd.DataFrame]:
        frames = [self.table] + ([] if self.standard.index.equals(self.table.index) else [self.standard])
        frames = [frame if frame["note"].any() else frame.drop(columns="note") for frame in frames]
        return frames + ([self.multipliers.to_frame()] if len(self.multipliers) else [])

    def _footer(self) -> list[str]:
        measure = [] if self.divergence is None else [f"Divergence {self.divergence:.4g} ({self.metric} metric)."]
        return [*measure, *self.notes]

    def __repr__(self) -> str:
        tables = (frame.to_string(float_format="{:.4g}".format, na_rep="-", max_rows=60) for frame in self._sections())
        return "\n\n".join([self.conclusion(), *tables, "\n".join(self._footer())]).rstrip()

    def _repr_html_(self) -> str:
        tables = (frame.to_html(float_format="{:.4g}".format, na_rep="-", max_rows=60) for frame in self._sections())
        notes = (f"<p>{escape(line)}</p>" for line in self._footer())
        return "".join([f"<p><strong>{escape(self.conclusion())}</strong></p>", *tables, *notes])
