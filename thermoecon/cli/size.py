"""`thermoecon size`."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from thermoecon.cli.options import Settings, TimeLimit, assignments, with_options
from thermoecon.cli.output import Output
from thermoecon.cli.table_options import table_options
from thermoecon.errors import InputError
from thermoecon.tables.options import TableOptions

_SECONDS_BETWEEN_LINES = 3.0


@with_options("output", Output)
@with_options("table", table_options)
def size(
    loads: Annotated[
        Path | None,
        typer.Argument(metavar="[LOADS]", help="A year of loads, .csv or .xlsx. Else a synthetic hospital."),
    ] = None,
    *,
    config: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Prices, equipment and options.")] = None,
    settings: Settings = None,
    periods: Annotated[
        str | None, typer.Option(metavar="auto|monthly|clustered|year", help="What to design on.")
    ] = None,
    sizes: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Assess a saved result's equipment.")] = None,
    cases: Annotated[bool, typer.Option("--cases", help="Also compare the six cases.")] = False,
    disposal_sweep: Annotated[
        str | None, typer.Option(metavar="0,0.2,1", help="Also size at these limits on dumped heat.")
    ] = None,
    solver: Annotated[str | None, typer.Option(metavar="highs|cbc|bonmin", help="Solve the Pyomo model.")] = None,
    time_limit: TimeLimit = None,
    gap: Annotated[float | None, typer.Option(metavar="FRACTION", help="At which the search stops.")] = None,
    template: Annotated[bool, typer.Option("--template", help="Print a configuration with every setting.")] = False,
    output: Output,
    table: TableOptions,
) -> None:
    """Size a cogeneration plant for a building's loads, or assess given sizes."""
    from thermoecon import sizing
    from thermoecon.sizing.inputs import configuration

    if template:
        print(configuration.template())
        return
    values = assignments("--set", settings)
    flags = {"periods": periods, "cases": cases or None, "disposal_sweep": disposal_sweep}
    for name, value in (flags | {"solver": solver, "time_limit": time_limit, "gap": gap}).items():
        if value is not None and values.setdefault(name, value) != value:
            raise InputError(f"--set and --{name.replace('_', '-')} both give {name}. Give it once.")
    output.protect(loads, config, sizes)
    given = configuration.gather(config, sizes, values)
    output.deliver(lambda: sizing.size(loads, given, table_options=table, progress=_Progress()))


class _Progress:
    """Prints a line now and then, so that a quick run prints none and a log stays short."""

    def __init__(self) -> None:
        self._started = self._shown = time.monotonic()

    def __call__(self, text: str) -> None:
        if (now := time.monotonic()) - self._shown >= _SECONDS_BETWEEN_LINES:
            self._shown = now
            print(f"[{now - self._started:3.0f} s] {text}", file=sys.stderr, flush=True)
