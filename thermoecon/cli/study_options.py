"""What `sweep` and `series` share: where the points run, where finished rows wait, and the exit status."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thermoecon.cli.output import Output
from thermoecon.errors import InputError, SolveError

if TYPE_CHECKING:
    from thermoecon.studies.points.execution import Execution
    from thermoecon.studies.points.rows import Rows


@dataclass(frozen=True)
class ExecutionOptions:
    jobs: Annotated[int, typer.Option("--jobs", metavar="N", help="Processes on this machine.")] = 1
    scheduler: Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler.")] = None
    resume: Annotated[
        Path | None,
        typer.Option("--resume", metavar="FILE", help="Keep finished rows here, and not beside --out or in the cache."),
    ] = None

    def deliver(self, output: Output, study: Callable[["Execution"], "Rows"]) -> None:
        """Run a study and show it. Failed points are rows like any other, unless there is nothing else."""
        from thermoecon.studies.points.execution import Execution

        target = output.out or output.report
        resume = self.resume or (target.parent if target else _cache_folder())
        if self.resume and self.resume.resolve() in (each.resolve() for each in (output.out, output.report) if each):
            raise InputError(f"--resume {self.resume} is also where the result goes. Choose another name.")
        with Execution(self.jobs, self.scheduler, resume) as execution:
            result = output.deliver(lambda: study(execution))
        if result.status == "interrupted":
            raise typer.Exit(130)
        if result.status == "failed":
            is_bad_input = all(row["cause"] == "bad_input" for row in result.rows if row["status"] == "failed")
            raise (InputError if is_bad_input else SolveError)(f"No point could be solved. {result._first_failure()}")


def _cache_folder() -> Path | None:
    """None where there is no such place: that is no reason not to run."""
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):
        folder = user_cache_path("thermoecon", appauthor=False, ensure_exists=True)
        return folder if os.access(folder, os.W_OK) else None
    return None
