"""``knockon protect``"""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import (
    Csv,
    Format,
    Json,
    ModelFile,
    Only,
    Plot,
    Seed,
    Threads,
    TimeLimit,
    load,
    output_option,
    show,
    switch,
    tell,
)
from knockon.cli.scenario import (
    Area,
    AreaCrs,
    AreaLayer,
    AreaSwap,
    Fail,
    FailFile,
    Scenario,
    names_in,
)
from knockon.runtime.stop import Stop
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    k: Annotated[
        float | None, typer.Option("-k", metavar="K", help="Plan for the worst K failures.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="B", help="Spend at most this, and leave the least harm."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Keep these working, at the least cost."),
    ] = None,
    backups_only: Annotated[
        bool, switch("--backups-only", "Give backups, which stop cascades only.")
    ] = False,
    fail: Fail = None,
    fail_file: FailFile = None,
    area: Area = None,
    area_crs: AreaCrs = None,
    area_layer: AreaLayer = None,
    area_swap_xy: AreaSwap = False,
    only: Only = None,
    by_budget: Annotated[
        bool, switch("--by-budget", "Also list the best plans for smaller budgets.")
    ] = False,
    plot: Plot = None,
    output: Annotated[
        Path | None, output_option("-o", "--output", help="Write the protected model.")
    ] = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
    format: Format = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Choose what to harden, against the worst K failures or against known ones."""
    clock = Stop(time_limit)
    from knockon.analyses.protect.plan import check_question, protect
    from knockon.formats.files import write, written_format

    scenario = Scenario(fail, fail_file, area, area_crs, area_layer, area_swap_xy)
    by_budget = by_budget or plot is not None
    check_question(k, scenario.is_given, budget, keep is not None, bool(only), by_budget)
    if plot is not None:
        from knockon.views.plots import check_plot, plot_benefit

        check_plot(plot)
    if output is not None:
        written_format(output)
    model = load(file, format)
    failing = scenario.names(model) if scenario.is_given else None
    with live_progress() as progress:
        result = protect(
            model,
            k=k,
            fail=failing,
            budget=budget,
            keep=None if keep is None else names_in(keep),
            backups_only=backups_only,
            only=names_in(only) if only else None,
            by_budget=by_budget,
            time_limit=clock.remaining,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    if output is not None and result.harden is None:
        tell("note", f"There is no plan, so {output} was not written.")
    elif output is not None:
        write(model.harden(result.harden or (), backups_only=backups_only), output)
    show(result, json, csv)
    if plot is not None:
        plot_benefit(result, plot)
