"""`thermoecon run`."""

from thermoecon.cli.job_options import job_from_options
from thermoecon.cli.options import with_options
from thermoecon.cli.output import Output
from thermoecon.studies.job import Job


@with_options("output", Output)
@with_options("job", job_from_options)
def run(job: Job, output: Output) -> None:
    """Solve or optimise a plant, and report on it."""
    output.deliver(lambda: job.build().analyze(optimize=job.optimize, time_limit=job.time_limit))
