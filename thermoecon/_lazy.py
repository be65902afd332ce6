"""Package attributes that are imported on first use, since Pyomo, pandas and IDAES take seconds to load."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_attributes(package: str, modules: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package, given the names that each of its modules provides."""
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{homes[name]}")
        found = module if homes[name] == name and not hasattr(module, name) else getattr(module, name)
        setattr(sys.modules[package], name, found)
        return found

    return attribute, lambda: sorted(sys.modules[package].__all__)
