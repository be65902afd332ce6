"""Automatic scaling, and the scaled problem as IPOPT and Bonmin read it."""

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from thermoecon.solvers_config.checking.feasibility import finite, misses, without_leftovers
from thermoecon.solvers_config.checking.optimality import reaches
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case, Problem

_ZERO = 1e-10


@dataclass(frozen=True)
class Scaling:
    """Typical sizes: the solver sees each variable, each row and the objective divided by its own."""

    variables: Array
    rows: Array
    objective: float

    @classmethod
    @np.errstate(all="ignore")
    def at(cls, case: Case, point: Array) -> "Scaling":
        variables = np.where(case.integer, 1.0, np.maximum(np.abs(point), _smallest_sizes(case, point)))
        nearby = _nudged(case, point, variables)
        jacobian = case.problem.jacobian
        rows, objective = np.zeros(jacobian.shape[0]), 0.0
        for sample in (point, nearby):
            values = case.at(sample)
            slopes = finite(jacobian(values) * variables[jacobian.columns])
            steepest = np.zeros_like(rows)
            np.maximum.at(steepest, jacobian.rows, slopes)
            rows = _typical(rows, steepest)
            gradient = finite(case.problem.gradient(values) * variables)
            objective = float(_typical(np.array(objective), gradient.max(initial=0.0)))
        return cls(variables, np.where(rows > 0, rows, 1.0), objective or 1.0)

    @classmethod
    @np.errstate(all="ignore")
    def by_terms(cls, case: Case, point: Array, objective: float = 0.0) -> "Scaling":
        """Sizes from the terms at a point alone, however large or small: the same problem in any units."""
        cleaned = without_leftovers(case, point)
        problem, jacobian, values = case.problem, case.problem.jacobian, case.at(point)
        variables, gradient = reaches(case, cleaned), finite(problem.gradient(values))
        if total := gradient @ np.abs(cleaned):  # a penalty is small in the measure that it is dear
            variables = np.maximum(np.fmin(variables, total / gradient), np.abs(cleaned))
        variables = np.where(case.integer, 1.0, variables)
        rows, of_integers = np.zeros((2, jacobian.shape[0]))
        slopes = finite(jacobian(values)) * variables[jacobian.columns]
        is_whole = (case.integer | (case.lower == case.upper))[jacobian.columns]
        np.maximum.at(rows, jacobian.rows, slopes * ~is_whole)  # a big-M must not hide the rest of its row
        np.maximum.at(of_integers, jacobian.rows, slopes * is_whole)
        rows = np.where(rows > 0, rows, of_integers)
        sizes = misses(problem.graph, case.at(cleaned), case.row_lower, case.row_upper)[1]
        rows = np.where((rows > 0) & (sizes > 0), np.minimum(rows, sizes), np.maximum(rows, sizes))
        nearby = finite(problem.gradient(case.at(_nudged(case, point, variables))))
        moves = np.where(case.integer, np.abs(cleaned), variables) * (case.lower < case.upper)
        steepest = float(_typical(*((each * moves).max(initial=0.0) for each in (gradient, nearby))))
        steepest = steepest or float(np.min(gradient * variables, where=gradient > 0, initial=np.inf))
        return cls(
            variables, np.where(rows > 0, rows, 1.0), float(finite(np.array(min(objective or np.inf, steepest)))) or 1.0
        )

    @classmethod
    def none(cls, case: Case) -> "Scaling":
        return cls(np.ones(len(case.lower)), np.ones(len(case.row_lower)), 1.0)

    def is_like(self, other: "Scaling", factor: float) -> bool:
        mine, theirs = (np.concatenate([each.variables, each.rows, [each.objective]]) for each in (self, other))
        return bool(np.all(np.abs(np.log(mine / theirs)) < np.log(factor)))

    def is_looser_than(self, other: "Scaling") -> bool:
        """Whether a tolerance met under this scaling could be far from met under the other."""
        return bool(
            self.objective > 100 * other.objective
            or np.any(self.rows > 100 * other.rows)
            or np.any(other.variables > 100 * self.variables)
        )

    def arguments(self, case: Case, point: Array) -> dict[str, Array]:
        """The inputs of the CasADi solver."""
        return {
            "x0": point / self.variables,
            "p": np.concatenate([case.values, self.variables, 1 / self.rows, [case.sign / self.objective]]),
            "lbx": case.lower / self.variables,
            "ubx": case.upper / self.variables,
            "lbg": np.where(case.is_live, case.row_lower, -np.inf) / self.rows,
            "ubg": np.where(case.is_live, case.row_upper, np.inf) / self.rows,
        }


def _nudged(case: Case, point: Array, sizes: Array) -> Array:
    """A point close by. A slope can vanish at the point itself, as it does at an optimum."""
    nudge = 0.01 * sizes * np.random.default_rng(0).uniform(0.5, 1.0, len(point))
    return np.maximum(np.where(point + nudge < case.upper, point + nudge, point - nudge), case.lower)


def _smallest_sizes(case: Case, point: Array) -> Array:
    """One, or less for a variable whose change by one would swamp the other terms of a row or of the objective.

    A variable's own value is no guide: 1e-9 may be a length in metres, or what a solver left of a zero.
    """
    widest = np.maximum(np.abs(case.lower), np.abs(case.upper))
    sizes = np.where((widest > 0) & (widest < 1), widest, 1.0)
    magnitudes = np.where(np.abs(point) > _ZERO, np.abs(point), 0.0)
    problem, jacobian = case.problem, case.problem.jacobian
    values = case.at(_nudged(case, point, magnitudes))
    slopes, gradient = finite(jacobian(values)), finite(problem.gradient(values))
    limits = finite(np.array([case.row_lower, case.row_upper])).max(axis=0)
    terms = np.bincount(jacobian.rows, slopes * magnitudes[jacobian.columns], len(limits)) + limits
    total = gradient @ magnitudes + finite(problem.evaluate_objective(values))
    reach = np.concatenate([terms[jacobian.rows] / slopes, total / gradient])
    columns = np.concatenate([jacobian.columns, np.arange(len(point))])
    np.minimum.at(sizes, columns, np.where(reach > _ZERO, reach, 1.0))
    return sizes


def _typical(here: Array, nearby: Array) -> Array:
    """The larger of two samples, unless the first sits on a pole such as that of a square root at zero."""
    return np.where((nearby > 0) & (here > 1e3 * nearby), nearby, np.maximum(here, nearby))


def scaled_functions(problem: Problem) -> dict[str, ca.Function]:
    """The problem and its derivatives. The scales are parameters, so new ones need no new functions."""
    if "scaled" in problem.memory:
        return problem.memory["scaled"]
    graph = problem.graph
    count, row_count = len(problem.free), len(graph.constraints)
    x = ca.MX.sym("x", count)
    cuts = np.cumsum([0, graph.symbols.numel(), count, row_count, 1]).tolist()
    p = ca.MX.sym("p", cuts[-1])
    given, sizes, row_weights, weight = ca.vertsplit(p, cuts)
    source = np.arange(count, count + cuts[1])
    source[problem.free] = np.arange(count)
    values = ca.vertcat(sizes * x, given)[source.tolist()]

    def weighted(evaluator: Any, left: ca.MX, *arguments: ca.MX) -> ca.MX:
        matrix = evaluator.function(values, *arguments)
        if not matrix.nnz():
            return ca.MX(*evaluator.shape)
        factors = ca.vec(left[evaluator.rows.tolist()]) * ca.vec(sizes[evaluator.columns.tolist()])
        return matrix * ca.sparsity_cast(factors, matrix.sparsity())

    objective = weight * problem.evaluate_objective.function(values)
    rows = row_weights * graph.evaluate_rows.function(values) if row_count else ca.MX(0, 1)
    gradient = weight * sizes * problem.gradient.function(values)
    objective_multiplier, multipliers = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", row_count)
    hessian = weighted(problem.hessian, sizes, objective_multiplier * weight, multipliers * row_weights)
    problem.memory["scaled"] = {
        "nlp": ca.Function("nlp", [x, p], [objective, rows], ["x", "p"], ["f", "g"]),
        "grad_f": ca.Function("nlp_grad_f", [x, p], [objective, gradient]),
        "jac_g": ca.Function("nlp_jac_g", [x, p], [rows, weighted(problem.jacobian, row_weights)]),
        "hess_lag": ca.Function("nlp_hess_l", [x, p, objective_multiplier, multipliers], [hessian]),
    }
    return problem.memory["scaled"]
