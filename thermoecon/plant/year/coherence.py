"""The coherence report of a design over a year.

The year's exact slopes along the design variables make a small linear model. The ordinary analysis of that gives all
that is local: marginal costs, multipliers and verdicts. The searches over the year add the rest.
"""

from dataclasses import replace

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var

from thermoecon._types import Expr
from thermoecon.costing.coherence import notes as words
from thermoecon.costing.coherence.analysis import analyse
from thermoecon.costing.coherence.conclusion import MUST_CHANGE
from thermoecon.costing.coherence.keeping import Keeping
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint, DesignSpace
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.errors import NoOptimumError, SolveError
from thermoecon.plant.declarations import quotient
from thermoecon.plant.year.marginals import slopes_of_objective
from thermoecon.plant.year.problem import YearProblem, pinned
from thermoecon.plant.year.search import Solution, best, distances
from thermoecon.plant.year.storing.dispatch import nominal_effects, planned_means
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case

_SECANT = 0.01
_MOST_LIMITS = 200
_FIXED_OUTPUT = (
    "The table fixes the output, so a size has no marginal cost. Those of the demand are in the year's rows. "
    "The verdicts, the costs of keeping and the saving hold."
)


def operated(year: YearProblem, case: Case) -> Solution | None:
    """With a store, the best use of it at the design of this case, whatever the restrictions. Without one, None."""
    if not year.study.row.loops:
        return None
    unrestricted = case.without_rows(np.arange(len(year.study.design.restrictions)))
    found = best(year, pinned(unrestricted, year.columns, case.start[year.columns]))
    return Solution(case.starting_at(found.case.start), found.outcome)


def report_on(year: YearProblem, case: Case, own: Solution | None, optimum: Solution | str) -> CoherenceReport:
    """`case` is at the design, and `own` the solve that it came from, if any. A text says why there is no optimum."""
    parts, objective = year.study.parts, year.study.parts.design.objective
    point, options = _tangent(year, case, own), objective.coherence_options
    report = analyse(point, options["metric"], "own", reoptimise=False)
    table, notes = report.table, [_FIXED_OUTPUT if "fixed output" in note else note for note in report.notes]
    if isinstance(optimum, str):
        table["remark"] = "no cost of keeping: no best design was found"
        notes.append(f"No saving is given. {optimum}")
    else:
        there = replace(point, case=point.case.starting_at(_with(point, year.design(optimum.case))))
        saving = case.sign * (year.objective(case) - year.objective(optimum.case))
        moved = np.abs(there.design_values - point.design_values) > 10 * SOLVED * point.design_sizes
        is_allowed = not any("does not meet" in note for note in notes)
        if not moved.any():
            table["verdict"], table["step"], table["elasticity"], there, saving = "keep", 0.0, 0.0, point, 0.0
        keeping = _costs_of_keeping(year, case, optimum, moved, max(saving, 0.0) if is_allowed else np.inf)
        table["optimum"], table["cost_of_keeping"] = there.design_values, keeping.costs
        table["remark"] = words.remarks(point, there, table["verdict"].tolist(), keeping)
        bounds = _bounds_reached(year, optimum)
        notes = words.on_bounds(bounds) + words.on_ranking(table, keeping, True) + notes
        report = replace(
            report,
            optimum=year.objective(optimum.case),
            saving=max(saving, 0.0) if is_allowed else saving,
            at_optimum=not moved.any(),
            bounds_reached=bounds,
        )
    if report.products is not None and report.product_marginal_costs is not None:
        report.products.rename(index={"product": objective.main_product}, inplace=True)
        report.product_marginal_costs.rename(columns={"product": objective.main_product}, inplace=True)
    units = {name: entry.unit for name, entry in (parts.values.inputs | parts.values.shown_results()).items()}
    units |= {name: each.unit for name, each in parts.design.restrictions.items()}
    units["marginal_cost"] = quotient(
        *(units.get(name or "", "") for name in (objective.roles.get("cost"), objective.main_product))
    )
    return replace(report, objective_name=objective.declared().name, units=units, notes=tuple(notes))


def _with(point: DesignPoint, design: dict[str, float]) -> Array:
    values = point.case.start
    values[point.columns] = list(design.values())
    return values


def _costs_of_keeping(year: YearProblem, case: Case, optimum: Solution, moved: Array, ceiling: float) -> Keeping:
    costs, reasons = np.zeros(len(moved)), [""] * len(moved)
    year.study.bar.start("Finding what each size costs to keep", int(moved.sum()))
    is_free = case.lower[year.columns] < case.upper[year.columns]
    for number in np.flatnonzero(moved):
        column = year.columns[number : number + 1]
        try:
            if not (case.lower[column] <= case.start[column] <= case.upper[column]):
                raise SolveError("It lies outside its range.", "infeasible")
            is_last = np.count_nonzero(is_free) == 1 and np.isfinite(ceiling)
            kept = case if is_last else best(year, pinned(case, column, case.start[column])).case
            costs[number] = np.clip(case.sign * (year.objective(kept) - year.objective(optimum.case)), 0.0, ceiling)
        except (NoOptimumError, SolveError) as error:
            status = getattr(error, "status", "")
            if status == "time_limit":
                raise
            is_infeasible = status == "infeasible" and np.isinf(ceiling)
            costs[number] = np.nan
            reasons[number] = MUST_CHANGE if is_infeasible else "no cost of keeping: the search with it held failed"
        year.study.bar.advance()
    return Keeping(costs, reasons)


def _bounds_reached(year: YearProblem, optimum: Solution) -> tuple[str, ...]:
    case, duals = optimum.case, optimum.outcome.bound_duals
    assert duals is not None
    binds = np.abs(duals) * np.maximum(np.abs(case.start), 1.0) > SOLVED * abs(year.objective(case))
    binds &= (distances(case)[0] < 1e-3) & (case.lower < case.upper)
    binds[year.controls] = False
    return tuple(_bound_name(year, case, column) for column in np.flatnonzero(binds)[:12])


def _bound_name(year: YearProblem, case: Case, column: int) -> str:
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

    along, here = np.zeros((len(case.lower), len(design))), planned({})
    for number, (name, value) in enumerate(design.items()):
        entry, step = study.parts.values.design[name], _SECANT * (abs(value) or 1.0)
        step = step if value + step in entry.range else -step
        along[year.columns_of(free), number] = (planned({name: value + step}) - here) * entry.factor / step
    study.move_to(design)
    return along


def _tangent(year: YearProblem, case: Case, own: Solution | None) -> DesignPoint:
    """The linear model at a design, in the units that the plant shows."""
    study, model = year.study, ConcreteModel()
    design, goal, has_store = year.design(case), study.parts.design.objective.goal, bool(study.row.loops)
    assert goal is not None
    factors = np.array([entry.factor for entry in study.parts.values.design.values()])
    along = (_secants(year, case) if has_store else year.directions(case)) / factors
    row_slopes = year.problem.jacobian.matrix(case.values) @ along
    means = year.means(case)
    slopes = dict(zip(means, along[year.columns_of(np.array(list(study.design.means.values())))], strict=True))
    if has_store and own is not None and "cost" in slopes:
        # The secants are rough where the plan changes. The duals give the objective's own slope exactly.
        by_means, count = slopes_of_objective(study, means), len(study.design.restrictions)
        duals = own.outcome.duals
        assert duals is not None
        left = year.problem.gradient(case.values) - year.problem.jacobian.matrix(case.values).T @ duals
        exact = left[year.columns] / factors + duals[:count] @ row_slopes[:count]
        if per_cost := by_means[list(means).index("cost")]:
            slopes["cost"] = slopes["cost"] + (exact - by_means @ np.array(list(slopes.values()))) / per_cost

    model.design = Var(list(design), initialize=design)
    steps = [model.design[name] - number for name, number in design.items()]

    def line(number: float, rates: Array) -> Expr:
        return sum((float(rate) * step for rate, step in zip(rates, steps, strict=True)), 0 * model.state) + float(
            number
        )

    model.state = Var(initialize=0.0)
    model.physics = Constraint(expr=model.state == 0)
    terms = {name: line(means[name], slopes[name]) for name in means}
    sales = {
        name: (terms[f"amount of {name}"], terms[f"revenue of {name}"] / terms[f"amount of {name}"])
        for name in goal.by_products
    }
    price = None if goal.price is None else terms["revenue"] / terms["product"]
    yearly = Goal(goal.kind, terms.get("cost"), terms.get("product"), price, sales)

    limits, reach = {}, SOLVED if own is None or has_store else 1e-4
    near_columns, near_rows = (distance <= reach for distance in distances(case))
    near_rows &= ~case.is_equality & (not has_store)
    near_rows[: len(study.design.restrictions)] = True
    near_columns[year.columns] = False
    numbers, sizes = year.problem.graph.evaluate_rows(case.values), np.maximum(np.abs(list(design.values())), 1e-3)
    for is_row, near, values, rates, lower, upper in (
        (True, near_rows, numbers, row_slopes, case.row_lower, case.row_upper),
        (False, near_columns & (not has_store), case.start, along, case.lower, case.upper),
    ):
        for i in np.flatnonzero(near):
            is_listed = is_row and i < len(study.design.restrictions)
            if is_listed or (
                np.abs(rates[i] * sizes).max() > 1e-5 * max(abs(values[i]), 1.0) and len(limits) < _MOST_LIMITS
            ):
                number = _snapped(values[i], lower[i], upper[i], reach)
                ends = [float(end) if np.isfinite(end) else None for end in (lower[i], upper[i])]
                body = line(number, rates[i])
                relation = body == ends[0] if ends[0] == ends[1] else (ends[0], body, ends[1])
                limits[year.row_name(i) if is_row else _bound_name(year, case, i)] = relation
    bounds = {}
    for name, column, factor in zip(design, year.columns, factors, strict=True):
        low, high = case.lower[column] * factor, case.upper[column] * factor
        if low == high:
            limits[name] = model.design[name] == float(low)
        else:
            snapped = _snapped(design[name], low, high, reach)
            bounds[name] = (design[name] if snapped == low else low, design[name] if snapped == high else high)
    model.limits = Constraint(list(limits), rule=lambda _, name: limits[name])
    variables, rows = ({name: component[name] for name in component} for component in (model.design, model.limits))
    return DesignSpace(contents_of(model), variables, yearly, rows, {}, bounds).here()


def _snapped(number: float, lower: float, upper: float, reach: float) -> float:
    """The limit, if the number is as close to it as a solver comes."""
    return next((end for end in (lower, upper) if abs(number - end) <= reach * max(abs(number), 1.0)), number)
