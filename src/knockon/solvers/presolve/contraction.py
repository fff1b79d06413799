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
    """A link need not be cut where one of its ends stands in for it.

    For a passive link either end will do. A link with weight needs each end that can feed it to
    weigh as much, so that the one which is still working makes up for it.
    """
    tail, link, head = sketch.arcs
    price, weight = _stand_in_cost(sketch), sketch.weight
    is_cheap = price[tail] <= sketch.cost[link]
    has_stand_in = np.zeros(sketch.count, np.bool_)
    has_stand_in[link] = True
    has_stand_in[link[~is_cheap | (weight[tail] < weight[link])]] = False
    has_stand_in[link[(is_cheap | (price[head] <= sketch.cost[link])) & (weight[link] == 0)]] = True
    _spare_links(sketch, has_stand_in)


def prefer_dominators(sketch: Sketch) -> None:
    """A node or link need not be cut if all its supply passes a candidate that costs no more."""
    if len(sketch.arcs.link) == 0:
        return
    nearest, root = _dominators(sketch).nearest, sketch.count
    price, weight = np.append(_stand_in_cost(sketch), math.inf), np.append(sketch.weight, 0.0)
    by_merit = np.lexsort((-weight, price))
    above = np.where(nearest < 0, root, nearest)
    best = np.argsort(by_merit)[above]
    while (above != root).any():  # each round looks twice as far up the tree
        best, above = np.minimum(best, best[above]), above[above]
    stand_in = by_merit[best[:-1]]
    is_cheap = price[stand_in] <= sketch.cost
    sketch.cost[is_cheap & sketch.needs_supply] = math.inf
    _spare_links(sketch, is_cheap & _is_link(sketch) & (weight[stand_in] >= sketch.weight))


def _spare_links(sketch: Sketch, has_stand_in: Bools) -> None:
    """Keep the arcs of these links from being cut. One with weight can still be chosen for that.

    The swap must gain the stand-in's weight, so the link must be unable to bring it down.
    """
    is_plain = has_stand_in & sketch.candidate & (sketch.out_degree == 0)
    sketch.cost[is_plain & (sketch.weight == 0)] = math.inf
    tail, link, head = sketch.arcs
    moves = (is_plain & (sketch.weight > 0) & (sketch.in_degree == 0))[link]
    if moves.any() and len(sketch.heads):
        component = strong_components(sketch.count, *sketch.influences())
        is_inner = component[sketch.tails] == component[sketch.heads]
        feeds_back = np.isin(component[head], component[sketch.heads[is_inner]])
        moves &= ~np.isin(link, link[feeds_back])
    if moves.any():
        sketch.arcs = Arcs(tail, np.where(moves, sketch.add_solid_link(), link), head)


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
    is_steady: Bools = ~sketch.candidate & (sketch.in_degree < sketch.threshold)
    return is_steady


def _is_link(sketch: Sketch) -> Bools:
    return np.bincount(sketch.arcs.link, minlength=sketch.count) > 0


def _stand_in_cost(sketch: Sketch) -> Floats:
    return np.where(sketch.pinned, math.inf, sketch.cost)
