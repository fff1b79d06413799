"""Snapping and the search for the nearest line, against plain geometry."""

import networkx
import numpy as np
import pytest
import shapely

from knockon.geo.earth import points_in
from knockon.geo.path_search import PathSearch
from knockon.geo.polylines import Polylines
from knockon.geo.snapping import Reach, snap
from knockon.numerics.graphs import starts_of


def polylines(shapes, on_plane=True):
    sizes = np.array([len(shape) for shape in shapes])
    return Polylines(np.concatenate(shapes).astype(float), starts_of(sizes), on_plane)


def shapes_of(lines):
    return np.split(lines.xy, lines.start[1:-1])


def ends(lines, nodes, metres=5):
    snapped = snap(polylines(lines), np.array(nodes, float).reshape(-1, 2), Reach.of(metres))
    return snapped.ends.tolist()


MAIN, ITS_NODES = [(0, 0), (100, 0)], [(0, 0), (100, 0)]


@pytest.mark.parametrize(
    ("other", "nodes", "expected"),
    [
        ([(50, 3), (50, 50)], [(50, 50)], [[0, 3], [3, 1], [3, 2]]),  # falls short
        ([(50, -3), (50, 50)], [(50, 50)], [[0, 3], [3, 1], [3, 2]]),  # overshoots
        ([(50, 6), (50, 50)], [(50, 50)], [[0, 1], [3, 2]]),  # out of reach
        ([(50, -50), (50, 0), (50, 50)], [(50, -50), (50, 50)], [[0, 1], [2, 3]]),  # crosses
        ([(50, 2), (50, 50)], [(50, 2), (50, 50)], [[0, 2], [2, 1], [2, 3]]),  # ends at a node
        ([(4, 4), (4, 50)], [(4, 50)], [[0, 1], [0, 2]]),  # touches next to the end
        ([(50, 4), (50, 1)], [(50, 4)], [[0, 3], [3, 1], [2, 3]]),  # is shorter than the reach
        ([(0, 0), (20, 20), (50, 3)], [(50, 3)], [[0, 1], [0, 2]]),  # is a dead end beside it
        ([(0, 0), (20, 20), (50, 0)], [(50, 0)], [[0, 2], [2, 1], [0, 2]]),  # closes a ring
    ],
)
def test_how_a_line_meets_a_main(other, nodes, expected):
    assert ends([MAIN, other], ITS_NODES + nodes) == expected


def test_lines_that_cross_next_to_a_node_do_not_join():
    lines = [MAIN, [(50, -50), (50, 2)], [(50, 2), (50, 50)]]
    assert ends(lines, [*ITS_NODES, (50, -50), (50, 2), (50, 50)]) == [[0, 1], [2, 3], [3, 4]]


def test_two_branches_at_one_spot_share_a_junction():
    lines = [MAIN, [(50, 4), (50, 50)], [(51, -4), (51, -50)]]
    assert ends(lines, [*ITS_NODES, (50, 50), (51, -50)]) == [[0, 4], [4, 1], [4, 2], [4, 3]]


def test_lines_join_end_to_end_with_no_nodes_at_all():
    assert ends([MAIN, [(101, 0), (200, 0)]], []) == [[0, 1], [1, 2]]


def test_a_short_line_joins_two_nodes_although_one_is_nearer_to_both_its_ends():
    assert ends([[(0, 0), (1, 0)]], [(0, 0), (3, 0)]) == [[0, 1]]


@pytest.mark.parametrize("seed", range(40))
def test_lines_are_connected_exactly_if_an_end_lies_on_the_other(seed):
    random = np.random.default_rng(seed)
    lines = [line for line in random.integers(0, 6, (9, 2, 2)) * 100 if (line[0] != line[1]).any()]
    snapped = snap(polylines(lines), np.empty((0, 2)), Reach.of(1))
    drawn = shapely.linestrings(lines)
    touching = networkx.Graph(
        (a, b)
        for a, line in enumerate(lines)
        for b, other in enumerate(drawn)
        if shapely.multipoints(line).distance(other) < 1e-9
    )
    built = networkx.Graph(snapped.ends.tolist())
    node = dict(zip(snapped.line.tolist(), snapped.ends[:, 0].tolist(), strict=True))
    for a in node:
        joined = networkx.node_connected_component(built, node[a])
        assert {b for b in node if node[b] in joined} == networkx.node_connected_component(
            touching, a
        )
    sizes = [shapely.LineString(route).length for route in shapes_of(snapped.routes)]
    assert np.bincount(snapped.line, sizes) == pytest.approx(shapely.length(drawn))


@pytest.mark.parametrize("seed", range(40))
def test_a_scribble_keeps_every_line_whole(seed):
    random = np.random.default_rng(seed)
    lines = [random.integers(0, 30, (random.integers(2, 5), 2)) for _ in range(8)]
    snapped = snap(polylines(lines), random.integers(0, 30, (seed % 5, 2)) * 1.0, Reach.of(4))
    goes_on = np.diff(snapped.line) == 0
    assert (snapped.ends[:-1, 1] == snapped.ends[1:, 0])[goes_on].all()
    sizes = [shapely.LineString(route).length for route in shapes_of(snapped.routes)]
    whole = [shapely.LineString(line).length for line in lines]
    assert np.bincount(snapped.line, sizes) == pytest.approx(whole, abs=1e-5)
    assert set(range(seed % 5, seed % 5 + len(snapped.made_at))) <= set(snapped.ends.ravel())


def test_a_line_is_split_across_the_date_line():
    lines = polylines([[(179.9, 10), (-179.9, 10)], [(-179.95, 10), (-179.95, 11)]], False)
    snapped = snap(lines, np.empty((0, 2)), Reach.of(1))
    assert shapes_of(snapped.routes)[1] == pytest.approx(np.array([[-179.95, 10], [-179.9, 10]]))


@pytest.mark.parametrize("k", [1, 3, 50])
def test_the_nearest_shapes_are_those_that_shapely_finds(k):
    random = np.random.default_rng(k)
    walks = (random.normal(0, 5, (random.integers(1, 30), 2)).cumsum(0) for _ in range(40))
    shapes = [walk + random.uniform(0, 200, 2) for walk in walks]
    points = random.uniform(0, 200, (60, 2))
    spots = PathSearch(polylines(shapes).paths()).nearest(points_in(points, True), k)
    drawn = [shapely.LineString(s) if len(s) > 1 else shapely.Point(s[0]) for s in shapes]
    distance = shapely.distance(shapely.points(points)[:, None], drawn)
    assert spots.feature.tolist() == np.argsort(distance)[:, :k].ravel().tolist()
    assert spots.distance == pytest.approx(np.sort(distance)[:, :k].ravel())
