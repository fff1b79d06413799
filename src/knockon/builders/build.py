"""A model from a recipe, or from GIS layers by the paper's rules."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypedDict, Unpack, overload

from knockon.builders.loading.load import load
from knockon.builders.recipes.layer_options import LayerOptions
from knockon.builders.recipes.reader import parse_recipe
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.builders.wiring.assemble import assemble
from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.formats.common.text import read_text
from knockon.model.model import Model
from knockon.output import PathLike

_NEEDED = ("generators", "towers", "buildings")


class Options(TypedDict, total=False):
    """The keywords of ``build``, but for ``regions``, which changes what it returns."""

    data: PathLike | None
    generators: PathLike | None
    towers: PathLike | None
    buildings: PathLike | None
    lines: PathLike | None
    fibers: PathLike | None
    loads: bool
    weight: str | Mapping[str, str] | None
    crs: str | Mapping[str, str] | None
    gis_layer: str | Mapping[str, str] | None
    id_column: str | Mapping[str, str] | None
    xy_columns: str | Mapping[str, str] | None
    swap_xy: bool | Collection[str]
    renumber: bool
    skip_missing: bool


@overload
def build(
    recipe: PathLike | None = None, *, regions: None = None, **options: Unpack[Options]
) -> Model: ...
@overload
def build(
    recipe: PathLike | None = None, *, regions: PathLike, **options: Unpack[Options]
) -> dict[str, Model]: ...
def build(
    recipe: PathLike | None = None,
    *,
    data: PathLike | None = None,
    generators: PathLike | None = None,
    towers: PathLike | None = None,
    buildings: PathLike | None = None,
    lines: PathLike | None = None,
    fibers: PathLike | None = None,
    loads: bool = False,
    regions: PathLike | None = None,
    weight: str | Mapping[str, str] | None = None,
    crs: str | Mapping[str, str] | None = None,
    gis_layer: str | Mapping[str, str] | None = None,
    id_column: str | Mapping[str, str] | None = None,
    xy_columns: str | Mapping[str, str] | None = None,
    swap_xy: bool | Collection[str] = False,
    renumber: bool = False,
    skip_missing: bool = False,
) -> Model | dict[str, Model]:
    """Make a model from a TOML recipe, or from the paper's three to five GIS layers.

    The files of a ``recipe`` lie beside it, or in the folder ``data``. Without a recipe, name the
    files of ``generators``, ``towers`` and ``buildings``. A generator then needs the nearest tower,
    or the nearest building and its fiber link. A tower or building needs either of the two nearest
    generators, each with its line. ``lines`` and ``fibers`` are files of lines for the connections
    to share, and ``loads`` adds a load for each tower and building. With ``regions``, a file of
    polygons, the result is a model for each polygon that holds any asset, by name.

    These options take one value for all files, or values by role, as in
    ``crs={"towers": "EPSG:2223"}``: ``crs`` is the coordinate system, ``gis_layer`` the layer to
    read, ``id_column`` the column of ids, ``xy_columns`` the two columns of coordinates, and
    ``weight`` the column of weights. ``swap_xy`` names the roles whose files have latitude first.
    ``renumber`` ignores the ids, and ``skip_missing`` leaves out features with no position.

    Whatever is left out is named in the model's ``notices``. The cost is about n log n in the
    number of features.

    >>> import knockon
    >>> town = knockon.build("examples/town/town.toml")
    >>> print(town["Pump North"].needs)
    "Sub North" ("Mast Hill" + "Mast West")
    """
    layers = dict(zip(_NEEDED, (generators, towers, buildings), strict=True))
    layers |= {"lines": lines, "fibers": fibers, "regions": regions}
    files = {role: file for role, file in layers.items() if file is not None}
    reading = (crs, gis_layer, id_column, xy_columns, weight, swap_xy, renumber, skip_missing)
    told = Findings()
    if recipe is None:
        _check_layers(files, data)
        options = LayerOptions(files, *reading)
        plan = options.paper_recipe(loads)
    else:
        if set(files) - {"regions"} or loads or weight or (any(reading) and regions is None):
            remedy = "Set them in the recipe, or give layers and no recipe."
            raise InputError(Problem("a recipe names its own files and how to read them", remedy))
        options = LayerOptions(files, *reading)
        plan = _read_recipe(recipe, data, told)
    if regions is None:
        return assemble(load(plan, told), plan.name)
    require("shapely", "gis")
    from knockon.builders.wiring.regions import Regions

    try:
        polygons = Regions(options.applied(EntitySet("regions", "assets")), told)
    except InputError as error:
        told.problems += error.problems
    inventory = load(plan, told, locate_all=True)  # raises the regions' problems with its own
    return polygons.models(inventory)


def recipe_files(recipe: PathLike, data: PathLike | None = None) -> list[Path]:
    """The files that a recipe reads."""
    return _read_recipe(recipe, data, Findings()).files()


def _check_layers(files: Collection[str], data: PathLike | None) -> None:
    if missing := [f"--{role}" for role in _NEEDED if role not in files]:
        remedy = "Give a recipe, or all of --generators, --towers and --buildings."
        raise InputError(Problem(f"there is no recipe, and no {' or '.join(missing)}", remedy))
    if data is not None:
        raise InputError(Problem("--data is the folder of a recipe's files", "Leave it out."))


def _read_recipe(path: PathLike, data: PathLike | None, told: Findings) -> Recipe:
    text = read_text(path)
    told.notices += text.notices
    folder = Path(path).parent if data is None else Path(data)
    recipe = parse_recipe(text.content, Path(path), folder)
    files = recipe.files()
    if len(files) > 1 and not any(file.exists() for file in files):
        message = f"none of its files, such as {files[0].name}, is in the folder {str(folder)!r}"
        raise InputError(Problem(message, "Name their folder with --data FOLDER.", text.file))
    return recipe
