"""Solving modules: the parts of a system that share no event with the rest of it."""

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterator

import numpy as np

from knockon.numerics.graphs import strong_components
from knockon.runtime.stop import Stop
from knockon.solvers.rare import orders
from knockon.solvers.rare.causes import CAUSE_COUNT
from knockon.solvers.rare.diagram import ALL, ANY, FAILS, UNFINISHED, WORKS, Diagram
from knockon.solvers.rare.supply import Network
from knockon.solvers.rare.system import Event, Gate, System

MOST_STEPS = 12_000_000
"""Steps of all the diagrams tried for a module: a few seconds, and at most about 600 MB."""

_WIDEST_FRONTIER = 14  # junctions; no diagram of a wider network fits in those steps
_CALL_STEPS = 40  # steps that take as long as Python's share of one operation
_HEAD_START = 5_000  # steps that an order gets before the next is tried; enough for most modules

_Work = Generator[None, None, int]


def solve_modules(system: System, most_steps: int, stop: Stop) -> None:
    """Turn each module into one event, from the inside out, unless its diagram is too large."""
    unsolved: set[int] = set()
    for top in _modules(system):
        stop.check()
        module = system.part(top)
        is_hopeless = not unsolved.isdisjoint((*module.gates, *module.junctions))
        if is_hopeless or (event := _solved(module, most_steps, stop)) is None:
            unsolved.add(top)
            most_steps //= 2  # the answer will be an estimate anyway
        else:
            system.junctions.pop(top, None)
            system.gates.pop(top, None)
            system.events[top] = event


def _components(system: System) -> list[list[int]]:
    """The target's cone as cycles and single nodes, each after all that it depends on."""
    nodes = orders.depth_first(system, lambda _: 0)
    place = {node: number for number, node in enumerate(nodes)}
    edges = [(place[other], place[node]) for node in nodes for other in system.inputs_of(node)]
    if all(tail < head for tail, head in edges):
        return [[node] for node in nodes]
    members: defaultdict[int, list[int]] = defaultdict(list)
    labels = strong_components(len(nodes), *np.array(edges).T)
    for node, label in zip(nodes, labels.tolist(), strict=True):
        members[label].append(node)
    return sorted(members.values(), key=lambda component: place[component[-1]])


def _modules(system: System) -> list[int]:
    """The tops of the modules, inner ones first, by the method of Dutuit and Rauzy (1996).

    A search from the target meets all that lies below a module's top only between entering and
    leaving that top. A cycle counts as one node, and is a top only if it has one way in.
    """
    components = _components(system)
    place = {node: number for number, members in enumerate(components) for node in members}
    entries: list[set[int]] = [set() for _ in components]
    below: list[set[int]] = [set() for _ in components]
    entries[-1].add(system.target)
    for node, number in place.items():
        for other in system.inputs_of(node):
            if place[other] != number:
                below[number].add(place[other])
                entries[place[other]].add(other)
    first, last, left = dict[int, int](), dict[int, int](), dict[int, int]()
    stack, clock = [len(components) - 1], 0
    while stack:
        number, clock = stack.pop(), clock + 1
        if number < 0:
            left[~number] = clock
            continue
        last[number] = clock
        if first.setdefault(number, clock) == clock:
            stack += [~number, *below[number]]
    tops: list[int] = []
    for number, inner in enumerate(below):
        if inner:
            earliest, latest = min(first[n] for n in inner), max(last[n] for n in inner)
            if first[number] < earliest and latest < left[number] and len(entries[number]) == 1:
                tops += entries[number]
            first[number], last[number] = min(first[number], earliest), max(last[number], latest)
    return tops


def _solved(module: System, most_steps: int, stop: Stop) -> Event | None:
    """Build diagrams in several orders side by side, and take the first that is finished."""
    untried, steps = _attempts(module), 0
    racing: list[tuple[int, int, _Attempt]] = []
    while steps < most_steps:
        if (not racing or racing[0][0] > _HEAD_START) and (attempt := next(untried, None)):
            heapq.heappush(racing, (0, len(racing), attempt))
        if not racing:
            break
        stop.check()
        before, number, attempt = racing[0]
        if event := attempt.advance():
            return event
        steps += attempt.steps - before
        heapq.heapreplace(racing, (attempt.steps, number, attempt))
    return None


def _attempts(module: System) -> Iterator["_Attempt"]:
    if not module.junctions:
        for nodes in orders.tree_orders(module):
            yield _Attempt(module, [node for node in nodes if node in module.events])
    nodes, width = orders.sweep(module)
    if width > _WIDEST_FRONTIER and len(module.junctions) > _WIDEST_FRONTIER:
        return
    # What is built last is tested first, so that each step only adds to the top of the diagram.
    events, gates = orders.events_along(module, nodes)[::-1], module.part(module.target)
    network = Network(gates)
    for node in nodes:
        if node in gates.junctions:
            network.eliminate(node)
    yield _Attempt(gates, events)
    if module.junctions:
        used = [node for node in orders.tree_orders(gates)[0] if node in module.events]
        yield _Attempt(gates, used)


class _Attempt:
    """The diagram of a module of gates in one order of its events, built a little at a time."""

    def __init__(self, module: System, events: list[int]) -> None:
        self._module, self._events = module, events
        self._diagram, self._calls = Diagram(len(events)), 0
        self._work = self._build()

    @property
    def steps(self) -> int:
        return self._diagram.steps + _CALL_STEPS * self._calls

    def advance(self) -> Event | None:
        """Do a little more, and give the module as an event once that is known."""
        try:
            return next(self._work)
        except StopIteration as finished:
            function = finished.value
        events = [self._module.events[event] for event in self._events]
        chances, costs = np.array([e.chance for e in events]), np.array([e.cost for e in events])
        chance, levels = self._diagram.solve(function, chances, costs, CAUSE_COUNT)
        cuts = [tuple(self._events[level] for level in cut) for cut in levels]
        return Event(min(chance, 1.0), self._module.cost_of(cuts[0]), cuts)

    def _build(self) -> _Work:
        """A cycle starts with nothing failed, and its gates are redone until none changes."""
        gates = self._module.gates
        function = {event: self._diagram.event(level) for level, event in enumerate(self._events)}
        for members in _components(self._module):
            if members[0] not in gates:
                continue
            function |= dict.fromkeys(members, WORKS)
            seen: dict[int, list[int]] = {}
            is_changing = True
            while is_changing:
                is_changing = False
                for node in members:
                    inputs = [function[other] for other in gates[node].inputs]
                    if inputs != seen.get(node):
                        seen[node], is_changing = inputs, True
                        function[node] = yield from self._gate(Gate(gates[node].threshold, inputs))
                self._calls += len(members) // 8
        return function[self._module.target]

    def _gate(self, gate: Gate) -> _Work:
        """``at_least[k]`` says that k of the inputs so far fail. The lowest inputs come first."""
        threshold, count = gate.threshold, len(gate.inputs)
        at_least = [FAILS] + [WORKS] * threshold
        for done, function in enumerate(sorted(gate.inputs, key=self._diagram.level_of)[::-1], 1):
            for k in range(min(done, threshold), max(0, threshold - (count - done) - 1), -1):
                with_this = yield from self._combine(ALL, function, at_least[k - 1])
                at_least[k] = yield from self._combine(ANY, at_least[k], with_this)
        return at_least[threshold]

    def _combine(self, operation: int, first: int, second: int) -> _Work:
        if min(first, second) <= FAILS:
            return operation if operation in (first, second) else first + second - (1 - operation)
        while True:
            result = self._diagram.combine(operation, first, second)
            self._calls += 1
            yield
            if result != UNFINISHED:
                return result
