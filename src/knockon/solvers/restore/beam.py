"""The proof: a search over partial schedules, one decision of a free crew at a time.

A partial schedule is a label. It is dropped if its bound cannot beat the best schedule, or if
another has the same jobs done and under way, no more area so far, and every timer at least as
full. The search keeps the best labels of each round, and is a proof if it never had to choose.
"""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import influences
from knockon.engine.compiled import helper, kernel
from knockon.engine.recovery import NOT_RUNNING, Outage, set_timers, take_back
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, Longs, reachable
from knockon.solvers.restore.problem import Incumbent, Jobs, calls_of
from knockon.solvers.restore.subsets import (
    Course,
    Table,
    area_between,
    follow,
    load_set,
    new_course,
)

_MOST_BYTES = 300_000_000  # for the labels of one round
_IDLE = -1


class Labels(NamedTuple):
    """Partial schedules, each at a moment when some crew is free.

    ``job`` and ``end`` have a row for each label, with an item for each crew; a crew with nothing
    left to do ends at infinity. ``since`` has a row with an item for each chained timer.
    """

    started: Longs
    area: Floats
    bound: Floats
    parent: Ints
    choice: Ints
    job: Ints
    end: Floats
    since: Floats


class _Search(NamedTuple):
    """``slot`` and ``next`` chain the labels that may be alike, as a hash table."""

    table: Table
    course: Course
    chained: Ints
    crew_pool: Ints
    parent_since: Floats
    slot: Ints
    next: Ints


class Beam:
    """Searches of growing width that share a table of bounds."""

    def __init__(self, best: Incumbent, table: Table) -> None:
        self._best, self._table = best, table
        self._chained = _chained_timers(best.outage)
        crews = np.diff(best.jobs.crew_start)
        self._crew_pool = as_nodes(np.repeat(np.arange(len(crews)), crews))
        self._course = new_course(best.outage)
        self.widest = _MOST_BYTES // (44 + 12 * len(self._crew_pool) + 8 * len(self._chained))

    def search(self, width: int) -> None:
        """Offer the best schedule found, and bound the others by the best label left out."""
        best, labels = self._best, self._new_labels(1)
        history, left_out = [], math.inf
        for _ in range(len(self._crew_pool) - 1 + len(best.jobs.time)):
            children, count, expanded = self._children(labels)
            ranked = np.argsort(children.bound[:count], kind="stable")
            ranked = ranked[children.bound[ranked] < math.inf]
            dropped = np.append(labels.bound[expanded:], children.bound[ranked[width:]])
            left_out = min(left_out, dropped.min(initial=math.inf))
            labels = _rows(children, ranked[:width])
            if not len(ranked):
                break
            history.append((labels.parent, labels.choice))
            best.tighten(min(left_out, labels.bound[0], best.area))
        else:
            best.offer(_order_of(history))
        best.tighten(min(left_out, best.area))

    def _new_labels(self, count: int) -> Labels:
        crews = count * len(self._crew_pool)
        return Labels(
            np.zeros(count, np.int64),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.int32),
            np.zeros(count, np.int32),
            np.full(crews, _IDLE, np.int32),
            np.zeros(crews),
            np.full(count * len(self._chained), NOT_RUNNING),
        )

    def _children(self, labels: Labels) -> tuple[Labels, int, int]:
        """The next round's labels, their number, and how many parents there was room for."""
        best, parents = self._best, len(labels.area)
        choices = len(best.jobs.time)
        room = max(choices, min(parents * choices, self.widest))
        children, count, done = self._new_labels(room), 0, 0
        search = _Search(
            self._table,
            self._course,
            self._chained,
            self._crew_pool,
            np.zeros(len(self._chained)),
            np.full(2 * room + 1, -1, np.int32),
            np.zeros(room, np.int32),
        )
        each = best.size * (choices if len(self._chained) else 1) + 40 * choices
        while step := min(calls_of(math.inf, each), parents - done, (room - count) // choices):
            best.stop.check()
            expand = kernel(_expand, each * (parents - done))
            span = done, done + step
            count = expand(
                best.outage, best.jobs, search, labels, span, children, count, best.cutoff
            )
            done += step
        return children, count, done


def _chained_timers(outage: Outage) -> Ints:
    """The timers that may wait for a timer. Any other that runs has done so since hour 0."""
    is_timer = np.zeros(len(outage.circuit.weight), np.bool_)
    is_timer[outage.timer] = True
    follows = reachable(is_timer, *influences(outage.circuit))
    return as_nodes(np.flatnonzero(follows[outage.trigger]))


def _rows(labels: Labels, rows: Indices) -> Labels:
    count = len(labels.area)
    return Labels._make(c.reshape(count, len(c) // count)[rows].ravel() for c in labels)


def _order_of(history: list[tuple[Ints, Ints]]) -> list[int]:
    label, order = 0, []
    for parent, choice in reversed(history):
        order.append(choice.item(label))
        label = parent.item(label)
    return [job for job in reversed(order) if job != _IDLE]


def _expand(
    outage: Outage,
    jobs: Jobs,
    search: _Search,
    labels: Labels,
    span: tuple[int, int],
    children: Labels,
    count: int,
    cutoff: float,
) -> int:
    """Kernel: add the children of the labels in ``span``. Gives the new ``count``."""
    crews, chained, clocks = len(search.crew_pool), len(search.chained), search.course.clocks
    for label in range(span[0], span[1]):
        row, free, started = label * crews, 0, labels.started[label]
        done = started
        for crew in range(crews):
            if labels.job[row + crew] != _IDLE:
                done ^= 1 << labels.job[row + crew]
            if _is_before(labels, row + crew, row + free):
                free = crew
        now, pool = labels.end[row + free], search.crew_pool[free]
        set_timers(clocks, 0.0)
        for place in range(chained):
            clocks.since[search.chained[place]] = labels.since[label * chained + place]
        follow(outage, search.course, done, now)
        for place in range(chained):
            search.parent_since[place] = clocks.since[search.chained[place]]

        first, last = jobs.job_start[pool], jobs.job_start[pool + 1]
        has_work = (~started & ((1 << last) - (1 << first))) != 0
        for job in range(first, last if has_work else first + 1):
            if has_work and (started >> job) & 1:
                continue
            child = count * crews
            for crew in range(crews):
                children.job[child + crew] = labels.job[row + crew]
                children.end[child + crew] = labels.end[row + crew]
            children.job[child + free] = job if has_work else _IDLE
            children.end[child + free] = now + jobs.time[job] if has_work else math.inf
            children.choice[count], children.parent[count] = children.job[child + free], label
            children.started[count] = started | (1 << job)
            later, finished = _advance(search, children, child, done)
            until = min(later, jobs.horizon)
            area = labels.area[label] + area_between(search.course, now, until)
            # The table counts from the set's earliest time, which may lie in the past.
            past = max(0.0, until - search.table.earliest[finished]) * search.table.spent[finished]
            bound = max(labels.bound[label], area + max(0.0, search.table.ahead[finished] - past))
            if bound < cutoff:
                children.area[count], children.bound[count] = area, bound
                if chained:
                    _read_timers(outage, search, children, count, finished, later)
                count += _insert(search, children, count)
    return count


@helper
def _is_before(labels: Labels, one: int, other: int) -> bool:
    """Crews in order of when they are free. Of two that end together, an idle one is first."""
    if labels.end[one] != labels.end[other]:
        return bool(labels.end[one] < labels.end[other])
    return bool(labels.job[one] < labels.job[other])


@helper
def _advance(search: _Search, labels: Labels, row: int, done: int) -> tuple[float, int]:
    """Go on until a crew is free, and sort each pool's crews. Gives the time and what is done."""
    first = row
    for item in range(row, row + len(search.crew_pool)):
        if _is_before(labels, item, first):
            first = item
    later = labels.end[first]
    if labels.job[first] != _IDLE:
        done |= 1 << labels.job[first]
        labels.job[first] = _IDLE
    for crew in range(1, len(search.crew_pool)):
        for other in range(crew - 1, -1, -1):
            item = row + other
            if search.crew_pool[other] != search.crew_pool[crew]:
                break
            if _is_before(labels, item + 1, item):
                labels.job[item], labels.job[item + 1] = labels.job[item + 1], labels.job[item]
                labels.end[item], labels.end[item + 1] = labels.end[item + 1], labels.end[item]
    return later, done


@helper
def _read_timers(
    outage: Outage, search: _Search, labels: Labels, label: int, done: int, now: float
) -> None:
    """The chained timers of a child: its parent's as of ``now``, less those that refill."""
    clocks, chained = search.course.clocks, len(search.chained)
    set_timers(clocks, 0.0)
    for place in range(chained):
        since = search.parent_since[place]
        clocks.since[search.chained[place]] = since if since < now else NOT_RUNNING
    take_back(outage, clocks, 0, load_set(outage, search.course, done, now))
    for place in range(chained):
        timer = search.chained[place]
        # All spent timers are alike, however long ago they ran out.
        labels.since[label * chained + place] = max(clocks.since[timer], now - outage.wait[timer])


@helper
def _insert(search: _Search, labels: Labels, new: int) -> int:
    """1 if no other label is as good as the new one, and otherwise 0. Those it beats are struck."""
    crews, slots = len(search.crew_pool), len(search.slot)
    slot = labels.started[new] % slots
    for item in range(new * crews, (new + 1) * crews):
        moment = int(labels.end[item] % 1_000_000_007.0) if labels.end[item] < math.inf else 0
        slot = (slot * 1_000_003 + moment + 8191 * (labels.job[item] + 1)) % slots
    other = search.slot[slot]
    while other >= 0:
        is_alike = labels.bound[other] < math.inf and labels.started[other] == labels.started[new]
        for crew in range(crews):
            one, two = new * crews + crew, other * crews + crew
            if labels.job[one] != labels.job[two] or labels.end[one] != labels.end[two]:
                is_alike = False
        if is_alike and _is_as_good(search, labels, other, new):
            return 0
        if is_alike and _is_as_good(search, labels, new, other):
            labels.bound[other] = math.inf
        other = search.next[other]
    search.next[new], search.slot[slot] = search.slot[slot], new
    return 1


@helper
def _is_as_good(search: _Search, labels: Labels, one: int, other: int) -> bool:
    chained = len(search.chained)
    for place in range(chained):
        if labels.since[one * chained + place] < labels.since[other * chained + place]:
            return False
    return bool(labels.area[one] <= labels.area[other])
