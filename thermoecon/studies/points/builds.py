"""A digest of what `build` made. Its source does not show all of that, since it may read a data file."""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import partial
from types import CellType, FunctionType, MethodType

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Expression, Param
from pyomo.core.base.param import ParamData

from thermoecon._types import Expr
from thermoecon.plant.parts import parts_of
from thermoecon.plant.plant import Plant
from thermoecon.solvers_config.compiling.correlation import Application

_DEEPEST = 8
_LIBRARIES = {"thermoecon", "pyomo", "idaes", "pint", "casadi", "numpy", "pandas", *sys.stdlib_module_names}


def build_digest(plant: Plant, results: Mapping[str, float]) -> str:
    """Of what the plant fixes, its equations, the data that its functions hold, and its `results` at the start."""
    parts = parts_of(plant)
    numbers = [*((each.name, each.value) for each in parts.wiring.variables() if each.fixed), *results.items()]
    parameters = [each for each in plant.component_data_objects(Param) if isinstance(each, ParamData)]
    formulas = [each.expr for each in plant.component_data_objects((Constraint, Expression))]
    formulas += [each.source for each in parts.values.results.values()]
    held = [each for block in plant.block_data_objects() for each in vars(block).values() if _is_users(each)]
    facts = (
        [(name, f"{number:.8g}") for name, number in numbers if number is not None],
        [(each.name, each.value) for each in parameters],
        [(name, each.range) for name, each in (parts.values.inputs | parts.values.design).items()],
        list(_constants(formulas)),
        list(_data([held, parts.values.off_rules, parts.values._computations], set(), _DEEPEST)),
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def _constants(formulas: Iterable[Expr]) -> Iterator[str]:
    """The operations and numbers of some formulas. A part that several share is visited once."""
    pending, seen = list(formulas), {}
    while pending:
        node = pending.pop()
        if isinstance(node, int | float):
            yield f"{node:.12g}"
        elif id(node) not in seen and hasattr(node, "is_expression_type") and node.is_expression_type():
            seen[id(node)] = node  # kept alive, so that no later node has the same id
            yield type(node).__name__
            # Asking for a correlation's own parts would write its long formula out.
            pending.extend(node.arguments if isinstance(node, Application) else node.args)


def _is_users(thing: object) -> bool:
    """Whether this is a function or a table of the user's, such as a part-load curve that only operation calls."""
    if isinstance(thing, np.ndarray | pd.Series | pd.DataFrame | partial):
        return True
    module = thing.__module__ if isinstance(thing, FunctionType | MethodType) else type(thing).__module__
    return not hasattr(thing, "parent_block") and str(module).partition(".")[0] not in _LIBRARIES


def _data(thing: object, seen: set[int], depth: int) -> Iterator[object]:
    """The numbers and texts within reach of a thing."""
    if isinstance(thing, int | float | str | np.number):
        yield thing
    elif isinstance(thing, np.ndarray | pd.Series | pd.DataFrame):
        yield hashlib.sha256(repr(np.asarray(thing).tolist()).encode()).hexdigest()
    elif depth and id(thing) not in seen:
        seen.add(id(thing))
        for each in _contents(thing):
            yield from _data(each, seen, depth - 1)


def _contents(thing: object) -> list[object]:
    if hasattr(thing, "parent_block"):
        return []
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if not _is_users(thing) and not is_dataclass(thing):
        return []
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or () if _is_filled(cell)]
        return [*cells, thing.__defaults__, *(thing.__globals__.get(name) for name in thing.__code__.co_names)]
    return [] if isinstance(thing, type) else list(getattr(thing, "__dict__", {}).values())


def _is_filled(cell: CellType) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True
