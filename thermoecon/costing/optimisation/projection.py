"""The arithmetic of coherence: multipliers by least squares, and the divergence."""

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import xlogy

from thermoecon.solvers_config.compiling.evaluator import Array


def dependent_rows(slopes: Array) -> dict[int, list[int]]:
    """Each row that is a combination of earlier ones, with those it combines. A zero row combines none."""
    lengths = np.linalg.norm(slopes, axis=1)
    rows = slopes / np.where(lengths > 0, lengths, 1.0)[:, None]
    basis = np.zeros((min(rows.shape), rows.shape[1]))
    kept: list[int] = []
    dependent = {}
    for number, row in enumerate(rows):
        known = basis[: len(kept)]
        rest = row - known.T @ (known @ row)
        if (length := np.linalg.norm(rest)) > 1e-7 and len(kept) < len(basis):
            basis[len(kept)] = rest / length
            kept.append(number)
        else:
            weights = np.linalg.lstsq(rows[kept].T, row, rcond=None)[0] if kept else ()
            dependent[number] = [other for other, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-6]
    return dependent


def least_squares_multipliers(gradient: Array, slopes: Array, signs: Array) -> Array:
    """The multipliers that bring slopes' x multipliers closest to the gradient.

    Each has the sign given for it, or any sign where that is zero. An equality that repeats others gets none.
    """
    multipliers = np.zeros(len(slopes))
    lengths, size = np.linalg.norm(slopes, axis=1), np.linalg.norm(gradient)
    used = lengths > 0
    equalities = np.flatnonzero(signs == 0)
    used[equalities[list(dependent_rows(slopes[equalities]))]] = False
    if not used.any() or not size:
        return multipliers
    matrix, target, wanted = (slopes[used] / lengths[used, None]).T, gradient / size, signs[used]
    bounds = np.where(wanted > 0, 0.0, -np.inf), np.where(wanted < 0, 0.0, np.inf)
    multipliers[used] = lsq_linear(matrix, target, bounds, method="bvls", tol=1e-14).x * size / lengths[used]
    return multipliers


def divergence(marginal_costs: Array, reference: float | None) -> tuple[float | None, Array]:
    """D and each D_i, over the marginal costs that are defined (equations 28 to 30 of Rovira et al.)."""
    count = int(np.isfinite(marginal_costs).sum())
    total = 0.0 if reference is None else np.nansum(marginal_costs**2) + count * reference**2
    if reference is None or not total:
        return None, np.full(len(marginal_costs), np.nan)
    shares, reference_share = marginal_costs**2 / total, reference**2 / total
    own, common = xlogy(shares, 2 * count * shares), xlogy(reference_share, 2 * count * reference_share)
    whole, each = float(count * common + np.nansum(own)), own - common
    # What a solver's tolerance leaves is shown as zero. The whole is of second order in it.
    return whole if whole > 1e-13 else 0.0, np.where(np.abs(each) < 1e-7, 0.0, each)
