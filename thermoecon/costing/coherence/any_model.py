"""`coherence`: the analysis of any Pyomo model."""

import re
from collections.abc import Iterator
from itertools import islice

from pyomo.core import Expression
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_variables
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._types import Expr
from thermoecon.costing.coherence.analysis import analyse, check_options
from thermoecon.costing.coherence.demand import Demand, find_demand, has_fixed_product
from thermoecon.costing.coherence.givens import row_of
from thermoecon.costing.coherence.notes import with_advice
from thermoecon.costing.coherence.report import CoherenceReport
from thermoecon.costing.optimisation.design_space import DesignPoint
from thermoecon.costing.optimisation.statement import Components, Pairs, design_space, expression, named
from thermoecon.errors import InputError

_FLOW = re.compile(r"flow|mass|m_?dot|(?:^|\.)[mf](?:$|[_\[\d])", re.IGNORECASE)
_MONEY = re.compile(r"cost|price|invest|capital|capex|opex", re.IGNORECASE)
_MOST_FORMULAS = 20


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
    demand: Expr = None,
    size_by: Expr = None,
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
        reoptimize: Search for the best design, which gives the saving, the costs of keeping and, at an optimum, the
            solver's duals.
        demand: What the model is built to deliver: a fixed variable, a mutable parameter, a constraint or an
            expression. The marginal costs are then those of the demand. A `product` that is fixed needs no naming.
        size_by: The flow that sets the plant's size under a fixed demand, if not the one that is chosen automatically.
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
    point = space.here()
    report = analyse(point, metric, reference, reoptimize, demand=_demand(model, point, demand, size_by))
    return with_advice(report, "demand=", "size_by=")


def _demand(model: BlockData, point: DesignPoint, demand: Expr, size_by: Expr) -> Demand | None:
    product, is_named = point.space.goal.product, demand is not None or size_by is not None
    if demand is None and not (has_fixed_product(point) and isinstance(product, NumericValue)):
        if size_by is not None:
            raise InputError("size_by names the flow that follows a fixed demand, but there is none. Give demand= too.")
        return None
    name, amount = _single("demand", product if demand is None else demand)
    givens = [each for each in point.space.graph.parameters if each.parent_block() is not None]
    free = set(map(id, point.case.problem.variables))
    givens += [each for each in point.space.graph.variables if id(each) not in free and each.is_continuous()]
    if isinstance(amount, ConstraintData):
        name = next((key for key, each in point.space.restrictions.items() if each is amount), name)
        if row_of(point, amount) is None:
            raise InputError(f"The demand {name} is not active. Activate it, or list it among the constraints.")
        givens, amount = [amount], _delivered(amount, free)
    flows = _flows(model, point) if size_by is None else [dict([_single("size_by", size_by)])]
    try:
        return find_demand(point, name, expression(name, amount), givens, flows)
    except InputError:
        if is_named:
            raise
        return None


def _single(role: str, given: Expr) -> tuple[str, Expr]:
    found = named(role, given)
    if len(found) != 1:
        raise InputError(f"{role} holds {len(found)} components, but must be a single one.")
    name, component = found.popitem()
    return name, component if role == "demand" else expression(name, component)


def _delivered(constraint: ConstraintData, free: set[int]) -> Expr:
    """The side of a constraint that the model solves for, so that more of it is more demand however it is written."""
    sides = [side for side in constraint.expr.args if free.intersection(map(id, identify_variables(side)))]
    return sides[0] if len(sides) == 1 else constraint.body


def _flows(model: BlockData, point: DesignPoint) -> Iterator[dict[str, Expr]]:
    """A plain model does not say what is a flow. Its names are a hint, and else any state will do."""
    variables = point.case.problem.variables
    owned = (variables[column] for column in point.states if variables[column].parent_block() is not None)
    states = {each.name: each for each in owned}
    formulas = (each for each in model.component_data_objects(Expression, active=True) if each.expr is not None)
    flows = [{name: each for name, each in states.items() if _FLOW.search(name)}]
    flows.append(dict(islice(((each.name, each) for each in formulas if _FLOW.search(each.name)), _MOST_FORMULAS)))
    yield from (*flows, {name: each for name, each in states.items() if not _MONEY.search(name)})
