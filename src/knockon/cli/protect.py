"""``knockon protect``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import (
    Format,
    ModelFile,
    entities_in,
    load,
    output_option,
    switch,
    tell,
    tell_all,
)
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import PlottedOutput
from knockon.cli.scenario import Scenario
from knockon.results import describe
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    k: Annotated[
        float | None, typer.Option("-k", metavar="K", help="Plan for the worst K failures.")
    ] = None,
    hazard: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Plan for this file's maps and fragilities."),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Scenarios of each of its events.", show_default="100"),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="B", help="Spend at most this, and leave the least harm."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Keep these working, at the least cost."),
    ] = None,
    measures: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help="What may be bought: shield (stops damage), backup (stops a cascade), "
            "harden (both).",
        ),
    ] = None,
    backups_only: Annotated[
        bool, switch("--backups-only", "Give backups, which stop cascades only.")
    ] = False,
    by_budget: Annotated[
        bool, switch("--by-budget", "Also list the best plans for smaller budgets.")
    ] = False,
    protected: Annotated[
        Path | None, output_option("-o", "--output", help="Write the protected model.")
    ] = None,
    scenario: Scenario,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Choose what to protect, against the worst K failures, known ones or a hazard."""
    from knockon.analyses.protect.plan import protect
    from knockon.analyses.protect.question import check_question, measures_in
    from knockon.formats.files import write, written_format

    by_budget = by_budget or output.plot is not None
    # With known failures, --only and --except have done their work once the files are read.
    chosen_among = Candidates() if scenario.has_files else candidates
    check_question(
        k=k,
        has_fail=scenario.is_given,
        has_hazard=hazard is not None,
        budget=budget,
        has_keep=keep is not None,
        only=bool(chosen_among.only),
        excludes=bool(chosen_among.exclude),
        by_budget=by_budget,
        samples=samples,
    )
    measures_in(measures, backups_only)
    if protected is not None:
        written_format(protected)
    model = load(file, format)
    output.prepare(model)
    failing = scenario.names(model, candidates) if scenario.is_given else None
    with live_progress() as progress:
        result = protect(
            model,
            k=k,
            fail=failing,
            hazard=hazard,
            samples=samples,
            budget=budget,
            keep=None if keep is None else entities_in(keep, model),
            measures=measures,
            backups_only=backups_only,
            by_budget=by_budget,
            **chosen_among.keywords(),
            **assumptions.keywords(),
            **search.keywords(),
            progress=progress,
        )
    if protected is not None and result.measures is None:
        tell("note", f"There is no plan, so {protected} was not written.")
    elif protected is not None:
        write(result.apply(model), protected)
    if k is not None:
        candidates.note_sources(model, result.initial)
    told_anyway = () if output.as_json else describe(result).sentences
    tell_all("warning", [text for text in result.warnings if text not in told_anyway])
    output.show(result)
