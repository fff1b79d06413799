"""Orders of events for a decision diagram, whose size depends on little else."""

import heapq
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from knockon.solvers.rare.system import SOUND, System

_GROWTH = 3.0  # of a diagram's width with each node on the frontier, roughly


class Sweep(NamedTuple):
    """Nodes in order, the frontier's greatest width, and the effort that its widths foretell."""

    nodes: list[int]
    width: int
    effort: float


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


def sweep(system: System) -> Sweep:
    """The gates and junctions in an order that keeps the frontier narrow.

    The frontier is the nodes that are placed and still have a neighbour that is not.
    """
    around: defaultdict[int, set[int]] = defaultdict(set)
    for node in (*system.gates, *system.junctions):
        named = system.inputs_of(node)
        if junction := system.junctions.get(node):  # an event that is a link goes with its feed
            named = [n for n in named if n in junction.feeds or n not in system.events]
        for other in named:
            if other != node:
                around[node].add(other)
                around[other].add(node)
    from_target = sweep_from(system.target, around)
    best = min(from_target, sweep_from(from_target.nodes[-1], around), key=lambda s: s.effort)
    return best._replace(nodes=[node for node in best.nodes if node not in system.events])


def sweep_from(first: int, around: defaultdict[int, set[int]]) -> Sweep:
    """Always place the neighbour that widens the frontier least, and of those the first seen."""
    waiting = {node: len(others) for node, others in around.items()} | {first: len(around[first])}
    closes, seen = defaultdict[int, int](int), {first: 0}
    placed: dict[int, None] = {}
    queue, width, widths = [(0, 0, first)], 0, []
    while queue:
        node = heapq.heappop(queue)[2]
        if node in placed:
            continue
        placed[node] = None
        width += bool(waiting[node]) - closes[node]
        widths.append(width)
        changed = {other for other in around[node] if other not in placed}
        for other in around[node]:
            waiting[other] -= 1
        for other in (node, *around[node]):
            if other in placed and waiting[other] == 1:
                last = next(n for n in around[other] if n not in placed)
                closes[last] += 1
                changed.add(last)
        for other in sorted(changed):
            growth = bool(waiting[other]) - closes[other]
            heapq.heappush(queue, (growth, seen.setdefault(other, len(seen)), other))
    return Sweep(list(placed), max(widths), sum(_GROWTH ** min(w, 100) for w in widths))


def events_along(system: System, nodes: list[int]) -> list[int]:
    """The events as the nodes meet them. A link is met when the first of its ends is."""
    onward: defaultdict[int, list[int]] = defaultdict(list)
    for junction in system.junctions.values():
        for tail, link in junction.feeds.items():
            if tail != SOUND:
                onward[tail].append(link)
    met = (other for node in nodes for other in (node, *system.inputs_of(node), *onward[node]))
    return list(dict.fromkeys(node for node in met if node in system.events))
