"""Rules that shrink the circuit and leave the impact of every choice as it was."""

import numpy as np

from knockon.numerics.graphs import grouped, reachable
from knockon.solvers.presolve.sketch import Sketch

_PASSES = 8


def drop_unbreakable(sketch: Sketch) -> None:
    """Remove equations that have too few inputs left to fail, and nodes that cannot fail."""
    may_go = ~sketch.candidate & ~sketch.wired
    for _ in range(_PASSES):
        holds = sketch.in_degree < sketch.threshold
        idle = (holds & may_go)[sketch.tails] | holds[sketch.heads]
        if not idle.any():
            break
        sketch.keep_edges(~idle)
    sketch.keep_nodes(~(holds & may_go))


def drop_irrelevant(sketch: Sketch) -> None:
    """Remove nodes whose failure can reach no weight."""
    tails, heads = sketch.influences()
    weighs = sketch.weight > 0
    open_question = ~weighs[tails]
    sketch.keep_nodes(reachable(weighs, heads[open_question], tails[open_question]))


def drop_repeats(sketch: Sketch) -> None:
    """Remove a node from its own inputs, and repeats from the inputs of an AND or an OR."""
    sketch.keep_edges(sketch.tails != sketch.heads)
    degree = sketch.in_degree
    needs_all = (sketch.threshold == degree) & (degree > 0)
    keys = sketch.heads.astype(np.int64) * sketch.count + sketch.tails
    kept = ~(needs_all | (sketch.threshold == 1))[sketch.heads]
    kept[np.unique(keys, return_index=True)[1]] = True
    sketch.keep_edges(kept)
    sketch.threshold[needs_all] = sketch.in_degree[needs_all]


def merge_followers(sketch: Sketch) -> None:
    """Merge a node that is no candidate and has one input into that input."""
    follows = (sketch.in_degree == 1) & (sketch.threshold == 1) & ~sketch.candidate & ~sketch.wired
    edges = follows[sketch.heads]
    itself = np.arange(sketch.count)
    target = itself.copy()
    target[sketch.heads[edges]] = sketch.tails[edges]
    for _ in range(sketch.count.bit_length()):
        if not follows[target].any():
            break
        target = target[target]
    # What still points at a follower hangs from a cycle of followers, and never fails.
    adrift = follows[target]
    sketch.keep_edges(~adrift[sketch.heads])
    sketch.merge_into(np.where(adrift, itself, target))


def merge_twins(sketch: Sketch) -> None:
    """Merge nodes that are no candidates and have the same threshold and inputs."""
    degree = sketch.in_degree
    free = ~sketch.candidate & ~sketch.wired & (degree > 0)
    by_tail = np.argsort(sketch.tails, kind="stable")
    start, inputs = grouped(sketch.count, sketch.heads[by_tail], sketch.tails[by_tail])
    target = np.arange(sketch.count)
    for size in np.flatnonzero(np.bincount(degree[free]) > 1):
        nodes = np.flatnonzero(free & (degree == size))
        keys = np.vstack([sketch.threshold[nodes], inputs[start[nodes] + np.arange(size)[:, None]]])
        order = np.lexsort(keys)
        nodes, keys = nodes[order], keys[:, order]
        is_first = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
        target[nodes] = nodes[is_first][np.cumsum(is_first) - 1]
    sketch.merge_into(target)
