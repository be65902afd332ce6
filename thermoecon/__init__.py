"""Equation-oriented thermoeconomics on Pyomo and IDAES."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from thermoecon import errors
from thermoecon.errors import InputError, SolveError, ThermoeconError

if TYPE_CHECKING:
    from thermoecon.costing.coherence import coherence
    from thermoecon.costing.economics import Economics
    from thermoecon.flowsheets.catalogue import Option, load_plant
    from thermoecon.flowsheets.plant import Plant
    from thermoecon.solvers_config.plugin import register_solvers
    from thermoecon.solvers_config.solving import solve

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
    "load_plant",
    "register_solvers",
    "solve",
]

# Pyomo, pandas and IDAES take seconds to import, so each name is loaded on first use.
_HOMES = {
    "Economics": "costing.economics",
    "Option": "flowsheets.catalogue",
    "Plant": "flowsheets.plant",
    "coherence": "costing.coherence",
    "load_plant": "flowsheets.catalogue",
    "register_solvers": "solvers_config.plugin",
    "solve": "solvers_config.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'thermoecon' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"thermoecon.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
