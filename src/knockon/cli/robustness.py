"""``knockon robustness``"""

from typing import Annotated

import typer

from knockon.cli.common import Format, ModelFile, Top, load, names_in
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import Output
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    share: Annotated[
        float | None, typer.Option(metavar="R", help="The share of the weight to lose, 0 to 1.")
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The entity to lose. Repeat it to lose all of several."),
    ] = None,
    top: Top = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: Output,
) -> None:
    """Find the cheapest failures that take down a share of the system, or given entities."""
    from knockon.analyses.robustness import check_goal, robustness

    check_goal(share, target or None)
    model = load(file, format)
    output.prepare(model)
    # A name that holds a comma needs no quotes here, as long as the model has it.
    targets = [n for text in target or () for n in ([text] if text in model else names_in([text]))]
    with live_progress() as progress:
        result = robustness(
            model,
            share=share,
            target=targets[0] if len(targets) == 1 else targets if target else None,
            top=top,
            **candidates.keywords(),
            **assumptions.keywords(),
            **search.keywords(),
            progress=progress,
        )
    candidates.note_sources(model, result.initial)
    output.show(result)
