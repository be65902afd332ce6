"""Equation-oriented thermoeconomics on Pyomo and IDAES."""

from typing import TYPE_CHECKING

from thermoecon import errors
from thermoecon._lazy import lazy_attributes
from thermoecon.errors import InputError, SolveError, ThermoeconError

if TYPE_CHECKING:
    from thermoecon import reports
    from thermoecon.costing.coherence import coherence
    from thermoecon.costing.economics import Economics
    from thermoecon.costing.exergy_costing import exergy_costs
    from thermoecon.costing.sensitivity import sensitivity
    from thermoecon.flowsheets.catalogue import Option, load_plant
    from thermoecon.flowsheets.plant import Plant
    from thermoecon.reports.loading import load_result
    from thermoecon.solvers_config.plugin import register_solvers
    from thermoecon.solvers_config.solving import solve
    from thermoecon.studies.sizing import size
    from thermoecon.studies.sweeping import sweep
    from thermoecon.studies.time_series import series

__version__ = "0.1.0"

__all__ = [
    "Economics",
    "InputError",
    "Option",
    "Plant",
    "SolveError",
    "ThermoeconError",
    "coherence",
    "errors",
    "exergy_costs",
    "load_plant",
    "load_result",
    "register_solvers",
    "reports",
    "sensitivity",
    "series",
    "size",
    "solve",
    "sweep",
]

__getattr__, __dir__ = lazy_attributes(
    __name__,
    {
        "costing.coherence": "coherence",
        "costing.economics": "Economics",
        "costing.exergy_costing": "exergy_costs",
        "costing.sensitivity": "sensitivity",
        "flowsheets.catalogue": "Option load_plant",
        "flowsheets.plant": "Plant",
        "reports": "reports",
        "reports.loading": "load_result",
        "solvers_config.plugin": "register_solvers",
        "solvers_config.solving": "solve",
        "studies.sizing": "size",
        "studies.sweeping": "sweep",
        "studies.time_series": "series",
    },
)
