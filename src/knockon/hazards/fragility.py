"""Fragility curves: the chance that an entity fails, given the intensity that it meets."""

from dataclasses import dataclass

import numpy as np

from knockon.geo.raster import ROUNDING
from knockon.numerics.graphs import Bools, Floats


def reaches(intensity: Floats, level: float) -> Bools:
    """Where the intensity is the level or more, but for rounding."""
    return intensity >= level - ROUNDING * abs(level)


def exceeds(intensity: Floats, level: float) -> Bools:
    """Where the intensity is more than the level, and not by rounding alone."""
    return intensity > level + ROUNDING * abs(level)


@dataclass(frozen=True)
class Points:
    """Straight lines between points: 0 before the first, and level after the last.

    A threshold is one point, with the chance 1.
    """

    intensities: tuple[float, ...]
    chances: tuple[float, ...]

    def chance_at(self, intensity: Floats) -> Floats:
        between = np.interp(intensity, self.intensities, self.chances)
        return np.where(reaches(intensity, self.intensities[0]), between, 0.0)


@dataclass(frozen=True)
class Lognormal:
    """Half fail at the ``median``. ``beta`` is the standard deviation of the logarithm."""

    median: float
    beta: float

    def chance_at(self, intensity: Floats) -> Floats:
        from scipy.special import ndtr

        with np.errstate(all="ignore"):
            return np.where(intensity > 0, ndtr(np.log(intensity / self.median) / self.beta), 0.0)


@dataclass(frozen=True)
class Fragility:
    """A curve, and the layers or kinds that it is for: all, if ``only`` is empty."""

    curve: Points | Lognormal
    only: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    line: int | None = None
