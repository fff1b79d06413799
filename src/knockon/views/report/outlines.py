"""The shapes that lie under the map: where a hazard strikes, and the user's backdrop."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.geo.gis_files import EVERY_LAYER
from knockon.geo.gis_staging import is_gis
from knockon.geo.raster_files import is_raster
from knockon.geo.reading import read_records
from knockon.geo.source import LOCAL, Source
from knockon.hazards.hazard_file import read_hazard
from knockon.hazards.intensity import HazardMap, placed_on
from knockon.hazards.outline import outline_of
from knockon.model.model import Model
from knockon.output import PathLike
from knockon.views.report.parts import outline_name
from knockon.views.report.payload import positions_of

_SETTING = "a setting"  # stands in a remedy where a recipe's key or a flag would
_MARGIN = 0.6  # how far shapes reach past the model on each side, as a share of its size
_MOST_POINTS = 100_000  # in one shape: about 2 MB of the page
_FINEST = 1 / 8000  # of the map's width; smaller details are dropped
_LEAST_CHANCE = 0.01  # an event's outline holds where it can damage something with this chance
_LEVELS = np.append(0, np.geomspace(1e-6, 1e6, 3000))  # intensities at which that is tried


@dataclass(frozen=True)
class Shape:
    """A polygon is a list of rings, and a ring or line is x, y, x, y and so on."""

    name: str
    polygons: list[list[list[float]]]
    lines: list[list[float]]


class Extent:
    """The part of the world that the page's map covers. Shapes are cut to it, and simplified."""

    def __init__(self, model: Model) -> None:
        self._model, self._shapely = model, require("shapely", "gis")
        x, y, self._on_plane = positions_of(model)
        x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
        if not self._on_plane:  # which keeps a model across the date line in one piece
            x = x[0] + (x - x[0] + 180) % 360 - 180
        margin = _MARGIN * (max(np.ptp(x), np.ptp(y)) or 0.01)
        self._box = x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin

    def backdrop(self, paths: Sequence[PathLike], told: Findings) -> Shape:
        """The polygons and lines of these GIS files."""
        parts, problems = [], list[Problem]()
        for path in paths:
            try:
                found = self._cut(self._read(Path(path), told))
            except InputError as error:
                problems += map(_without_settings, error.problems)
                continue
            if not len(found):
                told.notices.append(f"{path}: it has no line or polygon near the model to draw.")
            parts.append(found)
        if problems:
            raise InputError(*problems)
        return self._shape(", ".join(Path(path).stem for path in paths), np.concatenate(parts))

    def area(self, maps: Sequence[HazardMap], above: float | None) -> Shape:
        return self._outline("The area that is hit", maps, above or 0.0)

    def events(self, path: PathLike) -> list[Shape]:
        """An outline for each event of a hazard file, the most frequent first."""
        hazard = read_hazard(path)
        chances = np.max([each.curve.chance_at(_LEVELS) for each in hazard.fragilities], axis=0)
        level = _LEVELS[chances < _LEAST_CHANCE * chances.max()].max(initial=0)
        return [self._outline(outline_name(e.name), [e.map], level) for e in hazard.events]

    def _outline(self, name: str, maps: Sequence[HazardMap], above: float) -> Shape:
        """One polygon for each map, in which a ring inside another is a hole."""
        polygons = []
        for map in maps:
            if placed_on(self._model, map, Findings())[1].on_plane != self._on_plane:
                continue
            rings = [self._shapely.LineString(ring) for ring in outline_of(self._model, map, above)]
            polygons.append(self._shape(name, np.array(rings, object)).lines)
        return Shape(name, [rings for rings in polygons if rings], [])

    def _read(self, path: Path, told: Findings) -> Any:
        """A file's simple shapes, in the map's coordinates."""
        from knockon.geo.geometry import Geometry

        source = Source(
            path,
            lambda key, value: _SETTING,
            crs=LOCAL if self._on_plane else None,
            gis_layer=EVERY_LAYER if is_gis(path) else None,
        )
        if is_raster(path) or (records := read_records(source, told)).geometry is None:
            remedy = "Use GeoJSON, GeoPackage, Shapefile or KML, or a table with a column of WKT."
            raise InputError(Problem("a backdrop needs lines or polygons", remedy, str(path)))
        geometry = Geometry.of(records, told)
        parts = self._shapely.transform(
            geometry.parts, lambda xy: np.stack(geometry.system.to_degrees(*xy.T), axis=1)
        )
        return parts[np.isfinite(self._shapely.bounds(parts)).all(axis=1)]

    def _cut(self, parts: Any) -> Any:
        shapely, found = self._shapely, []
        for turn in (0,) if self._on_plane else (0, -360, 360):
            moved = shapely.transform(parts, np.array([turn, 0.0]).__add__)
            box = shapely.box(*self._box)
            near = moved[shapely.STRtree(moved).query(box)]
            found.append(shapely.intersection(shapely.make_valid(near), box))
        parts = shapely.get_parts(shapely.get_parts(np.concatenate(found)))
        return parts[(shapely.get_dimensions(parts) > 0) & ~shapely.is_empty(parts)]

    def _shape(self, name: str, parts: Any) -> Shape:
        shapely, detail = self._shapely, _FINEST * (self._box[2] - self._box[0])
        digits = 1 - int(np.floor(np.log10(detail)))
        parts = shapely.simplify(parts, detail)
        while shapely.get_num_coordinates(parts).sum() > _MOST_POINTS:
            detail *= 1.5
            parts = shapely.simplify(parts[shapely.length(parts) > 4 * detail], detail)

        def flat(line: Any) -> list[float]:
            numbers: list[float] = shapely.get_coordinates(line).round(digits).ravel().tolist()
            return numbers

        is_polygon = shapely.get_dimensions(parts) == 2
        polygons = [[flat(ring) for ring in shapely.get_rings(part)] for part in parts[is_polygon]]
        return Shape(name, polygons, [flat(line) for line in parts[~is_polygon]])


def _without_settings(problem: Problem) -> Problem:
    """A backdrop has no options, so what a setting would mend must be mended in the file."""
    if _SETTING not in problem.remedy:
        return problem
    remedy = "Open it in a GIS program, and save the layer to draw as GeoJSON."
    return dataclasses.replace(problem, remedy=remedy)
