"""Blocks of finite-dimension thermodynamics, in which each stream is replaced by its mean entropic temperature."""

from thermoecon.unit_models.finite_dimension.conductance import Conductance
from thermoecon.unit_models.finite_dimension.entropic_temperature import mean_entropic_temperature
from thermoecon.unit_models.finite_dimension.power_block import PowerBlock
from thermoecon.unit_models.finite_dimension.reservoir import Reservoir
from thermoecon.unit_models.finite_dimension.store import TwoTankStore

__all__ = ["Conductance", "PowerBlock", "Reservoir", "TwoTankStore", "mean_entropic_temperature"]
