"""The remarks and notes of a coherence report. They name things as the user types them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoecon._messages import listing
from thermoecon.costing.coherence.axes import NEGATIVE, NO_PRODUCT, UNMOVED
from thermoecon.costing.coherence.demand import Demand
from thermoecon.costing.coherence.keeping import Keeping, is_changed
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.restrictions import ActiveSet

SEVERAL_OPTIMA = (
    "There is more than one local optimum. The best design given here was found with one variable held, and is better "
    "than the one that a search from the present design finds."
)
_NAME_THE_DEMAND, _NAME_ANOTHER_FLOW = "Name the demand.", "You can name another flow."
_DISAGREES = "the verdict is local"


def remarks(point: DesignPoint, best: DesignPoint | None, verdicts: Sequence[str], keeping: Keeping) -> list[str]:
    """For each design variable, why its cost of keeping is missing, and whether its verdict leads to the optimum."""
    if best is None:
        return keeping.reasons
    ways = np.where(is_changed(point, best), np.sign(best.design_values - point.design_values), 0.0)
    found = []
    for verdict, way, reason in zip(verdicts, ways.astype(int), keeping.reasons, strict=True):
        agrees = verdict == ("keep", "increase", "decrease")[way]
        disagreement = "" if agrees else f"{_DISAGREES}: the best design {('keeps', 'raises', 'lowers')[way]} it"
        found.append("; ".join(filter(None, (reason, disagreement))))
    return found


def with_advice(report: CoherenceReport, demand: str, flow: str) -> CoherenceReport:
    """The report, with its notes saying how a demand and a flow are named where it was asked for."""
    notes = report.notes
    for advice, how in ((_NAME_THE_DEMAND, demand), (_NAME_ANOTHER_FLOW, flow)):
        notes = tuple(note.replace(advice, f"{advice[:-1]} with {how}.") for note in notes)
    return replace(report, notes=notes)


def on_bounds(bounds: Sequence[str]) -> list[str]:
    return [f"The best design lies on a bound, and would move with it: {listing(bounds)}."] if bounds else []


def on_ranking(table: pd.DataFrame, keeping: Keeping, is_ranked: bool) -> list[str]:
    notes = []
    if keeping.is_estimated:
        notes.append(
            "The model is large, so each cost of keeping is estimated from the KKT system at the best design, and not "
            "searched for. For an exact one, hold that variable and optimise."
        )
    for reason in dict.fromkeys(filter(None, keeping.reasons) if is_ranked else ()):
        names = [name for name, each in zip(table.index, keeping.reasons, strict=True) if each == reason]
        notes.append(f"For {listing(names)}, {'there is ' if reason.startswith('no ') else ''}{reason}.")
    if names := [name for name, remark in zip(table.index, table["remark"].array, strict=True) if _DISAGREES in remark]:
        notes.append(
            f"The verdict on {listing(names)} disagrees with the best design. A verdict is the way to go in a small "
            "step from here, and the optimum is where a variable ends once the others have moved too."
        )
    return notes


def on_demand(demand: Demand | None) -> list[str]:
    if demand is None:
        return []
    if demand.flow_name is None:
        return [f"The marginal costs are those of the demand {demand.name}."]
    return [
        f"{demand.name} is a fixed demand. For the marginal costs it counts as a constraint, and {demand.flow_name} as "
        f"one more design variable, which sets the plant's size. {_NAME_ANOTHER_FLOW}"
    ]


def on_costs(tables: Sequence[pd.DataFrame]) -> list[str]:
    remarks = [pair for table in tables for pair in zip(table.index, table["note"].tolist(), strict=True)]

    def marked(remark: str) -> str:
        return listing(dict.fromkeys(name for name, each in remarks if each == remark))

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
            "The marginal costs and the divergence are undefined, because the cost is that of a fixed output, and no "
            f"demand with a flow that follows it was found. {_NAME_THE_DEMAND} The verdicts, the costs of keeping and "
            "the saving need no division and hold."
        )
    return notes


def on_constraints(
    point: DesignPoint, active: ActiveSet, dependent: dict[str, list[str]], demand: Demand | None
) -> list[str]:
    notes = []
    if active.violated:
        notes.append(f"This design does not meet {listing(active.violated)}. Verdicts keep its present value there.")
    # Only a listed constraint is the user's to drop: a bound or an inequality may be built into a unit.
    listed = point.space.restrictions.keys() - {demand.name if demand else None}
    for name, others in dependent.items():
        if name in listed:
            cause = f"depends on {listing(others)}" if others else "does not change with the design"
            notes.append(f"The constraint {name} {cause}, so its multiplier is not unique. Drop it.")
    return notes
