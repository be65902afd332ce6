"""Reading a user's Pyomo expression in the unit of the quantity that is tied to it."""

from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables
from pyomo.environ import units

from thermoecon._types import Expr
from thermoecon.errors import InputError
from thermoecon.properties.measures import Measure, pyomo_unit, unit_text


def can_change(given: object) -> bool:
    """Whether this is a variable, a mutable parameter, or an expression of such."""
    return isinstance(given, NumericValue) and (
        given.is_potentially_variable() or next(identify_mutable_parameters(given), None) is not None
    )


def in_unit(name: str, given: Expr, measure: Measure) -> Expr:
    """The expression, converted if it has another unit of the same dimension.

    An empirical formula, such as `0.9 - 0.001 * flow`, has no such unit, and its number is taken as it is.
    """
    if getattr(given, "measure", None) == measure:
        return given
    try:
        factor = measure.per(name, given)
    except InputError:
        if not given.is_expression_type():
            raise InputError(
                f"{name} is {f'in {measure.text}' if measure.text else 'a pure number'}, but {given.name} is in "
                f"{unit_text(given)}. Tie it to a quantity of the same dimension, or to a formula."
            ) from None
        return given
    if factor != 1:
        return units.convert(given, to_units=pyomo_unit(measure.physical))
    if unit_text(given) is None:
        _refuse_bare_numbers(name, given, measure)
    return given


def _refuse_bare_numbers(name: str, formula: Expr, measure: Measure) -> None:
    """In `supply + 0.5`, with the supply in bar, nothing says whether the sum is in bar."""
    leaves: list[VarData] = [*identify_variables(formula), *identify_mutable_parameters(formula)]
    for leaf in leaves:
        try:
            differs = bool(unit_text(leaf)) and measure.per(name, leaf) != 1
        except InputError:
            continue
        if differs:
            raise InputError(
                f"{name} is tied to a formula whose units do not agree, and in which {leaf.name} is in "
                f"{unit_text(leaf)}. Give all its terms one unit, with pyomo.environ.units and units.convert()."
            )
