"""What a user can say about a table where the file itself is ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from thermoecon._messages import listing, unknown_name
from thermoecon.errors import InputError

_CHOICES = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy", "ymd"), "stamps": ("start", "end")}
_DECIMAL_MARKS = {".": "point", ",": "comma"}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    """Whether a timestamp marks the start or the end of its step."""
    step: float | None = None
    """Minutes between rows."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that holds a load, an input or "time". "none" says that there is no such column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of a load or an input, in place of the header's."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "decimal", _DECIMAL_MARKS.get(str(self.decimal), self.decimal))
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is {value!r}, but must be {listing(choices, conjunction='or')}.")
        if self.step is not None and not (isinstance(self.step, int | float) and 1 / 60 <= self.step <= 527_040):
            raise InputError(f"step is {self.step!r}, but must be a number of minutes, from a second to a year.")
        for name in ("columns", "units"):
            given = getattr(self, name)
            if not (isinstance(given, Mapping) and all(isinstance(text, str) for text in given.values())):
                raise InputError(f"{name} is {given!r}, but must be a dictionary of texts by name.")

    @classmethod
    def of(cls, given: "TableOptions | Mapping[str, Any] | None") -> "TableOptions":
        if isinstance(given, TableOptions):
            return given
        if not isinstance(given, Mapping | None):
            raise InputError(f"table_options is {given!r}, but must be a dictionary, such as {{'decimal': 'comma'}}.")
        known = [each.name for each in fields(cls)]
        for name in (given or {}).keys() - known:
            raise unknown_name("table option", name, known)
        return cls(**given or {})

    def check_names(self, known: list[str]) -> None:
        """Refuse a column or a unit that is given for something that the study does not read."""
        for name in (self.columns.keys() - {"time"} | self.units.keys()) - set(known):
            raise unknown_name("name for a column", name, known)
