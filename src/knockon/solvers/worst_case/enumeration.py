"""Trying every choice, on a cascade that can be undone: the proof for small budgets.

It needs no bound, so it proves tangled models, whose linear relaxation says next to nothing. The
last member of a choice is the cheap one. A candidate adds no more than it brings down alone,
unless its own cascade and the choice's together tip some node over; an index finds those few.
"""

import itertools
import math
import threading
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.compiled import helper, kernel
from knockon.engine.simulator import Simulator
from knockon.engine.spread import State, mark, new_state, spread, start, undo, weigh
from knockon.numerics.graphs import Floats, Ints, grouped
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.choices import Choices, choices_of, record

_CALL_WORK = 3_000_000
_INDEX_ROOM = 4_000_000
_MOST_PARTS = 256


class Index(NamedTuple):
    """Candidates go by position, the most harmful first; ``alone`` is what each brings down.

    From ``start[v]`` on, ``position`` lists those that alone take ``hits`` inputs from node ``v``
    without failing it, the last first. ``start`` is empty where there is no index.
    """

    alone: Floats
    start: Ints
    position: Ints
    hits: Ints


class Path(NamedTuple):
    """For each depth: the member, the next position to try, and the state before that member.

    First members are tried up to position ``end[0]``.
    """

    members: Ints
    following: Ints
    top: Ints
    impact: Floats
    left: Floats
    depth: Ints
    end: Ints
    shortlist: Ints
    listed: Ints


def effort(task: Task) -> float:
    """About how many edge visits it takes to try every choice."""
    count, members = len(task.candidates), task.most_members
    wired = bool(task.circuit.needs_supply.any())
    levels = members if wired else max(members - 1, 1)
    if min(levels, count // 2) > 30:
        return math.inf
    return (60.0 if wired else 10.0 * members) * sum(
        math.comb(count, size) for size in range(min(levels, 60) + 1)
    )


class _Walker(NamedTuple):
    state: State
    choices: Choices
    path: Path


class Enumeration:
    """Choices are split into parts by their first member. Several threads may advance it."""

    def __init__(self, incumbent: Incumbent) -> None:
        task = incumbent.task
        self._incumbent, self._planned = incumbent, effort(task)
        alone = Simulator(task.circuit).gains(task.candidates, lambda _: incumbent.stop.check())
        order = np.argsort(-alone, kind="stable")
        self._candidates, self._lock = task.candidates[order], threading.Lock()
        self._resting = [walker := self._new_walker()]
        room = min(_INDEX_ROOM, len(order) * len(task.cost))
        nodes, position, hits = np.zeros((3, room), np.int32)
        found = kernel(_list_hits, self._planned)(
            task.circuit, walker.state, walker.choices, nodes, position, hits
        )
        starts, entries = grouped(len(task.cost), nodes[: max(found, 0)], np.arange(max(found, 0)))
        self._index = Index(
            alone[order], starts[: len(starts) * (found >= 0)], position[entries], hits[entries]
        )
        count = int(min(1 + self._planned / _CALL_WORK, _MOST_PARTS, len(order)))
        self._parts = list(itertools.pairwise(np.linspace(0, len(order), count + 1).astype(int)))
        self._parts.reverse()
        self._unfinished, self._most_seen = count, -math.inf

    def advance(self, work: float) -> bool:
        """Go on for about ``work`` edge visits. False if other threads hold all that is left."""
        with self._lock:
            walker = self._resting.pop() if self._resting else self._new_walker()
        try:
            while work > 0 and not self._incumbent.stopped:
                if walker.path.depth[0] < 0 and not self._take_part(walker.path):
                    return False
                work -= self._step(walker, int(min(work, _CALL_WORK)) + 1)
            return True
        finally:
            with self._lock:  # one with a part in hand is the next to be taken
                self._resting.insert(len(self._resting) * (walker.path.depth.item() >= 0), walker)

    def _new_walker(self) -> _Walker:
        task = self._incumbent.task
        state, choices = new_state(task.circuit), choices_of(task, self._candidates)
        kernel(start, self._planned)(task.circuit, state)
        members, following, top = np.zeros((3, task.most_members + 2), np.int32)
        impact, left = np.zeros((2, task.most_members + 2))
        left[0] = choices.budget
        shortlist, listed = np.zeros((2, len(self._candidates)), np.int32)
        depth, end = np.full((2, 1), -1, np.int32)
        path = Path(members, following, top, impact, left, depth, end, shortlist, listed)
        return _Walker(state, choices, path)

    def _take_part(self, path: Path) -> bool:
        with self._lock:
            if self._parts:
                path.depth[0], (path.following[0], path.end[0]) = 0, self._parts.pop()
        return bool(path.depth[0] == 0)

    def _step(self, walker: _Walker, work: int) -> int:
        incumbent, (state, choices, path) = self._incumbent, walker
        before = choices.to_beat[0] = incumbent.cutoff
        run = kernel(_enumerate, self._planned)
        left = run(incumbent.task.circuit, state, choices, self._index, path, work)
        if choices.to_beat[0] > before:
            incumbent.offer(choices.best[: choices.best_size[0]])
        with self._lock:
            self._most_seen = max(self._most_seen, choices.to_beat.item())
            self._unfinished -= path.depth.item() < 0
            if self._unfinished == 0:
                incumbent.tighten(max(self._most_seen, incumbent.cutoff))
        return work - left + 1


def _list_hits(
    circuit: Circuit, state: State, choices: Choices, nodes: Ints, position: Ints, hits: Ints
) -> int:
    """Kernel: fill in the entries of the index, and count them; -1 if there can be no index."""
    if len(state.feed):  # a cut in a supply network is no local matter
        return -1
    found = visited = 0
    for place in range(len(choices.candidates) - 1, -1, -1):
        top, first = spread(circuit, state, 0, mark(state, choices.candidates[place], 0)), found
        visited += top
        for step in range(top):
            node = state.trail[step]
            for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
                other = circuit.outputs[edge]
                if not state.failed[other] and found < len(nodes):
                    nodes[found], position[found] = other, place
                    hits[found] = circuit.threshold[other] - state.left[other]
                    found += 1
        undo(circuit, state, 0, top)
        if (found == len(nodes) and found > first) or visited > 10 * _INDEX_ROOM:
            return -1
    return found


@helper
def _shortlist(circuit: Circuit, state: State, choices: Choices, index: Index, path: Path) -> int:
    """List the positions that might beat the best choice as the last member, and count them."""
    depth, count = path.depth[0], 0
    first = path.following[depth]
    while first < len(index.alone) and path.impact[depth] + index.alone[first] > choices.to_beat[0]:
        path.shortlist[count] = first
        first += 1
        count += 1
    for step in range(path.top[depth]):
        node = state.trail[step]
        for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
            other = circuit.outputs[edge]
            if state.failed[other]:
                continue
            for entry in range(index.start[other], index.start[other + 1]):
                place = index.position[entry]
                if place < first:
                    break
                if index.hits[entry] >= state.left[other] and not path.listed[place]:
                    path.listed[place] = 1
                    path.shortlist[count] = place
                    count += 1
    return count


def _enumerate(
    circuit: Circuit, state: State, choices: Choices, index: Index, path: Path, work: int
) -> int:
    """Kernel: go on for ``work`` edge visits, and give the rest. At the end the depth is -1."""
    total = len(choices.candidates)
    toll = 8 if len(state.feed) else 2
    # While the last member is being tried, this many positions wait in the shortlist.
    waiting = 0
    while (work > 0 or waiting) and path.depth[0] >= 0:
        depth = path.depth[0]
        top, left = path.top[depth], path.left[depth]
        if waiting:
            waiting -= 1
            place = path.shortlist[waiting]
            path.listed[place] = 0
        elif path.following[depth] >= (total if depth else path.end[0]):
            path.depth[0] = depth - 1
            if depth > 0:
                undo(circuit, state, path.top[depth - 1], top)
            continue
        elif len(index.start) and left < 1.999999 * choices.least_cost:
            waiting = _shortlist(circuit, state, choices, index, path)
            path.following[depth] = total
            work -= 2 * top
            continue
        else:
            place = path.following[depth]
            path.following[depth] = place + 1
        node = choices.candidates[place]
        work -= 2
        if state.failed[node] or choices.cost[node] > left:
            continue
        end = spread(circuit, state, top, mark(state, node, top))
        impact = path.impact[depth] + weigh(circuit, state, top, end)
        work -= toll * (end - top)
        path.members[depth] = node
        record(choices, path.members, depth + 1, impact)
        if left - choices.cost[node] >= choices.least_cost:
            path.depth[0], path.following[depth + 1], path.top[depth + 1] = (
                depth + 1,
                place + 1,
                end,
            )
            path.impact[depth + 1], path.left[depth + 1] = impact, left - choices.cost[node]
        else:
            undo(circuit, state, top, end)
    return work
