"""The two small problems of a year: the design point, and one row of the plant as built."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Param, Var
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import DivisionExpression

from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import detached
from thermoecon.costing.optimisation.goal import Goal, sale_terms
from thermoecon.costing.optimisation.statement import restriction
from thermoecon.errors import SolveError
from thermoecon.plant.declarations import Declared
from thermoecon.plant.parts import Parts
from thermoecon.plant.year.stacking import NOWHERE
from thermoecon.plant.year.storing.loops import DISCHARGE, Loops, store_of
from thermoecon.plant.year.table.rates import amount_of, weights_of
from thermoecon.solvers_config.compiling.contents import contents_of
from thermoecon.solvers_config.compiling.evaluator import Array, Indices
from thermoecon.solvers_config.compiling.graph import Formulas, Graph
from thermoecon.solvers_config.compiling.names import Names
from thermoecon.solvers_config.compiling.problem import Case, Problem
from thermoecon.solvers_config.dispatch import require_determined

_OVERLOAD = 1.1
"""What a unit's cost law may give in a row, over its price, before a note says so."""


class Quotient(NamedTuple):
    """A yearly figure is the mean of `top` over the mean of `bottom`."""

    top: Expr
    bottom: Expr


@contextmanager
def as_built(parts: Parts, entries: Mapping[str, Declared]) -> Iterator[None]:
    """Freeze the solved design, with these inputs among its operating conditions, and then put everything back."""
    operation, declared = parts.operation, parts.operation.conditions
    known = ComponentSet(entry.source for entry in declared.values())
    economics = parts.plant.component("economics")
    operation.conditions = declared | {
        name: entry
        for name, entry in entries.items()
        if entry.source.ctype is Var and entry.source not in known and entry.source.parent_block() is not economics
    }
    saved: list[tuple[Expr, float]] = []
    try:
        operation.freeze()
        parts.wiring.refresh()
        saved = [(each, each._value) for each in (*parts.wiring.variables(), *(e.source for e in entries.values()))]
        yield
    finally:
        for leaf, number in saved:
            leaf._value = number
        operation.thaw()
        operation.conditions = declared
        parts.wiring.refresh()


class RowModel:
    """The plant as built. Its last rows are the quantities whose means over the year the design problem needs."""

    def __init__(self, parts: Parts, entries: Mapping[str, Declared], held: list[str]) -> None:
        self._parts = parts
        was_free = ComponentSet(each for each in parts.wiring.variables() if not each.fixed)
        costs = [unit.capital_cost for unit in parts.wiring.units if unit.capital_cost.expr.is_potentially_variable()]
        self.capital = [(cost, _stand_in(f"the {cost.name}", fixed=True)) for cost in costs]
        excesses = _excesses(parts, self.capital)
        self.cautions = list(excesses)
        """What a row goes beyond if each of the graph's last outputs is above zero."""
        with as_built(parts, entries), self._capital_stood_in():
            store = store_of(parts)
            self.loops = store and Loops(parts, store, ComponentSet(each for each in was_free if each.fixed))
            conditions = sorted(parts.operation.conditions.items(), key=lambda each: each[0] not in entries)
            self.flows = {name: entry for name, entry in conditions if amount_of(entry.unit)}
            """The operating inputs that are rates, those with a column first."""
            self.products = self._products()
            self._compile(held, list(excesses.values()))
        self.constants = self.graph.read_values()
        self.constants[: len(self.is_state)] = np.nan_to_num(self.constants[: len(self.is_state)], nan=1.0)

    def place(self, leaf: Expr) -> int:
        return self.graph.index.get(id(leaf), NOWHERE)

    def _products(self) -> dict[str, Declared]:
        """What is made to be used or sold. If the design problem names nothing, the flows are the demands."""
        problem, values, loops = self._parts.design, self._parts.values, self.loops
        names = [problem.objective.main_product, *problem.objective.prices, *problem.demands]
        names += [product for product, _ in problem.joint_products.values()]
        products = {name: values.result(name) for name in names if name and name not in values.design}
        delivered = (
            name for name, each in self.flows.items() if not loops or loops.loop_of.get(each.source) == DISCHARGE
        )
        return products or {name: self.flows[name] for name in delivered}

    def _compile(self, held: list[str], excesses: list[Expr]) -> None:
        parts, loops = self._parts, self.loops
        contents = contents_of(parts.plant)
        self.names, physics = Names(contents.blocks), list(contents.constraints)
        self.results = {
            name: each for name, each in parts.values.shown_results().items() if name not in parts.values.design
        }
        quotients = {name: self._quotient(name) for name in self.results}
        means = _terms_of(parts.design.objective.goal) | {
            f"amount of {name}": entry.expression for name, entry in self.products.items()
        }
        for name in held:
            means |= {f"top of {name}": quotients[name].top, f"bottom of {name}": quotients[name].bottom}
        averaged = loops.averaged if loops else lambda expression: expression
        self.states_of: dict[str, int | None] = dict.fromkeys(self.results)
        if loops:
            for name, expression in means.items():
                loops.check_averaged(f"The {name}", expression)
            self.states_of = {name: loops.state_of(each.expression) for name, each in self.results.items()}
            store, self.end_level = loops.store, _stand_in("the level at the end of the row")
            physics.append(_equation((self.end_level - store.level) * store.step.pace - store.filling, "the level"))
        zero = _stand_in("zero", 0.0, fixed=True)
        sums = [_equation(averaged(expression) + zero, f"the {name}") for name, expression in means.items()]
        self.means = {name: len(physics) + number for number, name in enumerate(means)}
        outputs = [
            averaged(each) for name, entry in self.results.items() for each in (entry.expression, *quotients[name])
        ]
        self.graph = graph = Graph([*physics, *sums], [0.0, *outputs, *excesses])
        self.flows = {name: entry for name, entry in self.flows.items() if id(entry.source) in graph.index}
        self.is_state = np.array([not each.fixed for each in graph.variables])
        case = Case.read(graph, self.names, is_free=self.is_state).without_rows(
            np.arange(len(physics), len(graph.constraints))
        )
        try:
            require_determined(case, self.names)
        except SolveError as error:
            advice = "Say what holds at design only with plant.off_design(free=[...]), or what stays with fix=[...]."
            raise SolveError(f"The plant cannot run with its sizes frozen. {error} {advice}", error.status) from None
        self.equations = case.equations
        chosen = ComponentSet(entry.source for entry in parts.values.design.values())
        inputs = parts.values.inputs.items()
        self.floating = [name for name, each in inputs if not each.source.is_fixed() and each.source not in chosen]
        """The inputs that hold at the design point alone."""
        self.limits = np.flatnonzero(~case.is_equality[: len(physics)])
        """The rows that are inequalities."""
        self.lower, self.upper = graph.read_bounds()

    def _quotient(self, name: str) -> Quotient:
        objective, by = self._parts.design.objective, weights_of(self._parts).get(name)
        goal, expression = objective.goal, self.results[name].expression
        if goal is not None and goal.divides_by_product and name == objective.declared().name:
            return Quotient(goal.net_cost(goal.terms), goal.product)
        if by in self.results:
            return Quotient(expression * self.results[by].expression, self.results[by].expression)
        source, factor = self.results[name].source, self.results[name].factor
        if isinstance(source, DivisionExpression):
            return Quotient(factor * source.arg(0), source.arg(1))
        return Quotient(expression, 1.0)

    @contextmanager
    def _capital_stood_in(self) -> Iterator[None]:
        """In a row each capital cost is a variable, which the design point sets."""
        laws = [cost.expr for cost, _ in self.capital]
        try:
            for cost, stand_in in self.capital:
                cost.set_value(stand_in)
            yield
        finally:
            for (cost, _), law in zip(self.capital, laws, strict=True):
                cost.set_value(law)


class DesignModel:
    """The design point, with the objective and the holds written in the means of the rows.

    Its rows are the holds and restrictions, then one for each mean, then the physics.
    """

    def __init__(self, parts: Parts, row: RowModel, held: list[str], demands: list[str]) -> None:
        values, problem = parts.values, parts.design
        contents = contents_of(parts.plant)
        self.names = Names(contents.blocks)
        means = {name: _stand_in(f"the yearly {name}") for name in row.means}
        targets = {name: detached(Param(mutable=True, initialize=0.0)) for name in [*held, *demands]}
        figures = {name: means[f"top of {name}"] / means[f"bottom of {name}"] for name in held}
        figures |= {name: values.result(name).expression for name in demands}
        named = {name: _equation(figure - targets[name], f"the hold on {name}") for name, figure in figures.items()}
        named |= {name: restriction(name, each.relation) for name, each in problem.restrictions.items()}
        self.restrictions = list(named)
        self.mean_rows = {name: len(named) + number for number, name in enumerate(means)}

        built = ComponentMap((stand_in, cost) for cost, stand_in in row.capital)
        built.update((size, size * margin) for size, margin in parts.operation.rules.margins.items())
        links = ComponentMap((leaf, _stand_in(f"{leaf.name} as built")) for leaf in built)
        listed = set(map(id, named.values()))
        rows = [*named.values(), *(_equation(-1.0 * each, each.name) for each in means.values())]
        rows += [_equation(links[leaf] - expression, links[leaf].name) for leaf, expression in built.items()]
        rows += [each for each in contents.constraints if id(each) not in listed]
        goal, economics = problem.objective.goal, parts.plant.component("economics")
        design = [entry.source for entry in values.design.values()]
        hours = [] if economics is None or not economics.hours.fixed else [economics.hours]
        outputs = [0.0 if goal is None else objective_of(goal, means), *design, *hours]
        self.graph = graph = Graph(rows, outputs)
        chosen = ComponentSet(design)
        self.problem = Problem.on(graph, np.array([each in chosen or not each.fixed for each in graph.variables]))
        self.design, self._hours, self._links = (self._places(each) for each in (design, hours, links.values()))
        self.means = dict(zip(means, self._places(means.values()).tolist(), strict=True))
        self.targets = dict(zip(targets, self._places(targets.values()).tolist(), strict=True))
        self._built = Formulas(list(built.values()))
        leaves = [*row.graph.variables, *row.graph.parameters]
        self.twins = self._places(leaves)
        """For each value of a row, the place of the same quantity at the design point."""
        self.sources = self._places(links.get(leaf, leaf) for leaf in leaves)
        """The same, but as built: with any margin, and for the capital costs too."""

    def read(self, running_hours: float) -> Array:
        """The values of the design point that the plant holds."""
        values = self.graph.read_values()
        values[self._links] = self._built()
        values[self._hours] = running_hours
        return values

    def _places(self, leaves: Expr) -> Indices:
        return np.array([self.graph.index.get(id(leaf), NOWHERE) for leaf in leaves], dtype=np.intp)


def objective_of(goal: Goal, means: Mapping[str, Expr]) -> Expr:
    """Prices may differ from row to row, so each sale counts as its mean revenue at a price of one."""
    terms = dict(means)
    for name in goal.by_products:
        amount, price = sale_terms(name)
        terms |= {amount: means[f"revenue of {name}"], price: 1.0}
    if goal.price is not None:
        terms |= {"product": means["revenue"], "price": 1.0}
    return goal.expected(terms)


def _excesses(parts: Parts, capital: list[tuple[Expr, Var]]) -> dict[tuple[str, str], Expr]:
    """By how much a row goes beyond the "price" of a unit or a "restriction", which count at the design point alone."""
    with_margins = ComponentSet(size.parent_block() for size in parts.operation.rules.margins)
    priced = ((cost.parent_block(), cost.expr, paid) for cost, paid in capital)
    found = {("price", unit.name): law - _OVERLOAD * paid for unit, law, paid in priced if unit not in with_margins}
    for name, each in parts.design.restrictions.items():
        lower, body, upper = restriction(name, each.relation).to_bounded_expression()
        if (lower is None) != (upper is None):
            found["restriction", name] = (lower - body if upper is None else body - upper) - 1e-6 * (1 + abs(body))
    return found


def _terms_of(goal: Goal | None) -> dict[str, Expr]:
    if goal is None:
        return {}
    terms: dict[str, Expr] = {name: goal.terms[name] for name in ("cost", "product") if name in goal.terms}
    terms |= {} if goal.price is None else {"revenue": goal.price * goal.product}
    return terms | {f"revenue of {name}": amount * price for name, (amount, price) in goal.by_products.items()}


def _stand_in(name: str, value: float = 1.0, *, fixed: bool = False) -> Var:
    variable = detached(Var(name=name, initialize=value))
    variable.fixed = fixed
    return variable


def _equation(zero: Expr, name: str) -> ConstraintData:
    return detached(Constraint(expr=zero == 0, name=name))
