"""The economic frame, cost laws, exergy costing and coherence. Nothing here knows a particular unit or plant."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.costing.coherence_report import CoherenceReport
    from thermoecon.costing.cost_laws import PowerLaw
    from thermoecon.costing.economics import Economics, capital_recovery_factor
    from thermoecon.costing.exergy_report import ExergyCosts
    from thermoecon.costing.sensitivity import Sensitivity

__all__ = ["CoherenceReport", "Economics", "ExergyCosts", "PowerLaw", "Sensitivity", "capital_recovery_factor"]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "coherence_report": "CoherenceReport",
        "cost_laws": "PowerLaw",
        "economics": "Economics capital_recovery_factor",
        "exergy_report": "ExergyCosts",
        "sensitivity": "Sensitivity",
    },
)
