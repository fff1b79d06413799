"""The intensity that each entity meets on a hazard's map, which is a raster or polygons."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.geo.places import places_of
from knockon.geo.polylines import Polylines
from knockon.geo.raster import Raster, open_raster
from knockon.geo.raster_files import is_raster
from knockon.geo.reading import read_records
from knockon.geo.source import LOCAL, Source
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Bools, Floats
from knockon.results import count_text, names_text

if TYPE_CHECKING:
    from knockon.geo.polygons import Polygons

# What programs write for "no data" without always declaring it.
_USUAL_NO_DATA = (255, 999, 9999, 32767, 65535, 99999, 2**31 - 1, 2**32 - 1)


@dataclass(frozen=True)
class HazardMap:
    """A raster, with its ``band`` and a further value that means ``no_data``; or polygons, whose
    intensity is in a ``column`` or is one ``intensity`` for all."""

    source: Source
    band: int | None = None
    no_data: float | None = None
    column: str | None = None
    intensity: float | None = None


def intensities(model: Model, map: HazardMap, wanted: Bools, told: Findings) -> Floats:
    """The highest intensity that each wanted entity meets, and NaN where there is none.

    A line meets all that lies along its drawn route, or else the shortest way between its ends.
    """
    map, places = placed_on(model, map, told)
    if has_cells := is_raster(map.source.path):
        highest = _on_raster(model, map, places, wanted, told)
    else:
        highest = _in_polygons(map, places.only(wanted), told)
    if unplaced := names_of(model, np.flatnonzero(wanted & ~places.placed)):
        count = count_text(len(unplaced), "entity has", "entities have")
        told.notices.append(
            f"{count} no coordinates, so cannot be in the area: {names_text(unplaced, 5)}."
        )
    if not has_cells and (wanted & places.placed).any() and np.isnan(highest).all():
        settings = " or ".join(map.source.mend(key, "") for key in ("swap_xy", "crs"))
        remedy = f"If that is a surprise, try {settings}."
        told.notices.append(str(Problem("no entity lies in this area", remedy, _file(map))))
    return highest


def _in_polygons(map: HazardMap, places: Polylines, told: Findings) -> Floats:
    polygons, values = polygons_of(map, told)
    highest = np.full(len(places), np.nan)
    points = np.flatnonzero(places.sizes == 1)
    feature, point = polygons.holding(*places.xy[places.start[points]].T)
    np.fmax.at(highest, points[point], values[feature])
    feature, line = polygons.touching(places.only(places.sizes > 1).paths())
    np.fmax.at(highest, line, values[feature])
    return highest


def placed_on(model: Model, map: HazardMap, told: Findings) -> tuple[HazardMap, Polylines]:
    """The map and the entities' places, both on the Earth or both on the model's local plane."""
    crs = map.source.crs
    places = places_of(model, None if crs is None else crs.lower() == LOCAL)
    if not places.placed.any():
        raise InputError(_unplaced(model, places.on_plane, map.source))
    if places.on_plane and crs is None:
        told.notices.append(
            f"{_file(map)}: {model.name} lies on a local plane, so the area's numbers are read on "
            "it too."
        )
        map = dataclasses.replace(map, source=dataclasses.replace(map.source, crs=LOCAL))
    return map, places


def polygons_of(map: HazardMap, told: Findings) -> tuple["Polygons", Floats]:
    """The polygons of a map that is no raster, and the intensity of each feature."""
    require("shapely", "gis")
    from knockon.geo.polygons import Polygons

    records = read_records(map.source, told)
    polygons = Polygons(records, told)
    _refuse_settings(map, "polygons", "band", "no_data")
    if map.intensity is not None:
        return polygons, np.full(len(records), map.intensity)
    if map.column is None:
        remedy = (
            f"Name their column, as in {map.source.mend('column', 'depth')}, or give all of them "
            f"{map.source.mend('intensity', '1')}. Columns: {names_text(records.sheet.header)}."
        )
        raise InputError(Problem("the polygons have no intensity", remedy, records.file))
    values = np.array(records.sheet.numbers(records.sheet.column(map.column)), np.float64)
    if problems := records.problems():
        raise InputError(*problems)
    if blank := np.flatnonzero(np.isnan(values)).tolist():
        message = f"{map.column!r} is blank on {records.places(blank)}"
        told.warnings.append(str(Problem(message, "No harm is done there.", records.file)))
    return polygons, values


def _on_raster(
    model: Model, map: HazardMap, places: Polylines, wanted: Bools, told: Findings
) -> Floats:
    _refuse_settings(map, "a raster", "column", "intensity")
    file, placed = _file(map), places.placed & wanted
    with open_raster(map.source, map.band, map.no_data) as raster:
        highest, covered = raster.highest(places.only(wanted))
        # A map that covers only entities which it cannot harm is still in the right place.
        misses = not covered.any() and not raster.highest(places.only(~wanted))[1].any()
    if misses:
        told.warnings.append(str(_missed(model, map, raster, places)))
    elif outside := names_of(model, np.flatnonzero(placed & ~covered)):
        count = count_text(len(outside), "entity lies", "entities lie")
        told.notices.append(f"{file}: {count} off the map, unharmed: {names_text(outside, 5)}.")
    if np.isnan(highest).all():
        if covered.any():
            told.notices.append(f"{file}: it has no data wherever an entity lies, so harms none.")
    elif (stored := raster.stored(most := np.nanmax(highest))) in _USUAL_NO_DATA:
        count = count_text(int((highest == most).sum()), "entity meets", "entities meet")
        message = f"{count} cells that hold {stored:.0f}, which often stands for no data"
        remedy = f"If it does here, use {map.source.mend('no_data', f'{stored:.0f}')}."
        told.warnings.append(str(Problem(message, remedy, file)))
    return highest


def _missed(model: Model, map: HazardMap, raster: Raster, places: Polylines) -> Problem:
    spans = _extent(raster.corners), _extent(raster.system.on_map(*places.xy.T))
    message = f"the map misses {model.name}: it spans {spans[0]}, and the entities {spans[1]}"
    if places.on_plane:
        remedy = "place the model on Earth with a recipe's crs"
    else:
        remedy = f"name its coordinate system with {map.source.mend('crs', 'EPSG:CODE')}"
    return Problem(message, f"Check that it is the right map, or {remedy}.", _file(map))


def _extent(xy: Floats) -> str:
    if not len(xy := xy[np.isfinite(xy).all(axis=1)]):
        return "nothing that its projection can show"
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    return f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}"


def _refuse_settings(map: HazardMap, sort: str, *keys: str) -> None:
    if given := [map.source.mend(key, "") for key in keys if getattr(map, key) is not None]:
        message = f"the map holds {sort}, to which {' and '.join(given)} cannot apply"
        raise InputError(Problem(message, "Leave that out.", _file(map)))


def _unplaced(model: Model, on_plane: bool, source: Source) -> Problem:
    if not places_of(model, not on_plane).placed.any():
        remedy = "Give its entities lon and lat, or list the initial failures by name."
        return Problem(f"no entity of {model.name} has coordinates", remedy)
    where = "in longitude and latitude" if on_plane else "on a local plane"
    remedy = f"Draw the area {where} too, and leave out {source.mend('crs', '')}."
    return Problem(f"the positions of {model.name} are {where}, and the area's are not", remedy)


def _file(map: HazardMap) -> str:
    return str(map.source.path)
