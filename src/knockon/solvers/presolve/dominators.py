"""Dominators of a directed graph, by the Semi-NCA algorithm (Georgiadis, 2005).

Vertex ``d`` dominates ``v`` if every path from the root to ``v`` passes through ``d``.
"""

from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import helper, kernel
from knockon.numerics.graphs import Indices, Ints, grouped


class Dominators(NamedTuple):
    """Each vertex's nearest dominator, or -1. In ``order``, dominators come first."""

    nearest: Ints
    order: Ints


class _Scratch(NamedTuple):
    """``number`` gives a vertex's place in the depth-first ``order``. The rest go by place."""

    number: Ints
    order: Ints
    parent: Ints
    ancestor: Ints
    semi: Ints
    least: Ints
    stack: Ints


def dominators_of(count: int, root: int, tails: Indices, heads: Indices, work: float) -> Dominators:
    """The dominator tree of all that the root reaches. ``work`` is as for ``kernel``."""
    scratch = _Scratch(*np.full((len(_Scratch._fields), count), -1, np.int32))
    forward, backward = grouped(count, tails, heads), grouped(count, heads, tails)
    reached = kernel(_semi_nca, work)(*forward, *backward, root, scratch)
    order, nearest = scratch.order[:reached], np.full(count, -1, np.int32)
    nearest[order[1:]] = order[scratch.parent[1:reached]]
    return Dominators(nearest, order)


@helper
def _number(start: Ints, heads: Ints, root: int, scratch: _Scratch) -> int:
    """Number the vertices depth first, and count them."""
    number, order, next_edge = scratch.number, scratch.order, scratch.stack
    number[root], order[0], next_edge[0] = 0, root, start[root]
    count, place = 1, 0
    while place >= 0:
        edge = next_edge[place]
        if edge == start[order[place] + 1]:
            place = scratch.parent[place]
            continue
        next_edge[place] = edge + 1
        head = heads[edge]
        if number[head] < 0:
            number[head], order[count], next_edge[count] = count, head, start[head]
            scratch.parent[count] = place
            place = count
            count += 1
    return count


@helper
def _least_above(scratch: _Scratch, place: int, last: int) -> int:
    """The least semidominator on the tree path down to ``place``, among places after ``last``."""
    ancestor, least, depth = scratch.ancestor, scratch.least, 0
    while ancestor[place] > last:
        scratch.stack[depth] = place
        depth += 1
        place = ancestor[place]
    while depth:
        depth -= 1
        below = scratch.stack[depth]
        least[below] = min(least[below], least[place])
        ancestor[below] = ancestor[place]
        place = below
    return int(least[place])


def _semi_nca(
    start: Ints, heads: Ints, back_start: Ints, tails: Ints, root: int, scratch: _Scratch
) -> int:
    """Kernel: leaves each place's nearest dominator in ``parent``, and counts the places."""
    count, parent, semi = _number(start, heads, root, scratch), scratch.parent, scratch.semi
    for place in range(count - 1, 0, -1):
        vertex, best = scratch.order[place], parent[place]
        for edge in range(back_start[vertex], back_start[vertex + 1]):
            other = scratch.number[tails[edge]]
            if other > place:
                best = min(best, _least_above(scratch, other, place))
            elif other >= 0:
                best = min(best, other)
        semi[place] = scratch.least[place] = best
        scratch.ancestor[place] = parent[place]
    for place in range(1, count):
        while parent[place] > semi[place]:
            parent[place] = parent[parent[place]]
    return count
