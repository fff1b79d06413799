"""A spatial index of boxes that answers many queries at once."""

from collections.abc import Sequence

import numpy as np

from knockon.geo.earth import lengths
from knockon.numerics.graphs import Floats, Indices, row_positions


class BoxTree:
    """A balanced binary tree: each level halves every group of boxes along its widest side."""

    def __init__(self, low: Floats, high: Floats) -> None:
        count, centre = len(low), low + high
        order = np.arange(count)
        starts = [np.array([0, count])]
        while 2 * (len(starts[-1]) - 1) <= count:
            start, placed = starts[-1], centre[order]
            least = np.minimum.reduceat(placed, start[:-1])
            width = np.maximum.reduceat(placed, start[:-1]) - least
            group = np.repeat(np.arange(len(width)), np.diff(start))
            side = width.argmax(axis=1)[group]
            along = (placed[np.arange(count), side] - least[group, side]) / (width[group, side] + 1)
            order = order[np.argsort(group + along)]
            starts.append(np.arange(2 * len(width) + 1) * count // (2 * len(width)))
        self.low, self.high = low, high
        self._order, self._leaves = order, starts[-1]
        low, high = low[order], high[order]
        self._levels = [
            (np.minimum.reduceat(low, start[:-1]), np.maximum.reduceat(high, start[:-1]))
            for start in starts[1:]
        ]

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


def box_distance(points: Floats, low: Floats, high: Floats) -> Floats:
    """The straight distance from each point to its box."""
    return lengths(points - np.minimum(np.maximum(points, low), high))


def _near(
    ends: Sequence[Floats], limit: Floats, query: Indices, box: Indices, low: Floats, high: Floats
) -> tuple[Indices, Indices]:
    low, high = low.take(box, 0), high.take(box, 0)
    near = sum(box_distance(end.take(query, 0), low, high) for end in ends) <= limit[query]
    return query[near], box[near]
