"""A stream's exergy in the parts that each get a cost of their own."""

from typing import TYPE_CHECKING

from pyomo.core import Expr_if

from thermoecon._types import Expr

if TYPE_CHECKING:
    from thermoecon.unit_models.ports import MaterialPort

WARM, COLD, MECHANICAL, CHEMICAL = "warm", "cold", "mechanical", "chemical"
PARTS = {"thermal": (WARM, COLD), "mechanical": (MECHANICAL,), "chemical": (CHEMICAL,)}
"""As they are reported."""


def split_exergy(port: "MaterialPort") -> dict[str, Expr]:
    """In kW. Potential exergy is mechanical.

    Thermal exergy is either warm or cold. As two parts, a stream that crosses the ambient temperature uses up the one
    and gains the other, and so no unit needs a list of temperature cases.
    """
    ambient = port.parent_block().ambient_temperature
    thermal = port.mass_flow * port.fluid.physical_exergy(port.state, ambient, port.pressure)
    cold = Expr_if(port.temperature <= ambient * (1 - 1e-9), thermal, 0.0)
    parts = port.exergy_parts
    mechanical = parts["physical"] - thermal + parts.get("potential", 0.0)
    return {WARM: thermal - cold, COLD: cold, MECHANICAL: mechanical, CHEMICAL: parts["chemical"]}
