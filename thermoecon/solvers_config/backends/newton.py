"""Newton's method for square problems: the fast path of a simulation."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.checking.feasibility import feasible_point
from thermoecon.solvers_config.checking.verdict import judge
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.incidence import Incidence
from thermoecon.solvers_config.compiling.problem import Case, Problem

_STEP_TOLERANCE = 1e-10
_GRACE = 3
"""Steps past the limit, for an iteration that is closing in."""
_NOISE = 1e-12
"""A relative residual that rounding alone can explain."""
_TRACE = 1e-4
"""A start below this suggests a variable whose size is far less than one."""
_STAGED_WORK = 5e7
"""Each stage evaluates the whole model, so stages times Jacobian entries is capped."""


class Factors:
    """An LU factorisation of a square part of the Jacobian, scaled so that pivoting sees through units."""

    def __init__(self, lu: SuperLU, row_sizes: Array, column_sizes: Array) -> None:
        self._lu = lu
        self.row_sizes = row_sizes
        self.column_sizes = column_sizes

    def solve(self, right: Array) -> Array:
        if right.ndim == 1:
            return self._lu.solve(right / self.row_sizes) * self.column_sizes
        return (self._lu.solve((right.T / self.row_sizes).T).T * self.column_sizes).T

    def solve_transposed(self, right: Array) -> Array:
        return (self._lu.solve((right.T * self.column_sizes).T, "T").T / self.row_sizes).T

    @property
    def is_singular(self) -> bool:
        return bool(np.abs(self._lu.U.diagonal()).min() < 1e-13)


class Subsystem:
    """Some rows of a problem, to be solved for as many of its columns.

    A column's size is its value, but at least one, since a small value is most often what is left of a zero. In a
    `relative` system it is the value however small, which suits a trace.
    """

    def __init__(self, problem: Problem, rows: Indices, columns: Indices, relative: bool = False) -> None:
        self.rows, self.columns, self.relative = rows, columns, relative
        jacobian = problem.jacobian
        row_place, column_place = np.full(jacobian.shape[0], -1), np.full(jacobian.shape[1], -1)
        row_place[rows], column_place[columns] = np.arange(len(rows)), np.arange(len(columns))
        entry_rows, entry_columns = row_place[jacobian.rows], column_place[jacobian.columns]
        inside = np.flatnonzero((entry_rows >= 0) & (entry_columns >= 0))
        self._entries = inside[np.lexsort((entry_rows[inside], entry_columns[inside]))]
        self._entry_rows, self._entry_columns = entry_rows[self._entries], entry_columns[self._entries]
        starts = np.searchsorted(self._entry_columns, np.arange(len(columns) + 1))
        pattern = (np.ones(len(inside)), self._entry_rows.astype(np.int32), starts.astype(np.int32))
        self._matrix = sparse.csc_array(pattern, shape=(len(rows), len(columns)))

    @classmethod
    def of(cls, problem: Problem, rows: Indices, columns: Indices, relative: bool = False) -> "Subsystem":
        key = ("subsystem", rows.tobytes(), columns.tobytes(), relative)
        if key not in problem.memory:
            problem.memory[key] = cls(problem, rows, columns, relative)
        return problem.memory[key]

    def scaled(self, jacobian_entries: Array, point: Array) -> tuple[sparse.csc_array, Array, Array]:
        """The matrix with its rows and columns brought to size one, and the sizes they had."""
        column_sizes = (
            self._relative_sizes(jacobian_entries, point) if self.relative else np.maximum(np.abs(point), 1.0)
        )
        entries = jacobian_entries[self._entries] * column_sizes[self._entry_columns]
        row_sizes = np.bincount(self._entry_rows, np.abs(entries), len(self.rows)).astype(float, copy=False)
        row_sizes[row_sizes == 0] = 1.0
        with np.errstate(invalid="ignore"):
            self._matrix.data = entries / row_sizes[self._entry_rows]
        return self._matrix, row_sizes, column_sizes

    @np.errstate(all="ignore")
    def _relative_sizes(self, jacobian_entries: Array, point: Array) -> Array:
        """Each value or, for a zero, the value at which it would first weigh as much as the rest of a row."""
        slopes, sizes = np.abs(jacobian_entries[self._entries]), np.abs(point)
        terms = np.bincount(self._entry_rows, slopes * sizes[self._entry_columns], len(self.rows))
        reach, through = np.full(len(point), np.inf), terms[self._entry_rows] / slopes
        np.minimum.at(reach, self._entry_columns, np.where(through > 0, through, np.inf))
        return np.where(sizes > 0, sizes, np.where(np.isfinite(reach), reach, 1.0))

    def factorise(self, jacobian_entries: Array, point: Array, shift: float = 0.0) -> Factors | None:
        """None if the matrix is singular. A shift is added along the diagonal."""
        matrix, row_sizes, column_sizes = self.scaled(jacobian_entries, point)
        if not np.isfinite(matrix.data).all():
            return None
        if shift:
            matrix = (matrix + shift * sparse.eye_array(len(self.rows))).tocsc()
        try:
            # A flowsheet's factors have no dense blocks, so gathering columns into panels only costs time.
            return Factors(splu(matrix, relax=1, panel_size=1), row_sizes, column_sizes)
        except RuntimeError:
            return None

    def loose_columns(self, jacobian_entries: Array, point: Array) -> Indices:
        """The columns that move along the null space of a singular matrix, found by inverse iteration."""
        factors = self.factorise(jacobian_entries, point, shift=1e-11)
        if factors is None:
            return self.columns
        probe = np.random.default_rng(0).standard_normal(len(self.rows))
        direction = np.abs(factors.solve(probe * factors.row_sizes) / factors.column_sizes)
        return self.columns[direction > 1e-4 * direction.max()]


def solve_square(case: Case, run: Run) -> Outcome:
    """Solve all the equations together or, from a poor start, stage by stage in the order they depend on each other."""
    problem = case.problem
    whole = Subsystem.of(problem, case.equations, np.arange(len(problem.free)))
    point = np.clip(case.start, case.lower, case.upper)
    # A plant's search for starting values ends at a checked root, which the solve that follows need not find again.
    is_root = problem.memory.get("root") == _fingerprint(case, point)
    converged, solution, iterations = (True, point, 0) if is_root else iterate(case, whole, point, run, 12)
    if not converged:
        converged, solution, steps = _by_stages(case, point, solution, run, relative=False)
        iterations += steps
    if not converged and np.any((point != 0) & (np.abs(point) < _TRACE)):
        converged, other, steps = _by_stages(case, point, solution, run, relative=True)
        solution, iterations = other if converged else solution, iterations + steps
    failure = Outcome(run.stop_reason or "failed", "newton", solution, iterations=iterations)
    if not converged:
        return failure
    problem.memory["root"] = _fingerprint(case, solution)
    answer = Outcome("optimal", "newton", solution, np.zeros(len(case.row_lower)), np.zeros(len(point)), iterations)
    if not problem.has_objective:
        return answer if len(whole.rows) == len(case.row_lower) else judge(case, answer).outcome
    values = case.at(solution)
    for relative in (False, True):
        system = Subsystem.of(problem, whole.rows, whole.columns, relative)
        if (factors := system.factorise(problem.jacobian(values), solution)) is not None:
            duals = np.zeros(len(case.row_lower))
            duals[whole.rows] = factors.solve_transposed(problem.gradient(values))
            if (checked_answer := judge(case, replace(answer, duals=duals)).outcome).succeeded:
                return checked_answer
    return failure


def _fingerprint(case: Case, point: Array) -> bytes:
    return np.concatenate([case.at(point), case.row_lower, case.row_upper]).tobytes()


def _by_stages(case: Case, start: Array, last: Array, run: Run, relative: bool) -> tuple[bool, Array, int]:
    """`iterate` on each stage in turn. Where that would be too much work, the point stays the last one."""
    problem, point, iterations = case.problem, start, 0
    stages = Incidence.of(problem, case.equations).stages
    if len(stages) * len(problem.jacobian.rows) >= _STAGED_WORK:
        return False, last, 0
    for rows, columns in stages:
        converged, point, steps = iterate(case, Subsystem.of(problem, rows, columns, relative), point, run, 60)
        iterations += steps
        if not converged:
            return False, point, iterations
    return True, point, iterations


def solve_ignoring_limits(case: Case, run: Run) -> Outcome:
    """The root of a square problem without its bounds and inequalities: it shows which of them is in the way."""
    unbounded = np.full(len(case.lower), np.inf)
    inside = case.starting_at(np.clip(case.start, case.lower, case.upper)).without_rows(~case.is_equality)
    return solve_square(replace(inside, lower=-unbounded, upper=unbounded), run)


def iterate(case: Case, system: Subsystem, start: Array, run: Run, limit: int) -> tuple[bool, Array, int]:
    """Newton's method. Returns whether it found a point that passes the check, the last point and the number of steps.

    Steps that converge and do not pass have lost a small variable among large ones, and go on in relative sizes.
    """
    converged, point, steps = _damped_steps(case, system, start, run, limit)
    if not converged:
        return False, point, steps
    checked = feasible_point(case, point, rows=system.rows, columns=system.columns)
    if checked is not None or system.relative:
        return checked is not None, point if checked is None else checked, steps
    relative = Subsystem.of(case.problem, system.rows, system.columns, relative=True)
    converged, point, more = iterate(case, relative, point, run, max(limit, 60))
    return converged, point, steps + more


@np.errstate(over="ignore", invalid="ignore")
def _damped_steps(case: Case, system: Subsystem, start: Array, run: Run, limit: int) -> tuple[bool, Array, int]:
    """Damped Newton steps, each accepted if it shortens the next (Deuflhard's natural monotonicity test)."""
    problem = case.problem
    values = case.at(start)
    places = problem.free[system.columns]
    lower, upper, targets = case.lower[system.columns], case.upper[system.columns], case.row_lower[system.rows]

    def residual_at(point: Array) -> Array:
        values[places] = point
        return problem.graph.evaluate_rows(values)[system.rows] - targets

    def finish(converged: bool, point: Array, iterations: int) -> tuple[bool, Array, int]:
        values[places] = point
        return converged, values[problem.free], iterations

    point = values[places]
    residual = residual_at(point)
    is_near = False
    for iteration in range(1, limit + _GRACE + 1):
        if (iteration > limit and not is_near) or run.stop_reason or not np.isfinite(residual).all():
            break
        entries = problem.jacobian(values)
        factors = system.factorise(entries, point) or system.factorise(entries, point, shift=1e-4)
        if factors is None:
            break
        at_noise = np.abs(residual / factors.row_sizes).max() < _NOISE
        step = factors.solve(-residual)
        length = np.linalg.norm(step / factors.column_sizes)
        for damping in 0.5 ** np.arange(1 if at_noise else 14):
            trial = _kept_inside(point, point + damping * step, lower, upper, factors.column_sizes)
            trial_residual = residual_at(trial)
            if not np.isfinite(trial_residual).all():
                continue
            correction = factors.solve(-trial_residual)
            next_length = np.linalg.norm(correction / factors.column_sizes)
            # Near the root, the correction shrinks the error by about twice the factor by which the step did.
            is_near = iteration > 1 and damping == 1 and 2 * next_length < length
            shrinking = max(2 * next_length / length, 1e-3) if is_near else 1.0
            is_exact = (shrinking * np.abs(correction) <= _STEP_TOLERANCE * np.abs(trial) + 1e-30).all()
            # What is left of a zero, such as a wet stream's superheat, has no digits to settle.
            if is_exact or (next_length < _NOISE and np.abs(trial_residual / factors.row_sizes).max() < _NOISE):
                return finish(True, np.clip(trial + correction, lower, upper), iteration)
            if next_length < (1 - damping / 4) * length:
                break
        else:
            return finish(bool(at_noise), point, iteration)
        point, residual = trial, trial_residual
        if at_noise and length < _STEP_TOLERANCE:
            return finish(True, point, iteration)
    return finish(False, point, limit)


def _kept_inside(point: Array, target: Array, lower: Array, upper: Array, sizes: Array) -> Array:
    """The target, except that a variable which overshoots a bound goes only most of the way to it."""
    inside = np.minimum(np.maximum(target, lower), upper)
    return np.where(np.abs(inside - target) > 1e-9 * sizes, inside + 0.1 * (point - inside), inside)
