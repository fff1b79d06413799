"""``knockon robustness``"""

from typing import Annotated

import typer

from knockon.cli.common import (
    Csv,
    Format,
    Json,
    ModelFile,
    Only,
    Seed,
    Threads,
    TimeLimit,
    Top,
    load,
    show,
)
from knockon.cli.scenario import names_in, one_name
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    share: Annotated[
        float | None, typer.Option(metavar="R", help="The share of the weight to lose, 0 to 1.")
    ] = None,
    target: Annotated[str | None, typer.Option(metavar="NAME", help="The entity to lose.")] = None,
    top: Top = None,
    only: Only = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
    format: Format = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Find the cheapest failures that take down a share of the system, or one entity."""
    clock = Stop(time_limit)
    from knockon.analyses.robustness import check_goal, robustness

    check_goal(share, target)
    model = load(file, format)
    with live_progress() as progress:
        result = robustness(
            model,
            share=share,
            target=None if target is None else one_name(target, model),
            top=top,
            only=names_in(only) if only else None,
            time_limit=clock.remaining,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    show(result, json, csv)
