"""What one more unit of each product costs in one row."""

from collections.abc import Mapping

import casadi as ca
import numpy as np

from thermoecon.plant.declarations import quotient
from thermoecon.plant.year.compiled import objective_of
from thermoecon.plant.year.problem import YearProblem
from thermoecon.plant.year.running import RowSolver
from thermoecon.plant.year.search import Solution
from thermoecon.plant.year.study import Study
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator

_UNMOVED = 0.01
"""A product that follows a flow less than this, as one at its capacity does, has no marginal cost."""
Pressure = tuple[Array, Array]
"""The duals of a row's bounds and of its inequalities, as costs in that row."""


def slopes_of_objective(study: Study, means: Mapping[str, float]) -> Array:
    """By each of the means."""
    goal = study.parts.design.objective.goal
    assert goal is not None
    symbols = ca.SX.sym("mean", len(means))
    objective = objective_of(goal, dict(zip(means, ca.vertsplit(symbols), strict=True)))
    return Evaluator([symbols], ca.densify(ca.gradient(objective, symbols)))(np.array(list(means.values())))


def pressures_in(year: YearProblem, solution: Solution) -> list[Pressure]:
    """A limit that a row reaches holds the whole design back, and more product in that row pays for that."""
    row, outcome, means = year.study.row, solution.outcome, year.means(solution.case)
    assert outcome.duals is not None and outcome.bound_duals is not None
    if "cost" not in means or row.loops:
        return []
    per_cost = slopes_of_objective(year.study, means)[list(means).index("cost")]
    free, pressures = year.row_problem.free, []
    states = np.flatnonzero(row.is_state[free])
    for places, targets, weight in zip(year.places, year.targets, year.rows.weights, strict=True):
        bounds, rows = np.zeros(len(free)), np.zeros(len(targets))
        own, first = np.unique(places[free[states]], return_index=True)
        bounds[states[first]] = outcome.bound_duals[year.columns_of(own)]
        rows[row.limits] = outcome.duals[targets[row.limits]]
        pressures.append(
            (bounds / (per_cost * weight), rows / (per_cost * weight)) if per_cost else (0 * bounds, 0 * rows)
        )
    return pressures


class MarginalCosts:
    """A row makes more by a change of its flows, or by running its store's discharge for longer.

    With as many flows as products, each cost is that of more of one product and as much of the others. With fewer, the
    other products follow, and are credited at their prices, or the main one at its generation cost.
    """

    def __init__(self, study: Study, running_hours: float) -> None:
        self._study, parts, row = study, study.parts, study.row
        self._order = list(row.means)
        self._products = list(row.products) if "cost" in row.means and (row.flows or row.loops) else []
        self._flows = list(row.flows.values())[: len(self._products)]
        units = {name: row.products[name].unit for name in self._products}
        cost = parts.design.objective.roles.get("cost", "")
        cost_unit = parts.values.result(cost).unit if units else ""
        converted = {}
        for product, unit in units.items():
            declared = [
                (name, each) for name, each in parts.design.marginals.items() if (each.of, each.per) == (cost, product)
            ]
            if declared and "/yr" not in cost_unit + unit:
                converted[declared[0][0]] = declared[0][1].unit, declared[0][1].factor
            else:
                converted[f"{product}_marginal_cost"] = _per_amount(cost_unit, unit, running_hours)
        self.units = {name: unit for name, (unit, _) in converted.items()}
        self._factors = np.array([factor for _, factor in converted.values()])

    def along_flows(self, solver: RowSolver, values: Array, pressure: Pressure | None) -> tuple[Array, Array]:
        """The slopes of a row's means by each flow, over its size, and what the row's limits add to each cost."""
        row = self._study.row
        places = np.array([row.place(entry.source) for entry in self._flows])
        sizes = np.maximum(np.abs(values[places]), np.abs(solver.as_built[places]))
        variables, rows = (each * sizes for each in solver.slopes(values, places))
        rents = np.zeros(len(self._flows)) if pressure is None else -(pressure[0] @ variables + pressure[1] @ rows)
        return rows[list(row.means.values())].T, rents

    @np.errstate(all="ignore")
    def of_row(self, changes: Array, rents: Array, yearly: Mapping[str, float]) -> Array:
        """`changes` has a line for each way to make more. `yearly` has the means."""
        order, objective = self._order, self._study.parts.design.objective
        costs = changes[:, order.index("cost")] + rents
        amounts = [order.index(f"amount of {name}") for name in self._products]
        made = changes[:, amounts]
        if not np.isfinite(made).all():
            return np.full(len(amounts), np.nan)
        moves = np.abs(made) > _UNMOVED * np.abs([yearly[order[number]] for number in amounts])
        is_square = len(made) == len(amounts) > 1 and moves.any(axis=0).all()
        if is_square and np.linalg.matrix_rank(made / np.abs(made).max(axis=0), tol=1e-6) == len(made):
            return np.linalg.solve(made, costs) * self._factors
        credits = np.zeros(len(amounts))
        for number, name in enumerate(self._products):
            revenue = "revenue" if name == objective.main_product else f"revenue of {name}"
            if revenue in order:
                credits[number] = changes[0, order.index(revenue)]
            elif name == objective.main_product:
                net_cost = yearly["cost"] - sum(each for key, each in yearly.items() if key.startswith("revenue of"))
                credits[number] = net_cost / yearly["product"] * made[0, number]
        return np.where(moves[0], (costs[0] - credits.sum() + credits) / made[0], np.nan) * self._factors


def _per_amount(cost: str, product: str, running_hours: float) -> tuple[str, float]:
    """The unit of a cost per product, and the factor to it. A yearly figure beside a rate counts per running hour."""
    if cost.endswith("/yr") == product.endswith("/yr"):
        return quotient(cost, product), 1.0
    if cost.endswith("/yr"):
        return quotient(f"{cost[:-3]}/h", product), 1 / running_hours
    return quotient(cost, f"{product[:-3]}/h"), running_hours
