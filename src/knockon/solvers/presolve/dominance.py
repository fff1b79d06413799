"""Rules that set candidates aside because another is always as good. The optimum stays."""

import heapq

import numpy as np

from knockon.numerics.graphs import grouped, strong_components
from knockon.solvers.presolve.sketch import Sketch


def detach_connectors(sketch: Sketch) -> None:
    """Cut the outputs of a node without inputs, where one companion stands in each of them.

    Take a choice that holds such a node. If the companion fails anyway, the node adds only its
    own weight, as it still does. If not, choosing the companion instead does at least as well,
    provided that it costs no more, weighs no less, and is not downstream of the node.
    """
    count, tails, heads = sketch.count, sketch.tails, sketch.heads
    in_degree, out_degree = sketch.in_degree, sketch.out_degree
    eligible = sketch.candidate & (in_degree == 0) & (out_degree > 0) & ~sketch.wired
    eligible[tails[sketch.threshold[heads] > 1]] = False
    if not eligible.any():
        return
    # Only a higher rank may stand in, or the two names in ``v <- r1 r2`` would remove each other.
    able = np.flatnonzero(sketch.candidate & ~sketch.pinned & (out_degree > 0))
    keys = (~eligible[able], sketch.weight[able], -sketch.cost[able], out_degree[able])
    by_rank = able[np.lexsort(keys)]
    rank = np.full(count, -1)
    rank[by_rank] = np.arange(len(by_rank))
    component = strong_components(count, *sketch.influences())
    upstream = component[tails] != component[heads]

    best_input = np.full(count, -1)
    np.maximum.at(best_input, heads[upstream], rank[tails[upstream]])
    nodes, gates = tails[eligible[tails]], heads[eligible[tails]]
    best = np.full(count, count)
    np.minimum.at(best, nodes, best_input[gates])
    outranked = best[nodes] > rank[nodes]
    nodes, gates = nodes[outranked], gates[outranked]
    companions = by_rank[best[nodes]]

    stands_in = (sketch.cost[companions] <= sketch.cost[nodes]) & (
        sketch.weight[companions] >= sketch.weight[nodes]
    )
    # With one output, the companion was found there; with more, it must be in the others too.
    several = out_degree[nodes] > 1
    if several.any():
        # Bisection, as ``np.isin`` hashes keys this far apart, which is slow on large models.
        edges = np.sort(tails[upstream].astype(np.int64) * count + heads[upstream])
        wanted = companions[several] * count + gates[several]
        stands_in[several] &= edges.searchsorted(wanted, "right") > edges.searchsorted(wanted)
    detached = np.zeros(count, np.bool_)
    detached[nodes] = True
    detached[nodes[~stands_in]] = False
    sketch.keep_edges(~detached[tails])


def drop_implied(sketch: Sketch) -> None:
    """A node is no candidate if one that costs no more brings it down single-handed."""
    direct = sketch.threshold[sketch.heads] == 1
    tails, heads = sketch.tails[direct], sketch.heads[direct]
    start, targets = (array.data for array in grouped(sketch.count, tails, heads))
    roots = np.flatnonzero(sketch.candidate & ~sketch.pinned & (np.diff(start) > 0))
    has_cause = np.bincount(heads, minlength=sketch.count)[roots] > 0
    cost, seen = sketch.cost.data, bytearray(sketch.count)
    for root in roots[np.lexsort((has_cause, sketch.cost[roots]))].tolist():
        stack = [] if seen[root] else [root]
        seen[root] = True
        while stack:
            node = stack.pop()
            for other in targets[start[node] : start[node + 1]]:
                if other != root and cost[other] >= cost[root]:
                    cost[other] = np.inf  # type: ignore[call-overload]
                if not seen[other]:
                    seen[other] = True
                    stack.append(other)


def drop_surplus_spares(sketch: Sketch) -> None:
    """Of the candidates without edges, drop one if a whole choice could be made of better ones."""
    alone = (sketch.in_degree == 0) & (sketch.out_degree == 0) & ~sketch.wired
    spares = np.flatnonzero(alone & sketch.candidate & ~sketch.pinned)
    room = sketch.most_members
    if len(spares) <= room:
        return
    spares = spares[np.lexsort((-sketch.weight[spares], sketch.cost[spares]))]
    heaviest: list[float] = sorted(sketch.weight[spares[:room]].tolist())
    kept = np.ones(sketch.count, np.bool_)
    kept[spares[room:]] = False
    contenders = spares[room:][sketch.weight[spares[room:]] > heaviest[0]]
    for node, weight in zip(contenders.tolist(), sketch.weight[contenders].tolist(), strict=True):
        if weight > heaviest[0]:
            heapq.heapreplace(heaviest, weight)
            kept[node] = True
    sketch.keep_nodes(kept)
