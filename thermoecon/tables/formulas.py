"""What `--column` says of a load: a sum of columns, each with a sign and factors, such as "Meter - PV * 0.9"."""

import re
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite

from thermoecon.errors import InputError
from thermoecon.tables.table import Column, Table, name_and_unit

_OPERATORS = "+-*/"
_FACTOR = re.compile(
    r"\s*(?P<number>-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
    r"(?:(?P<percent>%)|(?P<energy>[a-z]+)\s*/\s*(?P<matter>[a-z]+[3³]?))?\s*(?=[-+*/]|$)",
    re.I,
)
_EXAMPLE = "Write it like 'Meter - PV', 'Chiller * 4.5' or 'Steam * 2.3 MJ/kg + Hot water', with decimal points."


@dataclass(frozen=True)
class Term:
    column: Column
    factor: float = 1.0
    content: tuple[str, str] | None = None
    """The unit of a factor that turns matter into energy, such as ("MJ", "kg")."""
    has_factor: bool = False
    """True even if it is 1, which is how a user confirms a doubtful column."""

    def __str__(self) -> str:
        unit = f" {'/'.join(self.content)}" if self.content else ""
        return self.column.label + (f" * {abs(self.factor):.6g}{unit}" if self.has_factor else "")


def written(terms: list[Term]) -> str:
    return " ".join(f"{'-' if term.factor < 0 else '+'} {term}" for term in terms).removeprefix("+ ")


def terms_for(table: Table, name: str) -> list[Term] | None:
    """None if the options say nothing of this load. Headers may hold operators, so the longest that fits is taken."""
    given = table.options.columns.get(name)
    if given is None or given.strip().lower() == "none":
        return None if given is None else []
    if any(given == column.header for column in table.columns):
        return [Term(table.column(given))]
    rest, terms = given.strip(), []
    rest = rest if rest[:1] in ("+", "-") else f"+{rest}"
    while rest:
        term, rest = _term(table, name, rest)
        terms.append(term)
    return terms


def _term(table: Table, name: str, text: str) -> tuple[Term, str]:
    """The term after the sign that starts the text, and what follows it."""

    def refusal(problem: str) -> InputError:
        return InputError(f"--column {name}={table.options.columns[name]!r} {problem}. {_EXAMPLE}")

    sign, rest = -1.0 if text[0] == "-" else 1.0, f"*{text[1:]}"
    columns: list[Column] = []
    factors: list[float] = []
    contents: list[tuple[str, str]] = []
    while rest[:1] in ("*", "/"):
        divides, rest = rest[0] == "/", rest[1:].lstrip()
        found = _column_at(table, rest)
        if found is None and (factor := _FACTOR.match(rest)):
            number = float(factor["number"]) / (100 if factor["percent"] else 1)
            if not number or not isfinite(number) or (divides and factor["energy"]):
                raise refusal(f"cannot {'divide' if divides else 'multiply'} by {factor[0].strip()}")
            factors.append(1 / number if divides else number)
            contents += [(factor["energy"], factor["matter"])] if factor["energy"] else []
            rest = rest[factor.end() :]
            continue
        if found is None:
            operand = re.split(r"[-+*/](?![^(\[]*[)\]])", rest)[0].strip()
            if not operand or operand[0] == "(" or re.fullmatch(r"[\d,]+", operand):
                raise refusal("is no sum of columns with factors")
            found = table.column(operand), rest[len(operand) :]
        if divides:
            raise refusal("divides by a column")
        columns.append(found[0])
        rest = found[1].lstrip()
    if not columns and len(factors) == 1 and not table.has_header:
        columns, factors = [table.column(f"{factors[0]:g}")], []
    if len(columns) != 1 or len(contents) > 1:
        raise refusal("needs one column in each part of the sum, and at most one factor with a unit")
    for each in factors:
        sign *= each
    return Term(columns[0], sign, next(iter(contents), None), bool(factors)), rest


def _column_at(table: Table, text: str) -> tuple[Column, str] | None:
    """The column whose header starts the text, and what follows it."""
    ends = [place for place, character in enumerate(text) if character in _OPERATORS and place] + [len(text)]
    spellings = {_tight(each) for column in table.columns for each in (column.header, name_and_unit(column.header)[0])}
    for end in reversed(ends):
        operand = text[:end].strip()
        if operand and _tight(operand) in spellings:
            return table.column(operand), text[end:]
    with suppress(InputError):  # spelt more freely, as site_load for "Site load (kW)"
        if not _FACTOR.match(text) and not re.search(r"[(\[]", operand) and operand:
            return table.column(operand), text[ends[0] :]
    return None


def _tight(text: str) -> str:
    return "".join(text.lower().split())
