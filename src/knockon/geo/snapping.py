"""From drawn lines to a network: which nodes their ends join, and where they must be split.

An end joins the nearest node in reach. The other ends become new nodes, shared by those that are
in reach of each other. A line is then split wherever another ends on it. Crossings play no part.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from knockon.geo.earth import lengths, nearest, points_in
from knockon.geo.path_search import PathSearch
from knockon.geo.polylines import Polylines
from knockon.numerics.graphs import Bools, Floats, Indices

# Metres. A node this near a line lies on it: degrees with six decimals are no more exact.
_ON_THE_LINE = 0.15
# Lines that are looked at around a node. Its own are among them, and few nodes have so many.
_LINES_AROUND = 12


class Snapped(NamedTuple):
    """The parts of the lines, in order. Nodes are numbered as given, and new ones after those.

    Part ``i`` belongs to ``line[i]``, and joins the nodes ``ends[i]``.
    New node ``j`` stands at the end ``made_at[j]``, where line ``n`` has the ends 2n and 2n + 1.
    Each row of ``near_misses`` is a dead end, and a line in its reach that it does not join.
    """

    line: Indices
    ends: Indices
    routes: Polylines
    made_at: Indices
    made_xy: Floats
    is_loose: Bools
    near_misses: Indices


class Reach(NamedTuple):
    """How far an end may be from what it joins, and how near counts as no gap at all."""

    far: float
    exact: float

    @classmethod
    def of(cls, metres: float, unit_metres: float = 1.0) -> "Reach":
        return cls(metres / unit_metres, min(_ON_THE_LINE, metres / 10) / unit_metres)


def snap(lines: Polylines, nodes: Floats, reach: Reach, joined: Indices | None = None) -> Snapped:
    """Join at least one line to the nodes, which are rows of coordinates like the lines' own.

    Each row of ``joined`` is a pair of nodes that some other link joins.
    """
    vertex = np.stack([lines.start[:-1], lines.start[1:] - 1], axis=1)
    tips = points_in(lines.xy[vertex.ravel()], lines.on_plane)
    points = points_in(nodes, lines.on_plane)
    size = np.diff(lines.distance[vertex]).ravel()
    node = _nearest_nodes(tips, points, size, reach.far)

    free = np.flatnonzero(node < 0)
    pairs = KDTree(tips[free]).query_pairs(reach.far, output_type="ndarray")
    node[free] = len(nodes) + _groups(len(free), *pairs.T)
    # A given node is looked at from its own position, and a new one from each end that made it.
    probes = np.concatenate([points, tips[free]])
    probe_node = np.concatenate([np.arange(len(nodes)), node[free]])
    links = np.concatenate([node.reshape(-1, 2), *([] if joined is None else [joined])])
    line, place, at_node, near_misses = _touches(
        lines, links, probes, probe_node, len(nodes), reach
    )

    # A new node that touches a line next to its end, or next to another cut, is that same node.
    line = np.concatenate([np.repeat(np.arange(len(lines)), 2), line])
    place = np.concatenate([vertex.ravel(), place])
    role = np.concatenate([np.tile([-1, 1], len(lines)), np.zeros(len(at_node), np.intp)])
    order = np.lexsort((place, role, line))
    line, place, role = line[order], place[order], role[order]
    stops = np.concatenate([node, at_node])[order]
    same = _merged(stops, lines.distance_at(place), role, len(nodes), reach.far)
    kept = _without_repeats(same[stops], role)
    line, place, stops = line[kept], place[kept], same[stops[kept]]

    made, first = np.unique(same[node[free]], return_index=True)
    made_at, made = free[first[made >= len(nodes)]], made[made >= len(nodes)]
    stops = np.where(stops < len(nodes), stops, len(nodes) + np.searchsorted(made, stops))
    part = np.flatnonzero(line[:-1] == line[1:])
    ends = np.stack([stops[part], stops[part + 1]], axis=1)
    return Snapped(
        line=line[part],
        ends=ends,
        routes=lines.between(place[part], place[part + 1]),
        made_at=made_at,
        made_xy=lines.xy[vertex.ravel()[made_at]],
        is_loose=np.bincount(ends.ravel(), minlength=len(nodes) + len(made))[len(nodes) :] == 1,
        near_misses=near_misses,
    )


def _nearest_nodes(tips: Floats, points: Floats, size: Floats, reach: float) -> Indices:
    """The node of each end, or -1. The ends of a short line do not both take the same one."""
    if not len(points):
        return np.full(len(tips), -1)
    # Neighbours are looked up one after the other, which keeps the tree's branches in the cache.
    order = np.argsort(tips[:, np.ptp(tips, axis=0).argmax()])
    found, distance = nearest(tips.take(order, 0), points, 2, on_plane=True)
    found[order], distance[order] = found.copy(), distance.copy()
    found = np.where(distance <= reach, found, -1)
    node: Indices = found[:, 0].copy()
    is_ring = lengths(tips[::2] - tips[1::2]) <= size / 2
    first = 2 * np.flatnonzero((node[::2] == node[1::2]) & (node[::2] >= 0) & ~is_ring)
    second = found[:, 1] if len(points) > 1 else np.full(len(tips), -1)
    # The end that loses least by it moves to its second node. To have none costs most.
    loss = np.where(second >= 0, distance[:, -1], 3 * reach) - distance[:, 0]
    moved = first + (loss[first + 1] < loss[first])
    node[moved] = second[moved]
    return node


def _touches(
    lines: Polylines, ends: Indices, probes: Floats, probe_node: Indices, given: int, reach: Reach
) -> tuple[Indices, Floats, Indices, Indices]:
    """The line, the place along it and the node of each T, and the near misses.

    ``ends`` holds the nodes of each line, followed by those of any other links.

    A new node splits the nearest line in reach. A given node splits a line that it is right on.
    It splits one that it merely lies near only if it is a dead end and no other way joins the two.
    """
    paths, begin, end = lines.pieces()
    search = PathSearch(paths)
    if reach.far > np.median(lengths(paths.head - paths.tail)):  # too many are in reach to list
        spots = search.nearest(probes, _LINES_AROUND, reach.far)
    else:
        spots = search.within(probes, np.full(len(probes), reach.far), _LINES_AROUND)
    node = probe_node[spots.point]
    spots = spots.where((ends[spots.feature] != node[:, None]).all(axis=1))
    spots = spots.where(np.lexsort((spots.distance, probe_node[spots.point])))
    node, line = probe_node[spots.point], spots.feature
    place = begin[spots.piece] + spots.share * (end - begin)[spots.piece]
    is_on = spots.distance <= reach.exact
    is_nearest = np.diff(node, prepend=-1) != 0
    is_new = node >= given
    sure = is_on | (is_new & is_nearest)

    # Beyond a line's end, a given node has had its chance to be the nearest.
    along = lines.distance_at(place)
    margin = np.where(is_on, reach.exact, reach.far)
    is_inner = (along - lines.distance[lines.start[line]] > margin) & (
        lines.distance[lines.start[line + 1] - 1] - along > margin
    )
    sure &= is_new | is_inner
    tails, heads = np.append(ends[:, 0], node[sure]), np.append(ends[:, 1], ends[line[sure], 0])
    group = _groups(int(probe_node.max()) + 1, tails, heads)
    # Where lines go on from a node, they may merely cross the other line.
    may_join = ~is_new & is_inner & (np.bincount(ends.ravel(), minlength=len(group))[node] < 2)
    apart = np.flatnonzero(may_join & (group[node] != group[ends[line, 0]]))
    sure[apart[np.diff(node[apart], prepend=-1) != 0]] = True
    is_dead_end = np.bincount(np.append(ends, node[sure]), minlength=len(group))[node] == 1
    missed = is_dead_end & is_nearest & is_inner & ~is_new & ~sure
    return line[sure], place[sure], node[sure], np.stack([node[missed], line[missed]], axis=1)


def _merged(stops: Indices, along: Floats, role: Indices, given: int, reach: float) -> Indices:
    """For each node, the one that it becomes. No two given nodes become one."""
    count = max(given, int(stops.max()) + 1)
    is_close = (np.diff(along) <= reach) & (role[:-1] < 1) & ((role[:-1] == 0) | (role[1:] == 0))
    low, high = np.sort([stops[:-1][is_close], stops[1:][is_close]], axis=0)
    group = _groups(count, low[low >= given], high[low >= given])
    becomes = np.full(count, count)
    np.minimum.at(becomes, group, np.arange(count))
    np.minimum.at(
        becomes, group[high[high >= given]], np.where(low < given, low, count)[high >= given]
    )
    return becomes[group]


def _without_repeats(stops: Indices, role: Indices) -> Bools:
    """Leaves out each cut whose node is that of the stop before it, or of the line's last end."""
    last_end = np.flatnonzero(role == 1)
    run = np.cumsum((np.diff(stops, prepend=-1) != 0) | (role == -1))
    at_end = run == run[last_end[np.searchsorted(last_end, np.arange(len(role)))]]
    kept: Bools = (role != 0) | ((np.diff(run, prepend=0) != 0) & ~at_end)
    return kept


def _groups(count: int, tails: Indices, heads: Indices) -> Indices:
    """A label for each of ``count`` things, equal for those that some chain of pairs joins."""
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)
