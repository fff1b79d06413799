"""Finding the lifelines for want of which a folded circuit overstates a cascade."""

from collections.abc import Callable, Iterator

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator
from knockon.engine.timed.families import Families
from knockon.engine.timed.folding import Folding, Lifelines, Path
from knockon.numerics.graphs import Bools, Indices

_MOST_BRIDGE_NODES = 40
"""A longer path from an arc to a store is so easily broken that it would teach little."""


class Finder:
    """Looks for paths among what survives the ``initial`` failures in the unrolled circuit."""

    def __init__(self, families: Families, circuit: Circuit, initial: Indices) -> None:
        self._families, self._circuit, self._initial = families, circuit, initial
        simulator = Simulator(circuit)
        simulator.run(initial)
        self._failed, self._feed = simulator.failed, simulator.state.feed

    def missing(self, folding: Folding, known: Lifelines, most: int) -> Lifelines | None:
        """New lifelines for what fails only when folded. ``None`` if they pass ``most`` members."""
        families, relaxed = self._families, Simulator(folding.circuit)
        relaxed.run(self._initial)
        is_false = np.append(relaxed.failed, True)[folding.image] & ~self._failed
        found, members, twins = Lifelines(), set[int](), []
        waiting = np.flatnonzero(is_false & (self._circuit.weight > 0)).tolist()
        seen = set(waiting)

        def follow(nodes: list[int]) -> None:
            fresh = [node for node in dict.fromkeys(nodes) if is_false[node] and node not in seen]
            seen.update(fresh)
            waiting.extend(fresh)

        while waiting and len(members) <= most:
            node = waiting.pop()
            follow(families.equation_of(node) if not families.is_outlet[node] else [])
            if families.is_final[node]:
                tail, link, _ = (column.item(self._feed[node]) for column in families.arcs)
                twins += families.equation_of(link) if families.is_outlet[link] else []
                follow([tail, link])
            elif is_false[families.latest[node]] and families.latest[node] != node:
                follow([families.latest.item(node)])
            elif families.is_supplied[node]:
                path = self._supply_of(node)
                if path not in known.of_node.get(node, ()):
                    found.of_node[node].add(path)
                    members.update(path)
                follow([member for member in path if not families.is_supplied[member]])
                follow([v for member in path for v in families.equation_of(member)])
            if not waiting and twins and not found.of_arc:
                follow(self._bridge(is_false, known, found))
                if not (found or waiting):
                    follow([twins.pop()])
        return found if len(found.members()) <= most else None

    def _bridge(self, is_false: Bools, known: Lifelines, found: Lifelines) -> list[int]:
        """Add lifelines for the late arcs that a store really stands in for."""
        families, early = self._families, []
        _, link, head = families.arcs
        for arc in families.late_arcs.tolist():
            before = families.early.item(link[arc])
            if is_false[head[arc]] and self._failed[link[arc]] and not self._failed[before]:
                early.append(before)
                path = self._nearest(head.item(arc), families.is_long.item, self._two_way)
                is_new = path[:-1] not in known.of_arc.get(arc, ())
                if is_new and 0 < len(path) < 2 * _MOST_BRIDGE_NODES:
                    found.of_arc[arc].add(path[:-1])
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
