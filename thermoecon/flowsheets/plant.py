"""`Plant`: a flowsheet that knows its inputs, its results and what it is designed for."""

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite
from typing import Any

from pyomo.core import Constraint, Param

from thermoecon._messages import counted, listing, unknown_name, with_unit
from thermoecon.costing.analysis import analyse, check_options
from thermoecon.costing.coherence import check_design
from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import DesignPoint, DesignSpace, detached
from thermoecon.costing.goal import Goal
from thermoecon.costing.optimisation import optimise
from thermoecon.errors import InputError, NoOptimumError, SolveError
from thermoecon.flowsheets.declarations import Declared, quotient
from thermoecon.flowsheets.flowsheet import Flowsheet
from thermoecon.flowsheets.result import Result
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.contents import contents_of
from thermoecon.solvers_config.diagnosis import OutsideLimitsError
from thermoecon.solvers_config.graph import Formulas
from thermoecon.solvers_config.run import Outcome, Run
from thermoecon.solvers_config.solving import check_settings, load_outcome, solve, values_kept_on_error, write_duals


class Plant(Flowsheet):
    """A flowsheet of units. Assign units to it, `connect` them, and `solve`.

    To optimise it, get its coherence report or run it from the command line, also declare its design variables and
    what to minimise.

    Args:
        fluid: The fluid of every unit that names none.
        ambient_temperature, ambient_pressure: The dead state, in K and kPa.
        currency: The label of all money.
    """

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
        self._coordinates: dict[str, Any] = {}
        self._holds: dict[str, float | None] = {}
        self._goal: Goal | None = None
        self._goal_names: dict[str, str] = {}
        self._coherence_options = {"metric": "relative", "reference": "own"}

    # Declarations

    def add_input(self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float) -> None:
        """Name a fixed variable or a mutable parameter, for `set` and `--set`.

        `unit` is the one it is shown and given in. `limits` narrow its range: above, at_least, below, at_most.
        """
        declared = self._declare(name, variable, unit, description, limits, self._inputs)
        if not declared.is_settable:
            raise InputError(f"The input {name} is an expression. Pass a variable or a mutable Param.")
        self._inputs[name] = declared

    def add_design(self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float) -> None:
        """Name an input that the designer chooses. `optimize` searches its whole range."""
        check_design({name: variable}, {})
        self.add_input(name, variable, unit, description, **limits)
        self._design[name] = self._inputs[name]

    def add_result(self, name: str, expression: Any, unit: str | None = None, description: str = "", **limits: float) -> None:
        """Name a variable or an expression to report. `limits` give the values at which it may be held."""
        self._results[name] = self._declare(name, expression, unit, description, limits, self._results | self._design)

    def add_coordinate(self, name: str, expression: Any) -> None:
        """Add a standard coordinate of the coherence report. Give one for each design variable, or none."""
        self._coordinates[name] = expression
        self._forget()

    def minimize(self, cost: str, per: str | None = None, *, metric: str = "relative", reference: str = "own") -> None:
        """Make a result, or one result per unit of another, the objective. The options are those of `te.coherence`."""
        check_options(metric, reference)
        self._goal = Goal(self._result(cost).expression, None if per is None else self._result(per).expression)
        self._goal_names = {"cost": cost} if per is None else {"cost": cost, "product": per}
        self._coherence_options = {"metric": metric, "reference": reference}
        self._forget()

    def minimize_generation_cost(self, energy_unit: str = "MWh", **options: str) -> None:
        """Add the results generation_cost, production, investment and annual_cost, and minimise the first."""
        if self.component("economics") is None:
            raise InputError("The plant has no costs. First assign plant.economics = te.Economics(...).")
        economics, money = self.economics, self.currency
        if "generation_cost" not in self._results:
            self.add_result("production", self.net_power * economics.hours, f"{energy_unit}/yr", "Net electricity", above=0)
            self.add_result("investment", economics.investment, money, "Sum of the capital costs", above=0)
            self.add_result("annual_cost", economics.annual_cost, f"{money}/yr", "Capital, upkeep and fuel", above=0)
            cost = self._results["annual_cost"].expression / self._results["production"].expression
            measure = replace(self._results["annual_cost"].measure, text=f"{money}/{energy_unit}")
            declared = Declared("generation_cost", cost, measure, 1.0, Range.of(above=0), "Annual cost over production")
            self._results = {"generation_cost": declared} | self._results
        self.minimize("annual_cost", per="production", **options)

    # Running

    def set(self, **values: float | str) -> None:
        """Change inputs by name, or any fixed quantity by its path. Nothing changes unless all the values are good."""
        changes = [(entry := self._input(name), entry.checked(given)) for name, given in values.items()]
        for entry, number in changes:
            entry.assign(number)

    def hold(self, name: str, value: float | str | None = None) -> None:
        """Restrict a result or a design variable to a value, or to the one it has when optimising starts."""
        entry = self._result(name)
        holds = self._holds | {name: None if value is None else entry.checked(value)}
        if len(holds) >= len(self._design):
            raise InputError(
                f"There are too many holds: {listing(holds)} would leave no freedom to "
                f"{counted(len(self._design), 'design variable')}. Hold at most {max(len(self._design) - 1, 0)}."
            )
        self._holds = holds

    def release(self, *names: str) -> None:
        """Drop these holds, or all of them."""
        for name in names:
            if name not in self._holds:
                raise unknown_name("hold", name, self._holds)
        self._holds = {name: held for name, held in self._holds.items() if names and name not in names}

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

    def optimize(self, *, time_limit: float | None = None) -> Result:
        """Move the design variables to the best design under the holds. The result has its coherence report."""
        check_settings(None, run := Run(time_limit))
        self._require_goal()
        with values_kept_on_error(self._variables()):
            start = self.solve(time_limit=time_limit)
            held = self._held_values(start.results)
            try:
                best, outcome = optimise(self._point(held), run)
            except NoOptimumError as error:
                raise NoOptimumError(f"{error} {self._hold_advice()}") from None
            _, duals, bound_duals = load_outcome(best.case, outcome)
            self._vet()
            report = self._report(best, run, outcome)
        owned = ([pair for pair in pairs if pair[0].parent_block() is not None] for pairs in (duals, bound_duals))
        write_duals(self, next(owned), next(owned), best.case.sign)
        return replace(self._snapshot("optimal", start.inputs), held=held, coherence=report)

    def coherence(self, *, time_limit: float | None = None) -> CoherenceReport:
        """The coherence of the present design under the holds. The plant is solved first."""
        check_settings(None, run := Run(time_limit))
        self._require_goal()
        return self._report(self._point(self._held_values(self.solve(time_limit=time_limit).results)), run)

    def user_names(self) -> Iterator[tuple[Any, str]]:
        yield from ((entry.source, name) for name, entry in self._inputs.items() if entry.factor == 1)
        yield from super().user_names()

    # Internals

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

    def _check_product(self, results: dict[str, float], detail: str = "") -> None:
        if self._goal is None or not self._goal.divides_by_product:
            return
        name = self._goal_names["product"]
        if results[name] <= 0:
            cause = "consumes net power" if self.net_power.value < 0 else "makes no product"
            raise InputError(
                f"This design {cause} ({name} is {with_unit(results[name], self._result(name).unit)}), so it has no "
                f"generation cost. Change {listing(self._design or self._inputs, conjunction='or')}.{detail}"
            )

    def _snapshot(self, status: str, inputs: dict[str, float | str]) -> Result:
        entries = self._shown_inputs() | self._shown_results()
        units = {name: option.unit for name, (_, option) in self._options.items()}
        units |= {name: entry.unit for name, entry in entries.items()}
        return Result(self._title, status, inputs, self._evaluate(), units, notes=tuple(self._soundness().range_notes()))

    def _require_goal(self) -> None:
        if self._goal is None or not self._design:
            raise InputError(
                f"{self._title} does not say what to design for. Declare its design variables with add_design(), "
                "and its objective with minimize() or minimize_generation_cost()."
            )
        check_design({name: entry.source for name, entry in self._design.items()}, self._coordinates)

    def _held_values(self, results: dict[str, float]) -> dict[str, float]:
        return {name: results[name] if held is None else held for name, held in self._holds.items()}

    def _hold_advice(self) -> str:
        name = self._goal_names.get("product", "NAME")
        return f"Hold something that sets the plant's size: --hold {name}, or in Python plant.hold({name!r})."

    def _point(self, held: dict[str, float]) -> DesignPoint:
        """The present design in the space that these holds leave, compiled once for each choice of held names."""
        assert self._goal is not None
        contents = contents_of(self)
        spaces = self._remembered("spaces", dict)
        space, targets = spaces.get(tuple(held), (None, None))
        if space is None or not space.matches(contents):
            targets = {name: detached(Param(mutable=True, initialize=0.0)) for name in held}
            holds = {
                name: detached(Constraint(expr=self._result(name).expression == target, name=f"the hold on {name}"))
                for name, target in targets.items()
            }
            ranges = {name: entry.range.times(1 / entry.factor) for name, entry in self._design.items()}
            bounds = {name: (each.low, each.high) for name, each in ranges.items()}
            design = {name: entry.source for name, entry in self._design.items()}
            space = DesignSpace(contents, design, self._goal, holds, self._coordinates, bounds)
            spaces[tuple(held)] = space, targets
        for name, number in held.items():
            targets[name].set_value(number)
        return space.here()

    def _report(self, point: DesignPoint, run: Run, optimum: Outcome | None = None) -> CoherenceReport:
        """The report in the plant's own names and units."""
        options = self._coherence_options
        report = analyse(point, options["metric"], options["reference"], optimum=optimum, run=run)
        factors = [entry.factor for entry in self._design.values()]
        for column in ("value", "step", "optimum"):
            report.table[column] *= factors
        if not self._coordinates:
            report.standard["value"] *= factors
        cost, *product = (self._result(name).unit for name in self._goal_names.values())
        unit = quotient(cost, *product) if product else cost
        name = report.objective_name if product else self._goal_names["cost"]
        units = {each: entry.unit for each, entry in self._shown_results().items()} | {name: unit, "marginal_cost": unit}
        notes = [f"{note} {self._hold_advice()}" if "no finite optimum" in note else note for note in report.notes]
        return replace(report, objective_name=name, units=units, notes=tuple(notes))
