"""Options that several commands share."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

from thermoecon.errors import InputError

Command = Callable[..., None]
PlantName = Annotated[str, typer.Argument(metavar="PLANT", help="A built-in plant, or FILE.py:FUNCTION for your own.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help='Change an input. "627 degC" also works.')
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="SECONDS", help="Limit on a solve's time.")]


def with_options(name: str, collect: Callable[..., Any]) -> Callable[[Command], Command]:
    """Replace a command's parameter by those of `collect`, whose result the command then gets under that name."""

    def decorate(command: Command) -> Command:
        shared = inspect.signature(collect).parameters

        @wraps(command)
        def combined(**given: Any) -> None:
            command(**{name: collect(**{key: given.pop(key) for key in shared})}, **given)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (shared.values() if own.name == name else [own])
        ]
        combined.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        combined.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return combined

    return decorate


def assignments(flag: str, texts: Iterable[str] | None, *, value_needed: bool = True) -> dict[str, Any]:
    """NAME=VALUE texts by name. A bare NAME, where that is allowed, has the value None."""
    found: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or (not value and (value_needed or equals)):
            raise InputError(f"{flag} {text!r} is incomplete. Write {flag} {name or 'NAME'}=VALUE.")
        if found.setdefault(name, value or None) != (value or None):
            raise InputError(f"{flag} gives {name} twice, with different values. Give it once.")
    return found
