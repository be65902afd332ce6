"""Rovira's coherence analysis of one design point."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from thermoecon._messages import unknown_name
from thermoecon.costing.coherence import notes as words
from thermoecon.costing.coherence.axes import ROUNDING, Axes, marginal_revenue
from thermoecon.costing.coherence.demand import Demand
from thermoecon.costing.coherence.keeping import Keeping, costs_of_keeping, is_changed
from thermoecon.costing.coherence.limits import FindDropped, Limits
from thermoecon.costing.coherence.report import CoherenceReport, Uncertainty
from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.goal import sale_terms
from thermoecon.costing.optimisation.projection import divergence
from thermoecon.costing.optimisation.restrictions import ActiveSet
from thermoecon.costing.optimisation.search import optimise
from thermoecon.errors import NoOptimumError, SolveError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array

METRICS = ("relative", "euclidean")
REFERENCES = ("own", "optimum")


def check_options(metric: str, reference: str) -> None:
    if metric not in METRICS:
        raise unknown_name("metric", metric, METRICS)
    if reference not in REFERENCES:
        raise unknown_name("reference", reference, REFERENCES)


def analyse(
    point: DesignPoint,
    metric: str = "relative",
    reference: str = "own",
    reoptimise: bool = True,
    optimum: Outcome | None = None,
    run: Run | None = None,
    *,
    demand: Demand | None = None,
    rank: bool = True,
    find_dropped: FindDropped | None = None,
) -> CoherenceReport:
    """The report for a point.

    Args:
        optimum: The solver's answer, if that is where the point came from.
        rank: Whether to find the costs of keeping, each of which takes a search.
    """
    best, optimum, keeping, notes = _best(point, optimum, reoptimise, rank, run or Run())
    unmoved = best is not None and not is_changed(point, best).any()
    active = ActiveSet.at(point, optimum if unmoved else None)
    design = Axes.of_design(point, active)
    costed = design if demand is None else demand.axes(design, active)
    standard = costed.standardised()

    # The verdict is a direction among the design variables, so it is projected there.
    verdict_metric = "relative" if design.coordinates else metric
    verdict_multipliers = design.multipliers(verdict_metric)
    slopes = design.projected(verdict_multipliers)
    # A slope below a millionth of the size of the gradient's terms counts as zero.
    scale = max(np.abs(design.objective * design.sizes).max(), abs(point.objective)) or 1.0
    is_level = unmoved or np.abs(slopes * design.sizes).max() <= SOLVED * scale
    step = np.zeros(len(slopes)) if is_level else _descent(point, slopes, verdict_metric)
    at_optimum = bool(is_level) and not active.violated

    projected = verdict_multipliers if standard is design else standard.multipliers(metric)
    dependent = active.dependent(point.design_sizes)
    saving = None if best is None else point.case.sign * (point.objective - best.objective)
    multipliers, mismatch = projected, None
    if at_optimum and best is not None and optimum is not None and not is_changed(point, best, 1e-3).any():
        duals = costed.with_duals(active.duals_in(optimum))
        # Compared by their effect on the gradient, which is unique even where dependent limits share it.
        mismatch = float(np.abs((duals - projected) @ costed.limits * costed.sizes).max(initial=0.0) / scale)
        multipliers = projected if dependent else duals
    elif at_optimum and saving is not None and saving > SOLVED * scale:
        notes.append("The slopes vanish here, but the solver found a better design further off: see the optimum.")

    limits = best_limits = Limits.at(point, active, find_dropped)
    level = own_level = costed.reference(multipliers)
    if best is not None and optimum is not None and not unmoved:
        best_limits = Limits.at(best, ActiveSet.at(best, optimum), find_dropped)
        if reference == "optimum":
            level = _reference_at(best_limits, optimum, demand)
    is_noise = np.abs(design.objective * design.sizes) <= (SOLVED if is_level else ROUNDING) * scale
    verdicts = np.array(["decrease", "keep", "increase"])[np.sign(step).astype(int) + 1].tolist()
    advice = {
        "verdict": verdicts,
        "slope": np.where(is_noise, 0.0, design.objective),
        "elasticity": np.where(step != 0, slopes * design.sizes / (abs(point.objective) or scale), 0.0),
        "step": step,
        "optimum": np.nan if best is None else best.design_values,
    }
    ranking = {"cost_of_keeping": keeping.costs, "remark": words.remarks(point, best, verdicts, keeping)}
    own = {name: column[: len(design.names)] for name, column in _costs(costed, multipliers, level).items()}
    table = _table(design.names, own, advice, ranking)
    unconstrained, each = divergence(standard.marginal_costs(), own_level)
    by_coordinate = _table(standard.names, _costs(standard, multipliers, level), {"unconstrained_divergence": each})
    corrected = standard.corrected_costs(multipliers)
    constrained = divergence(corrected, own_level)[0]

    bounds = () if best is None or optimum is None else best_limits.bounds_reached(optimum)
    hidden = limits.hidden()
    dependent = {name: others for name, others in dependent.items() if name not in hidden}
    notes = words.on_bounds(bounds) + notes + words.on_ranking(table, keeping, best is not None and rank)
    notes += words.on_demand(demand) + words.on_costs([table, by_coordinate])
    notes += words.on_constraints(point, active, dependent, demand) + point.space.caveats(point)
    names = [demand.name] * (len(multipliers) > len(active.names)) + active.names if demand else active.names
    listed = [*names[: len(names) - len(active.names)], *point.space.restrictions]
    products, marginal_costs = _products(costed, design.names)
    return CoherenceReport(
        table=table,
        standard=by_coordinate,
        multipliers=_by_name(listed, names, multipliers, projected, hidden),
        projected_multipliers=_by_name(listed, names, projected, projected, hidden),
        dual_mismatch=mismatch,
        divergence=divergence(corrected, level)[0],
        unconstrained_divergence=unconstrained,
        constraint_strength=None if unconstrained is None or constrained is None else unconstrained - constrained,
        objective=point.objective,
        reference=level,
        optimum=None if best is None else best.objective,
        saving=saving if saving is None or active.violated else max(saving, 0.0) + 0.0,
        at_optimum=at_optimum,
        metric=metric,
        dependent=dependent,
        bounds_reached=bounds,
        notes=tuple(notes),
        objective_name=point.space.goal.kind,
        maximized=point.case.sign < 0,
        products=products,
        product_marginal_costs=marginal_costs,
        uncertainty=_uncertainty(point),
        demand=demand.name if demand else None,
        sized_by=demand.flow_name if demand else None,
        is_estimated=keeping.is_estimated,
        violated=tuple(active.violated),
        dropped={} if best is None else best_limits.dropped.kinds,
    )


def _best(
    point: DesignPoint, optimum: Outcome | None, reoptimise: bool, rank: bool, run: Run
) -> tuple[DesignPoint | None, Outcome | None, Keeping, list[str]]:
    """The best design with the solver's answer, what keeping each variable costs against it, and any notes."""
    best = point
    if optimum is None and not reoptimise:
        return None, None, Keeping.unknown(point, "no cost of keeping: the best design was not searched for"), []
    if optimum is None:
        try:
            best, optimum = optimise(point, run)
        except (NoOptimumError, SolveError) as error:
            keeping = Keeping.unknown(point, "no cost of keeping: no best design was found")
            return None, None, keeping, [f"No saving is given. {error}"]
    if not rank:
        return best, optimum, Keeping.unknown(point, "no cost of keeping: it was not asked for"), []
    keeping = costs_of_keeping(point, best, optimum, run)
    if keeping.better is None:
        return best, optimum, keeping, []
    return *keeping.better, keeping, [words.SEVERAL_OPTIMA]


def _reference_at(best: Limits, optimum: Outcome, demand: Demand | None) -> float | None:
    axes = Axes.of_design(best.point, best.active)
    axes = axes if demand is None else demand.axes(axes, best.active)
    return axes.reference(axes.with_duals(best.active.duals_in(optimum)))


def _descent(point: DesignPoint, slopes: Array, metric: str) -> Array:
    """The steepest feasible improvement, as the change of each variable when the largest relative change is 1."""
    step = -point.case.sign * slopes * (point.design_sizes**2 if metric == "relative" else 1.0)
    relative = np.abs(step / point.design_sizes)
    return np.where(relative > SOLVED * relative.max(), step / relative.max(), 0.0)


def _costs(axes: Axes, multipliers: Array, level: float | None) -> dict[str, Array | list[str]]:
    corrected = axes.corrected_costs(multipliers)
    columns: dict[str, Array | list[str]] = {
        "value": axes.values,
        "marginal_cost": axes.marginal_costs(),
        "corrected_marginal_cost": corrected,
        "divergence": divergence(corrected, level)[1],
    }
    if "sigma" in axes.terms:
        columns["safety_factor"] = axes.safety_factors(multipliers)
    return columns | {"note": axes.remarks(multipliers)}


def _table(
    names: list[str], costs: Mapping[str, object], further: Mapping[str, object], last: Mapping[str, object] = {}
) -> pd.DataFrame:
    numbers = {name: column for name, column in costs.items() if name != "note"}
    return pd.DataFrame({**numbers, **further, "note": costs["note"], **last}, index=names)


def _products(axes: Axes, names: list[str]) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """What each product is sold at, and its marginal cost along each design variable, if any has a price."""
    point, goal = axes.point, axes.point.space.goal
    if goal.price is None and not goal.by_products:
        return None, None
    sales = {} if goal.product is None else {"product": ("product", "price")}
    sales |= {name: sale_terms(name) for name in goal.by_products}
    rows = {
        name: (point.terms[amount], point.terms[price], marginal_revenue(axes, amount, price))
        if price in point.terms
        else (point.terms[amount], np.nan, np.nan)
        for name, (amount, price) in sales.items()
    }
    costs = {name: axes.marginal_costs(amount)[: len(names)] for name, (amount, _) in sales.items()}
    products = pd.DataFrame.from_dict(rows, orient="index", columns=["amount", "price", "marginal_revenue"])
    return products, pd.DataFrame(costs, index=names)


def _uncertainty(point: DesignPoint) -> Uncertainty | None:
    goal, terms = point.space.goal, point.terms
    if goal.sigma is None:
        return None
    return Uncertainty(goal.confidence, goal.expected(terms), terms["sigma"], point.space.contributions(point))


def _by_name(listed: list[str], names: list[str], multipliers: Array, projected: Array, hidden: set[str]) -> pd.Series:
    """Every listed constraint, and any other limit that is in the way. A hold on a fixed demand shares its name."""
    named = dict.fromkeys(listed, 0.0)
    for name, multiplier, binds in zip(names, multipliers.tolist(), projected != 0, strict=True):
        if name in listed or (binds and name not in hidden):
            named[name] = named.get(name, 0.0) + multiplier
    return pd.Series(named, dtype=float, name="multiplier")
