"""The decision diagram of a supply network, built from the top by the frontier method.

Arcs are decided one after another. The frontier is the places that have both decided and
undecided arcs. All that the decided arcs mean for the rest is which of these places have supply,
and which can reach which. Scenarios that agree on that are one state, and one node of the diagram.
"""

import numpy as np
from numpy.typing import NDArray

from knockon.numerics.graphs import Bools, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.rare.diagram import FAILS, WORKS
from knockon.solvers.rare.routes import Arc
from knockon.solvers.rare.system import SOUND, System

_SLOTS = 14  # places on the frontier; with the two rows below, a state is 16 numbers of 16 bits
_SUPPLIED, _HAPPENED = _SLOTS, _SLOTS + 1
_HELD_EVENTS = 16  # that are decided and still needed
_WIDEST_SHARE = 0.05  # of all the states allowed, in one level; a network beyond that fails early
_MIXERS = np.random.default_rng(0).integers(0, 2**63, _SLOTS + 2, dtype=np.uint64) * 2 + 1


class _TooLarge(Exception):
    pass


def diagram_of(
    module: System, arcs: list[Arc], most_states: int, stop: Stop
) -> tuple[Ints, int, list[int]] | None:
    """The nodes, the top node and each level's event, unless that takes too many states."""
    needs = [
        [n for b in arc.blockers if b != SOUND for n in module.cone(b) if n in module.events]
        for arc in arcs
    ]
    last = {n: i for i, arc in enumerate(arcs) for n in (arc.tail, arc.head, *needs[i])}
    frontier = _Frontier(module, most_states)
    try:
        for number, arc in enumerate(arcs):
            stop.check()
            for event in needs[number]:
                frontier.decide(event)
            frontier.add(arc)
            for node in dict.fromkeys((arc.tail, arc.head, *needs[number])):
                if last[node] == number:
                    frontier.forget(node)
    except _TooLarge:
        return None
    return *frontier.nodes(), frontier.events


class _Frontier:
    """Each column of ``_states`` is a state, and each of its numbers is a set of bits.

    A place's row holds the places without supply that it reaches. The top always has slot 0.
    """

    def __init__(self, module: System, most_states: int) -> None:
        self._module, self._room = module, most_states
        self._widest = _WIDEST_SHARE * most_states
        self._states: NDArray[np.uint16] = np.zeros((_SLOTS + 2, 1), np.uint16)
        self._states[0] = 1
        self._slot, self._bit = {module.target: 0}, dict[int, int]()
        self._is_top_done = False
        self._children: list[Ints] = []
        self.events: list[int] = []

    def decide(self, event: int) -> None:
        """Begin a level: each state becomes two, and in the second the event happens."""
        if event not in self._bit:
            self._merge()
            bit = self._bit[event] = _free(self._bit, _HELD_EVENTS)
            self._states = np.tile(self._states, 2)
            self._states[_HAPPENED, self._states.shape[1] // 2 :] |= 1 << bit
            self.events.append(event)

    def add(self, arc: Arc) -> None:
        states, known = self._states, dict[int, Bools]()
        head, tail = self._enter(arc.head), None if arc.tail == SOUND else self._enter(arc.tail)
        gain = states[head].copy()
        for blocker in arc.blockers:
            if blocker != SOUND:
                gain *= ~self._fails(blocker, known)
        states[_SUPPLIED] |= gain if tail is None else gain * (states[_SUPPLIED] >> tail & 1)
        dry = ~states[_SUPPLIED]
        for slot in self._slot.values():
            row = states[slot]
            if tail is not None:
                row |= gain * (row >> tail & 1)
            row &= dry
            row ^= (row ^ 1) * (row & 1)  # what else a place reaches is moot if it reaches the top

    def forget(self, node: int) -> None:
        if node == self._module.target:
            self._is_top_done = True
        elif node in self._bit:
            self._states[_HAPPENED] &= ~np.uint16(1 << self._bit.pop(node))
        elif node in self._slot:
            slot = self._slot.pop(node)
            self._states[slot] = 0
            self._states[:_HAPPENED] &= ~np.uint16(1 << slot)

    def nodes(self) -> tuple[Ints, int]:
        """The diagram in the layout of ``diagram.py``, reduced from the bottom up, and its top."""
        below = np.where(self._states[_SUPPLIED] & 1, WORKS, FAILS)
        levels, count = [np.full((2, 4), len(self.events), np.int32)], 2
        for level in reversed(range(len(self.events))):
            low, high = below.reshape(2, -1)
            is_new = low != high
            pairs, numbers = np.unique(low[is_new] << 32 | high[is_new], return_inverse=True)
            low[is_new] = count + numbers
            count += len(pairs)
            levels.append(np.zeros((len(pairs), 4), np.int32))
            levels[-1].T[:3] = np.full(len(pairs), level), pairs >> 32, pairs & (2**32 - 1)
            below = np.concatenate([[WORKS, FAILS], low])[self._children[level]]
        return np.concatenate(levels).ravel(), int(below[0])

    def _enter(self, place: int) -> int:
        if place not in self._slot:
            slot = self._slot[place] = _free(self._slot, _SLOTS)
            self._states[slot] = 1 << slot
        return self._slot[place]

    def _fails(self, top: int, known: dict[int, Bools]) -> Bools:
        pending, gates = [top], self._module.gates
        while pending:
            node = pending.pop()
            if node in self._bit:
                known[node] = self._states[_HAPPENED] & (1 << self._bit[node]) != 0
            elif unknown := [other for other in gates[node].inputs if other not in known]:
                pending += [node, *unknown]
            else:
                failed = np.sum([known[other] for other in gates[node].inputs], axis=0)
                known[node] = failed >= gates[node].threshold
        return known[top]

    def _merge(self) -> None:
        """End a level: drop the states in which the top's fate is settled, and merge equal ones."""
        states = self._states
        children = np.where(states[_SUPPLIED] & 1, WORKS, FAILS).astype(np.int32)
        is_open = children == FAILS
        if self._is_top_done:
            is_open &= np.bitwise_or.reduce(states[1:_SLOTS]) & 1 != 0
        rows = [*self._slot.values(), _SUPPLIED, _HAPPENED]
        keys = np.zeros(states.shape[1], np.uint64)
        for row in rows:
            keys += states[row] * _MIXERS[row]
        opened = np.flatnonzero(is_open)
        keys, numbers = np.unique(keys[opened], return_inverse=True)
        chosen = np.zeros(len(keys), np.intp)
        chosen[numbers] = opened
        self._states, self._room = states.take(chosen, axis=1), self._room - len(keys)
        # Two different states all but never share a key, but an exact answer cannot rest on that.
        is_sound = all(np.array_equal(self._states[r][numbers], states[r][opened]) for r in rows)
        if self._room < 0 or len(keys) > self._widest or not is_sound:
            raise _TooLarge
        children[opened] = numbers + 2
        self._children.append(children)


def _free(taken: dict[int, int], count: int) -> int:
    if len(taken) == count:
        raise _TooLarge
    return min(set(range(count)).difference(taken.values()))
