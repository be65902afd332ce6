"""What a design is for: the objective, and the figure that its marginal costs are compared with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist

from thermoecon._messages import unknown_name
from thermoecon._types import Expr
from thermoecon.errors import InputError

# For each objective, the terms that it cannot do without.
_NEEDS = {
    "cost": ("cost",),
    "generation_cost": ("cost", "product"),
    "cash_flow": ("cost", "product", "price"),
    "product": ("product",),
    "product_per_cost": ("cost", "product"),
}


@dataclass(frozen=True, eq=False)
class Goal:
    """An objective made from the cost E, the product P and its price V, with by-products' revenue taken off E.

    "cost" (E) and "generation_cost" (E / P) are minimised. "cash_flow" (V P - E), "product" (P) and
    "product_per_cost" (P / E) are maximised. The methods take the terms either as Pyomo variables or as numbers.
    """

    kind: str
    cost: Expr = None
    product: Expr = None
    price: Expr = None
    by_products: Mapping[str, tuple[Expr, Expr]] = field(default_factory=dict)
    """By name, the amount and its price."""
    sigma: Expr = None
    """The objective's standard deviation."""
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if self.kind not in _NEEDS:
            raise unknown_name("objective", self.kind, _NEEDS)
        for term in _NEEDS[self.kind]:
            if getattr(self, term) is None:
                raise InputError(f"The objective {self.kind} needs a {term}. Give one, or choose another objective.")
        if self.price is not None and self.kind != "cash_flow":
            raise InputError(f"The objective {self.kind} does not use the product's price. Leave one of them out.")
        if self.by_products and self.kind == "product":
            raise InputError("By-products are credited to the cost, which the objective product does not use.")

    @property
    def sign(self) -> float:
        """1 to minimise, -1 to maximise."""
        return 1.0 if self.kind in ("cost", "generation_cost") else -1.0

    @property
    def divides_by_product(self) -> bool:
        return self.kind == "generation_cost"

    @property
    def coverage(self) -> float:
        """The A in K + A sigma: standard deviations from the mean to the confidence level, for a normal spread."""
        return NormalDist().inv_cdf(self.confidence)

    @cached_property
    def terms(self) -> dict[str, Expr]:
        """The model's expressions that the objective is made from."""
        terms = {name: getattr(self, name) for name in ("cost", "product", "price", "sigma")}
        for name, sale in self.by_products.items():
            terms |= zip(sale_terms(name), sale, strict=True)
        return {name: term for name, term in terms.items() if term is not None}

    def objective(self, terms: Mapping[str, Expr]) -> Expr:
        if self.sigma is None:
            return self.expected(terms)
        return self.expected(terms) + self.sign * self.coverage * terms["sigma"]

    def expected(self, terms: Mapping[str, Expr]) -> Expr:
        """The objective before any allowance for uncertainty."""
        match self.kind:
            case "cost":
                return self.net_cost(terms)
            case "generation_cost":
                return self.net_cost(terms) / terms["product"]
            case "cash_flow":
                return terms["price"] * terms["product"] - self.net_cost(terms)
            case "product_per_cost":
                return terms["product"] / self.net_cost(terms)
        return terms["product"]

    def net_cost(self, terms: Mapping[str, Expr]) -> Expr:
        sales = map(sale_terms, self.by_products)
        return terms["cost"] - sum(terms[amount] * terms[price] for amount, price in sales)

    def average_cost(self, terms: Mapping[str, float]) -> float | None:
        """The product's generation cost, if it has one."""
        return self.net_cost(terms) / terms["product"] if "cost" in terms and terms.get("product", 0.0) > 0 else None

    def weight(self, terms: Mapping[str, float]) -> float:
        """The w in: corrected marginal cost = reference + w x (projected slope of the objective) / (product's)."""
        match self.kind:
            case "cost":
                return 1.0
            case "generation_cost":
                return terms["product"]
            case "cash_flow":
                return -1.0
            case "product_per_cost":
                return -(self.average_cost(terms) or 0.0) * self.net_cost(terms)
        return -(self.average_cost(terms) or 0.0)


def sale_terms(by_product: str) -> tuple[str, str]:
    """The names of a by-product's amount and price among the terms."""
    return f"amount of {by_product}", f"price of {by_product}"
