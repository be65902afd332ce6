"""A design that can be simulated, for an optimisation whose start cannot."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from pyomo.core import Param, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from thermoecon.costing.optimisation.design_space import detached, narrowed
from thermoecon.plant.declarations import Declared
from thermoecon.solvers_config.backends.ipopt import solve_ipopt
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case

# IPOPT stops with its barrier still up, which keeps pinches open and flows positive. The nearest design has neither.
_WELL_INSIDE = {"mu_init": 0.1, "mu_target": 0.1, "tol": 1e-4, "compl_inf_tol": 1e-2, "acceptable_tol": 1e-2}
_STATE_WEIGHT = 0.01
"""Of a state's move against a design variable's. Without any, the barrier would push the flows up without end."""
_SHORTEST_STEP = 1 / 32


class Workable:
    """Follows a solved plant as its inputs change, moving the design only as far as keeps it well inside its limits."""

    def __init__(self, model: BlockData, design: list[tuple[VarData, tuple[float, float]]]) -> None:
        """Each design variable comes with its range."""
        self._design, self._ranges = zip(*design, strict=True)
        contents = contents_of(model)
        states = [each for each in model.component_data_objects(Var) if not each.fixed and each.value is not None]
        self._moving = [*self._design, *states]
        self._anchors = detached(Param(range(len(self._moving)), mutable=True, initialize=0.0))
        self._weights = detached(Param(range(len(self._moving)), mutable=True, initialize=1.0))
        distance = sum(self._weights[i] * (each - self._anchors[i]) ** 2 for i, each in enumerate(self._moving))
        self._graph, self._names = Graph(contents.constraints, [distance]), Names(contents.blocks)

    def walk(self, wanted: Mapping[Declared, float], run: Run) -> bool:
        """Take the inputs to these values, in steps as long as work, and say whether they got there."""
        origin = {entry: entry.value for entry in wanted}
        done, step = 0.0, 1.0
        while done < 1 and step >= _SHORTEST_STEP and not run.stop_reason:
            share = min(done + step, 1.0)
            for entry, end in wanted.items():
                entry.assign(_between(origin[entry], end, share))
            done, step = (share, 2 * step) if self._move(run) else (done, (share - done) / 2)
        return done == 1

    def _move(self, run: Run) -> bool:
        graph, chosen = self._graph, set(map(id, self._design))
        for i, variable in enumerate(self._moving):
            size = abs(variable.value) or 1.0
            self._anchors[i] = variable.value
            self._weights[i] = size**-2 if id(variable) in chosen else _STATE_WEIGHT * max(size, 1.0) ** -2
        is_free = np.array([id(each) in chosen or not each.fixed for each in graph.variables], dtype=bool)
        case = Case.read(graph, self._names, is_free=is_free)
        columns = np.searchsorted(case.problem.free, [graph.index[id(each)] for each in self._design])
        case = narrowed(case, columns, self._ranges)
        outcome = solve_ipopt(case, replace(run, options=_WELL_INSIDE), iteration_limit=60, persist=False)
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        if outcome.succeeded and outcome.point is not None:
            case.load(outcome.point)
        return outcome.succeeded


def _between(start: float, end: float, share: float) -> float:
    """By equal factors where that can be done, since inputs may be orders of magnitude away."""
    return start * (end / start) ** share if start * end > 0 else start + share * (end - start)
