"""Terms that a given zero switches off.

Given values are symbols in a graph, so (0 * x)**0.6 has the slope 0 * inf, and 0 * log(x) has no value below zero.
A graph in which those values are constants has no such terms.
"""

from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.problem import Case

_PARTIAL = ("divide", "power", "sqrt", "log", "log10", "asin", "acos", "acosh", "atanh", "exp")


def switched_off(case: Case, met_nan: bool = True) -> Graph | None:
    """The graph without the terms that given values make zero, or None if there are none.

    Unless the solver `met_nan`, only a term that has no value somewhere counts: it may have fenced the solver in.
    """
    graph, tape = case.problem.graph, case.problem.graph.tape
    if case.problem.is_linear:
        return None
    pool = graph.evaluator(graph.pool)(case.values)
    free = set(map(id, case.problem.variables))
    depends: list[bool] = []
    for position, arguments in enumerate(tape.arguments):
        depends.append(id(tape.variables.get(position)) in free or any(depends[each] for each in arguments))
    is_partial = [False] * len(depends)
    for name, positions, columns in tape.in_order():
        for position, *operands in zip(positions, *columns, strict=True):
            is_own = name in _PARTIAL and depends[operands[-1 if name == "divide" else 0]]
            is_partial[position] = is_own or any(is_partial[each] for each in operands)
    zeros = [
        factor
        for name, positions, columns in tape.in_order()
        for factors in columns[: {"multiply": 2, "divide": 1, "power": 1}.get(name, 0)]
        for position, factor in zip(positions, factors, strict=True)
        if depends[position] and not depends[factor] and pool[factor] == 0 and (met_nan or is_partial[position])
    ]
    leaves = (tape.variables.get(each, tape.parameters.get(each)) for each in tape.beneath(zeros))
    constants = [leaf for leaf in leaves if leaf is not None]
    return graph.with_constants(constants) if constants else None
