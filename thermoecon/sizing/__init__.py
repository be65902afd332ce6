"""Sizing a cogeneration plant from a year of loads.

`inputs` turns settings into a plant and its hours, and `cogeneration` is that plant. `choosing` finds its capacities,
`running` dispatches it, and `study` gathers the result.
"""

from thermoecon.sizing.inputs.synthetic import synthetic_hospital
from thermoecon.sizing.result import Sizing
from thermoecon.sizing.study import size

__all__ = ["Sizing", "size", "synthetic_hospital"]
