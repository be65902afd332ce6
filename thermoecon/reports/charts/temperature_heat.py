"""Each exchanger's temperatures against the heat that it has passed."""

from collections.abc import Mapping
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.reports.charts.colours import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from thermoecon.unit_models.exchangers.zones import Profile

_COLUMNS = 3


def size(count: int) -> tuple[float, float]:
    return 8.0, 3.4 if count < _COLUMNS else 2.3 * ceil(count / _COLUMNS)


def draw(profiles: Mapping[str, "Profile"], figure: "Figure") -> None:
    columns = min(len(profiles), _COLUMNS)
    for index, (name, profile) in enumerate(profiles.items()):
        axes = figure.add_subplot(ceil(len(profiles) / columns), columns, index + 1)
        _draw_one(axes, name, profile)
        if index % columns == 0:
            axes.set_ylabel("temperature (K)")
        if index == 0 and axes.lines:
            axes.legend(fontsize=8, frameon=False)


def _draw_one(axes: "Axes", name: str, profile: "Profile") -> None:
    if profile.heat[-1] < 1e-6:
        axes.set_title(f"{name}\nno heat passes", fontsize=9)
        axes.set(xticks=[], yticks=[])
        return
    factor, unit = (1000, "MW") if profile.heat[-1] >= 2000 else (1, "kW")
    heat, hot, cold = np.divide(profile.heat, factor), np.array(profile.hot), np.array(profile.cold)
    axes.fill_between(heat, cold, hot, color=GREY, alpha=0.12, linewidth=0)
    axes.plot(heat, hot, color=RED, linewidth=1.5, label="hot")
    axes.plot(heat, cold, color=BLUE, linewidth=1.5, label="cold")
    closest = int(np.argmin(hot - cold))
    axes.plot([heat[closest]] * 2, [cold[closest], hot[closest]], color=INK, linewidth=1, marker="o", markersize=2.5)
    axes.set_title(f"{name}\npinch {round(profile.pinch, 3):.3g} K", fontsize=9)
    axes.set_xlabel(f"heat ({unit})")
    axes.locator_params(nbins=4)
    axes.ticklabel_format(useOffset=False)
