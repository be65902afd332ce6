"""Fluids as smooth Pyomo expressions, and variables that know their unit and range."""

from thermoecon._lazy import loading_libraries

with loading_libraries():
    from thermoecon.properties.fluid import TEMPERATURE_DIFFERENCE, Fluid
    from thermoecon.properties.gases.mixture import GasMixture
    from thermoecon.properties.ideal_gas import AIR, IdealGas
    from thermoecon.properties.liquids import SEAWATER, SOLAR_SALT, Seawater
    from thermoecon.properties.measures import pyomo_unit
    from thermoecon.properties.quantity import Quantity
    from thermoecon.properties.real.liquid import Liquid
    from thermoecon.properties.real.real_fluid import RealFluid
    from thermoecon.properties.water import WATER, Water

__all__ = [
    "AIR",
    "SEAWATER",
    "SOLAR_SALT",
    "TEMPERATURE_DIFFERENCE",
    "WATER",
    "Fluid",
    "GasMixture",
    "IdealGas",
    "Liquid",
    "Quantity",
    "RealFluid",
    "Seawater",
    "Water",
    "pyomo_unit",
]
