"""`thermoecon run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from thermoecon.cli.job_options import job_from_options
from thermoecon.cli.options import with_options
from thermoecon.cli.output import Output
from thermoecon.cli.table_options import table_options
from thermoecon.studies.job import Job
from thermoecon.tables.options import TableOptions


@with_options("output", Output)
@with_options("reading", table_options)
@with_options("job", job_from_options)
def run(
    job: Job,
    *,
    over: Annotated[
        Path | None, typer.Option("--over", metavar="TABLE", help="Run as built in each row of a year's table.")
    ] = None,
    periods: Annotated[
        int | None, typer.Option("--periods", metavar="N", help="Rows, or with a store days, that represent it.")
    ] = None,
    reading: TableOptions,
    output: Output,
) -> None:
    """Solve or optimise a plant, and report on it."""
    output.protect(over)
    given = None if reading == TableOptions() else vars(reading)
    year: dict[str, Any] = {"over": over, "table_options": given, "periods": periods}
    output.deliver(lambda: job.build().analyze(optimize=job.optimize, time_limit=job.time_limit, **year))
