"""Which table an analysis runs over, if any. Every plant imports this, so it loads nothing else until there is one."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pandas as pd

import thermoecon
from thermoecon.errors import InputError

if TYPE_CHECKING:
    from thermoecon.plant.parts import Parts
    from thermoecon.plant.year.analyses import OverTable

Source: TypeAlias = str | PathLike[str] | pd.DataFrame
Reading: TypeAlias = Mapping[str, Any] | None


class OwnYear(NamedTuple):
    """The table that a plant is analysed over unless it is given another."""

    table: Source | Callable[[], Source]
    name: str


def over_table(parts: "Parts", over: Source | None, reading: Reading, periods: int | None) -> "OverTable | None":
    own, name = parts.values.year, ""
    if over is None and own is not None:
        over, name = own.table() if callable(own.table) else own.table, own.name
    if over is None:
        if reading or periods is not None:
            raise InputError("periods and the options for reading a table need a table. Give one with over= or --over.")
        return None
    from thermoecon.plant.year.analyses import OverTable

    return OverTable(parts, thermoecon._read_year(parts.plant, over, reading, name), periods)
