"""Seeing a module as one question: does any working route lead from the sources to its top?"""

import itertools
from collections import defaultdict
from typing import NamedTuple

from knockon.solvers.rare import orders
from knockon.solvers.rare.system import SOUND, System


class Arc(NamedTuple):
    """Supply passes unless one of ``blockers`` fails. These depend on events, not on supply."""

    tail: int
    head: int
    blockers: tuple[int, ...]


def arcs_of(module: System, components: list[list[int]]) -> list[Arc] | None:
    """The module's arcs in a good order, or ``None`` if it is too wide or not all about routes.

    A gate that depends on supply counts as a place on a route, as long as one working input
    carries the supply on: it has just one such input, or it fails only when all its inputs do.
    """
    supplied, arcs = set(module.junctions), list[Arc]()
    for node, *others in components:
        if others and not module.junctions.keys() >= {node, *others}:
            return None
        if (gate := module.gates.get(node)) and (tails := supplied.intersection(gate.inputs)):
            supplied.add(node)
            rest = tuple(other for other in gate.inputs if other not in tails)
            if gate.threshold == len(gate.inputs):
                arcs += (Arc(tail, node, ()) for tail in sorted(tails))
                arcs += (Arc(SOUND, node, (other,)) for other in rest)
            elif gate.threshold == len(tails) == 1:
                arcs.append(Arc(tails.pop(), node, rest))
            else:
                return None
        elif gate and node in gate.inputs:
            return None
    own = {node: junction.own for node, junction in module.junctions.items()}
    for head, junction in module.junctions.items():
        for tail, link in junction.feeds.items():
            if junction.own in supplied or (link in supplied and tail != SOUND):
                return None
            if link in own and any({link, head} <= set(members) for members in components):
                return None  # a cycle through an equation, which does not fail by itself
            arcs.append(Arc(link, head, ()) if link in supplied else Arc(tail, head, (link,)))
    if not (sweep := _swept(module, arcs)):
        return None
    place = {node: number for number, node in enumerate(sweep.nodes)}
    place[SOUND] = -1
    arcs.sort(key=lambda arc: sorted((place[arc.tail], place[arc.head]), reverse=True))
    return [
        Arc(tail, head, (own.get(tail, SOUND), own.get(head, SOUND), *blockers))
        for tail, head, blockers in arcs
    ]


def _swept(module: System, arcs: list[Arc]) -> orders.Sweep | None:
    """Places that share an event, such as the failure of a source, count as neighbours too."""
    pairs = [(tail, head) for tail, head, _ in arcs if tail != SOUND]
    users: defaultdict[int, set[int]] = defaultdict(set)
    for _, head, blockers in arcs:
        for blocker in blockers:
            for node in module.cone(blocker):
                if node in module.events:
                    users[node].add(head)
    for heads in users.values():
        pairs += itertools.product([min(heads)], sorted(heads))
    return orders.narrow_sweep(module.target, pairs)
