"""The result of a coherence analysis, and its conclusion in words."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd

from thermoecon._messages import with_unit
from thermoecon.costing.coherence.conclusion import conclusion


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
    step, optimum, note, cost_of_keeping, remark, and under uncertainty safety_factor.

    `slope` is d(objective)/d(variable), the variable's marginal value. `elasticity` is what the constraints leave of
    that, in per cent of the objective for one per cent of the variable. `cost_of_keeping` is how much worse the best
    objective is with the variable held where it is. `remark` says why that is missing, or that the verdict, which is
    local, leads away from the optimum.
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
    demand: str | None = None
    """The fixed demand that the marginal costs are those of."""
    sized_by: str | None = None
    """The flow that is one more design variable for that purpose, and the last row of `standard`."""
    is_estimated: bool = False
    """Whether the costs of keeping come from the KKT system, as they do on a large model."""
    violated: tuple[str, ...] = ()
    """The constraints and bounds that this design does not meet."""
    dropped: dict[str, str] = field(default_factory=dict)
    """The units that the best design does without: by name, what each is."""

    def conclusion(self) -> str:
        """The changes that matter most, each with its worth, and what the best design saves."""
        return conclusion(self)

    def _with_unit(self, number: float, name: str) -> str:
        return with_unit(number, self.units.get(name, ""))

    def _sections(self) -> list[pd.DataFrame]:
        frames = [self.table] + ([] if self.standard.index.equals(self.table.index) else [self.standard])
        if self.sized_by is not None:
            frames[0] = self.table.drop(columns=["marginal_cost", "corrected_marginal_cost", "divergence"])
        frames = [frame.drop(columns=["note", "remark"], errors="ignore") for frame in frames]  # the notes have them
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
