"""``knockon worst``"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from knockon.cli.common import (
    Csv,
    Format,
    Json,
    K,
    ModelFile,
    Only,
    Seed,
    Threads,
    TimeLimit,
    Top,
    load,
    output_option,
    show,
    tell,
)
from knockon.cli.scenario import names_in
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    k: K,
    method: Annotated[
        Literal["auto", "exact", "search", "closure", "time-indexed"],
        typer.Option(help="auto takes closure where it applies, and exact elsewhere."),
    ] = "auto",
    top: Top = None,
    only: Only = None,
    export: Annotated[
        Path | None,
        output_option("--export", help="Also write the integer program, as .lp or .mps."),
    ] = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
    format: Format = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Find the worst K failures, and prove that none are worse."""
    clock = Stop(time_limit)
    from knockon.analyses.run import check_budget, task_of
    from knockon.analyses.worst import worst

    check_budget("k", k)
    model, groups = load(file, format), names_in(only) if only else None
    if export is not None:
        from knockon.solvers.reference.export import export as write_program

        write_program(model, task_of(model, k, groups), export)
        tell("note", f"Wrote {export}.")
    with live_progress() as progress:
        result = worst(
            model,
            k,
            method=method,
            top=top,
            only=groups,
            time_limit=clock.remaining,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    show(result, json, csv)
