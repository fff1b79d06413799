"""Shapes from a file: their checked coordinates, their paths and a point that stands for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knockon.formats.common.findings import Findings
from knockon.geo.coordinate_systems import Coordinates, CoordinateSystem, system_of
from knockon.geo.earth import DECIMALS, Paths, points_in
from knockon.geo.records import Records
from knockon.numerics.graphs import Bools, Floats, Indices, distinct

Shapes = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Geometry:
    """The simple ``parts`` of ``count`` features, in the file's own coordinate system."""

    count: int
    parts: Shapes
    feature: Indices
    system: CoordinateSystem

    @classmethod
    def of(cls, records: Records, told: Findings) -> "Geometry":
        assert records.geometry is not None
        parts, feature = records.geometry, np.arange(len(records))
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, whole = shapely.get_parts(parts, return_index=True)
            feature = feature[whole]
        xy, part = shapely.get_coordinates(parts, return_index=True)
        present = shapely.get_num_coordinates(parts) > 0
        present[part[~np.isfinite(xy).all(axis=1)]] = False
        parts, feature = parts[present], feature[present]
        if records.source.swap_xy:
            parts = shapely.transform(parts, lambda xy: xy[:, ::-1])
        xy, part = shapely.get_coordinates(parts, return_index=True)
        given = Coordinates(records, xy[:, 0], xy[:, 1], feature[part])
        system = (
            system_of(given, records.crs, told)
            if len(xy) or records.source.on_plane
            else CoordinateSystem()
        )
        if system.in_degrees and len(crossing := _across_date_line(parts)):
            parts = parts.copy()
            parts[crossing] = shapely.transform(parts[crossing], _eastward)
            told.notices.append(
                f"{records.file}: polygons with a side of over 180 degrees are taken to cross the "
                "date line."
            )
        return cls(len(records), parts, feature, system)

    @property
    def is_polygon(self) -> Bools:
        return np.asarray(shapely.get_type_id(self.parts) == shapely.GeometryType.POLYGON)

    def paths(self) -> Paths:
        """Lines and points as they are, and polygons by their outlines."""
        lines = self.parts.copy()
        lines[self.is_polygon] = shapely.get_exterior_ring(lines[self.is_polygon])
        xy, part = shapely.get_coordinates(lines, return_index=True)
        on_plane = self.system.on_plane
        points = points_in(np.stack(self.system.to_degrees(*xy.T), axis=1), on_plane)
        return Paths.through(points, part, self.feature[part], on_plane)

    def positions(self, paths: Paths) -> tuple[Floats, Floats]:
        """A point itself, the middle of a line, or a point inside a feature's largest polygon."""
        lon, lat = paths.middles(self.count)
        polygons = np.flatnonzero(self.is_polygon)
        polygons = polygons[
            np.lexsort((-shapely.area(self.parts[polygons]), self.feature[polygons]))
        ]
        feature, largest = np.unique(self.feature[polygons], return_index=True)
        inner = shapely.point_on_surface(self.parts[polygons[largest]])
        xy, found = shapely.get_coordinates(inner, return_index=True)
        lon[feature[found]], lat[feature[found]] = self.system.to_degrees(*xy.T)
        return lon.round(DECIMALS), lat.round(DECIMALS)


def _across_date_line(parts: Shapes) -> Indices:
    """The polygons that jump from one edge of the map to the other, rather than run along it."""
    polygons = np.flatnonzero(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON)
    xy, part = shapely.get_coordinates(
        shapely.get_exterior_ring(parts[polygons]), return_index=True
    )
    step = np.abs(np.diff(xy[:, 0]))
    jumps = (np.diff(part) == 0) & (step > 180) & (step < 359.999)
    crossing: Indices = polygons[distinct(part[1:][jumps])]
    return crossing


def _eastward(xy: Floats) -> Floats:
    return np.stack([xy[:, 0] % 360, xy[:, 1]], axis=1)
