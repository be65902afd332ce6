"""How an optimum moves with what is given, from its first-order (KKT) conditions."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.numvalue import NumericValue
from scipy import sparse
from scipy.sparse.linalg import splu

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, Mask, MatrixEvaluator, pick
from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.scaling import Scaling

_SHIFT = 1e-11
"""Along the diagonal of the scaled system, so that a repeated constraint or an idle variable does not stop it."""
_DOUBTFUL = 1e-4
"""A limit whose scaled slack and multiplier are both below this is just coming into play."""


class Optimality:
    """The conditions at a solver's answer, differentiated by parameters with the active limits kept active.

    A parameter is a fixed variable, a mutable Param, or a constraint, which stands for its right-hand side.
    """

    def __init__(self, case: Case, outcome: Outcome, parameters: Sequence[Expr]) -> None:
        assert outcome.point is not None and outcome.duals is not None and outcome.bound_duals is not None
        self._case, self._parameters = case.starting_at(outcome.point), parameters
        self._graph, self._point = case.problem.graph, outcome.point
        self._duals, self._bound_duals = outcome.duals, outcome.bound_duals
        rows = self._graph.evaluate_rows(self._case.values)
        self._row_gaps = rows - case.row_lower, case.row_upper - rows
        self._bound_gaps = outcome.point - case.lower, case.upper - outcome.point

    def objective_slopes(self) -> Array:
        """By the envelope theorem, which needs only the duals."""
        by_objective, _, by_rows = self._partials
        return by_objective - self._duals @ by_rows + self._bound_duals @ self._bound_slopes + 0.0

    def follow(self, expressions: Sequence[Expr]) -> tuple[Array, Array]:
        """The values of expressions at the optimum, and their slopes with a column for each parameter."""
        outputs = Graph((), expressions)
        values = outputs.read_values()
        moves = np.zeros((len(values), len(self._parameters)))
        for variable, number, move in zip(self._case.problem.variables, self._point, self._moves, strict=True):
            if (place := outputs.index.get(id(variable))) is not None:
                values[place], moves[place] = number, move
        moves += _seeds(outputs, self._parameters)
        jacobian = MatrixEvaluator([outputs.symbols], ca.jacobian(outputs.outputs, outputs.symbols))
        return outputs.evaluate_outputs(values), jacobian.matrix(values) @ moves + 0.0

    def doubtful_limits(self) -> list[ComponentData]:
        """The constraints and bounded variables that are reached but bear nothing: slopes differ on their two sides."""
        problem = self._case.problem
        rows, columns = (np.flatnonzero(doubtful) for _, doubtful in self._limits)
        return [self._graph.constraints[row] for row in rows] + [problem.variables[column] for column in columns]

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling.at(self._case, self._point)

    @cached_property
    def _limits(self) -> list[tuple[Mask, Mask]]:
        """For rows and then for bounds: those that are active, and those in doubt."""
        case, scaling = self._case, self._scaling
        found = []
        for gaps, duals, sizes, is_equality, is_live in (
            (self._row_gaps, self._duals, scaling.rows, case.is_equality, case.is_live),
            (self._bound_gaps, self._bound_duals, scaling.variables, case.lower == case.upper, True),
        ):
            slack, force = np.minimum(*gaps) / sizes, np.abs(duals) * sizes / scaling.objective
            doubtful = ~is_equality & (np.maximum(slack, force) < _DOUBTFUL) & (force > 1e-3 * slack)
            found.append(((is_equality | (force > slack)) & is_live, doubtful & is_live))
        return found

    @cached_property
    def _partials(self) -> tuple[Array, Array, Array]:
        """By each parameter: the objective, the Lagrangian's gradient, and each row less its nearer limit."""
        problem, graph, count = self._case.problem, self._graph, len(self._duals)
        if "by parameter" not in problem.memory:
            seed, duals, at_upper = ca.SX.sym("seed", graph.symbols.numel()), *(ca.SX.sym(name, count) for name in "du")
            gradient = ca.gradient(problem.objective - ca.dot(duals, graph.rows), problem.symbols)
            limits = ca.if_else(at_upper, pick(graph.limits, count + np.arange(count)), graph.limits[:count])
            slopes = ca.jtimes(ca.vertcat(problem.objective, gradient, graph.rows - limits), graph.symbols, seed)
            problem.memory["by parameter"] = Evaluator([graph.symbols, seed, duals, at_upper], ca.densify(slopes))
        along = problem.memory["by parameter"]
        at_upper = np.greater(*self._row_gaps).astype(float)
        seeds = _seeds(graph, self._parameters).T
        slopes = np.array([along(self._case.values, seed, self._duals, at_upper) for seed in seeds]).T
        by_gradient, by_rows = np.split(slopes[1:], [len(self._point)])
        for column, parameter in enumerate(self._parameters):
            if isinstance(parameter, ConstraintData):
                by_rows[[each is parameter for each in graph.constraints], column] = -1.0
        return slopes[0], by_gradient, by_rows

    @cached_property
    def _bound_slopes(self) -> Array:
        """Of each variable's nearer bound, which may be an expression of mutable parameters."""
        slopes = np.zeros((len(self._point), len(self._parameters)))
        columns = [i for i, each in enumerate(self._parameters) if not isinstance(each, ConstraintData)]
        at_upper = np.greater(*self._bound_gaps)
        for row in np.flatnonzero(self._bound_duals):
            variable = self._case.problem.variables[row]
            bound = variable.upper if at_upper[row] else variable.lower
            if isinstance(bound, NumericValue):
                slopes[row, columns] = differentiate(bound, wrt_list=[self._parameters[i] for i in columns])
        return slopes

    @cached_property
    def _moves(self) -> Array:
        """d(free variable)/d(parameter)."""
        problem, values, scaling = self._case.problem, self._case.values, self._scaling
        rows, columns = (np.flatnonzero(active) for active, _ in self._limits)
        _, by_gradient, by_rows = self._partials
        upper = problem.hessian.matrix(values, np.ones(1), -self._duals)
        hessian = (upper + sparse.triu(upper, 1).T) * (self._case.sign / scaling.objective)
        limits = sparse.vstack([problem.jacobian.matrix(values).tocsr()[rows], _picker(columns, len(self._point))])
        sizes = np.concatenate([scaling.variables, 1 / scaling.rows[rows], 1 / scaling.variables[columns]])
        scale = sparse.diags_array(sizes)
        matrix = (scale @ sparse.block_array([[hessian, limits.T], [limits, None]]) @ scale).tocsc()
        right = [-by_gradient * (self._case.sign / scaling.objective), -by_rows[rows], self._bound_slopes[columns]]
        solution = _solve_saddle(matrix, sizes[:, None] * np.vstack(right), len(self._point))
        return scaling.variables[:, None] * solution[: len(self._point)]


def _seeds(graph: Graph, parameters: Sequence[Expr]) -> Array:
    """d(each of a graph's values)/d(parameter)."""
    seeds = np.zeros((graph.symbols.numel(), len(parameters)))
    for column, parameter in enumerate(parameters):
        if id(parameter) in graph.index:
            seeds[graph.index[id(parameter)], column] = 1.0
    return seeds


def _picker(columns: Indices, count: int) -> sparse.csr_array:
    return sparse.eye_array(count, format="csr")[columns]


def _solve_saddle(matrix: sparse.csc_array, right: Array, count: int) -> Array:
    """Refinement takes the shift out again, and fails to only where the equations contradict each other."""
    shift = np.where(np.arange(len(right)) < count, _SHIFT, -_SHIFT)
    solution = np.zeros_like(right)
    if np.isfinite(matrix.data).all() and np.isfinite(right).all():
        # A long row, such as a total cost's, fills the factors if it is an early pivot. A small weight puts it last.
        weights = 1.0 / np.maximum(np.diff(matrix.indptr), 10)[:, None] ** 2
        factors = splu(((matrix + sparse.diags_array(shift)) * weights).tocsc())
        for _ in range(4):
            solution += factors.solve(weights * (right - matrix @ solution))
    if not np.all(np.abs(right - matrix @ solution) <= 1e-7 * np.abs(right).max(axis=0)):
        raise InputError(
            "The optimum has no derivative here: it is not unique, a formula has no slope, or active constraints "
            "repeat each other. Drop a repeated constraint, or fix a variable that the objective leaves open."
        )
    return solution
