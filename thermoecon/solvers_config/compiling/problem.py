"""A graph with a choice of free variables (a problem), and that problem with numbers (a case)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.staleflag import StaleFlagManager

from thermoecon.errors import InputError, SolveError
from thermoecon.solvers_config.checking.feasibility import FEASIBILITY, violations
from thermoecon.solvers_config.compiling.evaluator import (
    Array,
    Evaluator,
    Indices,
    Mask,
    MatrixEvaluator,
    pick,
    sparse_hessian,
    sparse_jacobian,
)
from thermoecon.solvers_config.compiling.graph import Graph, variable_limits_error
from thermoecon.solvers_config.compiling.interpreting.tiers import Tiered
from thermoecon.solvers_config.compiling.names import Names

_KEPT_PROBLEMS = 8


class Problem:
    """Exact derivatives with respect to the free variables, each built when it is first needed.

    The objective is the graph's first output, or zero if it has none.
    """

    def __init__(self, graph: Graph, free: Indices) -> None:
        self.graph = graph
        self.free = free
        self.variables = [graph.variables[index] for index in free]
        self.has_objective = bool(graph.output_positions)
        self.memory: dict[Any, Any] = {}
        """What solvers keep between solves: their own compiled forms, bases and multipliers."""
        if graph.in_limits and (moving := graph.in_limits.keys() & free.tolist()):
            raise variable_limits_error(graph.constraints[min(graph.in_limits[each] for each in moving)].name)

    @classmethod
    def on(cls, graph: Graph, is_free: Mask) -> "Problem":
        key = is_free.tobytes()
        problem = graph.problems.pop(key, None) or cls(graph, np.flatnonzero(is_free))
        graph.problems[key] = problem
        if len(graph.problems) > _KEPT_PROBLEMS:
            del graph.problems[next(iter(graph.problems))]
        return problem

    @cached_property
    def symbols(self) -> ca.SX:
        return pick(self.graph.symbols, self.free)

    @cached_property
    def objective(self) -> ca.SX:
        return self.graph.outputs[0] if self.has_objective else ca.SX(0)

    @cached_property
    def jacobian(self) -> MatrixEvaluator:
        graph = self.graph

        def matrix() -> ca.SX:
            differentiate = partial(sparse_jacobian, symbols=self.symbols, widths=graph.row_widths)
            return graph.deferred.derivative(graph.open_rows, 1, differentiate)

        return graph.slopes_at(graph.row_positions, self.free, matrix)

    @cached_property
    def linked_variables(self) -> list[VarData]:
        """Those that do more than store a new value, as the binary of a Disjunct sets its Boolean."""
        return [variable for variable in self.variables if type(variable).set_value is not VarData.set_value]

    @cached_property
    def holds_variable(self) -> Mask:
        return np.bincount(self.jacobian.rows, minlength=len(self.graph.constraints)) > 0

    @cached_property
    def evaluate_objective(self) -> Evaluator:
        if not self.has_objective:
            return Tiered(lambda _: np.zeros(1), lambda: Evaluator([self.graph.symbols], self.objective))
        return self.graph.values_at(self.graph.output_positions[:1], lambda: self.objective)

    @cached_property
    def gradient(self) -> Evaluator:
        graph = self.graph

        def compiled() -> Evaluator:
            return Evaluator([graph.symbols], ca.densify(ca.gradient(self.objective, self.symbols)))

        if (row := graph.chain_rule(graph.output_positions[:1], self.free)) is None:
            return compiled()
        return Tiered(lambda values: np.bincount(row.columns, row(values), len(self.free)).astype(float), compiled)

    @cached_property
    def hessian(self) -> MatrixEvaluator:
        """Upper triangle of the Hessian of weight * objective + multipliers . rows, given (values, weight, those)."""
        weight, multipliers = ca.SX.sym("weight"), ca.SX.sym("multiplier", len(self.graph.constraints))
        lagrangian = weight * self.objective + ca.dot(multipliers, self.graph.open_rows)
        matrix = self.graph.deferred.derivative(lagrangian, 2, lambda each: ca.triu(sparse_hessian(each, self.symbols)))
        return MatrixEvaluator([self.graph.symbols, weight, multipliers], matrix)

    @cached_property
    def is_linear(self) -> bool:
        return not self.graph.tape.nonlinear(self.free, self.graph.row_positions + self.graph.output_positions[:1])


@dataclass(frozen=True)
class Case:
    """A problem with its present values and limits. Solvers work on this, never on the user's model."""

    problem: Problem
    values: Array
    """Every variable and parameter of the graph; the free variables are the starting point."""
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Mask
    sign: float = 1.0
    """1 to minimise, -1 to maximise."""

    @classmethod
    def read(cls, graph: Graph, names: Names, sign: float = 1.0, is_free: Mask | None = None) -> "Case":
        """Take the numbers from the model. The free variables are the unfixed ones unless `is_free` says otherwise."""
        if is_free is None:
            is_free = np.array([not variable._fixed for variable in graph.variables], dtype=bool)
        problem = Problem.on(graph, is_free)
        values = graph.read_values()
        bounds = graph.read_bounds()
        _check_given_values(graph, values, *bounds, is_free, names)
        if problem.memory.get("bounds", (None,))[0] is not bounds:
            problem.memory["bounds"] = bounds, _free_bounds(problem, *bounds, names)
        lower, upper, integer = (each.copy() for each in problem.memory["bounds"][1])
        values[problem.free] = _starting_point(values[problem.free], lower, upper)
        row_lower, row_upper = graph.evaluate_limits(values).reshape(2, -1)
        if (row_lower > row_upper).any():
            row_upper = _uncrossed(graph, row_lower, row_upper, names)
        return cls(problem, values, lower, upper, row_lower, row_upper, integer, sign)

    @property
    def start(self) -> Array:
        return self.values[self.problem.free]

    @cached_property
    def is_equality(self) -> Mask:
        return self.row_lower == self.row_upper

    @cached_property
    def is_live(self) -> Mask:
        """The rows that hold a free variable and a limit."""
        return self.problem.holds_variable & (np.isfinite(self.row_lower) | np.isfinite(self.row_upper))

    @cached_property
    def equations(self) -> Indices:
        return (self.is_equality & self.is_live).nonzero()[0]

    def at(self, point: Array) -> Array:
        """All values, with the free variables at a point."""
        values = self.values.copy()
        values[self.problem.free] = point
        return values

    def starting_at(self, point: Array) -> "Case":
        return replace(self, values=self.at(point))

    def with_values(self, values: Array) -> "Case":
        """With other given values too, and the limits that those give the rows."""
        row_lower, row_upper = self.problem.graph.evaluate_limits(values).reshape(2, -1)
        return replace(self, values=values, row_lower=row_lower, row_upper=row_upper)

    def without_rows(self, rows: Indices | Mask) -> "Case":
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=row_lower, row_upper=row_upper)

    def with_fixed(self, which: Mask, point: Array) -> "Case":
        """The continuous case that is left when some variables are pinned at a point."""
        lower, upper = np.where(which, point, self.lower), np.where(which, point, self.upper)
        return replace(self, values=self.at(point), lower=lower, upper=upper, integer=np.zeros_like(self.integer))

    def row_sizes(self, point: Array) -> Array:
        """A scale for each row: its change when the variables move by their values, or by one if that is more."""
        jacobian = self.problem.jacobian
        terms = np.abs(jacobian(self.at(point))) * np.maximum(np.abs(point), 1.0)[jacobian.columns]
        sizes = np.bincount(jacobian.rows, np.where(np.isfinite(terms), terms, 0.0), len(self.row_lower))
        limits = np.abs([self.row_lower, self.row_upper])
        sizes = np.maximum(sizes, np.where(np.isfinite(limits), limits, 0.0).max(axis=0))
        return np.where(sizes > 0, sizes, 1.0)

    def violations(self, point: Array) -> Array:
        """How far each row misses its limits, relative to its terms; infinite where it has no value."""
        return violations(self, point)

    def is_feasible(self, point: Array, tolerance: float = FEASIBILITY) -> bool:
        return bool(np.all(self.violations(point) <= tolerance))

    def load(self, point: Array) -> None:
        """Write a point into the model's variables."""
        fresh = StaleFlagManager.get_flag(0)
        for variable, value in zip(self.problem.variables, point.tolist(), strict=True):
            variable._value, variable._stale = value, fresh  # `set_value` takes eight times as long
        for variable in self.problem.linked_variables:
            variable.set_value(variable._value, skip_validation=True)


def _uncrossed(graph: Graph, lower: Array, upper: Array, names: Names) -> Array:
    """Upper limits that only rounding put below the lower ones are raised to them. Any other is an error."""
    for row in np.flatnonzero((lower > upper) & ~np.isclose(lower, upper, rtol=1e-12, atol=0.0)):
        raise SolveError(
            f"{names(graph.constraints[row])} has the lower limit {lower[row]:g} above its upper limit "
            f"{upper[row]:g}. Change one of them.",
            "infeasible",
        )
    return np.maximum(lower, upper)


def _free_bounds(problem: Problem, lower: Array, upper: Array, names: Names) -> tuple[Array, Array, Mask]:
    """The bounds of the free variables, and which of those are integers."""
    lower, upper = lower[problem.free], upper[problem.free]
    integer = _integers(problem.variables, names)
    # Bonmin aborts on an integer with a fractional bound.
    lower, upper = np.where(integer, np.ceil(lower - 1e-9), lower), np.where(integer, np.floor(upper + 1e-9), upper)
    for column in np.flatnonzero(lower > upper):
        variable = problem.variables[column]
        message = f"{names(variable)} has no whole value within its bounds {variable.bounds}. Widen them."
        raise SolveError(message, "infeasible")
    return lower, upper, integer


def _starting_point(values: Array, lower: Array, upper: Array) -> Array:
    unknown = ~np.isfinite(values)
    if not unknown.any():
        return values
    # One rather than zero, and clear of the bounds, where logarithms and quotients have no value.
    margin = np.minimum(1.0, (upper - lower) / 2)
    return np.where(unknown, np.clip(1.0, lower + margin, upper - margin), values)


def _integers(variables: list[VarData], names: Names) -> Mask:
    domains = [variable.domain for variable in variables]
    is_integer = {}
    for key, variable in dict(zip(map(id, domains), variables, strict=True)).items():
        is_integer[key] = not variable.is_continuous()
        if is_integer[key] and not variable.is_integer():
            raise InputError(f"{names(variable)} has the domain {variable.domain}. Use Reals, Integers or Binary.")
    return np.array([is_integer[id(domain)] for domain in domains], dtype=bool)


def _check_given_values(graph: Graph, values: Array, lower: Array, upper: Array, is_free: Mask, names: Names) -> None:
    count = len(graph.variables)
    held = values[:count]
    if np.isfinite(values).all() and ((lower <= held) & (held <= upper)).all():
        return
    # An infinite parameter is a usual way of saying that a limit is absent.
    for index in np.flatnonzero(np.concatenate([~np.isfinite(held) & ~is_free, np.isnan(values[count:])])):
        leaf = graph.leaf(index)
        state = "has no value" if leaf(exception=False) is None else f"is {values[index]}"
        raise InputError(f"{names(leaf)} {state}, but is given rather than solved for. Set it to a finite number.")
    slack = 1e-8 * np.maximum(np.abs(held), 1.0)
    for index in np.flatnonzero(~is_free & ((held < lower - slack) | (held > upper + slack))):
        raise InputError(
            f"{names(graph.leaf(index))} is fixed at {held[index]:g}, outside its bounds "
            f"{lower[index]:g} to {upper[index]:g}. Change the value or the bounds."
        )
    for index in np.flatnonzero(is_free & (lower > upper)):
        raise SolveError(
            f"{names(graph.leaf(index))} has the lower bound {lower[index]:g} above its upper bound "
            f"{upper[index]:g}. Change one of them.",
            "infeasible",
        )
