"""The proof: a search over partial schedules, one decision of a free crew at a time.

A partial schedule is a label. It is dropped if its bound cannot beat the best schedule, or if
another has the same jobs done and under way, no more area so far, and every timer at least as
full. The search keeps the best labels of each round, and is a proof if it never had to choose.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knockon.solvers.restore.courses import Course, Courses, Since
from knockon.solvers.restore.problem import Incumbent
from knockon.solvers.restore.subsets import table_of

_Crew = tuple[float, int, int]  # when it is free, its pool, and its job's bit
_Crews = tuple[_Crew, ...]  # those that still work, the soonest first


class _Label(NamedTuple):
    """A partial schedule, at the moment when the first of its ``crews`` has no job.

    The jobs that are ``started`` and ``done`` are bit masks. ``course`` is what has held up to this
    moment, before the last job was done.
    """

    bound: float
    area: float
    started: int
    done: int
    crews: _Crews
    course: Course
    order: tuple[int, ...]


class Beam:
    """Searches of growing width that share a table of bounds."""

    def __init__(self, best: Incumbent) -> None:
        jobs = best.jobs
        self._best, self._courses = best, Courses(best)
        self._earliest, self._ahead, self._spent = (column.data for column in table_of(best))
        self._work = [
            [(job, 1 << job, jobs.time.item(job)) for job in range(first, last)]
            for first, last in zip(jobs.job_start.tolist(), jobs.job_start[1:], strict=False)
        ]
        pools = np.repeat(np.arange(len(self._work)), np.diff(jobs.crew_start))
        self._crews = tuple((0.0, pool, 0) for pool in pools.tolist())

    def search(self, width: int) -> None:
        """Offer the best schedule found, and bound the others by the best label left out."""
        best, first, left_out = self._best, self._courses.first(), math.inf
        kept = [(_Label(self._ahead[0], 0.0, 0, 0, self._crews, first, ()), first)]
        # Each round starts a job or sends a crew home. The last crew ends the schedule.
        for _ in range(len(best.jobs.time) + len(self._crews) - 1):
            children = [child for label, course in kept for child in self._children(label, course)]
            children.sort(key=operator.itemgetter(0, 1))
            kept, dropped = self._best_of(children, width)
            left_out = min(left_out, dropped)
            if not kept:
                break
            best.tighten(min(left_out, children[0].bound, best.area))
        else:
            best.offer(kept[0][0].order)
        best.tighten(min(left_out, best.area))

    def _children(self, label: _Label, course: Course) -> Iterator[_Label]:
        """The label after each choice of the free crew, at the next moment when a crew is free."""
        self._best.stop.check()
        horizon, cutoff = self._best.jobs.horizon, self._best.cutoff
        (now, pool, _), *others = label.crews
        choices: list[tuple[tuple[int, ...], int, list[_Crew]]] = [
            ((job,), bit, sorted([*others, (now + time, pool, bit)]))
            for job, bit, time in self._work[pool]
            if not label.started & bit
        ]
        for chosen, bit, crews in choices or [((), 0, others)]:
            later, free, finished = crews[0]
            done, until = label.done | finished, min(later, horizon)
            area = label.area + course.area(min(now, horizon), until)
            # The table counts from the set's earliest time, which may lie in the past.
            past = max(0.0, until - self._earliest[done]) * self._spent[done]
            bound = max(label.bound, area, area + self._ahead[done] - past)
            if bound < cutoff:
                busy, order = ((later, free, 0), *crews[1:]), label.order + chosen
                yield _Label(bound, area, label.started | bit, done, busy, course, order)

    def _best_of(
        self, labels: list[_Label], width: int
    ) -> tuple[list[tuple[_Label, Course]], float]:
        """The first labels that no other beats, each with its course; and the bound of the rest."""
        courses, kept = self._courses, list[tuple[_Label, Course]]()
        alike = defaultdict[tuple[int, _Crews], list[tuple[float, Since]]](list)
        for label in labels:
            if len(kept) == width:
                return kept, label.bound
            now, rivals = label.crews[0][0], alike[label.started, label.crews]
            since = courses.since(label.course, now)
            if rivals and not since and rivals[0][0] <= label.area:
                continue
            self._best.stop.check()
            course = courses.after(label.done, since, now)
            since = courses.since(course, now)
            if not any(a <= label.area and all(map(operator.ge, s, since)) for a, s in rivals):
                rivals.append((label.area, since))
                kept.append((label, course))
        return kept, math.inf
