"""A linear program whose data are affine in the capacities, so that a solve also gives its slope along each.

An affine value is an array whose last axis holds a constant and then a slope for each capacity. A point is a 1
followed by the capacities. The program has a row of each kind for every hour. Its columns are flows, which have affine
limits, and modes, which have affine costs and coefficients, and of which at most one is chosen in an hour.
"""

from dataclasses import dataclass, field

import highspy
import numpy as np
from scipy.sparse import csc_matrix

from thermoecon.errors import SolveError
from thermoecon.sizing.cogeneration.periods import Array, Indices

_ANSWERS = {"kOptimal": True, "kInfeasible": False, "kUnboundedOrInfeasible": False}


@dataclass
class Program:
    hours: int
    point: Array
    columns: dict[str, Indices] = field(default_factory=dict)
    rows: dict[str, Indices] = field(default_factory=dict)
    _flows: list[tuple[Array, Array, Array]] = field(default_factory=list)
    _limits: list[tuple[Array, Array]] = field(default_factory=list)
    _entries: list[tuple[Indices, Indices, Array]] = field(default_factory=list)
    _modes: list[tuple[Array, dict[str, Array]]] = field(default_factory=list)

    def affine(self, constant: Array | float = 0.0) -> Array:
        value = np.zeros((self.hours, len(self.point)))
        value[:, 0] = constant
        return value

    def add_flow(self, name: str, cost: Array | float, low: Array, high: Array) -> None:
        """With a column for each row of `high`."""
        start = sum(len(each[0]) for each in self._flows)
        self.columns[name] = start + np.arange(len(high))
        self._flows.append((np.broadcast_to(cost, len(high)), np.broadcast_to(low, high.shape), high))

    def add_row(self, name: str, terms: dict[str, float], limit: Array, *, equal: bool = False) -> None:
        """The flows in `terms`, with any modes, are at most the limit."""
        self.rows[name] = len(self.rows) * self.hours + np.arange(self.hours)
        self._limits.append((limit, np.full(self.hours, equal)))
        for flow, factor in terms.items():
            self.add_entries(name, self.columns[flow], factor)

    def add_entries(self, row: str, columns: Indices, factor: float) -> None:
        rows = self.rows[row]
        self._entries.append((rows, np.broadcast_to(columns, rows.shape), np.full(self.hours, factor)))

    def add_mode(self, cost: Array, terms: dict[str, Array]) -> None:
        self._modes.append((cost, {row: each for row, each in terms.items() if row in self.rows}))

    def load(self, basis: highspy.HighsBasis | None) -> None:
        """Hand the finished program to HiGHS. `basis` is that of a like one."""
        point, hours = self.point, np.arange(self.hours)
        self._cost, self._low, self._high = map(np.concatenate, zip(*self._flows, strict=True))
        self._limit, self._is_equal = map(np.concatenate, zip(*self._limits, strict=True))
        flows, rows, modes = len(self._cost), len(self._limit), len(self._modes)
        self.modes = flows + np.arange(modes * self.hours).reshape(modes, self.hours)
        entries = list(self._entries)
        for columns, (_, terms) in zip(self.modes, self._modes, strict=True):
            entries += [(self.rows[row], columns, each @ point) for row, each in terms.items()]
            entries.append((rows + hours, columns, np.ones(self.hours)))
        i, j, values = map(np.concatenate, zip(*entries, strict=True))
        self._choices = rows + hours[: self.hours if modes else 0]
        matrix = csc_matrix((values, (i, j)), (rows + len(self._choices), flows + self.modes.size))
        matrix.eliminate_zeros()
        self._matrix = matrix[:rows, :flows]
        limit, ones = self._limit @ point, np.ones(len(self._choices))
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # exact weights take longer than a warm solve
        highs.setOptionValue("presolve", "off")
        highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), 0.0),
            np.concatenate([self._cost, *(cost @ point for cost, _ in self._modes)]),
            np.concatenate([self._low @ point, np.zeros(self.modes.size)]),
            np.concatenate([self._high @ point, np.ones(self.modes.size)]),
            np.concatenate([np.where(self._is_equal, limit, -np.inf), 0 * ones]),
            np.concatenate([limit, ones]),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(matrix.shape[1], np.int32)),
        )
        if basis is not None:
            highs.setBasis(basis)

    @property
    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    @property
    def premiums(self) -> Array:
        """For no turbine running, one, and so on, the reduced cost in each hour."""
        solution = self._highs.getSolution()
        running = np.array(solution.col_dual)[self.modes].reshape(-1, 2, self.hours).min(axis=1)
        return np.vstack([-np.array(solution.row_dual)[self._choices], running])

    @property
    def hourly_stake(self) -> float:
        """What the dearest mode costs in a mean hour."""
        return max(float(np.mean(cost @ self.point)) for cost, _ in self._modes)

    def solve(self) -> float:
        """The least cost, which is infinite if there is no solution."""
        highs = self._highs
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            highs.clearSolver()
            highs.run()
        status = highs.getModelStatus()
        if status.name not in _ANSWERS:
            raise SolveError(f"HiGHS could not run the plant: {highs.modelStatusToString(status).lower()}.")
        if not _ANSWERS[status.name]:
            return np.inf
        self.values = np.array(highs.getSolution().col_value)
        return float(highs.getInfo().objective_function_value)

    def __getitem__(self, flow: str) -> Array:
        return self.values[self.columns[flow]]

    def duals(self) -> Array:
        duals = np.array(self._highs.getSolution().row_dual)[: len(self._limit)]
        return np.where(self._is_equal, duals, np.minimum(duals, 0.0))

    def tangent(self) -> Array:
        """The least cost as an affine value, which is exact at the point of the last solve and close to it nearby."""
        duals = self.duals()
        reduced = self._cost - self._matrix.T @ duals
        value = duals @ self._limit + np.maximum(reduced, 0.0) @ self._low + np.minimum(reduced, 0.0) @ self._high
        for shares, (cost, terms) in zip(self.values[self.modes], self._modes, strict=True):
            value += shares @ (cost - sum(duals[self.rows[row], None] * each for row, each in terms.items()))
        return value

    def restrict(self, allowed: Array, must_run: Array) -> None:
        """Allow only some modes in each hour, and in some hours require one of them."""
        self._highs.setOptionValue("presolve", "on")  # it acts only where there is no basis to start from
        columns = self.modes.ravel().astype(np.int32)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), allowed.ravel().astype(float))
        rows = self._choices.astype(np.int32)
        self._highs.changeRowsBounds(len(rows), rows, must_run.astype(float), np.ones(len(rows)))
