"""The coherence report as a document."""

from functools import partial
from typing import Any

import pandas as pd

from thermoecon._messages import with_unit
from thermoecon.costing.coherence.conclusion import change_in_words, changes, in_words, is_best, objective_in_words
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.plant.declarations import quotient
from thermoecon.reports.charts import bars
from thermoecon.reports.document import Chart, Document, Table

_COSTS = ("marginal_cost", "corrected_marginal_cost")
_SCALARS = (
    "divergence",
    "saving",
    "at_optimum",
    "objective",
    "optimum",
    "reference",
    "metric",
    "unconstrained_divergence",
    "constraint_strength",
    "dual_mismatch",
    "bounds_reached",
    "dependent",
    "notes",
    "is_estimated",
    "demand",
    "sized_by",
    "dropped",
    "violated",
)


def document(report: CoherenceReport) -> Document:
    return Document.of_tables(
        "Coherence report",
        report.conclusion(),
        tables(report),
        "design",
        charts(report),
        report.notes,
        coherence=data(report),
    )


def data(report: CoherenceReport) -> dict[str, Any]:
    found = {
        "marginal_cost": report.table["marginal_cost"].to_dict(),
        "verdict": report.table["verdict"].to_dict(),
        "cost_of_keeping": report.table["cost_of_keeping"].to_dict(),
        "best_value": report.table["optimum"].to_dict(),
        "remark": {name: remark for name, remark in report.table["remark"].items() if remark},
        "corrected_marginal_cost": report.standard["corrected_marginal_cost"].to_dict(),
        "multipliers": report.multipliers.to_dict(),
    } | {name: getattr(report, name) for name in _SCALARS}
    if spread := report.uncertainty:
        found["uncertainty"] = {"confidence": spread.confidence, "expected": spread.expected, "sigma": spread.sigma}
        found["safety_factor"] = report.standard["safety_factor"].to_dict()
    return found


def tables(report: CoherenceReport) -> dict[str, Table]:
    design = _with_cost_units(report, report.table).rename_axis("variable")
    design.insert(1, "unit", [report.units.get(name, "") for name in design.index])
    has_coordinates = not report.standard.index.equals(report.table.index)
    costs = [name for name in _COSTS if design[name].notna().any()]
    slopes = ["slope", "elasticity"] if not costs else ["slope"] if report.maximized else []
    keeping = ["cost_of_keeping"] if design["cost_of_keeping"].any() else []
    brief = (
        "value",
        "unit",
        "verdict",
        "optimum",
        *keeping,
        *([] if has_coordinates else costs),
        *slopes,
        "safety_factor",
    )
    # What a reader acts on comes first.
    first = ["value", "unit", "optimum", "cost_of_keeping", "verdict"]
    design = design[[*first, *design.columns.drop(first)]]
    found = {"design": Table("Design", design, "" if has_coordinates else _measures(report), brief=brief)}
    if has_coordinates:
        standard = _with_cost_units(report, report.standard).rename_axis("coordinate")
        brief = (*_COSTS, "divergence", "safety_factor")
        is_design = report.standard.index[:-1].equals(report.table.index)
        title = f"Marginal costs of {in_words(report.demand or '')}" if is_design else "Standard coordinates"
        found["coordinates"] = Table(title, standard, _measures(report), brief=brief)
    if len(report.multipliers):
        found["multipliers"] = _multipliers(report)
    if report.products is not None and report.product_marginal_costs is not None:
        found["prices"] = Table("Priced products", report.products.rename_axis("product"))
        by_product = report.product_marginal_costs.rename_axis("variable")
        found["product_marginal_costs"] = Table("Marginal cost of each product", by_product)
    if report.uncertainty and report.uncertainty.contributions is not None:
        found["uncertainty"] = Table("Uncertain inputs", report.uncertainty.contributions.rename_axis("input"))
    return found


def charts(report: CoherenceReport) -> dict[str, Chart]:
    found, costs = _what_to_change(report), report.standard["corrected_marginal_cost"].dropna().rename(in_words)
    if len(costs) and report.reference is not None:
        found["marginal_costs"] = Chart(
            "Corrected marginal costs",
            partial(bars.draw_marginal_costs, costs, report.reference, _reference_name(report), _cost_unit(report)),
            f"What one more unit of {in_words(report.demand or 'product')} costs when it is gained in each way. In a "
            "coherent design every bar ends on the line.",
            bars.size(len(costs)),
        )
    return found


def _what_to_change(report: CoherenceReport) -> dict[str, Chart]:
    """The changes by their worth or, with no best design to go by, the local slopes."""
    if is_best(report):
        return {}
    moved = changes(report).head(bars.MOST_BARS)
    if moved.empty:
        table = report.table.rename(index=in_words)
        draw = partial(bars.draw_elasticities, table["elasticity"].dropna(), table["verdict"], _objective(report))
        return (
            {} if report.at_optimum else {"what_to_change": Chart("What to change", draw, size=bars.size(len(table)))}
        )
    worth = moved["cost_of_keeping"].rename(partial(change_in_words, report))
    unit = report.units.get(report.objective_name, "")
    label = f"{'estimated ' * report.is_estimated}cost of keeping it{f' ({unit})' if unit else ''}"
    caption = (
        f"How much worse the best {objective_in_words(report)} is if that variable stays as it is while all the others "
        "move. The bars do not add up to the whole, because the variables interact."
    )
    draw = partial(bars.draw_changes, worth, (moved["optimum"] > moved["value"]).tolist(), label)
    return {"what_to_change": Chart("What to change", draw, caption, bars.size(len(worth)))}


def _objective(report: CoherenceReport) -> str:
    return in_words(report.objective_name)


def _cost_unit(report: CoherenceReport) -> str:
    return report.units.get("marginal_cost", "")


def _reference_name(report: CoherenceReport) -> str:
    if report.demand is not None and not report.maximized and report.reference not in _averages(report):
        return f"marginal cost of {in_words(report.demand)}"
    if report.maximized:
        return "marginal revenue" if report.objective_name == "cash_flow" else "average cost"
    is_optimums = report.reference == report.optimum and not report.at_optimum
    return f"{_objective(report)}{' of the best design' if is_optimums else ''}"


def _averages(report: CoherenceReport) -> tuple[float | None, ...]:
    """The values that a reference has if it is a generation cost."""
    return report.objective, report.optimum, report.uncertainty.expected if report.uncertainty else None


def _with_cost_units(report: CoherenceReport, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy()
    frame.attrs["units"] = dict.fromkeys(_COSTS, _cost_unit(report))
    frame.attrs["units"]["cost_of_keeping"] = report.units.get(report.objective_name, "")
    return frame


def _measures(report: CoherenceReport) -> str:
    sentences = []
    if report.divergence is not None and report.reference is not None:
        reference = f"{_reference_name(report)}, {with_unit(report.reference, _cost_unit(report))}"
        sentences.append(f"Divergence {report.divergence:.4g} from the {reference} ({report.metric} metric).")
    if report.constraint_strength and len(report.multipliers):
        sentences.append(f"Constraint strength {report.constraint_strength:.4g}.")
    if spread := report.uncertainty:
        unit = report.units.get(report.objective_name, "")
        sentences.append(
            f"The expected {_objective(report)} is {with_unit(spread.expected, unit)}, "
            f"with a standard deviation of {with_unit(spread.sigma, unit)}."
        )
    return " ".join(sentences)


def _multipliers(report: CoherenceReport) -> Table:
    objective_unit, rows = report.units.get(report.objective_name, ""), []
    for name, multiplier in report.multipliers.items():
        unit = report.units.get(name.removesuffix(" (lower bound)").removesuffix(" (upper bound)"), "")
        effect = f"{'raises' if multiplier > 0 else 'lowers'} the {_objective(report)}"
        amount = with_unit(abs(multiplier), objective_unit)
        meaning = f"One more {unit or 'unit'} {effect} by {amount}." if multiplier else "It is not in the way."
        rows.append((name, multiplier, quotient(objective_unit, unit), meaning))
    frame = pd.DataFrame(rows, columns=["constraint", "multiplier", "unit", "meaning"]).set_index("constraint")
    if report.dual_mismatch is not None:
        caption = (
            f"These are the solver's duals. The projection agrees with them to {max(report.dual_mismatch, 1e-16):.0e}."
        )
    else:
        caption = "These are least-squares slopes at this design. Only at the optimum are they the solver's duals."
    return Table("Multipliers", frame, caption)
