"""Bar charts of marginal costs, of what to change, and of cost composition."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon._messages import with_unit
from thermoecon.reports.charts.colours import BLUE, GREEN, GREY, INK, ORANGE, RED
from thermoecon.reports.charts.sankey import largest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_BARS = 20


def size(bars: int) -> tuple[float, float]:
    return 8.0, 1.0 + 0.3 * min(bars, MOST_BARS)


def draw_marginal_costs(costs: pd.Series, reference: float, reference_name: str, unit: str, figure: "Figure") -> None:
    furthest = (costs - reference).abs().nlargest(MOST_BARS).index
    shown = costs[costs.index.isin(furthest)]
    axes = figure.add_subplot()
    is_equal = np.isclose(shown, reference, rtol=1e-4)
    _bars(axes, shown, np.where(is_equal, GREEN, np.where(shown > reference, ORANGE, BLUE)).tolist())
    line = axes.axvline(reference, color=INK, linestyle="--", linewidth=1)
    figure.legend([line], [f"{reference_name}, {with_unit(reference, unit)}"], loc="outside upper right")
    axes.set_xlabel(f"corrected marginal cost ({unit})" if unit else "corrected marginal cost")


def draw_changes(worth: pd.Series, is_increase: list[bool], label: str, figure: "Figure") -> None:
    """A change that has no worth, since the variable cannot be kept, is listed without a bar."""
    axes = figure.add_subplot()
    labels = ["no figure: see the notes" if np.isnan(each) else with_unit(each, "", 3) for each in worth]
    _bars(axes, worth.fillna(0.0), [BLUE if each else ORANGE for each in is_increase], labels)
    axes.set_xlabel(label)


def draw_elasticities(elasticities: pd.Series, verdicts: pd.Series, objective: str, figure: "Figure") -> None:
    shown = elasticities[elasticities.abs().nlargest(MOST_BARS).index]
    colours = verdicts[shown.index].map({"increase": BLUE, "decrease": ORANGE, "keep": GREY}).tolist()
    axes = figure.add_subplot()
    _bars(axes, shown.rename(lambda name: f"{verdicts[name]} {name}"), colours)
    axes.set_xlabel(f"% change of the {objective} for 1 % more, within the constraints")


def draw_composition(shares: pd.DataFrame, figure: "Figure") -> None:
    """One panel for each product, from percentages by (kind, origin)."""
    for number, product in enumerate(shares, start=1):
        column = shares[product][shares[product].abs() > 1e-6]
        shown = largest(column.set_axis([f"{origin} ({kind})" for kind, origin in column.index]), 9)
        colours = [RED if name.endswith("(resource)") else BLUE if name.endswith(")") else GREY for name in shown.index]
        axes = figure.add_subplot(len(shares.columns), 1, number)
        _bars(axes, shown, colours)
        axes.set_xlabel(f"% of the cost of {product}")


def _bars(axes: Any, values: pd.Series, colours: list[str], labels: list[str] | None = None) -> None:
    bars = axes.barh(range(len(values)), values, color=colours, height=0.65)
    labels = labels or [f"{value:.3g}" for value in values]
    axes.bar_label(bars, labels, padding=5, size=8, bbox={"fc": "white", "ec": "none", "pad": 1})
    axes.set_yticks(range(len(values)), [str(name) for name in values.index])
    axes.invert_yaxis()
    axes.use_sticky_edges = bool((values >= 0).all())
    axes.margins(x=0.12)
    axes.grid(axis="y", visible=False)
