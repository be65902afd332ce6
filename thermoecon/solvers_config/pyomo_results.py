"""A solve as Pyomo's `SolverResults`."""

from contextlib import suppress
from math import inf
from typing import Any

from pyomo.core import Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution as PyomoSolution
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from thermoecon.errors import SolveError
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.tape import ExternalFunctionError
from thermoecon.solvers_config.solving import Solution, graph_of

_CONDITIONS = {
    "optimal": TerminationCondition.optimal,
    "solved": TerminationCondition.optimal,
    "infeasible": TerminationCondition.infeasible,
    "overspecified": TerminationCondition.infeasible,
    "unphysical": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.maxIterations,
}
_SUFFIXES = ("dual", "rc", "ipopt_zL_out", "ipopt_zU_out")


def failure_results(name: str, model: BlockData, error: SolveError, seconds: float) -> SolverResults:
    return _results(name, model, error.status, str(error), seconds)


def success_results(name: str, model: BlockData, solution: Solution) -> SolverResults:
    """With the objective as one bound, and as the other what the solver has proved."""
    results = _results(name, model, solution.status, f"{solution.solver}: {solution.status}", solution.seconds)
    results.solver.iterations = solution.iterations
    contents, objective = contents_of(model), solution.objective or 0.0
    proved = objective - contents.sign * (solution.gap or 0.0) * max(abs(objective), 1e-10)
    if solution.solver == "ipopt" and contents.objectives and not _is_linear(model):
        proved = -contents.sign * inf  # a local optimum bounds nothing, and gdp.mbigm relies on being told so
    results.problem.lower_bound, results.problem.upper_bound = sorted((objective, proved))
    return results


def _results(name: str, model: BlockData, status: str, message: str, seconds: float) -> SolverResults:
    results, contents = SolverResults(), contents_of(model)
    condition = _CONDITIONS.get(status, TerminationCondition.error)
    results.solver.name, results.solver.message, results.solver.termination_condition = name, message, condition
    results.solver.status = TerminationCondition.to_solver_status(condition)
    if condition == TerminationCondition.optimal:
        results.solver.status = SolverStatus.ok
    results.solver.time = results.solver.wallclock_time = results.solver.user_time = seconds
    results.problem.name = model.name
    results.problem.number_of_constraints = len(contents.constraints)
    results.problem.number_of_objectives = len(contents.objectives)
    if contents.objectives:
        results.problem.sense = contents.objectives[0].sense
    return results


def _is_linear(model: BlockData) -> bool:
    contents = contents_of(model)
    expressions = (contents.objective.expr, *(constraint.body for constraint in contents.constraints))
    return all(getattr(each, "polynomial_degree", int)() in (0, 1) for each in expressions)


class HeldValues:
    """What a model holds before a solve that is not to be loaded."""

    def __init__(self, model: BlockData) -> None:
        self._contents = contents = contents_of(model)
        self._solved = variables = list(model.component_data_objects(Var))
        with suppress(ExternalFunctionError):  # the equations may also hold variables from outside the block
            self._solved = graph_of(model, contents).variables
        self._values = [(each, each.value) for each in (*variables, *self._solved)]
        found = (model.component(name) for name in _SUFFIXES)
        self._suffixes = [(each, list(each.items())) for each in found if isinstance(each, Suffix)]

    def store_solution(self, results: SolverResults) -> None:
        """Copy what the model holds now into the results, for `model.solutions.load_from`."""
        solution, symbols = PyomoSolution(), SymbolMap()
        is_optimal = results.solver.termination_condition == TerminationCondition.optimal
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.stoppedByLimit
        for table, prefix, components in (
            (solution.variable, "v", [each for each in self._solved if not each.fixed]),
            (solution.constraint, "c", self._contents.constraints),
            (solution.objective, "o", self._contents.objectives),
        ):
            for number, component in enumerate(components):
                entry: dict[str, Any] = {} if prefix == "c" else {"Value": component(exception=False)}
                for suffix, _ in self._suffixes:
                    if component in suffix and suffix.import_enabled():
                        entry[suffix.local_name[0].upper() + suffix.local_name[1:]] = suffix[component]
                symbols.addSymbol(component, f"{prefix}{number}")
                table[f"{prefix}{number}"] = entry
        results.solution.insert(solution)
        results._smap = symbols

    def restore(self) -> None:
        for variable, value in self._values:
            if variable.value is not value:
                variable.set_value(value, skip_validation=True)
        for suffix, items in self._suffixes:
            suffix.clear_all_values()
            suffix.update(items)
