"""`Interface`: a flowsheet with named inputs and results."""

from collections.abc import Callable, Iterator, Mapping
from math import isfinite
from typing import Any

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError, SolveError
from thermoecon.flowsheets.declarations import Declared
from thermoecon.flowsheets.flowsheet import Flowsheet
from thermoecon.flowsheets.result import Result
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.graph import Formulas


class Interface(Flowsheet):
    """The part of a `Plant` that declares what it takes and gives, and reads those values."""

    def __init__(
        self,
        name: str,
        fluid: Fluid | None,
        ambient_temperature: float | str,
        ambient_pressure: float | str,
        currency: str,
        description: str,
    ) -> None:
        super().__init__(name, fluid, ambient_temperature, ambient_pressure, currency)
        self._title, self._description = name, description
        self._options: dict[str, Any] = {}
        """The arguments that the plant was built with, as (value, Option)."""
        self._inputs: dict[str, Declared] = {}
        self._design: dict[str, Declared] = {}
        self._results: dict[str, Declared] = {}
        self._computed: dict[str, tuple[str, str]] = {}
        self._computations: list[Callable[[Any], Mapping[str, float]]] = []
        self._off_rules: dict[str, Callable[[Mapping[str, Any]], bool]] = {}
        self._weights: dict[str, str] = {}

    def add_input(
        self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        """Name a fixed variable or a mutable parameter, for `set` and `--set`.

        `unit` is the one it is shown and given in. `limits` narrow its range: above, at_least, below, at_most.
        """
        declared = self._declare(name, variable, unit, description, limits, self._inputs)
        if not declared.is_settable:
            raise InputError(f"The input {name} is an expression. Pass a variable or a mutable Param.")
        self._inputs[name] = declared

    def add_result(
        self, name: str, expression: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        """Name a variable or an expression to report. `limits` give the values at which it may be held."""
        self._results[name] = self._declare(name, expression, unit, description, limits, self._result_names())

    def add_computed(self, compute: Callable[[Any], Mapping[str, float]], **labels: tuple[str, str]) -> None:
        """Report numbers that a function works out from the solved plant, each named with its (unit, description).

        The function leaves out those that have no value. They are no expressions, so they cannot be held or optimised.
        """
        for name in labels.keys() & self._result_names():
            raise _taken(name)
        self._computed |= labels
        self._computations.append(compute)

    def off_when(self, test: Callable[[Mapping[str, Any]], bool], reason: str = "the plant is off") -> None:
        """In a series, a row is an off hour, and is not solved, if `test` is true of its inputs by name."""
        self._off_rules[reason] = test

    def weight(self, result: str, *, by: str) -> None:
        """In a series, average a result (a unit cost) weighted by another (the production), and not by time."""
        for name in (result, by):
            if name not in self._result_labels():
                raise unknown_name("result", name, self._result_labels())
        self._weights[result] = by

    def user_names(self) -> Iterator[tuple[Any, str]]:
        yield from ((entry.source, name) for name, entry in self._inputs.items() if entry.factor == 1)
        yield from super().user_names()

    def _declare(
        self, name: str, source: Any, unit: str | None, description: str, limits: dict[str, float], taken: Any
    ) -> Declared:
        if name in taken:
            raise _taken(name)
        for word in limits.keys() - {"above", "at_least", "below", "at_most"}:
            raise unknown_name("limit", word, ("above", "at_least", "below", "at_most"))
        self._forget()
        return Declared.of(name, source, unit, description, self.currency, Range.of(**limits))

    def _result_names(self) -> set[str]:
        return {*self._results, *self._design, *self._computed}

    def _is_given(self, variable: Any) -> bool:
        return bool(variable.fixed)

    def _given_value(self, entry: Declared) -> float:
        return entry.value

    def _shown_inputs(self) -> dict[str, Declared]:
        """The declared inputs or, for a plant that declares none, everything that is fixed."""
        return self._inputs or self._fixed_by_path()

    def _fixed_by_path(self) -> dict[str, Declared]:
        def declare_all() -> list[Declared]:
            prefix = "" if self.parent_block() is None else f"{self.name}."
            return [
                Declared.of(each.label.removeprefix(prefix), each, None, "", self.currency, Range())
                for each in self._quantities()
            ]

        return {entry.name: entry for entry in self._remembered("paths", declare_all) if self._is_given(entry.source)}

    def _shown_results(self) -> dict[str, Declared]:
        def collect() -> dict[str, Declared]:
            basics = {"net_power": self.net_power, "heat_input": self.heat_input}
            defaults = (Declared.of(name, each, "kW", "", self.currency, Range()) for name, each in basics.items())
            return self._design | (self._results or {entry.name: entry for entry in defaults})

        return self._remembered("results", collect)

    def _result_labels(self) -> dict[str, tuple[str, str]]:
        """The unit and the description of every result that a run can give."""
        return {name: (entry.unit, entry.description) for name, entry in self._shown_results().items()} | self._computed

    def _input(self, name: str) -> Declared:
        entry = self._inputs.get(name) or self._fixed_by_path().get(name)
        if entry is not None:
            return entry
        if name in self._options:
            raise InputError(f"{name} shapes the plant, so it cannot change now. Build the plant again with it.")
        if name in self._computed:
            raise InputError(f"{name} is a result, not an input.")
        if name in self._shown_results():
            raise InputError(f"{name} is a result, not an input. Hold it at a value and optimise instead.")
        known = self._fixed_by_path() if "." in name else self._shown_inputs()
        raise unknown_name("input", name, [*self._options, *known])

    def _result(self, name: str) -> Declared:
        results = self._shown_results()
        if name in self._computed:
            raise InputError(f"{name} is worked out after each solve, so it can be neither held nor optimised.")
        if name not in results:
            raise unknown_name("result or design variable", name, results)
        return results[name]

    def _input_values(self) -> dict[str, float | str]:
        built_with = {name: value for name, (value, _) in self._options.items()}
        return built_with | {name: self._given_value(entry) for name, entry in self._shown_inputs().items()}

    def _evaluate(self) -> dict[str, float]:
        results = self._shown_results()
        formulas = self._remembered("formulas", lambda: Formulas([entry.expression for entry in results.values()]))
        design = {name: self._given_value(entry) for name, entry in self._design.items()}
        return dict(zip(results, formulas().tolist(), strict=True)) | design

    def _vet(self) -> None:
        results = self._evaluate()
        self._check_product(results)
        super()._vet()
        for name, number in results.items():
            if not isfinite(number):
                message = f"The result {name} is {number}. Check its formula, and the cost laws, at these inputs."
                raise SolveError(message, "invalid_number")

    def _snapshot(self, status: str, inputs: dict[str, float | str]) -> Result:
        results = self._evaluate()
        for compute in self._computations:
            for name, number in compute(self).items():
                if name not in self._computed:
                    raise unknown_name("computed result", name, self._computed)
                results[name] = float(number)
        units = {name: option.unit for name, (_, option) in self._options.items()}
        units |= {name: entry.unit for name, entry in self._shown_inputs().items()}
        units |= {name: unit for name, (unit, _) in self._result_labels().items()}
        return Result(self._title, status, inputs, results, units, notes=tuple(self._soundness().range_notes()))

    def _check_product(self, results: dict[str, float], detail: str = "") -> None:
        """Refuse results that make the objective meaningless. There is no objective yet at this level."""


def _taken(name: str) -> InputError:
    return InputError(f"The name {name!r} is already declared. Choose another.")
