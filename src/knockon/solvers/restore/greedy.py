"""First orders, which the local search starts from."""

import math

import numpy as np

from knockon.engine import spread
from knockon.engine.recovery import (
    Clocks,
    Outage,
    begin_at,
    new_clocks,
    set_timers,
    settle,
    take_back,
)
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, Longs
from knockon.solvers.restore.problem import Incumbent


def by_impact_alone(best: Incumbent) -> Indices:
    """The order of ``rank``: first the jobs whose damage alone brings down the most."""
    simulator = Simulator(best.outage.circuit)
    simulator.extend(best.outage.dead)
    impacts = simulator.gains(best.outage.damaged, lambda _: best.stop.check())
    return np.argsort(-impacts, kind="stable")


def by_gain_per_hour(best: Incumbent) -> Indices:
    """Again and again, the job that restores the most for its time; of equals, the shortest."""
    outage, time = best.outage, best.jobs.time
    waiting, order = as_nodes(np.argsort(time, kind="stable")), list[int]()
    clocks, levels = new_clocks(outage), len(time).bit_length() + 1
    tops, gains = np.zeros(levels, np.int64), np.zeros(len(time))
    while len(waiting):
        best.stop.check()
        run = best.kernel(_gains, best.size * len(waiting) * levels // 2)
        run(outage, clocks, outage.damaged[waiting], tops, gains)
        place = int(np.argmax(gains[: len(waiting)] / time[waiting]))
        order.append(waiting.item(place))
        waiting = np.delete(waiting, place)
    return as_nodes(order)


def _gains(outage: Outage, clocks: Clocks, nodes: Ints, tops: Longs, gains: Floats) -> None:
    """Kernel: the weight that the repair of each node alone brings back, with every timer spent.

    A cascade can only be added to, so the nodes are halved again and again: level ``l`` fails
    all but the block of ``2 ** l`` nodes that holds the one in question.
    """
    levels = len(tops) - 1
    set_timers(clocks, -math.inf)
    top = tops[levels] = begin_at(outage, clocks, 0.0)
    for spared in range(len(nodes)):
        level = 1
        while level < levels and spared % (1 << level) == 0:
            level += 1
        take_back(outage, clocks, tops[level], top)
        top = tops[level]
        for lower in range(level - 1, -1, -1):
            done, first = top, ((spared >> lower) ^ 1) << lower
            for place in range(first, min(first + (1 << lower), len(nodes))):
                top = spread.mark(clocks.state, nodes[place], top)
            top = tops[lower] = settle(outage, clocks, done, top)
        done = top
        top = settle(outage, clocks, done, spread.mark(clocks.state, nodes[spared], top))
        gains[spared] = spread.weigh(outage.circuit, clocks.state, done, top)
    take_back(outage, clocks, 0, top)
