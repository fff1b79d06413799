"""``knockon curve``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import (
    Csv,
    Format,
    Json,
    Only,
    Plot,
    Scheduler,
    Seed,
    Threads,
    TimeLimit,
    load,
    show,
)
from knockon.cli.scenario import names_in
from knockon.errors import InputError, Problem
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    files: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="One model, or several side by side.")
    ],
    max_k: Annotated[
        int | None,
        typer.Option(metavar="N", help="The last budget.", show_default="until all has failed"),
    ] = None,
    only: Only = None,
    plot: Plot = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
    scheduler: Scheduler = None,
    format: Format = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Show how the worst impact grows with the budget K."""
    clock = Stop(time_limit)
    from knockon.analyses.curve import curve

    if plot is not None:
        from knockon.views.plots import check_plot, plot_curves

        check_plot(plot)
    models, problems = {}, list[Problem]()
    for file, name in zip(files, _short_names(files), strict=True):
        try:
            models[name] = load(file, format)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    with live_progress() as progress:
        result = curve(
            models,
            max_k=max_k,
            only=names_in(only) if only else None,
            time_limit=clock.remaining,
            seed=seed,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    show(result, json, csv)
    if plot is not None:
        plot_curves(result, plot)


def _short_names(files: list[str]) -> list[str]:
    """The shortest form of the files' names that tells them apart."""
    for names in ([Path(f).stem for f in files], [Path(f).name for f in files], files):
        if len(set(names)) == len(files):
            return names
    return [f"{file} ({number})" for number, file in enumerate(files, 1)]
