"""The proof for supply networks: probe one budget after another, and solve what is left of each.

Probing a budget needs bounds for the smaller ones, the *rungs* of a ladder. What probing cannot
rule out is a small task, which the general solver finishes.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.solvers.networks.graph import FlowGraph
from knockon.solvers.networks.probing import Probing, Rung
from knockon.solvers.task import Incumbent, Task, grain_of, round_down, with_tolerance
from knockon.solvers.worst_case.schedule import VISITS_PER_WORK, WORK_GROWTH, WORK_PER_SECOND

SolveWithin = Callable[[Incumbent, Task, float], float]
"""Solves a task that holds an incumbent's better choices, within work seconds. Gives its work."""

SMALL = 600
"""The general solver finishes a network of this many edges before compiled code is loaded."""

_HEAD_START = 5.0 * WORK_PER_SECOND
"""On a larger network, the ladder nearly always ends within this work."""

_LATE_START = 0.3 * WORK_PER_SECOND
"""On a small network, branch and cut nearly always ends within this work."""

_MOST_RUNGS = 32
"""More rungs would give tighter bounds for cheap pieces, but each takes a proof."""

_FEW_VERTICES = 300
"""Among this few vertices, the general solver is quick enough to try before any ladder."""

_FIRST_SEED_VISITS, _FIRST_SOLVE_SECONDS = 2_000_000, 0.1
"""What one seed, and the general solver on one rung, may take on the first climb."""

_SETUP_WORK_PER_EDGE = 0.1
"""The work of the array code around one pricing or probing."""


class Network:
    """A presolved task's flow graph, made on first use, and what is known of each budget."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._known: dict[float, Rung] = {}

    @cached_property
    def graph(self) -> FlowGraph:
        return FlowGraph(self.task)

    def record(self, incumbent: Incumbent) -> None:
        budget = incumbent.task.budget
        nodes, impact = incumbent.answer
        known = self.known_at(budget)
        if known.impact > impact:
            nodes, impact = known.nodes, known.impact
        self._known[budget] = Rung(budget, nodes, impact, min(known.bound, incumbent.bound))

    def known_at(self, budget: float) -> Rung:
        """A choice fits every larger budget, and a bound holds for every smaller one."""
        rungs = list(self._known.values())
        bound = min((r.bound for r in rungs if r.budget >= budget), default=math.inf)
        fitting = (r for r in rungs if self.task.cost_of(r.nodes) <= budget)
        best = max(fitting, key=lambda rung: rung.impact, default=None)
        return Rung(budget, *((best.nodes, best.impact) if best else (as_nodes([]), 0.0)), bound)


class Ladder:
    """The ``Proof`` for supply networks."""

    def __init__(self, network: Network, incumbent: Incumbent, solve_within: SolveWithin) -> None:
        self._network, self._incumbent, self._solve_within = network, incumbent, solve_within
        is_small = len(incumbent.task.circuit.arc_link) < SMALL
        self.head_start = -_LATE_START if is_small else _HEAD_START
        self.has_bound = False
        self._remainder: Task | None = None
        self._steps = self._climb()

    def advance(self, work: float) -> float:
        done = 1.0
        try:
            while done < work and not self._incumbent.stopped and self._remainder is None:
                done += next(self._steps, 0.0)
        finally:
            self._network.record(self._incumbent)
        return done

    def likely(self) -> None:
        return None

    def narrowed(self) -> Task | None:
        return self._remainder

    def _climb(self) -> Iterator[float]:
        """Try the budget alone. Then climb the ladder, again and again with higher limits."""
        top, network = self._incumbent, self._network
        known = network.known_at(top.task.budget)
        top.offer_topped_up(known.nodes)
        top.tighten(known.bound)
        probings = {top.task.budget: (top, Probing(network.graph, top))}
        yield from self._try_alone(*probings[top.task.budget])
        self.has_bound, effort = True, 1.0
        while not top.stopped:
            budgets = _rungs_below(top.task)
            for place, budget in enumerate([*budgets, top.task.budget]):
                known = network.known_at(budget)
                if known.bound <= known.impact and budget < top.task.budget:
                    continue
                if budget not in probings:
                    rung = Incumbent(dataclasses.replace(top.task, budget=budget), top.stop)
                    probings[budget] = rung, Probing(network.graph, rung)
                incumbent, probing = probings[budget]
                incumbent.offer_topped_up(known.nodes)
                incumbent.tighten(known.bound)
                below = [self._nothing(), *map(network.known_at, budgets[:place])]
                yield from self._attempt(incumbent, probing, below, effort)
                network.record(incumbent)
                top.offer_topped_up(incumbent.nodes)
            effort *= WORK_GROWTH

    def _nothing(self) -> Rung:
        """The lowest rung, whose budget buys nothing."""
        task = self._incumbent.task
        return Rung(task.cost[task.candidates].min() / 2, as_nodes([]), 0.0, 0.0)

    def _try_alone(self, incumbent: Incumbent, probing: Probing) -> Iterator[float]:
        """Where the routing's bound is tight, it rules out nearly everything by itself."""
        graph = self._network.graph
        yield self._work_of(probing.price())
        if (likely := probing.likely()).sum() > _FEW_VERTICES or incumbent.stopped:
            return
        part = Incumbent(incumbent.task, incumbent.stop, incumbent.cutoff, incumbent.enough)
        yield self._solve_within(part, graph.restricted(part.task, ~likely), _FIRST_SOLVE_SECONDS)
        incumbent.offer_topped_up(part.nodes)
        yield from map(self._work_of, probing.steps([], 0))
        if (~probing.is_safe).sum() <= _FEW_VERTICES and not incumbent.stopped:
            yield self._solve_within(incumbent, probing.remainder(), _FIRST_SOLVE_SECONDS)

    def _attempt(
        self, incumbent: Incumbent, probing: Probing, below: list[Rung], effort: float
    ) -> Iterator[float]:
        """Probe and solve the remainder, for as long as that finds better choices."""
        while not incumbent.stopped:
            yield self._work_of(probing.price())
            before = incumbent.cutoff
            yield from map(self._work_of, probing.steps(below, int(effort * _FIRST_SEED_VISITS)))
            if incumbent.stopped:
                return
            if incumbent.cutoff > before and (~probing.is_safe).sum() > _FEW_VERTICES:
                continue
            before = incumbent.cutoff
            yield self._solve_within(incumbent, probing.remainder(), effort * _FIRST_SOLVE_SECONDS)
            if incumbent.cutoff == before:
                return

    def _work_of(self, visits: float) -> float:
        return visits / VISITS_PER_WORK + _SETUP_WORK_PER_EDGE * len(self._network.graph.member)


def _rungs_below(task: Task) -> list[float]:
    """Evenly spaced budgets, in order, that lie the cheapest candidate apart or further."""
    costs = task.cost[task.candidates]
    least, grain, top = float(costs.min()), grain_of(costs), task.spendable
    step = grain if top <= _MOST_RUNGS * grain else max(least, top / _MOST_RUNGS)
    step, top = -round_down(-step, grain), round_down(top, grain)
    budgets = top - step * np.arange(1, math.floor(top / step) + 1)
    rounded = (with_tolerance(float(f"{budget:.11g}")) for budget in budgets[::-1])
    return [budget for budget in rounded if budget >= least]
