"""The flowsheet, drawn from its connections."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon.reports.charts.colours import BLUE, GREEN, INK, RED
from thermoecon.reports.charts.layout import HALF, PITCH, Point, Router, grid_shape, place

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_UNITS = 120
"""More cannot be read on a page."""
_COLOURS = {"material": BLUE, "heat": RED, "power": GREEN}
_RIM = 0.45


def size(count: int) -> tuple[float, float]:
    columns, rows = grid_shape(count)
    return 8.0, 0.4 + rows * min(8.0 / columns, 1.6) * PITCH[1] / PITCH[0]


def draw(names: list[str], flows: pd.DataFrame, figure: "Figure") -> None:
    from matplotlib.patches import FancyBboxPatch

    joined = flows[(flows["from"] != "") & (flows["to"] != "")]
    links = [(names.index(source), names.index(target)) for source, target in joined[["from", "to"]].to_numpy()]
    centres = dict(zip(names, place(len(names), links), strict=True))
    axes, router = figure.add_subplot(), Router(list(centres.values()))
    columns = grid_shape(len(names))[0]
    font = min(9.0, 50 / columns)
    for name, (x, y) in centres.items():
        corner, width, height = (x - HALF[0], y - HALF[1]), 2 * HALF[0], 2 * HALF[1]
        axes.add_patch(
            FancyBboxPatch(corner, width, height, f"round,pad={_RIM}", fc="#f3f5f7", ec=INK, lw=0.7, zorder=3)
        )
        label = "\n".join(textwrap.wrap(name.replace("_", " "), 12, max_lines=3, placeholder="…"))
        axes.text(x, y, label, ha="center", va="center", size=font, zorder=4)

    def length(flow: Any) -> float:
        return np.abs(np.subtract(centres[flow[0]], centres[flow[1]])).sum()

    lines = {}
    for source, target, kind in sorted(joined[["from", "to", "kind"]].to_numpy().tolist(), key=length):
        lines[kind] = _arrow(axes, router.connect(centres[source], centres[target]), kind, font)
    outside = flows.drop(joined.index)
    for source, target, kind in outside.loc[outside["energy"].abs() > 1e-9, ["from", "to", "kind"]].to_numpy():
        path = router.stub(centres[source or target])
        lines[kind] = _arrow(axes, path if source else path[::-1], kind, font, to_unit=not source)
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.margins(0.02)
    axes.invert_yaxis()
    axes.set_axis_off()
    if lines:
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=3)


def _arrow(axes: Any, path: list[Point], kind: str, scale: float, to_unit: bool = True) -> Any:
    points = np.array(path, dtype=float)
    way = points[-1] - points[-2]
    points[-1] -= way * (_RIM + 0.25 if to_unit else -0.3)
    marker = {(1, 0): ">", (-1, 0): "<", (0, 1): "v", (0, -1): "^"}[int(way[0]), int(way[1])]
    axes.plot(*points[-1], marker=marker, color=_COLOURS[kind], markersize=0.55 * scale, zorder=2)
    return axes.plot(*points.T, color=_COLOURS[kind], linewidth=0.14 * scale, zorder=1)[0]
