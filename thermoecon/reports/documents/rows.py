"""A sweep or a series as a document."""

from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon.reports.document import Chart, Document, Table
from thermoecon.studies.points.rows import Rows
from thermoecon.studies.sweeping import Sweep
from thermoecon.studies.time_series import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 6
_BRIEF = 4
_MOST_MARKERS = 60


def document(result: Sweep | Series) -> Document:
    changing = [name for name in result.result_names if _changes(result.table[name]) and name not in _inputs(result)]
    tables = {"rows": _rows(result, changing or result.result_names)}
    if (result.table["status"] == "failed").any():
        tables["failures"] = _failures(result)
    if isinstance(result, Series):
        tables = ({"totals": _totals(result)} if result.hours["solved"] else {}) | tables
        charts = _series_charts(result, changing)
    else:
        charts = _sweep_charts(result, changing)
    data = partial(_data, result, tables)
    return Document(result.plant, result.conclusion(), data, tables, "rows", charts, result.notes)


def _data(result: Sweep | Series, tables: dict[str, Table]) -> dict[str, Any]:
    names = ["plant", "status", "varied", "units", "notes"]
    if isinstance(result, Series):
        names += ["complete", "hours", "totals", "total_units", "averages", "weights"]
    data = {name: getattr(result, name) for name in names} | {"conclusion": result.conclusion()}
    if "totals" in tables:
        data["tables"] = {"totals": tables["totals"].as_data()}
    return data | {"rows": iter(result)}


def _changes(column: pd.Series) -> bool:
    return bool(column.max() - column.min() > 1e-8 * column.abs().max())


def _inputs(result: Rows) -> list[str]:
    """The headers of the varied inputs, which stand just before the status."""
    end = list(result.table).index("status")
    return list(result.table)[end - len(result.varied) : end]


def _leading(result: Rows) -> list[str]:
    return list(result.table.loc[:, :"status"])


def _rows(result: Rows, names: list[str]) -> Table:
    """A terminal shows only the first few results."""
    leading = _leading(result)
    return Table("Rows", result.table, brief=[*leading, *[name for name in names if name not in leading][:_BRIEF]])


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
    main_costs = {product: cost for cost, product in reversed(result.weights.items())}
    first = [name for pair in reversed(main_costs.items()) for name in pair if name in names]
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
        top = _top_of_scale(frame[name])
        image = axes.pcolormesh(
            values.columns, values.index, values.to_numpy(float), vmax=top, shading="nearest", rasterized=True
        )
        figure.colorbar(image, ax=axes, extend="max" if top < frame[name].max() else "neither")
        axes.grid(False)
        axes.set(xlabel=_label(frame, inputs[0]), ylabel=_label(frame, inputs[1]), title=_label(frame, name))


def _top_of_scale(values: pd.Series) -> float:
    """A unit cost soars where production ends, and would leave one colour for all the rest."""
    low, high = values.quantile([0.1, 0.75])
    return float(min(values.max(), high + 2 * (high - low)) if high > low else values.max())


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
