"""Translation of Pyomo expressions into a CasADi graph.

One call into CasADi costs as much as thirty steps of Python, so expressions are first recorded on a tape, which
merges equal subexpressions. All the nodes of one depth and one operation then become a single vector operation.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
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
from thermoecon.solvers_config.compiling.deferring import Deferred

_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh ceil floor"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    # The operators go through an overload resolution that takes six times as long as these calls.
    "add": partial(ca.SX.binary, ca.OP_ADD),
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
_ARITHMETIC = frozenset({"sum", "multiply", "divide", "power", "negate"})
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


class _Kinds(dict[type, str]):
    """By the class of a node. Empty for a kind that cannot be solved."""

    def __missing__(self, node_class: Any) -> str:
        known = (kind for base, kind in _NODE_KINDS if issubclass(node_class, base))
        is_operation = issubclass(node_class, nodes.ExpressionBase)
        self[node_class] = next(known, "" if is_operation else "leaf")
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
        self.batches: list[tuple[str, list[int], list[list[int]]]] = []
        """Each vector operation that was emitted: its name, its positions and those of each of its operands."""
        self.operands: list[list[ca.SX]] = []
        """Those operands themselves."""
        self.correlations: dict[str, Correlation | Result] = {}
        self.deferred = Deferred()
        self._functions = dict(_OPERATIONS)
        self._depths: list[int] = []
        self._constants: dict[float, int] = {}
        self._operations: dict[tuple[str, tuple[int, ...]], int] = {}
        # Holding the node keeps its id from being reused by a later, temporary one.
        self._recorded: dict[int, tuple[int, Any]] = {}
        self._one = self._constant(1.0)

    def record(self, expression: Expr) -> int:
        """Add an expression, without recursion, and return its position."""
        recorded = self._recorded
        stack: list[tuple[Any, Any, list[int]]] = []
        parent, children = None, iter((expression,))
        positions: list[int] = []
        while True:
            for child in children:
                if child.__class__ in native_types:
                    positions.append(self._constant(float(child)))
                elif id(child) in recorded:
                    positions.append(recorded[id(child)][0])
                elif (kind := _KINDS[child.__class__]) == "leaf" or (kind == "external" and self._opaque_calls):
                    positions.append(self._leaf(child))
                else:
                    stack.append((parent, children, positions))
                    operands = child.args if kind in _ARITHMETIC else self._children(child, kind)
                    parent, children, positions = child, iter(operands), []
                    break
            else:
                if parent is None:
                    return positions[0]
                position = self._combine(parent, positions)
                recorded[id(parent)] = (position, parent)
                parent, children, positions = stack.pop()
                positions.append(position)

    def emit(self, constants: Sequence[Expr] = ()) -> tuple[ca.SX, ca.SX]:
        """The symbols (variables, then parameters) and the vector of all recorded positions, which is open.

        The variables and parameters in `constants` enter with their present values.
        """
        given = {self._recorded[id(leaf)][0]: float(leaf()) for leaf in constants}
        self._recorded.clear()
        leaves = [*self.variables, *self.parameters]
        symbols = ca.SX.sym("w", len(leaves))
        pool = ca.SX.zeros(len(self.arguments))
        pool.nz[list(self._constants.values())] = ca.DM(list(self._constants))
        if leaves:
            pool.nz[leaves] = symbols
        if given:
            pool.nz[list(given)] = ca.DM(list(given.values()))
        grouped = defaultdict(list)
        for (name, _), position in self._operations.items():
            grouped[self._depths[position], name].append(position)
        for (_, name), positions in sorted(grouped.items()):
            columns = [list(each) for each in zip(*(self.arguments[position] for position in positions), strict=True)]
            self.operands.append(operands := [pool.nz[column] for column in columns])
            pool.nz[positions] = self._functions[name](*operands)
            self.batches.append((name, positions, columns))
        return symbols, pool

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
            if name in ("add", "negate"):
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

    def _children(self, node: Expr, kind: str) -> Sequence[Expr]:
        if kind == "call":
            return node.arguments[:1] if node.correlation.__class__ is Restatement else node.arguments
        if kind == "named":
            if node.expr is None:
                raise InputError(f"The expression {node.name} has no formula. Give it one with set_value().")
            self._named.append(node)
            self._named_formulas.append(_FORMULA(node))
            return (node.expr,)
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
        if number not in self._constants:
            self._constants[number] = self._new()
        return self._constants[number]

    def _leaf(self, leaf: Expr) -> int:
        if leaf.is_variable_type():
            position = self._new()
            self.variables[position] = leaf
        elif leaf.is_parameter_type() or leaf.is_expression_type():
            position = self._new()
            self.parameters[position] = leaf
        else:  # a unit of measure or a wrapped number
            position = self._constant(float(leaf()))
        self._recorded[id(leaf)] = (position, leaf)
        return position

    def _apply(self, name: str, *arguments: int) -> int:
        key = (name, arguments)
        position = self._operations.get(key)
        if position is None:
            depths = self._depths
            position = self._operations[key] = len(depths)
            depths.append(1 + max([depths[each] for each in arguments]))
            self.arguments.append(arguments)
        return position

    def _combine(self, node: Expr, arguments: list[int]) -> int:
        kind = _KINDS[node.__class__]
        if kind == "sum":
            position = self._apply("add", *arguments) if len(arguments) == 2 else self._sum(arguments)
        elif kind in _ARITHMETIC:
            if kind != "negate" and arguments[1] == self._one:
                return arguments[0]
            if kind == "multiply" and arguments[0] == self._one:
                return arguments[1]
            position = self._apply(kind, *arguments)
        elif kind == "named" or (kind == "call" and node.correlation.__class__ is Restatement):
            return arguments[0]
        elif kind == "call":
            if (name := node.correlation.name) not in self.correlations:
                self.correlations[name] = node.correlation
                self._functions[name] = partial(self.deferred.apply, node.correlation)
            return self._apply(name, *arguments)
        elif kind == "function":
            position = self._apply(node.getname(), *arguments)
        elif kind == "inequality":
            position = self._compare(node.strict, *arguments)
        elif kind == "range":
            above = self._compare(node.strict[0], *arguments[:2])
            position = self._apply("multiply", above, self._compare(node.strict[1], *arguments[1:]))
        elif kind in ("max", "min"):
            position = reduce(lambda left, right: self._apply(kind, left, right), arguments)
        else:
            position = self._apply(kind, *arguments)
        self.origins.setdefault(position, node)
        return position

    def _compare(self, strict: bool, *arguments: int) -> int:
        return self._apply("below" if strict else "at_most", *arguments)

    def _sum(self, terms: list[int]) -> int:
        # Adding in pairs keeps a long sum shallow, and so keeps the number of batches small.
        while len(terms) > 1:
            pairs = [self._apply("add", terms[i], terms[i + 1]) for i in range(0, len(terms) - 1, 2)]
            terms = pairs + terms[2 * len(pairs) :]
        return terms[0] if terms else self._constant(0.0)
