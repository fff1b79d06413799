"""A bound for every set of finished jobs, by dynamic programming over the sets.

It eases the question in two ways. A set is finished as early as its work could be shared out among
the crews. And what is down at a moment is what the jobs still open would have brought down by then
on their own, as if the finished ones had drained no reserve. With one crew and no reserve that
waits for another, neither changes anything, and the bound is the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.compiled import helper, kernel
from knockon.engine.recovery import (
    NOT_RUNNING,
    Clocks,
    Outage,
    expire,
    load,
    new_clocks,
    next_expiry,
    set_timers,
    take_back,
)
from knockon.numerics.graphs import Bools, Floats
from knockon.solvers.restore.problem import Incumbent, Jobs, calls_of


class Table(NamedTuple):
    """By set of finished jobs, as a bit mask: its ``earliest`` time, the least area ``ahead`` from
    that time on, and the impact that the open jobs have once every timer is ``spent``.
    """

    earliest: Floats
    ahead: Floats
    spent: Floats


class Course(NamedTuple):
    """What happens with no more repairs: the impact is ``impact[i]`` from ``moment[i]`` on."""

    clocks: Clocks
    repaired: Bools
    moment: Floats
    impact: Floats


def new_course(outage: Outage) -> Course:
    steps = len(outage.timer) + 2
    repaired = np.zeros(len(outage.damaged), np.bool_)
    return Course(new_clocks(outage), repaired, np.zeros(steps), np.zeros(steps))


def table_of(best: Incumbent) -> Table:
    sets = 1 << len(best.jobs.time)
    table = Table(_earliest(best.jobs), np.zeros(sets), np.zeros(sets))
    course, last = new_course(best.outage), sets - 1
    while last > 0:
        best.stop.check()
        first = max(0, last - calls_of(sets * best.size, best.size))
        kernel(_fill, last * best.size)(best.outage, best.jobs, table, course, first, last)
        last = first
    return table


def _earliest(jobs: Jobs) -> Floats:
    """No set is done before its longest job, or before the crews of any pool can share it out."""
    earliest = np.zeros(1)
    for pool, crews in enumerate(np.diff(jobs.crew_start).tolist()):
        work = longest = np.zeros(1)
        for time in jobs.time[jobs.job_start[pool] : jobs.job_start[pool + 1]]:
            work = np.append(work, work + time)
            longest = np.append(longest, np.maximum(longest, time))
        earliest = np.maximum.outer(np.maximum(work / crews, longest), earliest).ravel()
    return earliest


@helper
def load_set(outage: Outage, course: Course, done: int, now: float) -> int:
    for job in range(len(course.repaired)):
        course.repaired[job] = (done >> job) & 1 == 1
    return load(outage, course.clocks, course.repaired, now)


@helper(inline=False)
def follow(outage: Outage, course: Course, done: int, now: float) -> float:
    """Record the course from ``now`` on, with the set ``done`` finished. Gives its last impact."""
    clocks, step, first, impact = course.clocks, 0, 0, 0.0
    top = load_set(outage, course, done, now)
    while True:
        impact += spread.weigh(outage.circuit, clocks.state, first, top)
        course.moment[step], course.impact[step] = now, impact
        step, first, now = step + 1, top, next_expiry(outage, clocks, now)
        if now == math.inf:
            break
        top = expire(outage, clocks, now, top)
    course.moment[step] = math.inf
    take_back(outage, clocks, 0, top)
    return impact


@helper
def area_between(course: Course, start: float, end: float) -> float:
    area, step = 0.0, 0
    while course.moment[step] < end:
        length = min(course.moment[step + 1], end) - max(course.moment[step], start)
        if length > 0:
            area += course.impact[step] * length
        step += 1
    return area


def _fill(outage: Outage, jobs: Jobs, table: Table, course: Course, first: int, last: int) -> None:
    """Kernel: the rows from ``first`` up to ``last``, given all the later ones."""
    for done in range(last - 1, first - 1, -1):
        set_timers(course.clocks, NOT_RUNNING)
        table.spent[done] = follow(outage, course, done, 0.0)
        least = math.inf
        for job in range(len(jobs.time)):
            more = done | (1 << job)
            if more != done and table.ahead[more] < least:
                end = min(table.earliest[more], jobs.horizon)
                area = area_between(course, table.earliest[done], end)
                least = min(least, area + table.ahead[more])
        table.ahead[done] = least
