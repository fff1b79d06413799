"""The price at which routing gives the lowest bound, and the whole numbers that both flows use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import kernel
from knockon.numerics.graphs import Bools, Floats, Indices, Longs
from knockon.solvers.networks.graph import ROOT, FlowGraph
from knockon.solvers.networks.routing import Routing, route
from knockon.solvers.task import Task, grain_of

LARGEST = 2**36
"""Whole weights are capped here, so that their sums fit 64 bits. A bound this high says nothing."""

_UNCUTTABLE = 2**60

_COST_STEPS = 2**20
"""Costs that have no coarser grain are rounded down to this many steps of the budget."""

_HEADROOM_BITS, _SCALE_BITS = 6, 4
"""Whole weights hold 2**6 times the cutoff or more. Their scale changes by 2**4 at a time."""

_MOST_PRICES, _CLOSE_ENOUGH = 8, 0.15
"""The search for a price ends after so many, or once it could close only this share of the gap."""

_PRICE_STEP = 1.5
"""Until a price is known on each side of the best, the next is this many times higher or lower."""

_KEPT_ROUTINGS = 12
"""So many routings from the root alone are kept, since each serves every budget."""

_WORK_PER_EDGE = 500
"""Edge visits for each edge, over the whole of a proof. It decides whether to compile."""


class Priced(NamedTuple):
    """A routing at one price. It leaves weight ``unrouted``, behind a cut of these ``edges``."""

    price: float
    routing: Routing
    unrouted: int
    edges: Indices
    cost: int

    def bound(self, budget: int) -> int:
        return math.ceil(self.price * budget) + 1 + self.unrouted


class Prices(NamedTuple):
    """The routing of the lowest bound, and those whose cuts are nearest to the budget."""

    best: Priced
    within: Priced | None
    beyond: Priced | None


class Pricing:
    """Routings for a task's budget and all smaller ones, in whole numbers.

    Costs count in ``unit``, and are rounded down. Weights are multiplied by ``scale``, a power of
    2, and rounded up. So rounding only ever favours the failures.
    """

    def __init__(self, graph: FlowGraph, task: Task, scale: float) -> None:
        self._graph, self.scale, self.visits = graph, scale, 0
        self.work = _WORK_PER_EDGE * len(graph.member)
        grain = grain_of(task.cost[task.candidates])
        is_exact = grain > 0 and task.spendable <= grain * _COST_STEPS
        self.unit = grain if is_exact else task.spendable / _COST_STEPS
        self._most = self.whole_budget(task)
        steps = np.where(task.is_candidate, task.cost, 0.0) / self.unit
        whole = (np.rint(steps) if is_exact else np.floor(steps)).astype(np.int64)
        self._cost = np.where(task.is_candidate, whole, self._most + 1)
        self.capacity: Longs = np.append(self._cost, self._most + 1)[graph.member] * graph.enters
        self.weight, self._link_weight = self.whole(graph.weight), self.whole(graph.link_weight)
        self._link_worth = self.whole(task.circuit.weight[graph.weighty_links])
        self._from_root: list[Priced] = []

    def whole(self, weights: Floats) -> Longs:
        return np.ceil(np.minimum(weights, LARGEST / self.scale) * self.scale).astype(np.int64)

    def whole_budget(self, task: Task) -> int:
        return math.floor(task.spendable / self.unit * (1 + 1e-12))

    def search(self, is_safe: Bools, budget: int, price: float, cutoff: int) -> Prices:
        """Look for the lowest bound by Newton's method. ``price`` is a guess to start from."""
        known = self._from_root if not is_safe[ROOT + 1 :].any() else []
        if not known:
            known.append(self._route(is_safe, price))
        for _ in range(_MOST_PRICES):
            following = _next_price(_prices_among(known, budget), budget, cutoff)
            if following is None or any(following == priced.price for priced in known):
                break
            known.append(self._route(is_safe, following))
        prices = _prices_among(known, budget)
        del known[:-_KEPT_ROUTINGS]
        return prices

    def _routing(self, price: float, excess: Longs) -> Routing:
        """A routing in which nothing flows yet."""
        has_equation = self._graph.edges.threshold > 0
        # A link's own weight is won by cutting it, so it comes off the link's room.
        room = np.maximum(_worth(self.capacity, price) - self._link_weight, 0)
        room[self.capacity > self._most] = _UNCUTTABLE
        reserve = np.minimum(room, LARGEST) * has_equation
        room[has_equation] = 0
        level, queue = np.zeros((2, self._graph.count), np.int32)
        return Routing(room, reserve, excess, level, queue, np.zeros(len(room), np.int32))

    def _route(self, is_safe: Bools, price: float) -> Priced:
        graph, edges = self._graph, self._graph.edges
        price = min(price, LARGEST)
        routing = self._routing(price, self.weight * ~is_safe)
        level, reserve = routing.level, routing.reserve
        self.visits += kernel(route, self.work)(edges, is_safe, routing)

        gains = self._link_worth - _worth(self._cost[graph.weighty_links], price)
        unrouted = int(routing.excess[~is_safe].sum() + gains[gains > 0].sum())
        cut = np.flatnonzero((level < 0)[graph.vertex] & (level >= 0)[edges.other])
        cut = cut[graph.enters[cut] & (reserve[cut] == 0)]
        chosen = np.append(graph.members_of(cut), graph.weighty_links[gains > 0])
        return Priced(price, routing, unrouted, cut, int(self._cost[chosen].sum()))


def scale_for(task: Task, cutoff: float) -> float:
    """The factor that makes weights whole, with room for the bounds that could close a gap."""
    total = float(task.circuit.weight.sum())
    largest = min(total, 2**_HEADROOM_BITS * cutoff) if cutoff > 0 else total
    bits = math.log2(LARGEST / 2) - math.log2(largest)
    return 2.0 ** min(_SCALE_BITS * math.floor(bits / _SCALE_BITS), 900)


def _worth(costs: Longs, price: float) -> Longs:
    worth: Longs = np.floor(price * (1 - 1e-15) * costs).astype(np.int64)
    return worth


def _prices_among(known: Sequence[Priced], budget: int) -> Prices:
    def price_of(priced: Priced) -> float:
        return priced.price

    return Prices(
        min(known, key=lambda priced: priced.bound(budget)),
        min((priced for priced in known if priced.cost <= budget), key=price_of, default=None),
        max((priced for priced in known if priced.cost > budget), key=price_of, default=None),
    )


def _next_price(prices: Prices, budget: int, cutoff: int) -> float | None:
    """A price that promises a markedly lower bound, if there is one."""
    best, high, low = prices.best.bound(budget), prices.within, prices.beyond
    if best <= cutoff or (high and high.cost == budget):
        return None
    if high is None or low is None:
        return high.price / _PRICE_STEP if high else low and low.price * _PRICE_STEP
    # The bound is convex in the price, so it lies above its tangents at these two.
    rise, fall = budget - high.cost, low.cost - budget
    step = low.bound(budget) - high.bound(budget)
    price = (step + rise * high.price + fall * low.price) / (rise + fall)
    gain = best - (high.bound(budget) - rise * (high.price - price))
    is_promising = gain > _CLOSE_ENOUGH * (best - cutoff) and low.price < price < high.price
    return price if is_promising else None
