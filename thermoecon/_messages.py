"""Wording shared by error messages and reports."""

from collections.abc import Iterable
from difflib import get_close_matches

from thermoecon.errors import InputError


def listing(items: Iterable[str], most: int = 12, conjunction: str = "and") -> str:
    """Join items as prose, cutting a long list short."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def with_unit(value: float, unit: str, digits: int = 4) -> str:
    number = f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"
    return f"{number} {unit}".rstrip()


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    choices = list(dict.fromkeys(known))
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[near[0]]}?" if near else ""
    remedy = f"Choose from {listing(choices, 30, 'or')}." if choices else "None is declared."
    return InputError(f"Unknown {kind} {name!r}.{hint} {remedy}")
