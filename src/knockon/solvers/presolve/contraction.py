"""Rules for supply networks: fewer candidates, and then fewer nodes. The optimum stays.

A link is *passive* if it weighs nothing and no equation names it, so that its failure matters only
to the supply. It is *solid* if it cannot fail at all. A *stand-in* is a candidate that may be
chosen in place of another. No member of a forbidden set is one, as the swap could complete the set.
"""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs
from knockon.engine.compiled import helper, kernel
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, reachable, strong_components
from knockon.solvers.presolve.dominators import Dominators, dominators_of
from knockon.solvers.presolve.sketch import Sketch

_WORK_PER_ARC = 2_000
"""Overstates the work on purpose: a network of 1,000 arcs will need compiled code in any case."""


def prefer_ends(sketch: Sketch) -> None:
    """A passive link is no candidate if one of its ends costs no more."""
    tail, link, head = sketch.arcs
    price = _stand_in_cost(sketch)
    has_cheap_end = np.minimum(price[tail], price[head]) <= sketch.cost[link]
    sketch.cost[link[has_cheap_end & _is_passive(sketch)[link]]] = math.inf


def prefer_dominators(sketch: Sketch) -> None:
    """A node or passive link is no candidate if all its supply passes one that costs no more."""
    if len(sketch.arcs.link) == 0:
        return
    tree, cheapest = _dominators(sketch), np.append(_stand_in_cost(sketch), math.inf)
    above = np.where(tree.nearest < 0, sketch.count, tree.nearest)
    cheapest = cheapest[above]
    while (above != sketch.count).any():  # each round looks twice as far up the tree
        cheapest, above = np.minimum(cheapest, cheapest[above]), above[above]
    may_go = sketch.needs_supply | (_is_link(sketch) & _is_passive(sketch))
    sketch.cost[may_go & (cheapest[:-1] <= sketch.cost)] = math.inf


def fold_supply(sketch: Sketch) -> None:
    """Merge the nodes that always have supply together, and drop the arcs that never matter."""
    if len(sketch.arcs.link) == 0:
        return
    _extend_sources(sketch)
    (tail, link, head), nearest = sketch.arcs, _dominators(sketch).nearest
    is_steady = _is_steady(sketch)
    follows = is_steady[link] & is_steady[head]
    depends = follows & (nearest[head] == tail)
    # Along each of these edges, one node has supply whenever the other works.
    group = strong_components(
        sketch.count,
        np.concatenate([tail[follows], head[depends]]),
        np.concatenate([head[follows], tail[depends]]),
    )
    # At most one member of a group can fail in its own right. It dominates the others.
    leader = np.arange(sketch.count)
    leaders = np.flatnonzero(~(is_steady & sketch.needs_supply))
    leader[group[leaders]] = leaders
    target = leader[group]

    leads_back = (nearest[tail] == head) | ((nearest[tail] == link) & (nearest[link] == head))
    sketch.arcs = Arcs(target[tail], link, target[head])
    sketch.keep_arcs(~leads_back & (target[tail] != target[head]))
    _drop_needless_arcs(sketch, is_steady)
    sketch.merge_into(target)


def _extend_sources(sketch: Sketch) -> None:
    """A node needs no supply if a solid link joins it to a node that never fails."""
    (tail, link, head), is_steady = sketch.arcs, _is_steady(sketch)
    passes = is_steady[link] & is_steady[tail]
    supplied = reachable(is_steady & ~sketch.needs_supply, tail[passes], head[passes])
    sketch.needs_supply = sketch.needs_supply & ~supplied
    sketch.keep_arcs(sketch.needs_supply[head])


def _drop_needless_arcs(sketch: Sketch, is_steady: Bools) -> None:
    """Drop arcs into sources and arcs beside a solid one. All solid arcs then share one link."""
    tail, link, head = sketch.arcs
    is_solid, ends = is_steady[link], tail.astype(np.int64) * sketch.count + head
    order = np.lexsort((~is_solid, ends))
    first = order[ends[order].searchsorted(ends)]
    if is_solid.any():
        sketch.arcs = Arcs(tail, np.where(is_solid, link[is_solid][0], link), head)
    is_spare = is_solid[first] & (first != np.arange(len(link)))
    sketch.keep_arcs(sketch.needs_supply[head] & ~is_spare)


class _Chains(NamedTuple):
    """A node ``is_inner`` if it has two neighbours, ``tail[first[v]]`` and the one after that."""

    is_inner: Bools
    first: Ints
    tail: Ints
    link: Ints
    may_go: Bools
    weight: Floats
    stand_in_cost: Floats
    cost: Floats
    row: Ints
    best_before: Ints


def prefer_chain_ends(sketch: Sketch) -> None:
    """Along a chain, a candidate goes if there is a stand-in on each side that costs no more.

    If supply fails on one side, the stand-in on the other side cuts off more. If it fails on
    neither, the candidate adds only its own weight, so some stand-in must weigh as much.
    """
    count, order = sketch.count, np.argsort(sketch.arcs.head, kind="stable")
    tail, link, head = (column[order].astype(np.int32) for column in sketch.arcs)
    if len(link) < 2:
        return
    first = np.minimum(head.searchsorted(np.arange(count)), len(head) - 2).astype(np.int32)
    is_inner = (np.bincount(head, minlength=count) == 2) & (tail[first] != tail[first + 1])
    left, right = first[tail], first[tail] + 1
    has_twin = ((tail[left] == head) & (link[left] == link)) | (
        (tail[right] == head) & (link[right] == link)
    )
    is_inner[tail[~has_twin]] = False
    # Between two inner nodes, supply can now flow both ways.
    may_go = (sketch.out_degree == 0) & (sketch.needs_supply | (sketch.weight == 0))
    room = np.zeros((2, 2 * np.count_nonzero(is_inner) + 3), np.int32)
    prices = _stand_in_cost(sketch), sketch.cost
    chains = _Chains(is_inner, first, tail, link, may_go, sketch.weight, *prices, *room)
    kernel(_thin_chains, _WORK_PER_ARC * len(link))(chains)


def _thin_chains(chains: _Chains) -> None:
    """Kernel: lay out each chain in ``row``, as end, link, node, link, ..., end, and thin it."""
    row = chains.row
    for node in range(len(chains.is_inner)):
        for side in range(2 if chains.is_inner[node] else 0):
            arc = chains.first[node] + side
            if chains.is_inner[chains.tail[arc]]:
                continue
            row[0], row[1], row[2] = chains.tail[arc], chains.link[arc], node
            size = 3
            while chains.is_inner[row[size - 1]]:
                onward = chains.first[row[size - 1]]
                onward += chains.tail[onward] == row[size - 3]
                row[size], row[size + 1] = chains.link[onward], chains.tail[onward]
                size += 2
            _thin_row(chains, size)


@helper
def _thin_row(chains: _Chains, size: int) -> None:
    row, price, weight = chains.row, chains.stand_in_cost, chains.weight
    left = heaviest = row[0]
    for place in range(1, size):
        chains.best_before[place], member = left, row[place]
        if price[member] < price[left]:
            left = member
        is_heavier = weight[member] > weight[heaviest] or price[heaviest] == math.inf
        if is_heavier and price[member] < math.inf:
            heaviest = member
    right = row[size - 1]
    for place in range(size - 2, 0, -1):
        left, member = chains.best_before[place], row[place]
        most = max(weight[left], weight[right])
        if member != heaviest and price[heaviest] <= chains.cost[member]:
            most = weight[heaviest]
        is_flanked = max(price[left], price[right]) <= chains.cost[member]
        if is_flanked and chains.may_go[member] and weight[member] <= most:
            chains.cost[member] = price[member] = math.inf
        elif price[member] < price[right]:
            right = member


def _dominators(sketch: Sketch) -> Dominators:
    """Over the nodes and the links that can fail, from a root, after them, that feeds sources."""
    (tail, link, head), root = sketch.arcs, sketch.count
    is_solid = _is_steady(sketch)[link]
    sources = tail[~sketch.needs_supply[tail]]
    tails: list[Indices] = [np.full(len(sources), root), tail, link[~is_solid]]
    heads: list[Indices] = [sources, np.where(is_solid, head, link), head[~is_solid]]
    work = _WORK_PER_ARC * len(link)
    return dominators_of(root + 1, root, np.concatenate(tails), np.concatenate(heads), work)


def _is_steady(sketch: Sketch) -> Bools:
    """Which can fail for want of supply at most: a solid link, or a node that only follows."""
    return ~sketch.candidate & (sketch.in_degree < sketch.threshold)


def _is_passive(sketch: Sketch) -> Bools:
    return (sketch.weight == 0) & (sketch.out_degree == 0)


def _is_link(sketch: Sketch) -> Bools:
    return np.bincount(sketch.arcs.link, minlength=sketch.count) > 0


def _stand_in_cost(sketch: Sketch) -> Floats:
    return np.where(sketch.pinned, math.inf, sketch.cost)
