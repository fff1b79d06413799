"""Discs on the Earth or on a local plane: their radius, what they touch, and boxes of centres."""

import math
import re
from typing import NamedTuple

import numpy as np

from knockon.errors import InputError, Problem
from knockon.geo.earth import METRES_IN, degrees_of, lengths, nearest_shares, points_in
from knockon.geo.polylines import LONGEST_STEP, Polylines
from knockon.numerics.graphs import Floats, Indices

Centre = tuple[float, float]

_LENGTH = re.compile(
    r"\s*+((?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)\s*+(m|km|ft|mi)?\s*+", re.ASCII | re.IGNORECASE
)
_LONGEST = 1e100  # so that a squared length is finite
_EARTH_RADIUS = 6_371_009.0  # metres, on average
_SHORTEST_DEGREE, _LONGEST_DEGREE = 110_500.0, 111_700.0  # metres, along any meridian
_BORDER_SHARE = 1e-6  # of the radius: how far beyond its border a disc still counts as touching
_ROUNDING_SHARE = 1e-13  # of the largest coordinate, which is well above a float's noise
_OUTLINE_SIDES = 360
_SURELY_INSIDE = 0.999  # of the radius: the outline's sides come no nearer to the centre
_OUTLINE_PASSES = 4  # each makes the error in a corner's distance about 100 times smaller


class Length(NamedTuple):
    """``size`` is in metres if the length has a ``unit``."""

    size: float
    unit: str | None


def radius_of(radius: object) -> Length:
    """The length in an argument, which is a number or a text such as ``2km``."""
    if found := _LENGTH.fullmatch(str(radius)):
        unit = found[2] and found[2].lower()
        if 0 < (size := float(found[1]) * METRES_IN.get(unit, 1.0)) <= _LONGEST:
            return Length(size, unit)
    remedy = "Use a number above 0 with m, km, ft or mi, such as 2km."
    raise InputError(Problem(f"the radius is {str(radius)!r}", remedy))


class Discs:
    """The discs of one radius among some places, which are cut into straight pieces.

    All distances here are along straight lines in space, and so is ``radius``. A disc holds the
    pieces within ``radius + tolerance`` of its centre. ``entity`` gives the owner of each piece.
    A box of centres is two rows: the longitude and latitude, or x and y, of opposite corners.
    """

    def __init__(self, places: Polylines, radius: float) -> None:
        self._places, self._xy, self._on_plane = places, places.xy, places.on_plane
        paths, self._begin, self._end = places.pieces()
        self.entity, self._tail, self._step = paths.feature, paths.tail, paths.head - paths.tail
        self._squared = np.maximum(lengths(self._step) ** 2, np.finfo(np.float64).tiny)
        self._ground_radius = self.radius = radius
        if not self._on_plane:
            half_angle = radius / (2 * _EARTH_RADIUS)
            # From half way round, a disc must hold the whole Earth, which is not quite a sphere.
            self.radius = _EARTH_RADIUS * (2 * math.sin(half_angle) if half_angle < 1.57 else 3)
        self.first_centre: Centre = self._xy.item(0), self._xy.item(1)
        largest = float(np.abs([paths.tail, paths.head]).max())
        self.tolerance = max(_BORDER_SHARE * self.radius, _ROUNDING_SHARE * largest)

    def points(self, centres: Floats) -> Floats:
        return points_in(centres, self._on_plane)

    def offsets(self, points: Floats, pieces: Indices | slice = slice(None)) -> Floats:
        """The shortest vector from each piece to its own point, or to the one point given."""
        apart, step = points - self._tail[pieces], self._step[pieces]
        result: Floats = apart - nearest_shares(apart, step, self._squared[pieces])[:, None] * step
        return result

    def contents(self, centre: Centre) -> Indices:
        """The entities that the disc touches, in order."""
        is_near = self._distances(centre) <= self.radius + self.tolerance
        return np.flatnonzero(np.bincount(self.entity[is_near]))

    def _distances(self, centre: Centre) -> Floats:
        return lengths(self.offsets(self.points(np.array([centre]))))

    def rounded(self, centre: Centre) -> Centre:
        """The centre with as few decimals as touch the same pieces, with no more tolerance."""
        distances, most = self._distances(centre), self.radius + self.tolerance
        is_inside, is_touched = distances <= self.radius, distances <= most
        for decimals in range(0 if self._on_plane else 3, 10):
            short = round(centre[0], decimals) + 0.0, round(centre[1], decimals) + 0.0
            moved = self._distances(short)
            if ((moved <= most) == is_touched).all() and (moved[is_inside] <= self.radius).all():
                return short
        return centre

    def outline(self, centre: Centre) -> Floats | None:
        """The border as a closed ring, anticlockwise; or none, if the disc holds both poles.

        A regular polygon would cut off what the disc only just touches, so that gets a corner too.
        """
        (point,), most = self.points(np.array([centre])), self.radius + self.tolerance
        axes = np.eye(3) if self._on_plane else _axes(centre)
        outermost = self._outermost(centre) - point
        east, north = axes[:2] @ outermost.T
        bearings = np.arctan2(north, east) % (2 * np.pi)
        regular = np.linspace(0, 2 * np.pi, _OUTLINE_SIDES, endpoint=False)
        turn, first = np.unique(np.append(bearings, regular), return_index=True)
        # On the Earth a straight piece strays from its route by a centimetre or two.
        needed = np.append(lengths(outermost) + self.tolerance / 100, np.zeros(len(regular)))
        distances = np.maximum(needed[first], most)
        headings = np.stack([np.cos(turn), np.sin(turn)], axis=1) @ axes[:2]
        if self._on_plane:
            ring = (point + distances[:, None] * headings)[:, :2]
            return np.vstack([ring, ring[:1]])
        if lengths(self.points(np.array([[0.0, -90], [0, 90]])) - point).max() <= most:
            return None
        return _closed_in_degrees(_on_the_ground(point, axes[2], headings, distances), centre)

    def _outermost(self, centre: Centre) -> Floats:
        """The nearest point of each entity that the disc touches only close to its border."""
        distances, point = self._distances(centre), self.points(np.array([centre]))
        held = np.flatnonzero(distances <= self.radius + self.tolerance)
        held = held[np.argsort(distances[held], kind="stable")]
        held = held[np.unique(self.entity[held], return_index=True)[1]]
        share = nearest_shares(point - self._tail[held], self._step[held], self._squared[held])
        along = self._begin[held] + share * (self._end - self._begin)[held]
        points = self.points(self._places.at(along))
        return points[lengths(points - point) > _SURELY_INSIDE * self.radius]

    def all_centres(self) -> Floats:
        """A box outside which a disc touches nothing that one inside does not."""
        (west, south), (east, north) = self._xy.min(axis=0).tolist(), self._xy.max(axis=0).tolist()
        if self._on_plane:
            return np.array([[west, south], [east, north]])
        margin = (1.01 * self._ground_radius + LONGEST_STEP) / _SHORTEST_DEGREE
        south, north = max(south - margin, -90.0), min(north + margin, 90.0)
        margin /= math.cos(math.radians(max(-south, north)))
        if east - west >= 180 or west - margin < -180 or east + margin > 180:
            return np.array([[-180.0, south], [180.0, north]])
        return np.array([[west - margin, south], [east + margin, north]])

    def reach(self, boxes: Floats) -> Floats:
        """For each box, a distance from its middle that no centre in it exceeds."""
        return lengths(self._sides(boxes)) / 2

    def halves(self, boxes: Floats) -> Floats:
        """Each box cut across its longer side: first all lower halves, and then all upper ones."""
        rows, axis = np.arange(len(boxes)), self._sides(boxes).argmax(axis=1)
        lower, upper = boxes.copy(), boxes.copy()
        lower[rows, 1, axis] = upper[rows, 0, axis] = boxes.mean(axis=1)[rows, axis]
        return np.concatenate([lower, upper])

    def _sides(self, boxes: Floats) -> Floats:
        """At least each box's width where it is widest, and its height."""
        sides = boxes[:, 1] - boxes[:, 0]
        if not self._on_plane:
            sides[:, 0] *= np.cos(np.radians(np.clip(0, boxes[:, 0, 1], boxes[:, 1, 1])))
            sides *= _LONGEST_DEGREE
        return sides


def _axes(centre: Centre) -> Floats:
    """Unit vectors to the east, to the north and upwards."""
    lon, lat = np.radians(centre)
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.stack([east, np.cross(up, east), up])


def _on_the_ground(point: Floats, up: Floats, headings: Floats, distances: Floats) -> Floats:
    """The longitudes and latitudes that lie so far from a point, in a straight line."""
    stretch = np.ones(len(distances))
    for _ in range(_OUTLINE_PASSES):  # a sphere gives the first guess, and the ellipsoid mends it
        angle = 2 * np.arcsin(np.minimum(stretch * distances / (2 * _EARTH_RADIUS), 1))[:, None]
        away = np.sin(angle) * headings - 2 * np.sin(angle / 2) ** 2 * up
        xy = np.stack(degrees_of(point + _EARTH_RADIUS * away), axis=1)
        stretch *= distances / np.maximum(lengths(points_in(xy, False) - point), distances / 2)
    return xy


def _closed_in_degrees(ring: Floats, centre: Centre) -> Floats:
    """The ring with no jump in longitude, from -180 degrees on. It may run on past 180."""
    ring = np.roll(ring, -ring[:, 0].argmin(), axis=0)
    x = np.unwrap(np.append(ring[:, 0], ring[0, 0]), period=360)
    if abs(x[-1] - x[0]) > 180:  # it goes round a pole, and is closed along the map's edge
        pole = math.copysign(90, centre[1])
        ring = np.vstack([ring, ring[0], [0, pole], [0, pole]])
        x = np.append(x, [x[-1], x[0]])
    ring[:, 0] = x[: len(ring)] + 360 * (x.min() < -180)
    return np.vstack([ring, ring[:1]])
