"""The lines that a file's features are drawn as."""

from typing import NamedTuple

import numpy as np
import shapely

from knockon.geo.earth import DECIMALS, lengths, points_in
from knockon.geo.geometry import Geometry
from knockon.geo.polylines import Polylines
from knockon.numerics.graphs import Floats, Indices, starts_of

# Metres. What is straight on a projected map is curved in degrees, by about 10 cm over this length.
_LONGEST_STRAIGHT = 2_000.0


class DrawnLines(NamedTuple):
    """Each unbroken stretch of line, sorted by the feature that it belongs to."""

    stretches: Polylines
    feature: Indices

    @classmethod
    def of(cls, geometry: Geometry) -> "DrawnLines":
        """Parts of a feature that follow on from each other make one stretch."""
        kind, system = shapely.get_type_id(geometry.parts), geometry.system
        is_line = (kind == shapely.GeometryType.LINESTRING) & (
            shapely.get_num_coordinates(geometry.parts) > 1
        )
        parts, feature = geometry.parts[is_line], geometry.feature[is_line]
        if (several := np.bincount(feature)[feature] > 1).any():
            owners, owner = np.unique(feature[several], return_inverse=True)
            wholes = shapely.multilinestrings(parts[several], indices=owner)
            merged, whole = shapely.get_parts(
                shapely.line_merge(wholes, directed=True), return_index=True
            )
            feature = np.append(feature[~several], owners[whole])
            order = np.argsort(feature, kind="stable")
            parts, feature = np.append(parts[~several], merged)[order], feature[order]
        if not system.in_degrees and not system.on_plane:
            longest = _LONGEST_STRAIGHT / system.unit_metres
            long = shapely.length(parts) > longest
            parts[long] = shapely.segmentize(parts[long], longest)
        xy = np.stack(system.to_degrees(*shapely.get_coordinates(parts).T), axis=1)
        start = starts_of(shapely.get_num_coordinates(parts))
        return cls(Polylines(xy.round(DECIMALS), start, system.on_plane), feature)

    def routes(self, count: int) -> tuple[Polylines, list[int]]:
        """One route for each of ``count`` features, and the features whose gaps it bridges."""
        lines, bounds = self.stretches, starts_of(np.bincount(self.feature, minlength=count))
        alone = np.flatnonzero(np.diff(bounds) == 1)
        groups, bridged = [lines.take(bounds[alone])], []
        for feature in (branched := np.flatnonzero(np.diff(bounds) > 1)).tolist():
            cuts = lines.start[bounds[feature] : bounds[feature + 1] + 1]
            parts = np.split(lines.xy[cuts[0] : cuts[-1]], cuts[1:-1] - cuts[0])
            route, has_gap = _tour(parts, lines.on_plane)
            groups.append(Polylines(route, np.array([0, len(route)]), lines.on_plane))
            bridged += [feature] * has_gap
        return Polylines.joined(groups).spread(np.append(alone, branched), count), bridged


def _tour(parts: list[Floats], on_plane: bool) -> tuple[Floats, bool]:
    """One line that covers all parts. Each is a detour, out and back, from the nearest vertex."""
    from scipy.spatial import KDTree

    route, has_gap = parts.pop(0), False
    tips = points_in(np.concatenate([part[[0, -1]] for part in parts]), on_plane)
    gap, is_left = np.full(len(tips), np.inf), np.ones(len(tips), np.bool_)
    added = route
    for _ in parts:
        gap = np.minimum(gap, KDTree(points_in(added, on_plane)).query(tips)[0])
        tip = int(np.argmin(np.where(is_left, gap, np.inf)))
        is_left[[tip, tip ^ 1]] = False
        added = parts[tip // 2][:: -1 if tip % 2 else 1]
        fork = int(np.argmin(lengths(points_in(route, on_plane) - tips[tip])))
        route = np.concatenate([route[: fork + 1], added, added[-2::-1], route[fork:]])
        has_gap |= bool(gap[tip] > 0)
    return route, has_gap
