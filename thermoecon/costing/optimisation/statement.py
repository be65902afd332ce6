"""The design problem that a user states on a plain Pyomo model, checked and compiled."""

from collections.abc import Iterable, Mapping
from numbers import Real

from pyomo.core import Constraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.pyomoobject import PyomoObject

from thermoecon._messages import counted
from thermoecon._types import Expr
from thermoecon.costing.optimisation.design_space import DesignSpace, detached
from thermoecon.costing.optimisation.goal import Goal
from thermoecon.costing.optimisation.uncertainty import UncertainSpace
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, Range
from thermoecon.solvers_config.compiling.contents import contents_of

Components = Iterable[Expr] | Mapping[str, Expr]
Pairs = Iterable[tuple[Expr, Expr]] | Mapping[Expr, Expr]


def design_space(
    model: BlockData,
    *,
    design: Components = (),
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
) -> DesignSpace:
    """The arguments are those of `coherence`."""
    contents = contents_of(model)
    variables = named("design", design)
    axes = {name: expression(name, each) for name, each in named("coordinates", coordinates).items()}
    check_design(variables, axes)
    terms = {"cost": cost, "product": product, "sigma": sigma}
    terms = {name: expression(name, term) for name, term in terms.items() if term is not None}
    if price is not None:
        terms["price"] = _price("price", price, product)
    sales = {
        name: (amount, _price(f"The price of {name}", each, amount))
        for name, (amount, each) in _pairs("by_products", by_products, model).items()
    }
    kind = objective or ("cash_flow" if price is not None else "cost" if product is None else "generation_cost")
    goal = Goal(kind, **terms, by_products=sales, confidence=checked_confidence(confidence))
    restrictions = {name: restriction(name, each) for name, each in named("constraints", constraints).items()}
    uncertain = {
        name: (given_value(name, parameter), checked_deviation(name, deviation))
        for name, (parameter, deviation) in _pairs("deviations", deviations, model).items()
    }
    space = DesignSpace(contents, variables, goal, restrictions, axes)
    return UncertainSpace(contents, space, uncertain) if uncertain else space


def check_design(design: Mapping[str, VarData], coordinates: Mapping[str, Expr]) -> None:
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


def checked_confidence(confidence: object) -> float:
    return Range.of(at_least=0.5, below=1).check("confidence", Measure().number("confidence", confidence))


def checked_deviation(name: str, deviation: object, unit: Measure | None = None) -> float:
    label, unit = f"The standard deviation of {name}", unit or Measure()
    return Range.of(at_least=0).check(label, unit.number(label, deviation), unit.text)


def named(role: str, given: Expr) -> dict[str, Expr]:
    """Single components by name, with indexed ones spelt out."""
    if hasattr(given, "is_indexed") or isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    pairs = given.items() if isinstance(given, Mapping) else ((None, each) for each in given)
    found: dict[str, Expr] = {}
    for name, each in pairs:
        if isinstance(each, str) or (name is None and not isinstance(each, PyomoObject)):
            raise InputError(f"{role} holds {each!r}. Pass the model's components (a Param must be mutable).")
        if name is None and not hasattr(each, "parent_component"):
            name = text if len(text := str(each)) <= 40 else f"{text[:24]} ... {text[-12:]}"
        if getattr(each, "is_indexed", bool)():
            members = each.items()
            if any(not hasattr(member, "name") for _, member in members):
                raise InputError(f"{role} holds {each.name}, whose values are constants. Declare it with mutable=True.")
            found |= {f"{name}[{index}]" if name else member.name: member for index, member in each.items()}
        elif found.setdefault(name or each.name, each) is not each:
            raise InputError(f"{role} holds two things called {name or each.name}. Pass a dictionary that names them.")
    if len(set(map(id, found.values()))) < len(found):
        raise InputError(f"{role} holds one component under two names. List each once.")
    return found


def expression(name: str, given: Expr) -> Expr:
    if isinstance(given, Real):
        return Measure().number(name, given)
    if not isinstance(given, NumericValue):
        raise InputError(f"{name} is a {type(given).__name__}, but must be a single Pyomo expression or a number.")
    return given


def given_value(name: str, given: Expr) -> Expr:
    """Something that a derivative can be taken by."""
    if not isinstance(given, VarData) and not (isinstance(given, ParamData) and not given.is_constant()):
        raise InputError(f"{name} cannot vary. Pass a fixed Var, or a Param that is declared with mutable=True.")
    return given


def restriction(name: str, given: Expr) -> ConstraintData:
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


def _price(name: str, given: Expr, amount: Expr) -> Expr:
    is_curve = callable(given) and not hasattr(given, "is_expression_type") and amount is not None
    return expression(name, given(amount) if is_curve else given)


def _pairs(role: str, given: Pairs, model: BlockData) -> dict[str, tuple[Expr, Expr]]:
    """(component, what is said of it) by name. Pyomo's variables cannot be keys, so a key may be a component's name."""
    found: dict[str, tuple[Expr, Expr]] = {}
    for pair in given.items() if isinstance(given, Mapping) else given if isinstance(given, Iterable) else [given]:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{role} holds {str(pair)!r}. Pass (component, value) pairs, or a dictionary by name.")
        component = model.find_component(pair[0]) if isinstance(pair[0], str) else pair[0]
        if component is None:
            raise InputError(f"{role} names {pair[0]!r}, which is not in the model. Check the spelling.")
        for name, member in named(role, [component]).items():
            if name in found:
                raise InputError(f"{role} holds {name} twice. List it once.")
            found[name] = expression(name, member), pair[1]
    return found
