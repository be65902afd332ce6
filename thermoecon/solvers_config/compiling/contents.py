"""What is active in a Pyomo model."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any

from pyomo.core import Block, Constraint, Expression, Objective, Param, Set, SOSConstraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.indexed_component import ActiveIndexedComponent
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.network import Port

from thermoecon._messages import listing
from thermoecon.errors import InputError

_DECLARED, _DATA, _ACTIVE = map(attrgetter, ("_decl_order", "_data", "_active"))
_PASSIVE = frozenset({Var, Expression, Param, Port, Set, Suffix})
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_nonlinear",
    "DerivativeVar": "dae.collocation",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "Integral": "dae.collocation",
    "LogicalConstraint": "core.logical_to_linear",
    "PiecewiseLinearFunction": "contrib.piecewise.multiple_choice",
}


@dataclass
class Contents:
    """The active parts of a model, each listed once."""

    blocks: list[BlockData] = field(default_factory=list)
    constraints: list[ConstraintData] = field(default_factory=list)
    objectives: list[ObjectiveData] = field(default_factory=list)
    ordered_sets: list[SOSConstraintData] = field(default_factory=list)

    @property
    def objective(self) -> ObjectiveData:
        if len(self.objectives) > 1:
            names = listing(objective.name for objective in self.objectives)
            raise InputError(f"The model has several active objectives: {names}. Deactivate all but one.")
        return self.objectives[0] if self.objectives else None

    @cached_property
    def supervisors(self) -> list[BlockData]:
        """The blocks, such as plants, whose `solving()` context gets ready for a solve and vets its answer."""
        return [block for block in self.blocks if hasattr(type(block), "solving")]

    @property
    def sign(self) -> float:
        """1 to minimise, -1 to maximise."""
        return 1.0 if self.objective is None else float(self.objective.sense)


def contents_of(model: BlockData) -> Contents:
    """What is active now. This runs before every solve, so it reads Pyomo's tables and not its slower iterators."""
    if not isinstance(model, BlockData):
        if type(model).__module__.startswith("pyomo.core.kernel") or hasattr(model, "_is_categorized_object"):
            raise InputError("Models of pyomo.kernel are not supported. Write it with pyomo.environ's ConcreteModel.")
        raise InputError(f"Expected a Pyomo model or block, but got a {type(model).__name__}.")
    if not model.parent_component()._constructed:
        raise InputError("The model is abstract. Pass model.create_instance() instead.")
    cache = cache_of(model)
    if "contents" in cache:
        found, layout = cache["contents"]
        if layout.is_current():
            return found
    found, containers = _walk(model)
    cache["contents"] = found, _Layout(found.blocks, containers)
    return found


def add_passive(model: BlockData, name: str, component: Suffix) -> None:
    """Add what changes no contents, without having them searched for again."""
    layout = cache_of(model).get("contents", (None, None))[1]
    is_current = layout is not None and layout.is_current()
    model.add_component(name, component)
    if is_current:
        layout.accept_additions()


class _Layout:
    """All that a walk depends on: the blocks' components, the members of those, and which are active."""

    def __init__(self, blocks: list[BlockData], containers: list[Any]) -> None:
        self._blocks, self._containers = blocks, containers
        indexed = (each for each in containers if not isinstance(each, ComponentData))
        self._switches = [*containers, *chain.from_iterable(map(_members, indexed))]
        self._declared = list(map(list, map(_DECLARED, blocks)))
        self._data = [each if each.__class__ is tuple else dict(each.items()) for each in map(_DATA, containers)]
        self._active = list(map(_ACTIVE, self._switches))

    def accept_additions(self) -> None:
        self._declared[0] = list(self._blocks[0]._decl_order)

    def is_current(self) -> bool:
        return (
            are_same(list(map(_DECLARED, self._blocks)), self._declared)
            and are_same(list(map(_DATA, self._containers)), self._data)
            and list(map(_ACTIVE, self._switches)) == self._active
        )


def are_same(now: list[Any], before: list[Any]) -> bool:
    """Python compares lists many times faster than a loop can, and asks the items only where they are not identical."""
    try:
        return now == before
    except Exception:  # a Pyomo component's == is an equation, which has no truth value
        return False


def _members(container: Any) -> Iterable[Any]:
    data = container._data
    return data if data.__class__ is tuple else data.values()  # a MatrixConstraint keeps a tuple


def _walk(model: BlockData) -> tuple[Contents, list[Any]]:
    """The contents, and the components whose members were looked at."""
    found, containers = Contents(blocks=[model]), []
    lists = {
        Block: found.blocks,
        Constraint: found.constraints,
        Objective: found.objectives,
        SOSConstraint: found.ordered_sets,
    }
    seen = {id(model)}
    for block in found.blocks:
        if "sosno" in block._decl and block.sosno.ctype is Suffix:
            raise InputError(f"{block.sosno.name} states ordered sets as a suffix. Use an SOSConstraint instead.")
        for component, _ in block._decl_order:
            if component is None or component._ctype in _PASSIVE:
                continue
            target = lists.get(component._ctype)
            if target is None:
                _refuse_untransformed(component)
                if isinstance(component, ActiveIndexedComponent):
                    containers.append(component)
                continue
            containers.append(component)
            for member in _members(component) if component._active else ():
                if member._active and id(member) not in seen:
                    seen.add(id(member))
                    target.append(member)
    return found, containers


def _refuse_untransformed(component: ComponentData) -> None:
    kind = component.ctype.__name__
    can_constrain = kind in _TRANSFORMATIONS or isinstance(component, ActiveIndexedComponent)
    if not (can_constrain and component.active and any(member.active for member in component.values())):
        return
    if kind in _TRANSFORMATIONS:
        raise InputError(
            f"{component.name} is a {kind}, which no solver reads directly. "
            f"Call TransformationFactory({_TRANSFORMATIONS[kind]!r}).apply_to(model) first."
        )
    raise InputError(
        f"{component.name} is of the kind {kind}, which these solvers cannot read. "
        "Write what it stands for as Pyomo constraints, or deactivate it."
    )


class _Cache(dict[Any, Any]):
    """Compiled forms of a model. A clone or a pickle of the model starts with none."""

    def __deepcopy__(self, memo: Any) -> "_Cache":
        return _Cache()

    def __reduce__(self) -> Any:
        return dict, ()


def cache_of(model: BlockData) -> dict[Any, Any]:
    """Storage that lives and dies with the model."""
    cache = model.__dict__.get("_thermoecon_cache")
    if not isinstance(cache, _Cache):
        cache = model.__dict__["_thermoecon_cache"] = _Cache()
    return cache
