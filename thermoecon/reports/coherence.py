"""The coherence report as a document."""

from typing import Any

import pandas as pd

from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.reports.document import Document, Table


def document(report: CoherenceReport) -> Document:
    return Document(
        "Coherence report",
        report.conclusion(),
        lambda: {"coherence": data(report)},
        tables(report),
        "design",
        notes=report.notes,
    )


def data(report: CoherenceReport) -> dict[str, Any]:
    return {
        "marginal_cost": report.table["marginal_cost"].to_dict(),
        "verdict": report.table["verdict"].to_dict(),
        "corrected_marginal_cost": report.standard["corrected_marginal_cost"].to_dict(),
        "multipliers": report.multipliers.to_dict(),
        "divergence": report.divergence,
        "saving": report.saving,
    }


def tables(report: CoherenceReport) -> dict[str, Table]:
    multipliers = pd.DataFrame({"multiplier": report.multipliers}).rename_axis("constraint")
    return {
        "design": Table("Design", report.table.rename_axis("variable")),
        "multipliers": Table("Multipliers", multipliers),
    }
