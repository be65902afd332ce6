"""Marginal costs and verdicts: which part of a design is over- or undersized."""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.costing.coherence.any_model import coherence

__all__ = ["coherence"]

__getattr__, __dir__ = lazy_attributes(__name__, {"any_model": "coherence"})
