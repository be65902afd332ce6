"""A document as one self-contained HTML page."""

from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from thermoecon._versions import package_versions
from thermoecon.reports.document import Document, Table
from thermoecon.reports.rendering import inline_svg
from thermoecon.reports.text import cell, is_number, visible

_MOST_ROWS = 400
_MOST_COLUMNS = 9
"""A wider table is cut into parts, so that it prints."""


def as_html(document: Document) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["visible"] = visible
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(
        document=document,
        charts=[(chart, Markup(inline_svg(chart, name))) for name, chart in document.charts.items()],
        tables=[(table, _parts(table), max(len(table.frame) - _MOST_ROWS, 0)) for table in document.tables.values()],
        versions=package_versions(),
    )


def _parts(table: Table) -> list[dict[str, Any]]:
    """The table's columns in groups, each led by those that name its rows. Empty columns are left out."""
    frame = table.flat().head(_MOST_ROWS)
    columns = [
        {
            "name": str(name),
            "unit": table.unit_of(name),
            "numeric": any(map(is_number, values)),
            "cells": [cell(value) for value in values],
        }
        for name, values in frame.items()
        if not all(pd.isna(value) or value == "" for value in values)
    ]
    leading = max(sum(map(bool, table.frame.index.names)), 1)
    rest = columns[leading:]
    count = max(-(-len(rest) // (_MOST_COLUMNS - leading)), 1)
    width = max(-(-len(rest) // count), 1)
    groups = [columns[:leading] + rest[start : start + width] for start in range(0, max(len(rest), 1), width)]
    return [{"columns": group, "length": len(frame)} for group in groups]
