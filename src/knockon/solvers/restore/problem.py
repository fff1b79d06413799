"""The question that the parts of the solver share, and the best schedule so far.

A schedule is an order of the jobs: each crew, as soon as it is free, takes the next job of its
pool. No other kind of schedule is better, because an earlier repair never leaves more down.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import size_of
from knockon.engine.compiled import P, R, helper, kernel
from knockon.engine.recovery import (
    NOT_RUNNING,
    WORTH_A_WAIT,
    Clocks,
    Outage,
    area_of,
    new_clocks,
    phases_of,
    set_timers,
)
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.task import TOLERANCE

CALL_WORK = 500_000
"""Edge visits in one call of a kernel: a few milliseconds, or a blink if it runs as Python."""

_COMPILING_SECONDS = 20.0  # with less time left, Python gets further than waiting for Numba does


class Jobs(NamedTuple):
    """Job ``j`` takes ``time[j]`` ticks of one crew in ``pool[j]``. Jobs are sorted by pool.

    Pool ``q`` has the jobs from ``job_start[q]`` and the crews from ``crew_start[q]`` on, and at
    least one of each. The impact counts up to the ``horizon``.
    """

    time: Floats
    pool: Ints
    job_start: Ints
    crew_start: Ints
    horizon: float


class Desk(NamedTuple):
    """Scratch space for pricing a schedule. ``by_end`` stays nearly sorted between two prices."""

    clocks: Clocks
    end: Floats
    by_end: Ints
    free: Floats


def new_desk(outage: Outage, jobs: Jobs) -> Desk:
    count = len(jobs.time)
    by_end = np.arange(count, dtype=np.int32)
    return Desk(new_clocks(outage), np.zeros(count), by_end, np.zeros(jobs.crew_start[-1]))


class Incumbent:
    """The best order so far and the highest bound. An order counts only once it is priced."""

    def __init__(self, outage: Outage, jobs: Jobs, stop: Stop) -> None:
        self.outage, self.jobs, self.stop = outage, jobs, stop
        self.size = size_of(outage.circuit) + len(jobs.time)
        self._desk = new_desk(outage, jobs)
        self.answer = self.by_pool(np.argsort(jobs.time, kind="stable")), math.inf
        self.bound = 0.0

    @property
    def order(self) -> Ints:
        return self.answer[0]

    @property
    def area(self) -> float:
        return self.answer[1]

    @property
    def cutoff(self) -> float:
        """Schedules that cannot do better than this need not be looked at."""
        return self.area * (1 - 0.4 * TOLERANCE)

    @property
    def is_proved(self) -> bool:
        return self.bound >= self.cutoff

    def kernel(self, function: Callable[P, R], work: float) -> Callable[P, R]:
        """``function``, ready to call for so many edge visits in all."""
        may_compile = work >= WORTH_A_WAIT and self.stop.remaining >= _COMPILING_SECONDS
        return kernel(function, work, may_compile=may_compile)

    def by_pool(self, order: Iterable[int] | Indices) -> Ints:
        """The same order within each pool, with one pool after another."""
        order = as_nodes(order)
        return order[np.argsort(self.jobs.pool[order], kind="stable")]

    def offer(self, order: Iterable[int] | Indices) -> None:
        """Price an order, and keep it if it is the best."""
        order = self.by_pool(order)
        area = self.kernel(_price, self.size)(self.outage, self.jobs, self._desk, order)
        if area < self.area:
            self.answer = order, area

    def cascades_per_price(self) -> int:
        """A true price takes another cascade whenever a timer runs out."""
        down = sum(len(phase.nodes) for phase in phases_of(self.outage, self._ends()))
        return max(1, math.ceil(down / len(self.outage.circuit.weight)))

    def order_the_late(self, guide: Indices) -> None:
        """Jobs that end after the horizon count for nothing. They go last, in this order."""
        is_late = self._ends() > self.jobs.horizon
        order = np.append(self.order[~is_late[self.order]], guide[is_late[guide]])
        self.answer = self.by_pool(order), self.area

    def tighten(self, bound: float) -> None:
        """Record that no schedule has less area than ``bound``."""
        self.bound = max(self.bound, bound)

    def _ends(self) -> Floats:
        self.offer(self.order)
        return self._desk.end


@helper(inline=False)
def price(outage: Outage, jobs: Jobs, desk: Desk, order: Ints, is_rough: bool) -> float:
    """The area of a schedule.

    A rough price has every timer spent, and a pool's crews working together on one job at a time.
    It changes smoothly with the order, as the true one does not.
    """
    for pool in range(len(jobs.job_start) - 1):
        first, last = jobs.crew_start[pool], jobs.crew_start[pool + 1]
        for crew in range(first, last):
            desk.free[crew] = 0.0
        for place in range(jobs.job_start[pool], jobs.job_start[pool + 1]):
            job, taker = order[place], first
            if is_rough:
                desk.free[taker] += jobs.time[job] / (last - first)
            else:
                for crew in range(first + 1, last):
                    if desk.free[crew] < desk.free[taker]:
                        taker = crew
                desk.free[taker] += jobs.time[job]
            desk.end[job] = desk.free[taker]
    for place in range(1, len(order)):
        job, gap = desk.by_end[place], place
        while gap > 0 and desk.end[desk.by_end[gap - 1]] > desk.end[job]:
            desk.by_end[gap] = desk.by_end[gap - 1]
            gap -= 1
        desk.by_end[gap] = job
    set_timers(desk.clocks, -math.inf if is_rough else NOT_RUNNING)
    return area_of(outage, desk.clocks, desk.by_end, desk.end, jobs.horizon)


def _price(outage: Outage, jobs: Jobs, desk: Desk, order: Ints) -> float:
    """Kernel: the true ``price``. A literal ``False`` would make Numba compile it a second time."""
    return price(outage, jobs, desk, order, len(order) < 0)
