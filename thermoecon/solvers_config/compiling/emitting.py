"""A tape in CasADi's symbols."""

from collections.abc import Mapping
from functools import cached_property

import casadi as ca

from thermoecon.solvers_config.compiling.deferring import Deferred
from thermoecon.solvers_config.compiling.tape import OPERATIONS, Tape
from thermoecon.solvers_config.compiling.terms import size_of


class Emitted:
    """`symbols` are the variables and then the parameters. `pool` holds every position of the tape, and is open.

    Args:
        given: Numbers to write in for some of the symbols, by their places.
    """

    def __init__(self, tape: Tape, given: Mapping[int, float]) -> None:
        self.deferred, leaves = Deferred(), [*tape.variables, *tape.parameters]
        self.symbols = ca.SX.sym("w", len(leaves))
        self.pool = pool = ca.SX.zeros(len(tape.arguments))
        pool.nz[list(tape.constants.values())] = ca.DM(list(tape.constants))
        if leaves:
            pool.nz[leaves] = self.symbols
        if given:
            pool.nz[[leaves[place] for place in given]] = ca.DM(list(given.values()))
        self._batches = []
        for name, positions, columns in tape.in_order():
            operands, correlation = [pool.nz[column] for column in columns], tape.correlations.get(name)
            results = self.deferred.apply(correlation, *operands) if correlation else OPERATIONS[name](*operands)
            pool.nz[positions] = results
            self._batches.append((correlation or name, positions, columns, operands, results))

    @cached_property
    def sizes(self) -> ca.SX:
        """The size of the terms at every position."""
        sizes = ca.fabs(self.pool)
        for operation, positions, columns, operands, results in self._batches:
            sizes.nz[positions] = size_of(operation, results, operands, [sizes.nz[each] for each in columns])
        return sizes
