"""The single phases, tabulated over isobars. The table is checked against the equation of state when it is made.

Where it agrees to about eleven digits, it is the answer. Elsewhere Newton's method starts from it, and so never finds
a metastable state.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermoecon.properties.implicit import inverse, iterated
from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.saturation import Isobar, Saturation
from thermoecon.properties.real.splines import fitted, spline
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator

_ISOBARS, _POINTS = 65, 97
"""On each side of the critical pressure, and on each side of the dome."""
_DEGREE = 7
_VALUE_TOLERANCE, _SLOPE_TOLERANCE = 2e-11, 2e-8
"""Of x, y and s / 10 R, and of the slopes per R T_c."""
_ROUGH_DEPTH = 0.02
"""Above 99.96 % of the critical pressure, the saturation line can scatter between the states that are checked."""
_LAST_STEP, _MOST_STEPS = 1e-9, 10


class Entry(NamedTuple):
    """What the table holds for a state. The first three are counted from the saturated phase on its side."""

    x: ca.SX
    y: ca.SX
    entropy: ca.SX
    x_by_work: ca.SX
    """A slope by the work of compression, dp / density, which is of one size in a liquid and in a gas."""
    y_by_work: ca.SX
    x_by_enthalpy: ca.SX
    y_by_enthalpy: ca.SX
    error: ca.SX
    """The largest that was found nearby, as a multiple of its tolerance."""


class Table:
    """States by pressure and by `place`, which is -1 at the coldest state, 0 at the dome and 1 at the hottest.

    The enthalpy goes with the cube of the place, which crowds the points at the dome. Above the critical pressure, the
    dome's part is played by the enthalpy that divides the isobar as the critical point divides its own.
    """

    def __init__(
        self, equation: Helmholtz, saturation: Saturation, coldest: Callable[[Array], Array], hottest: float, top: float
    ) -> None:
        self._equation, self._saturation = equation, saturation
        self._top_depth = -np.sqrt(np.log(top / saturation.critical_pressure))
        # A spline spreads the error of a kink far. So the critical point and the highest pressures are fenced off.
        above, below = (np.sort([*np.linspace(0, 1, _ISOBARS), fence]) for fence in (0.75, 0.25))
        depths = np.concatenate([self._top_depth * above[::-1], saturation.widest * below**1.5])
        distances = np.linspace(0, 1, _POINTS)
        places = np.concatenate([-distances[::-1], distances])

        pressures = saturation.pressure_at(depths)
        ends = self._end_points(pressures, coldest(pressures), hottest)
        cold, hot = (np.ravel(equation.properties(end)[0].full()) for end in ends)
        critical = saturation.critical.enthalpy
        division = ((critical - cold) / (hot - cold))[len(above)]
        lift = np.where(depths < 0, cold + division * (hot - cold) - critical, 0)
        self._ends = spline(*fitted(np.array([cold, hot, lift]), [depths], _DEGREE), _DEGREE)

        look = _look(equation)
        find = _on_isobars(self._exact(iterated(look, _LAST_STEP, _MOST_STEPS)), len(pressures))
        cold_side, hot_side = (_marched(partial(find, pressures, side), ends[side], distances) for side in (0, 1))
        entries = np.concatenate([cold_side, hot_side[:, ::-1]], axis=1)
        coefficients, knots = fitted(entries, [places, depths], _DEGREE)
        self._entries = spline(coefficients, knots, _DEGREE)  # to be checked, and then made again with its errors
        errors = self._errors(self._exact(iterated(look, np.inf, 0)), places, depths)
        self._entries = spline(np.concatenate([coefficients, errors[None]]), knots, _DEGREE)

    def reach(self, isobar: Isobar) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
        """The enthalpies at which the cold side starts and ends, and then those of the hot side."""
        cold, hot, lift = ca.vertsplit(self._ends(ca.fmax(isobar.depth, self._top_depth)))
        liquid, vapour = self._saturation.phases(isobar)
        return cold, liquid.enthalpy + lift, vapour.enthalpy + lift, hot

    def entry(self, isobar: Isobar, is_hot: ca.SX, distance: ca.SX) -> ca.SX:
        """The members of an `Entry`, at a distance of 0 to 1 from the dome."""
        place = (2 * is_hot - 1) * ca.fmin(ca.fmax(distance, 1e-100), 1)  # zero would not tell the sides apart
        return self._entries(ca.vertcat(place, ca.fmax(isobar.depth, self._top_depth)))

    def origin(self, isobar: Isobar, is_hot: ca.SX) -> ca.SX:
        """The x, the y and the entropy from which an entry is counted."""
        phases = self._saturation.phases(isobar)
        liquid, vapour = (ca.vertcat(phase.x, phase.y, phase.entropy) for phase in phases)
        return ca.if_else(is_hot, vapour, liquid)

    def point(self, isobar: Isobar, is_hot: ca.SX, distance: ca.SX) -> ca.SX:
        return self.origin(isobar, is_hot)[:2] + self.entry(isobar, is_hot, distance)[:2]

    def _end_points(self, pressures: Array, coldest: Array, hottest: float) -> list[Array]:
        """The coldest and the hottest point of each isobar."""
        equation, saturation = self._equation, self._saturation
        dense = np.full(len(pressures), float(saturation.isobar(saturation.lowest_pressure).line[1]) + 0.05)
        thin = np.log(pressures / (equation.gas_constant * hottest * equation.reducing_density)).clip(max=dense)
        step = _on_isobars(equation.function([equation.targets[0]], equation.stepped_isothermally), len(pressures))
        ends = []
        for temperatures, y in ((coldest, dense), (np.full(len(pressures), hottest), thin)):
            points = np.array([np.log(equation.reducing_temperature / temperatures), y])
            for _ in range(60):
                last, points = points, step(points, pressures)
                if np.abs(points - last).max() < _LAST_STEP:
                    break
            ends.append(points)
        return ends

    def _exact(self, search: ca.Function) -> ca.Function:
        """From a pressure, a side, a distance and a seed to the point there, followed by its entry without an error."""
        pressure, is_hot, distance = (ca.SX.sym(name) for name in ("pressure", "is_hot", "distance"))
        seed, isobar = ca.SX.sym("seed", 2), self._saturation.isobar(pressure)
        cold, bubble, dew, hot = self.reach(isobar)
        enthalpy = ca.if_else(is_hot, dew + distance**3 * (hot - dew), bubble + distance**3 * (cold - bubble))
        found = search(seed, ca.vertcat(pressure, enthalpy))
        column = ca.vertcat(found[:2], found[:3] - self.origin(isobar, is_hot), found[3:])
        return ca.Function("exact", [pressure, is_hot, distance, seed], [column])

    def _errors(self, exact: ca.Function, places: Array, depths: Array) -> Array:
        """For each point, the largest error in the middle of the cells around it, where a spline is at its worst."""
        pressure, place = ca.SX.sym("pressure"), ca.SX.sym("place")
        isobar, where = self._saturation.isobar(pressure), (place > 0, ca.fabs(place))
        entry = self.entry(isobar, *where)
        seed = self.origin(isobar, where[0])[:2] + entry[:2]
        gas_constant = self._equation.gas_constant
        slope_tolerance = _SLOPE_TOLERANCE / (gas_constant * self._equation.reducing_temperature)
        tolerances = [_VALUE_TOLERANCE, _VALUE_TOLERANCE, _VALUE_TOLERANCE * 10 * gas_constant, *[slope_tolerance] * 4]
        error = ca.norm_2((exact(pressure, *where, seed)[2:] - entry) / tolerances)

        places, depths = ((grid[1:] + grid[:-1]) / 2 for grid in (places, depths))
        measure = _on_isobars(ca.Function("error", [pressure, place], [error]), len(depths))
        pressures = self._saturation.pressure_at(depths)
        cells = np.nan_to_num([measure(pressures, each)[0] for each in places], nan=1e9)
        cells[:, (depths > 0) & (depths < _ROUGH_DEPTH)] = 1e9
        return sliding_window_view(np.pad(cells, 1), (2, 2)).max(axis=(2, 3))


def _look(equation: Helmholtz) -> ca.Function:
    """From a point and its targets to x, y, the entropy and the slopes of an `Entry`, and to a better point."""
    moves = inverse(ca.jacobian(ca.vertcat(equation.pressure, equation.enthalpy), equation.shift))
    entropy = equation.entropy + ca.jacobian(equation.entropy, equation.shift) @ (equation.stepped - equation.point)
    column = ca.vertcat(equation.stepped, entropy, moves[:, 0] * equation.density, moves[:, 1])
    return equation.function([equation.targets], column, equation.stepped)


def _marched(find: Callable[[float, Array], Array], end: Array, distances: Array) -> Array:
    """The entries from the ends of the isobars to the dome. Each search starts on a parabola through the last three."""
    points, entries = [end] * 3, []
    for distance in distances[::-1]:
        found = find(distance, points[-3] + 3 * (points[-1] - points[-2]))
        points.append(found[:2])
        entries.append(found[2:])
    return np.stack(entries, axis=1)


def _on_isobars(function: ca.Function, count: int) -> Callable[..., Array]:
    """The function for every isobar at once. Each has a column, and a single number serves them all."""
    symbols = [ca.SX.sym("argument", function.size1_in(number), count) for number in range(function.n_in())]
    evaluate = Evaluator(symbols, function(*symbols))
    return lambda *arguments: evaluate(*(np.ravel(each, "F") for each in arguments)).reshape(count, -1).T
