"""A plant that reports what one more unit of each of its products would cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermoecon.costing.design_space import DesignSpace
from thermoecon.costing.goal import Goal
from thermoecon.flowsheets.objective import convertible_quotient
from thermoecon.flowsheets.plant import Plant
from thermoecon.flowsheets.result import Result
from thermoecon.solvers_config.contents import contents_of

_LEAST_RESPONSE = 1e-3
"""The elasticity below which the sizes cannot move the products apart from each other."""


class JointProductPlant(Plant):
    """`optimize` and `analyze` add each product's marginal cost at the design point.

    It is the cost of building for more of that product and as much of the others, by changing as many sizes as there
    are products. Unlike an average cost, it needs no rule of allocation.
    """

    def __init__(self, name: str = "plant", **settings: Any) -> None:
        super().__init__(name, **settings)
        self._joint_cost = ""
        self._joint_products: dict[str, tuple[str, str]] = {}

    def add_marginal_costs(self, cost: str, products: Mapping[str, tuple[str, str]]) -> None:
        """`products` has, by the name of each new result, the product and an input that sizes the plant for it."""
        self._joint_cost, self._joint_products = cost, dict(products)

    def optimize(self, *, time_limit: float | None = None) -> Result:
        return self._with_marginal_costs(super().optimize(time_limit=time_limit))

    def analyze(self, *, optimize: bool = False, time_limit: float | None = None) -> Result:
        result = super().analyze(optimize=optimize, time_limit=time_limit)
        return result if optimize else self._with_marginal_costs(result)

    def _result_labels(self) -> dict[str, tuple[str, str]]:
        labels = super()._result_labels()
        for name, (product, _) in self._joint_products.items():
            unit = convertible_quotient(labels[self._joint_cost][0], labels[product][0])
            labels[name] = unit, f"Of building for more {product} alone"
        return labels

    def _with_marginal_costs(self, result: Result) -> Result:
        with self._at_design():
            point = self._sizing_space().here()
            by_size, response = point.output_slopes[1], point.output_slopes[2:]
        elasticities = response * point.design_values / point.coordinate_values[:, None]
        if np.linalg.svd(elasticities, compute_uv=False).min() < _LEAST_RESPONSE:
            sizes = " and ".join(size for _, size in self._joint_products.values())
            note = f"No marginal costs are given: at this design, {sizes} cannot raise one product alone."
            return replace(result, notes=(*result.notes, note))
        marginals = dict(zip(self._joint_products, np.linalg.solve(response.T, by_size).tolist(), strict=True))
        return replace(result, results=result.results | marginals)

    def _sizing_space(self) -> DesignSpace:
        contents = contents_of(self)
        spaces: list[DesignSpace] = self._remembered("sizing space", list)
        if not spaces or not spaces[0].matches(contents):
            products = {product: self._result(product).expression for product, _ in self._joint_products.values()}
            sizes = {size: self._input(size).source for _, size in self._joint_products.values()}
            goal = Goal("cost", self._result(self._joint_cost).expression)
            spaces[:] = [DesignSpace(contents, sizes, goal, {}, products)]
        return spaces[0]
