"""A sweep or a series as a document."""

from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon._messages import counted
from thermoecon.reports.document import Chart, Document, Table
from thermoecon.studies.points.rows import Rows
from thermoecon.studies.sweeping import Sweep
from thermoecon.studies.time_series import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 6
_TERMINAL_RESULTS = 4
_MOST_MARKERS = 60


def document(result: Sweep | Series) -> Document:
    frame = result.table
    changing = [name for name in result.result_names if _changes(frame[name]) and name not in _inputs(result)]
    rows = Table("Rows", frame, in_terminal=False)
    overview = _overview(result, changing or result.result_names)
    tables = {"overview": overview, "failures": _failures(result), "rows": rows}
    if isinstance(result, Series):
        tables = ({"totals": _totals(result)} if result.hours["solved"] else {}) | tables
        charts = _series_charts(result, changing)
    else:
        charts = _sweep_charts(result, changing)
    tables = {name: table for name, table in tables.items() if len(table.frame) or table is rows}
    return Document(result.plant, result.conclusion(), partial(_data, result), tables, "rows", charts, result.notes)


def _data(result: Sweep | Series) -> dict[str, Any]:
    names = ["plant", "status", "varied", "units", "notes"]
    if isinstance(result, Series):
        names += ["complete", "hours", "totals", "total_units", "averages", "weights"]
    return {name: getattr(result, name) for name in (*names, "rows")}


def _changes(column: pd.Series) -> bool:
    return bool(column.max() - column.min() > 1e-8 * column.abs().max())


def _inputs(result: Rows) -> list[str]:
    """The headers of the varied inputs, which stand just before the status."""
    end = list(result.table).index("status")
    return list(result.table)[end - len(result.varied) : end]


def _leading(result: Rows) -> list[str]:
    return list(result.table.loc[:, :"status"])


def _overview(result: Rows, names: list[str]) -> Table:
    """As many columns as fit a terminal."""
    names = [name for name in names if name not in _leading(result)]
    more = len(result.table.columns) - len(_leading(result)) - len(names[:_TERMINAL_RESULTS]) - 1
    caption = f"--out and --json give {counted(more, 'more column')}." if more > 0 else ""
    return Table("Main results", result.table[[*_leading(result), *names[:_TERMINAL_RESULTS]]], caption)


def _failures(result: Rows) -> Table:
    frame = result.table
    return Table("Failed points", frame.loc[frame["status"] == "failed", [*_leading(result)[:-1], "reason"]])


def _totals(result: Series) -> Table:
    rows = {
        name: {
            "total": result.totals.get(name),
            "total unit": result.total_units.get(name, ""),
            "average": average,
            "unit": result.units.get(name, ""),
            "weighted by": result.weights.get(name, "time"),
        }
        for name, average in result.averages.items()
    }
    caption = "Averages are over the solved hours." + ("" if result.complete else " Failed hours are in no figure.")
    title = "Totals" if result.complete else "Totals of the solved hours only"
    return Table(title, pd.DataFrame.from_dict(rows, orient="index").rename_axis("result"), caption)


def _sweep_charts(result: Sweep, names: list[str]) -> dict[str, Chart]:
    frame = result.table
    inputs = [name for name in _inputs(result) if frame[name].nunique() > 1]
    names = names[:_MOST_PANELS]
    if not names or not inputs:
        return {}
    caption = "Failed points are left out." if (frame["status"] == "failed").any() else ""
    if result.shape is None or len(inputs) > 2:
        draw = partial(_draw_scatter, frame, inputs[:_MOST_PANELS], names[0])
        return {"scatter": Chart(f"{names[0]} against each input", draw, caption, _size(len(inputs[:_MOST_PANELS])))}
    if len(inputs) == 2:
        draw = partial(_draw_maps, frame, inputs, names[:4])
        return {"maps": Chart("Maps", draw, caption, _size(len(names[:4]), 3.0))}
    return {"curves": Chart("Curves", partial(_draw_curves, frame, inputs[0], names), caption, _size(len(names)))}


def _series_charts(result: Series, names: list[str]) -> dict[str, Chart]:
    if len(result) < 2:
        return {}
    inputs = [name for name in result.varied if result.table[name].dtype == float][:2]
    first = [name for pair in result.weights.items() for name in pair[::-1] if name in names]
    shown = list(dict.fromkeys([*inputs, *first, *names]))[:_MOST_PANELS]
    draw = partial(_draw_hours, result.table, shown)
    caption = "" if result.complete else "Failed hours are gaps."
    return {"operation": Chart("Operation", draw, caption, (8.0, 0.6 + 1.3 * len(shown)))} if shown else {}


def _size(panels: int, height: float = 2.5) -> tuple[float, float]:
    return 8.0, max(3.6, height * ceil(panels / 2))


def _panels(figure: "Figure", count: int) -> list[Any]:
    return [figure.add_subplot(ceil(count / 2), min(count, 2), i + 1) for i in range(count)]


def _label(frame: pd.DataFrame, name: str) -> str:
    return f"{name} ({unit})" if (unit := frame.attrs["units"].get(name)) else name


def _draw_curves(frame: pd.DataFrame, across: str, names: list[str], figure: "Figure") -> None:
    is_number = pd.api.types.is_numeric_dtype(frame[across])
    ordered = frame.sort_values(across) if is_number else frame
    for axes, name in zip(_panels(figure, len(names)), names, strict=True):
        marker = "o" if len(frame) <= _MOST_MARKERS else ""
        axes.plot(ordered[across], ordered[name], marker=marker, markersize=4, linestyle="-" if is_number else "")
        axes.set(xlabel=_label(frame, across), title=_label(frame, name))


def _draw_maps(frame: pd.DataFrame, inputs: list[str], names: list[str], figure: "Figure") -> None:
    for axes, name in zip(_panels(figure, len(names)), names, strict=True):
        values = frame.groupby(inputs)[name].first().unstack(0)
        image = axes.pcolormesh(
            values.columns, values.index, values.to_numpy(float), shading="nearest", rasterized=True
        )
        figure.colorbar(image, ax=axes)
        axes.grid(False)
        axes.set(xlabel=_label(frame, inputs[0]), ylabel=_label(frame, inputs[1]), title=_label(frame, name))


def _draw_scatter(frame: pd.DataFrame, inputs: list[str], name: str, figure: "Figure") -> None:
    for axes, across in zip(_panels(figure, len(inputs)), inputs, strict=True):
        axes.scatter(frame[across], frame[name], s=10, alpha=0.6, linewidths=0, rasterized=len(frame) > 1000)
        axes.set(xlabel=_label(frame, across), ylabel=_label(frame, name))


def _draw_hours(frame: pd.DataFrame, names: list[str], figure: "Figure") -> None:
    edges = np.concatenate([[0], frame["hours"].cumsum()])
    scale, unit = (24, "days") if edges[-1] > 96 else (1, "hours")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        axes.stairs(frame[name], edges / scale, baseline=None, linewidth=1.2 if len(frame) < 500 else 0.4)
        axes.set_title(_label(frame, name))
    panels[-1].set_xlabel(f"{unit} from the start")
