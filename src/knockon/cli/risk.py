"""``knockon risk``"""

import math
from typing import Annotated

import typer

from knockon.cli.common import (
    Csv,
    Format,
    Json,
    ModelFile,
    Plot,
    Scheduler,
    Seed,
    Threads,
    TimeLimit,
    load,
    show,
)
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many random scenarios.", show_default="100000"),
    ] = None,
    probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="The chance, 0 to 1, for entities with none of their own."),
    ] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Run this table of scenarios instead.")
    ] = None,
    plot: Plot = None,
    time_limit: TimeLimit = math.inf,
    seed: Seed = 0,
    threads: Threads = None,
    scheduler: Scheduler = None,
    format: Format = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Estimate what is lost on average, and in a bad year."""
    clock = Stop(time_limit)
    from knockon.analyses.risk.estimate import risk

    if plot is not None:
        from knockon.views.plots import check_plot, plot_exceedance

        check_plot(plot)
    model = load(file, format)
    with live_progress() as progress:
        result = risk(
            model,
            samples=samples,
            probability=probability,
            scenarios=scenarios,
            time_limit=clock.remaining,
            seed=seed,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    try:
        show(result, json, csv)
    finally:  # an interrupted run ends in show, and still has its plot
        if plot is not None:
            plot_exceedance(result, plot)
