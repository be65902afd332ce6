"""The options of `run`, which `sweep` takes too."""

from pathlib import Path
from typing import Annotated

import typer

from thermoecon.cli.options import PlantName, Settings, TimeLimit, assignments
from thermoecon.studies.job import Job, Method


def job_from_options(
    plant: PlantName,
    settings: Settings = None,
    optimize: Annotated[bool, typer.Option("--optimize", help="Find the best design.")] = False,
    holds: Annotated[
        list[str] | None,
        typer.Option("--hold", metavar="NAME[=VALUE]", help="Keep a result or design variable as it is, or at VALUE."),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option("--start", metavar="FILE.json", help="Take the inputs and the design from a saved result."),
    ] = None,
    per: Annotated[
        str | None, typer.Option("--per", metavar="RESULT", help="Minimise the cost per unit of this product.")
    ] = None,
    prices: Annotated[
        list[str] | None,
        typer.Option(
            "--price",
            metavar="RESULT=PRICE",
            help="Sell a product, at a number or a formula (a demand curve). A price on the main product makes the "
            "cash flow the objective; any other is a by-product credit.",
        ),
    ] = None,
    standalone: Annotated[
        list[str] | None,
        typer.Option(
            "--standalone", metavar="RESULT=PLANT", help="Credit a product at a single-product plant's generation cost."
        ),
    ] = None,
    uncertain: Annotated[
        list[str] | None,
        typer.Option("--uncertain", metavar="NAME=DEVIATION", help='An input\'s standard deviation. "5%" also works.'),
    ] = None,
    sigma: Annotated[
        str | None, typer.Option("--sigma", metavar="FORMULA", help="The objective's own standard deviation.")
    ] = None,
    confidence: Annotated[
        str | None, typer.Option("--confidence", metavar="LEVEL", help="Of the objective under uncertainty (0.95).")
    ] = None,
    sensitivity: Annotated[
        list[str] | None,
        typer.Option("--sensitivity", metavar="NAME", help='How the optimum moves with an input, a hold or "all".'),
    ] = None,
    metric: Annotated[
        str | None, typer.Option("--metric", metavar="NAME", help="Of the coherence report: relative or euclidean.")
    ] = None,
    demand: Annotated[
        str | None, typer.Option("--demand", metavar="NAME", help="The fixed demand whose marginal costs are reported.")
    ] = None,
    size_by: Annotated[
        str | None, typer.Option("--size-by", metavar="NAME", help="The flow that sets the size under a fixed demand.")
    ] = None,
    time_limit: TimeLimit = None,
) -> Job:
    inputs, held = assignments("--set", settings), assignments("--hold", holds, value_needed=False)
    if start is not None:
        from thermoecon.reports.loading import load_result

        inputs = load_result(start).start | inputs
    method = Method(
        per=per,
        prices=assignments("--price", prices),
        standalone=assignments("--standalone", standalone),
        deviations=assignments("--uncertain", uncertain),
        sigma=sigma,
        confidence=confidence,
        metric=metric,
        sensitivity=tuple(sensitivity or ()),
        demand=demand,
        size_by=size_by,
    )
    return Job(plant, inputs, held, optimize, time_limit, method)
