"""Where a plant's exergy comes from and where it goes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon._messages import with_unit
from thermoecon.reports.charts.colours import BLUE, GREEN, INK, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Band = tuple[str, float, str]
_LABEL = 0.075
"""The height that a label needs, as a fraction of the whole flow."""


def largest(values: pd.Series, most: int) -> pd.Series:
    """The largest values in order, with the rest as one."""
    ranked = values.iloc[np.argsort(-values.abs().to_numpy(), kind="stable")]
    if len(ranked) <= most:
        return ranked
    return pd.concat(
        [ranked.iloc[: most - 1], pd.Series({f"{len(ranked) - most + 1} others": ranked.iloc[most - 1 :].sum()})]
    )


def draw(resources: pd.Series, products: pd.Series, destroyed: pd.Series, wastes: pd.Series, figure: "Figure") -> None:
    noise = 1e-7 * resources.abs().sum()
    groups = (
        (resources, "", BLUE, 5),
        (products, "", GREEN, 4),
        (destroyed, "destroyed in ", RED, 9),
        (wastes, "wasted: ", ORANGE, 3),
    )
    sides: tuple[list[Band], list[Band]] = [], []
    for values, prefix, colour, most in groups:
        for name, exergy in largest(values[values.abs() > noise], most).items():
            # A stream below the ambient pressure has negative exergy, which counts on the other side.
            sides[(values is resources) != (exergy > 0)].append((f"{prefix}{name}", abs(exergy), colour))
    axes, total = figure.add_subplot(), sum(exergy for _, exergy, _ in sides[0])
    for direction, bands in zip((-1, 1), sides, strict=True):
        _fan(axes, bands, total, direction)
    axes.fill_between([-0.025, 0.025], -0.5, 0.5, color=INK, linewidth=0)
    axes.set_xlim(-1.05, 1.05)
    axes.invert_yaxis()
    axes.set_axis_off()


def _fan(axes: Any, bands: list[Band], total: float, direction: int) -> None:
    shares = np.array([exergy for _, exergy, _ in bands]) / total
    slots = np.maximum(shares + 0.03, _LABEL)
    inner, outer = np.cumsum(shares) - shares / 2 - 0.5, np.cumsum(slots) - slots / 2 - slots.sum() / 2
    along = np.linspace(0, 1, 40)
    ease = along**2 * (3 - 2 * along)
    for (name, exergy, colour), share, start, end in zip(bands, shares, inner, outer, strict=True):
        middle = start + (end - start) * ease
        axes.fill_between(
            direction * along, middle - share / 2, middle + share / 2, color=colour, alpha=0.65, linewidth=0.3
        )
        amount = with_unit(exergy / 1e3, "MW") if total > 1e4 else with_unit(exergy, "kW")
        text = f"{name}\n{amount} ({share:.1%})" if direction < 0 else f"{name}, {amount} ({share:.1%})"
        axes.text(1.03 * direction, end, text, ha="left" if direction > 0 else "right", va="center", size=8)
