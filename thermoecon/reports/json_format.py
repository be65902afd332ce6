"""The JSON form of results."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from numbers import Integral, Real
from typing import Any, TextIO

FORMAT = 1
_ITEMS_AT_ONCE = 500


def as_json(data: Mapping[str, Any]) -> str:
    """Strict JSON with the format version: what is undefined or infinite is null."""
    return "".join(_pieces(data))


def write_json(data: Mapping[str, Any], file: TextIO) -> None:
    """The same as a line of a file. A value that is an iterator becomes a list, which is never whole in memory."""
    file.writelines(_pieces(data))
    file.write("\n")


def _pieces(data: Mapping[str, Any]) -> Iterator[str]:
    yield f'{{"format": {FORMAT}'
    for key, value in data.items():
        if isinstance(value, Iterator):
            yield f", {json.dumps(key)}: ["
            for number, items in enumerate(iter(partial(_next_items, value), [])):
                yield ", " * bool(number) + _encoded(items)[1:-1]
            yield "]"
        elif key != "format":
            yield f", {json.dumps(str(key))}: {json.dumps(_plain(value), allow_nan=False)}"
    yield "}"


def _next_items(items: Iterator[Any]) -> list[Any]:
    return list(islice(items, _ITEMS_AT_ONCE))


def _encoded(items: list[Any]) -> str:
    """orjson writes plain rows ten times as fast as json, but does not escape what a console may be unable to show."""
    import orjson

    with suppress(TypeError):
        if (text := orjson.dumps(items, option=orjson.OPT_PASSTHROUGH_DATETIME)).isascii():
            return text.decode()
    return json.dumps(_plain(items), allow_nan=False)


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
