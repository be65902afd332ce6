"""The saturation line as piecewise polynomials in w = sqrt(ln(p_critical / p)), in which it is smooth up to the top."""

from contextlib import suppress
from itertools import pairwise
from math import comb
from typing import TYPE_CHECKING, NamedTuple

import casadi as ca
import numpy as np
from numpy.polynomial import chebyshev

from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.properties.real.splines import spline
from thermoecon.solvers_config.compiling.correlation import taylor
from thermoecon.solvers_config.compiling.evaluator import Array

if TYPE_CHECKING:
    from CoolProp import AbstractState

_PIECES, _DEGREE = 32, 11
VACUUM = 1e-6
"""In kPa. The line ends here if the triple point is lower still, where CoolProp's own values scatter."""
_BLEND_TOP = 0.1
"""Below this w, which is 99 % of the critical pressure, a blend's lines are drawn straight to the critical point."""
_HIGHEST = 30.0
"""No pressure that a float can hold has a w below minus this."""
_BOILING_SLOPE = 0.08
"""A typical d ln(T) / d ln(p), with which the boiling temperature goes on below the triple point."""


class Phase(NamedTuple):
    """The saturated liquid or vapour."""

    x: ca.SX
    y: ca.SX
    enthalpy: ca.SX
    entropy: ca.SX
    temperature: ca.SX


class Isobar(NamedTuple):
    pressure: ca.SX
    depth: ca.SX
    """This is w, down to the triple point. It is negative from the critical pressure on."""
    line: ca.SX
    """The x, y, enthalpy and entropy of the liquid and of the vapour, and then their two derivatives by w."""


class Saturation:
    """Both phases at a pressure. Above the critical pressure, both are the critical point."""

    def __init__(self, equation: Helmholtz, reference: "AbstractState", is_blend: bool) -> None:
        import CoolProp

        self._equation, self._reference, self._is_blend = equation, reference, is_blend
        self.critical_pressure = reference.p_critical() / 1000
        reference.update(CoolProp.QT_INPUTS, 0, reference.Tmin())
        self.lowest_pressure = max(reference.p() / 1000, VACUUM)
        self.widest = float(np.sqrt(np.log(self.critical_pressure / self.lowest_pressure)))
        self._top = self._point(reference.T_critical(), reference.rhomass_critical())
        self.critical = Phase._make([*self._with_properties(np.array([self._top]))[0], reference.T_critical()])
        edges = self.widest * np.linspace(0, 1, _PIECES + 1) ** 2
        self._blend_top = 0.0
        if is_blend:
            self._blend_top = self._highest_usable(edges[edges >= _BLEND_TOP].tolist())
        above = np.tile(np.pad(np.tile(self.critical[:4], 2), (0, 16)), (_DEGREE + 1, 1))
        pieces = np.concatenate([above, *(self._fit(low, high) for low, high in pairwise(edges))])
        self._lookup = spline(pieces.T, [np.repeat([-_HIGHEST, *edges], _DEGREE + 1)], _DEGREE)

    def isobar(self, pressure: ca.SX) -> Isobar:
        depth = self._depth(pressure)
        return Isobar(pressure, depth, self._lookup(depth))

    def pressure_at(self, depths: Array) -> Array:
        return self.critical_pressure * np.exp(-depths * np.abs(depths))

    def phases(self, isobar: Isobar, step: ca.SX | None = None) -> tuple[Phase, Phase]:
        """A step in the pressure serves to take derivatives, where it is zero."""
        pressure, found = isobar.pressure, isobar.line[:8]
        if step is not None:
            pressure = pressure + step
            found = taylor(isobar.line.T, self._depth(pressure) - self._depth(isobar.pressure), 2).T
        below_triple = ca.log(ca.fmax(self.lowest_pressure / pressure, 1))
        found[5] -= below_triple  # the vapour thins out as an ideal gas
        scale = self._equation.reducing_temperature / (1 + _BOILING_SLOPE * below_triple)
        liquid, vapour = (
            Phase._make([*ca.vertsplit(half), scale * ca.exp(-half[0])]) for half in ca.vertsplit(found, 4)
        )
        return liquid, vapour

    def _depth(self, pressure: ca.SX) -> ca.SX:
        size = ca.sqrt(ca.fmax(ca.fabs(ca.log(self.critical_pressure / pressure)), 1e-16))
        return ca.fmin(ca.copysign(size, (pressure < self.critical_pressure) - 0.5), self.widest)

    def _highest_usable(self, edges: list[float]) -> float:
        """CoolProp fails on some blends near their critical point."""
        for low, high in reversed(list(pairwise(edges[:5]))):
            try:
                self._fit(low, high)
                self._sample(low)
            except ValueError:
                return high
        return edges[0]

    def _fit(self, low: float, high: float) -> Array:
        """The Bernstein coefficients of `Isobar.line` on one piece."""
        middle, half = (low + high) / 2, (high - low) / 2
        nodes = middle + half * chebyshev.chebpts1(_DEGREE + 1)
        depths, liquid, vapour = (np.array(column) for column in zip(*map(self._sample, nodes), strict=True))
        values = np.hstack([self._with_properties(liquid), self._with_properties(vapour)])
        shares, counts = (depths[:, None] - low) / (high - low), np.arange(_DEGREE + 1)
        basis = [comb(_DEGREE, k) for k in counts] * shares**counts * (1 - shares) ** counts[::-1]
        found = np.linalg.solve(basis, values)
        first = _bernstein_slope(found) / (high - low)
        return np.hstack([found, first, _bernstein_slope(first) / (high - low)])

    def _sample(self, depth: float) -> tuple[float, Array, Array]:
        """The points of both phases near a value of w, and the value at which they are exact."""
        import CoolProp

        if depth < self._blend_top:
            _, *ends = self._sample(self._blend_top)
            shares = (depth / self._blend_top) ** np.array([2, 1])
            return depth, self._top + (ends[0] - self._top) * shares, self._top + (ends[1] - self._top) * shares
        reference, pressure = self._reference, 1000 * self.critical_pressure * np.exp(-(depth**2))
        points = []
        for quality in (0, 1):
            reference.update(CoolProp.PQ_INPUTS, pressure, quality)
            if not self._is_blend:
                with suppress(ValueError):  # CoolProp's p(T) is exact to rounding, and its inverse is not
                    reference.update(CoolProp.QT_INPUTS, quality, reference.T())
                    depth = np.sqrt(np.log(1000 * self.critical_pressure / reference.p()))
            points.append(self._point(reference.T(), reference.rhomass()))
        return depth, points[0], points[1]

    def _point(self, temperature: float, density: float) -> Array:
        return np.log([self._equation.reducing_temperature / temperature, density / self._equation.reducing_density])

    def _with_properties(self, points: Array) -> Array:
        return np.column_stack([points, *(np.ravel(each.full()) for each in self._equation.properties(points.T))])


def _bernstein_slope(coefficients: Array) -> Array:
    """The coefficients of the derivative on an interval of length 1, at the same degree."""
    rises, counts = np.pad(np.diff(coefficients, axis=0), [(1, 1), (0, 0)]), np.arange(_DEGREE + 1)[:, None]
    return counts * rises[:-1] + (_DEGREE - counts) * rises[1:]
