"""Deciding whether a network's coordinates are degrees, or lie on a plane of its own."""

import math
import statistics
from collections.abc import Iterable

from knockon.errors import Problem
from knockon.formats.networks.network import Link, Network, Point
from knockon.results import count_text

_METRES_PER_DEGREE = 111_195
# A link may wind, or be drawn roughly, but a plane's unit is thousands of times less than a degree.
_LENGTH_TOLERANCE = 4.0
# Fewer links than this could agree by chance.
_FEWEST_LENGTHS = 3
_SAMPLED_LENGTHS = 1000
# In widths of the whole network. No real detour is this long, but another coordinate system is.
_FARTHEST_BEND = 20


def place(
    network: Network, *, says_lonlat: bool = False, lengths: Iterable[tuple[Link, float]] = ()
) -> None:
    """Settle ``is_lonlat``, and say why in ``how_placed``.

    Coordinates are degrees if the file says so, or if the links' stated ``lengths`` (in metres)
    agree with that. Their range alone proves nothing, since sketches have small numbers too.
    """
    points = [node.position for node in network.nodes if node.position is not None]
    _drop_stray_routes(network, points)
    drawn = [point for link in network.links for point in link.route]
    if not any(x or y for x, y in points + drawn):
        for node in network.nodes:
            node.position = None  # Programs write 0, 0 for a position that they lack.
        for link in network.links:
            link.route = ()
        return
    fits = all(-180 <= x <= 180 and -90 <= y <= 90 for x, y in points + drawn)
    if fits and says_lonlat:
        network.is_lonlat, network.how_placed = True, "Positions are longitude and latitude."
    elif fits and _lengths_agree(network, lengths):
        network.is_lonlat = True
        network.how_placed = "Positions are read as longitude and latitude: the lengths agree."
    else:
        network.how_placed = "Positions are on a local plane; a recipe's crs can place it on Earth."


def whole_route(
    points: tuple[Point, ...], start: Point | None, end: Point | None
) -> tuple[Point, ...]:
    """A drawn line from its link's start to its end, or nothing if it runs straight between them.

    Files draw lines in either direction, and some hold only the bends.
    """
    if not points or start is None or end is None:
        return points if len(points) > 1 else ()
    forwards = math.dist(start, points[0]) + math.dist(points[-1], end)
    if math.dist(start, points[-1]) + math.dist(points[0], end) < forwards:
        points = points[::-1]
    bends = points[points[0] == start : len(points) - (points[-1] == end)]
    return (start, *bends, end) if bends else ()


def _drop_stray_routes(network: Network, points: list[Point]) -> None:
    """People move a network's nodes to another coordinate system, and forget its bends."""
    routed = [link for link in network.links if link.route]
    if not routed or len(set(points)) < 2:
        return
    xs, ys = zip(*points, strict=True)
    reach = _FARTHEST_BEND * max(max(xs) - min(xs), max(ys) - min(ys))
    stray = [x for x in routed if any(math.dist(points[0], bend) > reach for bend in x.route)]
    for link in stray:
        link.route = ()
    if stray:
        message = f"the bends of {count_text(len(stray), 'link')} lie far from all nodes"
        remedy = "Those links are taken as straight; give bends in the nodes' coordinate system."
        network.warnings.append(str(Problem(message, remedy, network.file)))


def _lengths_agree(network: Network, lengths: Iterable[tuple[Link, float]]) -> bool:
    positions = {node.name: node.position for node in network.nodes}
    ratios, stated = [], set()
    for link, metres in lengths:
        start, end = positions.get(link.start), positions.get(link.end)
        if start and end and metres > 0 and (apart := _metres(start, end)):
            ratios.append(metres / apart)
            stated.add(metres)
            if len(ratios) == _SAMPLED_LENGTHS:
                break
    # One length for every link is a placeholder, and no evidence.
    if len(ratios) < _FEWEST_LENGTHS or len(stated) == 1:
        return False
    return 1 / _LENGTH_TOLERANCE < statistics.median(ratios) < _LENGTH_TOLERANCE


def _metres(start: Point, end: Point) -> float:
    east = (end[0] - start[0]) * math.cos(math.radians((start[1] + end[1]) / 2))
    return math.hypot(east, end[1] - start[1]) * _METRES_PER_DEGREE
