"""Formulas that users type, such as a demand curve, as Pyomo expressions. Nothing in them is ever executed."""

import ast
import operator
from collections.abc import Callable
from math import isfinite

from pyomo.core import exp, log, sqrt

from thermoecon._types import Expr
from thermoecon.errors import InputError

_OPERATORS: dict[type, Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"exp": exp, "log": log, "sqrt": sqrt, "abs": abs}


def parse_formula(label: str, text: str, meaning: Callable[[str], Expr]) -> Expr:
    """A number, or an expression of the names that `meaning` knows."""

    def build(node: ast.AST) -> Expr:
        match node:
            case ast.Constant(value=int() | float() as number) if isfinite(number):
                return float(number)
            case ast.Name(id=name):
                return meaning(name)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(left), build(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(operand))
            case ast.Call(ast.Name(id=name), [argument], []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](build(argument))
        raise SyntaxError

    try:
        return build(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ArithmeticError, ValueError, TypeError, RecursionError):
        raise InputError(
            f"{label} is {text!r}, which cannot be worked out. Write a number, or a formula of the plant's names with "
            f"+ - * / ** and {', '.join(_FUNCTIONS)}."
        ) from None
