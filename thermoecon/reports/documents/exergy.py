"""Exergy costs as a document."""

from functools import partial

from thermoecon.costing.exergy.report import ExergyCosts
from thermoecon.reports.charts import bars, sankey
from thermoecon.reports.document import Chart, Document, Table

_TABLES = {
    "products": ("product_costs", "Average cost of each product"),
    "resources": ("resources", "Resources"),
    "wastes": ("wastes", "Wastes"),
    "composition": ("cost_composition", "Where each product's cost comes from"),
    "exergy_composition": ("exergy_cost_composition", "Where each product's exergy cost comes from"),
    "units": ("unit_costs", "Exergy and costs by unit"),
    "streams": ("stream_costs", "Exergy and costs by stream"),
}


def document(costs: ExergyCosts) -> Document:
    return Document.of_tables(
        "Exergy costs", costs.conclusion(), tables(costs), "unit_costs", charts(costs), costs.notes
    )


def tables(costs: ExergyCosts) -> dict[str, Table]:
    frames = costs.tables()
    return {
        name: Table(title, frames[key], " ".join(costs.notes) if key == "products" else "", in_terminal=False)
        for key, (name, title) in _TABLES.items()
        if key in frames and len(frames[key])
    }


def charts(costs: ExergyCosts) -> dict[str, Chart]:
    flows = costs.resources["exergy"], costs.products["exergy"], costs.units["destruction"], costs.wastes["exergy"]
    found = {"sankey": Chart("Exergy flows", partial(sankey.draw, *flows), costs.conclusion(), (8.0, 4.0))}
    for shares, title in (
        (costs.composition, "Cost composition"),
        (costs.exergy_composition, "Exergy cost composition"),
    ):
        shown = None if shares is None else shares.loc[:, shares.abs().sum() > 0].iloc[:, :4]
        if shown is not None and len(shown.columns) and len(shown) > 1:
            height = len(shown.columns) * (0.7 + 0.22 * min(len(shown), 9))
            return found | {"cost_composition": Chart(title, partial(bars.draw_composition, shown), size=(8.0, height))}
    return found
