"""The conclusion of a coherence report: the few changes that matter, in words and units."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from thermoecon._messages import listing, with_unit

if TYPE_CHECKING:
    from thermoecon.costing.coherence.report import CoherenceReport

MUST_CHANGE = "no cost of keeping: no design with this value was found within the constraints"
_LEAST_SHARES = (0.0, 1e-4, 0.02)
"""What the first, the second and the third change must be worth to be named, as a share of the largest."""
_SAME = 1e-6
_SLIGHT = 1e-6
"""A saving below this share of the objective is not worth a change."""


def in_words(name: str) -> str:
    """ "boiler.outlet_temperature" as "boiler outlet temperature". A formula or an index stays as it is."""
    head, bracket, index = name.partition("[")
    return (re.sub(r"[_.]+", " ", head).strip() or head) + bracket + index if re.fullmatch(r"[\w.]+", head) else name


def objective_in_words(report: "CoherenceReport") -> str:
    level = "" if report.uncertainty is None else f" at {100 * report.uncertainty.confidence:.6g}% confidence"
    return in_words(report.objective_name) + level


def changes(report: "CoherenceReport") -> pd.DataFrame:
    """The rows of the variables that the best design moves: those that cannot be kept, and then by their worth."""
    table = report.table
    sizes = np.fmax(table["value"].abs(), table["optimum"].abs())
    moved = table[((table["optimum"] - table["value"]).abs() > _SAME * sizes) & (table["cost_of_keeping"] != 0)]
    if moved.empty and not report.at_optimum:  # each alone can be made up for by the others
        moved = table[(table["optimum"] - table["value"]).abs() > _SAME * sizes]
    worth = moved["cost_of_keeping"].mask(moved["remark"].str.startswith(MUST_CHANGE), np.inf).fillna(-1.0)
    return moved.iloc[np.lexsort((-moved["elasticity"].abs().to_numpy(), -worth.to_numpy()))]


def change_in_words(report: "CoherenceReport", name: str) -> str:
    """Such as "decrease preheater difference from 5 K to 1 K"."""
    value, best = report.table.loc[name, ["value", "optimum"]]
    best = 0.0 if abs(best) < _SAME * abs(value) else best
    digits = next((count for count in range(4, 9) if with_unit(value, "", count) != with_unit(best, "", count)), 9)
    now, then = (with_unit(each, report.units.get(name, ""), digits) for each in (value, best))
    return f"{'increase' if best > value else 'decrease'} {in_words(name)} from {now} to {then}"


def is_best(report: "CoherenceReport") -> bool:
    """Whether the design is at an optimum, with no better one found further off."""
    return report.at_optimum and (report.saving or 0.0) <= _SAME * abs(report.objective) + 1e-300


def conclusion(report: "CoherenceReport") -> str:
    name, now = objective_in_words(report), _amount(report, report.objective)
    if is_best(report) or (report.at_optimum and changes(report).empty):
        sentences = [f"Keep this design: no small change within its constraints improves the {name} of {now}."]
    elif not report.violated and report.saving is not None and report.saving < _SLIGHT * abs(report.objective):
        sentences = [f"Keep this design: the best one improves the {name} of {now} by less than {_SLIGHT:.4%}."]
    elif report.saving is None or report.optimum is None:
        sentences = [_directions(report), f"The {name} is {now} now; the notes say why no saving is given."]
    else:
        sentences = [*_ranked(report), _outcome(report, report.optimum, report.saving)]
    if report.violated:
        sentences.insert(-1, f"The present design does not meet {listing(map(_limit_in_words, report.violated), 4)}.")
    return " ".join(sentences + _limits(report))


def _ranked(report: "CoherenceReport") -> list[str]:
    moved = changes(report).head(len(_LEAST_SHARES))
    worth = moved["cost_of_keeping"]
    moved = moved[~(worth < worth.max() * np.array(_LEAST_SHARES[: len(moved)]))]
    sentences = []
    for name, cost, remark in zip(moved.index, moved["cost_of_keeping"], moved["remark"], strict=True):
        if remark.startswith(MUST_CHANGE):
            reason = ", as the constraints require"
        else:
            about = "an estimated " if report.is_estimated or "estimate" in remark else ""
            reason = f", which is worth {about}{_amount(report, cost, 3)}" if cost > 0 else ""
        sentences.append(_sentence(change_in_words(report, name) + reason))
    return sentences


def _directions(report: "CoherenceReport") -> str:
    """With no best design to go by, the steepest of the local verdicts."""
    table = report.table
    moves = (
        table[table["verdict"] != "keep"].sort_values("elasticity", key=abs, ascending=False).head(len(_LEAST_SHARES))
    )
    advice = [
        f"{verdict} {in_words(name)} from {with_unit(value, report.units.get(name, ''))}"
        for name, verdict, value in zip(moves.index, moves["verdict"], moves["value"], strict=True)
    ]
    return _sentence("; ".join(advice) or "bring the design within its constraints")


def _outcome(report: "CoherenceReport", optimum: float, saving: float) -> str:
    share = f" ({abs(saving / report.objective):.1%})" if report.objective else ""
    amount = _amount(report, abs(saving))
    outcome = (
        f"a {'gain' if report.maximized else 'saving'} of {amount}" if saving >= 0 else f"which is worse by {amount}"
    )
    return (
        f"The best design within the constraints takes the {objective_in_words(report)} from "
        f"{_amount(report, report.objective)} to {_amount(report, optimum)}, {outcome}{share}."
    )


def _limits(report: "CoherenceReport") -> list[str]:
    sentences = []
    if report.dropped:
        units = (
            f"the {kind}" if in_words(name) == kind else f"the {kind} {name}" for name, kind in report.dropped.items()
        )
        sentences.append(f"The best design does without {listing(units)}.")
    sides = []
    for side in ("lower", "upper"):
        suffix = f" ({side} bound)"
        if names := [in_words(each.removesuffix(suffix)) for each in report.bounds_reached if each.endswith(suffix)]:
            sides.append(f"the {side} bound{'s' * (len(names) > 1)} on {listing(names, 4)}")
    if sides:
        sentences.append(f"{'It' if report.dropped else 'The best design'} is held back by {', and by '.join(sides)}.")
    return sentences


def _limit_in_words(name: str) -> str:
    bound = re.fullmatch(r"(.*) \((lower|upper) bound\)", name)
    return f"the {bound[2]} bound on {in_words(bound[1])}" if bound else f"the constraint {in_words(name)}"


def _amount(report: "CoherenceReport", number: float, digits: int = 4) -> str:
    return with_unit(number, report.units.get(report.objective_name, ""), digits)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
