"""The options of `run`, which `sweep` takes too."""

from typing import Annotated

import typer

from thermoecon.cli.options import PlantName, Settings, TimeLimit, assignments
from thermoecon.studies.job import Job


def job_from_options(
    plant: PlantName,
    settings: Settings = None,
    optimize: Annotated[bool, typer.Option("--optimize", help="Find the best design.")] = False,
    holds: Annotated[
        list[str] | None,
        typer.Option("--hold", metavar="NAME[=VALUE]", help="Keep a result or design variable as it is, or at VALUE."),
    ] = None,
    time_limit: TimeLimit = None,
) -> Job:
    inputs, held = assignments("--set", settings), assignments("--hold", holds, value_needed=False)
    return Job(plant, inputs, held, optimize, time_limit)
