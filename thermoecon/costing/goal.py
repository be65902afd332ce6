"""What a design is for: the objective, and the figure that its marginal costs are compared with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise cost over product (the generation cost) or, without a product, the cost itself.

    The methods take the terms either as Pyomo variables or as numbers.
    """

    cost: Any
    product: Any = None

    @property
    def sign(self) -> float:
        """1 to minimise, -1 to maximise."""
        return 1.0

    @property
    def terms(self) -> dict[str, Any]:
        """The model's expressions that the objective is made from."""
        return {"cost": self.cost} if self.product is None else {"cost": self.cost, "product": self.product}

    @property
    def divides_by_product(self) -> bool:
        return self.product is not None

    def objective(self, terms: Mapping[str, Any]) -> Any:
        return terms["cost"] / terms["product"] if self.divides_by_product else terms["cost"]

    def reference(self, terms: Mapping[str, float]) -> float | None:
        """What every corrected marginal cost equals at the optimum."""
        return self.objective(terms) if self.divides_by_product else None

    def weight(self, terms: Mapping[str, float]) -> float:
        """The w in: corrected marginal cost = reference + w x (projected slope of the objective) / (product's)."""
        return terms.get("product", 1.0)
