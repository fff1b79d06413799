"""Models and results as GeoJSON or GeoPackage: a point or a route for each entity."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from knockon.errors import InputError, NothingToShowError, Problem, require
from knockon.formats.common.name_syntax import join_names
from knockon.geo.places import places_of
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Floats, Indices, row_numbers
from knockon.output import PathLike, check_writable, whole_file
from knockon.results import Cell, Column, Exportable, Result, count_text, names_text, per_entity
from knockon.views.entity_columns import free_title, model_columns, naming_columns

_SUFFIXES = (".geojson", ".gpkg")
# GeoPackage's own name for a plane of unknown origin and unit. Without it GIS assumes degrees.
_PLANE = 'LOCAL_CS["Undefined Cartesian SRS"]'
_NAMED_UNPLACED = 5


@dataclass(frozen=True)
class _Features:
    """Feature ``i`` has the vertices ``xy[start[i]:start[i + 1]]``: none, one or several.

    The last ``area_count`` features are polygons, and no entities.
    """

    columns: dict[str, Column]
    xy: Floats
    start: Indices
    on_plane: bool
    area_count: int


def check_map(path: PathLike) -> None:
    """Refuse a map that could not be written, before a long run is spent on it."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        remedy = "End its name with .geojson or .gpkg."
        raise InputError(Problem("a map cannot be saved in this format", remedy, str(path)))
    check_writable(path)
    if suffix == ".gpkg":
        require("pyogrio", "gis")
        require("shapely", "gis")


def check_places(models: Sequence[Model]) -> list[str]:
    """Refuse models that no map can show, and give notes on what theirs will lack."""
    places, notes = [places_of(model) for model in models], []
    planes = {place.on_plane for place in places if place.placed.any()}
    if not planes:
        message = f"no entity of {names_text([model.name for model in models])} has a position"
        remedy = "For a map, give entities lon and lat, or plane_x and plane_y. CSV needs neither."
        raise InputError(Problem(message, remedy))
    if len(planes) > 1:
        message = "some of these models are in degrees and some on a local plane"
        raise InputError(Problem(message, "Write a map for each."))
    if True in planes:
        notes.append("The map is on the model's local plane, so it will not line up with others.")
    for model, place in zip(models, places, strict=True):
        if unplaced := names_of(model, np.flatnonzero(~place.placed)):
            count = count_text(len(unplaced), "entity has", "entities have")
            names = names_text(unplaced, _NAMED_UNPLACED)
            notes.append(f"{count} no position on the map, and only a row in its table: {names}.")
    return notes


def write_map(subject: Exportable, path: PathLike) -> None:
    """Write every entity of a model, or of a result's models, with its columns."""
    check_map(path)
    features = _features_of(subject)
    with whole_file(path) as scratch:
        if Path(path).suffix.lower() == ".gpkg":
            _write_geopackage(features, scratch)
        else:
            with scratch.open("w", encoding="utf-8", errors="replace", newline="\n") as stream:
                stream.writelines(_geojson_lines(features))


def _features_of(subject: Exportable) -> _Features:
    areas: list[tuple[str, Sequence[Sequence[float]]]] = []
    if isinstance(subject, Model):
        models, tables = [subject], [model_columns(subject)]
    else:
        assert isinstance(subject, Result)
        if not (parts := per_entity(subject)):
            remedy = "Use to_csv for its rows, or the model's own to_map."
            raise NothingToShowError(
                Problem("this result holds nothing that a map can show", remedy)
            )
        models = [part.model for part in parts]
        tables = [{**naming_columns(part.model), **part.columns} for part in parts]
        areas = [area for part in parts for area in part.areas.items()]
    check_places(models)
    columns = {
        title: Column(column.type, [_plain(c) for table in tables for c in table[title].values])
        for title, column in tables[0].items()
    }
    places = [places_of(model) for model in models]
    start = np.cumsum(np.concatenate([[0], *(np.diff(place.start) for place in places)]))
    xy, on_plane = np.concatenate([p.xy for p in places]), any(p.on_plane for p in places)
    features = _Features(columns, xy if on_plane else _unwrapped(xy, start), start, on_plane, 0)
    for title, ring in areas:
        features = _with_area(features, title, ring)
    return features


def _with_area(features: _Features, kind: str, ring: Sequence[Sequence[float]]) -> _Features:
    columns = {
        title: Column(column.type, [*column.values, kind if title == "kind" else None])
        for title, column in features.columns.items()
    }
    xy = np.concatenate([features.xy, np.array(ring)])
    start = np.append(features.start, len(xy))
    return _Features(columns, xy, start, features.on_plane, features.area_count + 1)


def _plain(cell: Cell) -> Cell:
    """GIS has no lists of names, and JSON no infinity."""
    if isinstance(cell, tuple):
        return join_names(cell) or None
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _unwrapped(xy: Floats, start: Indices) -> Floats:
    """A route across 180° goes on past it, or GIS would draw it round the world."""
    turns = np.cumsum(np.round(np.diff(xy[:, 0], prepend=0) / 360))
    owner = row_numbers(start)
    turns -= turns[start[owner]]
    # It runs on to the east, since longitudes up to 360 can be read back, and those below -180 not.
    turns -= np.isin(owner, owner[turns > 0])
    return np.column_stack([xy[:, 0] - 360 * turns, xy[:, 1]])


def _geojson_lines(features: _Features) -> Iterator[str]:
    crs = {"type": "name", "properties": {"name": _PLANE}}
    yield '{"type": "FeatureCollection", '
    yield f'"crs": {json.dumps(crs)}, "features": [' if features.on_plane else '"features": ['
    start, vertices = features.start.tolist(), features.xy.tolist()
    rows = zip(*(column.values for column in features.columns.values()), strict=True)
    for number, row in enumerate(rows):
        shape, geometry = vertices[start[number] : start[number + 1]], None
        if number >= len(start) - 1 - features.area_count:
            geometry = {"type": "Polygon", "coordinates": [shape]}
        elif len(shape) == 1:
            geometry = {"type": "Point", "coordinates": shape[0]}
        elif shape:
            geometry = {"type": "LineString", "coordinates": shape}
        properties = dict(zip(features.columns, row, strict=True))
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        yield f"{',' if number else ''}\n{json.dumps(feature, ensure_ascii=False)}"
    yield "\n]}\n"


def _write_geopackage(features: _Features, path: Path) -> None:
    """A layer holds one type of geometry, so there are up to four."""
    import shapely
    from pyogrio import errors, raw

    sizes = np.diff(features.start)
    owner = row_numbers(features.start)
    shapes = np.full(len(sizes), None, object)
    shapes[sizes == 1] = shapely.points(features.xy[sizes[owner] == 1])
    if (on_route := sizes[owner] > 1).any():
        shapely.linestrings(features.xy[on_route], indices=owner[on_route], out=shapes)
    is_area = np.arange(len(sizes)) >= len(sizes) - features.area_count
    for area in np.flatnonzero(is_area):
        shapes[area] = shapely.Polygon(features.xy[owner == area])
    titles, fields = _sql_titles(features), [_field(c) for c in features.columns.values()]
    for layer, kind, rows in (
        ("points", "Point", sizes == 1),
        ("routes", "LineString", (sizes > 1) & ~is_area),
        ("areas", "Polygon", is_area),
        ("unplaced", None, sizes == 0),
    ):
        if not rows.any():
            continue
        try:
            raw.write(
                str(path),
                shapely.to_wkb(shapes[rows]) if kind else None,
                [values[rows] for values, _ in fields],
                titles,
                field_mask=[absent[rows] for _, absent in fields],
                layer=layer,
                driver="GPKG",
                geometry_type=kind,
                crs=kind and (_PLANE if features.on_plane else "EPSG:4326"),
                dataset_options={"VERSION": "1.2"},  # older GIS warns of any later one
            )
        except (errors.DataSourceError, errors.DataLayerError) as error:
            raise OSError(str(error)) from error


def _sql_titles(features: _Features) -> list[str]:
    """GeoPackage ignores case, and keeps two names for itself."""
    taken, titles = {"fid", "geom"}, []
    for title in features.columns:
        folded = free_title(title.lower(), taken)
        taken.add(folded)
        titles.append(title + folded[len(title.lower()) :])
    return titles


def _field(column: Column) -> tuple[Any, Any]:
    """The values as an array of their type, and which of them are absent."""
    absent = np.array([value is None for value in column.values])
    if column.type is str:
        return np.array(column.values, object), absent
    return np.array([value or 0 for value in column.values], column.type), absent
