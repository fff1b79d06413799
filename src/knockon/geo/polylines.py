"""Many points and lines in two arrays, in longitude and latitude or on a local plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.geo.earth import DECIMALS, Paths, counted, degrees_of, lengths, points_in
from knockon.numerics.graphs import Bools, Floats, Indices, row_numbers, row_positions, starts_of

# Metres. A piece this long that is straight in degrees is within 2 cm of being straight in space.
LONGEST_STEP = 1_000.0


@dataclass(frozen=True, eq=False)
class Polylines:
    """Shape ``i`` is the vertices ``xy[start[i]:start[i + 1]]``: none, one point, or a line.

    A line runs straight between its vertices as a map in these coordinates shows it, and takes
    the short way across the date line. A place along a line is a fractional row of ``xy``.
    """

    xy: Floats
    start: Indices
    on_plane: bool = False

    @classmethod
    def of_points(cls, x: Floats, y: Floats, on_plane: bool) -> "Polylines":
        """A point for each pair that is not NaN."""
        placed = np.isfinite(x + y)
        return cls(np.stack([x, y], axis=1)[placed], starts_of(placed.astype(np.intp)), on_plane)

    @classmethod
    def joined(cls, groups: Sequence["Polylines"]) -> "Polylines":
        start = starts_of(np.concatenate([group.sizes for group in groups]))
        return cls(np.concatenate([group.xy for group in groups]), start, groups[0].on_plane)

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def sizes(self) -> Indices:
        return np.diff(self.start)

    @property
    def placed(self) -> Bools:
        """Which shapes have any vertex."""
        return self.sizes > 0

    def take(self, rows: Indices) -> "Polylines":
        xy = self.xy[row_positions(self.start, rows)]
        return Polylines(xy, starts_of(self.sizes[rows]), self.on_plane)

    def spread(self, rows: Indices, count: int) -> "Polylines":
        """These shapes at the given rows of ``count``, with nothing at the others."""
        order, sizes = np.argsort(rows), np.zeros(count, np.intp)
        sizes[rows] = self.sizes
        return Polylines(self.take(order).xy, starts_of(sizes), self.on_plane)

    def only(self, kept: Bools) -> "Polylines":
        """As many shapes, of which all but the kept ones are empty."""
        return Polylines(
            self.xy[np.repeat(kept, self.sizes)], starts_of(self.sizes * kept), self.on_plane
        )

    def or_else(self, other: "Polylines") -> "Polylines":
        """Each shape, or where there is none, the other's."""
        rows = np.arange(len(self))
        return Polylines.joined([self, other]).take(np.where(self.placed, rows, rows + len(self)))

    @cached_property
    def distance(self) -> Floats:
        """For each vertex, the length of all lines up to it, in metres or the plane's unit."""
        steps = lengths(np.diff(points_in(self.xy, self.on_plane), axis=0))
        steps[np.diff(row_numbers(self.start)) > 0] = 0
        return np.append(0.0, np.cumsum(steps))[: len(self.xy)]

    def distance_at(self, places: Floats) -> Floats:
        row = places.astype(np.intp)
        ahead = self.distance[np.minimum(row + 1, len(self.xy) - 1)] - self.distance[row]
        return self.distance[row] + (places - row) * ahead

    def at(self, places: Floats) -> Floats:
        """The coordinates of places along the lines."""
        row = places.astype(np.intp)
        step = self.xy[np.minimum(row + 1, len(self.xy) - 1)] - self.xy[row]
        if not self.on_plane:
            step[:, 0] -= 360 * np.round(step[:, 0] / 360)
        xy: Floats = self.xy[row] + (places - row)[:, None] * step
        if not self.on_plane:
            xy[:, 0] -= 360 * np.sign(xy[:, 0]) * (np.abs(xy[:, 0]) > 180)
        return xy

    def between(self, first: Floats, last: Floats) -> "Polylines":
        """The stretches from each first place to the last one, which is on the same line."""
        below = np.floor(first)
        sizes = np.maximum(np.ceil(last) - below + 1, 2).astype(np.intp)
        start, row = starts_of(sizes), np.repeat(np.arange(len(sizes)), sizes)
        places = np.clip(below[row] + np.arange(len(row)) - start[row], first[row], last[row])
        xy = self.at(places)
        xy[places % 1 > 0] = xy[places % 1 > 0].round(DECIMALS)
        return Polylines(xy, start, self.on_plane)

    def middles(self) -> Floats:
        """The point halfway along each shape, or NaN."""
        middles = np.full((len(self), 2), np.nan)
        if len(self.xy):
            first, last = self.start[:-1][self.placed], self.start[1:][self.placed] - 1
            half = (self.distance[first] + self.distance[last]) / 2
            places = np.interp(half, self.distance, np.arange(len(self.xy)))
            middles[self.placed] = self.at(np.clip(places, first, last))
        return middles

    def pieces(self) -> tuple[Paths, Floats, Floats]:
        """The shapes as straight pieces in space, and the places where each begins and ends."""
        shape = row_numbers(self.start)
        goes_on = np.append(shape[1:] == shape[:-1], False)[: len(shape)]
        first = np.flatnonzero(goes_on | (self.sizes[shape] == 1))
        cuts = np.ones(len(first), np.intp)
        if not self.on_plane:
            size = self.distance[first + goes_on[first]] - self.distance[first]
            cuts = np.maximum(np.ceil(size / LONGEST_STEP).astype(np.intp), 1)
        row, step = counted(cuts)
        begin, end = (first[row] + goes_on[first][row] * (step + n) / cuts[row] for n in (0, 1))
        tail, head = (points_in(self.at(places), self.on_plane) for places in (begin, end))
        return Paths(tail, head, shape[first][row].astype(np.intp), self.on_plane), begin, end

    def paths(self) -> Paths:
        return self.pieces()[0]


def direct_lines(first: Floats, last: Floats, on_plane: bool) -> Polylines:
    """The shortest way between each pair of points, or nothing where either is NaN."""
    rows = np.flatnonzero(np.isfinite(first + last).all(axis=1))
    xy = np.stack([first[rows], last[rows]], axis=1).reshape(-1, 2)
    if on_plane:
        return Polylines(xy, 2 * np.arange(len(rows) + 1), True).spread(rows, len(first))
    line = np.repeat(np.arange(len(rows)), 2)
    paths = Paths.through(points_in(xy, False), line, line)
    start = starts_of(np.bincount(paths.feature, minlength=len(rows)) + 1)
    xy = np.empty((start[-1], 2))
    xy[np.arange(len(paths.feature)) + paths.feature] = np.stack(degrees_of(paths.tail), axis=1)
    xy[start[:-1]], xy[start[1:] - 1] = first[rows], last[rows]
    return Polylines(xy, start).spread(rows, len(first))
