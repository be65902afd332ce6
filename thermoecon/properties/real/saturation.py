"""The saturation line as piecewise polynomials in w = sqrt(ln(p_critical / p)), in which it is smooth up to the top."""

from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import casadi as ca
import numpy as np
from numpy.polynomial import chebyshev

from thermoecon.properties.real.helmholtz import Helmholtz
from thermoecon.solvers_config.compiling.evaluator import Array

if TYPE_CHECKING:
    from CoolProp import AbstractState

_PIECES, _DEGREE = 32, 11
VACUUM = 1e-6
"""In kPa. The line ends here if the triple point is lower still, where CoolProp's own values scatter."""
_BLEND_TOP = 0.1
"""Below this w, which is 99 % of the critical pressure, a blend's lines are drawn straight to the critical point."""
_BOILING_SLOPE = 0.08
"""A typical d ln(T) / d ln(p), with which the boiling temperature goes on below the triple point."""


class Phase(NamedTuple):
    """The saturated liquid or vapour."""

    x: ca.SX
    y: ca.SX
    enthalpy: ca.SX
    entropy: ca.SX
    temperature: ca.SX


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
        self.critical = self._with_properties(np.array([self._top]))[0]
        edges = self.widest * np.linspace(0, 1, _PIECES + 1) ** 2
        self._blend_top = 0.0
        if is_blend:
            self._blend_top = self._highest_usable(edges[edges >= _BLEND_TOP].tolist())
        table = np.array([self._fit(low, high) for low, high in pairwise(edges)])
        self._lookup = ca.interpolant("piece", "linear", [list(range(_PIECES))], table.ravel().tolist())
        self.piece = ca.SX.sym("piece", table.shape[1])
        """Stands for `piece_at` in `phases`: the middle and the half-width of a piece, then its coefficients."""

    def piece_at(self, pressure: ca.SX) -> ca.SX:
        return self._lookup(ca.fmin(ca.floor(_PIECES * ca.sqrt(self._depth(pressure) / self.widest)), _PIECES - 1))

    def phases(self, pressure: ca.SX, piece: ca.SX) -> tuple[Phase, Phase]:
        place = (self._depth(pressure) - piece[0]) / piece[1]
        found = ca.SX.zeros(8)
        for coefficients in reversed(ca.vertsplit(piece[2:], 8)):
            found = found * place + coefficients
        below_triple = ca.log(ca.fmax(self.lowest_pressure / pressure, 1))
        found[5] -= below_triple  # the vapour thins out as an ideal gas
        found = ca.if_else(pressure < self.critical_pressure, found, ca.DM(np.tile(self.critical, 2)))
        scale = self._equation.reducing_temperature / (1 + _BOILING_SLOPE * below_triple)
        liquid, vapour = (
            Phase._make([*ca.vertsplit(half), scale * ca.exp(-half[0])]) for half in ca.vertsplit(found, 4)
        )
        return liquid, vapour

    def _depth(self, pressure: ca.SX) -> ca.SX:
        return ca.sqrt(ca.fmin(ca.fmax(ca.log(self.critical_pressure / pressure), 1e-16), self.widest**2))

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
        middle, half = (low + high) / 2, (high - low) / 2
        nodes = middle + half * chebyshev.chebpts1(_DEGREE + 1)
        depths, liquid, vapour = (np.array(column) for column in zip(*map(self._sample, nodes), strict=True))
        values = np.hstack([self._with_properties(liquid), self._with_properties(vapour)])
        powers = np.vander((depths - middle) / half, increasing=True)
        return np.concatenate([[middle, half], np.linalg.solve(powers, values).ravel()])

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
