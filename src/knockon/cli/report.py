"""``knockon report``"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knockon.cli.common import Format, ModelFile, load, output_option, tell, tell_all
from knockon.cli.groups import Assumptions, Candidates, Search
from knockon.cli.outputs import Output
from knockon.cli.scenario import Scenario
from knockon.views.terminal import live_progress

if TYPE_CHECKING:
    from knockon.hazards.intensity import HazardMap


def _look(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="The page")


def command(
    file: ModelFile,
    *,
    k: Annotated[
        float | None, typer.Option("-k", metavar="K", help="Report on the worst K failures.")
    ] = None,
    hazard: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Report on the loss from this hazard.")
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Random scenarios behind each mean loss.")
    ] = None,
    page: Annotated[Path, output_option("-o", "--output", help="The page to write.")] = Path(
        "report.html"
    ),
    budget: Annotated[
        float | None, typer.Option(metavar="B", help="Recommend what to buy for this much.")
    ] = None,
    measures: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="What may be bought: shield, backup, harden."),
    ] = None,
    crews: Annotated[
        list[str] | None,
        typer.Option(metavar="N", help="Plan the repairs for 2 crews, or for power=2,water=1."),
    ] = None,
    repair_time: Annotated[
        list[str] | None, typer.Option(metavar="DURATION", help="For entities that state none.")
    ] = None,
    title: Annotated[str | None, _look("TEXT", "The page's title.")] = None,
    unit: Annotated[str | None, _look("TEXT", "What the weights count, such as people.")] = None,
    backdrop: Annotated[
        list[Path] | None, _look("FILE", "A GIS file of lines or polygons to draw under the map.")
    ] = None,
    scenario: Scenario,
    candidates: Candidates,
    assumptions: Assumptions,
    search: Search,
    format: Format = None,
    output: Output,
) -> None:
    """Write one offline HTML page: the finding, what to protect, and a map with what-ifs."""
    from knockon.analyses.study.options import Options
    from knockon.views.report.compose import check_request, write_report
    from knockon.views.report.presentation import Presentation

    options = Options(
        k,
        budget,
        search.time_limit,
        search.seed,
        search.threads,
        **candidates.keywords(),
        **assumptions.keywords(),
        fail=() if scenario.is_given else None,
        hazard=hazard,
        measures=measures,
        crews=",".join(crews) if crews else None,
        repair_time=",".join(repair_time) if repair_time else None,
        samples=samples,
    )
    input_file = None if file == "-" else file
    check_request(page, options, input_file)
    model = load(file, format)
    output.prepare(model)
    if scenario.is_given:
        # Beside --fail alone, --only and --except are for the worst case or the hazard.
        are_for_others = not scenario.has_files and (k is not None or hazard is not None)
        names = scenario.names(model, Candidates() if are_for_others else candidates)
        options = dataclasses.replace(options, fail=names)
    presentation = Presentation(title, unit, backdrop or (), _maps_of(scenario), scenario.above)
    with live_progress() as progress:
        result = write_report(
            model, page, options, presentation, search.clock, input_file, progress
        )
    if result.worst is not None:
        candidates.note_sources(model, result.worst.initial)
    if unit is None and not model.unit and (model.arrays.weight != 1).any():
        tell("note", "To say on the page what the weights count, add --unit, as in --unit people.")
    tell_all("warning", result.warnings)
    output.show(result)


def _maps_of(scenario: Scenario) -> "list[HazardMap]":
    from knockon.hazards.area import area_map

    return [
        area_map(
            path,
            crs=scenario.area_crs,
            gis_layer=scenario.area_layer,
            swap_xy=scenario.area_swap_xy,
            band=scenario.area_band,
        )
        for path in scenario.area or ()
    ]
