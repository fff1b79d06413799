"""A task as plain edge lists, which the presolve rules rewrite in place."""

from dataclasses import dataclass

import numpy as np

from knockon.engine.circuit import Arcs, assemble
from knockon.numerics.graphs import Bools, Floats, Indices, row_numbers
from knockon.solvers.task import Task


@dataclass
class Sketch:
    """Nodes and edges as in a circuit. A candidate stands for node ``origin`` of the task."""

    threshold: Indices
    weight: Floats
    cost: Floats
    pinned: Bools
    needs_supply: Bools
    origin: Indices
    tails: Indices
    heads: Indices
    arcs: Arcs
    most_members: int

    @classmethod
    def of(cls, task: Task) -> "Sketch":
        circuit = task.circuit
        return cls(
            threshold=circuit.threshold.copy(),
            weight=circuit.weight.copy(),
            cost=np.where(task.is_candidate, task.cost, np.inf),
            pinned=task.is_pinned.copy(),
            needs_supply=circuit.needs_supply.copy(),
            origin=np.arange(len(task.cost), dtype=np.int32),
            tails=circuit.inputs,
            heads=row_numbers(circuit.input_start),
            arcs=Arcs(circuit.arc_tail, circuit.arc_link, circuit.arc_head),
            most_members=task.most_members,
        )

    def to_task(self, original: Task) -> Task:
        """The task that is left. A forbidden set that has lost a member can no longer occur."""
        pinned = np.flatnonzero(self.pinned & self.candidate)
        place = dict(zip(self.origin[pinned].tolist(), pinned.tolist(), strict=True))
        forbidden = tuple(
            frozenset(place[node] for node in members)
            for members in original.forbidden
            if members <= place.keys()
        )
        circuit = assemble(
            self.threshold, self.weight, self.tails, self.heads, self.needs_supply, self.arcs
        )
        return Task(circuit, self.cost, original.budget, forbidden)

    @property
    def count(self) -> int:
        return len(self.weight)

    @property
    def size(self) -> int:
        return self.count + len(self.tails) + int(self.candidate.sum())

    @property
    def candidate(self) -> Bools:
        return np.isfinite(self.cost)

    @property
    def wired(self) -> Bools:
        """The nodes and links of supply networks. Only the rules of contraction change them."""
        wired = self.needs_supply.copy()
        wired[self.arcs.tail] = wired[self.arcs.link] = True
        return wired

    @property
    def in_degree(self) -> Indices:
        return np.bincount(self.heads, minlength=self.count)

    @property
    def out_degree(self) -> Indices:
        return np.bincount(self.tails, minlength=self.count)

    def influences(self) -> tuple[Indices, Indices]:
        """Tails and heads of all edges along which a failure can spread, supply included."""
        tail, link, head = self.arcs
        return np.concatenate([self.tails, tail, link]), np.concatenate([self.heads, head, head])

    def keep_edges(self, kept: Bools) -> None:
        self.tails, self.heads = self.tails[kept], self.heads[kept]

    def keep_arcs(self, kept: Bools) -> None:
        self.arcs = Arcs(*(column[kept] for column in self.arcs))

    def keep_nodes(self, kept: Bools) -> None:
        """Remove all other nodes with their edges and arcs, as if they never failed."""
        if kept.all():
            return
        place = np.cumsum(kept, dtype=np.int32) - 1
        self.keep_edges(kept[self.tails] & kept[self.heads])
        self.tails, self.heads = place[self.tails], place[self.heads]
        whole = kept[self.arcs.tail] & kept[self.arcs.link] & kept[self.arcs.head]
        self.arcs = Arcs(*(place[column[whole]] for column in self.arcs))
        for name in ("threshold", "weight", "cost", "pinned", "needs_supply", "origin"):
            setattr(self, name, getattr(self, name)[kept])

    def merge_into(self, target: Indices) -> None:
        """Merge each node into its ``target``, a node that always fails together with it."""
        stays = target == np.arange(self.count)
        if not stays.all():
            self.weight = np.bincount(target, self.weight, self.count).astype(np.float64)
            self.tails = target[self.tails]
            self.keep_nodes(stays)

    def add_solid_link(self) -> int:
        """Add a node that never fails, to serve as the link of arcs. Gives its number."""
        self.add_spares(np.zeros(1, np.int32), np.zeros(1))
        self.cost[-1], self.pinned[-1] = np.inf, False
        return self.count - 1

    def add_spares(self, like: Indices, weight: Floats) -> None:
        """Add candidates without edges, which stand for the nodes ``like`` and cost the same."""
        self.threshold = np.concatenate([self.threshold, np.ones(len(like), np.int32)])
        self.needs_supply = np.concatenate([self.needs_supply, np.zeros(len(like), np.bool_)])
        self.weight = np.concatenate([self.weight, weight])
        for name in ("cost", "pinned", "origin"):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(self, name)[like]]))
