"""The line that serves a connection: the one with the least summed distance to its two ends.

The lines nearest to either end give an upper bound. A tree of the lines' boxes then finds every
line that could beat it, and those are measured, so the answer is exact.
"""

import numpy as np
from scipy.spatial import KDTree

from knockon.geo.box_tree import BoxTree, box_distance
from knockon.geo.earth import Paths, over_ground
from knockon.geo.path_search import to_pieces
from knockon.numerics.graphs import Floats, Indices, distinct, row_positions, starts_of

_TIE = 1e-3  # metres
_BATCH = 2048
# A line of more pieces than this gets an index of its own.
_MANY_PIECES = 128


class LineSearch:
    """An index of lines, each of which has at least one piece."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self._start = starts_of(np.bincount(paths.feature))
        self._low = np.minimum(paths.tail, paths.head)
        self._high = np.maximum(paths.tail, paths.head)
        self._boxes = BoxTree(
            np.minimum.reduceat(self._low, self._start[:-1]),
            np.maximum.reduceat(self._high, self._start[:-1]),
        )
        self._centres = KDTree((paths.tail + paths.head) / 2)
        self._long_lines: dict[int, tuple[KDTree, BoxTree]] = {}

    def best(self, suppliers: Floats, supplier: Indices, ends: Floats) -> Indices:
        """The line for each connection from ``suppliers[supplier[i]]`` to ``ends[i]``.

        Of lines within a millimetre of the least sum, the first is taken.
        """
        best = np.empty(len(ends), np.intp)
        # Connections of one supplier go together, since they share its distances to the lines.
        order = np.argsort(supplier, kind="stable")
        for first in range(0, len(order), _BATCH):
            batch = order[first : first + _BATCH]
            best[batch] = self._best(suppliers, supplier[batch], ends[batch])
        return best

    def _best(self, suppliers: Floats, supplier: Indices, ends: Floats) -> Indices:
        starts = suppliers[supplier]
        limit = np.full(len(ends), np.inf)
        for points in (starts, ends):
            line = self._paths.feature[self._centres.query(points)[1]]
            total = self._shared_distances(suppliers, supplier, line) + self._distances(ends, line)
            limit = np.minimum(limit, total + 2 * _TIE)
        query, line = self._boxes.within([starts, ends], limit)
        total = self._shared_distances(suppliers, supplier[query], line)
        rest = box_distance(ends[query], self._boxes.low[line], self._boxes.high[line])
        hopeful = total + rest <= limit[query]
        query, line = query[hopeful], line[hopeful]
        total = total[hopeful] + self._distances(ends[query], line)
        first = starts_of(np.bincount(query))[:-1]
        tied = total <= np.minimum.reduceat(total, first)[query] + _TIE
        best: Indices = np.minimum.reduceat(np.where(tied, line, len(self._start)), first)
        return best

    def _shared_distances(self, points: Floats, point: Indices, line: Indices) -> Floats:
        lines = len(self._start)
        pairs, pair = np.unique(point.astype(np.int64) * lines + line, return_inverse=True)
        return self._distances(points[pairs // lines], pairs % lines)[pair]

    def _distances(self, points: Floats, line: Indices) -> Floats:
        """Metres over the ground from each point to its line."""
        straight = np.empty(len(line))
        pieces = self._start[line + 1] - self._start[line]
        short = np.flatnonzero(pieces <= _MANY_PIECES)
        for first in range(0, len(short), 4 * _BATCH):
            rows = short[first : first + 4 * _BATCH]
            query = np.repeat(np.arange(len(rows)), pieces[rows])
            piece = row_positions(self._start, line[rows])
            straight[rows] = self._least(points[rows], query, piece)
        for long_line in distinct(line[pieces > _MANY_PIECES]).tolist():
            rows = np.flatnonzero(line == long_line)
            straight[rows] = self._to_long_line(points[rows], long_line)
        return over_ground(straight, self._paths.on_plane)

    def _to_long_line(self, points: Floats, line: int) -> Floats:
        span = slice(self._start[line], self._start[line + 1])
        if line not in self._long_lines:
            boxes = BoxTree(self._low[span], self._high[span])
            self._long_lines[line] = KDTree(self._paths.tail[span]), boxes
        corners, boxes = self._long_lines[line]
        query, piece = boxes.within([points], np.asarray(corners.query(points)[0]) + _TIE)
        return self._least(points, query, piece + span.start)

    def _least(self, points: Floats, query: Indices, piece: Indices) -> Floats:
        """Each point's straight distance to the nearest of the pieces listed for it."""
        distance, _ = to_pieces(self._paths, points.take(query, 0), piece)
        return np.minimum.reduceat(distance, starts_of(np.bincount(query))[:-1])
