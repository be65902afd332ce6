"""A table whose header has been found, and the messages that point into it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from thermoecon._messages import listing, unknown_name
from thermoecon.errors import InputError
from thermoecon.tables.cells import shown
from thermoecon.tables.options import TableOptions

_BRACKETS = re.compile(r"[(\[{](.*)[)\]}]")


def words_of(text: str) -> list[str]:
    """Lower-case words without accents, however they were joined: "HeatLoad_kW" gives heat, load and kw."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).replace("/", " per ").replace("%", " percent ")
    return re.findall(r"[^\W_]+", spaced.lower())


def name_and_unit(header: str) -> tuple[str, str]:
    """A header without its brackets, and what is in them."""
    found = _BRACKETS.search(header)
    return _BRACKETS.sub("", header).strip(), found[1].strip() if found else ""


@dataclass(eq=False)
class Column:
    header: str
    """With what the row below it says, if that is a row of units."""
    position: int
    cells: Sequence[Any]
    above: str = ""

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.header)

    @property
    def label(self) -> str:
        return shown(self.header) if self.header else str(self.position + 1)


@dataclass(eq=False)
class Table:
    name: str
    columns: list[Column]
    rows: Sequence[int]
    """The number of each row of data in the user's editor."""
    heading: list[list[Any]]
    """The rows above the header."""
    separator: str | None
    options: TableOptions
    notes: list[str] = field(default_factory=list)
    """What was assumed while reading."""
    has_header: bool = True
    """If not, the columns are called "column 1", "column 2" and so on."""

    @property
    def preamble(self) -> list[str]:
        return [" ".join(map(str, cells)).strip() for cells in self.heading]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def column(self, header: str) -> Column:
        """By its header in any case, with or without the unit."""
        header = f"column {header}" if header.isdecimal() and not self.has_header else header
        found = [each for each in self.columns if each.header == header]
        if not found and header.startswith("-"):
            raise InputError(f"{header!r} has a sign, which only a load can be given. Name a column of {self.name}.")
        found = found or [each for each in self.columns if each.words == words_of(header)]
        found = found or [each for each in self.columns if words_of(name_and_unit(each.header)[0]) == words_of(header)]
        if not found:
            raise unknown_name(f"column of {self.name}:", header, (each.header for each in self.columns if each.header))
        if len(found) > 1:
            raise InputError(f"In {self.name}, {len(found)} columns are called {header!r}. Rename all but one.")
        return found[0]

    def chosen(self, name: str) -> list[Column] | None:
        """The columns that the options give for a name, joined there by +, or None if they say nothing."""
        given = self.options.columns.get(name)
        if given is None or given.lower() == "none":
            return None if given is None else []
        is_one = any(given == each.header for each in self.columns)
        return [self.column(header.strip()) for header in ([given] if is_one else given.split("+"))]

    def error(self, indices: Sequence[int], column: Column, problem: str) -> InputError:
        """What is wrong in the first of these rows of data, and where else it is."""
        first, *others = (self.rows[i] for i in indices)
        also = f" See also row{'s' * (len(others) > 1)} {listing(map(str, others), 5)}." if others else ""
        return InputError(f"In {self.name}, row {first}, column {column.label}: {problem}{also}")

    def column_error(self, column: Column, problem: str) -> InputError:
        return InputError(f"In {self.name}, column {column.label}: {problem}")


def labels(columns: Sequence[Column], most: int = 12, conjunction: str = "and") -> str:
    return listing((column.label for column in columns), most, conjunction)
