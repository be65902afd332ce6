"""A plant's design problem, compiled."""

from collections.abc import Hashable, Iterable, Mapping

from pyomo.core import Constraint

from thermoecon._messages import listing
from thermoecon.costing.optimisation.design_space import DesignPoint, DesignSpace, detached
from thermoecon.costing.optimisation.statement import restriction
from thermoecon.costing.optimisation.uncertainty import UncertainSpace
from thermoecon.errors import InputError
from thermoecon.plant.parts import Parts
from thermoecon.solvers_config.compiling.contents import Contents, contents_of


def design_point(parts: Parts, held: Mapping[str, float], free: Iterable[str] | None = None) -> DesignPoint:
    """The present design in the space that these holds leave, compiled once for each choice of names."""
    contents, names = contents_of(parts.plant), tuple(parts.values.design if free is None else free)
    spaces: dict[Hashable, DesignSpace] = parts.memory.recall("spaces", dict)
    for name, number in held.items():
        parts.design.target(name).set_value(number)
    space = spaces.get((tuple(held), names))
    if space is None or not space.matches(contents):
        space = spaces[tuple(held), names] = _space(parts, contents, tuple(held), names, has_coordinates=free is None)
    try:
        return space.here()
    except InputError:
        _require_given(parts, names)
        raise


def _require_given(parts: Parts, names: tuple[str, ...]) -> None:
    """The usual reason why a plant's design variables are not independent."""
    if solved := [name for name in names if not parts.values.design[name].source.fixed]:
        raise InputError(
            f"The plant solves for {listing(solved)}, but a design variable must be one of its specifications. Pass "
            "add_design() a quantity that you gave a value, or fix this one and free another with None."
        ) from None


def _space(
    parts: Parts, contents: Contents, held: tuple[str, ...], names: tuple[str, ...], has_coordinates: bool
) -> DesignSpace:
    problem, values, goal = parts.design, parts.values, parts.design.objective.goal
    assert goal is not None
    rows = {
        name: detached(
            Constraint(expr=values.result(name).expression == problem.target(name), name=f"the hold on {name}")
        )
        for name in held
    }
    # A restriction on a variable that cannot move has no inside, which an interior-point solver needs.
    movable = {None, *names}.difference(held)
    rows |= {
        name: restriction(name, each.relation) for name, each in problem.restrictions.items() if each.limits in movable
    }
    limited = {each.limits for each in problem.restrictions.values()}
    bounds = {name: ends for name, ends in problem.bounds().items() if name not in limited}
    design = {name: values.design[name].source for name in names}
    space = DesignSpace(contents, design, goal, rows, problem.coordinates if has_coordinates else {}, bounds)
    deviations = problem.objective.deviations
    return UncertainSpace(contents, space, deviations) if deviations else space
