"""Names for what flows through a model's algebra."""

from typing import TypeAlias

from pyomo.core.expr.numvalue import NumericValue

Expr: TypeAlias = NumericValue
"""A Pyomo variable, parameter or expression, or a number or an array in its place."""

Specification: TypeAlias = float | str | NumericValue | None
"""What a quantity may be given: a number, a text with a unit, an expression to tie it to, or None to free it."""
