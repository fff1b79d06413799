"""``knockon worst``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from knockon.cli.common import Format, ModelFile, Top, load, output_option, tell
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import PlottedOutput
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    k: Annotated[
        float | None,
        typer.Option("-k", metavar="K", help="The budget: how many fail, or their summed cost."),
    ] = None,
    radius: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="In place of -k: the worst disc, such as 2km."),
    ] = None,
    method: Annotated[
        Literal["auto", "exact", "search", "closure", "time-indexed"],
        typer.Option(help="auto takes closure where it applies, and exact elsewhere."),
    ] = "auto",
    top: Top = None,
    program: Annotated[
        Path | None,
        output_option("--export", help="Also write the integer program, as .lp or .mps."),
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Find the worst K failures or the worst disc, and prove that none are worse."""
    from knockon.analyses.worst import check_question, worst

    check_question(k, radius, method, top, export=program is not None)
    model = load(file, format)
    output.prepare(model)
    if program is not None and k is not None:
        from knockon.analyses.export import export

        export(model, k, program, **candidates.keywords(), **assumptions.keywords())
        tell("note", f"Wrote {program}.")
    with live_progress() as progress:
        result = worst(
            model,
            k,
            radius=radius,
            method=method,
            top=top,
            **candidates.keywords(),
            **assumptions.keywords(),
            **search.keywords(),
            progress=progress,
        )
    if k is not None:
        candidates.note_sources(model, result.initial)
    output.show(result)
