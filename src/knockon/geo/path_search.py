"""The lines and points that are nearest to given points, each measured at its own nearest spot."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from knockon.geo.box_tree import BoxTree
from knockon.geo.earth import Paths, lengths, nearest_shares
from knockon.numerics.graphs import Bools, Floats, Indices

# Points that are searched together: few enough for their candidates to stay in the cache.
_BATCH = 4096
# Allows for rounding, in metres or the plane's unit. Features within this of each other tie.
_SLACK = 1e-6
# Pieces tried for each feature wanted, to bound the search. A line's own pieces crowd out others.
_TRIED_PIECES = 4


class Spots(NamedTuple):
    """Pairs of a point and a feature, sorted by point, then by distance, then by feature.

    The feature's nearest spot lies ``share`` of the way along its ``piece``.
    """

    point: Indices
    feature: Indices
    distance: Floats
    piece: Indices
    share: Floats

    def rank(self) -> Indices:
        """For each pair, how many pairs of its point come before it."""
        return np.arange(len(self.point)) - np.searchsorted(self.point, self.point)

    def where(self, kept: Bools | Indices) -> "Spots":
        return Spots._make(np.asarray(column)[kept] for column in self)


class PathSearch:
    """An index of paths, of which there is at least one. Distances are straight through space."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self._boxes = BoxTree(
            np.minimum(paths.tail, paths.head), np.maximum(paths.tail, paths.head)
        )

    def within(self, points: Floats, limit: Floats, most: int | None = None) -> Spots:
        """The features within each point's limit, or only the ``most`` nearest of those."""
        found = []
        for first in range(0, max(len(points), 1), _BATCH):
            batch = slice(first, first + _BATCH)
            near = self._boxes.within([points[batch]], limit[batch] + _SLACK)
            spots = self._spots(points[batch], *near)
            spots = spots.where(spots.distance <= limit[batch][spots.point] + _SLACK)
            if most is not None:
                spots = spots.where(spots.rank() < most)
            found.append(spots._replace(point=spots.point + first))
        return Spots(*map(np.concatenate, zip(*found, strict=True)))

    def nearest(self, points: Floats, k: int, limit: float = np.inf) -> Spots:
        """The ``k`` nearest features of each point, as far as they are within the limit."""
        centres = (self._paths.tail + self._paths.head) / 2
        one_each = np.flatnonzero(np.diff(self._paths.feature, prepend=-1))
        k = min(k, len(one_each))
        # Any k features bound the search. The first tree always gives k, the second closer ones.
        ranks = list(range(1, min(_TRIED_PIECES * k, len(centres)) + 1))
        trees, bound = (KDTree(centres[one_each]), KDTree(centres)), np.empty(len(points))
        for first in range(0, len(points), _BATCH):
            batch = points[first : first + _BATCH]
            distinct = one_each[trees[0].query(batch, ranks[:k])[1]]
            tried = np.hstack([distinct, trees[1].query(batch, ranks)[1]])
            point = np.repeat(np.arange(len(batch)), tried.shape[1])
            spots = self._spots(batch, point, tried.ravel())
            bound[first : first + _BATCH] = spots.distance[spots.rank() == k - 1]
        return self.within(points, np.minimum(bound, limit), k)

    def _spots(self, points: Floats, point: Indices, piece: Indices) -> Spots:
        """Of the pieces that are listed for each point, the nearest of each feature."""
        distance, share = to_pieces(self._paths, points.take(point, 0), piece)
        spots = Spots(point, self._paths.feature[piece], distance, piece, share)
        spots = spots.where(np.lexsort((distance, spots.feature, point)))
        is_new = (np.diff(spots.point, prepend=-1) != 0) | (np.diff(spots.feature, prepend=-1) != 0)
        spots = spots.where(is_new)
        return spots.where(np.lexsort((np.round(spots.distance / _SLACK), spots.point)))


def to_pieces(paths: Paths, points: Floats, piece: Indices) -> tuple[Floats, Floats]:
    """Each point's straight distance to its piece, and how far along that the nearest spot is."""
    tail = paths.tail.take(piece, 0)
    along, offset = paths.head.take(piece, 0) - tail, points - tail
    square = np.maximum(np.einsum("ij,ij->i", along, along), 1e-12)
    share = nearest_shares(offset, along, square)
    return lengths(offset - share[:, None] * along), share
