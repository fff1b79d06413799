"""Solving modules exactly, each with a decision diagram of its own."""

import heapq
from collections.abc import Generator, Iterator

import numpy as np

from knockon.numerics.graphs import Ints
from knockon.runtime.stop import Stop
from knockon.solvers.rare import frontier, orders
from knockon.solvers.rare.causes import CAUSE_COUNT
from knockon.solvers.rare.diagram import ALL, ANY, FAILS, UNFINISHED, WORKS, Diagram, evaluate
from knockon.solvers.rare.modules import components_of, modules_of
from knockon.solvers.rare.routes import arcs_of
from knockon.solvers.rare.supply import Network
from knockon.solvers.rare.system import Event, Gate, System

MOST_STEPS = 12_000_000
"""Steps of all the diagrams tried for a module: a few seconds, and at most about 600 MB."""

_WIDEST_SWEEP = 8  # junctions; a wider network that is turned into gates never fits in those steps
_STATE_STEPS = 2  # steps that take as long as one state of the frontier method
_CALL_STEPS = 40  # steps that take as long as Python's share of one operation
_HEAD_START = 5_000  # steps that an order gets before the next is tried; enough for most modules

_Work = Generator[None, None, int]


def solve_modules(system: System, most_steps: int, stop: Stop) -> None:
    """Turn each module into one event, from the inside out, unless its diagram is too large."""
    unsolved: set[int] = set()
    for top in modules_of(system):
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


def _solved(module: System, most_steps: int, stop: Stop) -> Event | None:
    if module.junctions and (arcs := arcs_of(module, components_of(module))):
        diagram = frontier.diagram_of(module, arcs, most_steps // _STATE_STEPS, stop)
        return _as_event(module, *diagram) if diagram else None
    return _race(module, most_steps, stop)


def _as_event(module: System, nodes: Ints, function: int, order: list[int]) -> Event:
    events = [module.events[event] for event in order]
    chances, costs = np.array([e.chance for e in events]), np.array([e.cost for e in events])
    chance, levels = evaluate(nodes, function, chances, costs, CAUSE_COUNT)
    cuts = [tuple(order[level] for level in cut) for cut in levels]
    return Event(min(chance, 1.0), module.cost_of(cuts[0]), cuts)


def _race(module: System, most_steps: int, stop: Stop) -> Event | None:
    """Build diagrams in several orders side by side, and take the first that is finished."""
    untried, steps = _attempts(module), 0
    racing: list[tuple[int, int, _Attempt, _Work]] = []
    while steps < most_steps:
        if (not racing or racing[0][0] > _HEAD_START) and (new := next(untried, None)):
            heapq.heappush(racing, (0, len(racing), new, new.build()))
        if not racing:
            break
        stop.check()
        before, number, attempt, work = racing[0]
        try:
            next(work)
        except StopIteration as finished:
            return _as_event(module, attempt.diagram.nodes, finished.value, attempt.events)
        steps += attempt.steps - before
        heapq.heapreplace(racing, (attempt.steps, number, attempt, work))
    return None


def _attempts(module: System) -> Iterator["_Attempt"]:
    if not module.junctions:
        for nodes in orders.tree_orders(module):
            yield _Attempt(module, [node for node in nodes if node in module.events])
    sweep = orders.sweep(module)
    if not sweep or min(sweep.width, len(module.junctions) // 4) > _WIDEST_SWEEP:
        return
    # What is built last is tested first, so that each step only adds to the top of the diagram.
    events, gates = orders.events_along(module, sweep.nodes)[::-1], module.part(module.target)
    network = Network(gates)
    for node in sweep.nodes:
        if node in gates.junctions:
            network.eliminate(node)
    yield _Attempt(gates, events)


class _Attempt:
    """The diagram of a module of gates in one order of its events, built a little at a time."""

    def __init__(self, module: System, events: list[int]) -> None:
        self._module, self.events = module, events
        self.diagram, self._calls = Diagram(len(events)), 0

    @property
    def steps(self) -> int:
        return self.diagram.steps + _CALL_STEPS * self._calls

    def build(self) -> _Work:
        """A cycle starts with nothing failed, and its gates are redone until none changes."""
        gates = self._module.gates
        function = {event: self.diagram.event(level) for level, event in enumerate(self.events)}
        for members in components_of(self._module):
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
        for done, function in enumerate(sorted(gate.inputs, key=self.diagram.level_of)[::-1], 1):
            for k in range(min(done, threshold), max(0, threshold - (count - done) - 1), -1):
                with_this = yield from self._combine(ALL, function, at_least[k - 1])
                at_least[k] = yield from self._combine(ANY, at_least[k], with_this)
        return at_least[threshold]

    def _combine(self, operation: int, first: int, second: int) -> _Work:
        if min(first, second) <= FAILS:
            return operation if operation in (first, second) else first + second - (1 - operation)
        while True:
            result = self.diagram.combine(operation, first, second)
            self._calls += 1
            yield
            if result != UNFINISHED:
                return result
