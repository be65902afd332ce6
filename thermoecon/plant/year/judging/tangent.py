"""A small linear model with a year's exact slopes along the design variables, for the ordinary analysis to read."""

from collections.abc import Callable, Iterator

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint, DesignSpace
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.plant.year.marginals import slopes_of_objective
from thermoecon.plant.year.problem import YearProblem
from thermoecon.plant.year.search import Solution, distances
from thermoecon.plant.year.storing.dispatch import nominal_effects, planned_means
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case

_SECANT = 0.01
_MOST_LIMITS = 200
Line = Callable[[float, Array], Expr]
"""From a value at the design, and its slopes, to an expression in the design variables."""


def tangent_at(year: YearProblem, case: Case, own: Solution | None) -> DesignPoint:
    """In the units that the plant shows. `own` is the solve that the case came from, if any."""
    study, model, design = year.study, ConcreteModel(), year.design(case)
    factors = np.array([entry.factor for entry in study.parts.values.design.values()])
    along = (_secants(year, case) if study.row.loops else year.directions(case)) / factors
    model.design, model.state = Var(list(design), initialize=design), Var(initialize=0.0)
    model.physics = Constraint(expr=model.state == 0)
    steps = [model.design[name] - number for name, number in design.items()]

    def line(number: float, rates: Array) -> Expr:
        change = sum(float(rate) * step for rate, step in zip(rates, steps, strict=True))
        return float(number) + change + model.state

    means = year.means(case)
    slopes = dict(zip(means, along[year.columns_of(np.array(list(study.design.means.values())))], strict=True))
    if study.row.loops and own is not None and "cost" in slopes:
        # The secants are rough where the plan changes. The duals give the objective's own slope exactly.
        by_means = slopes_of_objective(study, means)
        missing = _slopes_by_duals(year, own, along * factors) / factors - by_means @ np.array(list(slopes.values()))
        slopes["cost"] = slopes["cost"] + missing / (by_means[list(means).index("cost")] or np.inf)

    reach = SOLVED if own is None or study.row.loops else 1e-4
    limits, bounds = dict(_limits(year, case, along, line, reach)), {}
    for (name, value), column, factor in zip(design.items(), year.columns, factors, strict=True):
        low, high = case.lower[column] * factor, case.upper[column] * factor
        if low == high:
            limits[name] = model.design[name] == float(low)
        else:
            snapped = _snapped(value, low, high, reach)
            bounds[name] = value if snapped == low else low, value if snapped == high else high
    model.limits = Constraint(list(limits), rule=lambda _, name: limits[name])
    variables, rows = ({name: component[name] for name in component} for component in (model.design, model.limits))
    goal = _goal(year, {name: line(means[name], slopes[name]) for name in means})
    return DesignSpace(contents_of(model), variables, goal, rows, {}, bounds).here()


def _goal(year: YearProblem, means: dict[str, Expr]) -> Goal:
    """Each price is the year's revenue over its amount."""
    goal = year.study.parts.design.objective.goal
    assert goal is not None
    amounts = {name: means[f"amount of {name}"] for name in goal.by_products}
    sales = {name: (amount, means[f"revenue of {name}"] / amount) for name, amount in amounts.items()}
    price = None if goal.price is None else means["revenue"] / means["product"]
    return Goal(goal.kind, means.get("cost"), means.get("product"), price, sales)


def _slopes_by_duals(year: YearProblem, solution: Solution, along: Array) -> Array:
    """Of the objective: what the physics leaves of its gradient, with the restrictions' share put back."""
    values, duals, count = solution.case.values, solution.outcome.duals, len(year.study.design.restrictions)
    assert duals is not None
    jacobian = year.problem.jacobian.matrix(values)
    left = year.problem.gradient(values) - jacobian.T @ duals
    return left[year.columns] + duals[:count] @ (jacobian @ along)[:count]


def _limits(year: YearProblem, case: Case, along: Array, line: Line, reach: float) -> Iterator[tuple[str, Expr]]:
    """The holds and restrictions, and the other limits that are reached. A store's duals already allow for those."""

    def relation(number: float, rates: Array, lower: float, upper: float) -> Expr:
        body = line(_snapped(number, lower, upper, reach), rates)
        low, high = (float(end) if np.isfinite(end) else None for end in (lower, upper))
        return body == low if lower == upper else (low, body, high)

    def moving(is_near: Mask, numbers: Array, rates: Array) -> list[int]:
        effects = np.abs(rates * np.maximum(np.abs(list(year.design(case).values())), 1e-3)).max(axis=1)
        is_wanted = is_near & (effects > 1e-5 * np.maximum(np.abs(numbers), 1.0)) & (not year.study.row.loops)
        return np.flatnonzero(is_wanted)[:_MOST_LIMITS].tolist()

    rows, row_slopes = year.problem.graph.evaluate_rows(case.values), year.problem.jacobian.matrix(case.values) @ along
    near_columns, near_rows = (distance <= reach for distance in distances(case))
    near_columns[year.columns] = False
    for i in {*range(len(year.study.design.restrictions)), *moving(near_rows & ~case.is_equality, rows, row_slopes)}:
        yield year.row_name(i), relation(rows[i], row_slopes[i], case.row_lower[i], case.row_upper[i])
    for i in moving(near_columns, case.start, along):
        yield bound_name(year, case, i), relation(case.start[i], along[i], case.lower[i], case.upper[i])


def bound_name(year: YearProblem, case: Case, column: int) -> str:
    is_lower = case.start[column] - case.lower[column] < case.upper[column] - case.start[column]
    return f"{year.column_name(column)} ({'lower' if is_lower else 'upper'} bound)"


def _secants(year: YearProblem, case: Case) -> Array:
    """Like `YearProblem.directions`, for the design point and the means alone, with the store's use planned anew."""
    study, design = year.study, year.design(case)
    costs = case.sign * slopes_of_objective(study, year.means(case))
    free, means = study.design.problem.free, list(study.design.means.values())

    def planned(changes: dict[str, float]) -> Array:
        study.move_to(design | changes)
        values = study.design.read(year.running_hours)
        values[means] = planned_means(year.rows, nominal_effects(study, study.solver(values), year.rows), costs)
        return values[free]

    along = np.zeros((len(case.lower), len(design)))
    for number, (name, value) in enumerate(design.items()):
        entry, step = study.parts.values.design[name], _SECANT * (abs(value) or 1.0)
        low, high = (each if each in entry.range else value for each in (value - step, value + step))
        change = planned({name: high}) - planned({name: low})
        along[year.columns_of(free), number] = change * entry.factor / (high - low or np.inf)
    study.move_to(design)
    return along


def _snapped(number: float, lower: float, upper: float, reach: float) -> float:
    """The limit, if the number is as close to it as a solver comes."""
    return next((end for end in (lower, upper) if abs(number - end) <= reach * max(abs(number), 1.0)), number)
