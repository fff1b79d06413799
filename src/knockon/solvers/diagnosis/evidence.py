"""What observations say of the initial failures: the candidates, path sets and conflicts."""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.alone import impacts_alone
from knockon.engine.circuit import Arcs, Circuit, assemble, influences
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, reachable, row_numbers
from knockon.runtime.stop import Stop
from knockon.solvers.idle import needed
from knockon.solvers.remainder import after_choosing
from knockon.solvers.task import Task


class Observed(NamedTuple):
    """The distinct nodes that must fail, and those that must not."""

    down: Ints
    up: Ints


class Evidence:
    """Cascades that take the observations for granted. Making it may raise ``Stopped``.

    In any answer the up nodes work, so where the down nodes are in question, the up nodes act as
    sources that need nothing. That keeps path sets short. Likewise, where the up nodes are in
    question, the down nodes have already failed, which keeps conflicts small.
    """

    def __init__(self, task: Task, observed: Observed, stop: Stop) -> None:
        self.task, self._down, self._stop = task, observed.down, stop
        is_down, is_up = (marked(task.circuit, nodes) for nodes in observed)
        granted = after_choosing(task, observed.down).circuit._replace(weight=is_up.astype(float))
        self._harm = Simulator(granted)
        self.is_contradictory = self._harm.impact > 0
        if not self.is_contradictory:
            # A node whose failure alone would take an up node down is itself known to be up.
            doubtful = np.flatnonzero(_upstream(_kept_up(task.circuit, is_up), is_down) & ~is_up)
            is_up[doubtful] = impacts_alone(granted, doubtful, lambda _: stop.check()) > 0
        circuit = _kept_up(task.circuit, is_up)._replace(weight=is_down.astype(float))
        self._cascade = cascade = Simulator(circuit)
        self._intact, self._shortest_feeds = cascade.top, cascade.state.feed.copy()
        self._is_candidate = task.is_candidate & _upstream(circuit, is_down)
        self._is_candidate &= ~is_up & ~cascade.failed
        self.candidates = as_nodes(np.flatnonzero(self._is_candidate))

    def cut_set_task(self) -> Task:
        """A task whose impact counts down nodes. Its harmless minimal cut sets are the answers."""
        cost = np.where(self._is_candidate, self.task.cost, math.inf)
        return Task(self._cascade.circuit, cost, math.inf)

    def is_harmless(self, chosen: Indices) -> bool:
        """Whether the up nodes can keep working, with these and the down nodes failed."""
        return self._harm.run(chosen) == 0

    def out_of_reach(self) -> Ints:
        """The down nodes that keep working even if every candidate fails."""
        self._cascade.run(self.candidates)
        return self._down[~self._cascade.failed[self._down]]

    def minimal_answer(self, chosen: Indices) -> Ints | None:
        """A subset that fits the observations and needs all its members, if one is found."""
        cascade = self._cascade
        if cascade.run(chosen) < len(self._down):
            return None
        dearest_first = chosen[np.argsort(-self.task.cost[chosen], kind="stable")]
        missing = len(self._down) - cascade.run([])
        nodes = needed(cascade, cascade.circuit.weight, dearest_first, missing, self._stop)
        self._stop.check()  # or it may not be minimal
        return as_nodes(np.sort(nodes)) if self.is_harmless(nodes) else None

    def conflict(self, chosen: Indices) -> Ints | None:
        """A minimal conflict among the chosen nodes, of which later ones are preferred."""
        if self.is_harmless(chosen):
            return None
        harm = self._harm
        harm.run([])
        return as_nodes(needed(harm, harm.circuit.weight, chosen, 1.0, self._stop))

    def path_sets(self, chosen: Indices, rng: np.random.Generator) -> list[Ints]:
        """Path sets that share no member with the chosen nodes, or with each other."""
        self._begin(chosen)
        found, failed = [], self._cascade.failed
        for node in rng.permutation(self._down[~failed[self._down]]).tolist():
            while not failed[node]:
                found.append(members := self._path_set(node))
                self._cascade.extend(members)
                if len(members) == 0:
                    return found
        return found

    def completed(self, chosen: Indices) -> Ints | None:
        """The chosen nodes, and greedily more until all down nodes fail, unless it gets stuck."""
        if not self.is_harmless(chosen):
            return None
        self._begin(chosen)
        nodes, cascade = chosen.tolist(), self._cascade
        for node in self._down.tolist():
            while not cascade.failed[node]:
                members = self._path_set(node)
                members = members[self._harm.gains(members) == 0]
                if len(members) == 0:
                    return None
                # Half a node's credit lets cost decide among those that gain nothing yet.
                merit: Floats = (cascade.gains(members) + 0.5) / self.task.cost[members]
                nodes.append(members[np.argmax(merit)])
                cascade.extend(nodes[-1:])
                self._harm.extend(nodes[-1:])
        return as_nodes(nodes)

    def _begin(self, chosen: Indices) -> None:
        """Run a cascade from the shortest routes of supply, which earlier cascades have bent."""
        self._cascade.extend([], self._intact)
        self._cascade.state.feed[:] = self._shortest_feeds
        self._cascade.extend(chosen)

    def _path_set(self, node: int) -> Ints:
        """Candidates that keep a node working, which it does in the latest cascade."""
        self._stop.check()
        cascade = self._cascade
        support, has_spares = _support(cascade, node)
        members = support[self._is_candidate[support]]
        if not has_spares or len(members) < 2:
            return members
        # Where an equation left a choice, some members may be needless.
        top, feeds, kept = cascade.top, cascade.state.feed.copy(), []
        cascade.extend(self.candidates[~marked(cascade.circuit, members)[self.candidates]])
        for member in members.tolist():
            self._stop.check()
            before = cascade.top
            cascade.extend([member])
            if cascade.failed[node]:
                cascade.extend([], before)
                kept.append(member)
        cascade.extend([], top)
        cascade.state.feed[:] = feeds
        return as_nodes(kept)


def marked(circuit: Circuit, nodes: Indices) -> Bools:
    """For each node of the circuit, whether it is one of these."""
    marks = np.zeros(len(circuit.weight), np.bool_)
    marks[nodes] = True
    return marks


def _upstream(circuit: Circuit, targets: Bools) -> Bools:
    tails, heads = influences(circuit)
    return reachable(targets, heads, tails)


def _kept_up(circuit: Circuit, is_up: Bools) -> Circuit:
    """The circuit in which these nodes have no equation and need no supply."""
    heads = row_numbers(circuit.input_start)
    edges, kept = ~is_up[heads], ~is_up[circuit.arc_head]
    arcs = Arcs(circuit.arc_tail[kept], circuit.arc_link[kept], circuit.arc_head[kept])
    tails, needs_supply = circuit.inputs[edges], circuit.needs_supply & ~is_up
    return assemble(circuit.threshold, circuit.weight, tails, heads[edges], needs_supply, arcs)


def _support(cascade: Simulator, node: int) -> tuple[Ints, bool]:
    """A working node, its route of supply and just enough working inputs, and theirs in turn.

    It also tells whether some equation had working inputs to spare.
    """
    circuit, failed, feed = cascade.circuit, cascade.failed.data, cascade.state.feed.data
    start, inputs = circuit.input_start.data, circuit.inputs.data
    support, seen, has_spares = [node], {node}, False
    for member in support:
        parts = inputs[start[member] : start[member + 1]]
        wanted = max(len(parts) - circuit.threshold.item(member) + 1, 0)
        needs = [part for part in parts if not failed[part]] if wanted else []
        if len(needs) > wanted:
            needs, has_spares = sorted(needs, key=lambda part: part not in seen)[:wanted], True
        if circuit.needs_supply[member]:
            needs += circuit.arc_link.item(feed[member]), circuit.arc_tail.item(feed[member])
        for other in needs:
            if other not in seen:
                seen.add(other)
                support.append(other)
    return as_nodes(support), has_spares
