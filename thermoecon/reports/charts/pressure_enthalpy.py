"""The log p-h diagram, on which heat pumps and organic cycles are usually drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from thermoecon.plant.result import Process
from thermoecon.properties.real.real_fluid import RealFluid
from thermoecon.reports.charts.colours import BLUE, GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 2
_BOX = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1}


def panels(processes: Sequence[Process]) -> list[list[Process]]:
    """The processes of each real fluid whose pressure changes much. A cascade has two."""
    by_name: dict[str, list[Process]] = {}
    for process in processes:
        if isinstance(process.fluid, RealFluid):
            by_name.setdefault(process.fluid.name, []).append(process)
    return [group for group in by_name.values() if np.ptp(_points(group)[..., 1]) > 0.05][:_MOST_PANELS]


def draw(groups: list[list[Process]], figure: "Figure") -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    for number, group in enumerate(groups, start=1):
        axes, fluid, points = figure.add_subplot(1, len(groups), number), group[0].fluid, _points(group)
        assert isinstance(fluid, RealFluid)
        low, high = points[..., 1].min() - 0.25, max(points[..., 1].max(), np.log10(fluid.critical_pressure)) + 0.15
        dome = np.array([(state["enthalpy"], state["pressure"]) for state in fluid.saturation_line(10**low)])
        axes.plot(*dome.T, color=INK, linewidth=0.9)
        enthalpies = np.concatenate([points[..., 0].ravel(), dome[:, 0]])
        left, right = enthalpies.min() - 0.06 * np.ptp(enthalpies), enthalpies.max() + 0.1 * np.ptp(enthalpies)
        axes.set(xlim=(left, right), yscale="log", ylim=(10**low, 10**high), title=fluid.name)
        axes.set(xlabel="enthalpy (kJ/kg)", ylabel="pressure (kPa)")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high - low < 3 else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda pressure, _: f"{pressure:,g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(False)
        _draw_isotherms(axes, fluid, group, np.logspace(low, high, 80))
        _draw_processes(axes, group, points, np.array([right - left, high - low]))


def _points(group: list[Process]) -> np.ndarray:
    """For both ends of each process, the enthalpy and the logarithm of the pressure."""
    return np.array(
        [[(end["enthalpy"], np.log10(end["pressure"])) for end in (each.start, each.end)] for each in group]
    )


def _draw_processes(axes: "Axes", group: list[Process], points: np.ndarray, spans: np.ndarray) -> None:
    labelled: list[np.ndarray] = []
    for process, ends in sorted(
        zip(group, points, strict=True), key=lambda pair: -np.ptp(pair[1] / spans, axis=0).sum()
    ):
        axes.plot(ends[:, 0], 10 ** ends[:, 1], color=BLUE, linewidth=1.6, marker="o", markersize=3.5, zorder=3)
        middle = ends.mean(axis=0)
        is_clear = all((np.abs(middle - other) / spans > (0.16, 0.05)).any() for other in labelled)
        if is_clear and np.ptp(ends / spans, axis=0).max() > 0.08:
            labelled.append(middle)
            axes.text(
                middle[0],
                10 ** middle[1],
                process.unit,
                size=8,
                color=INK,
                ha="center",
                va="center",
                bbox=_BOX,
                zorder=4,
            )


def _draw_isotherms(axes: "Axes", fluid: RealFluid, group: list[Process], pressures: np.ndarray) -> None:
    from matplotlib.ticker import MaxNLocator

    temperatures = [end["temperature"] for each in group for end in (each.start, each.end)]
    coldest, hottest = fluid.temperature_range
    for temperature in map(
        float, MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(min(temperatures), max(temperatures))
    ):
        if not coldest <= temperature <= hottest:
            continue
        states = [fluid.estimate({"pressure": each, "temperature": temperature}) for each in pressures.tolist()]
        if temperature < fluid.critical_temperature:
            known = {"pressure": pressures[0], "temperature": temperature}
            edges = [fluid.estimate(known | {"quality": share}) for share in (1.0, 0.0)]
            wet = [each["pressure"] for each in edges]
            states = [each for each in states if not wet[0] <= each["pressure"] <= wet[1]] + edges
        line = np.array(sorted(((each["enthalpy"], each["pressure"]) for each in states), key=_along_isotherm))
        axes.plot(*line.T, color=GREY, linewidth=0.5, zorder=1)
        left, right = axes.get_xlim()
        foot = line[line[:, 1] >= pressures[0] * (1 - 1e-9)][0]
        if left < foot[0] < right - 0.02 * (right - left):
            axes.annotate(
                f"{temperature:g} K",
                foot,
                (0, 3),
                textcoords="offset points",
                size=6.5,
                color=GREY,
                rotation=90,
                ha="right",
            )


def _along_isotherm(point: tuple[float, float]) -> tuple[float, float]:
    """From the thin vapour, through the dome, to the compressed liquid."""
    return float(f"{point[1]:.6g}"), -point[0]
