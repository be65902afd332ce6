"""The user's own modules, and copying a plant together with the functions of theirs that it holds."""

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from thermoecon.plant.plant import Plant

_NEVER_THE_USERS = frozenset({"__main__", "thermoecon", "idaes", "pyomo", "pint", "casadi", "numpy", "pandas"})
"""A plant holds objects of these, which may be installed from a checkout and cannot be pickled with their code."""


def user_modules() -> Iterator[tuple[ModuleType, Path]]:
    """The modules that were imported from source files which no installer put there."""
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        package = name.partition(".")[0]
        if not isinstance(file, str) or package in _NEVER_THE_USERS or package in sys.stdlib_module_names:
            continue
        if file.endswith(".py") and "-packages" not in file and module.__name__ == name and Path(file).is_file():
            yield module, Path(file).resolve()


def user_sources(plant: str) -> dict[str, bytes]:
    """A plant's file and the modules beside it, by their paths from its folder. It must have run, for its imports."""
    file = Path(plant.rpartition(":")[0])
    if file.suffix != ".py" or not file.is_file():
        return {}
    folder = file.resolve().parent
    paths = [
        path
        for module, path in user_modules()
        if path.is_relative_to(folder) and module_name(path.relative_to(folder)) == module.__name__
    ]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in sorted({file.resolve(), *paths})}


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def pickled(thing: Any, pickler: type = cloudpickle.Pickler) -> bytes:
    """With the user's classes and functions inside, since another process may be unable to import them."""
    with ExitStack() as undo:
        known = cloudpickle.list_registry_pickle_by_value()
        for module, _ in user_modules():
            if module.__name__ not in known:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        # The pickler follows each connection to the next unit, so its depth grows with the plant.
        undo.callback(sys.setrecursionlimit, sys.getrecursionlimit())
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
        pickler(content := io.BytesIO()).dump(thing)
    return content.getvalue()


def copy_of(plant: Plant) -> Plant:
    """Unlike `clone`, this makes a function that refers to the plant's units refer to those of the copy."""
    shared: list[Any] = []

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, thing: Any) -> int | None:
            if not isinstance(thing, type | ModuleType):
                return None
            shared.append(thing)
            return len(shared)

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return shared[place - 1]

    try:
        return Unpickler(io.BytesIO(pickled(plant, Pickler))).load()
    except (pickle.PicklingError, TypeError):  # it refers to something such as an open file
        return plant.clone()
