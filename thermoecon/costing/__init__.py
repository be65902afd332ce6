"""The economic frame, cost laws, exergy costing and coherence. Nothing here knows a particular unit or plant."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.costing.coherence.report import CoherenceReport
    from thermoecon.costing.cost_laws import PowerLaw
    from thermoecon.costing.economics import Economics, capital_recovery_factor
    from thermoecon.costing.exergy.average_costs import product_costs
    from thermoecon.costing.exergy.report import ExergyCosts
    from thermoecon.costing.optimisation.sensitivity import Sensitivity

__all__ = [
    "CoherenceReport",
    "Economics",
    "ExergyCosts",
    "PowerLaw",
    "Sensitivity",
    "capital_recovery_factor",
    "product_costs",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "coherence.report": "CoherenceReport",
        "cost_laws": "PowerLaw",
        "exergy.average_costs": "product_costs",
        "economics": "Economics capital_recovery_factor",
        "exergy.report": "ExergyCosts",
        "optimisation.sensitivity": "Sensitivity",
    },
)
