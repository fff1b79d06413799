"""Rewriting supply networks into gates. No rule changes which scenarios fail the target."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from knockon.numerics.graphs import strong_components
from knockon.solvers.rare.system import SOUND, Gate, System


class Network:
    """The junctions of a system, from which one after another can be taken out."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.fed: defaultdict[int, set[int]] = defaultdict(set)
        for head, junction in system.junctions.items():
            for tail in junction.feeds:
                self.fed[tail].add(head)
        self._gates: dict[tuple[int, frozenset[int]], int] = {}

    def neighbours(self, node: int) -> set[int]:
        return self.fed[node].union(self.system.junctions[node].feeds)

    def eliminate(self, node: int) -> None:
        """Join the junction's feeds straight to the junctions that it feeds, and make it a gate.

        With two neighbours this is the series rule, followed by the parallel rule.
        """
        system = self.system
        junction = system.junctions.pop(node)
        for tail in junction.feeds:
            self.fed[tail].discard(node)
        for head in sorted(self.fed.pop(node, ())):
            feeds = system.junctions[head].feeds
            onward = feeds.pop(node)
            for tail, link in junction.feeds.items():
                if tail != head:
                    route = self._any((link, junction.own, onward))
                    feeds[tail] = self._all((feeds.get(tail, route), route))
                    self.fed[tail].add(head)
        cut_off = self._all(self._any(feed) for feed in junction.feeds.items())
        system.gates[node] = Gate(1, [n for n in (junction.own, cut_off) if n != SOUND])

    def _any(self, nodes: Iterable[int]) -> int:
        return self._gate(1, frozenset(nodes))

    def _all(self, nodes: Iterable[int]) -> int:
        members = frozenset(nodes)
        return self._gate(len(members), members)

    def _gate(self, threshold: int, inputs: frozenset[int]) -> int:
        """Both directions of a route get the same gate, so that it can become one event."""
        key = threshold, inputs
        if key not in self._gates:
            self._gates[key] = self.system.add_gate(threshold, sorted(inputs))
        return self._gates[key]


def reduce_supply(system: System) -> None:
    """Split the networks where supply flows one way only, and merge links in series or parallel."""
    if not system.junctions:
        return
    _drop_returning_feeds(system)
    _split_one_way(system)
    network, named = Network(system), system.uses()
    pending = list(system.junctions)
    while pending:
        node = pending.pop()
        if node not in system.junctions:
            continue
        if system.junctions[node].feeds.keys() == {SOUND} or (
            node not in named and len(network.neighbours(node)) <= 2
        ):
            pending += sorted(network.neighbours(node))
            network.eliminate(node)


def _drop_returning_feeds(system: System) -> None:
    """A part that gets all its supply through one junction cannot feed that junction."""
    around: defaultdict[int, list[int]] = defaultdict(list)
    for head, junction in system.junctions.items():
        for tail in junction.feeds:
            around[head].append(tail)
            around[tail].append(head)
    # Hopcroft and Tarjan's search for the junctions whose loss splits the network.
    found, low, stack = {SOUND: 0}, {SOUND: 0}, [(SOUND, iter(around[SOUND]))]
    behind: defaultdict[int, list[range]] = defaultdict(list)
    while stack:
        node, others = stack[-1]
        for other in others:
            if other not in found:
                found[other] = low[other] = len(found)
                stack.append((other, iter(around[other])))
                break
            low[node] = min(low[node], found[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[node])
                if parent != SOUND and low[node] >= found[parent]:
                    behind[parent].append(range(found[node], len(found)))
    for node, parts in behind.items():
        junction, starts = system.junctions[node], [part.start for part in parts]
        for tail in list(junction.feeds):
            if found[tail] in parts[bisect(starts, found[tail]) - 1]:
                del junction.feeds[tail]


def _split_one_way(system: System) -> None:
    """A junction is like a source to those which it feeds and which cannot feed it in turn."""
    pairs = [(t, h) for h, j in system.junctions.items() for t in j.feeds if t != SOUND]
    if not pairs:
        return
    tails, heads = np.array(pairs).T
    label = strong_components(system.count, tails, heads)
    apart = label[tails] != label[heads]
    for tail, head in zip(tails[apart].tolist(), heads[apart].tolist(), strict=True):
        junction = system.junctions[head]
        system.add_feed(junction, SOUND, system.add_gate(1, (tail, junction.feeds.pop(tail))))
