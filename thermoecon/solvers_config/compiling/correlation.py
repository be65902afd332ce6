"""Long formulas that a model uses many times, such as the steam tables' polynomials.

Building and translating one costs milliseconds each time. A call of a `Correlation` is instead one node, for which
the tape uses a CasADi function that is made once. Anything else in Pyomo sees the formula itself, built on demand.

A `Routine` does the same for what has no formula, such as the root of an iteration. It brings its own derivatives.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, wraps
from itertools import combinations_with_replacement
from math import factorial, prod
from threading import Lock
from typing import Any, NoReturn, TypeVar

import casadi as ca
import numpy as np
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr import ExternalFunctionExpression
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.evaluator import Evaluator

T = TypeVar("T")
Maker = Callable[..., T]
(FORMULA_SLOT,) = ExpressionData.__slots__
"""Where a named expression keeps its body. Pyomo 6.11 renamed it."""
_LONG = 50
"""Operations, beyond which a call costs less than the formula written out."""
_GRID = 2.0**200
"""Rounding down to a multiple of its inverse leaves a number as it is, and takes its derivative away."""


def directions(arguments: int, order: int) -> list[tuple[int, ...]]:
    """The arguments by which each derivative up to an order is taken: none for the value, then one, and so on."""
    return [along for count in range(order + 1) for along in combinations_with_replacement(range(arguments), count)]


def derivatives_of(results: ca.SX, symbols: Sequence[ca.SX], order: int) -> ca.SX:
    """A column of results, and under it their derivatives in each of the `directions`."""
    found: dict[tuple[int, ...], ca.SX] = {(): results}
    for along in directions(len(symbols), order)[1:]:
        found[along] = ca.densify(ca.jacobian(found[along[:-1]], symbols[along[-1]]))
    return ca.vertcat(*found.values())


def taylor(coefficients: ca.SX, steps: ca.SX, order: int) -> ca.SX:
    """The results at some steps from a centre, given a row of `derivatives_of` there for each row of steps."""
    ways, columns, terms = directions(steps.shape[1], order), ca.horzsplit(steps), []
    for along, term in zip(ways, ca.horzsplit(coefficients, coefficients.shape[1] // len(ways)), strict=True):
        repeats = prod(factorial(along.count(axis)) for axis in set(along))
        terms.append(prod((columns[axis] for axis in along), start=term / repeats if repeats > 1 else term))
    return sum(terms[1:], terms[0])


class Correlation:
    """Decorates a function of pure numbers that uses arithmetic and powers only.

    One that is not a module's own function takes a `maker` and a `key`, as a `Routine` does.
    """

    width = 1
    """The number of its results."""

    def __init__(self, formula: Callable[..., Expr], maker: "Maker[Correlation] | None" = None, *key: object) -> None:
        self.formula, self._recipe = formula, None if maker is None else (maker, key)
        self.name = f"{formula.__module__}.{formula.__qualname__}{key or ''}"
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

    def derivatives(self, order: int, *columns: ca.SX) -> ca.SX:
        """The value and the derivatives up to an order, in a row for each row of arguments. Each row is one call."""
        if order not in self._derivatives:
            symbols = self._function.sx_in()
            found = derivatives_of(self._function(*symbols), symbols, order)
            self._derivatives[order] = ca.Function("derivatives", symbols, [found], {"cse": True, "never_inline": True})
        return self._derivatives[order](*(column.T for column in columns)).T

    @cached_property
    def _function(self) -> ca.Function:
        symbols = [ca.SX.sym("x") for _ in range(self.formula.__code__.co_argcount)]
        return ca.Function("correlation", symbols, [self.formula(*symbols)], {"cse": True})

    def __reduce__(self) -> "str | tuple[Maker[Correlation], tuple[object, ...]]":
        return self._recipe or self.formula.__name__  # copied and pickled by name, as a function is


class Restatement(Correlation):
    """Decorates a formula for Pyomo and other programs. A call takes one more argument first: the form to compile.

    The two must agree wherever the model's equations hold. So a compiled iteration can stand for an implicit equation.
    """

    def __init__(self, formula: Callable[..., Expr]) -> None:
        super().__init__(wraps(formula)(lambda _, *arguments: formula(*arguments)))


class Routine:
    """Several results of one compiled call, whose derivatives are given because CasADi must not take them.

    Args:
        of_order: For 0, 1 or 2, a function of scalar arguments that gives `derivatives_of` the results.
        maker, key: `maker(*key)` returns this very routine. They name it, and make it again in another process.
        formula: Gives the same results from Pyomo expressions, for solvers that run as another program.
    """

    is_long = True

    def __init__(
        self,
        of_order: Callable[[int], ca.Function],
        maker: "Maker[Routine]",
        *key: object,
        formula: Callable[..., Sequence[Expr]] | None = None,
    ) -> None:
        self._of_order, self._recipe, self.formula = cache(of_order), (maker, key), formula
        self.name = f"{maker.__module__}.{maker.__name__}{key!r}"
        self.label = maker.__name__
        self.width = self._of_order(0).numel_out(0)
        self.results = tuple(Result(self, place) for place in range(self.width))
        self._evaluators: dict[int, Evaluator] = {}
        self._lock = Lock()  # an evaluator has one buffer

    def numbers(self, *arguments: float, order: int = 0) -> list[float]:
        with self._lock:
            if order not in self._evaluators:
                symbols = ca.SX.sym("x", len(arguments))
                self._evaluators[order] = Evaluator([symbols], self._of_order(order)(*ca.vertsplit(symbols)))
            return self._evaluators[order](arguments).tolist()  # type: ignore[arg-type]

    def derivatives(self, order: int, *columns: ca.SX) -> ca.SX:
        return self._of_order(order)(*(column.T for column in columns)).T

    def on_columns(self, *columns: ca.SX) -> ca.SX:
        """The results for each row of arguments, in a form whose first and second derivatives CasADi finds exactly."""
        arguments = ca.horzcat(*columns)
        centre = ca.floor(arguments * _GRID) / _GRID
        return taylor(self._sealed(centre.T).T, arguments - centre, 2)

    @cached_property
    def _sealed(self) -> ca.Function:
        """The second-order function, which CasADi takes for a constant."""
        symbols = ca.SX.sym("x", self._of_order(2).n_in())
        found = self._of_order(2)(*ca.vertsplit(symbols))
        inputs = [symbols, ca.SX.sym("found", found.numel())]
        zeros = ca.SX.zeros(found.numel(), symbols.numel())  # an empty sparse matrix would give NaN
        zero = ca.Function("jac_sealed", inputs, [zeros], ["i0", "out_o0"], ["jac_o0_i0"])
        options = {"custom_jacobian": zero, "enable_forward": False, "enable_reverse": False, "never_inline": True}
        return ca.Function("sealed", [symbols], [found], options)

    def __reduce__(self) -> tuple["Maker[Routine]", tuple[object, ...]]:
        return self._recipe


class Result:
    """One result of a `Routine`, called like a `Correlation`. Without a formula, Pyomo sees an external function."""

    is_long = True

    def __init__(self, routine: Routine, place: int) -> None:
        self.routine, self.place, self.name = routine, place, f"{routine.name}[{place}]"

    def __call__(self, *arguments: Expr) -> Expr:
        if any(isinstance(argument, NumericValue) for argument in arguments):
            return Application(self, arguments)
        if any(isinstance(argument, ca.SX) for argument in arguments):
            return self.routine.on_columns(*map(ca.SX, arguments))[:, self.place]
        return self.formula(*arguments) if isinstance(arguments[-1], np.ndarray) else self.evaluate(arguments)

    def formula(self, *arguments: Expr) -> Expr:
        formula = self.routine.formula
        return ExternalFunctionExpression(arguments, self) if formula is None else formula(*arguments)[self.place]

    def evaluate(self, arguments: Sequence[float]) -> float:
        return self.routine.numbers(*arguments)[self.place]

    def evaluate_fgh(self, arguments: Sequence[float], *_: Any, **__: Any) -> tuple[float, list[float], list[float]]:
        value, *slopes = self.routine.numbers(*arguments, order=2)[self.place :: self.routine.width]
        return value, slopes[: len(arguments)], slopes[len(arguments) :]

    def getname(self, *_: Any, **__: Any) -> str:
        return self.routine.label

    def get_units(self) -> None:
        return None

    get_arg_units = get_units

    @property
    def _function(self) -> NoReturn:
        """Pyomo asks for this when it writes the model to a file for another program."""
        raise InputError(
            "The properties of a RealFluid or a Liquid are computed inside thermoecon, so a solver that runs as "
            "another program cannot evaluate them. Use the built-in solvers: leave `executable` out"
        )


class Application(ExpressionData):
    """A correlation with its arguments: a named expression whose body is written when it is first asked for."""

    __slots__ = ("correlation", "arguments")

    def __init__(self, correlation: Correlation | Result, arguments: tuple[Expr, ...]) -> None:
        super().__init__()
        delattr(self, FORMULA_SLOT)
        self.correlation, self.arguments = correlation, arguments

    def __getattr__(self, name: str) -> Any:
        if name != FORMULA_SLOT:
            raise AttributeError(name)
        self.set_value(self.correlation.formula(*self.arguments))
        return getattr(self, name)

    def getname(self, *_: Any, **__: Any) -> str:
        called = self.correlation
        return called.getname() if isinstance(called, Result) else called.formula.__name__
