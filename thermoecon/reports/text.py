"""Numbers and users' text as they are shown."""

import math
import re
from numbers import Integral, Real
from typing import Any

# Control characters would steer a terminal, and direction marks would reorder what is around them.
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    return _INVISIBLE.sub(lambda found: ascii(found[0])[1:-1], text)


def cell(value: Any) -> str:
    """A table's value for reading: five significant digits, and a dash where there is none."""
    if isinstance(value, bool) or type(value).__name__ in ("bool", "bool_"):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value) + 0.0
        return "-" if math.isnan(number) else f"{number:,.0f}" if 1e5 <= abs(number) < 1e12 else f"{number:.5g}"
    return "-" if value is None else visible(str(value))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
