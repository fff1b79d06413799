"""Loop cuts, which stop a cycle from being the reason for its own failure.

Take a set L of nodes and one support for each, with supply paths that do not run in circles. Let O
be the members of those supports outside L. While no node of L is an initial failure and no node of
O fails, L keeps itself alive. So for each v in L:

    x[v] <= sum of s[L] + sum of x[O]

The same cut also stops one failure from being counted twice on its way to v.
"""

import heapq

import numpy as np

from knockon.engine.circuit import influences, sources_of
from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Floats, row_numbers, strong_components
from knockon.solvers.mip.highs import Matrix, Rows
from knockon.solvers.task import Task
from knockon.solvers.worst_case.program import Layout

_ZERO, _VIOLATION = 1e-7, 1e-3
_GROWTH, _EFFORT = 40, 20_000


class LoopCuts:
    """Finds violated cuts by growing L from a node, always where the rows are tightest."""

    def __init__(self, task: Task, layout: Layout) -> None:
        self._task, self._layout = task, layout
        self.work = 0
        """The effort so far, counted like that of a relaxation."""
        circuit = task.circuit
        self._simulator = Simulator(circuit)
        self._heads, degree = row_numbers(circuit.input_start), np.diff(circuit.input_start)
        self._need = np.maximum(degree - circuit.threshold + 1, 0)
        component = strong_components(len(degree), *influences(circuit))
        looped = component[circuit.inputs] == component[self._heads]
        on_loop = np.isin(component, component[self._heads[looped]])
        k_of_n = (circuit.threshold > 1) & (self._need > 1)
        self._seeds = np.flatnonzero((on_loop | k_of_n) & (layout.failed != layout.initial))

    def violated_by(self, values: Floats) -> Matrix:
        """Cuts that the values break. If they claim a cascade that is false, there is one."""
        rows, layout, circuit = Rows(), self._layout, self._task.circuit
        if len(self._seeds) == 0:
            return rows.matrix()
        padded = np.append(values, 0.0)
        s, x = padded[layout.initial], padded[layout.failed]
        x = np.where(layout.inlined, np.bincount(self._heads, x[circuit.inputs], len(x)), x)
        self._simulator.run(layout.chosen(self._task, values))
        failed = self._simulator.failed
        seeds = self._seeds[((x > s + _VIOLATION) & ~failed)[self._seeds]]
        if len(seeds) == 0:
            return rows.matrix()
        growth = _Growth(self, s, np.where(failed, np.maximum(x, 1.0) + 1.0, x), x)
        is_whole = bool((np.abs(s - np.rint(s)) < 1e-6).all())
        row, column, value, count = [], [], [], 0
        for seed in seeds[np.argsort(-x[seeds], kind="stable")].tolist():
            found = growth.cut(seed, len(x) if is_whole and not count else _GROWTH)
            if found is not None:
                row += [count] * (len(found) + 1)
                column += [layout.failed[seed], *found]
                value += [1.0] + [-1.0] * len(found)
                count += 1
            if growth.effort > _EFFORT + 5 * len(x) and (count or not is_whole):
                break
        self.work += 200 + len(x) + 2 * growth.effort
        rows.add_block(np.array(row, int), np.array(column, int), np.array(value), np.zeros(count))
        return rows.matrix()


class _Growth:
    """One round of the search for cuts. ``price`` is ``x``, raised for nodes that really fail."""

    def __init__(self, owner: LoopCuts, s: Floats, price: Floats, x: Floats) -> None:
        circuit, layout = owner._task.circuit, owner._layout
        self._circuit, self.effort = circuit, 0
        self._s, self._x, self._price = s.tolist(), x.tolist(), price.tolist()
        self._initial, self._failed = layout.initial.tolist(), layout.failed.tolist()
        self._inlined, self._need = layout.inlined.tolist(), owner._need.tolist()
        self._start = circuit.input_start.tolist()
        self._inputs = circuit.inputs[np.lexsort((price[circuit.inputs], owner._heads))].tolist()
        self._supports: dict[int, tuple[list[int], float]] = {}
        self._way: dict[int, tuple[int, int]] = {}
        if circuit.needs_supply.any():
            self._route_supply()

    def _min_term(self, node: int) -> list[int]:
        first = self._start[node]
        members: list[int] = []
        for other in self._inputs[first : first + self._need[node]]:
            members += self._min_term(other) if self._inlined[other] else [other]
        return members

    def _route_supply(self) -> None:
        """Give each node its last arc on the least damaged path from a source."""
        circuit, price = self._circuit, self._price
        start, carried = circuit.carried_start.tolist(), circuit.carried.tolist()
        links, heads = circuit.arc_link.tolist(), circuit.arc_head.tolist()
        sources = sources_of(circuit).tolist()
        queue = sorted((price[node], node, -1, -1) for node in sources)
        while queue:
            distance, node, tail, link = heapq.heappop(queue)
            if node in self._way:
                continue
            self._way[node] = (tail, link)
            for arc in carried[start[node] : start[node + 1]]:
                if (head := heads[arc]) not in self._way:
                    own = self._s[head] + sum(price[other] for other in self._min_term(head))
                    step = price[links[arc]] + own + 1e-9
                    heapq.heappush(queue, (distance + step, head, node, links[arc]))

    def _support(self, node: int) -> tuple[list[int], float]:
        """The node's cheapest support, and how much room its row has."""
        if node not in self._supports:
            members = self._min_term(node) + [v for v in self._way.get(node, ()) if v >= 0]
            room = self._s[node] + sum(self._x[other] for other in members) - self._x[node]
            self._supports[node] = members, room
        return self._supports[node]

    def cut(self, seed: int, most: int) -> list[int] | None:
        """The columns on the right of the most violated cut, if any, with L of up to ``most``."""
        x = self._x
        met, grown, frontier = {seed}, list[int](), [(0.0, 0, seed)]
        total, best, best_size = x[seed], x[seed] - _VIOLATION, 0
        while frontier and len(grown) < most and best > _ZERO:
            node = heapq.heappop(frontier)[2]
            grown.append(node)
            total += self._s[node] - x[node]
            for other in self._support(node)[0]:
                if other not in met:
                    met.add(other)
                    total += x[other]
                    if x[other] > _ZERO and self._failed[other] != self._initial[other]:
                        room = round(self._support(other)[1], 6)
                        heapq.heappush(frontier, (room, len(met), other))
            if total < best - _ZERO:
                best, best_size = total, len(grown)
        self.effort += len(grown)
        inside = set(grown[:best_size])
        outside = {other for node in inside for other in self._support(node)[0]} - inside
        columns = {self._initial[v] for v in inside} | {self._failed[v] for v in outside}
        return sorted(columns - {-1}) if inside else None
