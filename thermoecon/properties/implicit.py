"""Compiled iterations, and exact derivatives of what they find, by the implicit function theorem."""

from collections.abc import Callable, Sequence
from functools import cache

import casadi as ca
from pyomo.core import ConcreteModel, Var

from thermoecon._types import Expr
from thermoecon.solvers_config.compiling.correlation import derivatives_of, directions
from thermoecon.solvers_config.compiling.graph import Graph

ORDERS = range(3)
_CALLED = {"never_inline": True}
_SHARED = _CALLED | {"cse": True}


def derivatives_of_formula(formula: Callable[..., Expr], arguments: Sequence[ca.SX], order: int) -> ca.SX:
    """`derivatives_of` what a function of Pyomo expressions gives, each long correlation being called at that order."""
    graph = _graph_of(formula, len(arguments))
    results, symbols = graph.open_outputs[len(arguments) :], ca.vertsplit(graph.symbols)
    found = graph.deferred.derivative(results, order, lambda each: derivatives_of(each, symbols, order))
    return ca.substitute(found, graph.symbols, ca.vertcat(*arguments))


@cache
def _graph_of(formula: Callable[..., Expr], count: int) -> Graph:
    """Its first outputs are the arguments, which puts its symbols in their order."""
    model = ConcreteModel()
    model.arguments = Var(range(count))
    variables = list(model.arguments.values())
    results = formula(*variables)
    return Graph((), [*variables, *(results if isinstance(results, list) else [results])])


def newton_steps(miss: ca.SX, point: ca.SX, start: ca.SX, count: int, limits: tuple[float, float]) -> ca.SX:
    """The point at which `miss` vanishes, as far as this many steps get within the limits."""
    better = ca.fmin(ca.fmax(point - miss / ca.jacobian(miss, point), limits[0]), limits[1])
    for _ in range(count):
        start = ca.substitute(better, point, start)
    return start


def root_function(miss: ca.SX, point: ca.SX, root: ca.SX, arguments: Sequence[ca.SX], order: int) -> ca.Function:
    """`derivatives_of` the point at which `miss` vanishes, so that the search for that `root` is not differentiated.

    The value takes one more Newton step, which also continues it along a tangent beyond the search's limits.
    """
    slope = ca.jacobian(miss, point)
    found: dict[tuple[int, ...], ca.SX] = {(): point - miss / slope}
    for along in directions(len(arguments), order)[1:]:
        *before, last = along
        if before:
            first = found[tuple(before)]
            found[along] = ca.jacobian(first, arguments[last]) + ca.jacobian(first, point) * found[(last,)]
        else:
            found[along] = -ca.jacobian(miss, arguments[last]) / slope
    column = ca.substitute(ca.densify(ca.vertcat(*found.values())), point, root)
    return ca.Function("root", arguments, [column], _SHARED)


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


def compiled(arguments: ca.SX, results: ca.SX) -> ca.Function:
    """One function of a `Routine`. Repeated parts are not merged, since CasADi would read every table to do that."""
    return ca.Function("routine", ca.vertsplit(arguments), [results], _CALLED)


def branching(symbols: Sequence[ca.SX], forms: Sequence[ca.SX]) -> ca.Function:
    """A function of a form's number and the symbols. Unlike `if_else`, it works out only that form."""
    *first, last = (ca.Function("branch", symbols, [ca.densify(form)], {"cse": True}) for form in forms)
    switch = ca.Function.conditional("switch", first, last)
    inputs = switch.mx_in()
    return ca.Function("branching", inputs, [switch(*inputs)], _CALLED)


def iterated(look: ca.Function, tolerance: float, most_steps: int) -> ca.Function:
    """Repeats a function that gives results and a better value of its first argument, until that hardly moves.

    Each look gives the results with the next point, so one that was near enough is the last.
    """
    point, *others = symbols = [ca.SX.sym("argument", look.size1_in(number)) for number in range(look.n_in())]
    found, better = look(*symbols)
    further, unless_near = found, ca.SX.sym("found", found.numel())
    for _ in range(most_steps):
        again = branching([unless_near, *symbols], [unless_near, further])
        further = again(ca.norm_inf(better - point) > tolerance, found, better, *others)
    return ca.Function("iterated", symbols, [further])


def inverse(matrix: ca.SX) -> ca.SX:
    """Of a 2 x 2 matrix."""
    a, c, b, d = ca.vertsplit(ca.vec(ca.densify(matrix)))
    return ca.blockcat(d, -b, -c, a) / (a * d - b * c)


def _by_order(every: ca.SX, arguments: int) -> list[ca.SX]:
    width = every.numel() // len(directions(arguments, 2))
    return [every[: width * len(directions(arguments, order))] for order in ORDERS]
