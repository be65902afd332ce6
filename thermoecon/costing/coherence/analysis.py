"""Rovira's coherence analysis of one design point."""

import numpy as np
import pandas as pd

from thermoecon._messages import listing, unknown_name
from thermoecon.costing.coherence.axes import NEGATIVE, NO_PRODUCT, UNMOVED, Axes, marginal_revenue, reference_cost
from thermoecon.costing.coherence.report import CoherenceReport, Uncertainty
from thermoecon.costing.optimisation.design_space import NEGLIGIBLE, SOLVED, DesignPoint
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
) -> CoherenceReport:
    """The report for a point. `optimum` is the solver's answer, if that is where the point came from."""
    notes: list[str] = []
    best = point if optimum else None
    if optimum is None and reoptimise:
        try:
            best, optimum = optimise(point, run or Run())
        except (NoOptimumError, SolveError) as error:
            notes.append(f"No saving is given. {error}")
    unmoved = _is_within(SOLVED, best, point)
    active = ActiveSet.at(point, optimum if unmoved else None)
    design = Axes.of_design(point, active)
    standard = design.standardised() if point.space.coordinates else design

    # The verdict is a direction among the design variables, so it is projected there.
    verdict_metric = metric if standard is design else "relative"
    verdict_multipliers = design.multipliers(active, verdict_metric)
    slopes = design.projected(verdict_multipliers)
    # A slope below a millionth of the size of the gradient's terms counts as zero.
    scale = max(np.abs(design.objective * design.sizes).max(), abs(point.objective)) or 1.0
    is_level = unmoved or np.abs(slopes * design.sizes).max() <= SOLVED * scale
    step = np.zeros(len(slopes)) if is_level else _descent(point, slopes, verdict_metric)
    at_optimum = bool(is_level) and not active.violated

    projected = verdict_multipliers if standard is design else standard.multipliers(active, metric)
    dependent = active.dependent(point.design_sizes)
    saving = None if best is None else point.case.sign * (point.objective - best.objective)
    multipliers, mismatch = projected, None
    if at_optimum and optimum is not None and _is_within(1e-3, best, point):
        duals = active.duals_in(optimum)
        # Compared by their effect on the gradient, which is unique even where dependent limits share it.
        mismatch = float(np.abs((duals - projected) @ design.limits * design.sizes).max(initial=0.0) / scale)
        multipliers = projected if dependent else duals
    elif at_optimum and saving is not None and saving > SOLVED * scale:
        notes.append("The slopes vanish here, but the solver found a better design further off: see the optimum.")

    own_level = reference_cost(point)
    level = reference_cost(best) if reference == "optimum" and best is not None else own_level
    verdicts = {
        "verdict": np.array(["decrease", "keep", "increase"])[np.sign(step).astype(int) + 1].tolist(),
        "slope": design.objective + 0.0,
        "elasticity": np.where(step != 0, slopes * design.sizes / (abs(point.objective) or scale), 0.0),
        "step": step,
        "optimum": np.nan if best is None else best.design_values,
    }
    table = _table(design, multipliers, level, verdicts)
    unconstrained, each = divergence(standard.marginal_costs(), own_level)
    by_coordinate = _table(standard, multipliers, level, {"unconstrained_divergence": each})
    corrected = standard.corrected_costs(multipliers)
    constrained = divergence(corrected, own_level)[0]
    notes += _notes([table, by_coordinate], active, dependent)
    notes += point.space.caveats(point)
    bounds = () if best is None or optimum is None else bounds_reached(best, optimum)
    if bounds:
        notes.insert(0, f"The best design lies on a bound, and would move with it: {listing(bounds)}.")
    products, marginal_costs = _products(design)
    return CoherenceReport(
        table=table,
        standard=by_coordinate,
        multipliers=_by_name(point, active, multipliers, projected),
        projected_multipliers=_by_name(point, active, projected, projected),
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
    )


def _is_within(tolerance: float, best: DesignPoint | None, point: DesignPoint) -> bool:
    if best is None:
        return False
    return bool(np.all(np.abs(best.design_values - point.design_values) <= tolerance * point.design_sizes))


def _descent(point: DesignPoint, slopes: Array, metric: str) -> Array:
    """The steepest feasible improvement, as the change of each variable when the largest relative change is 1."""
    step = -point.case.sign * slopes * (point.design_sizes**2 if metric == "relative" else 1.0)
    relative = np.abs(step / point.design_sizes)
    return np.where(relative > SOLVED * relative.max(), step / relative.max(), 0.0)


def _table(axes: Axes, multipliers: Array, level: float | None, further: dict[str, object]) -> pd.DataFrame:
    corrected = axes.corrected_costs(multipliers)
    columns: dict[str, object] = {
        "value": axes.values,
        "marginal_cost": axes.marginal_costs(),
        "corrected_marginal_cost": corrected,
        "divergence": divergence(corrected, level)[1],
    }
    if "sigma" in axes.terms:
        columns["safety_factor"] = axes.safety_factors(multipliers)
    return pd.DataFrame(columns | further | {"note": axes.remarks(multipliers)}, index=axes.names)


def _products(design: Axes) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """What each product is sold at, and its marginal cost along each design variable, if any has a price."""
    point, goal = design.point, design.point.space.goal
    if goal.price is None and not goal.by_products:
        return None, None
    sales = {} if goal.product is None else {"product": ("product", "price")}
    sales |= {name: sale_terms(name) for name in goal.by_products}
    rows = {
        name: (point.terms[amount], point.terms[price], marginal_revenue(point, amount, price))
        if price in point.terms
        else (point.terms[amount], np.nan, np.nan)
        for name, (amount, price) in sales.items()
    }
    costs = {name: design.marginal_costs(amount) for name, (amount, _) in sales.items()}
    products = pd.DataFrame.from_dict(rows, orient="index", columns=["amount", "price", "marginal_revenue"])
    return products, pd.DataFrame(costs, index=design.names)


def _uncertainty(point: DesignPoint) -> Uncertainty | None:
    goal, terms = point.space.goal, point.terms
    if goal.sigma is None:
        return None
    return Uncertainty(goal.confidence, goal.expected(terms), terms["sigma"], point.space.contributions(point))


def _by_name(point: DesignPoint, active: ActiveSet, multipliers: Array, projected: Array) -> pd.Series:
    """Every listed constraint, and any other limit that is in the way."""
    named = dict.fromkeys(point.space.restrictions, 0.0)
    for name, multiplier, binds in zip(active.names, multipliers.tolist(), projected != 0, strict=True):
        if binds or name in named:
            named[name] = multiplier + 0.0
    return pd.Series(named, dtype=float, name="multiplier")


def _notes(tables: list[pd.DataFrame], active: ActiveSet, dependent: dict[str, list[str]]) -> list[str]:
    def marked(remark: str) -> str:
        return listing(dict.fromkeys(name for table in tables for name in table.index[table["note"].array == remark]))

    notes = []
    if negative := marked(NEGATIVE):
        notes.append(
            f"Negative marginal cost, plain or corrected, for {negative}: more product comes at less cost "
            "that way. The divergence cannot see the sign."
        )
    if undefined := marked(UNMOVED):
        notes.append(
            f"The marginal cost is undefined for {undefined}, because the product does not change that way. "
            "The divergence leaves it out; the verdict needs no division and holds."
        )
    if marked(NO_PRODUCT):
        notes.append(
            "The marginal costs and the divergence are undefined, because the cost is that of a fixed output: there "
            "is no change of product to divide by. The verdicts, the slopes and the saving need no division and hold."
        )
    if active.violated:
        notes.append(f"This design does not meet {listing(active.violated)}. Verdicts keep its present value there.")
    for name, others in dependent.items():
        cause = f"depends on {listing(others)}" if others else "does not change with the design"
        notes.append(f"The constraint {name} {cause}, so its multiplier is not unique. Drop it.")
    return notes


def bounds_reached(best: DesignPoint, optimum: Outcome) -> tuple[str, ...]:
    active = ActiveSet.at(best, optimum)
    effects = np.abs(active.duals_in(optimum)[:, None] * active.slopes * best.design_sizes).max(axis=1, initial=0.0)
    bounds = list(zip(active.names, effects, strict=True))[len(active.rows) :]
    return tuple(name for name, effect in bounds if effect > NEGLIGIBLE * abs(best.objective))
