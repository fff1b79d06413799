"""Polygons from a file, and what lies in them. The test is made in their own coordinate system."""

import numpy as np
import shapely

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.earth import Paths
from knockon.geo.geometry import Geometry, Shapes
from knockon.geo.records import Records
from knockon.numerics.graphs import Bools, Floats, Indices, distinct
from knockon.results import count_text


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
        xy = self._system.on_map(lon, lat)
        rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
        feature, found = self._meeting(np.asarray(shapely.points(xy[rows])))
        return feature, rows[found]

    def touching(self, paths: Paths) -> tuple[Indices, Indices]:
        """Every pair of a polygon feature and a path with some part inside it."""
        owner, tail, head = self._system.pieces_on_map(paths)
        pieces = np.asarray(shapely.linestrings(np.stack([tail, head], axis=1)))
        as_point = (tail == head).all(axis=1)  # which is no valid line
        pieces[as_point] = shapely.points(tail[as_point])
        feature, found = self._meeting(pieces)
        return feature, owner[found]

    def rings(self, wanted: Bools) -> list[Floats]:
        """The borders of the wanted features together, in degrees or on the plane."""
        whole = shapely.union_all(self._parts[wanted[self._feature]])
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(whole)))
        return [np.stack(self._system.to_degrees(*xy.T), axis=1) for xy in rings]

    def _meeting(self, shapes: Shapes) -> tuple[Indices, Indices]:
        tree, found = shapely.STRtree(shapes), []
        for shift in (0, -360, 360) if self._system.in_degrees else (0,):
            moved = shapely.transform(self._parts, np.array([shift, 0.0]).__add__)
            found.append(tree.query(moved, predicate="intersects"))
        part, shape = np.concatenate(found, axis=1)
        return self._feature[part], shape
