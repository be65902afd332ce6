"""Slopes along the design variables or along standard coordinates, and the marginal costs that they give."""

from dataclasses import dataclass

import numpy as np

from thermoecon._messages import listing
from thermoecon.costing.optimisation.design_space import NEGLIGIBLE, SOLVED, DesignPoint
from thermoecon.costing.optimisation.projection import dependent_rows, least_squares_multipliers
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array, Mask

NEGATIVE = "negative marginal cost"
UNMOVED = "undefined: the product does not change with it"
NO_PRODUCT = "undefined: the output is fixed"


@dataclass(frozen=True)
class Axes:
    """The slopes of the objective, the goal's terms and the active limits along one set of coordinates."""

    point: DesignPoint
    names: list[str]
    values: Array
    sizes: Array
    objective: Array
    terms: dict[str, Array]
    limits: Array

    @classmethod
    def of_design(cls, point: DesignPoint, active: ActiveSet) -> "Axes":
        names, slopes = list(point.space.design), point.output_slopes[0]
        return cls(point, names, point.design_values, point.design_sizes, slopes, point.term_slopes, active.slopes)

    def standardised(self) -> "Axes":
        """The same slopes along the standard coordinates, through the inverse of their Jacobian (equation 24)."""
        point = self.point
        names, values = list(point.space.coordinates), point.coordinate_values
        jacobian = point.output_slopes[-len(names) :] * self.sizes
        reach = np.abs(jacobian).max(axis=1)
        if tied := dependent_rows(np.where(reach[:, None] > 1e-11 * np.abs(values)[:, None], jacobian, 0.0)):
            number, others = next(iter(tied.items()))
            cause = (
                f"moves with {listing(names[each] for each in others)}" if others else "does not move with the design"
            )
            raise InputError(f"The standard coordinates are not independent: {names[number]} {cause}. Choose another.")

        def along(slopes: Array) -> Array:
            return np.linalg.solve((jacobian / reach[:, None]).T, (slopes * self.sizes).T).T / reach

        sizes = np.where(np.abs(values) > SOLVED * reach, np.abs(values), reach)
        terms = {name: along(slopes) for name, slopes in self.terms.items()}
        return Axes(point, names, values, sizes, along(self.objective), terms, along(self.limits))

    def multipliers(self, active: ActiveSet, metric: str) -> Array:
        weights = self.sizes if metric == "relative" else np.ones(len(self.sizes))
        return least_squares_multipliers(self.objective * weights, self.limits * weights, active.signs)

    def projected(self, multipliers: Array) -> Array:
        return self.objective - multipliers @ self.limits

    def marginal_costs(self, product: str = "product") -> Array:
        return self.terms.get("cost", np.nan) / self._divisor(product) + 0.0

    def corrected_costs(self, multipliers: Array) -> Array:
        """The marginal costs with the constraints, the by-products and the uncertainty allowed for."""
        level = reference_cost(self.point)
        return (np.nan if level is None else level) + self._as_cost(self.projected(multipliers))

    def safety_factors(self, multipliers: Array) -> Array:
        """The m of equation 41: what uncertainty adds to a marginal cost that is corrected for all else."""
        goal = self.point.space.goal
        allowance = self._as_cost(goal.sign * goal.coverage * self.terms["sigma"])
        certain = self.corrected_costs(multipliers) - allowance
        return allowance / np.where(np.abs(certain) > SOLVED * np.abs(allowance), certain, np.nan) + 0.0

    def remarks(self, multipliers: Array) -> list[str]:
        """For each coordinate, why its marginal cost is undefined or that it is negative."""
        if "product" not in self.terms or "cost" not in self.terms:
            return [NO_PRODUCT if "cost" in self.terms else "undefined: there is no cost"] * len(self.names)
        noise = SOLVED * abs(reference_cost(self.point) or 0.0)
        lowest = np.fmin(self.marginal_costs(), self.corrected_costs(multipliers))
        return [UNMOVED if np.isnan(cost) else NEGATIVE if cost < -noise else "" for cost in lowest]

    def _as_cost(self, slopes: Array) -> Array:
        return self.point.space.goal.weight(self.point.terms) * slopes / self._divisor("product")

    def _divisor(self, product: str) -> Array:
        """A product's slopes, with NaN for those that cannot be told from zero."""
        slopes = self.terms.get(product, np.zeros(len(self.names)))
        return np.where(_moves(slopes * self.sizes, self.point.terms.get(product, 0.0)), slopes, np.nan)


def reference_cost(point: DesignPoint) -> float | None:
    """What every corrected marginal cost equals at the optimum."""
    goal = point.space.goal
    return marginal_revenue(point, "product", "price") if goal.kind == "cash_flow" else goal.average_cost(point.terms)


def marginal_revenue(point: DesignPoint, amount: str, price: str) -> float:
    """V + V' P. On a demand curve the price's slopes are V' times the amount's, along every design variable."""
    along_amount, along_price = (point.term_slopes[name] * point.design_sizes for name in (amount, price))
    if not _moves(along_amount, point.terms[amount]).any():
        return point.terms[price]
    return point.terms[price] + point.terms[amount] * float(along_price @ along_amount / (along_amount @ along_amount))


def _moves(effects: Array, amount: float) -> Mask:
    return np.abs(effects) > NEGLIGIBLE * max(abs(amount), np.abs(effects).max())
