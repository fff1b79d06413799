"""Which waits matter to a question about one time, and when each node can change."""

import heapq
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import kernel
from knockon.engine.timed.clockwork import TICKS_PER_HOUR
from knockon.errors import InputError, Problem
from knockon.model.durations import duration_words
from knockon.numerics.graphs import (
    Bools,
    Indices,
    Ints,
    distinct,
    grouped,
    reachable,
    row_positions,
    strong_components,
)
from knockon.results import count_text

# Past these, listing the moments would take more than about ten seconds or 200 MB.
_MOST_MOMENTS = 100_000
_MOST_CHANGES = 50_000_000


class Timers(NamedTuple):
    trigger: Indices
    target: Indices
    ticks: list[int]

    def only(self, kept: Bools) -> "Timers":
        ticks = [self.ticks[timer] for timer in np.flatnonzero(kept).tolist()]
        return Timers(self.trigger[kept], self.target[kept], ticks)


class Flood:
    """Many searches of one graph, each of which costs only as much as it finds."""

    def __init__(self, count: int, tails: Indices, heads: Indices) -> None:
        self._start, self._heads = grouped(count, tails, heads)
        self._seen, self._queue = np.zeros(count, np.bool_), np.zeros(count, np.int32)

    def run(self, seeds: Indices, is_open: Bools) -> Ints:
        """All that the distinct ``seeds`` reach. The search goes on from open nodes only."""
        self._queue[: len(seeds)] = seeds
        search = kernel(_flood, len(seeds))
        found = search(self._start, self._heads, is_open, self._seen, self._queue, len(seeds))
        return self._queue[:found].copy()


def _flood(start: Ints, heads: Ints, is_open: Bools, seen: Bools, queue: Ints, found: int) -> int:
    for position in range(found):
        seen[queue[position]] = True
    done = 0
    while done < found:
        node = queue[done]
        done += 1
        if is_open[node]:
            for edge in range(start[node], start[node + 1]):
                if not seen[heads[edge]]:
                    seen[heads[edge]] = True
                    queue[found] = heads[edge]
                    found += 1
    for position in range(found):
        seen[queue[position]] = False
    return found


def longest_chains(count: int, tails: Indices, heads: Indices, timers: Timers) -> list[int]:
    """For each timer, a limit on the summed waits along any chain of causes through it.

    A chain passes no timer twice, so within a cycle it waits at most for all that the cycle has.
    """
    tails, heads = np.append(tails, timers.trigger), np.append(heads, timers.target)
    is_end = np.zeros(count, np.bool_)
    is_end[timers.trigger] = is_end[timers.target] = True
    between = reachable(is_end, tails, heads) & reachable(is_end, heads, tails)
    kept = between[tails] & between[heads]
    part = strong_components(count, tails[kept], heads[kept]).astype(np.int64)
    pairs = distinct(part[tails[kept]] * count + part[heads[kept]])
    waits = {(a, b): 0 for a, b in (divmod(pair, count) for pair in pairs.tolist()) if a != b}
    inner: defaultdict[int, int] = defaultdict(int)
    ends = list(zip(part[timers.trigger].tolist(), part[timers.target].tolist(), strict=True))
    for (a, b), ticks in zip(ends, timers.ticks, strict=True):
        if a == b:
            inner[a] += ticks
        else:
            waits[a, b] = max(waits[a, b], ticks)
    before = _longest_paths(waits, inner)
    after = _longest_paths({(b, a): ticks for (a, b), ticks in waits.items()}, inner)
    return [
        before[a] + inner[a] + after[b] + (0 if a == b else ticks + inner[b])
        for (a, b), ticks in zip(ends, timers.ticks, strict=True)
    ]


def _longest_paths(
    waits: dict[tuple[int, int], int], inner: defaultdict[int, int]
) -> defaultdict[int, int]:
    """In a graph without cycles, the most ticks that pass before each part is reached."""
    onward: defaultdict[int, list[int]] = defaultdict(list)
    unmet: defaultdict[int, int] = defaultdict(int)
    for a, b in waits:
        onward[a].append(b)
        unmet[b] += 1
    longest: defaultdict[int, int] = defaultdict(int)
    ready = [a for a in onward if a not in unmet]
    for a in ready:
        for b in onward.get(a, ()):
            longest[b] = max(longest[b], longest[a] + inner[a] + waits[a, b])
            unmet[b] -= 1
            if unmet[b] == 0:
                ready.append(b)
    return longest


def changes_of(
    count: int, tails: Indices, heads: Indices, timers: Timers, end: int
) -> dict[int, Ints]:
    """The moments up to ``end``, in order, with the nodes that some cascade may fail at each."""
    flood, is_open = Flood(count, tails, heads), np.ones(count, np.bool_)
    lengths = sorted(set(timers.ticks))
    place = {ticks: number for number, ticks in enumerate(lengths)}
    length = np.array([place[ticks] for ticks in timers.ticks], np.int64)
    start, started_by = grouped(count, timers.trigger, np.arange(len(length)))

    changes: dict[int, Ints] = {}
    due: defaultdict[int, list[Indices]] = defaultdict(list, {0: [np.arange(count)]})
    moments, size = [0], 0
    while moments:
        moment = heapq.heappop(moments)
        nodes = distinct(np.concatenate(due.pop(moment))).astype(np.int32)
        changes[moment] = nodes = flood.run(nodes, is_open) if moment else nodes
        started = started_by[row_positions(start, nodes)]
        started = started[np.argsort(length[started], kind="stable")]
        breaks = np.flatnonzero(np.diff(length[started], prepend=-1)).tolist()
        size += len(nodes) + 50 * len(breaks)  # an array takes the room of that many numbers
        for first, last in pairwise([*breaks, len(started)]):
            if (later := moment + timers.ticks[started[first]]) > end:
                break
            if later not in due:
                heapq.heappush(moments, later)
            due[later].append(timers.target[started[first:last]])
        if len(changes) + len(moments) > _MOST_MOMENTS or size > _MOST_CHANGES + count:
            raise too_many_moments(timers, end)
    return changes


def too_many_moments(timers: Timers, end: int) -> InputError:
    lengths, within = len(set(timers.ticks)), duration_words(end / TICKS_PER_HOUR)
    message = (
        f"{len(timers.ticks):,} reserves and stores of {count_text(lengths, 'length')} follow one "
        f"another, and can run out at too many different times within {within}"
    )
    remedy = "Ask about an earlier time"
    if lengths > 1:
        remedy += ", or round them to a few multiples of one length, such as 4h, 8h and 24h"
    return InputError(Problem(message, f"{remedy}. The cascade command has no such limit."))
