"""The sensitivity of an optimum as a document."""

from thermoecon.costing.optimisation.sensitivity import Sensitivity
from thermoecon.reports.document import Document, Table


def document(sensitivity: Sensitivity) -> Document:
    tables = {"sensitivity": table(sensitivity)}
    return Document.of_tables("Sensitivity", sensitivity.conclusion(), tables, "sensitivity", {}, ())


def table(sensitivity: Sensitivity) -> Table:
    frame = sensitivity.table.rename_axis("of")
    frame.attrs["units"] = {name: f"per {sensitivity.units.get(name) or 'unit'}" for name in frame}
    return Table("How the optimum moves", frame, " ".join([sensitivity.conclusion(), *sensitivity.notes]))
