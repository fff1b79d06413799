"""``knockon restore``"""

from typing import Annotated

import typer

from knockon.cli.common import Format, ModelFile, load
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import PlottedOutput
from knockon.cli.scenario import Scenario
from knockon.errors import InputError, Problem
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    scenario: Scenario,
    crews: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N|LAYER=N,...",
            help="Crews in all, such as 2, or by layer, such as power=2,water+gas=1.",
            show_default="1",
        ),
    ] = None,
    repair_time: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DURATION",
            help="For entities that state none: 8h, or by layer or kind, such as line=4h,12h.",
        ),
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Plan which crew repairs what and when, for the least impact-hours."""
    from knockon.analyses.restore.plan import restore

    if not scenario.is_given:
        raise InputError(Problem("no damage is named", "Use --fail, --fail-file or --area."))
    model = load(file, format)
    output.prepare(model)
    damaged = scenario.names(model, candidates)
    with live_progress() as progress:
        result = restore(
            model,
            damaged,
            crews=",".join(crews) if crews else 1,
            repair_time=",".join(repair_time) if repair_time else None,
            **assumptions.keywords(),
            **search.keywords(),
            progress=progress,
        )
    output.show(result)
