"""`NamedValues`: what a plant takes and gives by name, with units and ranges."""

from collections.abc import Callable, Collection, Iterator, Mapping
from math import isfinite
from typing import Any

from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.expr.relational_expr import RelationalExpression

from thermoecon._messages import unknown_name, with_unit
from thermoecon._types import Expr
from thermoecon.errors import InputError, SolveError
from thermoecon.plant.declarations import Declared, already_declared
from thermoecon.plant.formula import parse_formula
from thermoecon.plant.operation.state import Operation
from thermoecon.plant.options import Option
from thermoecon.plant.wiring.wiring import Wiring
from thermoecon.plant.year.table.choosing import OwnYear
from thermoecon.solvers_config.compiling.graph import Formulas
from thermoecon.solvers_config.compiling.memory import Memory

Label = tuple[str, str]
"""A unit and a description."""
Computation = Callable[[BlockData], Mapping[str, float]]
_LIMITS = ("above", "at_least", "below", "at_most")


class NamedValues:
    def __init__(
        self, block: BlockData, memory: Memory, wiring: Wiring, operation: Operation, title: str, description: str
    ) -> None:
        self._block, self._memory, self._wiring, self._operation = block, memory, wiring, operation
        self.title, self.description = title, description
        self.options: dict[str, tuple[Any, Option]] = {}
        """The arguments that the plant was built with."""
        self.inputs: dict[str, Declared] = {}
        self.as_declared: dict[str, float] = {}
        """The value that each input was declared with, at which the plant presumably works."""
        self.design: dict[str, Declared] = {}
        """The inputs that the designer chooses. They are results too."""
        self.results: dict[str, Declared] = {}
        self.objective: Callable[[], Declared] | None = None
        """Gives the objective, which leads the results, once the plant has one."""
        self.off_rules: dict[str, Callable[[Mapping[str, Any]], bool]] = {}
        self.weights: dict[str, str] = {}
        self.year: OwnYear | None = None
        self._computed: dict[str, Label] = {}
        self._computations: list[Computation] = []
        self._requirements: list[tuple[RelationalExpression, str]] = []

    # Declaring

    def add_input(
        self, name: str, variable: Expr, unit: str | None, description: str, limits: Mapping[str, float | str]
    ) -> Declared:
        entry = self._declare(name, variable, unit, description, limits, self.inputs)
        if not entry.is_settable:
            raise InputError(f"The input {name} is an expression. Pass a variable or a mutable Param.")
        self.inputs[name] = entry
        if variable.value is not None:
            self.as_declared[name] = entry.value
        return entry

    def add_result(
        self, name: str, expression: Expr, unit: str | None, description: str, limits: Mapping[str, float | str]
    ) -> None:
        self.results[name] = self._declare(name, expression, unit, description, limits, self._result_names())

    def add_computed(self, compute: Computation, labels: Mapping[str, Label]) -> None:
        for name in labels.keys() & self._result_names():
            raise already_declared(name)
        self._computed |= labels
        self._computations.append(compute)
        self._memory.forget()

    def require(self, relation: RelationalExpression, message: str) -> None:
        if not isinstance(relation, RelationalExpression):
            raise InputError(f"require() got {relation!r}. Pass inequalities between the plant's variables.")
        self._requirements.append((relation, message))

    def _declare(
        self,
        name: str,
        source: Expr,
        unit: str | None,
        description: str,
        limits: Mapping[str, float | str],
        taken: Collection[str],
    ) -> Declared:
        if name in taken:
            raise already_declared(name)
        for word in limits.keys() - _LIMITS:
            raise unknown_name("limit", word, _LIMITS)
        self._memory.forget()
        return Declared.of(name, source, unit, description, self._block.currency).within(limits)

    def _result_names(self) -> set[str]:
        return {*self.results, *self.design, *self._computed}

    # Looking up

    def shown_inputs(self) -> dict[str, Declared]:
        """The declared inputs or, for a plant that declares none, everything that is fixed."""
        return self.inputs or self.fixed_by_path()

    def fixed_by_path(self) -> dict[str, Declared]:
        def declare_all() -> list[Declared]:
            block = self._block
            prefix = "" if block.parent_block() is None else f"{block.name}."
            return [
                Declared.of(each.label.removeprefix(prefix), each, None, "", block.currency)
                for each in self._wiring.quantities()
            ]

        entries = self._memory.recall("paths", declare_all)
        return {entry.name: entry for entry in entries if self._operation.is_given(entry.source)}

    def plain_results(self) -> dict[str, Declared]:
        """The design variables and the declared results, or two basic ones for a plant that declares none."""

        def collect() -> dict[str, Declared]:
            block = self._block
            basics = {"net_power": block.net_power, "heat_input": block.heat_input}
            defaults = (Declared.of(name, each, "kW", "", block.currency) for name, each in basics.items())
            return self.design | (self.results or {entry.name: entry for entry in defaults})

        return self._memory.recall("results", collect)

    def shown_results(self) -> dict[str, Declared]:
        """The plain results with the objective."""

        def collect() -> dict[str, Declared]:
            plain = self.plain_results()
            if self.objective is None or (objective := self.objective()).name in plain:
                return plain
            return self.design | {objective.name: objective} | plain

        return self._memory.recall("with objective", collect)

    def labels(self) -> dict[str, Label]:
        """Of the results of a simulation."""
        return {name: (entry.unit, entry.description) for name, entry in self.shown_results().items()} | self._computed

    def input(self, name: str) -> Declared:
        entry = self.inputs.get(name) or self.fixed_by_path().get(name)
        if entry is not None:
            return entry
        if name in self.options:
            raise InputError(f"{name} shapes the plant, so it cannot change now. Build the plant again with it.")
        if name in self._computed:
            raise InputError(f"{name} is a result, not an input.")
        if name in self.shown_results():
            raise InputError(f"{name} is a result, not an input. Hold it at a value and optimise instead.")
        known = self.fixed_by_path() if "." in name else self.shown_inputs()
        raise unknown_name("input", name, [*self.options, *known])

    def result(self, name: str) -> Declared:
        results = self.shown_results()
        if name in self._computed:
            raise InputError(f"{name} is worked out after each solve, so it can be neither held nor optimised.")
        if name not in results and name in self.inputs:
            raise InputError(f"{name} is an input. To hold, price or optimise it, name it with add_result() too.")
        if name not in results:
            raise unknown_name("result or design variable", name, results)
        return results[name]

    def is_given_input(self, name: str) -> bool:
        """An input that optimising never changes."""
        return name in self.inputs and name not in self.design

    def formula(self, label: str, text: str) -> Expr:
        """A user's text, in the names of the inputs and results, as an expression."""
        known = self.shown_inputs() | self.plain_results()

        def meaning(name: str) -> Expr:
            if name not in known:
                raise InputError(f"{label} is {text!r}. {unknown_name('input or result', name, known)}")
            return known[name].expression

        return parse_formula(label, text, meaning)

    def user_names(self) -> Iterator[tuple[Expr, str]]:
        return ((entry.source, name) for name, entry in self.inputs.items() if entry.factor == 1)

    # Reading and checking

    def input_values(self) -> dict[str, float | str]:
        built_with = {name: given for name, (given, _) in self.options.items()}
        return built_with | {name: self._operation.given_value(entry) for name, entry in self.shown_inputs().items()}

    def formulas(self) -> Formulas:
        return self._memory.recall(
            "formulas", lambda: Formulas([each.expression for each in self.shown_results().values()])
        )

    def evaluate(self) -> dict[str, float]:
        results = self.shown_results()
        numbers = dict(zip(results, self.formulas()().tolist(), strict=True))
        if self._operation.frozen is not None:  # a design variable may float
            numbers |= {name: self._operation.given_value(entry) for name, entry in self.design.items()}
        return numbers

    def compute(self) -> dict[str, float]:
        """The results that the user's functions work out."""
        results = {}
        for compute in self._computations:
            for name, number in compute(self._block).items():
                if name not in self._computed:
                    raise unknown_name("computed result", name, self._computed)
                results[name] = float(number)
        return results

    def check_requirements(self, *, solved: bool) -> None:
        """Before a solve, only those between given values can be checked."""
        for relation, message in self._requirements:
            if (solved or relation.is_fixed()) and not value(relation):
                for name, entry in self.shown_inputs().items():
                    message = message.replace(f"{{{name}}}", with_unit(entry.value, entry.unit, 7))
                raise InputError(message)


def require_finite(results: Mapping[str, float]) -> None:
    for name, number in results.items():
        if not isfinite(number):
            message = f"The result {name} is {number}. Check its formula, and the cost laws, at these inputs."
            raise SolveError(message, "invalid_number")
