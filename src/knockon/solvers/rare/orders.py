"""Orders of events for a decision diagram, whose size depends on little else."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from knockon.solvers.rare.system import SOUND, System

_GROWTH = 3.0  # of a diagram's width with each node on the frontier, roughly
_WIDEST = 40  # nodes on the frontier; a search that needs more is given up
_MOST_NODES = 10_000  # the search's time and memory grow with the square of their number
_FIRST_BEAM = 6  # orders that the quick search keeps
_SEARCH_SHARE = 0.05  # orders grown by one node in the longer search, for each unit of effort
_MOST_SEARCHED = 100_000  # of those: under a second
_HOPELESS_EFFORT = 1e9  # the longer search seldom gains more than a factor of 200


class Sweep(NamedTuple):
    """Nodes in order, the frontier's greatest width, and the effort that its widths foretell.

    The frontier is the nodes that are placed and still have a neighbour that is not.
    """

    nodes: list[int]
    width: int
    effort: float


class _Tail(NamedTuple):
    """The end of an order, which is ``rest`` with one more node in front. The best sort first."""

    width: int
    effort: float
    taken: int
    frontier: int
    rest: "_Tail | None"


def depth_first(system: System, key: Callable[[int], float]) -> list[int]:
    """The nodes as a search from the target finishes them. It takes inputs by rising ``key``."""
    finished: list[int] = []
    seen, stack = set[int](), [system.target]
    while stack:
        node = stack.pop()
        if node < 0:
            finished.append(~node)
        elif node not in seen:
            seen.add(node)
            stack += [~node, *sorted(system.inputs_of(node), key=key)[::-1]]
    return finished


def tree_orders(system: System) -> list[list[int]]:
    """Depth-first orders, which keep each gate's events together. No one rule suits all trees."""
    nodes, uses = depth_first(system, lambda _: 0), system.uses()
    leaves: dict[int, float] = {}
    for node in nodes:
        leaves[node] = (
            min(sum(leaves.get(other, 1) for other in system.inputs_of(node)), 1e300) or 1
        )
    return [
        depth_first(system, lambda node: -leaves[node]),
        depth_first(system, leaves.__getitem__),
        depth_first(system, lambda node: -uses[node]),
    ]


def sweep(system: System) -> Sweep | None:
    """The gates and junctions in an order that keeps the frontier narrow, if there is one."""
    pairs: list[tuple[int, int]] = []
    for node in (*system.gates, *system.junctions):
        named = system.inputs_of(node)
        if junction := system.junctions.get(node):  # an event that is a link goes with its feed
            named = [n for n in named if n in junction.feeds or n not in system.events]
        pairs += ((node, other) for other in named)
    found = narrow_sweep(system.target, pairs)
    return found and found._replace(nodes=[n for n in found.nodes if n not in system.events])


def narrow_sweep(top: int, pairs: Iterable[tuple[int, int]]) -> Sweep | None:
    """An order of the nodes that these pairs join to ``top``, unless none is narrow enough.

    A quick search comes first. A longer one gets a share of the effort that it might save.
    """
    around: defaultdict[int, dict[int, None]] = defaultdict(dict)
    for one, other in pairs:
        if one != other:
            around[one][other] = around[other][one] = None
    nodes, place = [top], {top: 0}
    for node in nodes:
        for other in around[node]:
            if place.setdefault(other, len(nodes)) == len(nodes):
                nodes.append(other)
    if len(nodes) > _MOST_NODES:
        return None
    neighbours = [sum(1 << place[other] for other in around[node]) for node in nodes]
    if not (best := _beam_search(neighbours, _FIRST_BEAM)):
        return None
    beam = int(min(_SEARCH_SHARE * best.effort, _MOST_SEARCHED) / len(nodes))
    if beam > _FIRST_BEAM and best.effort < _HOPELESS_EFFORT:
        best = min(best, _beam_search(neighbours, beam) or best, key=lambda found: found.effort)
    return best._replace(nodes=[nodes[number] for number in best.nodes])


def _beam_search(neighbours: list[int], beam: int) -> Sweep | None:
    """Grow the ``beam`` narrowest orders from their ends, one node at a time. Sets are bits.

    The frontier is then the neighbours of the nodes taken so far.
    """
    starts = range(len(neighbours) - 1, -1, -1 - len(neighbours) // (4 * beam))
    tails = [_Tail(0, 0.0, 0, 1 << start, None) for start in starts]
    for _ in neighbours:
        grown: dict[int, _Tail] = {}
        for tail in tails:
            for longer in _longer(tail, neighbours):
                if longer.effort <= grown.get(longer.taken, longer).effort:
                    grown[longer.taken] = longer
        if not (tails := heapq.nsmallest(beam, grown.values())):
            return None
    nodes, width, tail = [], 0, tails[0]
    while tail.rest is not None:
        nodes.append((tail.taken ^ tail.rest.taken).bit_length() - 1)
        width, tail = max(width, tail.width), tail.rest
    return Sweep(nodes, width, tails[0].effort)


def _longer(tail: _Tail, neighbours: list[int]) -> list[_Tail]:
    """The ways to take one more node. One that does not widen the frontier is as good as any."""
    _, effort, taken, frontier, _ = tail
    ways, untried, free = [], frontier, ~taken
    while untried:
        node = untried.bit_length() - 1
        untried ^= (bit := 1 << node)
        after = (frontier ^ bit) | (neighbours[node] & free)
        if (width := after.bit_count()) <= _WIDEST:
            ways.append(_Tail(width, effort + _GROWTH**width, taken | bit, after, tail))
            if width <= tail.width:
                return ways[-1:]
    return ways


def events_along(system: System, nodes: list[int]) -> list[int]:
    """The events as the nodes meet them. A link is met when the first of its ends is."""
    onward: defaultdict[int, list[int]] = defaultdict(list)
    for junction in system.junctions.values():
        for tail, link in junction.feeds.items():
            if tail != SOUND:
                onward[tail].append(link)
    met = (other for node in nodes for other in (node, *system.inputs_of(node), *onward[node]))
    return list(dict.fromkeys(node for node in met if node in system.events))
