"""The command line. Commands import Pyomo and pandas only when they run, so that `--help` is instant."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from thermoecon import __version__
from thermoecon.cli import information, run, series, size, sweep
from thermoecon.errors import InputError, ThermoeconError
from thermoecon.reports.text import visible

_app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_app.command("list")(information.list_plants)
for _command in (information.describe, run.run, sweep.sweep, series.series, size.size, information.doctor):
    _app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"thermoecon {__version__}")
        raise typer.Exit


@_app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Design thermal plants, cost their products, and see which component is over- or undersized."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 1 for a failed solve, 2 for bad input and 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console that is not UTF-8 must not lose a result
    try:
        _app(arguments, prog_name="thermoecon")
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except ThermoeconError as error:
        print(f"Error: {visible(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("THERMOECON_DEBUG"):
            raise
        cause = visible(f"{type(error).__name__}: {error}")
        print(f"Error: unexpected {cause}. Set THERMOECON_DEBUG=1 to see where it arose.", file=sys.stderr)
        return 1
    return 0
