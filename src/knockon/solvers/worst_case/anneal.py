"""Simulated annealing: good choices quickly, with no proof.

A move drops an initial failure, or a few, and spends the freed budget again. It tries mostly the
remaining suppliers of whatever has already lost one, since those are what make a cascade grow.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.engine.circuit import Circuit
from knockon.engine.compiled import helper, kernel
from knockon.engine.spread import State, begin, mark, new_state, spread, undo, weigh
from knockon.numerics.graphs import Floats, Ints
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case.choices import Choices, choices_of, is_allowed, record

# Temperatures, as shares of the impact that one initial failure has on average.
_HOT, _COLD = 0.25, 0.04
_SHORT_SHARE, _KEPT_FINDS = 0.5, 4
_CALL_WORK = 3_000_000


class Walk(NamedTuple):
    """The present choice is ``members[:size[0]]``, and weighs ``impact[0]``."""

    members: Ints
    trial: Ints
    size: Ints
    impact: Floats
    random: NDArray[np.int64]


class Annealer:
    """Cools again and again. One seed always gives the same walk."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        task = incumbent.task
        self._incumbent, self._state = incumbent, new_state(task.circuit)
        self._choices = choices_of(task, task.candidates)
        random = np.array([1 + (seed * 2654435761 + 88172645) % (2**32 - 1)])
        members, trial = np.zeros((2, task.most_members + 1), np.int32)
        self._walk = Walk(members, trial, np.zeros(1, np.int32), np.zeros(1), random)
        self._period = self._long = 100.0 * len(task.candidates) * max(task.most_members, 1)
        self._first, self._in_short_rounds = self._long, 0.0
        self.finds: tuple[Ints, ...] = ()
        """Where the latest rounds ended."""
        self._clock, self._rounds, self._is_new = 0.0, 0, True
        self.work = self.last_improved = 0.0

    def advance(self, work: float, planned: float = math.inf) -> None:
        """Go on for about ``work`` edge visits, of ``planned`` in all."""
        incumbent, choices, walk = self._incumbent, self._choices, self._walk
        run, end = kernel(_anneal, planned), self.work + work
        tries = min(max(incumbent.task.most_members, 4), 64)
        while self.work < end and not incumbent.stopped:
            share = min(_CALL_WORK, end - self.work, self._period - self._clock + 1)
            unit = incumbent.impact / max(incumbent.task.most_members, 1)
            first, last = (
                unit * _HOT * (_COLD / _HOT) ** (clock / self._period)
                for clock in (self._clock, self._clock + share)
            )
            before = choices.to_beat[0] = incumbent.impact
            done = run(
                incumbent.task.circuit,
                self._state,
                choices,
                walk,
                self._is_new,
                tries,
                first,
                last,
                int(share) + 1,
            )
            self._is_new = False
            self.work, self._clock = self.work + done, self._clock + done
            if (
                choices.to_beat[0] > before
                and incumbent.offer(choices.best[: choices.best_size[0]]) > before
            ):
                self.last_improved = self.work
            if self._clock >= self._period:
                self._start_round()

    def _start_round(self) -> None:
        """Slow cooling finds the broadest basin, and many quick starts find narrow ones.

        Some slow rounds start from the best choice that anyone has found.
        """
        self.finds = (*self.finds, self._walk.members[: self._walk.size[0]].copy())[-_KEPT_FINDS:]
        nodes, impact = self._incumbent.answer
        self._clock, size = 0.0, 0
        if self._in_short_rounds < _SHORT_SHARE * self.work:
            self._period = self._first * (self._long / self._first) ** 0.3
            self._in_short_rounds += self._period
        else:
            self._rounds += 1
            self._period = self._long = 1.15 * self._long
            size = len(nodes) if self._rounds % 4 == 1 else 0
        self._walk.members[:size] = nodes[:size]
        self._walk.size[0], self._walk.impact[0] = size, impact if size else 0.0


@helper
def _below(walk: Walk, count: int) -> int:
    """A random number below ``count``, by xorshift, which is the same compiled or not."""
    bits: int = walk.random[0]
    bits ^= (bits << 13) & 0xFFFFFFFF
    bits ^= bits >> 17
    bits ^= (bits << 5) & 0xFFFFFFFF
    walk.random[0] = bits
    return (bits * count) >> 32


@helper
def _neighbour(start: Ints, items: Ints, arc_start: Ints, walk: Walk, node: int) -> int:
    """A random item of the node, or ``~arc`` for one of its arcs, or the node if it has neither."""
    items_held = start[node + 1] - start[node]
    count = items_held + arc_start[node + 1] - arc_start[node]
    if count == 0:
        return node
    place = _below(walk, count)
    if place < items_held:
        return int(items[start[node] + place])
    return ~int(arc_start[node] + place - items_held)


@helper
def _propose(circuit: Circuit, state: State, choices: Choices, walk: Walk, top: int) -> int:
    """A node near the edge of the cascade, or now and then any candidate."""
    for _ in range(6 if top and _below(walk, 6) else 0):
        node = state.trail[_below(walk, top)]
        node = _neighbour(circuit.output_start, circuit.outputs, circuit.carried_start, walk, node)
        if node < 0:
            node = circuit.arc_head[circuit.carried[~node]]
        if state.failed[node]:
            continue
        for _ in range(12):
            other = _neighbour(circuit.input_start, circuit.inputs, circuit.arc_start, walk, node)
            if other < 0:
                other = circuit.arc_tail[~other] if _below(walk, 2) else circuit.arc_link[~other]
            if not state.failed[other]:
                node = other
                if choices.cost[node] <= choices.budget and _below(walk, 3):
                    return int(node)
    return int(choices.candidates[_below(walk, len(choices.candidates))])


def _anneal(
    circuit: Circuit,
    state: State,
    choices: Choices,
    walk: Walk,
    is_new: bool,
    tries: int,
    first_heat: float,
    last_heat: float,
    work: int,
) -> int:
    """Kernel: make moves while cooling from one temperature to the other. Gives the work done."""
    if is_new:
        begin(circuit, state)
    done, trial = 0, walk.trial
    toll = 8 if len(state.feed) else 2
    while done < work:
        size, dropped = walk.size[0], -1
        for place in range(size):
            trial[place] = walk.members[place]
        while size > 0 and (dropped < 0 or _below(walk, 5) == 0):
            place = _below(walk, size)
            size -= 1
            dropped, trial[place] = trial[place], trial[size]
        top, left = 0, choices.budget
        for place in range(size):
            top = mark(state, trial[place], top)
            left -= choices.cost[trial[place]]
        top = spread(circuit, state, 0, top)
        done += toll * top + 10

        while left >= choices.least_cost and done < 2 * work + 100_000:
            best, best_rate = -1, -1.0
            for _ in range(tries):
                node = _propose(circuit, state, choices, walk, top)
                done += 8
                trial[size] = node
                if node == dropped or state.failed[node] or choices.cost[node] > left:
                    continue
                if is_allowed(choices, trial, size + 1):
                    end = spread(circuit, state, top, mark(state, node, top))
                    rate = weigh(circuit, state, top, end) / choices.cost[node]
                    undo(circuit, state, top, end)
                    done += toll * (end - top)
                    if rate > best_rate:
                        best, best_rate = node, rate
            if best < 0:
                break
            trial[size] = best
            size += 1
            left -= choices.cost[best]
            top = spread(circuit, state, top, mark(state, best, top))

        impact = weigh(circuit, state, 0, top)
        undo(circuit, state, 0, top)
        record(choices, trial, size, impact)
        heat = first_heat + (last_heat - first_heat) * min(done / work, 1.0)
        if impact - walk.impact[0] >= heat * math.log((_below(walk, 1 << 30) + 1) / (1 << 30)):
            walk.size[0], walk.impact[0] = size, impact
            for place in range(size):
                walk.members[place] = trial[place]
    return done
