"""What is kept of many scenarios: totals whose size does not grow with their number."""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.bitparallel.batches import (
    Batch,
    BatchSetup,
    Listed,
    Severe,
    run_batch,
    worst_of,
)
from knockon.numerics.graphs import Floats, Ints

MOST_LEVELS = 2**14


class Moments(NamedTuple):
    """The summed share of some values, their mean, and the summed powers of their deviations."""

    share: float
    mean: float
    squares: float
    cubes: float

    def plus(self, other: "Moments") -> "Moments":
        share, gap = self.share + other.share, other.mean - self.mean
        if not other.share:
            return self
        mine, theirs = self.share / share, other.share / share
        between = gap**2 * mine * other.share
        lean = between * (mine - theirs) + 3 * (mine * other.squares - theirs * self.squares)
        return Moments(
            share,
            self.mean + gap * theirs,
            self.squares + other.squares + between,
            self.cubes + other.cubes + gap * lean,
        )


class Histogram(NamedTuple):
    """The share of the scenarios at each impact, the smallest first.

    Impacts that differ only in their last ``dropped_bits`` count as the smallest among them.
    """

    levels: Floats
    shares: Floats
    dropped_bits: int = 0

    def plus(self, other: "Histogram") -> "Histogram":
        levels = np.concatenate([self.levels, other.levels])
        order = np.argsort(levels, kind="stable")
        shares = np.concatenate([self.shares, other.shares])
        return Histogram(levels[order], shares[order])._merged(self.dropped_bits)

    def within(self, most_levels: int) -> "Histogram":
        bits = self.dropped_bits
        while len(self._starts(bits)) > most_levels:
            bits += 1
        return self if bits == self.dropped_bits else self._merged(bits)

    def quantile(self, level: float) -> float:
        """The least impact that this share of the scenarios does not exceed."""
        below = np.cumsum(self.shares)
        return self.levels.item(np.searchsorted(below, level * below[-1] * (1 - 1e-12)))

    def exceedance(self, points: int) -> tuple[Floats, Floats]:
        """About so many impacts, and the chance of each or more. The tail keeps its detail."""
        reached = np.cumsum(self.shares[::-1])[::-1]
        chances = reached / reached[0]
        if len(chances) <= points:
            return self.levels, chances
        across = np.linspace(self.levels[0], self.levels[-1], points // 2)
        down = np.geomspace(1, chances[-1], points // 2)
        places = np.union1d(np.searchsorted(self.levels, across), np.searchsorted(-chances, -down))
        return self.levels[places], chances[places]

    def _starts(self, bits: int) -> Ints:
        # Floats of one sign have the order of their bit patterns.
        keys = self.levels.view(np.int64) >> bits
        return np.flatnonzero(np.diff(keys, prepend=-1))  # type: ignore[return-value]

    def _merged(self, bits: int) -> "Histogram":
        starts = self._starts(bits)
        return Histogram(self.levels[starts], np.add.reduceat(self.shares, starts), bits)


class Rows(NamedTuple):
    """The results of each listed scenario of a batch."""

    share: Floats
    initial_count: Ints
    failed_count: Ints
    impact: Floats


class Totals(NamedTuple):
    """``moments`` are of the impact in units of the largest weight, so that no cube overflows.

    Totals never change, so Ctrl-C cannot leave a batch half added.
    """

    scenarios: int
    summed_impact: float
    moments: Moments
    histogram: Histogram
    frequency: Floats
    initial_frequency: Floats
    worst: list[Severe]
    rows: tuple[Rows, ...]

    def plus(self, other: "Totals") -> "Totals":
        histogram = self.histogram.plus(other.histogram)
        return Totals(
            self.scenarios + other.scenarios,
            self.summed_impact + other.summed_impact,
            self.moments.plus(other.moments),
            histogram if self.rows else histogram.within(MOST_LEVELS),
            self.frequency + other.frequency,
            self.initial_frequency + other.initial_frequency,
            worst_of(self.worst + other.worst),
            self.rows + other.rows,
        )

    @property
    def mean(self) -> float:
        levels = self.histogram.levels
        # Division would put rounding noise on an impact that never varies.
        return levels.item(0) if len(levels) == 1 else self.summed_impact / self.moments.share


def totals_of(setup: BatchSetup, batch: Batch) -> Totals:
    """Run a batch and sum it up. This is the work that threads and workers share out."""
    outcome = run_batch(setup, batch)
    levels, places = np.unique(outcome.impact, return_inverse=True)
    shares = np.bincount(places, outcome.share).astype(np.float64)
    levels, shares = levels[shares > 0], shares[shares > 0]
    rows = Rows(outcome.share, outcome.initial_count, outcome.failed_count, outcome.impact)
    return Totals(
        len(outcome.impact),
        _sum(levels * shares),
        _moments_of(levels / (setup.core.weight.max(initial=0) or 1), shares),
        Histogram(levels, shares),
        outcome.frequency,
        outcome.initial_frequency,
        outcome.worst,
        (rows,) if isinstance(batch, Listed) else (),
    )


def _moments_of(values: Floats, shares: Floats) -> Moments:
    share = _sum(shares)
    mean = _sum(values * shares) / (share or 1)
    gaps = values - mean
    squares = shares * gaps * gaps
    return Moments(share, mean, _sum(squares), _sum(squares * gaps))


def _sum(values: Floats) -> float:
    """Correctly rounded, and so the same on every worker's processor."""
    return math.fsum(values.tolist())
