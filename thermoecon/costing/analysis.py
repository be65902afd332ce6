"""Rovira's coherence analysis of one design point."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermoecon._messages import listing, unknown_name
from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import NEGLIGIBLE, SOLVED, DesignPoint
from thermoecon.costing.optimisation import optimise
from thermoecon.costing.projection import dependent_rows, divergence, least_squares_multipliers
from thermoecon.costing.restrictions import ActiveSet
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.solvers_config.evaluator import Array
from thermoecon.solvers_config.run import Outcome, Run

METRICS = ("relative", "euclidean")
REFERENCES = ("own", "optimum")


def check_options(metric: str, reference: str) -> None:
    if metric not in METRICS:
        raise unknown_name("metric", metric, METRICS)
    if reference not in REFERENCES:
        raise unknown_name("reference", reference, REFERENCES)


@dataclass(frozen=True)
class _Axes:
    """The slopes of the objective, the cost, the product and the active limits along one set of coordinates."""

    names: list[str]
    values: Array
    sizes: Array
    objective: Array
    cost: Array
    product: Array
    limits: Array

    def multipliers(self, active: ActiveSet, metric: str) -> Array:
        weights = self.sizes if metric == "relative" else np.ones(len(self.sizes))
        return least_squares_multipliers(self.objective * weights, self.limits * weights, active.signs)

    def projected(self, multipliers: Array) -> Array:
        return self.objective - multipliers @ self.limits

    def costs(self, point: DesignPoint, multipliers: Array) -> tuple[Array, Array, list[str]]:
        """Marginal costs, corrected marginal costs, and a note on each."""
        goal, terms = point.space.goal, point.terms
        effects = np.abs(self.product) * self.sizes
        defined = effects > NEGLIGIBLE * max(abs(terms.get("product", 0.0)), effects.max())
        product = np.where(defined, self.product, np.nan)
        marginal = self.cost / product + 0.0
        corrected = (goal.reference(terms) or 0.0) + goal.weight(terms) * self.projected(multipliers) / product
        noise = SOLVED * abs(goal.reference(terms) or 0.0)
        reason = "undefined: the product does not change with it" if "product" in terms else "undefined: no product"
        notes = [
            reason if np.isnan(plain) else "negative marginal cost" if min(plain, other) < -noise else ""
            for plain, other in zip(marginal, corrected, strict=True)
        ]
        return marginal, corrected, notes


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
    unmoved = best is not None and bool(
        np.all(np.abs(best.design_values - point.design_values) <= SOLVED * point.design_sizes)
    )
    active = ActiveSet.at(point, optimum if unmoved else None)
    design = _design_axes(point, active)
    standard = _standard_axes(point, design) if point.space.coordinates else design

    # The verdict is a direction among the design variables, so it is projected there.
    verdict_multipliers = design.multipliers(active, metric if standard is design else "relative")
    step, scale = _descent(point, design, verdict_multipliers, metric if standard is design else "relative")
    if unmoved:
        step[:] = 0.0
    at_optimum = not step.any() and not active.violated
    projected = verdict_multipliers if standard is design else standard.multipliers(active, metric)
    dependent = active.dependent(point.design_sizes)
    multipliers, mismatch = projected, None
    if at_optimum and optimum is not None and best is not None and _close(best, point):
        duals = active.duals_in(optimum)
        # Compared by their effect on the gradient, which is unique even where dependent limits share it.
        mismatch = float(np.abs((duals - projected) @ design.limits * design.sizes).max(initial=0.0) / scale)
        multipliers = projected if dependent else duals
    elif at_optimum and best is not None and point.case.sign * (point.objective - best.objective) > SOLVED * scale:
        notes.append("The slopes vanish here, but the solver found a better design further off: see the optimum.")

    goal = point.space.goal
    own_reference = goal.reference(point.terms)
    level = goal.reference(best.terms) if reference == "optimum" and best is not None else own_reference
    marginal, corrected, remarks = design.costs(point, multipliers)
    table = pd.DataFrame(
        {
            "value": design.values,
            "marginal_cost": marginal,
            "corrected_marginal_cost": corrected,
            "divergence": divergence(corrected, level)[1],
            "verdict": np.array(["decrease", "keep", "increase"])[np.sign(step).astype(int) + 1].tolist(),
            "step": step,
            "optimum": np.nan if best is None else best.design_values,
            "note": remarks,
        },
        index=design.names,
    )
    marginal, corrected, remarks = standard.costs(point, multipliers)
    total, each = divergence(corrected, level)
    unconstrained, each_unconstrained = divergence(marginal, own_reference)
    constrained = divergence(corrected, own_reference)[0]
    by_coordinate = pd.DataFrame(
        {
            "value": standard.values,
            "marginal_cost": marginal,
            "corrected_marginal_cost": corrected,
            "divergence": each,
            "unconstrained_divergence": each_unconstrained,
            "note": remarks,
        },
        index=standard.names,
    )
    notes += _notes(table, by_coordinate, active, dependent)
    bounds = () if best is None or optimum is None else _bounds_reached(best, optimum)
    if bounds:
        notes.insert(0, f"The best design lies on a bound, and would move with it: {listing(bounds)}.")
    saving = None if best is None else point.case.sign * (point.objective - best.objective)
    return CoherenceReport(
        table=table,
        standard=by_coordinate,
        multipliers=_by_name(point, active, multipliers, projected),
        projected_multipliers=_by_name(point, active, projected, projected),
        dual_mismatch=mismatch,
        divergence=total,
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
        objective_name="generation_cost" if goal.divides_by_product else "cost",
    )


def _close(best: DesignPoint, point: DesignPoint) -> bool:
    return bool(np.all(np.abs(best.design_values - point.design_values) <= 1e-3 * point.design_sizes))


def _design_axes(point: DesignPoint, active: ActiveSet) -> _Axes:
    slopes = point.output_slopes
    terms = dict(zip(point.space.goal.terms, slopes[1:], strict=False))
    product = terms.get("product", np.zeros(len(point.columns)))
    names = list(point.space.design)
    return _Axes(names, point.design_values, point.design_sizes, slopes[0], terms["cost"], product, active.slopes)


def _standard_axes(point: DesignPoint, design: _Axes) -> _Axes:
    """The same slopes along the standard coordinates, through the inverse of their Jacobian (equation 24)."""
    names, values = list(point.space.coordinates), point.coordinate_values
    jacobian = point.output_slopes[-len(names) :] * design.sizes
    reach = np.abs(jacobian).max(axis=1)
    if tied := dependent_rows(np.where(reach[:, None] > 1e-11 * np.abs(values)[:, None], jacobian, 0.0)):
        number, others = next(iter(tied.items()))
        cause = f"moves with {listing(names[other] for other in others)}" if others else "does not move with the design"
        raise InputError(f"The standard coordinates are not independent: {names[number]} {cause}. Choose another.")

    def along(slopes: Array) -> Array:
        return np.linalg.solve((jacobian / reach[:, None]).T, (slopes * design.sizes).T).T / reach

    sizes = np.where(np.abs(values) > SOLVED * reach, np.abs(values), reach)
    return _Axes(names, values, sizes, *map(along, (design.objective, design.cost, design.product, design.limits)))


def _descent(point: DesignPoint, design: _Axes, multipliers: Array, metric: str) -> tuple[Array, float]:
    """The steepest feasible improvement, as the change of each variable when the largest relative change is 1.

    Also the size of the gradient's terms, below a millionth of which a slope counts as zero.
    """
    slopes = design.projected(multipliers)
    scale = max(np.abs(design.objective * design.sizes).max(), abs(point.objective)) or 1.0
    step = -point.case.sign * slopes * (design.sizes**2 if metric == "relative" else 1.0)
    if np.abs(slopes * design.sizes).max() <= SOLVED * scale:
        return np.zeros(len(step)), scale
    relative = np.abs(step / design.sizes)
    return np.where(relative > SOLVED * relative.max(), step / relative.max(), 0.0), scale


def _by_name(point: DesignPoint, active: ActiveSet, multipliers: Array, projected: Array) -> pd.Series:
    """Every listed constraint, and any other limit that is in the way."""
    named = dict.fromkeys(point.space.restrictions, 0.0)
    for name, multiplier, binds in zip(active.names, multipliers.tolist(), projected != 0, strict=True):
        if binds or name in named:
            named[name] = multiplier + 0.0
    return pd.Series(named, dtype=float, name="multiplier")


def _notes(
    table: pd.DataFrame, standard: pd.DataFrame, active: ActiveSet, dependent: dict[str, list[str]]
) -> list[str]:
    remarks = dict(zip(table.index, table["note"], strict=True)) | dict(
        zip(standard.index, standard["note"], strict=True)
    )
    notes = []
    if negative := [name for name, remark in remarks.items() if remark.startswith("negative")]:
        notes.append(
            f"Negative marginal cost, plain or corrected, for {listing(negative)}: more product comes at less cost "
            "that way. The divergence cannot see the sign."
        )
    if undefined := [name for name, remark in remarks.items() if remark.endswith("does not change with it")]:
        notes.append(
            f"The marginal cost is undefined for {listing(undefined)}, because the product does not change that way. "
            "The divergence leaves it out; the verdict needs no division and holds."
        )
    if active.violated:
        notes.append(f"This design does not meet {listing(active.violated)}. Verdicts keep its present value there.")
    for name, others in dependent.items():
        cause = f"depends on {listing(others)}" if others else "does not change with the design"
        notes.append(f"The constraint {name} {cause}, so its multiplier is not unique. Drop it.")
    return notes


def _bounds_reached(best: DesignPoint, optimum: Outcome) -> tuple[str, ...]:
    active = ActiveSet.at(best, optimum)
    effects = np.abs(active.duals_in(optimum)[:, None] * active.slopes * best.design_sizes).max(axis=1, initial=0.0)
    bounds = list(zip(active.names, effects, strict=True))[len(active.rows) :]
    return tuple(name for name, effect in bounds if effect > NEGLIGIBLE * abs(best.objective))
