"""A design that can be simulated, for an optimisation whose start cannot."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermoecon.costing.design_space import narrowed
from thermoecon.solvers_config.contents import contents_of
from thermoecon.solvers_config.graph import Graph
from thermoecon.solvers_config.ipopt import solve_ipopt
from thermoecon.solvers_config.names import Names
from thermoecon.solvers_config.problem import Case
from thermoecon.solvers_config.run import Run

# IPOPT stops with its barrier still up, which keeps pinches open and flows positive. The nearest design has neither.
_WELL_INSIDE = {"mu_init": 1.0, "mu_target": 0.1, "tol": 1e-4, "compl_inf_tol": 1e-2, "acceptable_tol": 1e-2}


def move_to_workable(model: Any, design: list[tuple[Any, tuple[float, float]]], run: Run) -> bool:
    """Move the design and the states to a point near the present design and well inside every limit, if one is found.

    Each design variable comes with its range.
    """
    contents = contents_of(model)
    distance = sum(((each - each.value) / (abs(each.value) or 1.0)) ** 2 for each, _ in design)
    graph = Graph(contents.constraints, [distance])
    chosen = {id(each) for each, _ in design}
    is_free = np.array([id(each) in chosen or not each.fixed for each in graph.variables], dtype=bool)
    case = Case.read(graph, Names(contents.blocks), is_free=is_free)
    columns = np.searchsorted(case.problem.free, [graph.index[id(each)] for each, _ in design])
    case = narrowed(case, columns, [ends for _, ends in design])
    outcome = solve_ipopt(case, replace(run, options=_WELL_INSIDE), iteration_limit=300, persist=False)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    if outcome.succeeded and outcome.point is not None:
        case.load(outcome.point)
    return outcome.succeeded
