"""Which failures cut a node off from supply, leaving out those that played no part."""

import heapq
from functools import cached_property
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs
from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools, Ints, grouped, reachable

# In nodes. With one-way links each member of an island may have a smaller cut of its own. Past
# this size they share the island's, which is enough for each, as the work would be quadratic.
_LARGE_ISLAND = 2000


class Wiring(NamedTuple):
    """A supply network that is not just a model's own."""

    source: Bools
    supply: Arcs

    def arcs(self) -> Arcs:
        return self.supply


class Islands:
    """A node's island is all that still reaches it. The cut is the failures on its shore."""

    def __init__(self, wiring: Arrays | Wiring, step: Ints) -> None:
        self._source: list[bool] = wiring.source.tolist()
        self.restart(step)
        tail, link, head = wiring.arcs()
        start, order = grouped(len(wiring.source), head, np.arange(len(head)))
        self._start: list[int] = start.tolist()
        self._tails: list[int] = tail[order].tolist()
        self._links: list[int] = link[order].tolist()
        self._had_supply: list[bool] = reachable(wiring.source, tail, head).tolist()
        self._arcs, self._visits = (tail, head), 0

    def restart(self, step: Ints) -> None:
        """Turn to another cascade. What is known of the intact network is kept."""
        self._step: list[int] = step[: len(self._source)].tolist()
        self._known: dict[tuple[int, int], frozenset[int]] = {}

    @cached_property
    def _parent(self) -> dict[int, int]:
        """A breadth-first tree of the intact network, in order of arrival. Sources have -1."""
        start, heads = (column.tolist() for column in grouped(len(self._source), *self._arcs))
        queue = [node for node, is_source in enumerate(self._source) if is_source]
        parent = dict.fromkeys(queue, -1)
        for node in queue:
            for head in heads[start[node] : start[node + 1]]:
                if head not in parent:
                    parent[head] = node
                    queue.append(head)
        return parent

    @cached_property
    def rank(self) -> dict[int, int]:
        """Each supplied node's place in order of distance from the sources."""
        return {node: place for place, node in enumerate(self._parent)}

    def cut(self, node: int, before: int | None = None) -> frozenset[int]:
        """Failed links and nodes that together isolate this one, and of which none is idle.

        They failed ``before`` the given step, or else before the node did.
        """
        before = self._step[node] if before is None else before
        if not self._had_supply[node]:
            return frozenset()
        if (node, before) in self._known:
            return self._known[node, before]
        feeds, shore = self._island(node, before)
        is_shared = len(shore) == 1 or len(feeds) > _LARGE_ISLAND
        shore = {(tail, blocker) for tail, blocker in shore if tail not in feeds}
        if len(shore) > 1:
            shore = self._on_a_path(shore, set(feeds))
        cut = frozenset(blocker for _, blocker in shore)
        members = feeds if is_shared else _downstream(node, feeds)
        self._known.update({(member, before): cut for member in members})
        return cut

    def _island(self, node: int, before: int) -> tuple[dict[int, list[int]], set[tuple[int, int]]]:
        """The members that each member feeds, and the blocked arcs as a tail and what blocks it."""
        step, feeds, stack, shore = self._step, {node: list[int]()}, [node], set()
        while stack:
            head = stack.pop()
            for arc in range(self._start[head], self._start[head + 1]):
                tail, link = self._tails[arc], self._links[arc]
                if not self._had_supply[tail]:
                    continue
                if step[tail] < before or step[link] < before:
                    shore.add((tail, tail if step[tail] < step[link] else link))
                elif tail in feeds:
                    feeds[tail].append(head)
                else:
                    feeds[tail] = [head]
                    stack.append(tail)
        return feeds, shore

    def _on_a_path(self, shore: set[tuple[int, int]], island: set[int]) -> set[tuple[int, int]]:
        """The blocked arcs that a source would reach without passing the island or its cut."""
        walls = island | {tail for tail, blocker in shore if tail == blocker}
        nearest = min(self.rank[wall] for wall in walls)
        dead_ends: set[int] = set()
        return {
            (tail, blocker)
            for tail, blocker in shore
            if (tail == blocker or tail not in walls)
            and self._is_reached(tail, walls, nearest, dead_ends)
        }

    def _is_reached(self, node: int, walls: set[int], nearest: int, dead_ends: set[int]) -> bool:
        """Search back towards the sources. No wall is in the way of a node ranked before all."""
        # Finding the pendant branches takes a whole pass, which only long searches repay.
        pendant = self._pendant if self._visits > len(self._source) else frozenset()
        if self._parent.get(node) in walls and node in pendant:
            return False
        seen, heap = {node}, [(self.rank[node], node)]
        while heap:
            rank, head = heapq.heappop(heap)
            self._visits += 1
            if rank <= nearest or self._source[head]:
                return True
            for tail in self._tails[self._start[head] : self._start[head + 1]]:
                if tail in seen or tail in walls or tail in dead_ends or tail not in self.rank:
                    continue
                if self._parent.get(tail) != head or tail not in pendant:
                    seen.add(tail)
                    heapq.heappush(heap, (self.rank[tail], tail))
        dead_ends |= seen
        return False

    @cached_property
    def _pendant(self) -> set[int]:
        """The nodes whose branch of the tree is fed through their parent alone.

        No search need enter one, which keeps the work on a radial network linear. The nodes are
        numbered so that each branch is a range, and then all its suppliers must lie in that range.
        """
        parent, size = self._parent, dict.fromkeys([-1, *self._parent], 1)
        for node in reversed(parent):
            size[parent[node]] += size[node]
        first, free = {-1: 0}, {-1: 1}
        for node, above in parent.items():
            first[node], free[node] = free[above], free[above] + 1
            free[above] += size[node]
        low, high = dict(first), dict(first)
        for node, above in reversed(parent.items()):
            for tail in self._tails[self._start[node] : self._start[node + 1]]:
                if tail != above and tail in first:
                    low[node] = min(low[node], first[tail])
                    high[node] = max(high[node], first[tail])
            low[above], high[above] = min(low[above], low[node]), max(high[above], high[node])
        return {n for n in parent if first[n] <= low[n] and high[n] < first[n] + size[n]}


def _downstream(node: int, feeds: dict[int, list[int]]) -> set[int]:
    """The members that this node feeds in turn. They have the same island."""
    members, stack = {node}, [node]
    while stack:
        fresh = set(feeds[stack.pop()]) - members
        members |= fresh
        stack += fresh
    return members
