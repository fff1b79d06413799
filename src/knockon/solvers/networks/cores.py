"""Cores: parts of a network that work for as long as none of their own members is chosen.

Where plants need masts that need those plants, a flow cannot tell that the loop will not fail for
no reason. A core holds all that its members need, so it can stand in for a source that never fails.
If the cores are too many for the budget to touch, every choice leaves one of them whole.
"""

import heapq
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from knockon.engine.circuit import influences
from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Bools, Indices, reachable, row_numbers, strong_components
from knockon.solvers.task import Task, with_tolerance

_WEAK_SUPPLY = 1.5
"""Loops hold up a proof if cutting off all other supply costs less than this many budgets. The cost
is taken at the sources, and a cut further out may be cheaper."""

_TRIED_FEEDS = 12
"""Each core is the smallest of those around this many feeds. Small ones leave room for more."""

_EQUATION_LENGTH = 20
"""A path counts a node that has an equation as this many arcs: what meeting its needs may add."""

_MOST_CORES = 40
"""Each core takes a proof of its own, so more would not end in time."""


def weak_feeds(task: Task) -> Indices:
    """The *feeds* of one supply network that rests on loops: the arcs out of its sources.

    Each column holds a source, a link and its head. There are none if no network rests on loops.
    """
    circuit, count = task.circuit, len(task.cost)
    arcs = np.array([circuit.arc_tail, circuit.arc_link, circuit.arc_head])
    feeds = arcs[:, ~circuit.needs_supply[circuit.arc_tail]]
    if not np.diff(circuit.input_start)[feeds].any():
        return feeds[:, :0]
    (tails, heads), owners = influences(circuit), row_numbers(circuit.input_start)
    loop = strong_components(count, tails, heads)
    is_looped = np.bincount(owners[loop[owners] == loop[circuit.inputs]], minlength=count) > 0
    feeds = feeds[:, reachable(is_looped, heads, tails)[feeds[2]]]
    is_firm = ~is_looped[feeds].any(axis=0)

    network = strong_components(count, arcs[::2].ravel(), arcs[::-2].ravel())
    cost = np.where(task.is_candidate, task.cost, math.inf)
    arcs_cost = np.bincount(feeds[0, is_firm], cost[feeds[1:, is_firm]].min(axis=0), count)
    is_weak = np.bincount(network, np.minimum(cost, arcs_cost)) < _WEAK_SUPPLY * task.budget
    fed = network[feeds[0]]
    if len(weak := fed[~is_firm & is_weak[fed]]) == 0:
        return feeds[:, :0]
    return feeds[:, fed == weak[np.argmax(np.bincount(network, circuit.weight)[weak])]]


class Cores:
    """Cores around some feeds. Each has a *share*, and costs at least that to touch.

    The shares of all the cores that hold a candidate add up to its cost at most. So a choice that
    touches every core costs at least the sum of the shares.
    """

    def __init__(self, task: Task, feeds: Indices) -> None:
        self._task, self._feeds = task, feeds
        circuit = self._circuit = task.circuit
        self._has_equation: Bools = np.diff(circuit.input_start) >= circuit.threshold
        self._cost_left = np.where(task.is_candidate, task.cost, math.inf)
        self._shares: list[float] = []
        self.found: list[set[int]] = []

    @property
    def is_complete(self) -> bool:
        """Whether every choice within the budget leaves some core untouched."""
        return math.fsum(self._shares) > with_tolerance(self._task.budget)

    def search(self) -> Iterator[int]:
        """Add cores until they are complete or none is left. Yields the size of each one tried."""
        feeds, simulator = self._feeds, Simulator(self._circuit)
        least_share = self._cost_left.min() / 2  # a smaller one is not worth a case
        while not self.is_complete and len(self.found) < _MOST_CORES:
            simulator.run(np.flatnonzero(self._cost_left < least_share))
            working = feeds[:, ~simulator.failed[feeds].any(axis=0)].T
            tried = []
            for feed in working[:: -(-len(working) // _TRIED_FEEDS) or 1].tolist():
                tried.append(self._around(feed, simulator.failed))
                yield len(tried[-1])
            if not tried:
                break
            members = list(core := min(tried, key=len))
            share = float(self._cost_left[members].min())
            self._cost_left[members] -= share if math.isfinite(share) else 0
            self._shares.append(share)
            self.found.append(core)
        self._widen()

    def _around(self, feed: list[int], failed: Bools) -> set[int]:
        """A core that holds the source, link and head of a feed, and nothing that has failed."""
        circuit, core, supplied, pending = self._circuit, set(feed), {feed[2]}, list(feed)
        while pending:
            node, needed = pending.pop(), []
            if self._has_equation[node]:
                inputs = circuit.inputs[circuit.input_start[node] : circuit.input_start[node + 1]]
                working = sorted(inputs[~failed[inputs]].tolist(), key=lambda v: v not in core)
                needed += working[: len(inputs) - circuit.threshold[node] + 1]
            if circuit.needs_supply[node] and node not in supplied:
                path = self._path_to(node, core, supplied, failed)
                supplied.update(path[::2])
                needed += path
            pending += set(needed) - core
            core.update(needed)
        return core

    def _path_to(self, node: int, core: set[int], supplied: set[int], failed: Bools) -> list[int]:
        """Nodes and links in turn, on a short working path from a source or a supplied node."""
        circuit, onward, heap = self._circuit, dict[int, int](), [(0, node, -1)]
        while True:
            length, head, arc = heapq.heappop(heap)
            if head in onward:
                continue
            onward[head] = arc
            if head in supplied or not circuit.needs_supply[head]:
                break
            for arc in range(circuit.arc_start[head], circuit.arc_start[head + 1]):
                tail, link = circuit.arc_tail.item(arc), circuit.arc_link.item(arc)
                if not (tail in onward or failed[tail] or failed[link]):
                    needy = sum(self._has_equation.item(v) and v not in core for v in (tail, link))
                    heapq.heappush(heap, (length + 1 + _EQUATION_LENGTH * needy, tail, arc))
        path = [head]
        while (arc := onward[path[-1]]) >= 0:
            path += circuit.arc_link.item(arc), circuit.arc_head.item(arc)
        return path

    def _widen(self) -> None:
        """Share out what the cores can supply. A wide core cannot be cut off within the budget."""
        circuit, left = self._circuit, self._cost_left
        border = deque((place, node) for place, core in enumerate(self.found) for node in core)
        while border:
            place, tail = border.popleft()
            core, share = self.found[place], self._shares[place]
            first, last = circuit.carried_start[tail : tail + 2]
            for arc in circuit.carried[first:last].tolist():
                head = circuit.arc_head.item(arc)
                if head in core or circuit.arc_tail[arc] != tail:
                    continue
                added = {circuit.arc_link.item(arc), head} - core
                if all(left[v] >= share and not self._has_equation[v] for v in added):
                    left[list(added)] -= share if math.isfinite(share) else 0
                    core.update(added)
                    border.append((place, head))
