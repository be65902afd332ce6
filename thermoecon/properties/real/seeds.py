"""Where Newton's method starts in a single phase: a table over isobars, so that it never finds a metastable state."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.saturation import Phase, Saturation
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator

_ISOBARS, _POINTS = 65, 65
"""On each side of the critical pressure, and on each side of the dome."""


class Seeds:
    """Points by pressure and by `place`, which is -1 at the coldest state, 0 at the dome and 1 at the hottest.

    The enthalpy goes with the cube of the place, which crowds the points at the dome. Above the critical pressure, the
    dome's part is played by the enthalpy that divides the isobar as the critical point divides its own.
    """

    def __init__(
        self, equation: Helmholtz, saturation: Saturation, coldest: Callable[[float], float], hottest: float, top: float
    ) -> None:
        self._saturation = saturation
        shares = np.linspace(0, 1, _ISOBARS)
        highest = np.sqrt(np.log(top / saturation.critical_pressure))
        levels = np.concatenate([-saturation.widest * shares[:0:-1] ** 1.5, highest * shares])
        pressures = saturation.critical_pressure * np.exp(levels * np.abs(levels))
        self._levels = levels[0], levels[-1]
        symbol = ca.SX.sym("pressure")
        both = ca.vertcat(*(each for phase in saturation.phases(symbol, saturation.piece_at(symbol)) for each in phase))
        liquid, vapour = np.split(ca.Function("phases", [symbol], [both])(pressures[None, :]).full(), 2)

        dense = np.full(len(levels), liquid[1, 0] + 0.05)
        thin = np.log(pressures / (equation.gas_constant * hottest * equation.reducing_density)).clip(max=dense)
        starts = [
            [np.log(equation.reducing_temperature / np.array([coldest(each) for each in pressures])), dense],
            [np.full(len(levels), np.log(equation.reducing_temperature / hottest)), thin],
        ]
        settle = _iteration(equation.isothermal_step, len(levels))
        ends = [settle(np.array(start), pressures) for start in starts]
        cold, hot = (np.ravel(equation.properties(end)[0].full()) for end in ends)
        self._division = ((saturation.critical[2] - cold) / (hot - cold))[_ISOBARS - 1]
        self._ends = _spline(np.array([cold, hot]), levels)

        flash, places = _iteration(equation.step, len(levels)), np.linspace(0, 1, _POINTS)
        tables = []
        for points, end, phase in zip(ends, (cold, hot), (liquid, vapour), strict=True):
            inner = np.where(levels < 0, phase[2], cold + self._division * (hot - cold))
            marched = []
            for place in places[::-1]:
                points = flash(points, pressures, inner + place**3 * (end - inner))
                marched.append(points - phase[:2])
            tables.append(np.array(marched[::-1]))
        self._table = _spline(
            np.concatenate([tables[0][:0:-1], tables[1]]).swapaxes(0, 1),
            np.concatenate([-places[:0:-1], places]),
            levels,
        )

    def reach(self, pressure: ca.SX, liquid: Phase, vapour: Phase) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
        """The enthalpies at which the cold side starts and ends, and then those of the hot side."""
        cold, hot = ca.vertsplit(self._ends(self._level(pressure)))
        boils, middle = pressure < self._saturation.critical_pressure, cold + self._division * (hot - cold)
        return cold, ca.if_else(boils, liquid.enthalpy, middle), ca.if_else(boils, vapour.enthalpy, middle), hot

    def point(self, pressure: ca.SX, is_hot: ca.SX, distance: ca.SX, liquid: Phase, vapour: Phase) -> ca.SX:
        """At a distance of 0 to 1 from the dome."""
        place = ca.if_else(is_hot, 1, -1) * ca.fmin(distance, 1)
        saturated = ca.if_else(is_hot, ca.vertcat(vapour.x, vapour.y), ca.vertcat(liquid.x, liquid.y))
        return saturated + self._table(ca.vertcat(place, self._level(pressure)))

    def _level(self, pressure: ca.SX) -> ca.SX:
        logarithm = ca.log(pressure / self._saturation.critical_pressure)
        return ca.fmin(ca.fmax(ca.sign(logarithm) * ca.sqrt(ca.fabs(logarithm)), self._levels[0]), self._levels[1])


def _spline(values: Array, *grids: Array) -> ca.Function:
    """Cubic, with a result for each first index of the values. Most seeds are then so near that they need no step."""
    from scipy.interpolate import make_interp_spline

    knots = []
    for axis, grid in enumerate(grids, start=1):
        spline = make_interp_spline(grid, values, axis=axis)
        values = np.moveaxis(spline.c, 0, axis)
        knots.append(spline.t.tolist())
    degrees = [3] * len(grids)
    return ca.Function.bspline("seeds", knots, values.ravel("F").tolist(), degrees, len(values), {"never_inline": True})


def _iteration(step: ca.Function, count: int) -> Callable[..., Array]:
    """Newton's method on every isobar at once."""
    symbols = [ca.SX.sym("argument", step.size1_in(number), count) for number in range(step.n_in())]
    evaluate = Evaluator(symbols, step(*symbols))

    def iterate(points: Array, *targets: Array) -> Array:
        flat = points.ravel("F")
        for _ in range(60):  # a step of 1e-5 leaves an error of about 1e-10
            last, flat = flat, evaluate(flat, *targets)
            if np.abs(flat - last).max() < 1e-5:
                break
        return flat.reshape(points.shape, order="F")

    return iterate
