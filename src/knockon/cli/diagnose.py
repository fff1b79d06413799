"""``knockon diagnose``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import Format, ModelFile, Top, entities_in, load, switch, tell_all
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import Output
from knockon.views.terminal import live_progress


def _seen(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="What is seen")


def command(
    file: ModelFile,
    *,
    down: Annotated[
        list[str] | None, _seen("--down", "LIST", "Entities seen to be down, such as a1,b2.")
    ] = None,
    up: Annotated[list[str] | None, _seen("--up", "LIST", "Entities seen to work.")] = None,
    down_file: Annotated[
        list[Path] | None, _seen("--down-file", "FILE", "A file that lists what is down.")
    ] = None,
    up_file: Annotated[
        list[Path] | None, _seen("--up-file", "FILE", "A file that lists what works.")
    ] = None,
    top: Top = None,
    likeliest: Annotated[bool, switch("--likeliest", "Go by probability, not by cost.")] = False,
    probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="With --likeliest, for entities with none of their own."),
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: Output,
) -> None:
    """Find the cheapest or likeliest failures that explain what is seen to be down and up."""
    from knockon.analyses.diagnose.causes import diagnose
    from knockon.analyses.diagnose.observations import check_something_down

    check_something_down(down or None, down_file or None)
    model = load(file, format)
    output.prepare(model)
    with live_progress() as progress:
        result = diagnose(
            model,
            entities_in(down, model),
            entities_in(up, model),
            down_file=down_file,
            up_file=up_file,
            top=top,
            likeliest=likeliest,
            probability=probability,
            **candidates.keywords(),
            **assumptions.keywords(),
            **search.keywords(),
            progress=progress,
        )
    tell_all("warning", result.warnings)
    output.show(result)
