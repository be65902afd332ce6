"""The temperature of a mixture from its enthalpy, as one compiled call."""

from functools import cache, partial

import casadi as ca

from thermoecon.properties.gases.blend import Blend
from thermoecon.properties.implicit import newton_steps, root_function
from thermoecon.solvers_config.compiling.correlation import Routine

_FOLLOWED = 50.0, 5000.0
"""In K. Beyond, the enthalpy is continued along its tangent."""
_STEPS = 6


@cache
def gas_temperature(species: tuple[str, ...]) -> Routine:
    """The enthalpy and each gas's mass fraction give the temperature."""
    arguments = enthalpy, *shares = ca.vertsplit(ca.SX.sym("argument", 1 + len(species)))
    point = ca.SX.sym("point")
    miss = Blend(dict(zip(species, shares, strict=True))).enthalpy(point) - enthalpy
    root = newton_steps(miss, point, ca.SX(700.0), _STEPS, _FOLLOWED)
    return Routine(partial(root_function, miss, point, root, arguments), gas_temperature, species)
