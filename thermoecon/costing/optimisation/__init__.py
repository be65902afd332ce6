"""The design space, the search for its best point, and how that point moves."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.costing.optimisation.search import optimise

__all__ = ["optimise"]

__getattr__, __dir__ = lazy_attributes(__name__, {"search": "optimise"})
