"""The economic frame, capital cost laws and coherence. Nothing here knows a particular unit or plant."""

from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.cost_laws import PowerLaw
from thermoecon.costing.economics import Economics, capital_recovery_factor

__all__ = ["CoherenceReport", "Economics", "PowerLaw", "capital_recovery_factor"]
