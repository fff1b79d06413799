"""What would follow if no more were repaired, from any point of a partial schedule."""

import bisect
import functools
import math
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import influences
from knockon.engine.recovery import (
    NOT_RUNNING,
    Clocks,
    Outage,
    expire,
    load,
    new_clocks,
    next_expiry,
    take_back,
)
from knockon.numerics.graphs import Bools, Floats, reachable
from knockon.solvers.restore.problem import Incumbent

_MOST_KEPT = 100_000  # courses, of about a kilobyte each
_SPENT = -math.inf

Since = tuple[float, ...]
"""Since when each chained timer has run. The later that is, the fuller the timer."""


class Course(NamedTuple):
    """The ``rises`` of the impact, each a moment and an amount, and when the timers start."""

    rises: list[tuple[float, float]]
    since: Since

    def area(self, start: float, end: float) -> float:
        total = 0.0
        for moment, added in self.rises:
            if moment >= end:
                break
            total += added * (end - moment if moment > start else end - start)
        return total


class Courses:
    """Many partial schedules share a course, so each is worked out once.

    Only the chained timers, which may wait for another timer, have a past that matters. Any other
    that runs has done so since hour 0.
    """

    def __init__(self, best: Incumbent) -> None:
        outage = best.outage
        is_timer = np.zeros(len(outage.circuit.weight), np.bool_)
        is_timer[outage.timer] = True
        is_chained = reachable(is_timer, *influences(outage.circuit))[outage.trigger]
        self._best, self._clocks, self._work = best, new_clocks(outage), 0
        self._chained, self._waits = np.flatnonzero(is_chained), outage.wait[is_chained].tolist()
        self._expiries = sorted({0.0, *outage.wait[~is_chained].tolist()})
        self._bits = 1 << np.arange(len(outage.damaged))
        self._moments, self._added = np.zeros((2, len(outage.timer) + 1))
        self._kept = functools.lru_cache(_MOST_KEPT)(self._work_out)

    def first(self) -> Course:
        return self.after(0, (0.0,) * len(self._waits), 0.0)

    def after(self, done: int, since: Since, now: float) -> Course:
        """The course from ``now`` on, when the set ``done`` has just been finished."""
        # Between two moments at which a timer runs out, the course is the same whenever it begins.
        expiry = self._expiries[bisect.bisect(self._expiries, now) - 1]
        return self._kept(done, since, expiry)

    def since(self, course: Course, now: float) -> Since:
        """The timers as they stand. All spent ones are alike, however long ago they ran out."""
        return tuple(
            NOT_RUNNING if start > now else start if start + wait > now else _SPENT
            for start, wait in zip(course.since, self._waits, strict=True)
        )

    def _work_out(self, done: int, since: Since, now: float) -> Course:
        best, clocks = self._best, self._clocks
        clocks.since[:] = 0
        clocks.since[self._chained] = since
        self._work += best.size
        repaired = done & self._bits > 0
        run = best.kernel(_follow, self._work)
        steps = run(best.outage, clocks, repaired, now, self._moments, self._added)
        rises = zip(self._moments[:steps].tolist(), self._added[:steps].tolist(), strict=True)
        return Course([r for r in rises if r[1]], tuple(clocks.since[self._chained].tolist()))


def _follow(
    outage: Outage, clocks: Clocks, repaired: Bools, now: float, moments: Floats, added: Floats
) -> int:
    """Kernel: list the rises of the impact from ``now`` on. Gives their number."""
    steps, first, top = 0, 0, load(outage, clocks, repaired, now)
    while now < math.inf:
        moments[steps], added[steps] = now, spread.weigh(outage.circuit, clocks.state, first, top)
        steps, first, now = steps + 1, top, next_expiry(outage, clocks, now)
        if now < math.inf:
            top = expire(outage, clocks, now, top)
    take_back(outage, clocks, 0, top)
    return steps
