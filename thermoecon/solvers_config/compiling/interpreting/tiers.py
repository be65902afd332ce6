"""Evaluators that interpret at first, and compile once that has become the cheaper way."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, MatrixEvaluator
from thermoecon.solvers_config.compiling.interpreting.chain_rule import ChainRule

_PATIENCE = 150
"""Compiling takes about as long as it saves in this many calls, whatever the size of a plant."""


class Tiered(Evaluator):
    """A NaN is left to the compiled form, which drops some terms that have no value, such as an unused branch."""

    def __init__(self, interpret: Callable[[Array], Array], compiled: Callable[[], Evaluator]) -> None:
        self._interpret, self._make, self._calls_left = interpret, compiled, _PATIENCE
        self._compiled: Evaluator | None = None

    def __call__(self, *arguments: Array) -> Array:
        if self._compiled is None and self._calls_left:
            self._calls_left -= 1
            if not np.isnan(found := self._interpret(*arguments)).any():
                return found
        return (self._compiled or self.compiled())(*arguments)

    def compiled(self) -> Evaluator:
        self._compiled = self._compiled or self._make()
        return self._compiled

    @property
    def function(self) -> ca.Function:  # type: ignore[override]
        return self.compiled().function


class TieredMatrix(Tiered, MatrixEvaluator):
    def __init__(self, chain_rule: ChainRule, formulas: Callable[[], tuple[ca.SX, ca.SX]]) -> None:
        """`formulas` gives the symbols and the matrix, which may have fewer entries."""

        def compiled() -> Evaluator:
            symbols, matrix = formulas()
            pattern = ca.Sparsity(*self.shape, self.starts.tolist(), self.rows.tolist())
            return Evaluator([symbols], ca.project(matrix, pattern))

        super().__init__(chain_rule, compiled)
        self.shape, self.rows, self.columns = chain_rule.shape, chain_rule.rows.astype(np.int32), chain_rule.columns
        self.starts = np.searchsorted(self.columns, np.arange(self.shape[1] + 1)).astype(np.int32)
