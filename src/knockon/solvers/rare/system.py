"""What a target's failure depends on, in a form that is easy to rewrite."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble, influences
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Floats, reachable

SOUND = -1
"""The node that never fails. As the tail of a feed, it stands for all the sources."""

Cut = tuple[int, ...]


class Event(NamedTuple):
    """Something that fails independently of all other events.

    It is an initial failure of ``entity``, or else stands for a part that has been solved, whose
    likeliest minimal ``cuts`` are sets of earlier events. ``cost`` is minus the logarithm of the
    chance of its likeliest set of initial failures.
    """

    chance: float
    cost: float
    cuts: Sequence[Cut] = ()
    entity: int = -1


class Gate(NamedTuple):
    """Fails once ``threshold`` of its inputs have. A cycle of gates does not fail by itself."""

    threshold: int
    inputs: list[int]


@dataclass
class Junction:
    """Fails when ``own`` does, or when no path of working ``feeds`` (tail to link) reaches it."""

    own: int
    feeds: dict[int, int]


@dataclass
class System:
    """Each node is an event, a gate or a junction. Events are kept after their last use."""

    target: int
    count: int
    events: dict[int, Event] = field(default_factory=dict)
    gates: dict[int, Gate] = field(default_factory=dict)
    junctions: dict[int, Junction] = field(default_factory=dict)

    def add_event(self, event: Event) -> int:
        self.events[self.count] = event
        self.count += 1
        return self.count - 1

    def add_gate(self, threshold: int, inputs: Iterable[int]) -> int:
        """A node that fails once so many of the inputs have. It need not be a new one."""
        inputs = [node for node in inputs if node != SOUND]
        if threshold > len(inputs):
            return SOUND
        if len(inputs) == 1:
            return inputs[0]
        self.gates[self.count] = Gate(threshold, inputs)
        self.count += 1
        return self.count - 1

    def add_feed(self, junction: Junction, tail: int, link: int) -> None:
        """Add a feed, in parallel with the one that may come from this tail already."""
        other = junction.feeds.get(tail, link)
        junction.feeds[tail] = link if other == link else self.add_gate(2, (other, link))

    def inputs_of(self, node: int) -> list[int]:
        if gate := self.gates.get(node):
            return gate.inputs
        if junction := self.junctions.get(node):
            named = (junction.own, *junction.feeds, *junction.feeds.values())
            return [other for other in named if other != SOUND]
        return []

    def cone(self, top: int) -> list[int]:
        """The node and all that it depends on, nearest first."""
        nodes, seen = [top], {top}
        for node in nodes:
            if node not in self.events:
                for other in self.inputs_of(node):
                    if other not in seen:
                        seen.add(other)
                        nodes.append(other)
        return nodes

    def part(self, top: int) -> "System":
        """A copy of what ``top`` depends on. It shares the events, so add none to it."""
        nodes = self.cone(top)
        gates = {node: self.gates[node] for node in nodes if node in self.gates}
        junctions = {
            node: Junction(junction.own, dict(junction.feeds))
            for node in nodes
            if (junction := self.junctions.get(node))
        }
        return System(top, self.count, self.events, gates, junctions)

    def uses(self) -> Counter[int]:
        """How often each node is named, other than as the tail of a feed."""
        uses = Counter([self.target])
        uses.update(node for gate in self.gates.values() for node in gate.inputs)
        for junction in self.junctions.values():
            uses.update((junction.own, *junction.feeds.values()))
        return uses

    def cost_of(self, cut: Iterable[int]) -> float:
        return math.fsum(self.events[event].cost for event in cut)


def system_of(circuit: Circuit, chances: Floats, target: int) -> System | bool:
    """The target's system, or just whether it fails if chance has no say in that."""
    count, simulator = len(circuit.threshold), Simulator(circuit)
    simulator.run(np.flatnonzero(chances == 1))
    certain = simulator.failed.copy()
    simulator.extend(np.flatnonzero(chances > 0))
    is_open = simulator.failed & ~certain
    if not is_open[target]:
        return bool(certain[target])
    tails, heads = influences(circuit)
    between = is_open[tails] & is_open[heads]
    matters = reachable(np.arange(count) == target, heads[between], tails[between])

    system = System(target, count)
    name = np.where(is_open, np.arange(count), SOUND).tolist()
    lost, wanting = certain.tolist(), circuit.needs_supply.tolist()
    start, inputs, arc_start = circuit.input_start.data, circuit.inputs.data, circuit.arc_start.data
    for node in np.flatnonzero(matters).tolist():
        named = inputs[start[node] : start[node + 1]]
        threshold = int(circuit.threshold[node]) - sum(lost[other] for other in named)
        causes = [system.add_gate(threshold, (name[other] for other in named))]
        if node < len(chances) and (chance := float(chances[node])):
            causes.append(system.add_event(Event(chance, -math.log(chance), entity=node)))
        if not wanting[node]:
            system.gates[node] = Gate(1, [cause for cause in causes if cause != SOUND])
            continue
        junction = system.junctions[node] = Junction(system.add_gate(1, causes), {})
        for arc in range(arc_start[node], arc_start[node + 1]):
            tail, link = int(circuit.arc_tail[arc]), int(circuit.arc_link[arc])
            if lost[tail] or lost[link]:
                continue
            if wanting[tail]:
                system.add_feed(junction, name[tail], name[link])
            else:
                system.add_feed(junction, SOUND, system.add_gate(1, (name[tail], name[link])))
    return system


def circuit_from(system: System) -> tuple[Circuit, list[int]]:
    """The system as a circuit, and its events.

    These are the circuit's first nodes. The target comes next, and nothing else has weight.
    """
    nodes = system.cone(system.target)
    events = [node for node in nodes if node in system.events]
    nodes = [*events, *(node for node in nodes if node not in system.events), SOUND]
    place = {node: number for number, node in enumerate(nodes)}
    threshold, weight = np.ones(len(nodes), np.int32), np.zeros(len(nodes))
    weight[place[system.target]] = 1
    edges: list[tuple[int, int]] = []
    arcs: list[tuple[int, int, int]] = []
    for number, node in enumerate(nodes):
        if gate := system.gates.get(node):
            threshold[number] = gate.threshold
            edges += ((place[other], number) for other in gate.inputs)
        elif junction := system.junctions.get(node):
            edges += [(place[junction.own], number)] * (junction.own != SOUND)
            arcs += ((place[tail], place[link], number) for tail, link in junction.feeds.items())
    tails, heads = as_nodes(np.array(edges)).reshape(-1, 2).T
    wanting = np.array([node in system.junctions for node in nodes])
    supply = Arcs(*as_nodes(np.array(arcs)).reshape(-1, 3).T)
    return assemble(threshold, weight, tails, heads, wanting, supply), events
