"""Starting Pyomo's units of measure from Pint's cache, which takes a tenth of the time of reading the definitions."""

import shutil
from functools import cache
from typing import Any

import pint
from platformdirs import user_cache_path
from pyomo.core.base.units_container import PyomoUnitsContainer, units


class _CachedRegistry(pint.UnitRegistry):  # type: ignore[type-arg]
    def get_compatible_units(self, input_units: Any, group_or_system: str | None = None) -> frozenset[Any]:
        """Pint's cache does not restore the table behind this, so a registry without the cache answers."""
        root = self.get_root_units(input_units)[1]
        return frozenset(self.Unit(str(each)) for each in _plain().get_compatible_units(str(root), group_or_system))


_plain = cache(pint.UnitRegistry)


def start_units() -> PyomoUnitsContainer:
    """Unless the program has already used them. A cache that cannot be read or written only costs time."""
    if type(units) is PyomoUnitsContainer:
        return units
    folder = user_cache_path("thermoecon", appauthor=False) / f"units-{pint.__version__}"
    try:
        registry = _CachedRegistry(cache_folder=folder)
    except Exception:  # a damaged file may raise anything
        shutil.rmtree(folder, ignore_errors=True)
    else:
        units.set_pint_registry(registry)
    return units
