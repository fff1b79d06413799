"""Modules: the parts of a system that share no event with the rest of it."""

from collections import defaultdict

import numpy as np

from knockon.numerics.graphs import strong_components
from knockon.solvers.rare import orders
from knockon.solvers.rare.system import System


def components_of(system: System) -> list[list[int]]:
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


def modules_of(system: System) -> list[int]:
    """The tops of the modules, inner ones first, by the method of Dutuit and Rauzy (1996).

    A search from the target meets all that lies below a module's top only between entering and
    leaving that top. A cycle counts as one node, and is a top only if it has one way in.
    """
    components = components_of(system)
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
