"""Newton's method among simulated designs: the fast way to an optimum that is smooth and near.

Every trial is simulated, so the search has only the design variables to move. Slopes are exact. The curvature comes
from differences of exact first derivatives, so that no second ones are compiled: it steers the steps, but has no
part in the answer. Anything harder is left to IPOPT.
"""

from dataclasses import dataclass
from functools import cache

import casadi as ca
import numpy as np
from scipy.linalg import null_space

from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.stepping import EXACT, stepped
from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Outcome, Run
from thermoecon.solvers_config.compiling.evaluator import Array, Indices

MOST_VARIABLES = 40
_STEPS, _REFUSALS = 40, 8
_FIRST, _WIDEST = 0.1, 0.8
"""The largest relative change of a design variable in the first step, and in any."""
_FURTHEST = 30.0
"""Growth by more than this factor may have no end, which is for the search in boxes to find out."""
_LEAST_SIZE = 0.2
"""Steps are relative to at least this share of the start, or a variable would never get to a bound of zero."""
_CONVERGED, _SURE = 1e-9, 1e-4
"""A step below the first is the last. One below the second is taken unchecked, since rounding can hide its gain."""
_SHORT = 0.01
"""After a step below this, the curvature is updated from the slopes and not worked out again."""
_CLOSE, _MARGIN = 0.02, 1e-9
"""The step below which a state closes in on its bound, and how far short of it that ends."""
_NUDGE = 1e-7


@dataclass(frozen=True)
class _Step:
    change: Array
    """Relative to the design variables' sizes."""
    duals: Array
    bound_duals: Array
    binding: Array
    """The slopes, of length one, of the limits that are in the way."""
    is_cut_short: bool
    presses_a_state: bool

    @property
    def length(self) -> float:
        return float(np.abs(self.change).max())

    @property
    def closes_in(self) -> bool:
        """A state that nears its bound is a unit that vanishes or a pinch that closes."""
        return self.presses_a_state and self.length < _CLOSE


def descend(start: DesignPoint, run: Run, edges: list[DesignPoint] | None = None) -> tuple[DesignPoint, Outcome] | None:
    """A stationary design with its duals, or None if this method does not lead to one quickly.

    Each design from which the next one could not be simulated is appended to `edges`.
    """
    if len(start.columns) > MOST_VARIABLES or run.options or run.tee:
        return None
    try:
        with np.errstate(all="ignore"):
            return _descend(start, run, [] if edges is None else edges)
    except (InputError, np.linalg.LinAlgError):  # a design without slopes
        return None


def _descend(point: DesignPoint, run: Run, edges: list[DesignPoint]) -> tuple[DesignPoint, Outcome] | None:
    case, furthest = point.case, _FURTHEST * np.maximum(point.design_sizes, 1.0)
    least_sizes = _LEAST_SIZE * point.design_sizes
    rows = np.setdiff1d(np.flatnonzero(case.is_live), point.physics, assume_unique=True)
    hessian = _convex(curvature(point, _with_physics(point, np.zeros(len(case.row_lower)), 0 * case.start)))
    radius, of_the_way, prices = _FIRST, 0.9, np.zeros(len(rows))
    refusals, is_exact, last_length = 0, False, np.inf
    for iteration in range(1, _STEPS + _REFUSALS):
        step = _best_step(point, rows, hessian, radius, of_the_way)
        if step is None or run.stop_reason or refusals > _REFUSALS:
            return None
        if step.length < _CONVERGED and is_exact and not step.is_cut_short:
            point.require_regular()
            duals = _with_physics(point, step.duals, step.bound_duals)
            del point.design_sizes
            return point, Outcome("optimal", "newton", point.case.start, duals, step.bound_duals, iteration)
        prices = np.maximum(2 * np.abs(step.duals[rows]), prices / 2 + np.abs(step.duals[rows]))
        # After a long step, the states need only be exact enough to tell whether it was a good one.
        tolerance = EXACT if step.presses_a_state else np.clip(1e-3 * step.length**3, EXACT, 1e-5)
        trial = stepped(point, step.change * point.design_sizes, run, tolerance)
        if trial is None:
            edges.append(point)
        is_sure = step.length < _SURE and not step.is_cut_short
        merit = _merit(point, rows, prices)
        if trial is not None and not is_sure and _merit(trial, rows, prices) >= merit and step.duals.any():
            trial = _corrected(point, trial, step, run, tolerance)
        if trial is None or not (is_sure or _merit(trial, rows, prices) < merit):
            radius, refusals, last_length = step.length / 3, refusals + 1, 0.0
            continue
        if (np.abs(trial.design_values) > furthest).any():
            return None
        trial.design_sizes = np.maximum(np.abs(trial.design_values), least_sizes)
        point, radius, is_exact = trial, min(max(radius, 2 * step.length), _WIDEST), tolerance == EXACT
        of_the_way = 0.99 if step.closes_in else 0.9
        if step.closes_in:
            # The bound's multiplier changes fast, and its direction must be exact, so both are taken here.
            hessian = _along(point, _best_step(point, rows, hessian, radius, of_the_way) or step)
        elif step.length < min(_SHORT, 0.4 * last_length) and not (step.is_cut_short or step.presses_a_state):
            hessian = _updated(hessian, point, step)
        else:
            hessian = _convex(curvature(point, _with_physics(point, step.duals, step.bound_duals)), step.binding)
        last_length = step.length
    return None


def _corrected(point: DesignPoint, trial: DesignPoint, step: _Step, run: Run, tolerance: float) -> DesignPoint | None:
    """The step bent back onto the constraints that bind. A good step along a curved one would else be refused."""
    case, rows = point.case, np.flatnonzero(step.duals)
    misses = trial.row_values[rows] - np.clip(trial.row_values[rows], case.row_lower[rows], case.row_upper[rows])
    sizes = point.design_sizes * (step.bound_duals[point.columns] == 0)
    slopes = (point.jacobian @ point.moves)[rows] * sizes
    lengths = np.abs(slopes).sum(axis=1).clip(1e-300)
    back = np.linalg.lstsq(slopes / lengths[:, None], -misses / lengths, rcond=1e-7)[0]
    is_slight = 0 < np.abs(back).max() < step.length
    return stepped(point, step.change * point.design_sizes + back * sizes, run, tolerance) if is_slight else None


def curvature(point: DesignPoint, duals: Array, directions: Array | None = None) -> Array:
    """The Hessian of the minimised Lagrangian along the physics, by relative changes of the design variables.

    With `directions`, it is along those columns of such changes.
    """
    case, problem = point.case, point.case.problem
    jacobian, moves = problem.jacobian, point.moves * point.design_sizes
    moves, weights = moves if directions is None else moves @ directions, duals[jacobian.rows]

    def slopes(gradient: Array, entries: Array) -> Array:
        return gradient - np.bincount(jacobian.columns, np.where(weights == 0, 0.0, entries * weights), len(moves))

    start, here, changes = case.start, slopes(point.gradient, point.entries), np.zeros(moves.shape[::-1])
    for change, move in zip(changes, moves.T, strict=True):
        for nudge in (_NUDGE, -_NUDGE):  # one side may have no value
            values = case.at(start + nudge * move)
            change[:] = (slopes(problem.gradient(values), jacobian(values)) - here) / nudge
            if np.isfinite(change).all():
                break
    hessian = case.sign * changes @ moves
    return (hessian + hessian.T) / 2


def _along(point: DesignPoint, step: _Step) -> Array:
    """The curvature along the binding limits, and as much across them: there it may be infinite, and drown the rest."""
    free = null_space(step.binding, rcond=1e-7) if len(step.binding) else np.eye(len(step.change))
    duals = _with_physics(point, step.duals, step.bound_duals)
    inner = _convex(curvature(point, duals, free)) if free.size else np.zeros((0, 0))
    across = np.abs(inner).max(initial=0.0) or abs(point.objective)
    return free @ inner @ free.T + across * (np.eye(len(free)) - free @ free.T)


def _updated(hessian: Array, point: DesignPoint, step: _Step) -> Array:
    """The BFGS update, from the slopes that a full step should have brought to zero."""
    left = point.case.sign * _unbalanced(point, step.duals, step.bound_duals) @ point.moves * point.design_sizes
    expected = hessian @ step.change
    found = expected + left
    if step.length < _NUDGE or found @ step.change < 0.2 * expected @ step.change:  # rounding, or no curvature
        return hessian
    return (
        hessian
        + np.outer(found, found) / (found @ step.change)
        - np.outer(expected, expected) / (expected @ step.change)
    )


def _unbalanced(point: DesignPoint, duals: Array, bound_duals: Array) -> Array:
    """The objective's gradient less the limits' pull."""
    left = point.gradient - bound_duals
    return left - point.jacobian.T @ duals if duals.any() else left


def _with_physics(point: DesignPoint, duals: Array, bound_duals: Array) -> Array:
    """The duals of the limits, with those of the physics that balance them along every state."""
    found = point.factors.solve_transposed(_unbalanced(point, duals, bound_duals)[point.states])
    duals = duals.copy()
    effects = np.abs(found * point.factors.row_sizes)
    duals[point.physics] = np.where(effects > 1e-14 * effects.max(), found, 0.0)
    return duals


def _convex(hessian: Array, binding: Array | None = None) -> Array:
    """Positive definite. Stiffness across the binding limits comes first, because it leaves Newton's step as it is."""
    values, axes = np.linalg.eigh(hessian)
    size = np.abs(values).max()
    if values[0] <= 0 and binding is not None and len(binding):
        for stiffness in (1.0, 10.0, 100.0):
            if np.linalg.eigvalsh(stiffer := hessian + stiffness * size * binding.T @ binding)[0] > 1e-8 * size:
                return stiffer
    return (axes * np.maximum(np.abs(values), 1e-8 * size)) @ axes.T


def _best_step(point: DesignPoint, rows: Indices, hessian: Array, radius: float, of_the_way: float) -> _Step | None:
    """The quadratic program, with every limit that a step of this length could reach."""
    case, sizes, count = point.case, point.design_sizes, len(point.columns)
    start, moves = case.start, point.moves * sizes
    gradient = case.sign * point.gradient @ moves
    slopes = np.vstack([(point.jacobian @ moves)[rows], moves]) if len(rows) else moves
    # A state goes only most of the way to its bound.
    share = np.full(len(start), of_the_way)
    share[point.columns] = 1.0
    values = point.row_values[rows]
    lower = np.concatenate([case.row_lower[rows] - values, share * (case.lower - start)])
    upper = np.concatenate([case.row_upper[rows] - values, share * (case.upper - start)])
    lengths = np.abs(slopes).sum(axis=1)
    noise = 1e-11 * np.concatenate([point.row_sizes[rows] if len(rows) else [], np.maximum(np.abs(start), 1.0)])
    near = np.flatnonzero((lengths > noise) & (np.maximum(lower, -upper) > -radius * lengths))
    scale = max(np.abs(hessian).max(), np.abs(gradient).max()) or 1.0
    limits = slopes[near] / lengths[near, None]
    matrix = np.vstack([limits, np.eye(count)])
    margins = np.concatenate([np.zeros(len(rows)), np.where(share < 1, _MARGIN, 0.0)])[near]
    lower = np.append(lower[near] / lengths[near] + margins, np.full(count, -radius))
    upper = np.append(upper[near] / lengths[near] - margins, np.full(count, radius))
    solved = _quadratic_program(hessian / scale + 1e-12 * np.eye(count), gradient / scale, matrix, lower, upper)
    if solved is None:
        return None
    change, multipliers = solved
    found, binds = np.zeros(len(slopes)), multipliers[: len(near)] != 0
    found[near] = -case.sign * scale * multipliers[: len(near)] / lengths[near]
    duals, bound_duals = np.zeros(len(case.row_lower)), found[len(rows) :]
    duals[rows] = found[: len(rows)]
    is_cut_short = bool(multipliers[len(near) :].any())
    return _Step(change, duals, bound_duals, limits[binds], is_cut_short, bool(bound_duals[point.states].any()))


def _quadratic_program(
    hessian: Array, gradient: Array, matrix: Array, lower: Array, upper: Array
) -> tuple[Array, Array] | None:
    """The solution and the multipliers of the rows, or None if there is none."""
    if not np.isfinite(np.vstack([hessian, gradient, matrix])).all():
        return None
    newton = -np.linalg.solve(hessian, gradient).astype(float)
    if ((lower <= matrix @ newton) & (matrix @ newton <= upper)).all():
        return newton, np.zeros(len(matrix))
    # CasADi's own call takes longer to convert these arrays than the solver takes.
    solver, change, multipliers = _solver(*matrix.shape), np.zeros(len(gradient)), np.zeros(len(matrix))
    free = np.full(len(gradient), np.inf)
    given = {"h": hessian, "g": gradient, "a": matrix, "lba": lower, "uba": upper, "lbx": -free, "ubx": free}
    given = {name: np.ravel(array, order="F") for name, array in given.items()}
    buffer, solve = solver.buffer()
    for name, array in given.items():
        buffer.set_arg(solver.index_in(name), array.data)
    for name, array in (("x", change), ("lam_a", multipliers)):
        buffer.set_res(solver.index_out(name), array.data)
    solve()
    return (change, multipliers) if buffer.stats()["success"] else None


@cache
def _solver(rows: int, count: int) -> ca.Function:
    shapes = {"h": ca.Sparsity.dense(count, count), "a": ca.Sparsity.dense(rows, count)}
    return ca.conic("step", "daqp", shapes, {"error_on_fail": False, "daqp": {"primal_tol": 1e-12}})


def _merit(point: DesignPoint, rows: Indices, prices: Array) -> float:
    case, values = point.case, point.row_values[rows]
    misses = np.abs(values - np.clip(values, case.row_lower[rows], case.row_upper[rows]))
    return case.sign * point.objective + float(prices @ misses)
