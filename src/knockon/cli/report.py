"""``knockon report``."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import (
    Format,
    Json,
    K,
    ModelFile,
    Seed,
    Threads,
    TimeLimit,
    load,
    output_option,
    show,
)
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    k: K,
    output: Annotated[Path, output_option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    budget: Annotated[
        float | None, typer.Option(metavar="B", help="Also advise what to harden for this much.")
    ] = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
    format: Format = None,
    as_json: Json = False,
) -> None:
    """Write one offline HTML page: the worst case, a map with what-ifs, and what to protect."""
    clock = Stop(time_limit)
    from knockon.analyses.study.analyst import Options
    from knockon.views.report.compose import check_request, write_report

    options, input_file = (
        Options(k, budget, time_limit, seed, threads),
        None if file == "-" else file,
    )
    check_request(output, options, input_file)
    model = load(file, format)
    with live_progress() as progress:
        result = write_report(model, output, options, clock, input_file, progress)
    show(result, as_json)
