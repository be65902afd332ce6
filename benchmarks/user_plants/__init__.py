"""Plants written for their design point alone, from the manual, with specifications in many different places.

Each names one operating input, `load`, and says nothing else about part load. Their figures are typical, and made up.
"""

from user_plants import gas, real_fluids, steam

PLANTS = {build.__name__: build for module in (steam, gas, real_fluids) for build in module.PLANTS}
