"""Setting aside candidates that can bring down very little, at their most favourable value.

No rule of dominance removes the connectors and end users of a model with uneven weights, though
they are seldom chosen. Each becomes a spare: a node without edges that weighs all that it could
ever bring down. That can only raise an impact, so bounds stay valid, and where a replay falls
short of the bound the most promising ones are put back.
"""

import numpy as np

from knockon.numerics.graphs import Floats
from knockon.solvers.presolve.sketch import Sketch

_MINOR_REACH = 4


def minor_reach(sketch: Sketch) -> Floats:
    """For a node with very few others downstream, their weight and its own; otherwise infinity."""
    own = np.ones(sketch.count)
    own[sketch.wired] = np.inf
    tails, heads = sketch.tails, sketch.heads
    # After r rounds these sum over all paths of up to r edges, so any cycle makes the count large.
    paths, weight = own, sketch.weight
    for _ in range(_MINOR_REACH):
        paths = own + np.bincount(tails, paths[heads], sketch.count)
        weight = sketch.weight + np.bincount(tails, weight[heads], sketch.count)
    return np.where(paths <= _MINOR_REACH, weight, np.inf)


def set_aside_minor(sketch: Sketch, spared: int, least: int) -> bool:
    """Set aside all but the ``spared`` best minor candidates, if that makes ``least`` or more."""
    reach = minor_reach(sketch)
    has_edges = (sketch.in_degree > 0) | (sketch.out_degree > 0)
    minor = np.flatnonzero(np.isfinite(reach) & sketch.candidate & has_edges)
    if len(minor) - spared < least:
        return False
    if spared:
        minor = minor[np.argsort(-reach[minor] / sketch.cost[minor], kind="stable")[spared:]]
    sketch.add_spares(minor, reach[minor])
    sketch.cost[minor] = np.inf
    return True
