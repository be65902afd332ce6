"""Long formulas that a model uses many times, such as the steam tables' polynomials.

Building and translating one costs milliseconds each time. A call of a `Correlation` is instead one node, for which
the tape uses a CasADi function that is made once. Anything else in Pyomo sees the formula itself, built on demand.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import casadi as ca
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr

(FORMULA_SLOT,) = ExpressionData.__slots__
"""Where a named expression keeps its body. Pyomo 6.11 renamed it."""
_LONG = 80
"""Operations, beyond which a call costs less than the formula written out."""


class Correlation:
    """Decorates a function of pure numbers that uses arithmetic and powers only."""

    def __init__(self, formula: Callable[..., Expr]) -> None:
        self.formula = formula
        self.name = f"{formula.__module__}.{formula.__name__}"
        self.__module__, self.__doc__ = formula.__module__, formula.__doc__
        self._derivatives: dict[int, ca.Function] = {}

    def __call__(self, *arguments: Expr) -> Expr:
        for argument in arguments:
            if isinstance(argument, NumericValue):
                return Application(self, arguments)
        return self.formula(*arguments)

    def on_columns(self, *columns: ca.SX) -> ca.SX:
        """The formula for each row of these vectors of arguments."""
        return self._function(*(column.T for column in columns)).T

    @property
    def is_long(self) -> bool:
        return bool(self._function.n_instructions() > _LONG)

    def directions(self, order: int) -> list[tuple[int, ...]]:
        """The arguments by which each of `derivatives` is taken: none for the value, then one, and so on."""
        axes = range(self._function.n_in())
        return [along for count in range(order + 1) for along in combinations_with_replacement(axes, count)]

    def derivatives(self, order: int, *columns: ca.SX) -> ca.SX:
        """The value and the derivatives up to an order, in a row for each row of arguments. Each row is one call."""
        if order not in self._derivatives:
            symbols = self._function.sx_in()
            found: dict[tuple[int, ...], ca.SX] = {(): self._function(*symbols)}
            for along in self.directions(order)[1:]:
                found[along] = ca.densify(ca.jacobian(found[along[:-1]], symbols[along[-1]]))
            options = {"cse": True, "never_inline": True}
            self._derivatives[order] = ca.Function("derivatives", symbols, [ca.vertcat(*found.values())], options)
        return self._derivatives[order](*(column.T for column in columns)).T

    @cached_property
    def _function(self) -> ca.Function:
        symbols = [ca.SX.sym("x") for _ in range(self.formula.__code__.co_argcount)]
        return ca.Function("correlation", symbols, [self.formula(*symbols)], {"cse": True})

    def __reduce__(self) -> str:
        return self.formula.__name__  # copied and pickled by name, as a function is


class Application(ExpressionData):
    """A correlation with its arguments: a named expression whose body is written when it is first asked for."""

    __slots__ = ("correlation", "arguments")

    def __init__(self, correlation: Correlation, arguments: tuple[Expr, ...]) -> None:
        super().__init__()
        delattr(self, FORMULA_SLOT)
        self.correlation, self.arguments = correlation, arguments

    def __getattr__(self, name: str) -> Any:
        if name != FORMULA_SLOT:
            raise AttributeError(name)
        self.set_value(self.correlation.formula(*self.arguments))
        return getattr(self, name)

    def getname(self, *_: Any, **__: Any) -> str:
        return self.correlation.formula.__name__
