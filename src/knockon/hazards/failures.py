"""Initial failures from a user's files: the map of a hazard, or a list of names."""

import os
from collections.abc import Callable, Iterable
from functools import partial

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.model.model import Model, names_of, numbers_of
from knockon.model.selection import Groups, selected
from knockon.numerics.graphs import distinct
from knockon.output import PathLike
from knockon.results import names_text


class Failures(tuple[str, ...]):
    """A tuple of entity names, with the ``notices`` and ``warnings`` from reading them."""

    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def failures(
    model: Model,
    *,
    area: PathLike | Iterable[PathLike] | None = None,
    file: PathLike | Iterable[PathLike] | None = None,
    only: Groups = None,
    exclude: Groups = None,
    area_crs: str | None = None,
    area_layer: str | None = None,
    area_swap_xy: bool = False,
    above: float | None = None,
    area_band: int | None = None,
) -> Failures:
    """The entities that lie in an ``area`` or are listed in a ``file``, in the model's order.

    ``area`` is a GIS file of polygons, and ``file`` holds names or a table of them. Either may be
    a list of paths. ``only`` and ``exclude`` narrow what they fail. ``area_crs`` gives the area's
    coordinate system, ``area_layer`` picks one of its file's layers, and ``area_swap_xy`` says
    that it has latitude first. An area may also be a GeoTIFF. It fails what meets a value of more
    than ``above``, and ``area_band`` picks one of its bands, counted from 1.

    Hand the names to ``cascade`` or ``protect``. They are a tuple, whose ``notices`` tell of
    anything that was left out, such as entities that have no position, and whose ``warnings``
    tell of what could make the answer wrong, such as a map that misses the model.

    >>> import knockon, pathlib, tempfile
    >>> model = knockon.parse("pump {kind=pump} <- grid\\ntap <- pump")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "down.txt").write_text("grid\\npump")
    ...     knockon.failures(model, file=f"{folder}/down.txt", exclude="pump")
    ('grid',)
    """
    areas, files = _paths(area), _paths(file)
    if not areas and not files:
        raise InputError(Problem("there is nothing to take failures from", "Give area or file."))
    check_area_options(bool(areas), area_crs, area_layer, area_swap_xy, above, area_band)
    if areas:
        from knockon.hazards.area import check_raster_options

        check_raster_options(areas, above, area_band)
    allowed = selected(model, only, exclude)
    told = Findings()

    def inside(path: PathLike) -> Iterable[str]:
        from knockon.hazards.area import area_map, entities_inside

        map = area_map(
            path, crs=area_crs, gis_layer=area_layer, swap_xy=area_swap_xy, band=area_band
        )
        return entities_inside(model, map, above, told)

    names = _gathered(files, partial(_listed, model, told), told) + _gathered(areas, inside, told)
    if told.problems:
        raise InputError(*told.problems)
    numbers = distinct(numbers_of(model, names))
    if spared := names_of(model, numbers[~allowed[numbers]]):
        told.notices.append(
            f"Not initial failures, because of --only or --except: {names_text(spared, 5)}."
        )
    result = Failures(names_of(model, numbers[allowed[numbers]]))
    result.notices = tuple(dict.fromkeys(told.notices))
    result.warnings = tuple(told.warnings)
    return result


def check_area_options(
    has_area: bool,
    crs: str | None,
    layer: str | None,
    swap_xy: bool,
    above: float | None,
    band: int | None,
) -> None:
    if not has_area and (above is not None or band is not None):
        message = "--above and --area-band describe an area that is a raster"
        raise InputError(Problem(message, "Name its file with --area."))
    if not has_area and (crs or layer or swap_xy):
        message = "--area-crs, --area-layer and --area-swap-xy describe an area"
        raise InputError(Problem(message, "Name its file with --area."))


def _listed(model: Model, told: Findings, path: PathLike) -> Iterable[str]:
    from knockon.hazards.name_lists import read_names

    return read_names(path, model, told)


def _gathered(
    paths: list[PathLike], read: Callable[[PathLike], Iterable[str]], told: Findings
) -> list[str]:
    """The names in all the files. One file's problems do not hide the next one's."""
    names: list[str] = []
    for path in paths:
        try:
            names += read(path)
        except InputError as error:
            told.problems += error.problems
    return names


def _paths(given: PathLike | Iterable[PathLike] | None) -> list[PathLike]:
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())
