"""The proof for supply networks: probe one budget after another, and solve what is left of each.

Probing a budget needs bounds for the smaller ones, the *rungs* of a ladder. What probing cannot
rule out is a small task, which the general solver finishes.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.solvers.networks.memory import Network, Rung
from knockon.solvers.networks.probing import Probing
from knockon.solvers.task import Incumbent, Task, grain_of, round_down, with_tolerance
from knockon.solvers.worst_case.schedule import VISITS_PER_WORK, WORK_GROWTH, WORK_PER_SECOND

SolveWithin = Callable[[Incumbent, Task, float], float]
"""Solves a task that holds the incumbent's better choices, in some work seconds. Gives the work."""

SMALL = 600
"""The general solver finishes a network of this many edges before compiled code is loaded."""

_HEAD_START = 4.0 * WORK_PER_SECOND
"""On a larger network, the ladder nearly always ends within this work."""

_LATE_START = 0.3 * WORK_PER_SECOND
"""On a small network, branch and cut nearly always ends within this work."""

_MOST_RUNGS = 32
"""More rungs would give tighter bounds for cheap pieces, but each takes a proof."""

_FEW_VERTICES = 300
"""Among this few vertices, the general solver is quick enough to try before any ladder."""

_FIRST_WASTE, _FIRST_SOLVE_SECONDS = 100_000_000, 0.5
"""What unfinished seeds, and the general solver on one rung, may take on the first climb."""

_FINER = 3
"""Where costs have no coarse grain, the lower half of the ladder has this many times more rungs.
They are quick to prove, and bound what can go with a large piece."""

_SETUP_WORK_PER_EDGE = 0.1
"""The work of the array code around each call of a kernel."""


class Ladder:
    """The ``Proof`` for supply networks."""

    def __init__(self, network: Network, incumbent: Incumbent, solve_within: SolveWithin) -> None:
        self._network, self._incumbent, self._solve_within = network, incumbent, solve_within
        is_small = len(incumbent.task.circuit.arc_link) < SMALL
        self.head_start = -_LATE_START if is_small else _HEAD_START
        self.has_bound = False
        self._steps = self._prove()

    def advance(self, work: float) -> float:
        done = 1.0
        try:
            while done < work and not self._incumbent.stopped:
                done += next(self._steps, 0.0)
        finally:
            self._network.record(self._incumbent)
        return done

    def likely(self) -> None:
        return None

    def narrowed(self) -> None:
        """The ladder solves its remainders itself, so as to probe again with their answers."""
        return

    def _prove(self) -> Iterator[float]:
        """Try the budget alone. Then climb the ladder, again and again with higher limits."""
        top, effort = self._incumbent, 1.0
        probings = {top.task.budget: Probing(self._network, top)}
        self._recall(top)
        yield from self._try_alone(probings[top.task.budget])
        self.has_bound = True
        while not top.stopped:
            yield from self._climb(probings, effort)
            effort *= WORK_GROWTH

    def _climb(self, probings: dict[float, Probing], effort: float) -> Iterator[float]:
        top, network, below = self._incumbent, self._network, [self._nothing()]
        for budget in _rungs_below(top.task):
            if (known := network.known_at(budget)).bound > known.impact:
                if budget not in probings:
                    rung = Incumbent(dataclasses.replace(top.task, budget=budget), top.stop)
                    probings[budget] = Probing(network, rung)
                yield from self._attempt(probings[budget], below, effort)
                network.record(probings[budget].incumbent)
            below.append(network.known_at(budget))
            top.offer_topped_up(below[-1].nodes)
        yield from self._attempt(probings[top.task.budget], below, effort)

    def _recall(self, incumbent: Incumbent) -> None:
        known = self._network.known_at(incumbent.task.budget)
        incumbent.offer_topped_up(known.nodes)
        incumbent.tighten(known.bound)

    def _nothing(self) -> Rung:
        """The lowest rung, whose budget buys nothing."""
        task = self._incumbent.task
        return Rung(task.cost[task.candidates].min() / 2, as_nodes([]), 0.0, 0.0)

    def _try_alone(self, probing: Probing) -> Iterator[float]:
        """Where the routing's bound is tight, it rules out nearly everything by itself."""
        graph, incumbent = self._network.graph, probing.incumbent
        yield self._work_of(probing.price())
        if (likely := probing.likely()).sum() > _FEW_VERTICES or incumbent.stopped:
            return
        part = Incumbent(incumbent.task, incumbent.stop, incumbent.cutoff, incumbent.enough)
        yield self._solve_within(part, graph.restricted(part.task, ~likely), _FIRST_SOLVE_SECONDS)
        incumbent.offer_topped_up(part.nodes)
        yield from map(self._work_of, probing.steps([], 0))
        if (~probing.is_safe).sum() <= _FEW_VERTICES and not incumbent.stopped:
            yield self._solve_within(incumbent, probing.remainder(), _FIRST_SOLVE_SECONDS)

    def _attempt(self, probing: Probing, below: list[Rung], effort: float) -> Iterator[float]:
        """Probe and solve the remainder, for as long as that finds better choices."""
        incumbent = probing.incumbent
        self._recall(incumbent)
        while not incumbent.stopped:
            yield self._work_of(probing.price())
            before = incumbent.cutoff
            yield from map(self._work_of, probing.steps(below, effort * _FIRST_WASTE))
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
    """Smaller budgets, in order, of which the last leaves room for the cheapest candidate."""
    costs = task.cost[task.candidates]
    least, grain = float(costs.min()), grain_of(costs)
    top = round_down(task.spendable, grain)
    step = grain if top <= _MOST_RUNGS * grain else max(least, top / _MOST_RUNGS)
    budgets = top - step / _FINER * np.arange(math.floor(_FINER * top / step), 0, -1)
    is_coarse = np.arange(len(budgets), 0, -1) % _FINER == 0
    budgets = budgets[is_coarse | (budgets < top / 2)]
    rounded = {round_down(float(f"{budget:.11g}"), grain) for budget in budgets}
    return [budget for budget in map(with_tolerance, sorted(rounded)) if budget >= least]
