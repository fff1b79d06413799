"""A scenario from a map: everything inside hazard polygons."""

import shlex
from pathlib import Path

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.geo.places import places_of
from knockon.geo.reading import read_records
from knockon.geo.source import LOCAL, Source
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

    A line is inside if any part of it is: of its drawn route, or else of the shortest way between
    its ends. Entities that cannot be placed are left out, and a notice names them.
    """
    require("shapely", "gis")
    from knockon.geo.polygons import Polygons

    told = Findings()
    places = places_of(model, None if crs is None else crs.lower() == LOCAL)
    if places.on_plane and crs is None:
        crs = LOCAL
        told.notices.append(
            f"{path}: {model.name} lies on a local plane, so the area's numbers are read on it too."
        )
    source = Source(Path(path), _mend, gis_layer=gis_layer, crs=crs, swap_xy=swap_xy)
    polygons = Polygons(read_records(source, told), told)
    if not (placed := places.placed).any():
        raise InputError(_unplaced(model, places.on_plane))
    inside = np.zeros(len(model), np.bool_)
    points = np.flatnonzero(places.sizes == 1)
    inside[points[polygons.holding(*places.xy[places.start[points]].T)[1]]] = True
    inside[polygons.touching(places.only(places.sizes > 1).paths())[1]] = True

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


def _unplaced(model: Model, on_plane: bool) -> Problem:
    if not places_of(model, not on_plane).placed.any():
        remedy = "Give its entities lon and lat, or list the initial failures by name."
        return Problem(f"no entity of {model.name} has coordinates", remedy)
    where = "in longitude and latitude" if on_plane else "on a local plane"
    remedy = f"Draw the area {where} too, and leave out {_FLAGS['crs']}."
    return Problem(f"the positions of {model.name} are {where}, and the area's are not", remedy)


def _mend(key: str, value: str) -> str:
    flag = _FLAGS.get(key, f"a file that needs no {key}")
    return f"{flag} {shlex.quote(value)}" if value and key in _FLAGS else flag
