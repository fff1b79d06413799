"""What has failed by a given time, as a circuit that has no time in it.

``x@d`` has failed by time T if ``x`` has by T - d. So a node gets a copy for each time that
something asks about, except that times between which it cannot change share one copy.
"""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble, circuit_of
from knockon.engine.timed.clockwork import Clockwork, clockwork_of, ticks_of
from knockon.engine.timed.families import Families
from knockon.engine.timed.waits import (
    Flood,
    Timers,
    changes_of,
    longest_chains,
    too_many_moments,
)
from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools, Indices, Ints, grouped, row_positions

# In nodes. A circuit with more copies takes gigabytes, and no solver would get far with it.
_MOST_COPIES = 5_000_000


class Unrolled(NamedTuple):
    """A circuit whose cascade weighs what the model's weighs at a given time.

    Node ``v`` is still the one to fail when entity ``v`` is an initial failure. Whether the entity
    has failed by that time is told by node ``last[v]``, which carries its weight.
    """

    circuit: Circuit
    last: Indices


def unroll(arrays: Arrays, within: float | None) -> Unrolled:
    """What every analysis runs on. With no time, or nothing that waits, it is ``circuit_of``."""
    return unroll_with_families(arrays, within)[0]


def unroll_with_families(arrays: Arrays, within: float | None) -> tuple[Unrolled, Families | None]:
    """``unroll``, and which nodes are copies of which, if a supply network had to be copied."""
    if within is None or not arrays.is_timed():
        return Unrolled(circuit_of(arrays), np.arange(arrays.count)), None
    end = ticks_of(within)
    graph = _Graph(clockwork_of(arrays), arrays.count, end)
    return _wire(graph, _Copies(graph, end))


class _Graph:
    """A clockwork, less the timers that make no difference at the time ``end``.

    A timer that is too long never goes off. One whose longest chain is over in time may as well
    go off at once. A twin has its original's equation here, so that it waits for no store.
    """

    def __init__(self, clockwork: Clockwork, entities: int, end: int) -> None:
        self.circuit = circuit = clockwork.circuit
        self.entities, self.count = entities, len(circuit.threshold)
        self.stores, self.first_twin = clockwork.stores, self.count - len(clockwork.stores)
        self.first_twin -= len(clockwork.twins)
        self.original = np.arange(self.count)
        self.original[clockwork.twins] = clockwork.twinned
        self.threshold = circuit.threshold[self.original]
        self.tails = circuit.inputs[row_positions(circuit.input_start, self.original)]
        self.heads = np.repeat(np.arange(self.count), np.diff(circuit.input_start)[self.original])

        ticks = [ticks_of(hours) for hours in clockwork.hours.tolist()]
        timers = Timers(clockwork.trigger, clockwork.target, ticks)
        is_store = np.arange(len(ticks)) >= len(ticks) - len(self.stores)
        is_short = np.array([length <= end for length in ticks], np.bool_)
        self.needs_supply = circuit.needs_supply.copy()
        self.end, self.full_stores = end, self.stores[~is_short[is_store]]
        self.needs_supply[self.full_stores] = False
        self._keep_arcs(self.needs_supply[circuit.arc_head])

        chains = longest_chains(self.count, *self.influences(), timers.only(is_short))
        matters = is_short.copy()
        matters[is_short] = [chain > end for chain in chains]
        at_once = is_short & ~matters & ~is_store
        self.tails = np.append(self.tails, timers.trigger[at_once])
        self.heads = np.append(self.heads, timers.target[at_once])
        self.timers, self.reserves = timers.only(matters), timers.only(matters & ~is_store)
        self.storage, self.stores = timers.only(matters & is_store), self.stores[matters[is_store]]
        is_contents = np.zeros(self.count, np.bool_)
        is_contents[timers.target[is_store]] = True
        self._keep_arcs(self.needs_supply[circuit.arc_head] & ~is_contents[circuit.arc_tail])

    def _keep_arcs(self, kept: Bools) -> None:
        circuit = self.circuit
        self.arcs = Arcs(circuit.arc_tail[kept], circuit.arc_link[kept], circuit.arc_head[kept])

    def influences(self) -> tuple[Indices, Indices]:
        """Tails and heads of the edges along which a failure spreads at once."""
        tail, link, head = self.arcs
        return np.concatenate([self.tails, tail, link]), np.concatenate([self.heads, head, head])


class _Copies:
    """The copies that the question needs: copy ``i`` is ``node[i]`` at moment ``when[i]``.

    They are sorted by node, and then by time. ``waiting`` lists the copies that wait for an earlier
    one, as rows of node, moment, trigger and the trigger's moment. ``full`` lists the stores that
    cannot have run out yet, as rows of node and moment.
    """

    def __init__(self, graph: _Graph, end: int) -> None:
        self._graph = graph
        tails, heads = graph.influences()
        forward = np.append(tails, graph.storage.target), np.append(heads, graph.stores)
        changes = changes_of(graph.count, *forward, graph.timers, end)
        self._moments = list(changes)
        self._places = {moment: place for place, moment in enumerate(changes)}
        self._drying = self._drying_moments(changes)
        self._reserve = dict(zip(graph.reserves.target.tolist(), range(graph.count), strict=False))
        self._store = dict(zip(graph.stores.tolist(), range(graph.count), strict=False))
        self.waiting: list[tuple[int, int, int, int]] = []
        self.full: list[tuple[int, int]] = []
        self._asked: defaultdict[int, list[int]] = defaultdict(list)

        flood = Flood(graph.count, heads, tails)
        wanted, may_change = np.arange(graph.count) < graph.entities, np.zeros(graph.count, bool)
        waits = np.zeros(graph.count, np.bool_)
        waits[graph.reserves.target] = waits[graph.stores] = True
        keys, size = [], 0
        for when in reversed(range(len(changes))):
            wanted[self._asked.pop(when, [])] = True
            nodes = changes[self._moments[when]]
            may_change[nodes] = True
            found = flood.run(nodes[wanted[nodes]], may_change)
            wanted[found] = ~may_change[found]  # those wait for an earlier moment's copy
            found = found[may_change[found]]
            may_change[nodes] = False
            for node in found[waits[found]].tolist():
                self._look_back(node, when)
            keys.append(found.astype(np.int64) * len(changes) + when)
            if (size := size + len(found)) > _MOST_COPIES + 2 * graph.count:
                raise too_many_moments(graph.timers, end)
        self._keys = np.sort(np.concatenate(keys))
        self.node, self.when = np.divmod(self._keys, len(changes))
        self.final = len(changes) - 1

    def find(self, nodes: Indices, when: Indices | int) -> Indices:
        """The copies that stand for these nodes at these moments."""
        keys = nodes.astype(np.int64) * len(self._moments) + when
        return np.searchsorted(self._keys, keys, side="right") - 1

    def place_of(self, ticks: int) -> int:
        """The last moment up to this time."""
        return bisect_right(self._moments, ticks) - 1

    def _drying_moments(self, changes: dict[int, Ints]) -> defaultdict[int, list[int]]:
        """For the twin of each store, the moments at which it may lose the last real source."""
        is_twin = np.zeros(self._graph.count, np.bool_)
        is_twin[self._graph.storage.trigger] = True
        drying = defaultdict(list)
        for moment, nodes in changes.items():
            for twin in nodes[is_twin[nodes]].tolist():
                drying[twin].append(moment)
        return drying

    def _look_back(self, node: int, when: int) -> None:
        """Ask for the earlier copy on which this copy of a reserve or store depends."""
        graph, now = self._graph, self._moments[when]
        is_store = node in self._store
        timers = graph.storage if is_store else graph.reserves
        timer = (self._store if is_store else self._reserve)[node]
        trigger, then = timers.trigger.item(timer), now - timers.ticks[timer]
        if then < 0:
            if is_store:
                self.full.append((node, when))
            return
        if is_store:
            drying = self._drying[trigger]
            then = drying[bisect_right(drying, then) - 1]
            if then == drying[bisect_right(drying, now) - 1]:
                return  # either a real source still reaches the store, or it has run out
        self._asked[self._places[then]].append(trigger)
        self.waiting.append((node, when, trigger, self._places[then]))


def _wire(graph: _Graph, copies: _Copies) -> tuple[Unrolled, Families | None]:
    """The circuit of the copies. A node's earliest copy keeps its number, where it can."""
    node, when = copies.node, copies.when
    origin = graph.original[node]
    # An initial failure is passed from an entity's own number to its other copies. So that number
    # must not go to a copy that can fail without them: one later than the first of its twin.
    earliest = np.full(graph.count, copies.final)
    np.minimum.at(earliest, origin, when)
    is_first = (np.diff(node, prepend=-1) > 0) & (node < graph.first_twin)
    is_first &= (when == earliest[node]) | (node >= graph.entities)
    count = graph.first_twin + int(np.count_nonzero(~is_first))
    number = node.copy()
    number[~is_first] = np.arange(graph.first_twin, count)

    # Such a copy needs a gate for its equation, unless any one input is enough to fail it.
    is_tied = ~is_first & (origin < graph.entities)
    is_gated = is_tied & (graph.threshold[node] > 1)
    gate = number.copy()
    gate[is_gated] = count + np.arange(np.count_nonzero(is_gated))
    count += int(np.count_nonzero(is_gated))

    start, inputs = grouped(graph.count, graph.heads, graph.tails)
    reader = np.repeat(np.arange(len(node)), np.diff(start)[node])
    read = copies.find(inputs[row_positions(start, node)], when[reader])
    waiting = np.array(copies.waiting, np.int64).reshape(-1, 4).T
    waiter, awaited = copies.find(*waiting[:2]), copies.find(*waiting[2:])
    is_store = graph.needs_supply[node[waiter]]
    tails = [number[read], origin[is_tied], gate[is_gated], number[awaited[~is_store]]]
    heads = [gate[reader], number[is_tied], number[is_gated], number[waiter[~is_store]]]

    needs = graph.needs_supply[node]
    needs[copies.find(*np.array(copies.full, np.int64).reshape(-1, 2).T)] = False
    start, order = grouped(graph.count, graph.arcs.head, np.arange(len(graph.arcs.head)))
    fed = np.repeat(np.flatnonzero(needs), np.diff(start)[node[needs]])
    arcs = order[row_positions(start, node[needs])]
    tail, link = (number[copies.find(column[arcs], when[fed])] for column in graph.arcs[:2])
    link, shared = _one_pair_each(Arcs(tail, link, number[fed]), count)
    tails.append(shared)
    repeating = count + np.arange(len(shared))
    heads.append(repeating)
    count += len(shared)

    # A store that may still hold something hangs on a source of its own, by a link that has
    # failed if the store's twin had, that much earlier.
    stores = int(np.count_nonzero(is_store))
    sources, outlets = count + np.arange(2 * stores).reshape(2, stores)
    count += 2 * stores
    tails.append(number[awaited[is_store]])
    heads.append(outlets)

    threshold, weight = np.ones(count, np.int32), np.zeros(count)
    threshold[gate] = graph.threshold[node]
    last = number[copies.find(np.arange(graph.entities), copies.final)]
    weight[last] = graph.circuit.weight[: graph.entities]
    needs_supply = np.zeros(count, np.bool_)
    needs_supply[number[needs]] = True
    supply = Arcs(
        np.append(tail, sources),
        np.append(link, outlets),
        np.append(number[fed], number[waiter[is_store]]),
    )
    edges = np.concatenate(tails), np.concatenate(heads)
    circuit = assemble(threshold, weight, *edges, needs_supply, supply)
    if not (graph.needs_supply[node] & ~is_first).any():
        return Unrolled(circuit, last), None

    repeats, tied_to = np.arange(count), np.full(count, -1)
    repeats[repeating], tied_to[number[is_tied]] = shared, origin[is_tied]
    families = _families(circuit, graph, copies, number, outlets, tied_to, repeats)
    return Unrolled(circuit, last), families


def _families(
    circuit: Circuit,
    graph: _Graph,
    copies: _Copies,
    number: Indices,
    outlets: Indices,
    tied_to: Indices,
    repeats: Indices,
) -> Families:
    """Copy ``i`` is node ``number[i]`` of the circuit."""
    count, is_original = len(circuit.threshold), copies.node < graph.first_twin
    first, latest, early = np.tile(np.arange(count), (3, 1))
    is_twin, is_outlet, is_long, is_full = np.zeros((4, count), np.bool_)
    copied, original = number[is_original], copies.node[is_original]
    first[copied] = original
    latest[original] = latest[copied] = number[copies.find(original, copies.final)]
    is_twin[number[~is_original]] = is_outlet[outlets] = is_full[latest[graph.full_stores]] = True

    has_outlet = np.isin(latest[graph.stores], circuit.arc_head[is_outlet[circuit.arc_link]])
    if ticks := graph.storage.only(has_outlet).ticks:
        longest = max(ticks)
        is_long[latest[graph.stores[has_outlet]]] = [length == longest for length in ticks]
        found = copies.find(original, copies.place_of(graph.end - longest))
        is_there = copies.node[found] == original
        early[latest[original[is_there]]] = number[found[is_there]]
    marks = is_twin, is_outlet, is_long, is_full
    return Families(circuit, first, latest, early, tied_to, repeats, *marks)


def _one_pair_each(arcs: Arcs, count: int) -> tuple[Indices, Indices]:
    """Solvers pay for a link in each cut that it crosses, so it must join just one pair of nodes.

    Gives the arcs' links, in which new nodes from ``count`` on serve the further pairs, and the
    link that each of the new nodes follows.
    """
    low, high = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
    order = np.lexsort((high, low, arcs.link))
    rows = np.stack([arcs.link, low, high])[:, order]
    differs = np.diff(rows, prepend=-1) != 0
    is_further = differs.any(axis=0) & ~differs[0]
    new = np.where(is_further, count + np.cumsum(is_further) - 1, rows[0])
    link = np.empty_like(new)
    link[order] = new[differs.any(axis=0)][np.cumsum(differs.any(axis=0)) - 1]
    return link, rows[0][is_further]
