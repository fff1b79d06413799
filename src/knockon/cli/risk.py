"""``knockon risk``"""

from typing import Annotated

import typer

from knockon.cli.common import Format, ModelFile, Scheduler, load, one_name, tell_all
from knockon.cli.groups import Assumptions, Candidates, Sampling
from knockon.cli.outputs import PlottedOutput
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many random scenarios. With --hazard it is for each event, and 10000 by "
            "default on a model of over 10000 entities.",
            show_default="100000",
        ),
    ] = None,
    probability: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="The chance, 0 to 1, for entities with none of their own. Each fails on its own: "
            "for a flood or an earthquake with a return period, use --hazard.",
        ),
    ] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Run this table of scenarios instead.")
    ] = None,
    hazard: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Take failures from this file's maps and fragilities."),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Also work out its chance of failing, however small."),
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    sampling: Sampling,
    scheduler: Scheduler = None,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Estimate what is lost on average, and in a bad year."""
    from knockon.analyses.risk.estimate import risk

    model = load(file, format)
    output.prepare(model)
    with live_progress() as progress:
        result = risk(
            model,
            samples=samples,
            probability=probability,
            scenarios=scenarios,
            hazard=hazard,
            target=None if target is None else one_name(target, model),
            **candidates.keywords(),
            **assumptions.keywords(),
            **sampling.keywords(),
            scheduler=scheduler,
            progress=progress,
        )
    tell_all("warning", result.warnings)
    output.show(result)
