"""One operation of a tape as a function of arrays, made once per process from the formulas that graphs are made of."""

from collections.abc import Callable
from functools import lru_cache, partial

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.correlation import Correlation, Routine
from thermoecon.solvers_config.compiling.evaluator import Array
from thermoecon.solvers_config.compiling.tape import OPERATIONS
from thermoecon.solvers_config.compiling.terms import size_of

Operation = str | Correlation | Routine
Call = Callable[[], object]
_SIGNS: dict[Operation, tuple[int, ...]] = {"add": (1, 1), "subtract": (1, -1), "negate": (-1,)}
"""These are most of a tape, and NumPy takes a fraction of CasADi's time over them."""


def kernel(operation: Operation, operands: Array, results: Array, slopes: Array | None) -> Call:
    """A call that works an operation out for many uses at once.

    Args:
        operands: For each use, the value and the size of each argument.
        results: Takes the value and the size of each result.
        slopes: Takes, for each use and argument, the slope of each result.
    """
    uses, count, _ = operands.shape
    if signs := _SIGNS.get(operation):
        if slopes is not None:
            slopes.reshape(uses, count)[:] = signs
        weights = np.array([row for sign in signs for row in ((sign, 0.0), (0.0, 1.0))])
        return partial(np.dot, operands.reshape(uses, -1), weights, results)
    buffer, call = _function(operation, count, int(slopes is not None)).map(uses).buffer()
    buffer.set_arg(0, operands.data)
    for place, array in enumerate([results] if slopes is None else [results, slopes]):
        buffer.set_res(place, array.data)
    call.owned = buffer, operands, results, slopes  # it holds only their addresses
    return call


@lru_cache(maxsize=1024)
def _function(operation: Operation, count: int, order: int) -> ca.Function:
    operands = ca.SX.sym("operand", 2 * count)
    each = ca.vertsplit(operands)
    values, sizes = each[::2], each[1::2]
    if isinstance(operation, str) or not operation.is_long:
        formula = OPERATIONS[operation] if isinstance(operation, str) else operation.on_columns
        results = ca.densify(formula(*values))
        slopes = ca.densify(ca.gradient(results, ca.vcat(values))) if order else None
    else:
        table = operation.derivatives(order, *values)
        results, slopes = table[: operation.width], table[operation.width :]
    both = ca.vertcat(results, size_of(operation, results, values, sizes))
    return ca.Function("kernel", [operands], [both, slopes] if order else [both])
