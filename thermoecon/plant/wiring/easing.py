"""Reaching a hard specification from rough guesses: first an easier one, and then a walk to the user's.

The specifications give way at first, so that the equations have many solutions, and Gauss-Newton steps of least length
find the one nearest to the guesses. That solution's values are the easier specification.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from thermoecon.plant.wiring.kinds import Kind, kind_of
from thermoecon.plant.wiring.linearised import Linearised
from thermoecon.properties.quantity import Quantity
from thermoecon.solvers_config.backends.run import Run
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.problem import Case

_LARGE = {"K": 100.0, "kJ/kg": 300.0, "kJ/kg/K": 1.0}
"""A large change of what has no natural zero."""
_EXTENSIVE = ("kg/s", "kW", "kW/K", "m**2", "kPa**2")
_FOLLOWS = 10.0
"""How much more readily than a state a flow, a heat, a size or an inner variable moves. They are guessed worst."""
_NEARER = 0.7
"""The share of the way to a bound that one step should go at most."""
_STIFF = 0.02
_CLOSE = 1e-5
_CORNERS = 3
"""How often a step is taken although it does not help, since the way to the root may lead around a corner."""
_SHORTEST_STEP = 2e-3
_MOST_STEPS = 30


class Easing:
    """A square case whose specifications may give way. It works on arrays of all values, and not on the model."""

    def __init__(self, case: Case, run: Run) -> None:
        self._graph, self._run = case.problem.graph, run
        self._linear, self._rows, self._free = Linearised.of(self._graph), case.equations, case.problem.free
        self._wanted = case.values.copy()
        self._lower, self._upper = self._graph.read_bounds()
        variables = self._graph.variables
        units = np.array([each.measure.text if isinstance(each, Quantity) else "?" for each in variables])
        self._is_inner, self._extensive = units == "?", [np.flatnonzero(units == each) for each in _EXTENSIVE]
        self._large = np.array([_LARGE.get(each, 0.0) for each in units])
        self._is_approach = (units == "K") & np.array([kind_of(each) is Kind.APPROACH for each in variables])
        self.iterations = 0

    @np.errstate(all="ignore")
    def strains(self, values: Array, given: Indices) -> Array:
        """How far each specification would move, if all gave way alike. The larger, the worse the guesses meet it."""
        columns = np.concatenate([self._free, given])
        step_for = _least_steps(*self._linear.part(values, self._rows, columns), self._scales(values)[columns])
        steps = np.zeros(len(columns)) if step_for is None else step_for(self._residuals(values))
        return np.nan_to_num(np.abs(steps[len(self._free) :]))

    def relaxed(self, values: Array, given: Indices, kept: Indices) -> Array | None:
        """The solution nearest to the values. What is `given` may move too, and what is `kept` only if it must."""
        columns = np.concatenate([self._free, given])
        is_stiff = np.isin(columns, kept)
        # A plant without any flow meets every balance, so one flow must stay.
        flows = np.flatnonzero(np.isin(columns, self._extensive[0]))
        if len(flows) and not is_stiff[flows].any():
            is_stiff[flows[np.argmax(values[columns[flows]])]] = True
        give = np.where(is_stiff, _STIFF, 1.0)
        give[flows[is_stiff[flows]]] *= _STIFF
        return self._settled(values, columns, give, 25, 7, _CORNERS)

    def walked(self, values: Array, soft: Indices) -> Array | None:
        """From a solution, move the specifications to the user's values, in steps that shorten where one fails."""
        origin, target = values[soft], self._wanted[soft]
        is_geometric = origin * target > 0  # a flow or a pressure may be orders of magnitude away
        ratio = np.where(is_geometric, target / np.where(is_geometric, origin, 1.0), 1.0)
        done, step, ones = 0.0, 1.0, np.ones(len(self._free))
        for _ in range(_MOST_STEPS):
            share, trial = min(done + step, 1.0), values.copy()
            between = np.where(is_geometric, origin * ratio**share, origin + share * (target - origin))
            trial[soft] = target if share == 1 else between
            if (found := self._settled(trial, self._free, ones, 10, 3, 1)) is None:
                step = (share - done) / 4
            elif share == 1:
                return found
            else:
                values, done, step = found, share, 2 * step
            if step < _SHORTEST_STEP:
                break
        return None

    def _scales(self, values: Array) -> Array:
        """A large change of each variable."""
        sizes = np.abs(values[: len(self._large)])
        scales = np.where(self._large > 0, self._large, np.maximum(sizes, 1.0))
        scales[self._is_approach] = np.clip(sizes[self._is_approach], 1.0, _LARGE["K"])
        scales[self._is_inner] *= _FOLLOWS
        for alike in self._extensive:
            scales[alike] = _FOLLOWS * np.maximum(sizes[alike], 1e-2 * sizes[alike].max(initial=0.0) + 1e-9)
        return scales

    def _residuals(self, values: Array) -> Array:
        return self._graph.evaluate_rows(values)[self._rows] - self._graph.evaluate_limits(values)[self._rows]

    @np.errstate(all="ignore")
    def _settled(
        self, values: Array, columns: Indices, give: Array, limit: int, halvings: int, corners: int
    ) -> Array | None:
        """Damped steps within the bounds, each accepted if it shortens the next."""
        values, lower, upper = values.copy(), self._lower[columns], self._upper[columns]
        residuals = self._residuals(values)
        for _ in range(limit):
            self.iterations += 1
            scales, point = self._scales(values)[columns] * give, values[columns]
            if self._run.stop_reason or not np.isfinite(residuals).all():
                return None
            matrix = self._linear.part(values, self._rows, columns)
            for tries_left in (2, 1, 0) if len(columns) > len(self._rows) else (0,):
                if (step_for := _least_steps(*matrix, scales)) is None:
                    return None
                # What would run into a bound is held back, so that the others do the moving.
                step = step_for(residuals)
                room = np.where(step < 0, point - lower, upper - point)
                is_tight = np.abs(step) * scales > _NEARER * room + 1e-9 * scales
                if not tries_left or not is_tight.any():
                    break
                scales = np.where(is_tight, np.clip(0.3 * room / np.abs(step), 1e-3 * scales, scales), scales)
            assert step_for is not None
            length = np.linalg.norm(step)
            for damping in 0.5 ** np.arange(halvings):
                aim = point + damping * step * scales
                inside = np.clip(aim, lower, upper)
                is_past = np.abs(inside - aim) > 1e-9 * scales
                values[columns] = np.where(is_past, inside + 0.1 * (point - inside), inside)
                residuals = self._residuals(values)
                left = np.linalg.norm(step_for(residuals))
                if left < _CLOSE:
                    return values
                if left < (1 - damping / 4) * length:
                    break
            else:
                if (corners := corners - 1) < 0:
                    return None
        return None


def _least_steps(entries: Array, rows: Indices, columns: Indices, scales: Array) -> Callable[[Array], Array] | None:
    """A function from residuals to the shortest step, in units of the scales, that would remove them."""
    entries = entries * scales[columns]
    sizes = np.maximum(np.bincount(rows, np.abs(entries)), 1e-300)
    entries, height, width = entries / sizes[rows], len(sizes), len(scales)
    skipped = 0 if height == width else width
    if skipped:  # the conditions for the least length: [[I, A'], [A, 0]]
        diagonal = np.arange(width + height)
        entries = np.concatenate([entries, entries, np.where(diagonal < width, 1.0, -1e-14)])
        rows, columns = (
            np.concatenate([rows + width, columns, diagonal]),
            np.concatenate([columns, rows + width, diagonal]),
        )
    try:
        factors = splu(sparse.csc_array((entries, (rows, columns)), shape=(skipped + height,) * 2))
    except RuntimeError:
        return None
    return lambda residuals: factors.solve(np.concatenate([np.zeros(skipped), -residuals / sizes]))[:width]
