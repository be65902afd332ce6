"""Roots that hold only because a flow is zero.

Where a phase's flow is zero, `fraction * flow == component_flow` holds whatever the fractions add up to. Near a bubble
point that root lies right beside the true one, and draws a solver to it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr, splu

from thermoecon.solvers_config.checking.feasibility import feasible_point, misses, without_leftovers
from thermoecon.solvers_config.checking.optimality import reaches
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.problem import Case

_BESIDE = 0.01
_STEPS = 15


@np.errstate(all="ignore")
def proper_root(case: Case, root: Array) -> Array:
    """The true root of a square problem if one lies beside this one, or else this one.

    Each nonlinear equation whose terms have all vanished is divided by the sum of its vanished variables. That takes
    the trivial root away (deflation), and Newton's method looks for another.
    """
    problem, graph, rows = case.problem, case.problem.graph, case.equations
    cleaned = without_leftovers(case, root)
    is_void = (misses(graph, case.at(cleaned), case.row_lower, case.row_upper)[1] == 0)[rows]
    if is_void.any():
        is_void &= np.isin(rows, graph.tape.nonlinear(problem.free, graph.row_positions))
    if not is_void.any():
        return root
    pattern = problem.jacobian.assemble(np.ones(len(problem.jacobian.rows))).tocsr()[rows]
    sums = sparse.diags_array(1.0 * is_void) @ pattern @ sparse.diags_array(1.0 * (cleaned == 0))
    sizes, has_vanished = reaches(case, cleaned), sums.sum(axis=0) > 0
    # The start shares each sum out among its variables in the way that those equations come nearest to allowing.
    slopes = problem.jacobian.matrix(case.at(cleaned)).tocsr()[rows[is_void]][:, has_vanished]
    if not np.isfinite(slopes.data).all():
        return root
    totals = sums.tocsr()[is_void][:, has_vanished]
    evened = sparse.diags_array(1 / np.maximum(abs(slopes).sum(axis=1), 1e-300)) @ slopes
    wanted = np.concatenate([np.zeros(is_void.sum()), _BESIDE * (totals @ sizes[has_vanished])])
    point = cleaned.copy()
    point[has_vanished] = lsqr(sparse.vstack([evened, totals]), wanted)[0]
    for _ in range(_STEPS):
        values = case.at(point)
        residuals = (graph.evaluate_rows(values) - case.row_lower)[rows]
        ratios = sparse.diags_array(np.where(is_void, residuals / (sums @ point), 0.0))
        matrix = problem.jacobian.matrix(values).tocsr()[rows] - ratios @ sums
        if not np.isfinite(matrix.data).all():
            return root
        try:
            step = splu(matrix.tocsc()).solve(residuals)
        except RuntimeError:
            return root
        point = point - step
        if np.all(np.abs(step) <= 1e-11 * sizes):
            break
    grown = (point / sizes)[has_vanished]
    is_beside = grown.any() and np.all((np.abs(grown) > 1e-9) & (np.abs(grown) <= _BESIDE))
    found = feasible_point(case, np.clip(point, case.lower, case.upper)) if is_beside else None
    return root if found is None else found
