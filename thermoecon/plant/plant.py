"""`Plant`: an IDAES flowsheet, and the front through which users reach its parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from itertools import chain
from typing import Any

import pandas as pd
from pyomo.core import Block, Constraint, Expression, Suffix
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression

from thermoecon._idaes import FlowsheetBlock, FlowsheetBlockData
from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.economics import Economics
from thermoecon.costing.optimisation.sensitivity import Sensitivity
from thermoecon.costing.optimisation.statement import check_design
from thermoecon.errors import InputError, SolveError
from thermoecon.plant import analyses, tables
from thermoecon.plant.design.objective import Price
from thermoecon.plant.design.problem import Relation, StartRule
from thermoecon.plant.operation.freezing import Releasable
from thermoecon.plant.operation.simulation import supervised
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Result
from thermoecon.plant.wiring.connections import Connectable
from thermoecon.plant.wiring.starting import guess_all
from thermoecon.plant.year.table.choosing import OwnYear, Reading, Source, over_table
from thermoecon.properties.fluid import KILOWATT, Fluid
from thermoecon.properties.quantity import Quantity, taken_over
from thermoecon.solvers_config.solving import unmet_equation
from thermoecon.unit_models.idaes_methods import streams_in_columns
from thermoecon.unit_models.unit import Unit


class Plant(FlowsheetBlockData, FlowsheetBlock):
    """A flowsheet of units. Assign units to it, `connect` them, and `solve`.

    To optimise it, get its coherence report or run it from the command line, also declare its design variables and
    what to minimise or maximise.

    Args:
        fluid: The fluid of every unit that names none.
        ambient_temperature, ambient_pressure: The dead state, in K and kPa.
        currency: The label of all money.
    """

    __process_block__ = "scalar"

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
        FlowsheetBlockData.__init__(self, component=self)
        self._parts = Parts.of(self, name, description)
        self.units = self._parts.wiring.units
        Block.__init__(self, concrete=True, name=name)
        self._pb_configured = True
        self.config = self.CONFIG({"dynamic": False})
        FlowsheetBlockData.build(self)
        self.fluid, self.currency = fluid, currency
        self.ambient_temperature = Quantity("K", "Temperature of the dead state", at_least=150, at_most=400)
        self.ambient_pressure = Quantity("kPa", "Pressure of the dead state", above=0)
        self.ambient_temperature.fix(ambient_temperature)
        self.ambient_pressure.fix(ambient_pressure)
        self.net_power = Quantity("kW", "Power produced less power consumed", start=0.0)
        self.power_balance = Constraint(expr=self.net_power == 0 * KILOWATT)
        self.heat_input = Expression(expr=0 * KILOWATT, doc="Heat from outside, plus the heating value of fuels")

    # Building

    def add_component(self, name: str, val: Component) -> None:
        if hasattr(type(self), name) or name == "units":
            raise InputError(f"A plant already uses the name {name!r}. Call the {type(val).__name__} something else.")
        if isinstance(val, Economics) != (name == "economics"):
            raise InputError("A plant's economic frame is an Economics, assigned to plant.economics.")
        super().add_component(name, val)
        if isinstance(val, Unit):
            try:
                val.assemble()
            except BaseException:
                super().del_component(val)
                raise
            self.units.append(val)
        if isinstance(val, Unit | Economics):
            self._parts.wiring.restate_sums()
        elif val.ctype is not Suffix:
            self._parts.memory.forget()

    def del_component(self, name_or_object: str | Component) -> None:
        component = self.component(name_or_object)
        if isinstance(component, Unit):
            self._parts.wiring.remove(component)
        super().del_component(name_or_object)
        self._parts.wiring.restate_sums() if isinstance(component, Unit) else self._parts.memory.forget()

    def connect(self, *chain: Connectable) -> None:
        """Join each item to the next, in the direction of the flow. Repeat the first at the end to close a loop.

        An item is a unit, one stream of a unit (`exchanger.hot`) or a port (`splitter.outlet_2`, `turbine.shaft`).
        """
        self._parts.wiring.connect(chain)

    # Inputs and results

    def add_input(
        self, name: str, variable: Expr, unit: str | None = None, description: str = "", **limits: float | str
    ) -> None:
        """Name a fixed variable or a mutable parameter, for `set` and `--set`.

        `unit` is the one it is shown and given in. `limits` narrow its range: above, at_least, below, at_most.
        """
        self._parts.values.add_input(name, taken_over(variable), unit, description, limits)

    def add_result(
        self, name: str, expression: Expr, unit: str | None = None, description: str = "", **limits: float | str
    ) -> None:
        """Name a variable or an expression to report. `limits` give the values at which it may be held."""
        self._parts.values.add_result(name, expression, unit, description, limits)

    def add_computed(self, compute: Callable[["Plant"], Mapping[str, float]], **labels: tuple[str, str]) -> None:
        """Report numbers that a function works out from the solved plant, each named with its (unit, description).

        The function leaves out those that have no value. They are no expressions, so they cannot be held or optimised.
        """
        self._parts.values.add_computed(compute, labels)

    def require(self, *relations: InequalityExpression, message: str) -> None:
        """Refuse, as bad input, any solve in which an inequality fails. `{name}` in the message shows an input."""
        for relation in relations:
            self._parts.values.require(relation, message)

    def set(self, **values: float | str) -> None:
        """Change inputs by name, or any fixed quantity by its path. `<result>_price` does what `sell` does.

        No input changes unless all their values are good.
        """
        parts = self._parts
        priced, numbers = {}, []
        for name, given in values.items():
            if product := parts.design.objective.product_priced_by(name):
                priced[name] = product
            else:
                entry = parts.values.input(name)
                numbers.append((entry, entry.checked(given)))
        for entry, number in numbers:
            parts.operation.assign(entry, number)
        for name, product in priced.items():
            self.sell(product, values[name])
        parts.design.chosen |= values.keys() & parts.values.design.keys()

    # Operation

    def add_operating(
        self, name: str, variable: VarData, unit: str | None = None, description: str = "", **limits: float | str
    ) -> None:
        """Name a fixed variable as a condition under which the plant runs as built, with its sizes frozen.

        Its present value is the design's, which becomes the input `design_<name>` unless it already has a name.
        """
        operation, values = self._parts.operation, self._parts.values
        if not isinstance(variable, VarData) or not operation.is_given(taken_over(variable)):
            raise InputError(f"The operating input {name} must be a fixed variable. Fix it at its design value first.")
        operation.thaw()
        is_named = any(entry.source is variable for entry in values.inputs.values())
        operation.conditions[name] = values.add_input(name, variable, unit, description, limits)
        if not is_named:
            values.add_input(f"design_{name}", variable, unit, f"The {name} that the plant is sized for", limits)

    def off_design(
        self,
        *,
        free: Iterable[Releasable] = (),
        fix: Iterable[VarData] = (),
        margins: Iterable[tuple[VarData, Expr]] = (),
    ) -> None:
        """Add to what the units themselves freeze and release when the plant runs as built.

        Args:
            free: Variables and constraints that hold at design only. A unit listed here is not frozen.
            fix: Variables that stay at their design values, whether they were given or solved for.
            margins: Pairs of a size and how many times its design value is built, a number or an expression.
        """
        self._parts.operation.thaw()
        self._parts.operation.rules.add(self, free, fix, margins)

    def add_limit(self, limit: InequalityExpression | VarData, meaning: str) -> None:
        """Say what it means when an inequality, which is added, or a variable's bound leaves no operating point."""
        self._parts.operation.add_limit(limit, meaning)

    def off_when(self, test: Callable[[Mapping[str, Any]], bool], reason: str = "the plant is off") -> None:
        """In a series, a row is an off hour, and is not solved, if `test` is true of its inputs by name."""
        self._parts.values.off_rules[reason] = test

    def set_year(self, table: Source | Callable[[], Source], name: str = "") -> None:
        """Give `optimize`, `coherence` and `analyze` a table, or a function that makes one, for when they get none."""
        self._parts.values.year = OwnYear(table, name)

    def weight(self, result: str, *, by: str) -> None:
        """In a series, average a result (a unit cost) weighted by another (the production), and not by time."""
        known = self._parts.design.result_labels()
        for name in (result, by):
            if name not in known:
                raise unknown_name("result", name, known)
        self._parts.values.weights[result] = by

    # The design problem

    def add_design(
        self, name: str, variable: VarData, unit: str | None = None, description: str = "", **limits: float | str
    ) -> None:
        """Name an input that the designer chooses. `optimize` searches its whole range."""
        check_design({name: taken_over(variable)}, {})
        self._parts.values.design[name] = self._parts.values.add_input(name, variable, unit, description, limits)

    def design_itself(self, start: StartRule | None = None) -> None:
        """Make `solve` keep the design variables that were `set`, and optimise the others. `optimize` frees them all.

        `start(free, inputs)` may return starting values for those named in `free`, given all inputs by name.
        """
        self._parts.design.designs_itself, self._parts.design.start_rule = True, start

    def minimize(self, cost: str, per: str | None = None, *, name: str = "", **options: str) -> None:
        """Make a result, or one result per unit of another, the objective.

        `name` is that of the quotient among the results. `metric` and `reference` are those of `te.coherence`.
        """
        self._parts.design.objective.aim_at("cost" if per is None else "generation_cost", cost, per, name, options)

    def maximize(
        self, product: str, per: str | None = None, *, cost: str | None = None, name: str = "", **options: str
    ) -> None:
        """Like `minimize`. Without `per`, a `cost` is not part of the objective, but gives the marginal costs."""
        if per is not None and cost is not None:
            raise InputError(f"maximize() got both per={per!r} and cost={cost!r}. What it is per is the cost.")
        kind = "product" if per is None else "product_per_cost"
        self._parts.design.objective.aim_at(kind, per or cost, product, name, options)

    def minimize_generation_cost(self, energy_unit: str = "MWh", **options: str) -> None:
        """Add the results generation_cost, production, investment and annual_cost, and minimise the first."""
        self._parts.design.objective.add_generation_results(energy_unit)
        self.minimize("annual_cost", per="production", **options)

    def sell(self, product: str, price: "Price | Plant") -> None:
        """Give a result a selling price, in the cost's unit over its own.

        With a price on the objective's product (or, if it has none, on any), the cash flow is maximised. The revenue
        of any other is taken off the cost. A number, or a text such as "40 $/MWh", becomes the input
        `<product>_price`. A demand curve is a formula such as "2 - 0.05 * production", a function of the amount, or
        a Pyomo expression. A single-product `Plant` stands for its generation cost, which leaves the incremental
        cost of this plant's other product.
        """
        amount = self._parts.design.objective.saleable(product)
        if isinstance(price, Plant):
            other = price._parts.design.objective
            unit = other.generation_cost_unit()
            price = f"{price.solve()[other.declared().name]!r} {unit}"
        self._parts.design.objective.sell(amount, price)

    def set_uncertainty(
        self,
        deviations: Mapping[str, float | str] | None = None,
        *,
        sigma: Expr | str | None = None,
        confidence: float | str = 0.95,
    ) -> None:
        """Judge designs by the objective that is met at a confidence level. With no arguments, stop doing so.

        Args:
            deviations: The standard deviation of each uncertain input, in its unit or as a share such as "5%".
            sigma: The objective's own standard deviation: a formula of the plant's names, or a Pyomo expression.
        """
        self._parts.design.objective.set_uncertainty(deviations or {}, sigma, confidence)

    def add_coordinate(self, name: str, expression: Expr) -> None:
        """Add a standard coordinate of the coherence report. Give one for each design variable, or none."""
        self._parts.design.coordinates[name] = expression
        self._parts.memory.forget()

    def add_restriction(self, name: str, relation: Relation, unit: str = "", *, limits: str | None = None) -> None:
        """Make optimising respect an equality, an inequality or a Constraint, and report its multiplier by this name.

        Args:
            unit: That of the relation's two sides, for reports.
            limits: A design variable that the relation keeps in range. Its own range is then not imposed as well,
                which would share the multiplier.
        """
        self._parts.design.add_restriction(name, relation, unit, limits)

    def add_demand(self, name: str) -> None:
        """Name a result that is always held when designing: at its present value, or at that of a `hold`.

        A price on it, or minimising the cost per unit of it, lets it vary.
        """
        self._parts.design.demands.append(self._parts.values.result(name).name)

    def size_by(self, flow: str | None = None, *, demand: str | None = None) -> None:
        """For the marginal costs of a fixed demand, name the flow that sets the plant's size, or the demand, or both.

        Each is a result, an input or a path such as "compressor.inlet.mass_flow". What is not named is chosen.
        """
        self._parts.design.size_by(flow, demand)

    def hold(self, name: str, value: float | str | None = None) -> None:
        """Restrict a result or a design variable to a value, or to the one it has when optimising starts."""
        self._parts.design.hold(name, value)

    def release(self, *names: str) -> None:
        """Drop these holds, or all of them."""
        self._parts.design.release(names)

    def add_marginal(self, name: str, of: str, per: str, unit: str | None = None, description: str = "") -> None:
        """Name d(result)/d(input or hold), with the design re-optimised. It is a result after optimising.

        For the objective this is a dual. If `per` is a result or a design variable, it needs a hold on that, and
        `analyze` then also gives the objective's slope at a design that is not the best, by projection.
        """
        self._parts.design.add_marginal(name, of, per, unit, description)

    def add_marginal_costs(self, cost: str, products: Mapping[str, tuple[str, str]]) -> None:
        """Make `optimize` and `analyze` give the cost of building for more of each product and as much of the others.

        `products` has, by the name of each new result, the product and an input that sizes the plant for it.
        """
        self._parts.design.add_joint_products(cost, products)

    def follow(self, *names: str) -> None:
        """Give every optimised result the sensitivity to these inputs and holds, or with "all" to every one."""
        self._parts.design.follow(names)

    # Solving and analysing

    def solve(self, solver: str | None = None, **options: Any) -> Result:
        """Solve the plant as specified. The arguments are those of `te.solve`."""
        return analyses.solve(self._parts, solver, options)

    def optimize(
        self,
        *,
        over: Source | None = None,
        table_options: Reading = None,
        periods: int | None = None,
        time_limit: float | None = None,
    ) -> Result:
        """Move the design variables to the best design under the holds. The result has its coherence report.

        Args:
            over: A table that stands for a year, as `te.series` takes it. Each row is the plant as built.
            table_options: What the table leaves ambiguous, such as {"decimal": "comma"}.
            periods: How many rows, or with a heat store days, represent a table that has more.
        """
        year = over_table(self._parts, over, table_options, periods)
        return year.optimize(time_limit) if year else analyses.optimize(self._parts, time_limit)

    def coherence(
        self,
        *,
        over: Source | None = None,
        table_options: Reading = None,
        periods: int | None = None,
        time_limit: float | None = None,
    ) -> CoherenceReport:
        """The coherence of the present design under the holds. The plant is solved first. See `optimize`."""
        year = over_table(self._parts, over, table_options, periods)
        return year.coherence(time_limit) if year else analyses.coherence(self._parts, time_limit)

    def sensitivity(self, *names: str, time_limit: float | None = None) -> Sensitivity:
        """Optimise, and say how the optimum moves with these inputs and holds, or with all that are not design."""
        return analyses.sensitivity(self._parts, names, time_limit)

    def analyze(
        self,
        *,
        optimize: bool = False,
        over: Source | None = None,
        table_options: Reading = None,
        periods: int | None = None,
        time_limit: float | None = None,
    ) -> Result:
        """Solve or optimise, and add everything that a report shows. This is what `thermoecon run` does."""
        if year := over_table(self._parts, over, table_options, periods):
            return (year.optimize if optimize else year.analyze)(time_limit, with_details=True)
        return analyses.analyze(self._parts, optimize, time_limit)

    def stream_table(self) -> pd.DataFrame:
        """Every material stream of the solved plant. `attrs["units"]` has the units."""
        self.require_solved()
        return tables.stream_table(self.units)

    def unit_table(self) -> pd.DataFrame:
        """Power produced, heat, the exergy account and the capital cost of every unit of the solved plant."""
        self.require_solved()
        return tables.unit_table(self.units, self.currency)

    def require_solved(self) -> None:
        """Refuse to go on if the values held are not a solution, as after an edit or a failed solve."""
        self._parts.operation.require_conditions_met()
        if equation := unmet_equation(self):
            raise InputError(f"The plant is not solved ({equation} does not hold). Call plant.solve() first.")

    # What IDAES's tools call

    def initialize(self, **_: Any) -> None:
        """Solve the plant or, if it is not fully specified, give it starting values. A solve does not need this."""
        try:
            self.solve()
        except SolveError as error:
            if error.status != "underspecified":
                raise
            self.guess()

    def _get_stream_table_contents(self, time_point: float = 0) -> pd.DataFrame | None:
        outlets = (port for unit in self.units for port in unit.ports if port.kind == "material" and not port.is_inlet)
        return streams_in_columns({port.name: port for port in outlets})

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, dict[str, Expr]]:
        return {"vars": {"net_power": self.net_power}, "exprs": {"heat_input": self.heat_input}}

    # What the solver and the units call

    def solving(self) -> AbstractContextManager[bool]:
        """Get ready for a solve and vet its answer; `te.solve` enters this. Yields whether equations changed."""
        return supervised(self._parts)

    def guess(self) -> None:
        """Give every variable that is not fixed a starting value."""
        guess_all(self.units)

    def prepare_edit(self) -> None:
        """Go back to the design point. Units and ports call this before a specification changes."""
        self._parts.operation.thaw()

    def user_names(self) -> Iterator[tuple[ComponentData, str]]:
        """What a user would specify, for the solver's messages."""
        parts = self._parts
        return chain(parts.operation.user_names(), parts.values.user_names(), parts.wiring.user_names())
