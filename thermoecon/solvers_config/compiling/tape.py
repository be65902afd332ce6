"""A record of Pyomo expressions as numbered operations, in which equal subexpressions are merged.

One call into CasADi costs as much as thirty steps of Python. So all the nodes of one depth and one operation are
interpreted, or compiled, as a single vector operation.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import Any

import casadi as ca
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.kernel.expression import IIdentityExpression

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.correlation import FORMULA_SLOT, Application, Correlation, Restatement, Result

_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh ceil floor"
OPERATIONS: dict[str, Callable[..., Any]] = {
    # The operators go through an overload resolution that takes six times as long as these calls.
    "add": partial(ca.SX.binary, ca.OP_ADD),
    "subtract": partial(ca.SX.binary, ca.OP_SUB),
    "multiply": partial(ca.SX.binary, ca.OP_MUL),
    "divide": partial(ca.SX.binary, ca.OP_DIV),
    "power": partial(ca.SX.binary, ca.OP_POW),
    "negate": partial(ca.SX.unary, ca.OP_NEG),
    "equal": operator.eq,
    "below": operator.lt,
    "at_most": operator.le,
    "abs": partial(ca.SX.unary, ca.OP_FABS),
    "max": ca.fmax,
    "min": ca.fmin,
    "choose": ca.if_else,
    **{name: getattr(ca, name) for name in _FUNCTIONS.split()},
}
_FORMULA = operator.attrgetter(FORMULA_SLOT)
_BINARY = frozenset({"multiply", "divide", "power"})
_DEEPEST = 100
_NODE_KINDS = (
    (Application, "call"),
    (NamedExpressionData, "named"),
    (IIdentityExpression, "named"),
    (nodes.SumExpression, "sum"),
    (nodes.ProductExpression, "multiply"),
    (nodes.DivisionExpression, "divide"),
    (nodes.PowExpression, "power"),
    (nodes.NegationExpression, "negate"),
    (nodes.UnaryFunctionExpression, "function"),
    (nodes.Expr_ifExpression, "choose"),
    (nodes.EqualityExpression, "equal"),
    (nodes.InequalityExpression, "inequality"),
    (nodes.RangedExpression, "range"),
    (nodes.numeric_expr.MaxExpression, "max"),
    (nodes.numeric_expr.MinExpression, "min"),
    (nodes.ExternalFunctionExpression, "external"),
)


class ExternalFunctionError(InputError):
    """The model calls a function whose formula Pyomo cannot see."""


class _TooDeep(Exception):
    """Carries the node that must be recorded first."""


class _Kinds(dict[type, str]):
    """By the class of a node. Empty for a kind that cannot be solved."""

    def __missing__(self, node_class: Any) -> str:
        known = (kind for base, kind in _NODE_KINDS if issubclass(node_class, base))
        is_operation = issubclass(node_class, nodes.ExpressionBase)
        self[node_class] = "number" if node_class in native_types else next(known, "" if is_operation else "leaf")
        return self[node_class]


_KINDS = _Kinds()


class Tape:
    """A record of expressions in which every variable and parameter is a symbol.

    With `opaque_calls`, so is each call of an external function, which does for checking values that a model holds.
    """

    def __init__(self, opaque_calls: bool = False) -> None:
        self._opaque_calls = opaque_calls
        self.variables: dict[int, VarData] = {}
        self.parameters: dict[int, Expr] = {}
        self._named: list[Expr] = []
        self._named_formulas: list[Expr] = []
        self.arguments: list[tuple[int, ...]] = []
        self.origins: dict[int, Any] = {}
        """The Pyomo node behind a position, for saying where a NaN arose."""
        self.batches: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
        """The positions of each depth and operation. None of them needs another."""
        self.constants: dict[float, int] = {}
        self.correlations: dict[str, Correlation | Result] = {}
        self._depths: list[int] = []
        self._operations: dict[tuple[str, tuple[int, ...]], int] = {}
        self._recorded: dict[int, int] = {}
        self._held: list[Expr] = []
        """The nodes in `_recorded`, whose ids a later, temporary node could otherwise take."""
        self._one, self._zero = self._constant(1.0), self._constant(0.0)

    def record(self, expression: Expr) -> int:
        """Add an expression and return its position. One that is too deep for Python's stack is taken in parts."""
        waiting = [expression]
        while waiting:
            try:
                position = self._visit(waiting[-1], _DEEPEST)
                waiting.pop()
            except _TooDeep as stop:
                waiting.append(stop.args[0])
        return position

    def record_difference(self, left: Expr, right: Expr) -> int:
        first, second = self.record(left), self.record(right)
        return self._zero if first == second else self._apply("subtract", first, second)

    def close(self) -> None:
        """Let go of the expressions, once the last has been recorded."""
        self._recorded.clear()
        self._held.clear()

    def in_order(self) -> Iterator[tuple[str, list[int], list[list[int]]]]:
        """Each batch after those that it needs: its operation, its positions and those of each of its operands."""
        for (_, name), positions in sorted(self.batches.items()):
            columns = zip(*(self.arguments[position] for position in positions), strict=True)
            yield name, positions, list(map(list, columns))

    def is_current(self) -> bool:
        """Whether every named Expression that was met still holds the same formula."""
        return all(map(operator.is_, map(_FORMULA, self._named), self._named_formulas))

    def beneath(self, roots: Iterable[int]) -> list[int]:
        """Every position that the roots depend on, operands before their results."""
        seen = set(roots)
        stack = list(seen)
        while stack:
            fresh = set(self.arguments[stack.pop()]) - seen
            seen |= fresh
            stack.extend(fresh)
        return sorted(seen)

    def variables_beneath(self, most: int) -> list[frozenset[int]]:
        """The variables that each position depends on, gathered only until there are more than `most`."""
        nothing: frozenset[int] = frozenset()
        held: list[frozenset[int]] = []
        for position, arguments in enumerate(self.arguments):
            if not arguments:
                held.append(frozenset((position,)) if position in self.variables else nothing)
                continue
            union = held[arguments[0]]
            for argument in arguments[1:]:
                other = held[argument]
                union = other if len(other) > most else union if len(union) > most or other <= union else union | other
            held.append(union)
        return held

    def nonlinear(self, variables: Iterable[int], roots: Iterable[int]) -> list[int]:
        """Which of the roots are not linear in the variables at these places of `self.variables`.

        CasADi's own test goes by second derivatives, and so takes abs(x) and floor(x) for linear.
        """
        degrees = [0] * len(self.arguments)
        positions = list(self.variables)
        for place in variables:
            degrees[positions[place]] = 1
        for (name, arguments), position in self._operations.items():
            first, last = degrees[arguments[0]], degrees[arguments[-1]]
            if name in ("add", "subtract", "negate"):
                degrees[position] = max(first, last)
            elif name == "multiply":
                degrees[position] = min(first + last, 2)
            elif name == "divide" and not last:
                degrees[position] = first
            elif name == "choose" and not first:
                degrees[position] = max(degrees[arguments[1]], last)
            elif any(degrees[argument] for argument in arguments):
                degrees[position] = 2
        return [number for number, root in enumerate(roots) if degrees[root] > 1]

    def _visit(self, node: Expr, room: int) -> int:
        """The commonest kinds come first, since a first solve spends a tenth of its time here."""
        if (position := self._recorded.get(id(node))) is not None:
            return position
        if (kind := _KINDS[node.__class__]) == "number":
            return self._constant(float(node))
        if kind == "leaf" or (kind == "external" and self._opaque_calls):
            position = self._leaf(node)
        elif (room := room - 1) < 0:
            raise _TooDeep(node)
        elif kind in _BINARY:
            left, right = node.args
            first, second = self._visit(left, room), self._visit(right, room)
            position = first if second == self._one else self._binary(node, kind, first, second)
        elif kind == "named":
            if node.expr is None:
                raise InputError(f"The expression {node.name} has no formula. Give it one with set_value().")
            position = self._visit(node.expr, room)
            self._named.append(node)
            self._named_formulas.append(_FORMULA(node))
        elif kind == "call" and node.correlation.__class__ is Restatement:
            position = self._visit(node.arguments[0], room)
        elif kind == "call":
            self.correlations.setdefault(name := node.correlation.name, node.correlation)
            position = self._apply(name, *[self._visit(each, room) for each in node.arguments])
        else:
            position = self._combine(node, kind, [self._visit(each, room) for each in self._children(node, kind)])
            self.origins.setdefault(position, node)
        self._recorded[id(node)] = position
        self._held.append(node)
        return position

    def _children(self, node: Expr, kind: str) -> Sequence[Expr]:
        if kind == "external":
            raise ExternalFunctionError(
                f"The model calls the external function {node.getname()}, which the built-in solvers cannot "
                "differentiate. Write it as a Pyomo expression, or solve with your own IPOPT: "
                "te.solve(model, executable='/path/to/ipopt')."
            )
        if not kind:
            raise InputError(f"A {type(node).__name__} cannot be solved. Rewrite it with algebraic operations.")
        return node.args

    def _new(self) -> int:
        self.arguments.append(())
        self._depths.append(0)
        return len(self._depths) - 1

    def _constant(self, number: float) -> int:
        if number not in self.constants:
            self.constants[number] = self._new()
        return self.constants[number]

    def _leaf(self, leaf: Expr) -> int:
        if leaf.is_variable_type():
            position = self._new()
            self.variables[position] = leaf
        elif leaf.is_parameter_type() or leaf.is_expression_type():
            position = self._new()
            self.parameters[position] = leaf
        else:  # a unit of measure or a wrapped number
            position = self._constant(float(leaf()))
        return position

    def _apply(self, name: str, *arguments: int) -> int:
        key = (name, arguments)
        position = self._operations.get(key)
        if position is None:
            depths = self._depths
            position = self._operations[key] = len(depths)
            depth = 0
            for each in arguments:  # three times as fast as max()
                if depths[each] >= depth:
                    depth = depths[each] + 1
            depths.append(depth)
            self.batches[depth, name].append(position)
            self.arguments.append(arguments)
        return position

    def _binary(self, node: Expr, kind: str, first: int, second: int) -> int:
        """A term that a zero makes constant is dropped, so that its variables are no part of the row."""
        if kind == "multiply" and first == self._one:
            return second
        if kind == "power" and second == self._zero:
            return self._one
        if (kind == "multiply" and self._zero in (first, second)) or (
            kind == "divide" and first == self._zero != second
        ):
            return self._zero
        self.origins.setdefault(position := self._apply(kind, first, second), node)
        return position

    def _combine(self, node: Expr, kind: str, arguments: list[int]) -> int:
        if kind == "sum":
            return self._apply("add", *arguments) if len(arguments) == 2 else self._sum(arguments)
        if kind == "function":
            return self._apply(node.getname(), *arguments)
        if kind == "inequality":
            return self._compare(node.strict, *arguments)
        if kind == "range":
            above = self._compare(node.strict[0], *arguments[:2])
            return self._apply("multiply", above, self._compare(node.strict[1], *arguments[1:]))
        if kind in ("max", "min"):
            return reduce(lambda left, right: self._apply(kind, left, right), arguments)
        return self._apply(kind, *arguments)

    def _compare(self, strict: bool, *arguments: int) -> int:
        return self._apply("below" if strict else "at_most", *arguments)

    def _sum(self, terms: list[int]) -> int:
        # Adding in pairs keeps a long sum shallow, and so keeps the number of batches small.
        while len(terms) > 1:
            pairs = [self._apply("add", terms[i], terms[i + 1]) for i in range(0, len(terms) - 1, 2)]
            terms = pairs + terms[2 * len(pairs) :]
        return terms[0] if terms else self._zero
