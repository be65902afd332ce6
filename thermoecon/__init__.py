"""Equation-oriented thermoeconomics on Pyomo and IDAES."""

from typing import TYPE_CHECKING

from thermoecon import _moved, errors
from thermoecon._lazy import lazy_attributes
from thermoecon.errors import InputError, SolveError, ThermoeconError

if TYPE_CHECKING:
    from thermoecon import reports
    from thermoecon.costing.coherence.any_model import coherence
    from thermoecon.costing.economics import Economics
    from thermoecon.costing.exergy.average_costs import exergy_costs
    from thermoecon.costing.optimisation.sensitivity import sensitivity
    from thermoecon.flowsheets.catalogue import load_plant
    from thermoecon.plant.options import Option
    from thermoecon.plant.plant import Plant
    from thermoecon.reports.loading import load_result
    from thermoecon.sizing import size
    from thermoecon.solvers_config.plugin import register_solvers
    from thermoecon.solvers_config.solving import solve
    from thermoecon.studies.series_table import _read_year as _read_year
    from thermoecon.studies.sweeping import sweep
    from thermoecon.studies.time_series import series

__version__ = "0.2.0"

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
        "costing.coherence.any_model": "coherence",
        "costing.economics": "Economics",
        "costing.exergy.average_costs": "exergy_costs",
        "costing.optimisation.sensitivity": "sensitivity",
        "flowsheets.catalogue": "load_plant",
        "plant.options": "Option",
        "plant.plant": "Plant",
        "reports": "reports",
        "reports.loading": "load_result",
        "solvers_config.plugin": "register_solvers",
        "solvers_config.solving": "solve",
        "sizing": "size",
        "studies.series_table": "_read_year",
        "studies.sweeping": "sweep",
        "studies.time_series": "series",
    },
)

_moved.install()
