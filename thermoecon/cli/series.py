"""`thermoecon series`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from thermoecon.cli.options import PlantName, Settings, TimeLimit, assignments, with_options
from thermoecon.cli.output import Output
from thermoecon.cli.study_options import ExecutionOptions
from thermoecon.cli.table_options import table_options
from thermoecon.tables.options import TableOptions


@with_options("output", Output)
@with_options("where", ExecutionOptions)
@with_options("reading", table_options)
def series(
    plant: PlantName,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A .csv or .xlsx file with a column for each input.")],
    *,
    settings: Settings = None,
    time_limit: TimeLimit = None,
    reading: TableOptions,
    where: ExecutionOptions,
    output: Output,
) -> None:
    """Solve a plant for each row of a table, and give totals and production-weighted costs."""
    from thermoecon.studies.points.study import Study
    from thermoecon.studies.time_series import run_series

    output.protect(table)
    study = Study.of(plant, assignments("--set", settings), time_limit=time_limit)
    where.deliver(output, partial(run_series, study, table, reading))
