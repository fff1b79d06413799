"""``knockon build``: a model from a recipe or from GIS layers."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from knockon.cli.common import switch, tell_all
from knockon.errors import InputError, Problem
from knockon.output import check_writable, make_folder
from knockon.results import count_text
from knockon.views.terminal import safe

if TYPE_CHECKING:
    from knockon.model.model import Model

MODEL_SUFFIXES = (".iim", ".csv", ".tsv", ".xlsx", ".graphml")
STANDARD_OUTPUT = "-"


def _layer(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help, rich_help_panel="The paper's layers")


def _reading(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="How to read the layers")


def _switch(flag: str, help: str) -> Any:
    return switch(flag, help, rich_help_panel="How to read the layers")


def command(
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="OUT", help="The model; with --regions, a folder."),
    ],
    recipe: Annotated[str | None, typer.Argument(metavar="[RECIPE]", help="A .toml file.")] = None,
    data: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Where the recipe's files are, if not beside it."),
    ] = None,
    regions: Annotated[
        str | None, typer.Option(metavar="FILE", help="Polygons: write one model for each.")
    ] = None,
    generators: Annotated[str | None, _layer("Power stations.")] = None,
    towers: Annotated[str | None, _layer("Cell towers.")] = None,
    buildings: Annotated[str | None, _layer("Fiber-lit buildings.")] = None,
    lines: Annotated[str | None, _layer("Transmission lines, which connections share.")] = None,
    fibers: Annotated[str | None, _layer("Fiber links, which connections share.")] = None,
    loads: Annotated[
        bool,
        switch(
            "--loads",
            "Add a load for each tower and building.",
            rich_help_panel="The paper's layers",
        ),
    ] = False,
    weight: Annotated[
        list[str] | None,
        _reading("[ROLE=]COLUMN", "Weights of towers and buildings; all else then weighs 0."),
    ] = None,
    crs: Annotated[
        list[str] | None,
        _reading("[ROLE=]CRS", "The coordinate system; with no role, of files that lack one."),
    ] = None,
    gis_layer: Annotated[
        list[str] | None, _reading("[ROLE=]NAME", "One of a file's several layers, or * for all.")
    ] = None,
    id_column: Annotated[list[str] | None, _reading("[ROLE=]COLUMN", "The ids.")] = None,
    xy_columns: Annotated[
        list[str] | None, _reading("[ROLE=]X,Y", "The columns of longitude and latitude.")
    ] = None,
    swap_xy: Annotated[
        list[str] | None, _reading("ROLE", "This file has latitude first; all for every file.")
    ] = None,
    renumber: Annotated[bool, _switch("--renumber", "Number features, ignoring ids.")] = False,
    skip_missing: Annotated[
        bool, _switch("--skip-missing", "Leave out features with no position.")
    ] = False,
) -> None:
    """Make a model from a recipe, or from GIS layers by the paper's rules.

    Layers may be GeoJSON, GeoPackage, Shapefile (zipped too), KML, KMZ or CSV.

    ROLE is generators, towers, buildings, lines, fibers or regions.
    """
    from knockon.builders.build import Options, build, recipe_files

    if regions is None:
        check_output(output)
    elif str(output) == STANDARD_OUTPUT:
        raise InputError(Problem("--regions writes several models", "Give -o a folder."))
    named = (recipe, generators, towers, buildings, lines, fibers, regions)
    inputs = [Path(file) for file in named if file]
    if recipe is not None and Path(recipe).is_file():
        inputs += recipe_files(recipe, data)
    options = Options(
        data=data,
        generators=generators,
        towers=towers,
        buildings=buildings,
        lines=lines,
        fibers=fibers,
        loads=loads,
        weight=_by_role(weight),
        crs=_by_role(crs),
        gis_layer=_by_role(gis_layer),
        id_column=_by_role(id_column),
        xy_columns=_by_role(xy_columns),
        swap_xy=[role for roles in swap_xy or () for role in roles.split(",")],
        renumber=renumber,
        skip_missing=skip_missing,
    )
    if regions is None:
        _spare_inputs([output], inputs)
        model = build(recipe, **options)
        tell_all("note", model.notices)
        tell_all("warning", model.warnings)
        save(model, output)
    else:
        _save_regions(build(recipe, regions=regions, **options), output, inputs)


def check_output(path: Path) -> None:
    """Refuse a name under which no model can be written, before the work is done."""
    from knockon.formats.files import written_format

    written_format(path)
    if str(path) != STANDARD_OUTPUT:
        check_writable(path)


def save(model: "Model", path: Path) -> None:
    """Write a model, and say so."""
    from knockon.formats.files import write

    write(model, str(path))
    if str(path) != STANDARD_OUTPUT:
        entities = count_text(len(model), "entity", "entities")
        print(safe(f"Wrote {path}: {entities} in {count_text(len(model.layers), 'layer')}."))


def _by_role(values: list[str] | None) -> dict[str, str]:
    """``towers=ID`` is for one file, and ``ID`` for all."""
    by_role: dict[str, str] = {}
    for given in values or ():
        match = re.fullmatch(r"([A-Za-z]+)=(.*)", given)
        role, value = match.groups() if match else ("all", given)
        if by_role.setdefault(role, value) != value:
            message = f"an option gives {role} both {by_role[role]!r} and {value!r}"
            raise InputError(Problem(message, "Keep one, or name a file for each: ROLE=VALUE."))
    return by_role


def _spare_inputs(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(file.exists() and file.samefile(output) for file in inputs):
            remedy = "Give -o another name."
            raise InputError(Problem("this is one of the inputs", remedy, str(output)))


def _save_regions(models: Mapping[str, "Model"], output: Path, inputs: Sequence[Path]) -> None:
    tell_all("note", dict.fromkeys(n for model in models.values() for n in model.notices))
    uses = Counter(warning for model in models.values() for warning in model.warnings)
    labelled = (
        warning if uses[warning] == len(models) > 1 else f"region {name}: {warning}"
        for name, model in models.items()
        for warning in model.warnings
    )
    tell_all("warning", dict.fromkeys(labelled))
    stems = _file_stems(models)
    if output.suffix.lower() in MODEL_SUFFIXES:
        files = [output.with_stem(f"{output.stem}-{stem}") for stem in stems]
    else:
        make_folder(output)
        files = [output / f"{stem}.iim" for stem in stems]
    _spare_inputs(files, inputs)
    for model, file in zip(models.values(), files, strict=True):
        save(model, file)


def _file_stems(names: Iterable[str]) -> list[str]:
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:60] or "region"
        while stem.casefold() in stems:  # some file systems ignore case
            stem += "_"
        stems[stem.casefold()] = stem
    return list(stems.values())
