"""Sizing a cogeneration plant from a year of loads.

`configuration`, `tariffs` and `equipment` turn settings into a plant and its hours. `planner` chooses the capacities:
by `search` where periods are independent, by the Pyomo model in `exact` where they are not, and by `following` under a
rule of operation. `operation` runs the chosen plant, and `study` gathers the result.
"""

from thermoecon.studies.sizing.result import Sizing
from thermoecon.studies.sizing.study import size
from thermoecon.studies.sizing.synthetic import synthetic_hospital

__all__ = ["Sizing", "size", "synthetic_hospital"]
