"""A user's own IPOPT or Bonmin, run through Pyomo's NL interface. This is what evaluates external functions."""

import os
import shutil
from collections.abc import Iterable
from math import isfinite
from pathlib import Path

import numpy as np
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.core import Suffix, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.ASL import ASL

from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.verdict import judge
from thermoecon.solvers_config.compiling.contents import Contents
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.tape import Tape

_SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")
_TOLERANCE = 1e-6
"""Looser than for the built-in solvers, since an executable is not run again in another scaling."""
_STATUSES = {
    TerminationCondition.infeasible: "infeasible",
    TerminationCondition.unbounded: "unbounded",
    TerminationCondition.maxIterations: "iteration_limit",
    TerminationCondition.maxTimeLimit: "time_limit",
}


def find_executable(solver: str | None, executable: str | None) -> tuple[str | None, str | None]:
    """The solver's name and the full path of the executable that was asked for, if any."""
    if not executable:
        return solver, None
    path = shutil.which(executable)
    if path is None:
        raise InputError(f"The executable {executable!r} does not exist or cannot be run. Check the path.")
    solver = solver or next((name for name in ("bonmin", "cbc") if name in Path(path).name.lower()), "ipopt")
    if solver == "highs":
        raise InputError("HiGHS always runs from the highspy package. Leave executable out.")
    return solver, os.path.abspath(path)


def solve_with_executable(
    model: BlockData, contents: Contents, executable: str, run: Run
) -> tuple[float, Iterable[tuple[ComponentData, float]], Iterable[tuple[ComponentData, float]]]:
    """Load the solution, and return the objective, the duals of constraints and the duals of bounds."""
    solver = ASL(options={"solver": Path(executable).stem, **run.options})
    solver.set_executable(executable)
    added = [name for name in _SUFFIXES if not hasattr(model, name)]
    for name in added:
        model.add_component(name, Suffix(direction=Suffix.IMPORT))
    try:
        seconds = run.seconds_left if isfinite(run.seconds_left) else None
        results = solver.solve(model, tee=run.tee, timelimit=seconds, load_solutions=False)
    except (ApplicationError, InfeasibleConstraintException, OSError, ValueError) as error:
        raise SolveError(
            f"{executable} failed: {error}. Pass tee=True for its log.", run.stop_reason or "failed"
        ) from error
    finally:
        for name in added:
            model.del_component(name)
    condition = results.solver.termination_condition
    if condition != TerminationCondition.optimal:
        message = f"{executable} ended with {condition}: {results.solver.message}. Pass tee=True for its log."
        raise SolveError(message, _STATUSES.get(condition, "failed"))
    component, solution = results._smap.bySymbol, results.solution(0)
    bound_duals = []
    for symbol, entry in solution.variable.items():
        component[symbol].set_value(entry["Value"], skip_validation=True)
        bound_duals.append((component[symbol], entry.get("ipopt_zL_out", 0.0) + entry.get("ipopt_zU_out", 0.0)))
    duals = [(component[symbol], entry["Dual"]) for symbol, entry in solution.constraint.items() if "Dual" in entry]
    _check_loaded(contents, executable, run, duals)
    return 0.0 if contents.objective is None else value(contents.objective), duals, bound_duals


def _check_loaded(contents: Contents, executable: str, run: Run, duals: list[tuple[ComponentData, float]]) -> None:
    """The common check. External functions have no slopes here, so with them it is of feasibility alone."""
    graph = Graph(contents.constraints, contents.objectives, tape=Tape(opaque_calls=True))
    case = Case.read(graph, Names(contents.blocks), contents.sign)
    by_row = {id(constraint): dual for constraint, dual in duals}
    row_duals = np.array([by_row.get(id(constraint), 0.0) for constraint in contents.constraints])
    has_calls = any(each.is_expression_type() for each in graph.parameters)
    has_duals = not case.integer.any() and (row_duals.any() or "bonmin" not in Path(executable).name.lower())
    answer = Outcome("optimal", executable, case.start, row_duals, np.zeros(len(case.lower)))
    tolerance = max(_TOLERANCE, run.options.get("tol", 0.0))
    checked = judge(case, answer, tolerance, is_optimum=has_duals and not has_calls).outcome
    if not checked.succeeded:
        raise SolveError(
            f"{executable} failed: {checked.detail}. Scale the model, tighten tol, or leave executable out.", "failed"
        )
