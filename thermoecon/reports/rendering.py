"""Charts as Matplotlib figures and as SVG, without pyplot's global state."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cycler import cycler
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.text import Text

from thermoecon.reports.charts.colours import CYCLE, INK
from thermoecon.reports.document import Chart
from thermoecon.reports.text import visible

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=CYCLE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,  # "$/MWh" is no formula
}


class _ShownFigure(Figure):
    """A figure that a notebook shows even though pyplot was never imported."""

    def _repr_svg_(self) -> str:
        return _svg(self, "figure")


@contextmanager
def _styled(**settings: Any) -> Iterator[None]:
    with style.context(["default", _STYLE | settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the reader's own fonts draw the text
        yield


def figure_of(chart: Chart) -> Figure:
    with _styled():
        figure = _ShownFigure(figsize=chart.size, layout="constrained")
        chart.draw(figure)
        figure.draw_without_rendering()  # makes the tick labels while the style holds
        for text in figure.findobj(Text):
            text.set_text(visible(text.get_text()))
    return figure


def inline_svg(chart: Chart, name: str) -> str:
    """The chart as an element of a page. Matplotlib escapes the text in it."""
    svg = _svg(figure_of(chart), name)
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # these repeat from chart to chart, and nothing refers to them
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg, count=2)


def _svg(figure: Figure, salt: str) -> str:
    buffer = io.StringIO()
    with _styled(**{"svg.hashsalt": salt}):
        figure.savefig(buffer, format="svg", dpi=150, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return buffer.getvalue()
