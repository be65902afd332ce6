"""The result of a coherence analysis, and its conclusion in words."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd

from thermoecon._messages import listing, with_unit


@dataclass(frozen=True)
class Uncertainty:
    """The spread of the objective. The report's objective is the value that is met at the confidence level."""

    confidence: float
    expected: float
    sigma: float
    contributions: pd.DataFrame | None
    """By uncertain parameter: standard_deviation, slope (of the objective, at this design) and variance_share."""


@dataclass(frozen=True)
class CoherenceReport:
    """How far a design is from the one at which every corrected marginal cost equals the reference.

    An undefined number is NaN in a table, with the reason in its `note`, and None elsewhere.
    """

    table: pd.DataFrame
    """By design variable: value, marginal_cost, corrected_marginal_cost, divergence, verdict, slope, elasticity,
    step, optimum, note, and under uncertainty safety_factor.

    `slope` is d(objective)/d(variable), the variable's marginal value. `elasticity` is what the constraints leave of
    that, in per cent of the objective for one per cent of the variable.
    """
    standard: pd.DataFrame
    """By standard coordinate (by design variable if there are none): value, marginal_cost, corrected_marginal_cost,
    divergence, unconstrained_divergence, note, and under uncertainty safety_factor."""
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
    """The generation cost, or for a cash flow the marginal revenue, that marginal costs are compared with."""
    optimum: float | None
    """The re-optimised objective."""
    saving: float | None
    """How much better the re-optimised objective is, whether lower or higher."""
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
    maximized: bool = False
    products: pd.DataFrame | None = None
    """If anything has a price, by product: amount, price and marginal_revenue."""
    product_marginal_costs: pd.DataFrame | None = None
    """If anything has a price: the marginal cost of each product (columns) along each design variable (rows)."""
    uncertainty: Uncertainty | None = None

    def conclusion(self) -> str:
        """What to change, in which direction, and what that saves."""
        held_back = f" The best design is held back by {listing(self.bounds_reached)}." if self.bounds_reached else ""
        return self._advice() + held_back

    def _advice(self) -> str:
        name = self.objective_name.replace("_", " ")
        if self.uncertainty is not None:
            name += f" at {100 * self.uncertainty.confidence:.6g}% confidence"
        now = self._with_unit(self.objective, self.objective_name)
        if self.at_optimum:
            return f"Keep this design: no small change within its constraints improves the {name} of {now}."
        moves = self.table[self.table["verdict"] != "keep"].sort_values("elasticity", key=abs, ascending=False)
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
        outcome = (
            f"a {'gain' if self.maximized else 'saving'} of {amount}"
            if self.saving >= 0
            else f"which is worse by {amount}"
        )
        return f"{text} The best design within the constraints takes the {name} from {now} to {best}, {outcome}{share}."

    def _with_unit(self, number: float, name: str) -> str:
        return with_unit(number, self.units.get(name, ""))

    def _sections(self) -> list[pd.DataFrame]:
        frames = [self.table] + ([] if self.standard.index.equals(self.table.index) else [self.standard])
        frames = [frame if frame["note"].any() else frame.drop(columns="note") for frame in frames]
        multipliers = self.multipliers.to_frame() if len(self.multipliers) else None
        further = multipliers, self.products, self.uncertainty and self.uncertainty.contributions
        return frames + [frame for frame in further if frame is not None]

    def _footer(self) -> list[str]:
        measure = [] if self.divergence is None else [f"Divergence {self.divergence:.4g} ({self.metric} metric)."]
        if self.uncertainty is not None:
            expected, sigma = (
                self._with_unit(each, self.objective_name)
                for each in (self.uncertainty.expected, self.uncertainty.sigma)
            )
            measure.append(f"The expected value is {expected}, with a standard deviation of {sigma}.")
        return [*measure, *self.notes]

    def __repr__(self) -> str:
        tables = (frame.to_string(float_format="{:.4g}".format, na_rep="-", max_rows=60) for frame in self._sections())
        return "\n\n".join([self.conclusion(), *tables, "\n".join(self._footer())]).rstrip()

    def _repr_html_(self) -> str:
        tables = (frame.to_html(float_format="{:.4g}".format, na_rep="-", max_rows=60) for frame in self._sections())
        notes = (f"<p>{escape(line)}</p>" for line in self._footer())
        return "".join([f"<p><strong>{escape(self.conclusion())}</strong></p>", *tables, *notes])
