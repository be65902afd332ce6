"""Keeping what was taken from CoolProp in the user's cache folder, since importing CoolProp takes seconds."""

import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import casadi as ca
from platformdirs import user_cache_path

from thermoecon import __version__
from thermoecon._files import replacing
from thermoecon.errors import InputError
from thermoecon.properties import implicit


def remembered(key: str, make: Callable[[], Any]) -> Any:
    """What `make` returns, after a round trip through JSON. A cache that cannot be read or written only costs time."""
    label = hashlib.sha256(f"{_edition()} {key}".encode()).hexdigest()
    path = user_cache_path("thermoecon", appauthor=False) / "fluids" / f"{label[:24]}.json.z"
    with suppress(OSError, ValueError, zlib.error):  # zlib's checksum finds a damaged file
        stored_label, content = json.loads(zlib.decompress(path.read_bytes()))
        if stored_label == label:
            return content
    text = json.dumps([label, make()])
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(zlib.compress(text.encode(), 1))
    return json.loads(text)[1]


@cache
def _edition() -> str:
    """Everything that a prepared fluid depends on, this package's own code included."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(implicit.__file__)]
    code = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    return f"{__version__} {code} {version('CoolProp')} {ca.__version__}"
