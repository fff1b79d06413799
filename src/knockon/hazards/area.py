"""A scenario from a map: everything inside hazard polygons."""

import shlex
from pathlib import Path

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.geo.earth import Paths, points_of
from knockon.geo.reading import read_records
from knockon.geo.source import Source
from knockon.model.model import Model, names_of
from knockon.output import PathLike
from knockon.results import count_text, names_text

_FLAGS = {"crs": "--area-crs", "gis_layer": "--area-layer", "swap_xy": "--area-swap-xy"}


def entities_inside(
    model: Model,
    path: PathLike,
    *,
    crs: str | None = None,
    gis_layer: str | None = None,
    swap_xy: bool = False,
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The entities inside or on the border of any polygon of a GIS file, and notices.

    A link with no coordinates of its own is inside if any part of the shortest way between its
    ends is. Entities that cannot be placed are left out, and a notice names them.
    """
    require("shapely", "gis")
    from knockon.geo.polygons import Polygons

    source = Source(Path(path), _mend, gis_layer=gis_layer, crs=crs, swap_xy=swap_xy)
    told = Findings()
    polygons = Polygons(read_records(source, told), told)
    arrays = model.arrays
    placed = np.isfinite(arrays.lon + arrays.lat)
    if not placed.any():
        remedy = "Give its entities lon and lat, or list the initial failures by name."
        raise InputError(Problem(f"no entity of {model.name} has coordinates", remedy))
    inside = np.zeros(len(model), np.bool_)
    inside[polygons.holding(arrays.lon, arrays.lat)[1]] = True

    by_ends = ~placed[arrays.link] & placed[arrays.link_from] & placed[arrays.link_to]
    ends = np.stack([arrays.link_from[by_ends], arrays.link_to[by_ends]], axis=1).ravel()
    link = np.repeat(arrays.link[by_ends], 2)
    paths = Paths.through(points_of(arrays.lon[ends], arrays.lat[ends]), link, link)
    inside[polygons.touching(paths)[1]] = placed[link] = True

    notices = [*told.warnings, *told.notices]
    if unplaced := names_of(model, np.flatnonzero(~placed)):
        count = count_text(len(unplaced), "entity has", "entities have")
        notices.append(
            f"{count} no coordinates, so cannot be in the area: {names_text(unplaced, 5)}."
        )
    if not inside.any():
        remedy = f"If that is a surprise, try {_FLAGS['swap_xy']} or {_FLAGS['crs']}."
        notices.append(str(Problem("no entity lies in this area", remedy, str(path))))
    return names_of(model, np.flatnonzero(inside)), tuple(notices)


def _mend(key: str, value: str) -> str:
    flag = _FLAGS.get(key, f"a file that needs no {key}")
    return f"{flag} {shlex.quote(value)}" if value and key in _FLAGS else flag
