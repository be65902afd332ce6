"""What IDAES's `initialize` and `report` need of a unit."""

from collections.abc import Mapping

import pandas as pd
from pyomo.core.base.block import BlockData

from thermoecon.errors import SolveError
from thermoecon.solvers_config.solving import solve
from thermoecon.unit_models.ports import MaterialPort


def initialize_alone(unit: BlockData) -> None:
    """Estimate the outlets from the inlets' present values, and solve for them if the unit determines them."""
    inlets = [port for port in unit.ports if isinstance(port, MaterialPort) and port.is_inlet]
    for port in inlets:
        port.guess(enthalpy=port.enthalpy.value)
    unit.guess()
    held = [variable for port in inlets for variable in port.variables.values() if not variable.fixed]
    had = {name for name in ("dual", "rc") if unit.component(name) is not None}
    try:
        for variable in held:
            variable.fixed = True
        solve(unit)
    except SolveError as error:
        # The rest of the plant often sets a pressure or a flow, and the estimate is then the best start there is.
        if error.status not in ("underspecified", "overspecified"):
            raise
    finally:
        for variable in held:
            variable.fixed = False
        for name in {"dual", "rc"} - had:
            unit.del_component(name)


def streams_in_columns(ports: Mapping[str, MaterialPort]) -> pd.DataFrame | None:
    """A stream table as IDAES prints it."""
    if not ports:
        return None
    measures = {name: each.measure.text for port in ports.values() for name, each in port.vars.items()}
    columns = {label: {name: each.value for name, each in port.vars.items()} for label, port in ports.items()}
    return pd.DataFrame({"Units": measures} | columns).fillna("-")
