"""Terms that a given zero switches off.

Given values are symbols in a graph, so (0 * x)**0.6 has the slope 0 * inf, and 0 * log(x) has no value below zero.
A graph in which those values are constants has no such terms.
"""

from thermoecon.solvers_config.compiling.graph import Graph
from thermoecon.solvers_config.compiling.problem import Case


def switched_off(case: Case) -> Graph | None:
    """The graph without the terms that given values make zero, or None if there are none."""
    graph, tape = case.problem.graph, case.problem.graph.tape
    if case.problem.is_linear:
        return None
    pool = graph.evaluator(graph.pool)(case.values)
    free, depends = set(map(id, case.problem.variables)), []
    for position, arguments in enumerate(tape.arguments):
        depends.append(id(tape.variables.get(position)) in free or any(depends[each] for each in arguments))
    zeros = [
        factor
        for name, positions, columns in tape.batches
        for factors in columns[: {"multiply": 2, "divide": 1, "power": 1}.get(name, 0)]
        for position, factor in zip(positions, factors, strict=True)
        if depends[position] and not depends[factor] and pool[factor] == 0
    ]
    leaves = (tape.variables.get(each, tape.parameters.get(each)) for each in tape.beneath(zeros))
    constants = [leaf for leaf in leaves if leaf is not None]
    return graph.with_constants(constants) if constants else None
