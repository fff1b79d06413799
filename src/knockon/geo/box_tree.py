"""A spatial index of boxes that answers many queries at once."""

from collections.abc import Sequence

import numpy as np

from knockon.geo.earth import lengths
from knockon.numerics.graphs import Floats, Indices, row_positions


class BoxTree:
    """A balanced binary tree: each level halves every group of boxes along its widest side."""

    def __init__(self, low: Floats, high: Floats) -> None:
        count, centre = len(low), np.ascontiguousarray((low + high).T)
        order = np.arange(count)
        starts = [np.array([0, count])]
        while 2 * (len(starts[-1]) - 1) <= count:
            groups = 2 * (len(starts[-1]) - 1)
            starts.append(np.arange(groups + 1) * count // groups)
            moves = _halved(centre, starts[-2], starts[-1][1::2])
            order, centre = order[moves], centre.take(moves, 1)
        self.low, self.high = low, high
        self._order, self._leaves = order, starts[-1]
        low, high = low.take(order, 0), high.take(order, 0)
        # A level's boxes come from those of the level below, so each box is looked at once.
        self._levels: list[tuple[Floats, Floats]] = []
        firsts = self._leaves[:-1]
        for _ in starts[1:]:
            low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
            self._levels.insert(0, (low, high))
            firsts = np.arange(0, len(low), 2)

    def within(self, ends: Sequence[Floats], limit: Floats) -> tuple[Indices, Indices]:
        """Every query and box whose distances from the query's ends sum to its limit or less."""
        query: Indices = np.arange(len(limit))
        node: Indices = np.zeros(len(limit), np.intp)
        for low, high in self._levels:
            query, node = np.repeat(query, 2), np.repeat(2 * node, 2)
            node[1::2] += 1
            query, node = _near(ends, limit, query, node, low, high)
        query = np.repeat(query, self._leaves[node + 1] - self._leaves[node])
        box = self._order[row_positions(self._leaves, node)]
        return _near(ends, limit, query, box, self.low, self.high)


def _halved(centre: Floats, start: Indices, middle: Indices) -> Indices:
    """The order that puts first the lower half of each group, along its widest side."""
    first, size = start[:-1], np.diff(start)
    width = np.maximum.reduceat(centre, first, axis=1) - np.minimum.reduceat(centre, first, axis=1)
    # The groups differ in size by one at most, so they fit the rows of a table.
    is_filled = np.arange(size.max()) < size[:, None]
    cells = (first + width.argmax(axis=0) * centre.shape[1])[:, None] + np.arange(size.max())
    along = np.where(is_filled, centre.take(cells, mode="clip"), np.inf)
    moves = np.argpartition(along, int((middle - first).max()) - 1, axis=1)
    moved: Indices = (first[:, None] + moves)[moves < size[:, None]]
    return moved


def box_distance(points: Floats, low: Floats, high: Floats) -> Floats:
    """The straight distance from each point to its box."""
    return lengths(points - np.minimum(np.maximum(points, low), high))


def _near(
    ends: Sequence[Floats], limit: Floats, query: Indices, box: Indices, low: Floats, high: Floats
) -> tuple[Indices, Indices]:
    low, high = low.take(box, 0), high.take(box, 0)
    near = sum(box_distance(end.take(query, 0), low, high) for end in ends) <= limit[query]
    return query[near], box[near]
