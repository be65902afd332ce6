"""`Plant`: a simulation that knows what it is designed for."""

from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Param

from thermoecon._messages import counted, listing, unknown_name, with_unit
from thermoecon.costing.analysis import analyse, check_options
from thermoecon.costing.coherence import check_design
from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import DesignPoint, DesignSpace, detached
from thermoecon.costing.goal import Goal
from thermoecon.costing.optimisation import optimise
from thermoecon.errors import InputError, NoOptimumError
from thermoecon.flowsheets.declarations import Declared, quotient
from thermoecon.flowsheets.details import details_of
from thermoecon.flowsheets.result import Result
from thermoecon.flowsheets.simulation import Simulation
from thermoecon.properties.fluid import Fluid
from thermoecon.properties.measures import Range
from thermoecon.solvers_config.contents import contents_of
from thermoecon.solvers_config.run import Outcome, Run
from thermoecon.solvers_config.solving import check_settings, load_outcome, values_kept_on_error, write_duals


class Plant(Simulation):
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
        super().__init__(
            name,
            fluid=fluid,
            ambient_temperature=ambient_temperature,
            ambient_pressure=ambient_pressure,
            currency=currency,
            description=description,
        )
        self._coordinates: dict[str, Any] = {}
        self._holds: dict[str, float | None] = {}
        self._goal: Goal | None = None
        self._goal_names: dict[str, str] = {}
        self._coherence_options = {"metric": "relative", "reference": "own"}

    def add_design(
        self, name: str, variable: Any, unit: str | None = None, description: str = "", **limits: float
    ) -> None:
        """Name an input that the designer chooses. `optimize` searches its whole range."""
        check_design({name: variable}, {})
        self.add_input(name, variable, unit, description, **limits)
        self._design[name] = self._inputs[name]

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
            self.add_result(
                "production", self.net_power * economics.hours, f"{energy_unit}/yr", "Net electricity", above=0
            )
            self.add_result("investment", economics.investment, money, "Sum of the capital costs", above=0)
            self.add_result("annual_cost", economics.annual_cost, f"{money}/yr", "Capital, upkeep and fuel", above=0)
            cost = self._results["annual_cost"].expression / self._results["production"].expression
            measure = replace(self._results["annual_cost"].measure, text=f"{money}/{energy_unit}")
            declared = Declared("generation_cost", cost, measure, 1.0, Range.of(above=0), "Annual cost over production")
            self._results = {"generation_cost": declared} | self._results
        self.minimize("annual_cost", per="production", **options)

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

    def analyze(self, *, optimize: bool = False, time_limit: float | None = None) -> Result:
        """Solve or optimise, and add everything that a report shows. This is what `thermoecon run` does."""
        result = self.optimize(time_limit=time_limit) if optimize else self.solve(time_limit=time_limit)
        if not optimize and (self._holds or (self._goal is not None and self._design)):
            held = self._held_values(result.results)
            result = replace(result, held=held, coherence=self.coherence(time_limit=time_limit))
        return replace(result, details=details_of(self))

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
        spaces: dict[tuple[str, ...], Any] = self._remembered("spaces", dict)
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
        units = {each: entry.unit for each, entry in self._shown_results().items()} | {
            name: unit,
            "marginal_cost": unit,
        }
        notes = [f"{note} {self._hold_advice()}" if "no finite optimum" in note else note for note in report.notes]
        return replace(report, objective_name=name, units=units, notes=tuple(notes))
