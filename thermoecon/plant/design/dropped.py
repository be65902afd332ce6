"""The units that a design shrinks to nothing."""

import re
from collections.abc import Sequence

from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from thermoecon.costing.coherence.limits import Dropped
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.plant.operation.influence import unit_of
from thermoecon.plant.parts import Parts
from thermoecon.solvers_config.backends.minima import Below
from thermoecon.unit_models.unit import Unit

_NOTHING = 1e-4
"""A unit's share of the plant's largest duty or flow, below which it does nothing. A solver stops short of zero."""


def dropped_units(parts: Parts, point: DesignPoint, emptied: Sequence[VarData]) -> Dropped:
    """Those with no duty or no flow that have a variable on a bound of zero. A small pump has none there."""
    index, values = point.space.graph.index, point.case.values

    def size(variable: VarData) -> float:
        return abs(values[index[id(variable)]] if id(variable) in index else variable.value or 0.0)

    units = parts.wiring.units
    duties = {
        id(unit): [size(each) for each in unit.quantities().values() if each.measure.text == "kW"] for unit in units
    }
    flows = {
        id(unit): [size(port.vars["mass_flow"]) for port in unit.ports if port.kind == "material"] for unit in units
    }
    idle: set[int] = set()
    for sizes in (duties, flows):
        largest = max((size for each in sizes.values() for size in each), default=0.0)
        idle |= {key for key, each in sizes.items() if each and max(each) <= _NOTHING * largest}
    idle &= {id(_unit_of(each)) for each in emptied}
    if not idle:
        return Dropped()
    dry = {id(each) for each in emptied if each.local_name == "mass_flow"}
    # The range of a design variable is the user's, and may hold the design back even in a unit that has gone.
    chosen = set(map(id, point.space.design.values())) - set(map(id, emptied))
    return Dropped(
        {unit.local_name: _kind(unit) for unit in units if id(unit) in idle and not unit.is_boundary},
        lambda limit: (id(_unit_of(limit)) in idle and id(limit) not in chosen) or id(limit) in dry,
    )


def _unit_of(component: ComponentData) -> Unit | None:
    return unit_of(component.minimum if isinstance(component, Below) else component)


def _kind(unit: Unit) -> str:
    """A HeatExchanger is a "heat exchanger"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(unit).__name__).lower()
