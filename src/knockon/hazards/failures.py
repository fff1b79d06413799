"""Initial failures from a user's files: the polygons of a hazard, or a list of names."""

import os
from collections.abc import Iterable

from knockon.errors import InputError, Problem
from knockon.model.model import Model, names_of, numbers_of
from knockon.model.selection import Groups, selected, with_parts
from knockon.numerics.graphs import distinct
from knockon.output import PathLike
from knockon.results import names_text


class Failures(tuple[str, ...]):
    """A tuple of entity names, whose ``notices`` say what was left out in reading them."""

    notices: tuple[str, ...] = ()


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
) -> Failures:
    """The entities that lie in an ``area`` or are listed in a ``file``, in the model's order.

    ``area`` is a GIS file of polygons, and ``file`` holds names or a table of them. Either may be
    a list of paths. ``only`` and ``exclude`` narrow what they fail. ``area_crs`` gives the area's
    coordinate system, ``area_layer`` picks one of its file's layers, and ``area_swap_xy`` says
    that it has latitude first.

    Hand the names to ``cascade`` or ``protect``. They are a tuple, whose ``notices`` tell of
    anything that was left out, such as entities that have no position.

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
    check_area_options(bool(areas), area_crs, area_layer, area_swap_xy)
    allowed = selected(model, only, exclude)
    names, notices, problems = list[str](), list[str](), list[Problem]()
    for place, path in enumerate([*files, *areas]):
        try:
            if place < len(files):
                found, told = _listed(model, path)
            else:
                from knockon.hazards.area import entities_inside

                found, told = entities_inside(
                    model, path, crs=area_crs, gis_layer=area_layer, swap_xy=area_swap_xy
                )
        except InputError as error:
            problems += error.problems
        else:
            names += found
            notices += told
    if problems:
        raise InputError(*problems)
    numbers = distinct(numbers_of(model, with_parts(model, names)))
    if spared := names_of(model, numbers[~allowed[numbers]]):
        notices.append(
            f"Not initial failures, because of --only or --except: {names_text(spared, 5)}."
        )
    result = Failures(names_of(model, numbers[allowed[numbers]]))
    result.notices = tuple(dict.fromkeys(notices))
    return result


def check_area_options(has_area: bool, crs: str | None, layer: str | None, swap_xy: bool) -> None:
    if not has_area and (crs or layer or swap_xy):
        message = "--area-crs, --area-layer and --area-swap-xy describe an area"
        raise InputError(Problem(message, "Name its file with --area."))


def _listed(model: Model, path: PathLike) -> tuple[tuple[str, ...], tuple[str, ...]]:
    from knockon.hazards.name_lists import read_names

    return tuple(read_names(path, model)), ()


def _paths(given: PathLike | Iterable[PathLike] | None) -> list[PathLike]:
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())
