"""Exact derivatives of what an iteration finds, by the implicit function theorem."""

from collections.abc import Sequence

import casadi as ca

from thermoecon.properties.real.helmholtz import inverse
from thermoecon.solvers_config.compiling.correlation import derivatives_of, directions

ORDERS = range(3)
_CALLED = {"never_inline": True}


def slopes(results: ca.SX, arguments: ca.SX, point: ca.SX, targets: ca.SX) -> list[ca.SX]:
    """For each order, `derivatives_of` the results by two arguments. All are expressions of a point in a plane.

    Where the arguments miss their targets, the results are continued linearly: that is a last Newton step inside the
    range, and a way back from outside it.
    """
    moves = inverse(ca.jacobian(arguments, point))
    first = ca.densify(ca.jacobian(results, point) @ moves)
    by_first, by_second = (ca.densify(ca.jacobian(column, point) @ moves) for column in ca.horzsplit(first))
    every = ca.vertcat(results + first @ (targets - arguments), ca.vec(first), ca.vec(by_first), by_second[:, 1])
    return _by_order(ca.cse(every), 2)


def slopes_by_steps(results: ca.SX, steps: ca.SX) -> list[ca.SX]:
    """For each order, `derivatives_of` the results by steps that the arguments take, where those are zero."""
    every = ca.substitute(derivatives_of(results, ca.vertsplit(steps), 2), steps, ca.SX.zeros(steps.shape))
    return _by_order(ca.cse(every), steps.numel())


def compiled(arguments: ca.SX, results: ca.SX, *found: tuple[ca.SX, ca.SX]) -> ca.Function:
    """One function of a `Routine`. Each of `found` is a symbol in the results, and its value from the arguments."""
    results = ca.substitute(results, *map(ca.vvcat, zip(*found, strict=True)))
    return ca.Function("routine", ca.vertsplit(arguments), [results], _CALLED)


def skippable(symbols: Sequence[ca.SX], result: ca.SX, instead: ca.SX) -> ca.Function:
    """A function of a condition and the symbols. Unlike `if_else`, it works out the result only if that is needed."""
    needed, skipped = (ca.Function("branch", symbols, [each]) for each in (result, instead))
    switch = ca.Function.if_else("switch", needed, skipped)
    inputs = switch.mx_in()
    return ca.Function("skippable", inputs, [switch(*inputs)], _CALLED)


def _by_order(every: ca.SX, arguments: int) -> list[ca.SX]:
    width = every.numel() // len(directions(arguments, 2))
    return [every[: width * len(directions(arguments, order))] for order in ORDERS]
