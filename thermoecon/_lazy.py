"""Package attributes that are imported on first use, since Pyomo, pandas and IDAES take seconds to load."""

import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

_MANY_MODULES = 200
_FEW_OBJECTS = 60_000
_is_young = True


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Import without the garbage collector, whose searches through new classes take a third of the start-up.

    If next to nothing but libraries exists afterwards, the collector is told to leave all of it alone for good, which
    also shortens the exit. Once a program has built things of its own, that would leak them, and is not done.
    """
    global _is_young
    if not gc.isenabled():
        yield
        return
    modules = len(sys.modules)
    _is_young = _is_young and len(gc.get_objects()) < _FEW_OBJECTS  # counting many takes longer than building a plant
    gc.disable()
    try:
        yield
    finally:
        if _is_young and len(sys.modules) - modules > _MANY_MODULES:
            gc.freeze()
        gc.enable()


def lazy_attributes(package: str, modules: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package, given the names that each of its modules provides."""
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        with loading_libraries():
            module = import_module(f"{package}.{homes[name]}")
        found = module if homes[name] == name and not hasattr(module, name) else getattr(module, name)
        setattr(sys.modules[package], name, found)
        return found

    return attribute, lambda: sorted(sys.modules[package].__all__)
