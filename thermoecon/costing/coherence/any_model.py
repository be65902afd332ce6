"""`coherence`: the analysis of any Pyomo model."""

from pyomo.core.base.block import BlockData

from thermoecon._types import Expr
from thermoecon.costing.coherence.analysis import analyse, check_options
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.statement import Components, Pairs, design_space


def coherence(
    model: BlockData,
    *,
    design: Components,
    cost: Expr = None,
    product: Expr = None,
    constraints: Components = (),
    coordinates: Components = (),
    objective: str | None = None,
    price: Expr = None,
    by_products: Pairs = (),
    sigma: Expr = None,
    deviations: Pairs = (),
    confidence: float = 0.95,
    metric: str = "relative",
    reference: str = "own",
    reoptimize: bool = True,
) -> CoherenceReport:
    """Say which design variables are over- or undersized at the point that a solved model holds.

    The model is left as it was. `design`, `constraints` and `coordinates` are lists of components, indexed or not,
    or dictionaries that name them. `by_products` and `deviations` are lists of pairs, or dictionaries by component
    name. A price is a number, an expression, or a function of the amount (a demand curve).

    Args:
        design: The variables that the designer chooses, fixed or free. They must determine all the others.
        cost: The cost E, such as a yearly one.
        product: The product P made for that cost.
        constraints: External restrictions, active or not; an expression is held at its present value. Every other
            active equality is physics. Other inequalities, and bounds, count where they are in the way.
        coordinates: Standard coordinates, one for each design variable.
        objective: "generation_cost" (E / P) or "cost" to minimise; "cash_flow", "product" or "product_per_cost" to
            maximise. By default it is the cash flow if there is a price, else E / P if there is a product, else E.
        price: The product's selling price.
        by_products: Each further product with its price. Their revenue is taken off the cost.
        sigma: The objective's standard deviation, as an expression.
        deviations: Each uncertain parameter with its standard deviation. They are taken to be independent.
        confidence: With `sigma` or `deviations`, the objective is the value that is met with this probability.
        metric: "relative" divides each coordinate by its value before projecting; "euclidean" is the paper's.
        reference: Whether the divergence compares with this design's "own" generation cost or the "optimum"'s.
        reoptimize: Search for the best design, which gives the saving and, at an optimum, the solver's duals.
    """
    check_options(metric, reference)
    space = design_space(
        model,
        design=design,
        cost=cost,
        product=product,
        constraints=constraints,
        coordinates=coordinates,
        objective=objective,
        price=price,
        by_products=by_products,
        sigma=sigma,
        deviations=deviations,
        confidence=confidence,
    )
    return analyse(space.here(), metric, reference, reoptimize)
