"""The settings of a user's own converters: `[converter.NAME]` in a file gives `converter_NAME_KEY`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from thermoecon._messages import listing
from thermoecon.errors import InputError
from thermoecon.sizing.inputs.settings import CONVERTER, SETTINGS, Setting

_KEYS = {each.name.removeprefix("converter_NAME_"): each for each in CONVERTER}
_SETTING = re.compile(rf"converter_([a-z]\w{{0,39}}?)_({'|'.join(_KEYS)})", re.I | re.A)
_NEEDED = ("takes", "makes", "efficiency", "price")
_RESERVED = {"grid", "unmet", "gas", "periods", "balance", "investment", "purchase", "sale", "recovered", "name"}
_RESERVED |= {"running_cost", "shortfall_price", "shortfall_cost", "annual_cost", "rule", "while_on"}
_RESERVED |= {name.removesuffix("_price_exponent") for name in SETTINGS if name.endswith("_price_exponent")}


def setting_named(name: str) -> Setting | None:
    found = _SETTING.fullmatch(name)
    return replace(_KEYS[found[2].lower()], name=name) if found else SETTINGS.get(name)


def converter_names(settings: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(found[1] for name in settings if (found := _SETTING.fullmatch(name))))


def converter_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """What describes a converter has no default, since none could suit them all."""
    defaults: dict[str, Any] = {}
    for name in converter_names(given):
        if name in _RESERVED or name.startswith(("unmet_", "peak_", "overrun_")) or name.endswith("_level"):
            raise InputError(f"A converter cannot be called {name}, which the plant already uses. Choose another name.")
        needed = [*_NEEDED, *(["fuel_price"] if given.get(f"converter_{name}_takes") == "fuel" else [])]
        if missing := [key for key in needed if f"converter_{name}_{key}" not in given]:
            raise InputError(f"The converter {name} lacks its {listing(missing)}. Set that under [converter.{name}].")
        defaults |= {f"converter_{name}_{key}": each.default for key, each in _KEYS.items()}
    return defaults


def unknown_key(name: str) -> InputError:
    return InputError(
        f"Unknown setting {name!r}. Under [converter.NAME], with a NAME of letters, digits and _, the keys are "
        f"{listing(_KEYS, len(_KEYS))}."
    )
