"""`coherence`: the analysis of any Pyomo model."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from pyomo.core import Constraint, value
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue

from thermoecon._messages import counted
from thermoecon.costing.analysis import analyse, check_options
from thermoecon.costing.coherence_report import CoherenceReport
from thermoecon.costing.design_space import DesignSpace, detached
from thermoecon.costing.goal import Goal
from thermoecon.errors import InputError
from thermoecon.solvers_config.contents import contents_of

Components = Iterable[Any] | Mapping[str, Any]


def coherence(
    model: Any,
    *,
    design: Components,
    cost: Any,
    product: Any = None,
    constraints: Components = (),
    coordinates: Components = (),
    metric: str = "relative",
    reference: str = "own",
    reoptimize: bool = True,
) -> CoherenceReport:
    """Say which design variables are over- or undersized at the point that a solved model holds.

    The objective is cost over product, or without a product the cost. The model is left as it was. `design`,
    `constraints` and `coordinates` are lists of components, indexed or not, or dictionaries that name them.

    Args:
        design: The variables that the designer chooses, fixed or free. They must determine all the others.
        cost: The cost E, such as a yearly one.
        product: The product P made for that cost.
        constraints: External restrictions, active or not; an expression is held at its present value. Every other
            active equality is physics. Other inequalities, and bounds, count where they are in the way.
        coordinates: Standard coordinates, one for each design variable.
        metric: "relative" divides each coordinate by its value before projecting; "euclidean" is the paper's.
        reference: Whether the divergence compares with this design's "own" generation cost or the "optimum"'s.
        reoptimize: Search for the best design, which gives the saving and, at an optimum, the solver's duals.
    """
    check_options(metric, reference)
    contents = contents_of(model)
    variables = _named("design", design)
    check_design(variables, _named("coordinates", coordinates))
    goal = Goal(_expression("cost", cost), None if product is None else _expression("product", product))
    restrictions = {name: _restriction(name, each) for name, each in _named("constraints", constraints).items()}
    axes = {name: _expression(name, each) for name, each in _named("coordinates", coordinates).items()}
    return analyse(DesignSpace(contents, variables, goal, restrictions, axes).here(), metric, reference, reoptimize)


def check_design(design: Mapping[str, Any], coordinates: Mapping[str, Any]) -> None:
    if not design:
        raise InputError("There are no design variables. Name at least one.")
    for name, variable in design.items():
        if not isinstance(variable, VarData):
            raise InputError(f"The design variable {name} is a {type(variable).__name__}. Make it a Pyomo Var.")
        if not variable.is_continuous():
            raise InputError(f"{name} is an integer, which has no marginal cost. Leave it out: it keeps its value.")
    if coordinates and len(coordinates) != len(design):
        raise InputError(
            f"There are {counted(len(coordinates), 'standard coordinate')} for "
            f"{counted(len(design), 'design variable')}. Give one for each, or none."
        )


def _named(role: str, given: Any) -> dict[str, Any]:
    """Single components by name, with indexed ones spelt out."""
    if hasattr(given, "is_indexed") or isinstance(given, str):
        given = [given]
    pairs = given.items() if isinstance(given, Mapping) else ((None, each) for each in given)
    named: dict[str, Any] = {}
    for name, each in pairs:
        if isinstance(each, str) or (name is None and not hasattr(each, "parent_component")):
            raise InputError(f"{role} holds {str(each)!r}. Pass the model's components, or a dictionary of named ones.")
        if getattr(each, "is_indexed", bool)():
            named |= {f"{name}[{index}]" if name else member.name: member for index, member in each.items()}
        else:
            named[name or each.name] = each
    if len(set(map(id, named.values()))) < len(named):
        raise InputError(f"{role} holds one component under two names. List each once.")
    return named


def _expression(name: str, given: Any) -> Any:
    if not isinstance(given, NumericValue | Real):
        raise InputError(f"{name} is a {type(given).__name__}, but must be a single Pyomo expression or a number.")
    return given


def _restriction(name: str, given: Any) -> Any:
    if isinstance(given, ConstraintData):
        return given
    if not isinstance(given, NumericValue):
        if not getattr(given, "is_expression_type", bool)():
            raise InputError(f"The constraint {name} is a {type(given).__name__}. Pass a Constraint or an expression.")
        return detached(Constraint(expr=given, name=name))
    present = value(given, exception=False)
    if present is None:
        raise InputError(f"{name} has no value to be held at. Solve the model first, with te.solve(model).")
    return detached(Constraint(expr=given == present, name=name))
