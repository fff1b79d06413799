"""Polygons from a file, and what lies in them. The test is made in their own coordinate system."""

import numpy as np
import shapely

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.earth import Paths, degrees_of, lengths, points_of
from knockon.geo.geometry import Geometry, Shapes
from knockon.geo.records import Records
from knockon.numerics.graphs import Floats, Indices, distinct
from knockon.results import count_text

# A projection can fold the far side of the Earth onto its map; such points do not come back.
_ROUND_TRIP_METRES = 1_000


class Polygons:
    """The polygons of some records. What lies on a border counts as inside."""

    def __init__(self, records: Records, told: Findings) -> None:
        if records.geometry is None:
            remedy = "Use GeoJSON, GeoPackage, Shapefile or KML, or a table with a column of WKT."
            raise InputError(Problem("this is no GIS file", remedy, records.file))
        geometry = Geometry.of(records, told)
        if lost := np.setdiff1d(np.arange(len(records)), geometry.feature).tolist():
            message = f"the geometry is missing or cannot be read on {records.places(lost)}"
            problem = Problem(message, "Check its type and its numbers.", records.file)
            if len(lost) == len(records):
                raise InputError(problem)
            told.warnings.append(str(problem))
        if not geometry.is_polygon.any():
            remedy = "Name a file of polygons; a GIS program can buffer points and lines into them."
            raise InputError(Problem("it holds no polygon", remedy, records.file))
        self._system, self.on_plane = geometry.system, geometry.system.on_plane
        self._feature = geometry.feature[geometry.is_polygon]
        self._parts = geometry.parts[geometry.is_polygon]
        self.features: list[int] = distinct(self._feature).tolist()
        if others := len(records) - len(lost) - len(self.features):
            left_out = count_text(others, "feature is no polygon", "features are no polygons")
            told.notices.append(f"{records.file}: {left_out}, and left out.")
        if (invalid := ~shapely.is_valid(self._parts)).any():
            self._parts[invalid] = shapely.make_valid(self._parts[invalid])
            repaired = count_text(int(invalid.sum()), "invalid polygon is", "invalid polygons are")
            told.notices.append(f"{records.file}: {repaired} repaired.")

    def holding(self, lon: Floats, lat: Floats) -> tuple[Indices, Indices]:
        """Every pair of a polygon feature and a point inside it."""
        xy = self._on_map(lon, lat)
        rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
        feature, found = self._meeting(np.asarray(shapely.points(xy[rows])))
        return feature, rows[found]

    def touching(self, paths: Paths) -> tuple[Indices, Indices]:
        """Every pair of a polygon feature and a path with some part inside it."""
        tail, head = (
            end[:, :2] if paths.on_plane else self._on_map(*degrees_of(end))
            for end in (paths.tail, paths.head)
        )
        rows = np.flatnonzero(np.isfinite(tail + head).all(axis=1))
        tail, head = tail[rows], head[rows]
        if self._system.in_degrees:
            head[:, 0] -= 360 * np.round((head[:, 0] - tail[:, 0]) / 360)
        pieces = np.asarray(shapely.linestrings(np.stack([tail, head], axis=1)))
        # A piece of no length is no valid line, and one across a projection's seam is none at all.
        length = np.hypot(*(head - tail).T)
        as_point = (length == 0) | ((length > 1e6) & (not paths.on_plane))
        pieces[as_point] = shapely.points(tail[as_point])
        feature, found = self._meeting(pieces)
        return feature, paths.feature[rows[found]]

    def _on_map(self, lon: Floats, lat: Floats) -> Floats:
        if self.on_plane:
            return np.stack([lon, lat], axis=1)
        x, y = self._system.from_degrees(lon, lat)
        with np.errstate(invalid="ignore"):
            drift = lengths(points_of(*self._system.to_degrees(x, y)) - points_of(lon, lat))
        return np.where((drift < _ROUND_TRIP_METRES)[:, None], np.stack([x, y], axis=1), np.nan)

    def _meeting(self, shapes: Shapes) -> tuple[Indices, Indices]:
        tree, found = shapely.STRtree(shapes), []
        for shift in (0, -360, 360) if self._system.in_degrees else (0,):
            moved = shapely.transform(self._parts, np.array([shift, 0.0]).__add__)
            found.append(tree.query(moved, predicate="intersects"))
        part, shape = np.concatenate(found, axis=1)
        return self._feature[part], shape
