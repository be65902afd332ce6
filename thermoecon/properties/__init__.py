"""Fluids as smooth Pyomo expressions, and variables that know their unit and range."""

from thermoecon.properties.fluid import Fluid
from thermoecon.properties.ideal_gas import AIR, IdealGas
from thermoecon.properties.quantity import Quantity

__all__ = ["AIR", "Fluid", "IdealGas", "Quantity"]
