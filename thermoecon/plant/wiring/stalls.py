"""Roots at which an exchanger meets its specification only because nothing flows.

Where a pinch or a conductance decides a flow, no flow and no heat is a root too, whatever the given values are. That
tells it from a closed bypass, which a given value would open, and from an overflow, in which the exchanger has no say.
"""

from collections.abc import Sequence

import numpy as np
from pyomo.core.base.block import BlockData

from thermoecon.errors import SolveError
from thermoecon.solvers_config.backends.newton import Subsystem
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.tape import ExternalFunctionError
from thermoecon.solvers_config.dispatch import is_simulation
from thermoecon.solvers_config.solving import graph_of
from thermoecon.unit_models.ports import MaterialPort
from thermoecon.unit_models.unit import Unit

_NO_FLOW = 1e-10
"""As a share of the largest flow into any exchanger, or of 1 kg/s."""
_NUDGE, _NO_RESPONSE = 1e-4, 1e-12


def square_case(plant: BlockData) -> Case | None:
    """None unless the plant's own equations determine it."""
    contents = contents_of(plant)
    if plant.parent_block() is not None or contents.objectives:
        return None
    try:
        case = Case.read(graph_of(plant, contents), Names(contents.blocks))
    except ExternalFunctionError:
        return None
    return case if is_simulation(case) else None


class Stalls:
    """The check of a plant at its design point."""

    def __init__(self, plant: BlockData, units: Sequence[Unit]) -> None:
        self._plant = plant
        groups = (groups for unit in units if len(groups := unit.mass_groups()) > 1)
        self._inlets = [port for each in groups for group in each for port in group if port.is_inlet]

    def check(self) -> None:
        flows = [port.mass_flow._value for port in self._inlets]
        if not flows or min(flows) > _NO_FLOW * (scale := max(*flows, 1.0)):
            return
        dry = [port for port, flow in zip(self._inlets, flows, strict=True) if flow <= _NO_FLOW * scale]
        if (case := square_case(self._plant)) is not None and (port := _stalled(case, dry, scale)) is not None:
            raise SolveError(
                f"No design was found in which anything flows into {port.name}. The specifications of "
                f"{port.parent_block().name} hold only because it then passes no heat. Check that its hot stream is "
                "hot enough for the pressures and the temperature differences that are given.",
                "infeasible",
            )


def _stalled(case: Case, dry: Sequence[MaterialPort], scale: float) -> MaterialPort | None:
    """The first whose flow answers to its own unit's equations, and to no given value."""
    problem, graph, rows = case.problem, case.problem.graph, case.equations
    system = Subsystem.of(problem, rows, np.arange(len(problem.free)))
    if (factors := system.factorise(problem.jacobian(case.values), case.start)) is None:
        return None
    random = np.random.default_rng(0)
    nudged = case.values + _NUDGE * random.uniform(0.5, 1, len(case.values)) * np.maximum(np.abs(case.values), 1.0)
    nudged[problem.free] = case.start
    cases = case, case.with_values(nudged)
    before, after = (graph.evaluate_rows(each.values)[rows] - each.row_lower[rows] for each in cases)
    by_givens = factors.solve(after - before)
    columns = {id(variable): column for column, variable in enumerate(problem.variables)}
    for port in dry:
        if (column := columns.get(id(port.mass_flow))) is None or not abs(by_givens[column]) <= _NO_RESPONSE * scale:
            continue
        is_own = np.array([graph.constraints[row].parent_block() is port.parent_block() for row in rows])
        by_unit = factors.solve(_NUDGE * random.uniform(0.5, 1, len(rows)) * factors.row_sizes * is_own)
        if abs(by_unit[column]) > _NO_RESPONSE * scale:
            return port
    return None
