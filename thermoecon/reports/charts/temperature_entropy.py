"""The T-s diagram."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.plant.result import Process
from thermoecon.properties.gases.mixture import GasMixture
from thermoecon.properties.ideal_gas import IdealGas
from thermoecon.reports.charts.colours import BLUE, GREY, INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panels(processes: Sequence[Process], machines: set[str]) -> list[list[Process]]:
    """The processes of each working fluid. Gases share a panel, since air turns into combustion gas."""
    by_kind: dict[str, list[Process]] = {}
    for process in processes:
        kind = "" if isinstance(process.fluid, IdealGas | GasMixture) else process.fluid.name
        by_kind.setdefault(kind, []).append(process)

    def span(group: list[Process]) -> float:
        return float(np.ptp([end["temperature"] for each in group for end in (each.start, each.end)]))

    changing = [group for group in by_kind.values() if span(group) > 1]
    working = [group for group in changing if any(each.unit in machines for each in group)]
    return sorted(working or changing, key=span, reverse=True)[: 1 if working else 2]


def draw(groups: list[list[Process]], machines: set[str], figure: "Figure") -> None:
    for number, group in enumerate(groups, start=1):
        axes = figure.add_subplot(1, len(groups), number)
        if dome := group[0].fluid.saturation_dome():
            axes.plot(*zip(*dome, strict=True), color=GREY, linewidth=1)
        paths = [np.array(_path(process, process.unit in machines)) for process in group]
        for path in paths:
            axes.plot(*path.T, color=BLUE, linewidth=1.4, marker="o", markersize=3, markevery=[0, -1])
        spans = np.maximum(np.ptp(np.vstack(paths), axis=0), 1e-9)
        labelled: dict[str, np.ndarray] = {}
        for process, path in sorted(
            zip(group, paths, strict=True), key=lambda pair: -np.ptp(pair[1] / spans, axis=0).sum()
        ):
            middle = (path[(len(path) - 1) // 2] + path[len(path) // 2]) / 2
            is_clear = all((np.abs(middle - other) / spans > (0.16, 0.06)).any() for other in labelled.values())
            if is_clear and process.unit not in labelled and np.ptp(path / spans, axis=0).max() > 0.1:
                labelled[process.unit] = middle
                box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1}
                axes.text(middle[0], middle[1], process.unit, size=8, color=INK, ha="center", va="center", bbox=box)
        axes.margins(0.08)
        title = ", ".join(dict.fromkeys(each.fluid.name for each in group))
        axes.set(xlabel="entropy (kJ/kg/K)", ylabel="temperature (K)", title=title)


def _path(process: Process, is_machine: bool) -> list[tuple[float, float]]:
    """Throttling, then heating or cooling along an isobar. The way through a machine is unknown, and drawn straight."""
    start, end = process.start, process.end
    between = []
    keeps_pressure = abs(end["pressure"] / start["pressure"] - 1) < 0.15
    if keeps_pressure or not is_machine:
        first = start if keeps_pressure else start | {"pressure": end["pressure"]}
        with suppress(ArithmeticError, ValueError):
            # Air that becomes a flue gas has no fractions of its own, so the line is the flue gas's isobar.
            names = (
                "pressure",
                "enthalpy" if end.keys() <= start.keys() else "temperature",
                *process.fluid.composition,
            )
            steps = np.linspace([(end | first)[name] for name in names], [end[name] for name in names], 41)[:-1]
            between = [process.fluid.estimate(dict(zip(names, step, strict=True))) for step in steps.tolist()]
    return [(state["entropy"], state["temperature"]) for state in (start, *between, end)]
