"""Finding the lifelines for want of which a folded circuit overstates a cascade."""

from collections.abc import Callable, Iterator

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator
from knockon.engine.timed.families import Families, Lifelines, Path
from knockon.engine.timed.folding import Folding
from knockon.numerics.graphs import Indices

_MOST_BRIDGE_NODES = 40
"""A longer path from an arc to a store is so easily broken that it would teach little."""


class Finder:
    """Traces back what the ``initial`` failures bring down only in the folded circuit.

    Such a failure is *false*. Wherever one began, a path that really works becomes a lifeline.
    """

    def __init__(
        self,
        families: Families,
        circuit: Circuit,
        folding: Folding,
        known: Lifelines,
        initial: Indices,
    ) -> None:
        self._families, self._circuit, self._known = families, circuit, known
        real, relaxed = Simulator(circuit), Simulator(folding.circuit)
        real.run(initial)
        relaxed.run(initial)
        self._failed, self._feed = real.failed, real.state.feed
        self._is_false = np.append(relaxed.failed, True)[folding.image] & ~real.failed
        self._seen, self._twins = set[int](), list[int]()
        self._found, self._members = Lifelines(), set[int]()

    def missing(self, most: int) -> Lifelines:
        """New lifelines, or none if they would have more than ``most`` members."""
        self._trace(np.flatnonzero(self._is_false & (self._circuit.weight > 0)).tolist(), most)
        self._trace(self._bridge(), most)
        # A twin's lifeline runs all the way from a source, so it is the last resort.
        while self._twins and not self._found:
            self._trace([self._twins.pop()], most)
        return self._found if len(self._found.members()) <= most else Lifelines()

    def _trace(self, nodes: list[int], most: int) -> None:
        waiting = nodes.copy()
        while waiting and len(self._members) <= most:
            if self._is_false[node := waiting.pop()] and node not in self._seen:
                self._seen.add(node)
                waiting += self._suspects(node)

    def _suspects(self, node: int) -> list[int]:
        """The nodes from which this false failure may have come."""
        families = self._families
        suspects, latest = families.equation_of(node), families.latest.item(node)
        if families.is_final[node]:
            tail, link, _ = (column.item(self._feed[node]) for column in families.arcs)
            if not families.is_outlet[link]:
                return [*suspects, tail, link]
            self._twins += families.equation_of(link)
            return suspects
        if not families.is_supplied[node]:
            return suspects if (tie := families.tied_to.item(node)) < 0 else [*suspects, tie]
        if latest != node and self._is_false[latest]:
            return [latest]
        path = self._supply_of(node)
        if path not in self._known.of_node.get(node, ()):
            self._found.of_node[node].add(path)
            self._members.update(path)
        suspects = [member for member in path if not families.is_supplied[member]]
        return suspects + [other for member in path for other in families.equation_of(member)]

    def _bridge(self) -> list[int]:
        """Add lifelines for the late arcs that a store stands in for. Gives their early links."""
        families, early = self._families, []
        _, link, head = families.arcs
        for arc in families.late_arcs.tolist():
            before = families.early.item(link[arc])
            seems_lost = self._failed[link[arc]] or self._is_false[link[arc]]
            if seems_lost and self._is_false[head[arc]] and not self._failed[before]:
                early.append(before)
                path = self._nearest(head.item(arc), families.is_long.item, self._two_way)
                is_new = path[:-1] not in self._known.of_arc.get(arc, ())
                if is_new and 0 < len(path) < 2 * _MOST_BRIDGE_NODES:
                    self._found.of_arc[arc].add(path[:-1])
        return early

    def _supply_of(self, node: int) -> Path:
        """A short path from a source. One from a store goes on with the path that fills it."""
        families, needs_supply = self._families, self._circuit.needs_supply

        def is_source(node: int) -> bool:
            return not needs_supply[node]

        def without_outlets(node: int) -> Iterator[tuple[int, int]]:
            return (arc for arc in self._into(node) if not families.is_outlet[arc[1]])

        if path := self._nearest(node, is_source, without_outlets):
            return path
        _, outlet, *rest = self._nearest(node, is_source, self._into)
        return (*self._supply_of(families.equation_of(outlet)[0]), *rest)

    def _nearest(
        self,
        node: int,
        is_goal: Callable[[int], object],
        arcs_into: Callable[[int], Iterator[tuple[int, int]]],
    ) -> Path:
        """The nodes and links from the nearest goal to this node, or none."""
        onward, queue = {node: (-1, -1)}, [node]
        for head in queue:
            if is_goal(head):
                path = [head]
                while path[-1] != node:
                    path += onward[path[-1]]
                return tuple(path)
            for tail, link in arcs_into(head):
                if tail not in onward:
                    onward[tail] = link, head
                    queue.append(tail)
        return ()

    def _into(self, node: int) -> Iterator[tuple[int, int]]:
        """The tail and the link of each working arc into the node."""
        start, (tails, links, _) = self._circuit.arc_start, self._families.arcs
        for arc in range(start.item(node), start.item(node + 1)):
            tail, link = tails.item(arc), links.item(arc)
            if not (self._failed[tail] or self._failed[link]):
                yield tail, link

    def _two_way(self, node: int) -> Iterator[tuple[int, int]]:
        return ((tail, link) for tail, link in self._into(node) if (node, link) in self._into(tail))
