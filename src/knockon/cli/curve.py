"""``knockon curve``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import Format, Scheduler, load, matching
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import PlottedOutput
from knockon.errors import InputError, Problem
from knockon.views.terminal import live_progress


def command(
    files: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="One model, or several side by side.")
    ],
    *,
    max_k: Annotated[
        int | None,
        typer.Option(metavar="N", help="The last budget.", show_default="until all has failed"),
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    scheduler: Scheduler = None,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Show how the worst impact grows with the budget K."""
    from knockon.analyses.curve import curve

    files = [file for pattern in files for file in matching(pattern)]
    models, problems = {}, list[Problem]()
    for file, name in zip(files, _short_names(files), strict=True):
        try:
            models[name] = load(file, format)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    output.prepare(*models.values())
    with live_progress() as progress:
        result = curve(
            models,
            max_k=max_k,
            **candidates.keywords(),
            **assumptions.keywords(),
            **search.keywords(),
            scheduler=scheduler,
            progress=progress,
        )
    if len(models) == 1:
        chosen = [name for point in result.models[0].points for name in point.initial or ()]
        candidates.note_sources(next(iter(models.values())), chosen)
    output.show(result)


def _short_names(files: list[str]) -> list[str]:
    """The shortest form of the files' names that tells them apart."""
    for names in ([Path(f).stem for f in files], [Path(f).name for f in files], files):
        if len(set(names)) == len(files):
            return names
    return [f"{file} ({number})" for number, file in enumerate(files, 1)]
