"""The city's ground: a bent grid of streets, where its people live, and a river.

A place is a complex number: blocks east and north of the centre, before the grid is bent.
The city lies in the open South Pacific, far from any real one.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from knockon.numerics.graphs import Floats, Indices

Places = NDArray[np.complex128]

HALF_WIDTH, HALF_HEIGHT = 25, 16  # blocks
_BLOCK_KM = 0.3
_CENTRE = np.array([-128.0, -42.0])
_KM_PER_DEGREE = np.array([82.85, 111.07])
_DEGREE_DIGITS = 5  # about a metre
_CENTRAL_HOMES = 100  # in a block at the centre; the suburbs have a third of that


class Forest(NamedTuple):
    """For each corner, the next one on the way to its root (negative at a root), and that root."""

    parent: Indices
    root: Indices


@dataclass(frozen=True)
class Streets:
    """``corners`` are places, and each row of ``streets`` joins two of them."""

    corners: Places
    streets: Indices

    @classmethod
    def joining(cls, corners: Places, pitch: int) -> "Streets":
        """The grid in which corners are ``pitch`` blocks apart."""
        number = {corner: n for n, corner in enumerate(corners.tolist())}
        pairs = [
            (n, number[corner + step])
            for corner, n in number.items()
            for step in (pitch, pitch * 1j)
            if corner + step in number
        ]
        return cls(corners, np.array(pairs))

    def nearest(self, place: complex) -> int:
        return int(np.argmin(abs(self.corners - place)))

    def forest(self, roots: list[int], chance: np.random.Generator) -> Forest:
        """Radial networks that grow along the streets. Random lengths make them branch."""
        lengths = chance.uniform(1, 2, len(self.streets))
        graph = coo_array((lengths, tuple(self.streets.T)), shape=(len(self.corners),) * 2)
        found: Any = dijkstra(
            graph.tocsr(), directed=False, indices=roots, return_predecessors=True, min_only=True
        )
        return Forest(found[1], found[2])


class Ground:
    """What all the city's networks are laid on."""

    def __init__(self, chance: np.random.Generator) -> None:
        self._phases = chance.uniform(0, 2 * np.pi, 5)
        east, north = np.mgrid[-HALF_WIDTH : HALF_WIDTH + 1, -HALF_HEIGHT : HALF_HEIGHT + 1]
        grid = (east + 1j * north).ravel()
        outward = grid.real / HALF_WIDTH + 1j * grid.imag / HALF_HEIGHT
        inside = abs(outward) <= 0.95 + 0.05 * np.sin(3 * np.angle(outward) + self._phases[0])
        self.streets = Streets.joining(grid[inside], 1)
        density = _CENTRAL_HOMES * np.exp(-1.1 * abs(outward[inside]))
        self.homes = np.ceil(density * chance.lognormal(0, 0.35, len(density))).astype(np.int64)

    def around(self, turns: float, outward: float) -> complex:
        """The place so many turns clockwise from north, at this share of the way to the edge."""
        angle = 2 * np.pi * turns
        return outward * complex(HALF_WIDTH * np.sin(angle), HALF_HEIGHT * np.cos(angle))

    def homes_nearest(self, places: Places) -> list[int]:
        """How many homes have each of these places as their nearest."""
        nearest = abs(self.streets.corners[:, None] - places).argmin(axis=1)
        return [int(homes) for homes in np.bincount(nearest, self.homes, len(places))]

    def degrees(self, places: Places | list[complex]) -> Floats:
        """A row of longitude and latitude for each place."""
        at = np.asarray(places)
        east = at.real + 1.1 * np.sin(at.imag / 5 + self._phases[1])
        north = at.imag + 1.1 * np.sin(at.real / 6 + self._phases[2])
        km = _BLOCK_KM * np.stack([east, north], axis=1)
        degrees: Floats = (_CENTRE + km / _KM_PER_DEGREE).round(_DEGREE_DIGITS)
        return degrees

    def position(self, place: complex) -> dict[str, Any]:
        lon, lat = self.degrees([place])[0].tolist()
        return {"lon": lon, "lat": lat}

    def route(self, start: complex, end: complex) -> list[list[float]]:
        """A way along the streets that turns once, with a point at about every block."""
        turn = complex(end.real, start.imag)
        legs = [
            np.linspace(a, b, int(np.ceil(abs(b - a))), endpoint=False)
            for a, b in ((start, turn), (turn, end))
        ]
        points: list[list[float]] = self.degrees(np.concatenate([*legs, [end]])).tolist()
        return points if len(points) > 1 else points * 2

    def river_banks(self, width: float) -> tuple[Floats, Floats]:
        """The north and south edges, in degrees, of the river when it is so many blocks wide."""
        east = np.linspace(-1.2 * HALF_WIDTH, 1.2 * HALF_WIDTH, 60)
        middle = east + 1j * (-0.3 * east + 1.6 * np.sin(east / 5 + self._phases[3]) - 1)
        # The valley widens downstream, to the east.
        half = width / 2 * (1 + east / 50) * (1 + 0.2 * np.sin(east / 3 + self._phases[4]))
        return self.degrees(middle + 1j * half), self.degrees(middle - 1j * half)
