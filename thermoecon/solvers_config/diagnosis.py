"""Why a solve failed, in the user's names."""

import re
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
from scipy import sparse

from thermoecon._messages import counted, listing
from thermoecon.errors import SolveError
from thermoecon.solvers_config.backends.highs import run_highs
from thermoecon.solvers_config.backends.linear_program import LinearProgram
from thermoecon.solvers_config.backends.newton import solve_ignoring_limits
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, errors, misses
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.incidence import Incidence
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case

_DIAGNOSIS_SECONDS = 10.0
_LEFTOVER = 1e-9


class OutsideLimitsError(SolveError):
    """The equations have a root, but a bound or an inequality excludes it."""

    root: Case

    def __reduce__(self) -> Any:
        return SolveError, (str(self), self.status)  # a compiled case cannot cross to another process


def explain(case: Case, outcome: Outcome, run: Run, names: Names) -> SolveError:
    """The error for an outcome that is no answer."""
    status = outcome.status
    point = outcome.point if outcome.point is not None and np.isfinite(outcome.point).all() else case.start
    if (expired := _expired_options(status, run)) and not run.stop_reason:
        given = listing(f"{name} = {run.options[name]}" for name in expired)
        kind = "time" if status == "time_limit" else "iteration"
        return SolveError(f"{outcome.solver} reached its {kind} limit, {given}. Raise it, or start closer.", status)
    if status == "time_limit":
        other = ", or pass best_so_far=True to accept an integer solution that is not proven best"
        return SolveError(
            f"The time limit of {run.time_limit or run.seconds:g} s ran out before {outcome.solver} finished. "
            f"Raise time_limit{other if case.integer.any() else ''}.",
            status,
        )
    incidence = Incidence.of(case.problem, case.equations)
    if status == "unbounded" and (incidence.is_square or not case.problem.has_objective):
        status, point = "failed", case.start  # the solver ran off in search of a root
    if status == "unbounded":
        growing = np.flatnonzero(np.abs(point) > 1e3 * np.maximum(np.abs(case.start), 1.0))
        if not len(growing) and case.problem.is_linear:
            growing = _unbounded_columns(case)
        culprits = listing(names(each) for each in names.familiar(case.problem.variables[i] for i in growing))
        return SolveError(
            f"There is no finite optimum: the objective keeps improving as {culprits or 'some variable'} "
            "moves without limit. Add a bound or a constraint.",
            "unbounded",
        )
    # A solver that is pressed against a limit may meet a NaN there, which is then only a symptom.
    if incidence.is_square and (blocked := _limits_in_the_way(case, names)):
        return blocked
    if undefined := _undefined_value(case, point, names, derivatives=status == "invalid_number"):
        return SolveError(undefined, "invalid_number")
    if len(incidence.surplus_rows):
        return specification_error(case, incidence, names)
    if status == "infeasible" and case.problem.is_linear:
        return SolveError(_linear_conflict(case, names), status)
    cause = "No feasible point was found" if status == "infeasible" else "The solve did not converge"
    detail = f" ({outcome.solver}: {outcome.detail})" if outcome.detail else ""
    if outcome.point is None and case.integer.any():
        remedy = (
            _integrality_conflict(case, names) if status == "infeasible" else "Try tighter bounds or other options."
        )
        return SolveError(f"{cause}{detail}. {remedy}", status)
    return SolveError(f"{cause}{detail}. {_unmet(case, outcome, point, names)}", status)


def _expired_options(status: str, run: Run) -> list[str]:
    """The solver's own options that set the limit at which it stopped."""
    pattern = {"time_limit": "time|^sec", "iteration_limit": "max_?it|iteration_limit|node|sol(ution)?s|solution_limit"}
    return [name for name in run.options if status in pattern and re.search(pattern[status], name.lower())]


def specification_error(case: Case, incidence: Incidence, names: Names) -> SolveError:
    """Name the specifications that conflict, and the variables that lack one."""
    parts = []
    if surplus := len(incidence.surplus_rows):
        rows = incidence.overdetermined_rows
        given = _given_in(case, rows, names)
        remedy = f"Free {surplus} of {given}, or drop" if given else "Drop"
        parts.append(
            f"The model has {counted(surplus, 'specification')} too many. "
            f"{remedy} {surplus} of the equations {_row_names(case, rows, names, 6)}."
        )
    if incidence.missing:
        loose = names.familiar(case.problem.variables[i] for i in incidence.undetermined_columns)
        parts.append(
            f"The model lacks {counted(incidence.missing, 'specification')}. "
            f"Fix {incidence.missing} of {listing(map(names, loose), 16, 'or')}."
        )
    return SolveError(" ".join(parts), "overspecified" if surplus else "underspecified")


def unmet_constants(case: Case, names: Names) -> SolveError | None:
    """The error for rows that fail although they hold no free variable."""
    if case.is_live.all():
        return None
    is_unmet = errors(case, case.start, ~case.is_live) > FEASIBILITY
    if is_unmet.any():
        # A variable that was fixed at what rounding left of a zero has no other term to be measured against.
        graph, values = case.problem.graph, case.values.copy()
        missed, sizes = misses(graph, values, case.row_lower, case.row_upper)
        held = values[: len(graph.variables)]
        held[np.abs(held) < _LEFTOVER] = 0.0
        is_met_at_zero = misses(graph, values, case.row_lower, case.row_upper)[0] == 0
        is_unmet &= ~(is_met_at_zero & (missed >= (1 - FEASIBILITY) * sizes))
    rows = np.flatnonzero(is_unmet)
    if not len(rows):
        return None
    if undefined := _undefined_value(case, case.start, names, rows):
        return SolveError(undefined, "invalid_number")
    given = _given_in(case, rows, names)
    return SolveError(
        f"{_row_names(case, rows, names)} cannot be met, because everything in it is fixed. "
        f"Free or change {given or 'its parameters'}, or drop the constraint.",
        "overspecified" if case.is_equality[rows].any() else "infeasible",
    )


def _row_names(case: Case, rows: Indices, names: Names, most: int = 12) -> str:
    return listing((names(case.problem.graph.constraints[row]) for row in rows), most)


def _given_in(case: Case, rows: Indices, names: Names) -> str:
    """The fixed variables in some rows, with their values."""
    graph = case.problem.graph
    beneath = graph.tape.beneath(graph.row_positions[row] for row in rows)
    free = set(map(id, case.problem.variables))
    held = (graph.tape.variables.get(position) for position in beneath)
    given = names.familiar(variable for variable in held if variable is not None and id(variable) not in free)
    return listing((f"{names(each)} = {case.values[graph.index[id(each)]]:g}" for each in given), 16, "or")


def _undefined_value(
    case: Case, point: Array, names: Names, rows: Indices | None = None, derivatives: bool = False
) -> str | None:
    """Where a NaN or an infinity first arises."""
    problem, graph, tape = case.problem, case.problem.graph, case.problem.graph.tape
    values = case.at(point)
    pool = graph.evaluator(graph.pool)(values)
    suspects = [(graph.row_positions[row], row) for row in (range(len(graph.constraints)) if rows is None else rows)]
    suspects += [(position, -1) for position in graph.output_positions[:1]]
    for root, row in suspects:
        if np.isfinite(pool[root]):
            continue
        position = root
        while bad := [argument for argument in tape.arguments[position] if not np.isfinite(pool[argument])]:
            position = bad[0]
        leaves = [tape.variables.get(each, tape.parameters.get(each)) for each in tape.beneath([position])]
        at = listing(f"{names(leaf)} = {values[graph.index[id(leaf)]]:g}" for leaf in leaves if leaf is not None)
        where = "the objective" if row < 0 else names(graph.constraints[row])
        formula = str(tape.origins.get(position, "a number"))
        formula = formula if len(formula) < 160 else f"{formula[:160]}..."
        return (
            f"A NaN or an infinity arose in {where}: {formula} has no value{' at ' if at else ''}{at}. "
            "Change that value, or give bounds and a starting value for which it is defined."
        )
    for row in np.flatnonzero(np.isnan(case.row_lower) | np.isnan(case.row_upper)):
        return f"A NaN arose in the limit of {names(graph.constraints[row])}. Check the parameters in it."
    if not derivatives:
        return None
    jacobian = problem.jacobian
    slopes = [(names(graph.constraints[jacobian.rows[k]]), jacobian.columns[k]) for k in _not_finite(jacobian(values))]
    slopes += [("the objective", column) for column in _not_finite(problem.gradient(values))]
    for where, column in slopes:
        return (
            f"A NaN or an infinity arose in the slope of {where} at {names(problem.variables[column])} = "
            f"{point[column]:g}. Give that variable another starting value, or a bound that keeps it away."
        )
    return None


def _not_finite(numbers: Array) -> Indices:
    return np.flatnonzero(~np.isfinite(numbers))[:1]


def past_their_bounds(case: Case, root: Array) -> Indices:
    """The variables that lie outside their bounds in those stages of a square problem that a point solves."""
    is_unmet, slack = case.violations(root) > FEASIBILITY, np.full(len(root), np.inf)
    stages = Incidence.of(case.problem, case.equations).stages
    for _, columns in takewhile(lambda stage: not is_unmet[stage[0]].any(), stages):
        slack[columns] = 1e-8 * np.maximum(np.abs(root[columns]), 1.0)
    return np.flatnonzero(np.abs(np.clip(root, case.lower, case.upper) - root) > slack)


def _limits_in_the_way(case: Case, names: Names) -> SolveError | None:
    """Far past a limit there may be no root at all. The stages that were solved on the way still show that limit."""
    outcome = solve_ignoring_limits(case, Run(_DIAGNOSIS_SECONDS))
    if (root := outcome.point) is None:
        return None
    is_unmet = case.violations(root) > FEASIBILITY
    outside = {id(case.problem.variables[i]): i for i in past_their_bounds(case, root)}
    faults = []
    for variable in names.familiar(case.problem.variables[i] for i in outside.values()):
        i = outside[id(variable)]
        limit = f"at least {case.lower[i]:g}" if root[i] < case.lower[i] else f"at most {case.upper[i]:g}"
        faults.append(f"{names(variable)} would be {root[i]:.6g}, but must be {limit}")
    if outcome.succeeded and is_unmet.any():
        faults.append(f"{_row_names(case, np.flatnonzero(is_unmet), names)} would be violated")
    if not faults:
        return None
    message = f"The equations cannot be met within their limits: {'; '.join(faults[:6])}. Change the fixed values."
    if not outcome.succeeded:
        return SolveError(message, "infeasible")
    error = OutsideLimitsError(message, "infeasible")
    error.root = case.starting_at(root)
    return error


def _bound_names(case: Case, columns: Indices, point: Array, names: Names) -> list[str]:
    texts = {}
    for column in columns:
        variable = case.problem.variables[column]
        at_lower = abs(point[column] - case.lower[column]) <= abs(point[column] - case.upper[column])
        limit = f">= {case.lower[column]:g}" if at_lower else f"<= {case.upper[column]:g}"
        texts[id(variable)] = f"{names(variable)} {limit}"
    return [texts[id(each)] for each in names.familiar(case.problem.variables[column] for column in columns)]


def _unmet(case: Case, outcome: Outcome, point: Array, names: Names) -> str:
    violations = case.violations(point)
    rows = np.argsort(-violations)[: np.sum(violations > 10 * FEASIBILITY)]
    if not len(rows) and not case.problem.has_objective:
        return "The constraints nearly hold, but not exactly enough. Try other starting values or tighter bounds."
    if not len(rows):
        return "The constraints hold, but no optimum was confirmed. Try other starting values or tighter bounds."
    text = f"These constraints cannot be met: {_row_names(case, rows, names, 6)}."
    # At a point of least infeasibility, the multipliers mark what pulls against the violated rows.
    if outcome.status == "infeasible" and outcome.duals is not None:
        pull = np.abs(outcome.duals) * case.row_sizes(point)
        others = np.setdiff1d(np.flatnonzero(pull > 1e-4 * pull.max()), rows)
        near = 1e-5 * np.maximum(np.abs(point), 1.0)
        at_bound = np.flatnonzero((point - case.lower < near) | (case.upper - point < near))
        opposed = names.familiar(case.problem.graph.constraints[row] for row in others)
        if opponents := [*_bound_names(case, at_bound, point, names), *map(names, opposed)]:
            text += f" They conflict with {listing(opponents, 8)}."
    return f"{text} Relax one of them, change the fixed values, or start from another point."


def _linear_conflict(case: Case, names: Names) -> str:
    """Minimise the violations of the relaxed program: the rows and bounds with a dual are those that conflict."""
    program = LinearProgram.of(case)
    if not program.is_moderate:
        program = LinearProgram.of(case, program.balanced())
    count, identity = len(program.costs), sparse.eye_array(len(program.row_lower))
    slacks = np.zeros(2 * len(program.row_lower))
    elastic = replace(
        program,
        costs=np.concatenate([np.zeros(count), slacks + 1]),
        offset=0.0,
        objective_size=1.0,
        column_sizes=np.concatenate([program.column_sizes, slacks + 1]),
        matrix=sparse.hstack([program.matrix, identity, -identity], format="csc"),
        lower=np.concatenate([program.lower, slacks]),
        upper=np.concatenate([program.upper, slacks + np.inf]),
        integer=np.zeros(count + len(slacks), dtype=bool),
    )
    least = run_highs(elastic, elastic.load(), Run(_DIAGNOSIS_SECONDS))
    if least.point is None or least.duals is None or least.bound_duals is None:
        return "The constraints cannot all be met. Relax some of them."
    if least.point[count:].sum() < 1e-9:
        return f"The model is infeasible. {_integrality_conflict(case, names)}"
    rows = np.flatnonzero(np.abs(least.duals * program.row_sizes) > 1e-9)
    bounds = _bound_names(
        case, np.flatnonzero(np.abs(least.bound_duals[:count] * program.column_sizes) > 1e-9), least.point, names
    )
    conflict = [*(names(case.problem.graph.constraints[row]) for row in rows), *bounds]
    return f"The model is infeasible: {listing(conflict)} cannot be met together. Relax one of them."


def _integrality_conflict(case: Case, names: Names) -> str:
    jacobian = case.problem.jacobian
    rows = np.unique(jacobian.rows[case.integer[jacobian.columns]])
    whole = listing((names(case.problem.variables[column]) for column in np.flatnonzero(case.integer)), 6)
    return f"No whole values of {whole} were found that meet {_row_names(case, rows, names, 6)}. Relax one of those."


def _unbounded_columns(case: Case) -> Indices:
    """The variables that run into a far box around the relaxed program."""
    far = 1e9
    boxed = replace(case, lower=np.maximum(case.lower, -far), upper=np.minimum(case.upper, far))
    program = replace(LinearProgram.of(boxed), integer=np.zeros_like(case.integer))
    point = run_highs(program, program.load(), Run(_DIAGNOSIS_SECONDS)).point
    return np.flatnonzero(np.zeros(0) if point is None else np.abs(point) > far / 1e3)
