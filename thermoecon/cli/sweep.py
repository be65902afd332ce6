"""`thermoecon sweep`."""

from functools import partial
from typing import Annotated

import typer

from thermoecon._lazy import loading_libraries
from thermoecon.cli.job_options import job_from_options
from thermoecon.cli.options import assignments, with_options
from thermoecon.cli.output import Output
from thermoecon.cli.study_options import ExecutionOptions
from thermoecon.studies.job import Job

_VARY = "Values of an input, or of a result to hold. Also NAME=A,B,C and, with --samples, NAME=LOW:HIGH."


@with_options("output", Output)
@with_options("where", ExecutionOptions)
@with_options("job", job_from_options)
def sweep(
    job: Job,
    *,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=START:STOP:COUNT", help=_VARY)] = None,
    samples: Annotated[int | None, typer.Option("--samples", metavar="N", help="Random points, not a grid.")] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="Chooses the random points.")] = 0,
    where: ExecutionOptions,
    output: Output,
) -> None:
    """Solve or optimise a plant over a grid or a random sample of its inputs."""
    with loading_libraries():
        from thermoecon.studies.points.study import Study
        from thermoecon.studies.sweeping import run_sweep

    where.deliver(output, partial(run_sweep, Study(job), assignments("--vary", vary), samples, seed))
