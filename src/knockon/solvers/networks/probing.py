"""Probing for one budget: finding the vertices that no choice above the cutoff fails."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import kernel
from knockon.numerics.graphs import Bools, Indices, Ints, row_positions
from knockon.solvers.networks import partial as cells
from knockon.solvers.networks import pieces
from knockon.solvers.networks.graph import ROOT, FlowGraph
from knockon.solvers.networks.partial import Partial
from knockon.solvers.networks.pieces import Growth, Limits
from knockon.solvers.networks.pricing import LARGEST, Costs, Pricing, planned_work
from knockon.solvers.task import Incumbent, Task, most_negligible

_CALL_VISITS = 1_000_000
"""The kernel returns after this many edge visits, a few milliseconds, to look at the clock."""

_GROWTH_PER_PRICING = 2.0
"""Seeds get this many visits for each that pricing took, before their gains are priced in."""

_TRAIL_PER_VERTEX, _LEAST_TRAIL = 64, 100_000
"""The cells that the trail holds. A seed whose search overflows it is left unfinished."""


class Rung(NamedTuple):
    """What is known of a smaller budget: its best choice, with its impact, and a bound."""

    budget: float
    nodes: Ints
    impact: float
    bound: float


class Probing:
    """``is_safe`` only grows, and stays true while the incumbent's cutoff rises."""

    def __init__(self, graph: FlowGraph, incumbent: Incumbent) -> None:
        self._graph, self._incumbent = graph, incumbent
        self._costs = Costs(graph, incumbent.task)
        self.is_safe: Bools = np.arange(graph.count) == ROOT
        self._outcome = np.zeros(graph.count, np.int32)
        self._pricing: Pricing
        self._price: float | None = None

    @property
    def is_unfinished(self) -> bool:
        """Whether more work on the same seeds could show more to be safe."""
        return bool((self._outcome[~self.is_safe] == pieces.UNFINISHED).any())

    def remainder(self) -> Task:
        """The task that holds every choice above the cutoff."""
        return self._graph.restricted(self._incumbent.task, self.is_safe)

    def likely(self) -> Bools:
        """The vertices that the routing's cuts take, on either side of the budget."""
        cuts = [cut.is_cut_off for cut in (self._pricing.within, self._pricing.beyond) if cut]
        return np.any(cuts, axis=0) & ~self.is_safe

    def price(self) -> float:
        """Route anew, tighten the bound, and try the cut as an answer. Gives the edges visited."""
        incumbent, costs = self._incumbent, self._costs
        self._pricing = pricing = Pricing(self._graph, incumbent.task, costs, incumbent.cutoff)
        start = self._price or (incumbent.cutoff + incumbent.bound / 8) / max(costs.budget, 1)
        pricing.search(self.is_safe, start * pricing.scale, self._cutoff)
        self._price = pricing.best.price / pricing.scale
        self._tighten(pricing.best.bound)
        if pricing.within is not None and not incumbent.settled:
            incumbent.offer_topped_up(self._graph.members_of(pricing.within.edges))
        return pricing.visits

    def steps(self, rungs: Sequence[Rung], seed_visits: int) -> Iterator[float]:
        """Try every seed, given the smaller budgets in order. Yields the edges visited.

        Call ``price`` first. With no ``seed_visits``, only the priced flow is tried.
        """
        incumbent, outcome = self._incumbent, self._outcome
        outcome[:] = pieces.UNTRIED
        while not incumbent.stopped:
            partial = self._partial()
            outcome[outcome == pieces.UNBOUNDED] = pieces.UNTRIED
            yield from self._grow(partial, np.flatnonzero(~self.is_safe), rungs, 0, math.inf)
            if seed_visits == 0 or len(seeds := self._seeds()) == 0:
                return
            allowed = _GROWTH_PER_PRICING * self._pricing.visits + partial.meter[cells.VISITS]
            if (yield from self._grow(partial, seeds, rungs, seed_visits, allowed)):
                return
            yield self.price()

    def _seeds(self) -> Indices:
        """Those still to try. Hubs within the routing's cuts go first: they hold the bound up."""
        seeds = np.flatnonzero(~self.is_safe & (self._outcome <= pieces.UNBOUNDED))
        degree = np.diff(self._graph.edges.start)[seeds]
        scattered = seeds * 2654435761 % 2**32
        return seeds[np.lexsort((scattered, -degree, ~self.likely()[seeds]))]

    def _grow(
        self,
        partial: Partial,
        seeds: Indices,
        rungs: Sequence[Rung],
        seed_visits: int,
        allowed: float,
    ) -> Iterator[float]:
        """Try these seeds, but start none after ``allowed`` visits. Tells whether all were."""
        graph, incumbent, meter = self._graph, self._incumbent, partial.meter
        depth = graph.count + len(graph.edges.fed) + 1
        growth = Growth(
            seeds.astype(np.int32),
            seed_visits,
            self._outcome,
            self._pricing.weight,
            self._costs.by_edge,
            np.zeros(4, np.int64),
            np.empty(depth, np.int32),
            *np.empty((2, depth), np.int64),
        )
        limits, why = self._limits(rungs), pieces.PAUSED
        while why != pieces.FINISHED and not incumbent.stopped:
            before, limits = int(meter[cells.VISITS]), limits._replace(cutoff=self._cutoff)
            visits = int(min(_CALL_VISITS, max(allowed - before, 0) or _CALL_VISITS))
            run = kernel(pieces.grow, planned_work(graph))
            why = run(graph.edges, partial, growth, limits, visits)
            if why == pieces.PROMISING and self._offer(partial, rungs):
                growth.place[pieces.WAS_OFFERED] = 0
            if meter[cells.VISITS] >= allowed:
                growth = growth._replace(seeds=growth.seeds[: growth.place[pieces.SEED] + 1])
                allowed = math.inf
            yield meter[cells.VISITS] - before
        if why == pieces.FINISHED:
            self.is_safe = partial.cells[partial.state : partial.cut_room] == cells.SAFE
            self._tighten(partial.cells.item(cells.BOUND))
        return len(growth.seeds) == len(seeds)

    @property
    def _cutoff(self) -> int:
        most = most_negligible(self._incumbent.cutoff, self._incumbent.grain)
        return math.floor(min(most * self._pricing.scale, LARGEST - 1))

    def _tighten(self, bound: int) -> None:
        incumbent = self._incumbent
        if bound <= self._cutoff:
            incumbent.tighten(incumbent.cutoff)
        elif bound < LARGEST:
            incumbent.tighten(max(bound / self._pricing.scale, incumbent.cutoff))

    def _offer(self, partial: Partial, rungs: Sequence[Rung]) -> bool:
        """Try the partial answer's cut with the best for the budget left. Tells if that gained."""
        graph, incumbent, task = self._graph, self._incumbent, self._incumbent.task
        edges = row_positions(graph.edges.start, partial.failed[: partial.cells[cells.FAILED]])
        is_border = partial.cells[partial.state + graph.edges.other[edges]] < cells.PENDING
        is_full = partial.cells[partial.cut_room + edges] == 0
        members, before = graph.members_of(edges[is_border & is_full]), incumbent.impact
        left = task.budget - task.cost_of(members)
        fitting = [rung.nodes for rung in rungs if task.cost_of(rung.nodes) <= left]
        incumbent.offer(np.concatenate([members, *fitting[-1:]]))
        return incumbent.impact > before

    def _limits(self, rungs: Sequence[Rung]) -> Limits:
        task, pricing, links = self._incumbent.task, self._pricing, self._graph.weighty_links
        links = links[task.is_candidate[links]]
        weights = task.circuit.weight[links]
        rate = float((weights / task.cost[links]).max(initial=0.0))
        slack = min(rate * task.budget, float(np.sort(weights)[::-1][: task.most_members].sum()))
        budgets = np.array([0.0, *(rung.budget for rung in rungs)])
        least_cost = np.ceil((task.spendable - budgets[1:]) / self._costs.unit)
        # The choices around a piece may cost more than its cut, and win link weights for that.
        won = np.minimum(rate * (task.budget - budgets[:-1]), slack)
        bounds = np.maximum.accumulate(np.array([rung.bound for rung in rungs]) + won)
        return Limits(
            self._cutoff,
            pricing.whole(np.array(slack)).item(),
            least_cost.astype(np.int64),
            pricing.whole(bounds),
            pricing.whole(np.array([rung.impact for rung in rungs])),
        )

    def _partial(self) -> Partial:
        """A partial answer that assumes nothing yet, on the latest routing."""
        graph, routing = self._graph, self._pricing.routing
        count, edges = graph.count, len(graph.member)
        counters = np.zeros(cells.COUNTERS, np.int64)
        counters[cells.BOUND] = self._pricing.best.bound
        blocks = [counters, self.is_safe * cells.SAFE, self._costs.by_edge, routing.room]
        starts = np.cumsum([len(block) for block in blocks]).tolist()
        return Partial(
            np.concatenate([*blocks, np.full(edges, cells.UNDECIDED)]),
            *starts,
            self._costs.budget,
            routing.excess,
            routing.reserve,
            failed=np.empty(count, np.int32),
            piece=np.empty(count, np.int32),
            unpaid=np.empty(edges, np.int32),
            trail=np.empty(_LEAST_TRAIL + _TRAIL_PER_VERTEX * count, np.int64),
            meter=np.zeros(4, np.int64),
            seen=np.zeros(count, np.int64),
            via=np.empty(count, np.int32),
            queue=np.empty(count, np.int32),
            waiting=np.empty(edges, np.int32),
        )
