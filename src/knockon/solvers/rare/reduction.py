"""Making a system smaller without changing the target's chance of failing."""

import heapq
import math
from collections import defaultdict

from knockon.runtime.stop import Stop
from knockon.solvers.rare.causes import CAUSE_COUNT
from knockon.solvers.rare.supply import reduce_supply
from knockon.solvers.rare.system import SOUND, Event, Gate, System

_LEAST_GAIN = 0.03  # the share of nodes that a round must remove for another to follow


def reduced(system: System, stop: Stop) -> System:
    """Apply the rules in rounds, for as long as they pay. The argument is used up."""
    size = math.inf
    while True:
        stop.check()
        reduce_supply(system)
        _skip_relays(system)
        stop.check()
        system = system.part(system.target)  # the next rules count uses, so none may be stale
        _flatten(system)
        _merge_events(system)
        size, before = len(system.gates) + len(system.junctions), size
        if size >= before * (1 - _LEAST_GAIN):
            return system


def chance_of_any(chances: list[float]) -> float:
    """The chance that one of some independent events happens, with no digits lost to 1 - p."""
    if max(chances, default=0) >= 1:
        return 1.0
    return -math.expm1(math.fsum(math.log1p(-chance) for chance in chances))


def _skip_relays(system: System) -> None:
    """Name a gate's input in its place, if it has just one."""
    relays = {node: gate.inputs[0] for node, gate in system.gates.items() if len(gate.inputs) == 1}

    def origin(node: int) -> int:
        passed = []
        while node in relays:  # no cycle consists of relays, since it could never fail
            passed.append(node)
            node = relays[node]
        relays.update(dict.fromkeys(passed, node))
        return node

    system.target = origin(system.target)
    for node, gate in system.gates.items():
        system.gates[node] = Gate(gate.threshold, [origin(other) for other in gate.inputs])
    for junction in system.junctions.values():
        junction.own = origin(junction.own)
        junction.feeds = {tail: origin(link) for tail, link in junction.feeds.items()}


def _kind(gate: Gate) -> str:
    return "any" if gate.threshold == 1 else "all" if gate.threshold == len(gate.inputs) else ""


def _flatten(system: System) -> None:
    """Let a gate take over the inputs of a gate of its own kind that nothing else names."""
    uses, gates = system.uses(), system.gates
    for node in list(gates):  # nearest the target first, so a chain is taken over in one go
        if node not in gates or not (kind := _kind(gates[node])):
            continue
        inputs, pending = dict[int, None](), gates[node].inputs[::-1]
        while pending:
            other = pending.pop()
            if other in gates and uses[other] == 1 and _kind(gates[other]) == kind:
                pending += gates.pop(other).inputs[::-1]
            elif other != node:  # a gate is never the cause of its own failure
                inputs[other] = None
        gates[node] = Gate(1 if kind == "any" else len(inputs), list(inputs))


def _merge_events(system: System) -> None:
    """Make one event of those that only ever appear together, in gates of one kind."""
    uses, gates = system.uses(), system.gates
    parents: defaultdict[int, list[int]] = defaultdict(list)
    for node, gate in gates.items():
        for other in gate.inputs:
            if other in system.events:
                parents[other].append(node)
    groups: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for event, named_by in parents.items():
        if uses[event] == len(set(named_by)):
            groups[tuple(named_by)].append(event)
    replaced: dict[int, int] = {}
    for together, events in groups.items():
        kinds = {_kind(gates[node]) for node in together}
        if len(events) > 1 and kinds in ({"any"}, {"all"}):
            replaced |= dict.fromkeys(events, SOUND)
            replaced[events[0]] = system.add_event(_merged(system, events, kinds.pop()))
    for node, gate in gates.items():
        inputs = [new for old in gate.inputs if (new := replaced.get(old, old)) != SOUND]
        if _kind(gate):
            gates[node] = Gate(1 if gate.threshold == 1 else len(inputs), inputs)


def _merged(system: System, events: list[int], kind: str) -> Event:
    chances = [system.events[event].chance for event in events]
    if kind == "all":
        return Event(math.prod(chances), system.cost_of(events), [tuple(events)])
    likeliest = heapq.nsmallest(CAUSE_COUNT, events, key=lambda event: system.events[event].cost)
    cost = system.events[likeliest[0]].cost
    return Event(chance_of_any(chances), cost, [(event,) for event in likeliest])
