"""The size of an expression's terms: the value that it would have if nothing in it cancelled.

An equation's error is judged against this. It changes with the unit of the equation just as the error does, and not
at all with the units of the variables, so no choice of units can hide an error.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import casadi as ca

from thermoecon.solvers_config.compiling.correlation import Correlation, Result, Routine

# CasADi's operators resolve their overloads, which takes six times as long as these calls.
_magnitude = partial(ca.SX.unary, ca.OP_FABS)
_plus, _times, _over, _larger = (partial(ca.SX.binary, each) for each in (ca.OP_ADD, ca.OP_MUL, ca.OP_DIV, ca.OP_FMAX))


class _Operand(NamedTuple):
    value: ca.SX
    size: ca.SX


def _product(left: _Operand, right: _Operand) -> ca.SX:
    return _larger(_times(left.size, _magnitude(right.value)), _times(_magnitude(left.value), right.size))


def _power(base: _Operand, exponent: _Operand) -> ca.SX:
    magnitude, power = ca.fabs(base.value), exponent.value
    root = ca.if_else(power > 0, base.size, magnitude) ** power
    return ca.if_else(power >= 1, base.size * magnitude ** (power - 1), root)


_RULES: dict[str, Callable[..., ca.SX]] = {
    **dict.fromkeys(("add", "subtract"), lambda left, right: _plus(left.size, right.size)),
    "negate": lambda operand: operand.size,
    "abs": lambda operand: operand.size,
    "multiply": _product,
    "divide": lambda above, below: _over(above.size, _magnitude(below.value)),
    "power": _power,
    "sqrt": lambda operand: ca.sqrt(operand.size),
    "max": lambda left, right: ca.if_else(left.value >= right.value, left.size, right.size),
    "min": lambda left, right: ca.if_else(left.value <= right.value, left.size, right.size),
    "choose": lambda test, then, otherwise: ca.if_else(test.value, then.size, otherwise.size),
}
# These and long correlations can be zero where their argument's terms are not, so their value is no measure.
_CROSSING_ZERO = (
    "log",
    "log10",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
)
_INSTRUCTIONS: dict[int, Callable[..., ca.SX]] = {
    **dict.fromkeys((ca.OP_ADD, ca.OP_SUB), _RULES["add"]),
    **dict.fromkeys((ca.OP_NEG, ca.OP_FABS), _RULES["abs"]),
    **dict.fromkeys((ca.OP_POW, ca.OP_CONSTPOW), _power),
    ca.OP_MUL: _product,
    ca.OP_DIV: _RULES["divide"],
    ca.OP_SQRT: _RULES["sqrt"],
    ca.OP_FMAX: _RULES["max"],
    ca.OP_FMIN: _RULES["min"],
    ca.OP_SQ: lambda operand: _product(operand, operand),
    ca.OP_TWICE: lambda operand: 2 * operand.size,
    ca.OP_LOG: lambda operand: ca.fabs(ca.log(operand.value)) + 1,
    ca.OP_IF_ELSE_ZERO: lambda test, then: ca.if_else(test.value, then.size, 0),
}


def size_of(
    operation: str | Correlation | Result | Routine, results: ca.SX, values: Sequence[ca.SX], sizes: Sequence[ca.SX]
) -> ca.SX:
    """The size of an operation's results, given the values and the sizes of its operands. Any other is one term."""
    if isinstance(operation, str) and operation in _RULES:
        return _RULES[operation](*map(_Operand, values, sizes))
    if isinstance(operation, Correlation) and not operation.is_long:
        return _size_function(operation, len(values))(ca.horzcat(*values, *sizes).T).T
    if isinstance(operation, str) and operation not in _CROSSING_ZERO:
        return _magnitude(results)
    return _magnitude(results) + ca.fmin(sizes[0], 1.0)


@cache
def _size_function(correlation: Correlation, count: int) -> ca.Function:
    """The size of a short formula's terms, from the values of its arguments and then their sizes."""
    values, sizes = ([ca.SX.sym(name) for _ in range(count)] for name in ("value", "size"))
    # Holding the node keeps its hash, which is an address, from being reused.
    known = {value.element_hash(): _Operand(value, size) for value, size in zip(values, sizes, strict=True)}

    def operand(node: ca.SX) -> _Operand:
        if node.element_hash() not in known:
            rule = _INSTRUCTIONS.get(node.op())
            size = rule(*(operand(node.dep(i)) for i in range(node.n_dep()))) if rule else ca.fabs(node)
            known[node.element_hash()] = _Operand(node, size)
        return known[node.element_hash()]

    return ca.Function(
        "size", [ca.vertcat(*values, *sizes)], [operand(ca.densify(correlation.on_columns(*values))).size]
    )
