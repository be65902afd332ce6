"""`solve`: any Pyomo model in, values and duals out."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import isfinite
from numbers import Real
from os import PathLike, fspath
from typing import Any

import numpy as np
from pyomo.core import Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.backends.executable import find_executable, solve_with_executable
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY
from thermoecon.solvers_config.compiling.contents import Contents, add_passive, cache_of, contents_of
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.incidence import Incidence
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.switches import switched_off
from thermoecon.solvers_config.compiling.tape import ExternalFunctionError
from thermoecon.solvers_config.diagnosis import explain, specification_error
from thermoecon.solvers_config.dispatch import SOLVERS, require_determined, require_unique, solve_case
from thermoecon.solvers_config.resolving.repeat import Repeat

_KEPT_GRAPHS = 4
Pairs = Iterable[tuple[ComponentData, float]]


@dataclass(frozen=True)
class Solution:
    """How a solve ended. The values are in the model, with the duals in `model.dual` and `model.rc`."""

    status: str
    """Either "optimal", "solved" (there is no objective) or, with `best_so_far`, "time_limit" or "interrupted"."""
    solver: str
    objective: float | None
    gap: float | None
    """For integer models, the fraction of the objective that a better solution might still gain."""
    iterations: int
    seconds: float


def solve(
    model: BlockData,
    solver: str | None = None,
    *,
    time_limit: float | None = None,
    gap: float = 1e-6,
    best_so_far: bool = False,
    progress: Callable[[float, float], None] | None = None,
    options: Mapping[str, Any] | None = None,
    executable: str | PathLike[str] | None = None,
    tee: bool = False,
) -> Solution:
    """Solve a Pyomo model and fill `model.dual` (constraints) and `model.rc` (bounds) with d(objective)/d(limit).

    A failure raises `SolveError` and leaves the model as it was.

    Args:
        solver: "ipopt", "bonmin", "cbc" or "highs". By default it is chosen to suit the model.
        time_limit: Seconds of wall-clock time.
        gap: The relative gap at which an integer search stops.
        best_so_far: At the time limit or at Ctrl-C, accept the best integer solution found.
        progress: Called with the best objective and the best bound during a HiGHS integer search.
        options: Passed to the solver under its own names.
        executable: Your own ipopt, bonmin or cbc, to run in place of the built-in one.
        tee: Print the solver's log.
    """
    run = Run(time_limit, gap, options or {}, tee, progress)
    return solve_model(model, run, solver, fspath(executable) if executable else None, best_so_far)


def solve_model(
    model: BlockData,
    run: Run,
    solver: str | None = None,
    executable: str | None = None,
    best_so_far: bool = False,
    as_plugin: bool = False,
) -> Solution:
    """`solve`, or with `as_plugin` the same by Pyomo's customs: any feasible point does, and no suffix is added."""
    check_settings(solver, run)
    solver, executable = find_executable(solver, executable)
    contents = contents_of(model)
    supervisors = contents.supervisors
    with ExitStack() as undo, ExitStack() as supervision:
        if any([supervision.enter_context(block.solving()) for block in supervisors]):  # noqa: C419 (enter them all)
            contents = contents_of(model)
        is_default = not (solver or executable or run.options or as_plugin)
        if is_default and (repeat := last_repeat(model)) and repeat.describes(contents):
            undo.enter_context(values_kept_on_error(repeat.variables))
            if (steps := repeat.solve()) is not None:
                return Solution("solved", "newton", None, None, steps, run.seconds)
        solved_case = None
        graph, executable = _graph_or_executable(model, contents, solver, executable)
        if graph is None:
            undo.enter_context(values_kept_on_error(list(model.component_data_objects(Var))))
            objective, duals, bound_duals = solve_with_executable(model, contents, str(executable), run)
            solution = Solution("optimal", solver or "ipopt", objective, None, 0, run.seconds)
        else:
            names = Names(contents.blocks)
            case = Case.read(graph, names, contents.sign)
            strict = bool(supervisors) and not as_plugin and not case.problem.has_objective
            if not as_plugin:
                _check_specified(case, names, strict)
            answer = partial(_answer, contents, run, names, solver, executable, best_so_far)
            case, outcome = _around_switches(case, names, answer, any_failure=not supervisors)
            if strict and (outcome.solver != "newton" or "unique" not in case.problem.memory):
                require_unique(case, outcome, names)
                case.problem.memory["unique"] = True
            undo.enter_context(values_kept_on_error(case.problem.variables))
            objective, duals, bound_duals = load_outcome(case, outcome)
            gap = _gap(case, outcome, objective, run)
            solution = Solution(outcome.status, outcome.solver, objective, gap, outcome.iterations, run.seconds)
            solved_case = case if is_default and outcome.solver == "newton" else None
    write_duals(model, duals, bound_duals, contents.sign, create=not as_plugin)
    cache_of(model)["repeat"] = solved_case and Repeat.of(contents_of(model), solved_case)
    return solution if contents.objectives else replace(solution, status="solved", objective=None, gap=None)


def _answer(
    contents: Contents,
    run: Run,
    names: Names,
    solver: str | None,
    executable: str | None,
    best_so_far: bool,
    case: Case,
) -> Outcome:
    outcome = solve_case(case, run, names, solver, contents.ordered_sets, executable)
    accept(case, outcome, run, names, best_so_far)
    return outcome


def _around_switches(
    case: Case, names: Names, answer: Callable[[Case], Outcome], any_failure: bool
) -> tuple[Case, Outcome]:
    """The answer, if need be from a graph without the terms that given zeros switch off.

    Such a term may also fence the solver in without showing a NaN, which `any_failure` allows for.
    """
    memory = case.problem.memory
    if (graph := memory.get("switched off")) is None or not graph.is_current():
        try:
            return case, answer(case)
        except SolveError as error:
            is_suspect = error.status == "invalid_number" or (any_failure and error.status != "time_limit")
            if not is_suspect or (graph := switched_off(case, error.status == "invalid_number")) is None:
                raise
    simpler = Case.read(graph, names, case.sign)
    memory.pop("switched off", None)
    outcome = answer(simpler)
    memory["switched off"] = graph
    return simpler, outcome


@contextmanager
def values_kept_on_error(variables: Sequence[VarData]) -> Iterator[None]:
    """Put the variables' values back if anything is raised, Ctrl-C included."""
    saved = [variable._value for variable in variables]
    try:
        yield
    except BaseException:
        for variable, value in zip(variables, saved, strict=True):
            variable.set_value(value, skip_validation=True)
        raise


def unmet_equation(model: BlockData) -> str | None:
    """The name of an equation that the model's present values do not satisfy, if there is one."""
    contents = contents_of(model)
    names = Names(contents.blocks)
    case = Case.read(graph_of(model, contents), names)
    errors = np.where(case.is_equality, case.violations(case.start), 0.0)
    return names(contents.constraints[errors.argmax()]) if errors.max(initial=0.0) > FEASIBILITY else None


def accept(case: Case, outcome: Outcome, run: Run, names: Names, best_so_far: bool = False) -> None:
    """Raise unless the outcome is an answer."""
    stopped_early = outcome.status in ("time_limit", "interrupted")
    has_incumbent = case.integer.any() and outcome.point is not None and outcome.duals is not None
    if outcome.succeeded or (best_so_far and stopped_early and has_incumbent):
        return
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    raise explain(case, outcome, run, names)


def write_duals(model: BlockData, duals: Pairs, bound_duals: Pairs, sign: float, create: bool = True) -> None:
    """Replace the contents of the model's dual suffixes. A component of the user's with such a name is left alone."""
    cache_of(model).pop("repeat", None)
    bound_duals = list(bound_duals)
    contents: dict[str, Pairs] = {
        "dual": duals,
        "rc": bound_duals,
        "ipopt_zL_out": ((variable, dual if sign * dual > 0 else 0.0) for variable, dual in bound_duals),
        "ipopt_zU_out": ((variable, dual if sign * dual < 0 else 0.0) for variable, dual in bound_duals),
    }
    for name, pairs in contents.items():
        suffix = model.__dict__.get(name)
        if suffix is None and create and name in ("dual", "rc"):
            suffix = Suffix(direction=Suffix.IMPORT)
            add_passive(model, name, suffix)
        if isinstance(suffix, Suffix) and (create or suffix.import_enabled()):
            suffix.clear_all_values()
            suffix.update(pairs)


def last_repeat(model: BlockData) -> Repeat | None:
    """The last solve, unless its duals have been cleared since."""
    suffix = model.__dict__.get("dual")
    return None if isinstance(suffix, Suffix) and not len(suffix) else cache_of(model).get("repeat")


def check_settings(solver: str | None, run: Run) -> None:
    if solver is not None and solver not in SOLVERS:
        raise unknown_name("solver", solver, SOLVERS)
    if run.time_limit is not None and not (isinstance(run.time_limit, Real) and run.time_limit > 0):
        raise InputError(f"time_limit is {run.time_limit!r}, but must be a positive number of seconds, or None.")
    if not (isinstance(run.gap, Real) and 0 <= run.gap < 1):
        raise InputError(f"gap is {run.gap!r}, but must be a fraction from 0 to 1, such as 0.001.")


def _graph_or_executable(
    model: BlockData, contents: Contents, solver: str | None, executable: str | None
) -> tuple[Graph | None, str | None]:
    """The compiled model, or None where an executable must read the model itself."""
    if executable and solver != "cbc":
        return None, executable
    try:
        return graph_of(model, contents), executable
    except ExternalFunctionError:
        if solver in ("cbc", "highs") or not (installed := shutil.which(solver or "ipopt")):
            raise
        return None, installed


def graph_of(model: BlockData, contents: Contents) -> Graph:
    """The compiled model. A few are kept, since users switch back and forth between sets of constraints."""
    outputs: Sequence[Expr] = () if contents.objective is None else (contents.objective,)
    graphs = cache_of(model).setdefault("graphs", [])
    graph = next((each for each in graphs if each.matches(contents.constraints, outputs)), None)
    graph = graph or Graph(contents.constraints, outputs)
    graphs[:] = [graph, *(each for each in graphs if each is not graph)][:_KEPT_GRAPHS]
    return graph


def _check_specified(case: Case, names: Names, strict: bool) -> None:
    """With no objective to choose between them, many solutions mean that a specification is missing."""
    if strict:
        require_determined(case, names)
    elif not case.problem.has_objective and case.is_equality.all() and not case.integer.any():
        incidence = Incidence.of(case.problem, case.equations)
        if incidence.missing:
            raise specification_error(case, incidence, names)


def load_outcome(case: Case, outcome: Outcome) -> tuple[float, Pairs, Pairs]:
    """Write the answer into the model, and return its objective with the duals of constraints and of bounds."""
    assert outcome.point is not None and outcome.duals is not None and outcome.bound_duals is not None
    case.load(outcome.point + 0.0)  # adding zero turns -0.0 into 0.0
    problem = case.problem
    return (
        float(problem.evaluate_objective(case.at(outcome.point))[0]) if problem.has_objective else 0.0,
        zip(problem.graph.constraints, (outcome.duals + 0.0).tolist(), strict=True),
        zip(problem.variables, (outcome.bound_duals + 0.0).tolist(), strict=True),
    )


def _gap(case: Case, outcome: Outcome, objective: float, run: Run) -> float | None:
    if not case.integer.any():
        return None
    if outcome.bound is None or not isfinite(outcome.bound):
        return run.gap if outcome.succeeded else np.inf
    return max(case.sign * (objective - outcome.bound), 0.0) / max(abs(objective), 1e-10)
