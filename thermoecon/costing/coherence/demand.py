"""A fixed demand as the paper treats a held production: a constraint, with a flow as one more design variable."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.constraint import ConstraintData

from thermoecon._messages import listing
from thermoecon._types import Expr
from thermoecon.costing.coherence.axes import Axes, moves_with
from thermoecon.costing.coherence.givens import Tangent
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Array

_LEAST_RESPONSE, _CLEAR_RESPONSE = 1e-3, 0.2
"""The elasticities with the demand that a flow needs to set the plant's size, and to be preferred."""
_GIVENS_AT_ONCE = 200

Flows = Iterable[Mapping[str, Expr]]
"""Groups of flows by name, the likeliest first. A later group is tried only if no flow of an earlier one will do."""


@dataclass(frozen=True, eq=False)
class Demand:
    name: str
    amount: Expr
    given: Expr | ConstraintData = None
    """The fixed value or the equation that sets the amount. None if a restriction holds it."""
    flow_name: str | None = None
    flow: Expr = None
    factor: float = 1.0
    """Converts a marginal cost from the cost's unit over the amount's to the unit in which it is shown."""

    def axes(self, design: Axes, active: ActiveSet) -> Axes:
        """The design variables and the flow, with the demand as the first limit."""
        point = design.point
        if self.given is None:
            amount, slopes = (each[0] for each in Tangent(point).of([self.amount]))
            return self._with_product(design, amount, slopes)
        tangent, count = Tangent(point, [self.given]), len(design.names)
        (amount, flow), (amount_slopes, flow_slopes) = tangent.of([self.amount, self.flow])

        def along(slopes: Array) -> Array:
            """From the design at a fixed demand and the demand, to the design at a fixed flow and the flow."""
            by_flow = slopes[..., count:] / flow_slopes[count]
            return np.concatenate([slopes[..., :count] - by_flow * flow_slopes[:count], by_flow], axis=-1)

        outputs = along(tangent.of_outputs())
        limits = np.hstack([design.limits, tangent.of_limits(active.rows, active.columns)])
        coordinates = dict(zip(point.space.coordinates, outputs[1 + len(design.terms) :], strict=True))
        name = str(self.flow_name)
        widened = Axes(
            point,
            [*design.names, name],
            np.append(design.values, flow),
            np.append(design.sizes, abs(flow)),
            outputs[0],
            dict(zip(design.terms, outputs[1:], strict=False)),
            along(np.vstack([amount_slopes, limits])),
            np.append(0.0, design.signs),
            design.amounts,
            {key: (design.coordinates[key][0], slopes) for key, slopes in coordinates.items()}
            | ({name: (flow, np.eye(count + 1)[count])} if coordinates else {}),
        )
        return self._with_product(widened, amount, widened.limits[0])

    def _with_product(self, axes: Axes, amount: float, slopes: Array) -> Axes:
        """A plain cost has no product of its own, so the demand is one, and its multiplier is the reference."""
        if axes.point.space.goal.kind != "cost":
            return axes
        shares = np.array([_share(limit * axes.sizes, slopes * axes.sizes) for limit in axes.limits])
        terms, amounts = (
            axes.terms | {"product": slopes / self.factor},
            axes.amounts | {"product": amount / self.factor},
        )
        return replace(axes, terms=terms, amounts=amounts, demand_shares=shares * self.factor)


def has_fixed_product(point: DesignPoint) -> bool:
    """Whether there is a cost, with no product or with one that the design cannot change."""
    if "cost" not in point.terms or "product" not in point.terms:
        return "cost" in point.terms
    return not moves_with(point.term_slopes["product"] * point.design_sizes, point.terms["product"]).any()


def find_demand(
    point: DesignPoint, name: str, amount: Expr, givens: Sequence[Expr | ConstraintData], flows: Flows
) -> Demand:
    """What holds an amount, among the restrictions, these given values and the equations, and which flow follows it.

    The flow is the first of those that the most design variables change, since each of them then has a marginal cost.
    """
    if "cost" not in point.terms:
        raise InputError(f"There is no cost, so {name} has no marginal cost. Give a cost, or name no demand.")
    (size,), (slopes,) = Tangent(point).of([amount])
    if moves_with(slopes * point.design_sizes, size).any():
        rows = np.setdiff1d(np.flatnonzero(point.case.is_live), point.physics)
        if not any(_share(row * point.design_sizes, slopes * point.design_sizes) for row in point.row_slopes(rows)):
            raise InputError(f"{name} changes with the design, so it is no demand. Fix it or hold it first.")
        return Demand(name, amount)
    given = _what_sets(point, amount, givens)
    if given is None:
        raise InputError(f"No fixed value or equation of the model sets {name}, so it is no demand. Name another.")
    tangent = Tangent(point, [given])
    tried: list[str] = []
    for group in filter(None, flows):
        tried += group
        if (counts := _responses(tangent, list(group.values()))).max() > 0:
            flow = list(group)[int(counts.argmax())]
            return Demand(name, amount, given, flow, group[flow])
    raise InputError(
        f"{listing(tried, 3, 'or') or 'No flow'} cannot set the plant's size for {name}: that takes a flow which "
        "changes both with the demand and with the design. Name another."
    )


def _what_sets(point: DesignPoint, amount: Expr, givens: Sequence[Expr | ConstraintData]) -> Expr | ConstraintData:
    """Of the values that change the amount, the one that the most states follow: the power and not the hours."""
    graph = point.space.graph
    design = set(map(id, point.space.design.values()))
    known = [
        each
        for each in givens
        if id(each) not in design and (isinstance(each, ConstraintData) or id(each) in graph.index)
    ]
    if any(each is amount for each in known):
        return amount
    known += [graph.constraints[row] for row in Tangent(point).equations_behind(amount)]
    return _most_followed(point, amount, known)


def _most_followed(point: DesignPoint, amount: Expr, givens: Sequence[Expr | ConstraintData]) -> Expr:
    best, most, count = None, 0, len(point.columns)
    for first in range(0, len(givens), _GIVENS_AT_ONCE):
        tangent = Tangent(point, givens[first : first + _GIVENS_AT_ONCE])
        (size,), (slopes,) = tangent.of([amount])
        effects = np.abs(tangent.moves[point.case.problem.free] * tangent.sizes)[:, count:]
        effects[point.term_columns] = 0.0  # the goal's own terms are no states of the plant
        followers = (effects > SOLVED * np.abs(point.case.start)[:, None]).sum(axis=0)
        followers += 1  # with no states at all, a flow may still be a formula of the demand
        followers[~moves_with((slopes * tangent.sizes)[count:], size)] = 0
        if followers.max() > most:
            best, most = tangent.givens[int(followers.argmax())], followers.max()
    return best


def _responses(tangent: Tangent, flows: Sequence[Expr]) -> Array:
    """How many design variables change each flow, or zero for a flow that does not follow the demand."""
    values, slopes = tangent.of(flows)
    with np.errstate(all="ignore"):
        elasticities = np.nan_to_num(slopes * tangent.sizes / values[:, None], posinf=0.0, neginf=0.0)
    by_design, by_demand = elasticities[:, :-1], elasticities[:, -1]
    follows = (np.abs(by_demand) > _LEAST_RESPONSE) & (np.abs(values) > 1e-9 * np.nanmax(np.abs(values), initial=0.0))
    if count := len(tangent.point.space.coordinates):
        # The flow is one more standard coordinate too, so the others must not determine it.
        coordinates = tangent.of_outputs()[-count:] * tangent.sizes
        coordinates /= np.abs(coordinates).max(axis=1, keepdims=True).clip(1e-300)
        design_step = np.linalg.lstsq(coordinates[:, :-1], coordinates[:, -1], rcond=None)[0]
        follows &= np.abs(by_demand - by_design @ design_step) > _LEAST_RESPONSE
    if (follows & (by_demand > _CLEAR_RESPONSE)).any():
        follows &= by_demand > _CLEAR_RESPONSE
    return np.where(follows, (np.abs(by_design) > SOLVED).sum(axis=1), 0)


def _share(limit: Array, amount: Array) -> float:
    """The limit's slopes over the amount's if they are in proportion, and else zero."""
    if not amount.any():
        return 0.0
    ratio = float(limit @ amount / (amount @ amount))
    return ratio if np.linalg.norm(limit - ratio * amount) <= 1e-9 * np.linalg.norm(limit) else 0.0
