"""The link between a detailed plant and its finite-dimension bound."""

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.unit_models.ports import MaterialPort, Stream
from thermoecon.unit_models.unit import Unit


def mean_entropic_temperature(*passes: Unit | Stream | tuple[MaterialPort, MaterialPort]) -> Expr:
    """The rise of enthalpy over the rise of entropy, in K: the one temperature at which the heat could have crossed.

    Each pass is a unit with one stream, a stream such as `exchanger.cold`, or an (inlet, outlet) pair of ports.
    Several, such as a boiler and a reheater, are weighted by their flows. The answer is a Pyomo expression, for
    `plant.add_result` or `pyomo.environ.value`.
    """
    ends = [_ends(each) for each in passes]
    if not ends:
        raise InputError("mean_entropic_temperature() needs at least one unit or stream.")
    heat = sum(inlet.mass_flow * (outlet.enthalpy - inlet.enthalpy) for inlet, outlet in ends)
    return heat / sum(inlet.mass_flow * (outlet.entropy - inlet.entropy) for inlet, outlet in ends)


def _ends(given: Unit | Stream | tuple[MaterialPort, MaterialPort]) -> tuple[MaterialPort, ...]:
    stream = given.streams[0] if isinstance(given, Unit) and len(given.streams) == 1 else given
    ends = tuple(stream) if isinstance(stream, Stream | tuple) else ()
    if len(ends) != 2 or not all(isinstance(port, MaterialPort) for port in ends):
        raise InputError(
            f"{getattr(given, 'name', given)} is not one stream of fluid. Pass a unit that has one, a stream such as "
            "exchanger.cold, or an (inlet, outlet) pair of ports."
        )
    return ends
