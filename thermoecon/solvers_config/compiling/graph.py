"""A model's equations recorded once, with every variable and parameter left as a symbol."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from math import inf
from operator import attrgetter, is_
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.global_set import GlobalSetBase
from pyomo.core.expr import EqualityExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.solvers_config.compiling.contents import are_same
from thermoecon.solvers_config.compiling.deferring import Deferred
from thermoecon.solvers_config.compiling.emitting import Emitted
from thermoecon.solvers_config.compiling.evaluator import Array, Evaluator, Indices, MatrixEvaluator, pick
from thermoecon.solvers_config.compiling.interpreting.chain_rule import ChainRule, TooDense
from thermoecon.solvers_config.compiling.interpreting.interpreter import Interpreter
from thermoecon.solvers_config.compiling.interpreting.tiers import Tiered, TieredMatrix
from thermoecon.solvers_config.compiling.tape import Tape

# Every solve reads these from every component, and Pyomo's properties take several times as long as its slots.
_VALUE, _FORMULA, *_BOUNDS = map(attrgetter, ("_value", "_expr", "_lb", "_ub", "_domain"))
_CONSTANT = int | float | GlobalSetBase | None
_MOST_BATCHES = 1000
"""A deeper tape is compiled at once, since each of its batches does too little to be worth a call."""


class Graph:
    """Constraints, and further expressions called outputs, as functions of one vector of values.

    The vector holds the variables and then the parameters. Fixing a variable or changing a value needs no new graph.
    """

    def __init__(
        self,
        constraints: Sequence[ConstraintData],
        outputs: Sequence[Expr] = (),
        constants: Sequence[Expr] = (),
        tape: Tape | None = None,
    ) -> None:
        self._constants = [(leaf, leaf()) for leaf in constants]
        self.constraints = list(constraints)
        self._formulas = [getattr(constraint, "_expr", None) for constraint in constraints]
        # The rows of a MatrixConstraint have no formula. Their numbers are in arrays whose edits cannot be seen.
        self._has_formulas = all(formula is not None for formula in self._formulas)
        self._outputs = list(outputs)
        self.tape = tape = tape or Tape()
        with PauseGC():  # every collection would walk the whole model, and find no garbage
            recorded = [_record_row(tape, constraint) for constraint in constraints]
            self.candidates = {
                row: [tape.record_difference(each, constraint.least) for each in constraint.candidates]
                for row, constraint in enumerate(constraints)
                if hasattr(type(constraint), "inequalities")
            }
            """For the row of each `Minimum`, the positions of how far each candidate lies above its variable."""
            self.output_positions = [tape.record(output) for output in outputs]
        tape.close()
        self.row_positions, lower, upper = ([row[part] for row in recorded] for part in range(3))
        self.variables = list(tape.variables.values())
        self.parameters = list(tape.parameters.values())
        self._limit_positions = lower, upper
        self._is_interpreted = not constants and len(tape.batches) <= _MOST_BATCHES
        self._bounds: tuple[list[Any], tuple[Array, Array]] | None = None
        self.problems: dict[Any, Any] = {}
        """The problems already posed on this graph, by which variables were free."""

    def matches(self, constraints: Sequence[ConstraintData], outputs: Sequence[Expr] = ()) -> bool:
        """Whether the graph still states exactly these constraints and outputs."""
        return (
            len(constraints) == len(self.constraints)
            and len(outputs) == len(self._outputs)
            and all(map(is_, constraints, self.constraints))
            and all(map(is_, outputs, self._outputs))
            and self.is_current()
        )

    def is_current(self) -> bool:
        """Whether no constraint or named expression has been given another formula, and no constant another value."""
        if self._constants and not all(leaf.is_fixed() and leaf(False) == value for leaf, value in self._constants):
            return False
        if not self._has_formulas:
            return False
        return all(map(is_, map(_FORMULA, self.constraints), self._formulas)) and self.tape.is_current()

    def with_constants(self, leaves: Sequence[Expr]) -> "Graph":
        """The same equations with the present values of some fixed variables and parameters written in."""
        return Graph(self.constraints, self._outputs, leaves)

    def read_values(self) -> Array:
        """The values that the model holds now, with NaN for those it lacks."""
        values = list(map(_VALUE, self.variables))
        if self.parameters:
            values += [parameter(exception=False) for parameter in self.parameters]
        try:
            return np.array(values, dtype=float)
        except (TypeError, ValueError):
            wrong = next(i for i, value in enumerate(values) if not isinstance(value, int | float | None))
            raise InputError(f"{self.leaf(wrong).name} is {values[wrong]!r}, but must be a number.") from None

    def read_bounds(self) -> tuple[Array, Array]:
        """The very same pair of arrays, for as long as every bound and domain is the constant that it was."""
        declared = list(chain.from_iterable(map(slot, self.variables) for slot in _BOUNDS))
        if self._bounds is not None and are_same(declared, self._bounds[0]):
            return self._bounds[1]
        table = np.array([variable.bounds for variable in self.variables], dtype=float).reshape(-1, 2)
        bounds = np.fmax(table[:, 0], -inf), np.fmin(table[:, 1], inf)
        self._bounds = (
            (declared, bounds) if all(issubclass(kind, _CONSTANT) for kind in set(map(type, declared))) else None
        )
        return bounds

    def leaf(self, index: int | np.integer) -> Expr:
        """The variable or parameter at a place in the vector of values."""
        count = len(self.variables)
        return self.variables[index] if index < count else self.parameters[index - count]

    @cached_property
    def index(self) -> dict[int, int]:
        """The place in the vector of values, by id() of a variable or parameter."""
        return {id(leaf): place for place, leaf in enumerate([*self.variables, *self.parameters])}

    @cached_property
    def in_limits(self) -> dict[int, int]:
        """For each variable that a limit holds, by its place, a row with such a limit."""
        rows = {position: row for side in self._limit_positions for row, position in enumerate(side)}
        variables = self.tape.variables
        if variables.keys().isdisjoint(self.tape.beneath(rows)):
            return {}
        held = ((each, row) for position, row in rows.items() for each in self.tape.beneath([position]))
        return {self.index[id(variables[each])]: row for each, row in held if each in variables}

    # The graph in CasADi's symbols, made only for what is evaluated often or differentiated twice

    @cached_property
    def _emitted(self) -> Emitted:
        return Emitted(self.tape, {self.index[id(leaf)]: float(number) for leaf, number in self._constants})

    @property
    def symbols(self) -> ca.SX:
        """The variables, then the parameters."""
        return self._emitted.symbols

    @property
    def pool(self) -> ca.SX:
        """Every position of the tape. It is open."""
        return self._emitted.pool

    @property
    def deferred(self) -> Deferred:
        return self._emitted.deferred

    @cached_property
    def open_rows(self) -> ca.SX:
        return pick(self.pool, self.row_positions)

    @cached_property
    def open_outputs(self) -> ca.SX:
        return pick(self.pool, self.output_positions)

    @cached_property
    def limits(self) -> ca.SX:
        return self.deferred.written_out(pick(self.pool, [*chain(*self._limit_positions)]))

    def restate_last_rows(self, rows: ca.SX) -> None:
        """Put formulas in the place of the last constraints' own, before anything is evaluated."""
        self.open_rows[-rows.numel() :] = rows
        self._is_interpreted = False

    @cached_property
    def rows(self) -> ca.SX:
        return self.deferred.written_out(self.open_rows)

    @cached_property
    def outputs(self) -> ca.SX:
        return self.deferred.written_out(self.open_outputs)

    def evaluator(self, open_expression: ca.SX) -> Evaluator:
        return Evaluator([self.symbols], ca.densify(self.deferred.called(open_expression)))

    @cached_property
    def open_sizes(self) -> ca.SX:
        """The size of each row's terms, with those of the smaller of its limits."""
        sizes = self._emitted.sizes
        return pick(sizes, self.row_positions) + ca.fmin(*(pick(sizes, side) for side in self._limit_positions))

    # Evaluators

    @cached_property
    def _interpreter(self) -> Interpreter:
        roots = [*chain(self.row_positions, *self._limit_positions, self.output_positions)]
        return Interpreter(self.tape, roots, with_slopes=bool(self.constraints))

    def values_at(self, positions: list[int], formulas: Callable[[], ca.SX], apart: bool = False) -> Evaluator:
        """An evaluator of some positions, whose `formulas` it may compile. One that is `apart` skips all others."""
        if not self._is_interpreted:
            return self.evaluator(formulas())
        interpreter = Interpreter(self.tape, positions) if apart else self._interpreter
        slots = interpreter.slots(positions)
        return Tiered(lambda values: interpreter.table(values)[slots, 0], lambda: self.evaluator(formulas()))

    def slopes_at(self, positions: list[int], places: Indices, matrix: Callable[[], ca.SX]) -> MatrixEvaluator:
        """The slopes of some rows or outputs by the values at some places. `matrix` gives the same to compile."""
        if (chain_rule := self.chain_rule(positions, places)) is None:
            return MatrixEvaluator([self.symbols], matrix())
        return TieredMatrix(chain_rule, lambda: (self.symbols, matrix()))

    def chain_rule(self, positions: list[int], places: Indices) -> ChainRule | None:
        """The same slopes as interpreted, or None where they must be compiled."""
        if self._is_interpreted and self.constraints:
            leaves = np.array([*self.tape.variables, *self.tape.parameters], dtype=np.intp)[places]
            with suppress(TooDense):
                return ChainRule(self._interpreter, positions, leaves)
        return None

    @cached_property
    def evaluate_rows(self) -> Evaluator:
        return self.values_at(self.row_positions, lambda: self.open_rows)

    @cached_property
    def evaluate_outputs(self) -> Evaluator:
        return self.values_at(self.output_positions, lambda: self.open_outputs)

    @cached_property
    def evaluate_limits(self) -> Evaluator:
        return self.values_at([*chain(*self._limit_positions)], lambda: self.limits, apart=True)

    @cached_property
    def evaluate_terms(self) -> Evaluator:
        """The rows, and then their sizes."""

        def compiled() -> Evaluator:
            return self.evaluator(ca.vertcat(self.open_rows, self.open_sizes))

        if not self._is_interpreted:
            return compiled()
        interpreter = self._interpreter
        rows, lower, upper = map(interpreter.slots, (self.row_positions, *self._limit_positions))

        def interpreted(values: Array) -> Array:
            found, sizes = interpreter.table(values).T
            return np.concatenate([found[rows], sizes[rows] + np.fmin(sizes[lower], sizes[upper])])

        return Tiered(interpreted, compiled)

    @cached_property
    def evaluate_excess(self) -> Evaluator:
        return self.evaluator(self.open_excess)

    @cached_property
    def open_excess(self) -> ca.SX:
        """One number: the largest miss of a row as a fraction of its terms, or infinity if a row has no value."""
        rows, (lower, upper) = self.open_rows, (pick(self.pool, side) for side in self._limit_positions)
        excess = (ca.fmax(lower - rows, 0) + ca.fmax(rows - upper, 0)) / (self.open_sizes + 1e-300)
        # CasADi's maximum passes over a NaN, but a comparison with one is false.
        has_value = (ca.fabs(rows) + excess < inf) * (lower <= upper) * (self.open_sizes < inf)
        return ca.mmax(ca.vertcat(0, ca.if_else(has_value, excess, inf)))

    @cached_property
    def row_widths(self) -> Indices:
        """How many variables each row holds, counted only until the row is known to be long."""
        with PauseGC():
            held = self.tape.variables_beneath(most=64)
        return np.array([len(held[position]) for position in self.row_positions], dtype=np.intp)


def _record_row(tape: Tape, constraint: ConstraintData) -> tuple[int, ...]:
    """The positions of a constraint's body, lower limit and upper limit."""
    formula: Expr = getattr(constraint, "_expr", None)
    if formula.__class__ is EqualityExpression:  # most rows of a plant, for which Pyomo would first build a difference
        left, right = formula.args
        if is_potentially_variable(left) and is_potentially_variable(right):
            zero = tape.record(0)
            return tape.record_difference(left, right), zero, zero
    return tuple(map(tape.record, _parts(constraint)))


def _parts(constraint: ConstraintData) -> tuple[Expr, Expr, Expr]:
    """A constraint's body, lower limit and upper limit."""
    try:
        is_matrix_row = not hasattr(constraint, "_expr")
        parts = (constraint.lower, constraint.body, constraint.upper) if is_matrix_row else None
        low, body, high = parts or constraint.to_bounded_expression()
    except ValueError as error:
        raise variable_limits_error(constraint.name) from error
    return body, -inf if low is None else low, inf if high is None else high


def variable_limits_error(name: str) -> InputError:
    return InputError(f"The range {name} has a free variable as a limit. Write it as two inequalities.")


class Formulas:
    """Expressions that are evaluated often, recorded again whenever a named part of them is edited."""

    def __init__(self, expressions: Sequence[Expr]) -> None:
        self._expressions = list(expressions)
        self._graph = Graph((), self._expressions)

    def __call__(self) -> Array:
        if not self._graph.tape.is_current():
            self._graph = Graph((), self._expressions)
        return self._graph.evaluate_outputs(self._graph.read_values())

    def compile(self) -> None:
        """For a caller who knows that many more calls are to come."""
        self._graph.evaluate_outputs.compiled()
