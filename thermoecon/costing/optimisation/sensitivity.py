"""`sensitivity`: how the optimum of any Pyomo model moves with its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData

from thermoecon._messages import listing, unknown_name
from thermoecon._types import Expr
from thermoecon.costing.optimisation.kkt import Optimality
from thermoecon.costing.optimisation.search import optimise
from thermoecon.costing.optimisation.statement import Components, design_space, expression, given_value, named
from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.dispatch import solve_case
from thermoecon.solvers_config.solving import accept

_OPTIONS = list(signature(design_space).parameters)[1:]


@dataclass(frozen=True)
class Sensitivity:
    """How the optimum moves, re-optimised, with each parameter. It holds while the same limits stay active."""

    table: pd.DataFrame
    """d(row)/d(column). The first row is the objective, and the columns are the parameters."""
    values: pd.Series
    """Of each row, at the optimum."""
    parameters: pd.Series
    notes: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """By name of row and parameter, where they are known."""

    @property
    def elasticities(self) -> pd.DataFrame:
        """The per cent change of each row for one per cent of each parameter. NaN for a row that is zero."""
        return (self.table * self.parameters).div(self.values.where(self.values != 0), axis=0) + 0.0

    def conclusion(self) -> str:
        strengths = self.elasticities.iloc[0].fillna(0.0)
        name, objective = strengths.abs().idxmax(), str(self.table.index[0]).replace("_", " ")
        if not strengths[name]:
            return "Derivatives at the optimum, of each row by each column."
        effect = (
            f"{'raises' if self.table[name].iloc[0] * self.parameters[name] > 0 else 'lowers'} the best {objective}"
        )
        return f"One per cent more {name} {effect} by {abs(strengths[name]):.3g} per cent."

    def __repr__(self) -> str:
        return "\n".join(
            [self.conclusion(), self.table.to_string(float_format="{:.6g}".format, max_rows=60), *self.notes]
        )

    def _repr_html_(self) -> str:
        texts = "".join(f"<p>{escape(text)}</p>" for text in (self.conclusion(), *self.notes))
        return texts + self.table.to_html(float_format="{:.6g}".format, max_rows=60)


def sensitivity(model: BlockData, parameters: Components, *, of: Components = (), **problem: Any) -> Sensitivity:
    """The derivatives of the optimum nearest to the point that a model holds. The model is left as it was.

    The problem is the model's own, with its Objective, and with integers kept at their values. Or state it as for
    `coherence`, with `design`, `cost`, `product`, `constraints` and the other options that define the objective.

    Args:
        parameters: Mutable Params, fixed Vars, or constraints, which stand for their right-hand sides.
        of: The variables and expressions to follow. By default the design variables, or else all the free ones.
    """
    given = named("parameters", parameters)
    if not given:
        raise InputError("There are no parameters. Name at least one mutable Param, fixed Var or constraint.")
    outputs = {name: expression(name, each) for name, each in named("of", of).items()}
    for word in problem.keys() - set(_OPTIONS):
        raise unknown_name("option", word, _OPTIONS)
    if problem:
        best, outcome = optimise(design_space(model, **problem).here(), Run())
        case, names, objective = best.case, best.space.names, best.space.goal.kind
        outputs = outputs or best.space.design
    else:
        case, outcome, names, objective = _own_optimum(model)
        outputs = outputs or {each.name: each for each in case.problem.variables}
    return sensitivity_at(case, outcome, names, objective, given, outputs)


def sensitivity_at(
    case: Case,
    outcome: Outcome,
    names: Names,
    objective: str,
    parameters: Mapping[str, Expr],
    outputs: Mapping[str, Expr],
) -> Sensitivity:
    assert outcome.point is not None
    case = case.starting_at(outcome.point)
    present = pd.Series({name: _present(name, each, case) for name, each in parameters.items()}, dtype=float)
    conditions = Optimality(case, outcome, list(parameters.values()))
    outputs = {name: each for name, each in outputs.items() if name != objective}
    values, slopes = conditions.follow(list(outputs.values()))
    table = pd.DataFrame(np.vstack([conditions.objective_slopes(), slopes]), [objective, *outputs], list(parameters))
    levels = pd.Series([*case.problem.evaluate_objective(case.values), *values], table.index)
    doubtful = listing(map(names, conditions.doubtful_limits()))
    notes = [f"The limit on {doubtful} is only just reached, so the slopes hold in one direction at most."]
    return Sensitivity(table, levels, present, tuple(notes if doubtful else ()))


def _own_optimum(model: BlockData) -> tuple[Case, Outcome, Names, str]:
    contents = contents_of(model)
    if contents.objective is None:
        raise InputError(
            "The model has no active Objective. Add one, or pass design and cost as for te.coherence. "
            "For a Plant, call plant.sensitivity()."
        )
    graph, names, run = Graph(contents.constraints, [contents.objective]), Names(contents.blocks), Run()
    is_free = np.array([not each.fixed and each.is_continuous() for each in graph.variables], dtype=bool)
    case = Case.read(graph, names, contents.sign, is_free)
    outcome = solve_case(case, run, names, "ipopt")
    accept(case, outcome, run, names)
    return case, outcome, names, contents.objective.name


def _present(name: str, parameter: Expr, case: Case) -> float:
    """A parameter's value, once it is known to be one."""
    graph = case.problem.graph
    if isinstance(parameter, ConstraintData):
        rows = [row for row, each in enumerate(graph.constraints) if each is parameter]
        if not rows:
            raise InputError(f"The constraint {name} is not part of the problem. Activate it, or leave it out.")
        body = graph.evaluate_rows(case.values)[rows[0]]
        return min(case.row_lower[rows[0]], case.row_upper[rows[0]], key=lambda limit: abs(limit - body))
    if any(each is given_value(name, parameter) for each in case.problem.variables):
        raise InputError(
            f"{name} is chosen by the optimisation, so it is no parameter. Fix it, or follow it with `of`."
        )
    return value(parameter)
