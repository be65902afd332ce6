"""Splines that are made of separate stretches, for CasADi to evaluate. A point that a grid repeats starts a new one.

A look-up costs less than the scalar operations of one polynomial, and hardly more for many results than for one.
"""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array


def spline(coefficients: Array, knots: Sequence[Array], degree: int) -> ca.Function:
    """With a result for each first index of the coefficients, and an argument for each further one."""
    options = {"never_inline": True, "lookup_mode": ["binary"] * len(knots)}
    lists, flat = [each.tolist() for each in knots], coefficients.ravel("F").tolist()
    return ca.Function.bspline("spline", lists, flat, [degree] * len(knots), len(coefficients), options)


def fitted(values: Array, grids: Sequence[Array], degree: int) -> tuple[Array, list[Array]]:
    """The coefficients and the knots of the spline through the values."""
    from scipy.interpolate import make_interp_spline

    knots = []
    for axis, grid in enumerate(grids, start=1):
        starts = np.flatnonzero(np.diff(grid) == 0) + 1
        stretches = zip(np.split(grid, starts), np.split(values, starts, axis), strict=True)
        splines = [make_interp_spline(*each, degree, axis=axis) for each in stretches]
        values = np.moveaxis(np.concatenate([each.c for each in splines]), 0, axis)
        knots.append(np.concatenate([splines[0].t[: degree + 1], *(each.t[degree + 1 :] for each in splines)]))
    return values, knots
