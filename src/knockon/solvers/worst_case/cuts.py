"""Loop cuts, which stop a cycle from being the reason for its own failure.

Take a set L of nodes and one support for each, with supply paths that do not run in circles. Let O
be the members of those supports outside L. While no node of L is an initial failure and no node of
O fails, L keeps itself alive. So for each v in L:

    x[v] <= sum of s[L] + sum of x[O]

The same cut also stops one failure from being counted twice on its way to v.
"""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Circuit, influences, sources_of
from knockon.engine.compiled import helper, kernel
from knockon.engine.heap import Heap, drop_least, new_heap, push
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import (
    Floats,
    Indices,
    Ints,
    grouped,
    row_numbers,
    row_positions,
    strong_components,
)
from knockon.solvers.mip.highs import Matrix, Rows
from knockon.solvers.task import Task
from knockon.solvers.worst_case.program import Layout

_ZERO, _VIOLATION = 1e-7, 1e-3
"""A value below the first is taken for 0. A cut is worth adding if it is broken by the second."""

_LARGEST_LOOP = 40
"""The most nodes in L. Larger loops give dense rows, and are sought only to refute an answer."""

_NODES_PER_ROUND, _VISITS_PER_NODE = 20_000, 5
"""A round ends once its loops have had this many nodes, and this many more for each in the task."""

_TIE_BREAK = 1e-12
"""Added for each node met before, so that among equals L grows breadth first."""


class _Supports(NamedTuple):
    """Each node's support, the ``room`` in that row, and its two columns with their values."""

    start: Ints
    members: Ints
    room: Floats
    initial: Ints
    failed: Ints
    s: Floats
    x: Floats


class _Found(NamedTuple):
    """Cut ``i`` has ``columns[start[i]:start[i + 1]]``: its left side, then its right.

    ``totals`` holds the number of cuts, and of nodes grown. The rest is scratch space.
    """

    start: Ints
    columns: Ints
    totals: Ints
    met: Ints
    grown: Ints
    heap: Heap


class LoopCuts:
    """Finds violated cuts by growing L from a node, always where the rows are tightest."""

    def __init__(self, task: Task, layout: Layout) -> None:
        self._task, self._layout = task, layout
        self.work = 0
        """The effort so far, counted like that of a relaxation."""
        circuit = task.circuit
        self._simulator = Simulator(circuit)
        self._heads, degree = row_numbers(circuit.input_start), np.diff(circuit.input_start)
        need = np.maximum(degree - circuit.threshold + 1, 0)
        place = np.arange(len(self._heads)) - circuit.input_start[self._heads]
        self._min_terms = np.flatnonzero(place < need[self._heads])
        component = strong_components(len(degree), *influences(circuit))
        looped = component[circuit.inputs] == component[self._heads]
        on_loop = np.isin(component, component[self._heads[looped]])
        k_of_n = (circuit.threshold > 1) & (need > 1)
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
        supports = self._supports(s, x, np.where(failed, np.maximum(x, 1.0) + 1.0, x))
        start, met, grown = np.zeros((3, len(x) + 1), np.int32)
        columns = np.empty(4 * _NODES_PER_ROUND + 4 * len(x), np.int32)
        found = _Found(start, columns, np.zeros(2, np.int32), met, grown, new_heap(len(x)))
        is_whole = bool((np.abs(s - np.rint(s)) < 1e-6).all())
        seeds = as_nodes(seeds[np.argsort(-x[seeds], kind="stable")])
        kernel(_separate, _LARGEST_LOOP * len(seeds))(supports, seeds, is_whole, found)
        count, effort = found.totals.tolist()
        self.work += 200 + len(x) + 2 * effort
        value = np.full(start[count], -1.0)
        value[start[:count]] = 1.0
        rows.add_block(
            row_numbers(start[: count + 1]), columns[: len(value)], value, np.zeros(count)
        )
        return rows.matrix()

    def _supports(self, s: Floats, x: Floats, price: Floats) -> _Supports:
        """Each node's cheapest support. ``price`` is ``x``, raised for nodes that really fail."""
        circuit, layout, count = self._task.circuit, self._layout, len(x)
        inputs = circuit.inputs[np.lexsort((price[circuit.inputs], self._heads))]
        owners, members = self._heads[self._min_terms], inputs[self._min_terms]
        inlined = members[is_inlined := layout.inlined[members]]
        lengths = circuit.input_start[inlined + 1] - circuit.input_start[inlined]
        all_owners: list[Indices] = [owners[~is_inlined], np.repeat(owners[is_inlined], lengths)]
        all_members = [members[~is_inlined], inputs[row_positions(circuit.input_start, inlined)]]
        if circuit.needs_supply.any():
            own = s + np.bincount(owners, price[members], count)
            way, heap = np.full(count, -1, np.int32), new_heap(len(circuit.carried))
            run = kernel(_route_supply, 10 * len(circuit.carried))
            run(circuit, sources_of(circuit), price, own, way, heap)
            fed = np.flatnonzero(way >= 0)
            all_owners += [fed, fed]
            all_members += [circuit.arc_tail[way[fed]], circuit.arc_link[way[fed]]]
        start, members = grouped(count, np.concatenate(all_owners), np.concatenate(all_members))
        room = np.round(s + np.bincount(row_numbers(start), x[members], count) - x, 6)
        columns = as_nodes(layout.initial), as_nodes(layout.failed)
        return _Supports(start, members, room, *columns, s, x)


def _route_supply(
    circuit: Circuit, sources: Ints, price: Floats, own: Floats, way: Ints, heap: Heap
) -> None:
    """Kernel: give each node its last arc on the least damaged path from a source."""
    size = done = 0
    while done < len(sources) or size:
        if done < len(sources):
            node, distance = sources[done], price[sources[done]]
            done += 1
        else:
            distance, last = heap.keys[0], heap.items[0]
            node, size = circuit.arc_head[last], drop_least(heap, size)
            if way[node] >= 0:
                continue
            way[node] = last
        for place in range(circuit.carried_start[node], circuit.carried_start[node + 1]):
            arc = circuit.carried[place]
            head = circuit.arc_head[arc]
            if way[head] < 0:
                step = price[circuit.arc_link[arc]] + own[head] + 1e-9
                size = push(heap, size, distance + step, arc)


def _separate(supports: _Supports, seeds: Ints, is_whole: bool, found: _Found) -> None:
    """Kernel: a cut for each seed that has one. A whole answer gets one at any price."""
    count, totals = len(supports.x), found.totals
    for number in range(len(seeds)):
        must_find = is_whole and totals[0] == 0
        is_spent = totals[1] > _NODES_PER_ROUND + _VISITS_PER_NODE * count and not must_find
        if is_spent or found.start[totals[0]] + 2 * count >= len(found.columns):
            break
        most = count if must_find else _LARGEST_LOOP
        size = _grow_loop(supports, found, seeds[number], most, 2 * number + 1)
        if size:
            _write_cut(supports, found, size, 2 * number + 2)


@helper
def _grow_loop(supports: _Supports, found: _Found, seed: int, most: int, stamp: int) -> int:
    """Grow L in ``found.grown``, and give the size at which its cut is most violated, or 0."""
    start, members, room, initial, failed, s, x = supports
    met, heap = found.met, found.heap
    met[seed], waiting = stamp, push(heap, 0, 0.0, seed)
    total, best, best_size, size, order = x[seed], x[seed] - _VIOLATION, 0, 0, 0.0
    while waiting and size < most and best > _ZERO:
        node = found.grown[size] = heap.items[0]
        waiting = drop_least(heap, waiting)
        size += 1
        total += s[node] - x[node]
        for place in range(start[node], start[node + 1]):
            other = members[place]
            if met[other] != stamp:
                met[other] = stamp
                total += x[other]
                if x[other] > _ZERO and failed[other] != initial[other]:
                    order += _TIE_BREAK
                    waiting = push(heap, waiting, room[other] + order, other)
        if total < best - _ZERO:
            best, best_size = total, size
    found.totals[1] += size
    return best_size


@helper
def _write_cut(supports: _Supports, found: _Found, size: int, stamp: int) -> None:
    columns, met, end = found.columns, found.met, found.start[found.totals[0]] + 1
    columns[end - 1] = supports.failed[found.grown[0]]
    for node in found.grown[:size]:
        met[node], columns[end] = stamp, supports.initial[node]
        end += columns[end] >= 0
    for node in found.grown[:size]:
        for place in range(supports.start[node], supports.start[node + 1]):
            other = supports.members[place]
            if met[other] != stamp:
                met[other], columns[end] = stamp, supports.failed[other]
                end += columns[end] >= 0
    found.totals[0] += 1
    found.start[found.totals[0]] = end
