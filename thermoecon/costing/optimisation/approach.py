"""A rough search among simulated designs, which brings a very poor start within IPOPT's reach.

IPOPT moves the states with the design, and can lose the physics where a cost law is exponential or a hold is far off.
Here every trial is simulated, and the objective and the design are on logarithmic scales.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import linprog

from thermoecon.costing.optimisation.design_space import SOLVED, DesignPoint
from thermoecon.costing.optimisation.stepping import stepped
from thermoecon.errors import InputError
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.evaluator import Array, Mask

ENDLESS = 1e7
"""Growth beyond this, with the objective still improving, is taken to have no end."""
_STEPS = 40
_PENALTY = 5.0
"""How much worse, in e-folds of the objective, a design may be for missing a restriction by one e-fold less."""
_LONGEST, _SHORTEST = 1.0, 0.01
_STEEP = 12.0
"""An elasticity of the objective that marks a design as far from any optimum."""


def approach(start: DesignPoint, run: Run, *, only_if_far: bool = False) -> DesignPoint:
    """A better start, or the same one if no step improves it."""
    return _descend(start, run, 1.0, lambda point: only_if_far and not _is_far(point))


def out_of_reach(start: DesignPoint, run: Run) -> list[str]:
    """The restrictions that no simulated design was found to meet, each with how near one came."""
    point = _descend(start, run, 0.0, lambda point: not (np.abs(_misses(point)[0]) > 1e-4).any())
    rows, nearest = _rows_and_limits(point)
    return [
        f"{point.space.names(point.space.graph.constraints[row])} needs {nearest[row]:.6g}, "
        f"and the nearest design found gives {rows[row]:.4g}"
        for row in np.flatnonzero(np.abs(_misses(point)[0]) > 0.02)
    ]


def growing_without_end(start: DesignPoint, reached: DesignPoint, run: Run) -> list[str]:
    """The variables that a failed search was enlarging, if each tenfold of them gives a better design that is allowed.

    Simulations alone show that, so it does not matter what else kept the search from converging.
    """
    case, values = start.case, start.design_values
    grows = np.isinf(case.upper[start.columns]) & (values > 0) & (reached.design_values > 3 * values)
    names, alone = np.array(list(start.space.design)), np.eye(len(values), dtype=bool)[grows]
    for origin in filter(None, (reached.simulated(run) if grows.any() else None, start)):
        for which in [*alone, *([grows] if len(alone) > 1 else [])]:
            with suppress(InputError):  # a design without slopes ends the walk
                if _improves_without_end(origin, which, ENDLESS * np.maximum(values, 1.0), run):
                    return names[which].tolist()
    return []


def _improves_without_end(point: DesignPoint, which: Mask, ends: Array, run: Run) -> bool:
    while (point.design_values < ends)[which].all():
        larger = stepped(point, 9 * point.design_values * which, run)
        if larger is None or not larger.case.is_feasible(larger.case.start, SOLVED):
            return False
        if point.case.sign * (larger.objective - point.objective) >= 0:
            return False
        point = larger.renormalised()
    return True


def _descend(point: DesignPoint, run: Run, weight: float, is_done: Callable[[DesignPoint], bool]) -> DesignPoint:
    """Linear programs inside a trust region, on the weighted objective plus the misses."""
    radius = 0.25
    with suppress(InputError):  # a point without slopes ends the search
        for _ in range(_STEPS):
            if radius < _SHORTEST or run.stop_reason or is_done(point):
                break
            trial = _tried(point, _step(point, radius, weight), run)
            if trial is not None and _merit(trial, weight) < _merit(point, weight) - 0.01 * radius:
                point, radius = trial, min(2 * radius, _LONGEST)
            else:
                radius /= 4
    return point


def _is_far(point: DesignPoint) -> bool:
    steep = np.abs(point.output_slopes[0] * point.design_sizes).max() > _STEEP * abs(point.objective)
    return bool(steep or (np.abs(_misses(point)[0]) > 2.0).any())


def _rows_and_limits(point: DesignPoint) -> tuple[Array, Array]:
    """The value of each restriction's row, and the nearest one that it allows."""
    case, count = point.case, len(point.space.restrictions)
    rows = point.row_values[:count]
    return rows, np.clip(rows, case.row_lower[:count], case.row_upper[:count])


def _misses(point: DesignPoint) -> tuple[Array, Array]:
    """How far each restriction is beyond its limit, in e-folds where it can be, and the slope of that by its row."""
    rows, nearest = _rows_and_limits(point)
    alike, sizes = rows * nearest > 0, point.row_sizes[: len(rows)]
    with np.errstate(all="ignore"):
        misses = np.where(alike, np.log(rows / nearest), (rows - nearest) / sizes)
        return misses, 1 / np.where(alike, rows, sizes)


def _merit(point: DesignPoint, weight: float) -> float:
    size = point.case.sign * np.sign(point.objective) * np.log(abs(point.objective) or 1.0)
    return float(weight * size + _PENALTY * np.abs(_misses(point)[0]).sum())


def _rooms(point: DesignPoint) -> tuple[Array, Array]:
    """How far a whole step may take each design variable down and up: by a factor of two, or halfway to a bound."""
    values, sizes = point.design_values, point.design_sizes
    below, above = values - point.case.lower[point.columns], point.case.upper[point.columns] - values
    return np.clip(below, 0.0, sizes) / 2, np.clip(above / 2, 0.0, sizes)


def _step(point: DesignPoint, radius: float, weight: float) -> Array:
    misses, per_row = _misses(point)
    count, sizes = len(misses), point.design_sizes
    counts = point.case.is_equality[:count] | (misses != 0)
    slopes = point.row_slopes(np.arange(count)) * (per_row * counts)[:, None] * sizes
    gradient = weight * point.case.sign * point.output_slopes[0] * sizes / (abs(point.objective) or 1.0)
    # A variable to which a restriction is very sensitive would spoil the step for all the others.
    widest = 1 / np.maximum(np.abs(slopes).max(axis=0, initial=0.0), 1.0)
    down, up = (radius * np.minimum(room / sizes, widest) for room in _rooms(point))
    # A term that must stay positive, such as the product, loses at most half.
    positive = np.flatnonzero(point.case.lower[point.term_columns] == 0)
    losses = -point.output_slopes[1 + positive] * sizes / np.array(list(point.terms.values()))[positive, None]
    program = linprog(
        np.concatenate([gradient, np.full(2 * count, _PENALTY)]),
        A_ub=np.hstack([losses, np.zeros((len(positive), 2 * count))]),
        b_ub=np.full(len(positive), radius / 2),
        A_eq=np.hstack([slopes, np.eye(count), -np.eye(count)]),
        b_eq=-misses,
        bounds=[*zip(-down, up, strict=True), *[(0, None)] * (2 * count)],
    )
    return program.x[: len(sizes)] * sizes if program.success else np.zeros(len(sizes))


def _tried(point: DesignPoint, step: Array, run: Run) -> DesignPoint | None:
    values = point.case.start
    values[point.columns] += step
    trial = point.moved_to(values).simulated(run)
    # The merit is a logarithm, which cannot follow an objective through zero.
    return trial.renormalised() if trial is not None and trial.objective * point.objective > 0 else None
