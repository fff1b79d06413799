"""From floors under the recovery curve to a bound on its area.

The plain bound lets a job count in part while it is under way. The closer one counts it only once
it is done. That is a Lagrangian relaxation: the crews' time has a rent that varies with the hour,
and each job on its own picks the end at which it gains the most over its rent. Any rent, and any
mixture of the floors, gives a valid bound, and gradient steps look for good ones.
"""

from typing import NamedTuple

import numpy as np

from knockon.numerics.graphs import Bools, Floats, Indices
from knockon.solvers.restore.problem import Incumbent, Jobs

_CELLS = 120  # of time, in each of which the rent and the mixture are constant
_MOST_WORK = 20_000_000  # in steps times jobs times cells: a few seconds
# The first steps in the logarithms of the rent and of the mixture. They shrink to nothing.
_RENT_STEP, _MIXTURE_STEP = 0.05, 0.4
# How strongly the first mixture favours the highest floor, and the logarithm of the least share.
_SHARPNESS, _LEAST_FAVOUR = 200, -8
_SLIGHT, _NOT_ZERO = 1e-3, 1e-300  # a share and an amount that keep logarithms and quotients finite
_MEAN_RATE, _SQUARE_RATE = 0.2, 0.02  # the share of the newest gradient in Adam's two averages


class Floor(NamedTuple):
    """From ``start`` until ``end``, the impact is at least ``paid`` less what the finished jobs
    ``collected``. No job collected more than its pool's ``rate`` for each tick that it takes.
    """

    start: float
    end: float
    paid: float
    collected: Floats
    rate: Floats


def area_under(floors: list[Floor], moments: Floats, jobs: Jobs) -> float:
    """The plain bound: by time t, the jobs have collected at most the price of the crews' time."""
    edges = _edges(moments)
    heights = _heights(floors, (edges[:-1] + edges[1:]) / 2, jobs)
    return float(heights.max(axis=1, where=_holding(floors, edges), initial=0) @ np.diff(edges))


def tighten_by_timing(best: Incumbent, floors: list[Floor], moments: Floats, steps: int) -> None:
    """The closer bound, after at most so many gradient ``steps``."""
    jobs, edges = best.jobs, _edges(moments)
    nothing = Floor(0, np.inf, 0, np.zeros(len(jobs.time)), _SLIGHT * floors[-1].rate)
    floors = [*floors, nothing]
    relaxation = _Relaxation(jobs, floors, edges)
    # On average, half a job for each crew is under way, and does not count yet.
    hours = np.maximum((edges[:-1] + edges[1:] - jobs.time.mean()) / 2, edges[1:] / 2)
    heights = np.where(_holding(floors, edges), _heights(floors, hours, jobs), -np.inf)
    highest = heights.max(axis=1, keepdims=True)
    scale = np.abs(highest) + _SLIGHT * np.abs(highest).max() + _NOT_ZERO
    favour = np.maximum(_SHARPNESS * (heights - highest) / scale, _LEAST_FAVOUR)
    mixture = _Climb(np.where(np.isfinite(heights), favour, -np.inf))
    rent = _Climb(np.log(np.array([floor.rate for floor in floors])[heights.argmax(axis=1)]))
    steps = min(steps, _MOST_WORK // (len(jobs.time) * len(edges)))
    for step in range(steps):
        best.stop.check()
        shares = np.exp(mixture.at - mixture.at.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        falls = np.exp(rent.at) * np.diff(edges)[:, None]
        bound, by_share, by_rent = relaxation.solve(shares, _from_each_on(falls) - falls / 2)
        best.tighten(bound)
        if best.is_proved:
            return
        by_share -= (shares * by_share).sum(axis=1, keepdims=True)
        mixture.step(by_share, _MIXTURE_STEP * (1 - step / steps))
        rent.step(by_rent.cumsum(axis=0) - by_rent / 2, _RENT_STEP * (1 - step / steps))


def _edges(moments: Floats) -> Floats:
    return np.unique(np.append(moments, moments[-1] * np.linspace(0, 1, _CELLS) ** 2))


def _holding(floors: list[Floor], edges: Floats) -> Bools:
    """For each cell and floor, whether the floor holds throughout the cell."""
    start, end = np.array([(floor.start, floor.end) for floor in floors]).T
    holds: Bools = (start <= edges[:-1, None]) & (edges[1:, None] <= end)
    return holds


def _heights(floors: list[Floor], times: Floats, jobs: Jobs) -> Floats:
    slopes = np.array([floor.rate for floor in floors]) @ np.diff(jobs.crew_start)
    heights: Floats = np.array([floor.paid for floor in floors]) - np.outer(times, slopes)
    return heights


def _from_each_on(rows: Floats) -> Floats:
    return rows[::-1].cumsum(axis=0)[::-1]


class _Climb:
    """Gradient ascent by Adam's rule, whose steps do not depend on the gradient's scale."""

    def __init__(self, start: Floats) -> None:
        self.at, self._steps = start, 0
        self._mean, self._square = np.zeros_like(start), np.zeros_like(start)

    def step(self, gradient: Floats, size: float) -> None:
        self._steps += 1
        self._mean += max(_MEAN_RATE, 1 / self._steps) * (gradient - self._mean)
        self._square += max(_SQUARE_RATE, 1 / self._steps) * (gradient**2 - self._square)
        self.at += size * self._mean / (np.sqrt(self._square) + _NOT_ZERO)


class _Relaxation:
    """Arrays have a row for each cell or edge of time, and a column for each job, floor or pool."""

    def __init__(self, jobs: Jobs, floors: list[Floor], edges: Floats) -> None:
        self._jobs, self._edges, self._widths = jobs, edges, np.diff(edges)[:, None]
        self._paid = np.array([floor.paid for floor in floors])
        self._collected = np.array([floor.collected for floor in floors])
        self._crews = np.diff(jobs.crew_start)
        # A job's profit is linear between the times at which its start or its end meets an edge.
        self._ends = np.concatenate(
            [np.maximum(edges[:, None], jobs.time), edges[:, None] + jobs.time]
        )
        count = len(jobs.time)
        self._gain_at = self._places(self._ends, np.arange(count), count)
        lengths, self._kind = np.unique([jobs.pool, jobs.time], axis=1, return_inverse=True)
        self._kind, (pool, time) = self._kind.ravel(), lengths
        ends = np.concatenate([np.maximum(edges[:, None], time), edges[:, None] + time])
        self._rent_at = [
            self._places(times, pool.astype(int), len(self._crews)) for times in (ends, ends - time)
        ]

    def solve(self, shares: Floats, rent: Floats) -> tuple[float, Floats, Floats]:
        """The bound, and its gradients by the shares of the floors and by the rent."""
        jobs, edges, widths = self._jobs, self._edges[:, None], self._widths
        after_end, after_start = (self._after(rent, *places) for places in self._rent_at)
        profit = self._after(shares @ self._collected, *self._gain_at)
        profit -= (after_start - after_end)[:, self._kind]
        chosen = profit.argmax(axis=0), np.arange(len(jobs.time))
        bound = widths[:, 0] @ (shares @ self._paid - rent @ self._crews) - profit[chosen].sum()
        end = self._ends[chosen]
        done = np.clip(edges[1:] - end, 0, widths)
        begun = np.clip(edges[1:] - (end - jobs.time), 0, widths)
        busy = np.add.reduceat(begun - done, jobs.job_start[:-1], axis=1)
        by_share = widths * self._paid - done @ self._collected.T
        return float(bound), by_share, busy - widths * self._crews

    def _places(self, times: Floats, columns: Indices, width: int) -> tuple[Indices, Floats]:
        """Where each time lies in a flat array of cells, and how far into its cell."""
        times = np.clip(times, 0, self._edges[-1])
        cell = np.minimum(np.searchsorted(self._edges, times, side="right"), len(self._widths)) - 1
        return cell * width + columns, times - self._edges[cell]

    def _after(self, rates: Floats, places: Indices, into: Floats) -> Floats:
        """The integral of each column's rate, from the given times on."""
        whole = np.ascontiguousarray(_from_each_on(rates * self._widths))
        return whole.take(places) - rates.take(places) * into
