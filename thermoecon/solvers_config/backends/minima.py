"""A variable that is the smallest of several expressions, such as a pinch.

The equation has a corner wherever two of them tie, and that is just where an optimum tends to lie. So an optimiser
that presses against such a variable keeps it below each expression instead, which is smooth.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Concatenate, NamedTuple, ParamSpec

import numpy as np
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.core.base.var import VarData

from thermoecon._types import Expr
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.problem import Case

Options = ParamSpec("Options")
Solver = Callable[Concatenate[Case, Run, Options], Outcome]
TIED = 1e-5
"""How close to the minimum, in its own unit, an expression counts as being it."""


class Minimum(ScalarConstraint):
    """The equation `least == smallest`. `least` is `variable` as a pure number, and `smallest` that of `candidates`."""

    def __init__(self, variable: VarData, least: Expr, candidates: Sequence[Expr], smallest: Expr) -> None:
        super().__init__(expr=least - smallest == 0)
        self.variable, self.least, self.candidates = variable, least, list(candidates)

    def inequalities(self) -> list["Below"]:
        """New constraints, one for each candidate. Whoever adds them to a model lets IPOPT use them."""
        name = getattr(self.variable, "label", self.variable.name).replace(".", " ")
        return [Below(self, each, f"{name} at point {number}") for number, each in enumerate(self.candidates, start=1)]


class Below(ScalarConstraint):
    def __init__(self, minimum: Minimum, candidate: Expr, name: str) -> None:
        super().__init__(expr=candidate - minimum.least >= 0, name=name)
        self.minimum = minimum


class Group(NamedTuple):
    """The rows of a minimum's equation and of its inequalities, and its variable's column unless that is fixed."""

    equation: int
    rows: Indices
    column: int | None


def groups_of(case: Case) -> list[Group]:
    problem = case.problem
    if "minima" not in problem.memory:
        constraints = problem.graph.constraints
        found: dict[int, list[int]] = {}
        for row, constraint in enumerate(constraints):
            if isinstance(constraint, Below):
                found.setdefault(id(constraint.minimum), []).append(row)
        columns = {id(variable): column for column, variable in enumerate(problem.variables)} if found else {}
        problem.memory["minima"] = [
            Group(row, np.array(found[id(each)]), columns.get(id(each.variable)))
            for row, each in enumerate(constraints if found else ())
            if id(each) in found
        ]
    return list(problem.memory["minima"])


def with_inequalities(case: Case, rows: Sequence[int] | Indices = ()) -> Case:
    """The case in which, of all the minima's inequalities, only these hold."""
    if not (groups := groups_of(case)):
        return case
    lower = case.row_lower.copy()
    lower[np.concatenate([group.rows for group in groups])] = -np.inf
    lower[np.asarray(rows, dtype=int)] = 0.0
    return replace(case, row_lower=lower)


def relaxing_minima(solve: Solver[Options]) -> Solver[Options]:
    """Let a solver replace each minimum that has a lower limit by its inequalities.

    One that the answer leaves below all its candidates was not in the way. It gets its equation back for another solve.
    """

    @wraps(solve)
    def relaxed(case: Case, run: Run, /, *arguments: Options.args, **options: Options.kwargs) -> Outcome:
        case = with_inequalities(case)
        groups = _limited(case) if len(case.equations) < len(case.lower) else []
        while groups:
            rows = np.concatenate([group.rows for group in groups])
            opened = with_inequalities(case, rows).without_rows(np.array([group.equation for group in groups]))
            outcome = solve(opened, run, *arguments, **options)
            if run.stop_reason or outcome.status == "infeasible":
                return outcome
            if not outcome.succeeded or outcome.point is None:
                break
            slack = case.problem.graph.evaluate_rows(case.at(outcome.point))
            tight = [group for group in groups if slack[group.rows].min() < TIED]
            if len(tight) == len(groups):
                return outcome
            groups = tight
        return solve(case, run, *arguments, **options)

    return relaxed


def _limited(case: Case) -> list[Group]:
    """The minima that are fixed, bounded or restricted. One may be a candidate of a later one, and so limited by it."""
    groups, jacobian = groups_of(case), case.problem.jacobian
    if not groups:
        return []
    is_limit = case.is_live & (~case.is_equality | (np.bincount(jacobian.rows, minlength=len(case.is_live)) == 1))
    limited = []
    for group in reversed(groups):
        if not case.is_live[group.equation]:
            continue
        column = group.column
        if column is None or case.lower[column] > 0 or is_limit[jacobian.rows[jacobian.columns == column]].any():
            limited.append(group)
            is_limit[group.rows] = True
    return limited


def tied_rows(case: Case, values: Array) -> list[Indices]:
    """For each minimum, the inequalities whose candidates are as small as it."""
    return [group.rows[values[group.rows] < 10 * TIED] for group in groups_of(case)]
