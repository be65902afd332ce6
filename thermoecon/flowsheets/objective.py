"""A plant's objective in its own names and units, with the prices and the uncertainty that change it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyomo.core import Param
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import unknown_name
from thermoecon.costing.analysis import check_options
from thermoecon.costing.goal import Goal
from thermoecon.costing.statement import checked_confidence, checked_deviation, expression
from thermoecon.errors import InputError
from thermoecon.flowsheets.declarations import Declared, quotient
from thermoecon.flowsheets.formula import parse_formula
from thermoecon.flowsheets.simulation import Simulation
from thermoecon.properties.measures import Measure, Range

_NUMBER_WITH_UNIT = re.compile(r"\s*[-+]?[\d.]+(?:e[-+]?\d+)?\s*(?:[^-+*/^\d\s.].*)?", re.I)


class Purposeful(Simulation):
    """The part of a `Plant` that says what to minimise or maximise."""

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._goal_kind = self._goal_name = ""
        self._goal_names: dict[str, str] = {}
        """The results that are the cost and the product."""
        self._coherence_options = {"metric": "relative", "reference": "own"}
        self._prices: dict[str, Any] = {}
        self._uncertainty: dict[str, Any] = {}
        self._deviations: dict[str, tuple[Any, Any]] = {}

    def minimize(self, cost: str, per: str | None = None, *, name: str = "", **options: str) -> None:
        """Make a result, or one result per unit of another, the objective.

        `name` is that of the quotient among the results. `metric` and `reference` are those of `te.coherence`.
        """
        self._aim_at("cost" if per is None else "generation_cost", cost, per, name, options)

    def maximize(
        self, product: str, per: str | None = None, *, cost: str | None = None, name: str = "", **options: str
    ) -> None:
        """Like `minimize`. Without `per`, a `cost` is not part of the objective, but gives the marginal costs."""
        if per is not None and cost is not None:
            raise InputError(f"maximize() got both per={per!r} and cost={cost!r}. What it is per is the cost.")
        self._aim_at("product" if per is None else "product_per_cost", per or cost, product, name, options)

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

    def sell(self, product: str, price: Any) -> None:
        """Give a result a selling price, in the cost's unit over its own.

        With a price on the objective's product (or, if it has none, on any), the cash flow is maximised. The revenue
        of any other is taken off the cost. A number, or a text such as "40 $/MWh", becomes the input
        `<product>_price`. A demand curve is a formula such as "2 - 0.05 * production", a function of the amount, or
        a Pyomo expression. A single-product `Plant` stands for its generation cost, which leaves the incremental
        cost of this plant's other product.
        """
        if "cost" not in self._goal_names:
            raise InputError(f"{self._title} has no cost to set the price of {product} against. Call minimize() first.")
        label, amount = f"The price of {product}", self._result(product)
        if isinstance(price, Purposeful):
            price = price._generation_cost()
        if isinstance(price, str) and not _NUMBER_WITH_UNIT.fullmatch(price):
            price = self._formula(label, price)
        elif callable(price) and not isinstance(price, NumericValue):
            price = price(amount.expression)
        if not isinstance(price, NumericValue):
            price = self._price_input(amount, price)
        self._prices[product] = price
        self._forget()

    def set(self, **values: float | str) -> None:
        """Change inputs by name, or any fixed quantity by its path. `<result>_price` does what `sell` does."""
        results = self._shown_results() if "cost" in self._goal_names else {}
        unsold = [name for name in values if name.endswith("_price") and name not in self._inputs]
        prices = {product: values.pop(name) for name in unsold if (product := name.removesuffix("_price")) in results}
        super().set(**values)
        for product, price in prices.items():
            self.sell(product, price)

    def set_uncertainty(
        self, deviations: Mapping[str, float | str] | None = None, *, sigma: Any = None, confidence: float | str = 0.95
    ) -> None:
        """Judge designs by the objective that is met at a confidence level. With no arguments, stop doing so.

        Args:
            deviations: The standard deviation of each uncertain input, in its unit or as a share such as "5%".
            sigma: The objective's own standard deviation: a formula of the plant's names, or a Pyomo expression.
        """
        spreads = {name: self._deviation(self._input(name), given) for name, given in (deviations or {}).items()}
        if sigma is not None:
            sigma = expression("sigma", self._formula("sigma", sigma) if isinstance(sigma, str) else sigma)
        self._uncertainty = {"sigma": sigma, "confidence": checked_confidence(confidence)}
        self._deviations = spreads
        self._forget()

    def _aim_at(self, kind: str, cost: str | None, product: str | None, name: str, options: dict[str, str]) -> None:
        for word in options.keys() - self._coherence_options.keys():
            raise unknown_name("option", word, self._coherence_options)
        options = {"metric": "relative", "reference": "own"} | options
        check_options(**options)
        names = {role: self._result(each).name for role, each in (("cost", cost), ("product", product)) if each}
        self._goal_kind, self._goal_names, self._goal_name, self._coherence_options = kind, names, name, options
        self._forget()

    def _amend_goal(self, per: str | None, metric: str | None) -> None:
        """What the command line may change of the declared objective."""
        options = self._coherence_options | ({} if metric is None else {"metric": metric})
        check_options(**options)
        self._coherence_options = options
        if per is not None and per != self._goal_names.get("product"):
            if "cost" not in self._goal_names:
                raise InputError(f"{self._title} has no cost to divide by {per}. Declare one with minimize().")
            self.minimize(self._goal_names["cost"], per, name=f"cost_per_{per}", **options)

    @property
    def _goal(self) -> Goal | None:
        return self._remembered("goal", self._state_goal) if self._goal_kind else None

    @property
    def _main_product(self) -> str | None:
        return self._goal_names.get("product") or next(iter(self._prices), None)

    @property
    def _is_uncertain(self) -> bool:
        return bool(self._deviations) or self._uncertainty.get("sigma") is not None

    def _state_goal(self) -> Goal:
        results, main = Simulation._shown_results(self), self._main_product
        cost, product = (results[name].expression if name else None for name in (self._goal_names.get("cost"), main))
        sales = {name: (results[name].expression, price) for name, price in self._prices.items() if name != main}
        price = self._prices.get(main or "")
        return Goal(self._goal_kind if price is None else "cash_flow", cost, product, price, sales, **self._uncertainty)

    def _objective(self) -> Declared:
        """The expected objective as a result. It is one of the declared ones, or else is added to them."""

        def declare() -> Declared:
            goal, results = self._goal, Simulation._shown_results(self)
            assert goal is not None
            cost, product = self._goal_names.get("cost", ""), self._main_product or ""
            cost_unit, product_unit = (results[name].unit if name else "" for name in (cost, product))
            name, unit, text = {
                "cost": (cost, cost_unit, cost),
                "generation_cost": ("generation_cost", quotient(cost_unit, product_unit), f"{cost} over {product}"),
                "cash_flow": ("cash_flow", cost_unit, f"Revenue less {cost}"),
                "product": (product, product_unit, product),
                "product_per_cost": (
                    f"{product}_per_{cost}",
                    quotient(product_unit, cost_unit),
                    f"{product} over {cost}",
                ),
            }[goal.kind]
            if goal.kind != "cash_flow":
                name = self._goal_name or name
                if goal.by_products:
                    name, text = f"net_{name}", f"{text}, with the by-products' revenue taken off the cost"
            return Declared(name, goal.expected(goal.terms), Measure(unit, self.currency), 1.0, Range(), text)

        return self._remembered("objective", declare)

    def _shown_results(self) -> dict[str, Declared]:
        def collect() -> dict[str, Declared]:
            declared, objective = Simulation._shown_results(self), self._objective()
            return declared if objective.name in declared else self._design | {objective.name: objective} | declared

        return self._remembered("with objective", collect) if self._goal_kind else super()._shown_results()

    def _spread_labels(self) -> Iterator[tuple[str, tuple[str, str]]]:
        """The results that uncertainty adds: sigma, and then the objective at the confidence level."""
        if self._goal_kind and self._is_uncertain:
            objective = self._objective()
            yield f"{objective.name}_sigma", (objective.unit, "Standard deviation")
            yield f"{objective.name}_at_confidence", (objective.unit, "The value that is met at the confidence level")

    def _formula(self, label: str, text: str) -> Any:
        known = self._shown_inputs() | Simulation._shown_results(self)

        def meaning(name: str) -> Any:
            if name not in known:
                raise InputError(f"{label} is {text!r}. {unknown_name('input or result', name, known)}")
            return known[name].expression

        return parse_formula(label, text, meaning)

    def _price_input(self, amount: Declared, price: object) -> Any:
        name = f"{amount.name}_price"
        if name not in self._inputs:
            unit = convertible_quotient(self._result(self._goal_names["cost"]).unit, amount.unit)
            number = Measure(unit, self.currency).number(name, price)
            self.add_component(name, Param(mutable=True, initialize=number))
            self.add_input(name, self.component(name), unit, f"Selling price of {amount.name}")
        entry = self._inputs[name]
        entry.assign(entry.checked(price))
        return entry.expression

    def _generation_cost(self) -> str:
        """As a text with its unit, for another plant to convert."""
        if self._goal is None or not self._goal.divides_by_product:
            raise InputError(f"{self._title} has no generation cost. Give it one with minimize(cost, per=product).")
        unit = convertible_quotient(*(self._result(name).unit for name in self._goal_names.values()))
        return f"{self.solve()[self._objective().name]!r} {unit}"

    def _deviation(self, entry: Declared, given: float | str) -> tuple[Any, Any]:
        if isinstance(given, str) and given.rstrip().endswith("%"):
            return entry.source, checked_deviation(entry.name, given) * abs(entry.source)
        return entry.source, checked_deviation(
            entry.name, given, replace(entry.measure, is_difference=True)
        ) / entry.factor


def convertible_quotient(numerator: str, denominator: str) -> str:
    """Like `quotient`, but never with the word "per", which a unit's parser would read from left to right."""
    unit = quotient(numerator, denominator)
    if " per " not in unit:
        return unit
    return f"{numerator or '1'}/({denominator})" if "/" in denominator else f"{numerator or '1'}/{denominator}"
