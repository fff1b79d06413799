"""The price at which routing gives the lowest bound, and the whole numbers that both flows use."""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import kernel
from knockon.numerics.graphs import Bools, Floats, Indices, Longs
from knockon.solvers.networks.graph import FlowGraph
from knockon.solvers.networks.routing import Routing, route
from knockon.solvers.task import Task, grain_of

LARGEST = 2**36
"""Whole weights are capped here, so that their sums fit 64 bits. A bound this high says nothing."""

_UNCUTTABLE = 2**60
_COST_STEPS = 2**20
"""Costs that have no coarser grain are rounded down to this many steps of the budget."""

_HEADROOM = 256
"""Whole weights are scaled to hold impacts of up to this many times the cutoff."""

_MOST_PRICES, _CLOSE_ENOUGH = 10, 0.05
"""The search for a price ends after so many, or once it could close only this share of the gap."""

_PRICE_STEP = 2.0
"""Until a price is known on each side of the best, the next is this many times higher or lower."""

_WORK_PER_EDGE = 500
"""Edge visits for each edge, over the whole of a proof. It decides whether to compile."""


class Costs:
    """A task's costs by edge, in whole ``unit``. Rounding only ever makes a cut cheaper."""

    def __init__(self, graph: FlowGraph, task: Task) -> None:
        grain, budget = grain_of(task.cost[task.candidates]), task.spendable
        is_exact = grain > 0 and budget <= grain * _COST_STEPS
        self.unit = grain if is_exact else budget / _COST_STEPS
        self.budget = math.floor(budget / self.unit * (1 + 1e-12))
        steps = np.where(task.is_candidate, task.cost, 0.0) / self.unit
        whole = (np.rint(steps) if is_exact else np.floor(steps)).astype(np.int64)
        self.by_node: Longs = np.where(task.is_candidate, whole, self.budget + 1)
        self.by_edge: Longs = np.append(self.by_node, self.budget + 1)[graph.member] * graph.enters


class Cut(NamedTuple):
    """What a routing leaves cut off, the edges of that cut, and its bound, price and whole cost."""

    is_cut_off: Bools
    edges: Indices
    bound: int
    price: float
    cost: int


class Pricing:
    """Routes at several prices, and keeps the ``best`` cut with its ``routing``.

    ``within`` and ``beyond`` are the cuts nearest to the budget, on either side of it. Weights are
    multiplied by ``scale``, a power of 2, and rounded up.
    """

    def __init__(self, graph: FlowGraph, task: Task, costs: Costs, cutoff: float) -> None:
        self._graph, self._task, self._costs = graph, task, costs
        total = float(task.circuit.weight.sum())
        largest = min(total, _HEADROOM * cutoff) if cutoff > 0 else total
        self.scale = 2.0 ** min(math.floor(math.log2(LARGEST / 2) - math.log2(largest)), 900)
        self.weight, self._link_weight = self.whole(graph.weight), self.whole(graph.link_weight)
        self.within: Cut | None = None
        self.beyond: Cut | None = None
        self.best: Cut
        self.routing: Routing
        self.visits = 0

    def whole(self, weights: Floats) -> Longs:
        return np.ceil(np.minimum(weights, LARGEST / self.scale) * self.scale).astype(np.int64)

    def search(self, is_safe: Bools, price: float, cutoff: int) -> None:
        """Start at this price, in whole weight for a whole cost, and go by Newton's method."""
        budget = self._costs.budget
        for attempt in range(_MOST_PRICES):
            cut, routing = self._route(is_safe, price)
            if attempt == 0 or cut.bound < self.best.bound:
                self.best, self.routing = cut, routing
            if cut.cost <= budget:
                self.within = cut
            else:
                self.beyond = cut
            if self.best.bound <= cutoff or cut.cost == budget:
                return
            if self.within is None or self.beyond is None:
                price = price * _PRICE_STEP if self.within is None else price / _PRICE_STEP
                continue
            # The bound is convex in the price, so it lies above both of these tangents.
            high, low = self.within, self.beyond
            rise, fall = budget - high.cost, low.cost - budget
            price = (low.bound - high.bound + rise * high.price + fall * low.price) / (rise + fall)
            least = high.bound - rise * (high.price - price)
            gain = self.best.bound - least
            if gain <= _CLOSE_ENOUGH * (self.best.bound - cutoff):
                return
            if not low.price < price < high.price:
                return

    def _route(self, is_safe: Bools, price: float) -> tuple[Cut, Routing]:
        graph, costs, edges = self._graph, self._costs, self._graph.edges
        price = min(price, LARGEST / max(costs.budget, 1))
        # A link's own weight is won by cutting it, so it comes off the link's room.
        paid = np.floor(price * costs.by_edge * (1 - 1e-15)).astype(np.int64)
        room = np.maximum(paid - self._link_weight, 0)
        room[costs.by_edge > costs.budget] = _UNCUTTABLE
        reserve = np.minimum(room, LARGEST) * (edges.threshold > 0)
        room[edges.threshold > 0] = 0
        level, queue = np.zeros((2, graph.count), np.int32)
        missing = np.zeros(len(room), np.int32)
        routing = Routing(room, reserve, self.weight * ~is_safe, level, queue, missing)
        self.visits += kernel(route, planned_work(graph))(edges, is_safe, routing)

        links = graph.weighty_links[self._task.is_candidate[graph.weighty_links]]
        worth = self.whole(self._task.circuit.weight[links])
        gains = worth - np.floor(price * costs.by_node[links] * (1 - 1e-15)).astype(np.int64)
        bound = math.ceil(price * costs.budget) + 1 + int(gains[gains > 0].sum())
        bound += int(routing.excess[~is_safe].sum())
        is_cut_off = level < 0
        cut = np.flatnonzero(is_cut_off[graph.vertex] & ~is_cut_off[edges.other] & (reserve == 0))
        cut = cut[graph.enters[cut]]
        chosen = np.union1d(graph.members_of(cut), links[gains > 0])
        return Cut(is_cut_off, cut, bound, price, int(costs.by_node[chosen].sum())), routing


def planned_work(graph: FlowGraph) -> float:
    return _WORK_PER_EDGE * len(graph.member)
