"""Exact derivatives of what an iteration finds, by the implicit function theorem."""

from collections.abc import Sequence

import casadi as ca

from thermoecon.properties.real.helmholtz import inverse
from thermoecon.solvers_config.compiling.correlation import derivatives_of, taylor


def expansion(results: ca.SX, arguments: ca.SX, point: ca.SX, targets: ca.SX, steps: ca.SX) -> ca.SX:
    """The results as a second-order polynomial in the steps that two arguments take from their targets.

    Results and arguments are expressions of a point with two coordinates. Where the arguments miss their targets, the
    results are continued linearly: that is a last Newton step inside the range, and a way back from outside it.
    """
    moves = inverse(ca.jacobian(arguments, point))
    first = ca.densify(ca.jacobian(results, point) @ moves)
    by_first, by_second = (ca.densify(ca.jacobian(column, point) @ moves) for column in ca.horzsplit(first))
    row = ca.vertcat(results + first @ (targets - arguments), ca.vec(first), ca.vec(by_first), by_second[:, 1]).T
    return taylor(row, steps.T, 2).T


def compiled(results: ca.SX, arguments: ca.SX, steps: ca.SX, *found: tuple[ca.SX, ca.SX]) -> Sequence[ca.Function]:
    """The functions of a `Routine`, whose derivatives are those by the steps.

    Each of `found` is another symbol in the results, and how it follows from the arguments. That is not differentiated.
    """
    every = ca.substitute(derivatives_of(results, ca.vertsplit(steps), 2), steps, ca.SX.zeros(steps.shape))
    # Equal terms are merged before the tables come in, which CasADi would compare entry by entry.
    every = ca.substitute(ca.cse(every), *map(ca.vvcat, zip(*found, strict=True)))
    counts = 1, 1 + steps.numel(), every.numel() // results.numel()
    options = {"never_inline": True}
    return [
        ca.Function(f"order_{order}", ca.vertsplit(arguments), [every[: count * results.numel()]], options)
        for order, count in enumerate(counts)
    ]
