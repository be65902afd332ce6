"""The JSON form of results."""

import json
import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

FORMAT = 1


def as_json(data: Mapping[str, Any]) -> str:
    """Strict JSON with the format version: what is undefined or infinite is null."""
    return json.dumps(_plain({"format": FORMAT, **data}), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else _plain(float(value))
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)
