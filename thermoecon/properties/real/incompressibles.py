"""The heat capacity and the density of CoolProp's incompressible liquids, as polynomials in degC.

CoolProp does not publish their coefficients through its interface, so they are recovered from samples.
"""

import math
import re
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial, chebyshev

from thermoecon._messages import unknown_name
from thermoecon.errors import InputError
from thermoecon.properties.fluid import ZERO_CELSIUS
from thermoecon.properties.measures import Measure, Range
from thermoecon.properties.real.store import remembered

_WITH_FRACTION = re.compile(r"(?P<name>\w+)(?:\[(?P<fraction>\d*\.?\d+)\]|-(?P<percent>\d*\.?\d+)%)")
_HIGH_PRESSURE = 1e8
"""In Pa. No liquid boils at it, and neither property that is sampled depends on it."""


def described(given: str, fraction: float | None) -> dict[str, Any]:
    """Of a liquid by its name, which may be written as in CoolProp: "INCOMP::MEG-30%" or "INCOMP::MEG[0.3]"."""
    text = re.sub("^INCOMP::", "", given.strip(), flags=re.IGNORECASE)
    if fraction is None and (parts := _WITH_FRACTION.fullmatch(text)):
        text, fraction = parts["name"], float(parts["fraction"] or 0) + float(parts["percent"] or 0) / 100
    name = next((each for each in _catalogue() if each.lower() == text.lower()), None)
    if name is None:
        raise unknown_name("liquid", given, _catalogue())
    limits = _catalogue()[name]
    if limits is None and fraction is not None:
        raise InputError(f"{name} is not a solution, so it takes no fraction.")
    if limits is not None:
        if fraction is None:
            raise InputError(f"{name} is a solution. Give its fraction, from {limits[0]:g} to {limits[1]:g}.")
        label = f"The fraction of {name}"
        fraction = Range.of(at_least=limits[0], at_most=limits[1]).check(label, Measure().number(label, fraction))
    return _fitted(name, fraction)


@cache
def _catalogue() -> dict[str, list[float] | None]:
    """Each liquid's name and, for a solution, the range of its fraction."""

    def listed() -> dict[str, list[float] | None]:
        from CoolProp.CoolProp import PropsSI, get_global_param_string

        pure, solutions = (get_global_param_string(f"incompressible_list_{kind}") for kind in ("pure", "solution"))
        found: dict[str, list[float] | None] = dict.fromkeys(pure.split(","))
        for name in solutions.split(","):
            found[name] = [PropsSI(end, f"INCOMP::{name}") for end in ("fraction_min", "fraction_max")]
        return dict(sorted(found.items()))

    return remembered("liquid names", listed)


@cache
def _fitted(name: str, fraction: float | None) -> dict[str, Any]:
    return remembered(f"liquid {name} {fraction!r}", lambda: _fit(name, fraction))


def _fit(name: str, fraction: float | None) -> dict[str, Any]:
    from CoolProp.CoolProp import PropsSI

    fluid = f"INCOMP::{name}" if fraction is None else f"INCOMP::{name}[{fraction:.15f}]"
    low, high, freezing = PropsSI("Tmin", fluid), PropsSI("Tmax", fluid), 0.0
    if fraction is not None:
        with suppress(ValueError):
            freezing = PropsSI("T_freeze", fluid)
    freezing = freezing if 0 < freezing < high else 0.0
    low = max(low, freezing)
    temperatures = (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(24)
    data = {"name": name if fraction is None else f"{name}-{100 * fraction:g}%", "range": [low, high]}
    for label, key, factor in (("cp", "C", 1e-3), ("density", "D", 1.0)):
        values = factor * np.array([PropsSI(key, "T", each, "P", _HIGH_PRESSURE, fluid) for each in temperatures])
        for degree in range(10):
            fit = Polynomial.fit(temperatures - ZERO_CELSIUS, values, degree)
            if np.abs(fit(temperatures - ZERO_CELSIUS) / values - 1).max() < 1e-10:
                break
        data[label] = fit.convert().coef.tolist()
    boiling = []
    for temperature in np.linspace(low, high, 81).tolist():
        with suppress(ValueError):  # many have no vapour pressure, or none when cold
            boiling.append((temperature, math.log(PropsSI("P", "T", temperature, "Q", 0, fluid) / 1000)))
    return data | {"freezing": freezing, "boiling": list(zip(*boiling, strict=True))}
