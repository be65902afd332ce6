"""The temperature of a mixture from its enthalpy, as one compiled call."""

from functools import cache

import casadi as ca

from thermoecon.properties.gases.blend import Blend
from thermoecon.solvers_config.compiling.correlation import Routine, derivatives_of

_FOLLOWED = 50.0, 5000.0
"""In K. Beyond, the enthalpy is continued along its tangent."""
_STEPS = 6


@cache
def gas_temperature(species: tuple[str, ...]) -> Routine:
    """The enthalpy and each gas's mass fraction give the temperature."""
    arguments = enthalpy, *shares = ca.vertsplit(ca.SX.sym("argument", 1 + len(species)))
    point = ca.SX.sym("point")
    miss = Blend(dict(zip(species, shares, strict=True))).enthalpy(point) - enthalpy
    better = point - miss / ca.jacobian(miss, point)
    bounded = ca.fmin(ca.fmax(better, _FOLLOWED[0]), _FOLLOWED[1])
    root = ca.SX(700.0)
    for _ in range(_STEPS):
        root = ca.substitute(bounded, point, root)
    # Two more Newton steps from the root have its first and second derivatives, so the search is not differentiated.
    every = ca.substitute(derivatives_of(ca.substitute(better, point, bounded), arguments, 2), point, root)
    counts, options = (1, 1 + len(arguments), every.numel()), {"cse": True, "never_inline": True}
    functions = [
        ca.Function(f"order_{order}", arguments, [every[:count]], options) for order, count in enumerate(counts)
    ]
    return Routine(functions, gas_temperature, species)
