"""``knockon report``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import Format, K, ModelFile, load, output_option
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import Output
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    k: K,
    page: Annotated[Path, output_option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    budget: Annotated[
        float | None, typer.Option(metavar="B", help="Also advise what to harden for this much.")
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: Output,
) -> None:
    """Write one offline HTML page: the worst case, a map with what-ifs, and what to protect."""
    from knockon.analyses.study.analyst import Options
    from knockon.views.report.compose import check_request, write_report

    options = Options(
        k,
        budget,
        search.time_limit,
        search.seed,
        search.threads,
        **candidates.keywords(),
        **assumptions.keywords(),
    )
    input_file = None if file == "-" else file
    check_request(page, options, input_file)
    model = load(file, format)
    output.prepare(model)
    with live_progress() as progress:
        result = write_report(model, page, options, search.clock, input_file, progress)
    candidates.note_sources(model, result.worst.initial)
    output.show(result)
