"""Discs on the Earth or on a local plane: their radius, what they touch, and boxes of centres."""

import math
import re
from typing import NamedTuple

import numpy as np

from knockon.errors import InputError, Problem
from knockon.geo.earth import degrees_of, lengths, points_in
from knockon.geo.polylines import LONGEST_STEP, Polylines
from knockon.numerics.graphs import Floats, Indices

Centre = tuple[float, float]

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_LENGTH = re.compile(
    r"\s*+((?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)\s*+(m|km|ft|mi)?\s*+", re.ASCII | re.IGNORECASE
)
_LONGEST = 1e100  # so that a squared length is finite
_EARTH_RADIUS = 6_371_009.0  # metres, on average
_SHORTEST_DEGREE, _LONGEST_DEGREE = 110_500.0, 111_700.0  # metres, along any meridian
_BORDER_SHARE = 1e-6  # of the radius: how far beyond its border a disc still counts as touching
_ROUNDING_SHARE = 1e-13  # of the largest coordinate, which is well above a float's noise
_OUTLINE_SIDES = 360


class Length(NamedTuple):
    """``size`` is in metres if the length has a ``unit``."""

    size: float
    unit: str | None


def radius_of(radius: object) -> Length:
    """The length in an argument, which is a number or a text such as ``2km``."""
    if found := _LENGTH.fullmatch(str(radius)):
        unit = found[2] and found[2].lower()
        if 0 < (size := float(found[1]) * _METRES.get(unit, 1.0)) <= _LONGEST:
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
        paths, self._xy, self._on_plane = places.paths(), places.xy, places.on_plane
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
        apart = points - self._tail[pieces]
        step, squared = self._step[pieces], self._squared[pieces]
        along = np.clip(np.einsum("ij,ij->i", apart, step), 0, squared) / squared
        result: Floats = apart - along[:, None] * step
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


def outline(centre: Centre, radius: float, on_plane: bool) -> Floats:
    """The disc's border as a closed ring, anticlockwise. Longitudes run on past 180 degrees."""
    turn = np.linspace(0, 2 * np.pi, _OUTLINE_SIDES, endpoint=False)
    ring = np.stack([np.cos(turn), np.sin(turn)], axis=1)
    if on_plane:
        ring = centre + radius * ring
        return np.vstack([ring, ring[:1]])
    lon, lat = np.radians(centre)
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    angle = min(radius / _EARTH_RADIUS, 3.14)
    away = np.sin(angle) * ring @ [east, np.cross(up, east)] - (1 - np.cos(angle)) * up
    x, y = degrees_of(points_in(np.array([centre]), False) + _EARTH_RADIUS * away)
    x = np.unwrap(np.append(x, x[0]), period=360)
    x -= 360 * round((x.mean() - centre[0]) / 360)
    ring = np.stack([x, np.append(y, y[0])], axis=1)
    if abs(x[-1] - x[0]) > 180:  # it goes round a pole, and is closed along the map's edge
        pole = math.copysign(90, centre[1])
        ring = np.vstack([ring, [x[-1], pole], [x[0], pole], ring[0]])
    ring[-1] = ring[0]
    return ring
