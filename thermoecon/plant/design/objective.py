"""`Objective`: what a plant is designed for, in its own names, with the prices and uncertainty that change it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from pyomo.core import Param
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import listing, unknown_name, with_unit
from thermoecon._types import Expr
from thermoecon.costing.coherence.analysis import check_options
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.costing.optimisation.statement import checked_confidence, checked_deviation, expression
from thermoecon.errors import InputError
from thermoecon.plant.declarations import Declared, convertible_quotient, quotient
from thermoecon.plant.named_values import Label, NamedValues
from thermoecon.properties.measures import Measure, Range
from thermoecon.solvers_config.compiling.memory import Memory

Price = float | str | Expr | Callable[[Expr], Expr]
_NUMBER_WITH_UNIT = re.compile(r"\s*[-+]?[\d.]+(?:e[-+]?\d+)?\s*(?:[^-+*/^\d\s.].*)?", re.I)


class Objective:
    def __init__(self, block: BlockData, memory: Memory, values: NamedValues) -> None:
        self._block, self._memory, self._values = block, memory, values
        self.kind = ""
        """That of a `Goal` before any price. Empty until the plant has an objective."""
        self.roles: dict[str, str] = {}
        """The results that are the "cost" and the "product"."""
        self.coherence_options = {"metric": "relative", "reference": "own"}
        self.prices: dict[str, Expr] = {}
        self.deviations: dict[str, tuple[Expr, Expr]] = {}
        """Each uncertain input with its standard deviation."""
        self._name = ""
        self._uncertainty: dict[str, Expr] = {}

    def aim_at(self, kind: str, cost: str | None, product: str | None, name: str, options: dict[str, str]) -> None:
        for word in options.keys() - self.coherence_options.keys():
            raise unknown_name("option", word, self.coherence_options)
        options = {"metric": "relative", "reference": "own"} | options
        check_options(**options)
        if not all(each is None or isinstance(each, str) for each in (cost, product)):
            raise InputError(
                "An objective is given by the names of results. First name the expression, as in "
                "plant.add_result('annual_cost', plant.economics.annual_cost), and then pass that name."
            )
        roles = {role: self._values.result(each).name for role, each in (("cost", cost), ("product", product)) if each}
        self.kind, self.roles, self._name, self.coherence_options = kind, roles, name, options
        self._values.objective = self.declared
        self._memory.forget()

    def amend(self, per: str | None, metric: str | None) -> None:
        """What the command line may change of the declared objective."""
        options = self.coherence_options | ({} if metric is None else {"metric": metric})
        check_options(**options)
        self.coherence_options = options
        if per is not None and per != self.roles.get("product"):
            if "cost" not in self.roles:
                raise InputError(f"{self._values.title} has no cost to divide by {per}. Declare one with minimize().")
            self.aim_at("generation_cost", self.roles["cost"], per, f"cost_per_{per}", options)

    def add_generation_results(self, energy_unit: str) -> None:
        block, values = self._block, self._values
        if block.component("economics") is None:
            raise InputError("The plant has no costs. First assign plant.economics = te.Economics(...).")
        if "generation_cost" in values.results:
            return
        economics, money = block.economics, block.currency
        added = (
            ("production", block.net_power * economics.hours, f"{energy_unit}/yr", "Net electricity"),
            ("investment", economics.investment, money, "Sum of the capital costs"),
            ("annual_cost", economics.annual_cost, f"{money}/yr", "Capital, upkeep and fuel"),
        )
        if taken := [name for name, *_ in added if name in values.results]:
            raise InputError(
                f"minimize_generation_cost() adds its own {listing(taken)}. Leave yours out, or give it another name."
            )
        for name, source, unit, description in added:
            values.add_result(name, source, unit, description, {"above": 0})
        cost = values.results["annual_cost"].expression / values.results["production"].expression
        measure = replace(values.results["annual_cost"].measure, text=f"{money}/{energy_unit}")
        declared = Declared("generation_cost", cost, measure, 1.0, Range.of(above=0), "Annual cost over production")
        values.results = {"generation_cost": declared} | values.results

    def saleable(self, product: str) -> Declared:
        if "cost" not in self.roles:
            title = self._values.title
            raise InputError(f"{title} has no cost to set the price of {product} against. Call minimize() first.")
        return self._values.result(product)

    def sell(self, amount: Declared, price: Price) -> None:
        if isinstance(price, str) and not _NUMBER_WITH_UNIT.fullmatch(price):
            price = self._values.formula(f"The price of {amount.name}", price)
        elif callable(price) and not isinstance(price, NumericValue):
            price = price(amount.expression)
        if not isinstance(price, NumericValue):
            price = self._price_input(amount, price)
        self.prices[amount.name] = price
        self._memory.forget()

    def product_priced_by(self, name: str) -> str | None:
        """The result that a name such as `steam_flow_price` would put a price on, if that is no input yet."""
        if not name.endswith("_price") or name in self._values.inputs or "cost" not in self.roles:
            return None
        product = name.removesuffix("_price")
        return product if product in self._values.shown_results() else None

    def set_uncertainty(self, deviations: Mapping[str, float | str], sigma: Expr, confidence: float | str) -> None:
        spreads = {name: _deviation(self._values.input(name), given) for name, given in deviations.items()}
        if sigma is not None:
            sigma = expression("sigma", self._values.formula("sigma", sigma) if isinstance(sigma, str) else sigma)
        self._uncertainty = {"sigma": sigma, "confidence": checked_confidence(confidence)}
        self.deviations = spreads
        self._memory.forget()

    @property
    def goal(self) -> Goal | None:
        return self._memory.recall("goal", self._state_goal) if self.kind else None

    @property
    def main_product(self) -> str | None:
        return self.roles.get("product") or next(iter(self.prices), None)

    @property
    def is_uncertain(self) -> bool:
        return bool(self.deviations) or self._uncertainty.get("sigma") is not None

    def declared(self) -> Declared:
        """The expected objective as a result. It is one of the declared ones, or else is added to them."""
        return self._memory.recall("objective", self._declare)

    def spread_labels(self) -> dict[str, Label]:
        """The results that uncertainty adds: sigma, and then the objective at the confidence level."""
        if not (self.kind and self.is_uncertain):
            return {}
        objective = self.declared()
        return {
            f"{objective.name}_sigma": (objective.unit, "Standard deviation"),
            f"{objective.name}_at_confidence": (objective.unit, "The value that is met at the confidence level"),
        }

    def optimised_name(self) -> str:
        return [self.declared().name, *self.spread_labels()][-1]

    def generation_cost_unit(self) -> str:
        if self.goal is None or not self.goal.divides_by_product:
            title = self._values.title
            raise InputError(f"{title} has no generation cost. Give it one with minimize(cost, per=product).")
        return convertible_quotient(*(self._values.result(name).unit for name in self.roles.values()))

    def check_product(self, results: Mapping[str, float], detail: str) -> None:
        """Refuse results that make the objective meaningless."""
        if self.goal is None or not self.goal.divides_by_product:
            return
        name, values = self.roles["product"], self._values
        if results[name] <= 0:
            cause = "consumes net power" if self._block.net_power.value < 0 else "makes no product"
            raise InputError(
                f"This design {cause} ({name} is {with_unit(results[name], values.result(name).unit)}), so it has no "
                f"generation cost. Change {listing(values.design or values.inputs, conjunction='or')}.{detail}"
            )

    def _state_goal(self) -> Goal:
        results, main = self._values.plain_results(), self.main_product
        cost, product = (results[name].expression if name else None for name in (self.roles.get("cost"), main))
        sales = {name: (results[name].expression, price) for name, price in self.prices.items() if name != main}
        price = self.prices.get(main or "")
        return Goal(self.kind if price is None else "cash_flow", cost, product, price, sales, **self._uncertainty)

    def _declare(self) -> Declared:
        goal, results = self.goal, self._values.plain_results()
        assert goal is not None
        cost, product = self.roles.get("cost", ""), self.main_product or ""
        cost_unit, product_unit = (results[name].unit if name else "" for name in (cost, product))
        name, unit, text = {
            "cost": (cost, cost_unit, cost),
            "generation_cost": ("generation_cost", quotient(cost_unit, product_unit), f"{cost} over {product}"),
            "cash_flow": ("cash_flow", cost_unit, f"Revenue less {cost}"),
            "product": (product, product_unit, product),
            "product_per_cost": (f"{product}_per_{cost}", quotient(product_unit, cost_unit), f"{product} over {cost}"),
        }[goal.kind]
        if goal.kind != "cash_flow":
            name = self._name or name
            if goal.by_products:
                name, text = f"net_{name}", f"{text}, with the by-products' revenue taken off the cost"
        return Declared(name, goal.expected(goal.terms), Measure(unit, self._block.currency), 1.0, Range(), text)

    def _price_input(self, amount: Declared, price: object) -> Expr:
        name, values = f"{amount.name}_price", self._values
        if name not in values.inputs:
            unit = convertible_quotient(values.result(self.roles["cost"]).unit, amount.unit)
            number = Measure(unit, self._block.currency).number(name, price)
            self._block.add_component(name, parameter := Param(mutable=True, initialize=number))
            values.add_input(name, parameter, unit, f"Selling price of {amount.name}", {})
        entry = values.inputs[name]
        entry.assign(entry.checked(price))
        return entry.expression


def _deviation(entry: Declared, given: float | str) -> tuple[Expr, Expr]:
    if isinstance(given, str) and given.rstrip().endswith("%"):
        return entry.source, checked_deviation(entry.name, given) * abs(entry.source)
    return entry.source, checked_deviation(entry.name, given, replace(entry.measure, is_difference=True)) / entry.factor
