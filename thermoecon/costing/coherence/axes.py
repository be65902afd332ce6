"""Slopes along the design variables or along standard coordinates, and the marginal costs that they give."""

from dataclasses import dataclass, replace

import numpy as np

from thermoecon._messages import listing
from thermoecon.costing.optimisation.design_space import NEGLIGIBLE, SOLVED, DesignPoint
from thermoecon.costing.optimisation.projection import dependent_rows, least_squares_multipliers
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array, Mask

ROUNDING = 1e-10
"""An elasticity that is only rounding, even away from an optimum."""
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
    signs: Array
    """Those of the limits' multipliers, as in `ActiveSet`."""
    amounts: dict[str, float]
    """The values of the terms."""
    coordinates: dict[str, tuple[float, Array]]
    """The value and the slopes of each standard coordinate."""
    demand_shares: Array | None = None
    """Where a demand stands for the product: how much of each limit's multiplier is the demand's."""

    @classmethod
    def of_design(cls, point: DesignPoint, active: ActiveSet) -> "Axes":
        standard = zip(point.coordinate_values.tolist(), point.output_slopes[1 + len(point.terms) :], strict=True)
        return cls(
            point,
            list(point.space.design),
            point.design_values,
            point.design_sizes,
            point.output_slopes[0],
            point.term_slopes,
            active.slopes,
            active.signs,
            point.terms,
            dict(zip(point.space.coordinates, standard, strict=True)),
        )

    def standardised(self) -> "Axes":
        """The same slopes along the standard coordinates, through the inverse of their Jacobian (equation 24)."""
        if not self.coordinates:
            return self
        names = list(self.coordinates)
        values, jacobian = map(np.array, zip(*self.coordinates.values(), strict=True))
        jacobian = jacobian * self.sizes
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
        objective, limits = along(self.objective), along(self.limits)
        return replace(
            self,
            names=names,
            values=values,
            sizes=sizes,
            objective=objective,
            terms=terms,
            limits=limits,
            coordinates={},
        )

    def multipliers(self, metric: str) -> Array:
        weights = self.sizes if metric == "relative" else np.ones(len(self.sizes))
        return least_squares_multipliers(self.objective * weights, self.limits * weights, self.signs)

    def with_duals(self, duals: Array) -> Array:
        """The multipliers from the solver's duals. That of a fixed demand follows from the slope along the flow."""
        if len(duals) == len(self.limits):
            return duals
        return np.append((self.objective[-1] - duals @ self.limits[1:, -1]) / self.limits[0, -1], duals)

    def reference(self, multipliers: Array) -> float | None:
        """What every corrected marginal cost equals at the optimum."""
        if self.demand_shares is not None:
            return float(multipliers @ self.demand_shares)
        goal = self.point.space.goal
        if goal.kind == "cash_flow":
            return marginal_revenue(self, "product", "price")
        return goal.average_cost(self.amounts)

    def projected(self, multipliers: Array) -> Array:
        return self.objective - multipliers @ self.limits

    def marginal_costs(self, product: str = "product") -> Array:
        slopes = self.terms.get("cost", np.nan)
        is_rounding = np.abs(slopes * self.sizes) <= ROUNDING * abs(self.amounts.get("cost", 0.0))
        return np.where(is_rounding, 0.0, slopes) / self._divisor(product) + 0.0

    def corrected_costs(self, multipliers: Array) -> Array:
        """The marginal costs with the constraints, the by-products and the uncertainty allowed for."""
        level = self.reference(multipliers)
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
        noise = SOLVED * abs(self.reference(multipliers) or 0.0)
        lowest = np.fmin(self.marginal_costs(), self.corrected_costs(multipliers))
        return [UNMOVED if np.isnan(cost) else NEGATIVE if cost < -noise else "" for cost in lowest]

    def _as_cost(self, slopes: Array) -> Array:
        return self.point.space.goal.weight(self.point.terms) * slopes / self._divisor("product")

    def _divisor(self, product: str) -> Array:
        """A product's slopes, with NaN for those that cannot be told from zero."""
        slopes = self.terms.get(product, np.zeros(len(self.names)))
        return np.where(moves_with(slopes * self.sizes, self.amounts.get(product, 0.0)), slopes, np.nan)


def marginal_revenue(axes: Axes, amount: str, price: str) -> float:
    """V + V' P. On a demand curve the price's slopes are V' times the amount's, along every axis."""
    along_amount, along_price = (axes.terms[name] * axes.sizes for name in (amount, price))
    if not moves_with(along_amount, axes.amounts[amount]).any():
        return axes.amounts[price]
    return axes.amounts[price] + axes.amounts[amount] * float(
        along_price @ along_amount / (along_amount @ along_amount)
    )


def moves_with(effects: Array, amount: float) -> Mask:
    """Which effects on an amount can be told from zero."""
    return np.abs(effects) > NEGLIGIBLE * max(abs(amount), np.abs(effects).max())
