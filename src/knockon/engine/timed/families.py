"""Which nodes of an unrolled circuit are copies of which, and paths that keep them alive."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble
from knockon.numerics.graphs import Bools, Indices, reachable, row_numbers

Path = tuple[int, ...]


class Lifelines:
    """Paths in the unrolled circuit, as their nodes and links.

    ``of_node`` supply an earlier copy or a twin. ``of_arc`` lead both ways between the head of one
    of the ``late_arcs`` and a long store. If the arc's link fails late, that store was filled
    through it for long enough, and then feeds the head to the end. So the arc may as well work.
    """

    def __init__(self) -> None:
        self.of_node: defaultdict[int, set[Path]] = defaultdict(set)
        self.of_arc: defaultdict[int, set[Path]] = defaultdict(set)

    def __bool__(self) -> bool:
        return bool(self.of_node or self.of_arc)

    def members(self) -> set[int]:
        groups = (*self.of_node.values(), *self.of_arc.values())
        return {member for paths in groups for path in paths for member in path}

    def update(self, other: "Lifelines") -> None:
        for own, more in ((self.of_node, other.of_node), (self.of_arc, other.of_arc)):
            for key, paths in more.items():
                own[key] |= paths


@dataclass(frozen=True, eq=False)
class Families:
    """The copies of one node are a family, from its ``first`` to its ``latest``.

    A copy is ``tied_to`` the node that passes it an initial failure, or to -1. Twins, which tell
    when a store's clock starts, are in no family. A node that only repeats a link has that link
    in ``repeats``, and any other has itself. An outlet is the link by which a store's contents
    reach the store; its one input is a twin.

    ``is_long`` marks the latest copies of the longest stores that may or may not run out in time,
    and ``is_full`` the stores that cannot. ``early`` gives for each latest copy the one that holds
    just as long before the end as the long stores last.

    Lifelines hold whatever the weights and costs, so each search adds its own to those ``learnt``.
    """

    circuit: Circuit
    first: Indices
    latest: Indices
    early: Indices
    tied_to: Indices
    repeats: Indices
    is_twin: Bools
    is_outlet: Bools
    is_long: Bools
    is_full: Bools
    learnt: list[Lifelines] = field(default_factory=list)

    def describes(self, circuit: Circuit) -> bool:
        """Whether that is this very circuit, perhaps with other weights."""
        own = self.circuit._replace(weight=circuit.weight)
        return all(a is b for a, b in zip(own, circuit, strict=True))

    @cached_property
    def is_supplied(self) -> Bools:
        """The twins, and all copies of the nodes that need supply in the end."""
        return self.circuit.needs_supply[self.latest] | self.is_twin

    @cached_property
    def is_final(self) -> Bools:
        """The supply network as it is in the end."""
        is_latest: Bools = self.latest == np.arange(len(self.latest))
        return is_latest & self.circuit.needs_supply & ~self.is_twin

    @cached_property
    def arcs(self) -> Arcs:
        """The circuit's arcs, with each link in place of the nodes that repeat it."""
        circuit = self.circuit
        return Arcs(circuit.arc_tail, self.repeats[circuit.arc_link], circuit.arc_head)

    @cached_property
    def late_arcs(self) -> Indices:
        """The arcs for whose link a long store can stand in, if that fails late.

        The store must be filled through the arc, so no full store may be what supplies its tail.
        """
        tail, link, head = self.arcs
        is_late = self.is_final[head] & (self.early[link] != link)
        return np.flatnonzero(is_late & ~reachable(self.is_full, tail, head)[tail])

    def equation_of(self, node: int) -> list[int]:
        """A copy's inputs, without its tie."""
        start, tie = self.circuit.input_start, self.tied_to.item(node)
        return [v for v in self.circuit.inputs[start[node] : start[node + 1]].tolist() if v != tie]

    def untied(self, circuit: Circuit, may_choose: Bools) -> Circuit:
        """The same cascades for these candidates, without the edges that only others need."""
        tails, heads = circuit.inputs, row_numbers(circuit.input_start)
        is_idle = tails == self.tied_to[heads]
        is_idle |= (self.repeats[heads] == tails) & (np.diff(circuit.input_start) == 0)[tails]
        kept = may_choose[tails] | ~is_idle
        arcs = Arcs(circuit.arc_tail, circuit.arc_link, circuit.arc_head)
        edges = tails[kept], heads[kept]
        return assemble(circuit.threshold, circuit.weight, *edges, circuit.needs_supply, arcs)
