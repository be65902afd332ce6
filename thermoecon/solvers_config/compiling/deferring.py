"""Keeping long correlations out of a graph until it has been differentiated.

The steam tables are nine tenths of a steam plant's graph. So each use of one is first a symbol. For a derivative, that
symbol becomes a Taylor polynomial, whose coefficients come from a function that is differentiated once per process.
At the point of expansion, the result is exact.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.correlation import Correlation, Result, Routine, taylor
from thermoecon.solvers_config.compiling.evaluator import Mask


class _Use(NamedTuple):
    correlation: Correlation | Routine
    arguments: tuple[ca.SX, ...]
    results: ca.SX


class Deferred:
    """The uses of long correlations in one graph. An expression that holds their symbols is called open."""

    def __init__(self) -> None:
        self._uses: list[_Use] = []
        self._symbols = ca.SX(0, 1)
        self._calls: dict[Routine, list[_Use]] = {}

    def apply(self, correlation: Correlation | Result, *arguments: ca.SX) -> ca.SX:
        """The correlation for each row of these vectors. A routine's results for the same vectors share one call."""
        if isinstance(correlation, Correlation):
            return self._results(correlation, arguments)
        calls = self._calls.setdefault(routine := correlation.routine, [])
        call = next((each for each in calls if all(map(_same, each.arguments, arguments))), None)
        if call is None:
            calls.append(call := _Use(routine, arguments, self._results(routine, arguments)))
        return call.results[:, correlation.place]

    def _results(self, correlation: Correlation | Routine, arguments: tuple[ca.SX, ...]) -> ca.SX:
        """Symbols for them, unless the correlation is short or feeds on a deferred one: then it is written out."""
        if not correlation.is_long or (self._uses and ca.depends_on(ca.vertcat(*arguments), self._symbols)):
            return correlation.on_columns(*arguments)
        results = ca.SX.sym("result", arguments[0].numel(), correlation.width)
        vars(self).pop("_joined", None)
        self._uses.append(_Use(correlation, arguments, results))
        self._symbols = ca.vertcat(self._symbols, ca.vec(results))
        return results

    def written_out(self, expression: ca.SX) -> ca.SX:
        """Closed, for derivatives of any kind. Those of a routine are exact up to the second order."""
        return self._replaced(expression, lambda use: use.correlation.on_columns(*use.arguments))

    def called(self, expression: ca.SX) -> ca.SX:
        """Closed, for evaluation only."""
        return self._replaced(expression, lambda use: use.correlation.derivatives(0, *use.arguments))

    def derivative(self, expression: ca.SX, order: int, differentiate: Callable[[ca.SX], ca.SX]) -> ca.SX:
        """A derivative of at most this order, closed for evaluation only."""
        symbols: list[ca.SX] = []
        values: list[ca.SX] = []

        def expansion(use: _Use) -> ca.SX:
            arguments, slopes = ca.horzcat(*use.arguments), use.correlation.derivatives(order, *use.arguments)
            centre, coefficients = ca.SX.sym("centre", *arguments.shape), ca.SX.sym("slope", *slopes.shape)
            symbols.extend((centre, coefficients))
            values.extend((arguments, slopes))
            return taylor(coefficients, arguments - centre, order)

        derivative = differentiate(self._replaced(expression, expansion))
        return ca.substitute(derivative, ca.vvcat(symbols), ca.vvcat(values)) if symbols else derivative

    def through_arguments(self, expression: ca.SX, symbols: ca.SX) -> ca.Sparsity:
        """Which rows of an open expression depend on which symbols by way of a correlation."""
        if not self._uses:
            return ca.Sparsity(expression.numel(), symbols.numel())
        # One sum for each result stands for its arguments, since only the pattern matters.
        uses, results = self._joined
        sums = (ca.repmat(ca.sum2(ca.fabs(ca.horzcat(*use.arguments))), use.results.size2()) for use in uses)
        patterns = ca.jacobian_sparsity(expression, results), ca.jacobian_sparsity(ca.vertcat(*sums), symbols)
        return ca.mtimes(*(ca.DM(pattern, 1.0) for pattern in patterns)).sparsity()

    def called_in_turn(self, steps: Sequence[tuple[ca.SX, ca.SX]]) -> list[ca.SX]:
        """Close each step's expression, which is the new value of its symbols in all later steps.

        A correlation is called once, in the first step that needs it. No later step may change its arguments.
        """
        symbols, values = ca.SX(0, 1), ca.SX(0, 1)
        is_called, closed = np.zeros(self._symbols.numel(), dtype=bool), []
        for targets, expression in steps:
            for use in self._needed(expression, is_called):
                found = use.correlation.derivatives(0, *ca.substitute(list(use.arguments), [symbols], [values]))
                symbols, values = ca.vvcat([symbols, use.results]), ca.vvcat([values, found])
            closed.append(ca.densify(ca.substitute(expression, symbols, values)))
            if targets.numel():
                symbols, values = ca.vertcat(symbols, targets), ca.vertcat(values, closed[-1])
        return closed

    def _replaced(self, expression: ca.SX, by: Callable[[_Use], ca.SX]) -> ca.SX:
        if not (uses := self._needed(expression, np.zeros(self._symbols.numel(), dtype=bool))):
            return expression
        return ca.substitute(expression, ca.vvcat([use.results for use in uses]), ca.vvcat([by(use) for use in uses]))

    def _needed(self, expression: ca.SX, is_known: Mask) -> list[_Use]:
        """The calls whose results the expression holds, unless those are known. They are then marked as known."""
        if not self._uses or not expression.numel():
            return []
        uses, symbols = self._joined
        is_wanted = np.array(ca.which_depends(expression, symbols, 1, False), dtype=bool) & ~is_known
        needed, end = [], 0
        for use in uses:
            start, end = end, end + use.results.numel()
            wanted = is_wanted[start:end].reshape(use.correlation.width, -1).any(axis=0)
            is_known[start:end] |= np.tile(wanted, use.correlation.width)
            if wanted.all():
                needed.append(use)
            elif rows := np.flatnonzero(wanted).tolist():
                needed.append(_Use(use.correlation, tuple(each[rows] for each in use.arguments), use.results[rows, :]))
        return needed

    @cached_property
    def _joined(self) -> tuple[list[_Use], ca.SX]:
        """One use for each correlation, since every call into CasADi is dear, and all their results in a column."""
        alike: dict[Correlation | Routine, list[_Use]] = {}
        for use in self._uses:
            alike.setdefault(use.correlation, []).append(use)
        joined = [uses[0] if len(uses) == 1 else _stacked(uses) for uses in alike.values()]
        return joined, ca.vvcat([use.results for use in joined])


def _stacked(uses: list[_Use]) -> _Use:
    arguments = zip(*(use.arguments for use in uses), strict=True)
    return _Use(uses[0].correlation, tuple(map(ca.vcat, arguments)), ca.vcat([use.results for use in uses]))


def _same(one: ca.SX, other: ca.SX) -> bool:
    return one.shape == other.shape and ca.is_equal(one, other)
