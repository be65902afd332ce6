"""`Simulation`: a flowsheet that is run through named inputs and results."""

from collections.abc import Iterator
from math import isfinite
from typing import Any

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError, SolveError
from thermoecon.flowsheets.declarations import Declared
from thermoecon.flowsheets.flowsheet import Flowsheet
from thermoecon.flowsheets.result import Result
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.diagnosis import OutsideLimitsError
from thermoecon.solvers_config.graph import Formulas
from thermoecon.solvers_config.solving import solve, values_kept_on_error


class Simulation(Flowsheet):
    """The part of a `Plant` that sets inputs, solves and reads results."""

    def __init__(
        self,
        name: str = "plant",
        *,
        fluid: Fluid | None = None,
        ambient_temperature: float | str = 298.15,
        ambient_pressure: float | str = 101.325,
        currency: str = "$",
        description: str = "",
    ) -> None:
        super().__init__(name, fluid, ambient_temperature, ambient_pressure, currency)
        self._title, self._description = name, description
        self._options: dict[str, Any] = {}
        """The arguments that the plant was built with, as (value, Option)."""
        self._inputs: dict[str, Declared] = {}
        self._design: dict[str, Declared] = {}
        self._results: dict[str, Declared] = {}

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
        self._results[name] = self._declare(name, expression, unit, description, limits, self._results | self._design)

    def set(self, **values: float | str) -> None:
        """Change inputs by name, or any fixed quantity by its path. Nothing changes unless all the values are good."""
        changes = [(entry := self._input(name), entry.checked(given)) for name, given in values.items()]
        for entry, number in changes:
            entry.assign(number)

    def solve(self, solver: str | None = None, **options: Any) -> Result:
        """Solve the plant as specified. The arguments are those of `te.solve`."""
        try:
            status = self._solve(solver, options)
        except OutsideLimitsError as error:
            with values_kept_on_error(self._variables()):
                error.root.load(error.root.start)
                self._check_product(self._evaluate(), f" {error}")
                raise
        return self._snapshot(status, self._input_values())

    def user_names(self) -> Iterator[tuple[Any, str]]:
        yield from ((entry.source, name) for name, entry in self._inputs.items() if entry.factor == 1)
        yield from super().user_names()

    def _declare(
        self, name: str, source: Any, unit: str | None, description: str, limits: dict[str, float], taken: Any
    ) -> Declared:
        if name in taken:
            raise InputError(f"The name {name!r} is already declared. Choose another.")
        for word in limits.keys() - {"above", "at_least", "below", "at_most"}:
            raise unknown_name("limit", word, ("above", "at_least", "below", "at_most"))
        self._forget()
        return Declared.of(name, source, unit, description, self.currency, Range.of(**limits))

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

        return {entry.name: entry for entry in self._remembered("paths", declare_all) if entry.source.fixed}

    def _shown_results(self) -> dict[str, Declared]:
        def collect() -> dict[str, Declared]:
            basics = {"net_power": self.net_power, "heat_input": self.heat_input}
            defaults = (Declared.of(name, each, "kW", "", self.currency, Range()) for name, each in basics.items())
            return self._design | (self._results or {entry.name: entry for entry in defaults})

        return self._remembered("results", collect)

    def _result_labels(self) -> dict[str, tuple[str, str]]:
        """The unit and the description of every result that a run can give."""
        return {name: (entry.unit, entry.description) for name, entry in self._shown_results().items()}

    def _input(self, name: str) -> Declared:
        entry = self._inputs.get(name) or self._fixed_by_path().get(name)
        if entry is not None:
            return entry
        if name in self._options:
            raise InputError(f"{name} shapes the plant, so it cannot change now. Build the plant again with it.")
        if name in self._shown_results():
            raise InputError(f"{name} is a result, not an input. Hold it at a value and optimise instead.")
        known = self._fixed_by_path() if "." in name else self._shown_inputs()
        raise unknown_name("input", name, [*self._options, *known])

    def _result(self, name: str) -> Declared:
        results = self._shown_results()
        if name not in results:
            raise unknown_name("result or design variable", name, results)
        return results[name]

    def _input_values(self) -> dict[str, float | str]:
        built_with = {name: value for name, (value, _) in self._options.items()}
        return built_with | {name: entry.value for name, entry in self._shown_inputs().items()}

    def _evaluate(self) -> dict[str, float]:
        results = self._shown_results()
        formulas = self._remembered("formulas", lambda: Formulas([entry.expression for entry in results.values()]))
        return dict(zip(results, formulas().tolist(), strict=True))

    def _solve(self, solver: str | None, options: dict[str, Any]) -> str:
        """Solve from the last solution and, if that is too far off, from fresh starting values."""
        was_warm = self._is_warm
        try:
            return solve(self, solver, **options).status
        except SolveError as error:
            if not was_warm or error.status in ("time_limit", "underspecified", "overspecified"):
                raise
        self._is_warm = False
        try:
            return solve(self, solver, **options).status
        finally:
            self._is_warm = True

    def _vet(self) -> None:
        results = self._evaluate()
        self._check_product(results)
        super()._vet()
        for name, number in results.items():
            if not isfinite(number):
                message = f"The result {name} is {number}. Check its formula, and the cost laws, at these inputs."
                raise SolveError(message, "invalid_number")

    def _snapshot(self, status: str, inputs: dict[str, float | str]) -> Result:
        entries = self._shown_inputs() | self._shown_results()
        units = {name: option.unit for name, (_, option) in self._options.items()}
        units |= {name: entry.unit for name, entry in entries.items()}
        return Result(
            self._title, status, inputs, self._evaluate(), units, notes=tuple(self._soundness().range_notes())
        )

    def _check_product(self, results: dict[str, float], detail: str = "") -> None:
        """Refuse results that make the objective meaningless. There is no objective yet at this level."""
