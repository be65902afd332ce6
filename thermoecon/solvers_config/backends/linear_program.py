"""A linear case as the matrix that HiGHS and CBC read, in one scaling or another."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import lsqr

from thermoecon.solvers_config.backends.big_m import capped
from thermoecon.solvers_config.backends.run import Outcome
from thermoecon.solvers_config.checking.feasibility import finite
from thermoecon.solvers_config.compiling.evaluator import Array, Mask
from thermoecon.solvers_config.compiling.problem import Case
from thermoecon.solvers_config.compiling.scaling import Scaling


@dataclass(frozen=True)
class LinearProgram:
    """Minimise costs . x + offset. Rows, columns and the objective are divided by sizes that are powers of two."""

    costs: Array
    offset: float
    matrix: sparse.csc_array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Mask
    row_sizes: Array
    column_sizes: Array
    objective_size: float
    """Negative when the user maximises."""

    @classmethod
    def of(
        cls, case: Case, scaling: Scaling | None = None, pinned: Mask | None = None, caps: Array | None = None
    ) -> "LinearProgram":
        """By default, in the user's own units as far as the solvers' tolerances allow.

        Pinned columns, whose bounds are equal, become constants, so that a big-M on one of them does no harm.
        `caps` limits each row's other big-M values.
        """
        problem, jacobian = case.problem, case.problem.jacobian
        pinned = case.integer & (case.lower == case.upper) if pinned is None else pinned
        origin = case.at(np.where(pinned, case.lower, 0.0))
        constants, terms = problem.graph.evaluate_terms(origin).reshape(2, -1)
        entries = np.where(pinned[jacobian.columns], 0.0, jacobian(origin))
        if caps is not None:
            entries, constants = capped(case, entries, constants, caps)
        costs = np.where(pinned, 0.0, problem.gradient(origin))
        largest = np.zeros(len(constants))
        np.maximum.at(largest, jacobian.rows, finite(entries))
        if scaling is None:
            scaling = Scaling(np.ones(len(costs)), _correction(largest), float(_correction(finite(costs).max())))
        rows = _power_of_two(np.where(largest > 0, scaling.rows, finite(terms)))
        columns = np.where(pinned | case.integer, 1.0, _power_of_two(scaling.variables))
        objective = case.sign * float(_power_of_two(np.array(scaling.objective)))
        matrix = jacobian.assemble(entries * columns[jacobian.columns] / rows[jacobian.rows])
        matrix.eliminate_zeros()
        return cls(
            costs * columns / objective,
            float(problem.evaluate_objective(origin)[0]) / objective,
            matrix,
            case.lower / columns,
            case.upper / columns,
            (case.row_lower - constants) / rows,
            (case.row_upper - constants) / rows,
            case.integer,
            rows,
            columns,
            objective,
        )

    @property
    def has_values(self) -> bool:
        is_finite = np.isfinite(np.concatenate([self.costs, [self.offset], self.matrix.data])).all()
        return bool(is_finite and not np.isnan([self.row_lower, self.row_upper]).any())

    @property
    def is_moderate(self) -> bool:
        """Whether every number is well clear of the solvers' tolerances, and of what they take for infinite."""
        limits = [self.lower, self.upper, self.row_lower, self.row_upper]
        numbers = finite(np.concatenate([self.costs, self.matrix.data, *limits]))
        return bool(np.all((numbers == 0) | ((numbers > 1e-5) & (numbers < 1e10))))

    def resolves_costs_at(self, point: Array) -> bool:
        """Whether a search could tell this point from a better one. Beside a penalty, real costs can vanish."""
        costs = np.abs(self.costs)
        return bool(costs @ np.abs(point / self.column_sizes) > 0.1 or np.all((costs == 0) | (costs > 1e-5)))

    def balanced(self) -> Scaling:
        """The sizes that bring all coefficients and limits nearest to one, whatever units the model came in.

        This is Curtis and Reid's least squares on the logarithms, reweighted so that a few outliers, such as a big-M,
        a penalty or a bound that stands for infinity, count for little.
        """
        (row_count, count), entries = self.matrix.shape, self.matrix.tocoo()
        every_row, every_column = np.arange(row_count), np.arange(count)
        # The costs are one more row. Bounds are a row of size one, and limits and integers a column of size one.
        cost_row, unit_row, unit_column = (np.full(count, row_count), np.full(count, -1), np.full(row_count, -1))
        rows = np.concatenate([entries.row, cost_row, every_row, every_row, unit_row, unit_row])
        columns = np.concatenate([entries.col, every_column, unit_column, unit_column, every_column, every_column])
        with np.errstate(divide="ignore"):
            parts = [entries.data, self.costs, self.row_lower, self.row_upper, 1 / self.lower, 1 / self.upper]
        numbers = finite(np.concatenate(parts))
        columns = np.where(self.integer[columns], -1, columns)
        kept = (numbers > 0) & ((rows >= 0) | (columns >= 0))
        rows, columns, logarithms = rows[kept], columns[kept], np.log2(numbers[kept])
        system = sparse.hstack([_selection(rows, row_count + 1), -_selection(columns, count)], format="csr")
        found, weights = np.zeros(system.shape[1]), np.where((rows < 0) | (rows == row_count), 0.3, 1.0)
        trust = weights
        for _ in range(5):
            weighted = sparse.diags_array(trust) @ system
            norms = np.sqrt(weighted.power(2).sum(axis=0)) + 1e-9
            equalised = weighted @ sparse.diags_array(1 / norms)
            found = lsqr(equalised, trust * logarithms, atol=1e-5, btol=1e-5, iter_lim=300, x0=found * norms)[0] / norms
            trust = weights / np.maximum(np.abs(system @ found - logarithms) / 4, 1.0)
        row_sizes, column_sizes = 2.0 ** found[:row_count], 2.0 ** found[row_count + 1 :]
        costs = np.abs(self.costs * column_sizes)[self.costs != 0]
        # The cheapest cost must stay in sight, even if the dearest then looks enormous.
        objective = float(np.clip(10 * costs.min(), costs.max() / 1e13, costs.max())) if len(costs) else 1.0
        return Scaling(
            self.column_sizes * column_sizes, self.row_sizes * row_sizes, objective * abs(self.objective_size)
        )

    def load(self) -> highspy.Highs:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "large_matrix_value": 1e30, "small_matrix_value": 1e-12}.items():
            highs.setOptionValue(name, value)
        matrix = self.matrix
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), self.offset, self.costs, self.lower, self.upper),
            *(self.row_lower, self.row_upper, matrix.indptr, matrix.indices, matrix.data),
            self.integer.astype(np.int32),
        )
        return highs

    def outcome(self, status: str, solver: str, point: ArrayLike, duals: ArrayLike, bound_duals: ArrayLike) -> Outcome:
        """An answer in the user's scale and sense."""
        return Outcome(
            status,
            solver,
            np.asarray(point) * self.column_sizes,
            np.asarray(duals) * self.objective_size / self.row_sizes,
            np.asarray(bound_duals) * self.objective_size / self.column_sizes,
        )


def _selection(places: Array, count: int) -> sparse.csr_array:
    """A one in each row at its place, and none for a place of -1."""
    rows = np.flatnonzero(places >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, places[rows])), shape=(len(places), count))


def _correction(largest: Array) -> Array:
    """The divisor that brings a largest coefficient into 1 to 1e6, where absolute tolerances mean something."""
    return largest / np.clip(largest, 1.0, 1e6)


def _power_of_two(sizes: Array) -> Array:
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))
