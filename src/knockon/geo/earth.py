"""Positions and distances on the WGS 84 ellipsoid.

Points are compared in three dimensions, where neither the poles nor the date line are special.
Positions on a local plane become points too, with a height of 0 and in the plane's own unit.
"""

from dataclasses import dataclass

import numpy as np

from knockon.numerics.graphs import Bools, Floats, Indices

_RADIUS = 6_378_137.0
_SQUASH = (1 - 1 / 298.257223563) ** 2  # the polar radius over the equatorial one, squared
# A straight piece of this length lies within 0.4 m of the surface.
_LONGEST_PIECE = 4_000.0
METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
"""The units of length that users may write."""
DECIMALS = 7
"""Degrees are kept to about a centimetre."""


def points_of(lon: Floats, lat: Floats) -> Floats:
    """Rows of x, y and z, in metres from the centre of the Earth."""
    lon, lat = np.radians(lon), np.radians(lat)
    normal = _RADIUS / np.sqrt(1 - (1 - _SQUASH) * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), normal * _SQUASH * np.sin(lat)], -1)


def points_in(xy: Floats, on_plane: bool) -> Floats:
    """Points from rows of longitude and latitude, or of x and y on a plane."""
    return np.column_stack([xy, np.zeros(len(xy))]) if on_plane else points_of(*xy.T)


def degrees_of(points: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude of where the rays from the centre through these meet the surface."""
    x, y, z = points.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, _SQUASH * np.hypot(x, y)))


def lengths(vectors: Floats) -> Floats:
    result: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return result


def nearest_shares(apart: Floats, step: Floats, squared: Floats) -> Floats:
    """How far along each piece, from 0 to 1, it is nearest to a point ``apart`` from its tail.

    ``step`` leads from the tail to the head, and ``squared`` is its squared length, above 0.
    """
    shares: Floats = np.clip(np.einsum("ij,ij->i", apart, step), 0, squared) / squared
    return shares


def over_ground(straight: Floats, on_plane: bool = False) -> Floats:
    """Metres along the surface, from metres in a straight line."""
    if on_plane:
        return straight
    return 2 * _RADIUS * np.arcsin(np.minimum(straight / (2 * _RADIUS), 1))


def nearest(
    points: Floats, targets: Floats, k: int, *, on_plane: bool = False
) -> tuple[Indices, Floats]:
    """For each point, the rows of the ``k`` nearest targets, and the metres to them.

    Targets at one place, such as the units of a power station, are taken in their given order.
    """
    from scipy.spatial import KDTree

    k = min(k, len(targets))
    places, first, place_of, counts = np.unique(
        targets, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    straight, found = KDTree(places).query(points, list(range(1, min(k, len(places)) + 1)))
    straight, found = np.asarray(straight), np.asarray(found)
    if len(places) == len(targets):
        return first[found], over_ground(straight, on_plane)
    by_place, start = np.argsort(place_of.ravel(), kind="stable"), np.cumsum(counts) - counts
    reached, rows = np.cumsum(counts[found], axis=1), np.arange(len(points))[:, None]
    column = np.stack([(reached <= rank).sum(axis=1) for rank in range(k)], axis=1)
    place = found[rows, column]
    offset = np.arange(k) - (reached[rows, column] - counts[place])
    return by_place[start[place] + offset], over_ground(straight[rows, column], on_plane)


def counted(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and beside it the numbers from 0 up to that count."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


@dataclass(frozen=True, eq=False)
class Paths:
    """Lines as short straight pieces, sorted by ``feature``. A point is a piece of no length."""

    tail: Floats
    head: Floats
    feature: Indices
    on_plane: bool = False

    @classmethod
    def through(
        cls, points: Floats, part: Indices, feature: Indices, on_plane: bool = False
    ) -> "Paths":
        """Join successive points of one ``part``, each pair by the shortest way over the ground."""
        joined = np.append(part[1:] == part[:-1], False)[: len(part)]
        first = np.flatnonzero(joined | ~np.roll(joined, 1))
        tail, head = points[first], points[first + joined[first]]
        if on_plane:
            return cls(tail, head, feature[first], True)
        cuts = np.maximum(np.ceil(lengths(head - tail) / _LONGEST_PIECE), 1).astype(np.intp)
        row, step = counted(cuts)
        ends = []
        for share, end in ((step / cuts[row], tail[row]), ((step + 1) / cuts[row], head[row])):
            inner = (share > 0) & (share < 1)
            between = tail[row[inner]] + share[inner, None] * (head - tail)[row[inner]]
            end[inner] = points_of(*degrees_of(between))
            ends.append(end)
        return cls(ends[0], ends[1], feature[first][row])

    def middles(self, count: int) -> tuple[Floats, Floats]:
        """The coordinates halfway along each feature; NaN where it has no pieces."""
        lon, lat = np.full(count, np.nan), np.full(count, np.nan)
        if len(self.feature):
            size = lengths(self.head - self.tail)
            covered = np.cumsum(size)
            present, first, pieces = np.unique(self.feature, return_index=True, return_counts=True)
            last = first + pieces - 1
            half = (covered[first] - size[first] + covered[last]) / 2
            at = np.clip(np.searchsorted(covered, half), first, last)
            back = np.clip((covered[at] - half) / np.maximum(size[at], 1e-9), 0, 1)
            middle = self.head[at] + back[:, None] * (self.tail[at] - self.head[at])
            lon[present], lat[present] = middle.T[:2] if self.on_plane else degrees_of(middle)
        return lon.round(DECIMALS), lat.round(DECIMALS)

    def subset(self, kept: Bools) -> "Paths":
        """The kept features, numbered afresh."""
        pieces = kept[self.feature]
        number = np.cumsum(kept) - 1
        feature = number[self.feature[pieces]]
        return Paths(self.tail[pieces], self.head[pieces], feature, self.on_plane)
