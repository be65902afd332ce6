"""What one more unit of each of a plant's products would cost. Unlike an average cost, it needs no allocation."""

from dataclasses import replace

import numpy as np

from thermoecon.costing.optimisation.design_space import DesignSpace
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.plant.operation.simulation import at_design
from thermoecon.plant.parts import Parts
from thermoecon.plant.result import Result
from thermoecon.solvers_config.compiling.contents import contents_of

_LEAST_RESPONSE = 1e-3
"""The elasticity below which the sizes cannot move the products apart from each other."""


def with_marginal_costs(parts: Parts, result: Result) -> Result:
    """Each is the cost of building for more of one product and as much of the others, at the design point."""
    products = parts.design.joint_products
    if not products:
        return result
    with at_design(parts):
        point = _sizing_space(parts).here()
        by_size, response = point.output_slopes[1], point.output_slopes[2:]
    elasticities = response * point.design_values / point.coordinate_values[:, None]
    if np.linalg.svd(elasticities, compute_uv=False).min() < _LEAST_RESPONSE:
        sizes = " and ".join(size for _, size in products.values())
        note = f"No marginal costs are given: at this design, {sizes} cannot raise one product alone."
        return replace(result, notes=(*result.notes, note))
    marginals = dict(zip(products, np.linalg.solve(response.T, by_size).tolist(), strict=True))
    return replace(result, results=result.results | marginals)


def _sizing_space(parts: Parts) -> DesignSpace:
    contents, values, pairs = contents_of(parts.plant), parts.values, parts.design.joint_products.values()
    spaces: list[DesignSpace] = parts.memory.recall("sizing space", list)
    if not spaces or not spaces[0].matches(contents):
        products = {product: values.result(product).expression for product, _ in pairs}
        sizes = {size: values.input(size).source for _, size in pairs}
        goal = Goal("cost", values.result(parts.design.joint_cost).expression)
        spaces[:] = [DesignSpace(contents, sizes, goal, {}, products)]
    return spaces[0]
