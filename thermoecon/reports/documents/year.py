"""A result's year as tables and charts."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from thermoecon.plant.year.result import Year
from thermoecon.reports.document import Chart, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_TERMINAL = 24
_MOST_PANELS = 5


def tables(year: Year) -> dict[str, Table]:
    frame = year.table
    brief = [*frame.loc[:, :"status"], *(name for name in _telling(frame) if name in frame.loc[:, "status":])]
    caption = "`hours` is the part of a year that each row stands for."
    return {"year": Table("The year, row by row", frame, caption, len(frame) <= _MOST_IN_TERMINAL, brief)}


def charts(year: Year) -> dict[str, Chart]:
    names = _telling(year.table)[:_MOST_PANELS]
    if len(year.table) < 2 or not names:
        return {}
    return {"year": Chart("The year", partial(_draw, year.table, names), size=(8.0, 0.6 + 1.3 * len(names)))}


def data(year: Year) -> dict[str, Any]:
    """The rows are among the tables."""
    return {name: value for name, value in vars(year).items() if name != "table"}


def _telling(frame: pd.DataFrame) -> list[str]:
    """The first input, the production, the store's level and the marginal costs, where they change."""
    changing = [
        name
        for name in frame.select_dtypes("number").columns.drop(["row", "hours"])
        if frame[name].max() - frame[name].min() > 1e-8 * frame[name].abs().max()
    ]
    inputs = [name for name in changing if name in frame.loc[:, :"status"]]
    rates = [name for name in changing if name not in inputs and frame.attrs["units"][name] in ("kW", "MW", "GW")]
    further = [name for name in changing if name.endswith(("_level", "_marginal_cost"))]
    return list(dict.fromkeys([*inputs[:1], *(rates or changing)[:1], *further]))


def _draw(frame: pd.DataFrame, names: list[str], figure: "Figure") -> None:
    edges = np.concatenate([[0], frame["hours"].cumsum()])
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        axes.stairs(frame[name], edges, baseline=None, linewidth=1.2 if len(frame) < 500 else 0.4)
        unit = frame.attrs["units"][name]
        axes.set_title(name.replace("_", " ") + (f" ({unit})" if unit else ""))
    panels[-1].set_xlabel("hours of the year")
