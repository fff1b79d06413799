"""The question that all solvers answer, and the incumbent in which they share what they find."""

import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.engine.circuit import Circuit, sources_of
from knockon.engine.simulator import Simulator, as_nodes
from knockon.engine.timed.families import Families
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, distinct
from knockon.runtime.stop import Stop

TOLERANCE = 1e-9
"""Budgets and proofs hold to this share."""


def grain_of(values: Floats) -> float:
    """The largest short decimal of which all finite values are multiples, or 0 if none is."""
    values = values[np.isfinite(values) & (values != 0)]
    if len(values) == 0:
        return 1.0
    for digits in range(7):
        scaled = np.abs(values) * 10.0**digits
        whole = np.rint(scaled)
        if whole.max() < 2**50 and (np.abs(scaled - whole) <= 1e-14 * scaled).all():
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10.0**digits
    return 0.0


def round_down(value: float, grain: float) -> float:
    """The largest multiple of ``grain`` that is not above ``value`` by more than rounding noise."""
    if grain == 0 or not abs(value) < 1e12 * grain:
        return value
    return min(value, math.floor((value + 1e-13 * abs(value)) / grain) * grain)


def with_tolerance(value: float) -> float:
    """The most that still counts as ``value``."""
    return value + TOLERANCE * abs(value) if math.isfinite(value) else value


def most_negligible(cutoff: float, grain: float) -> float:
    """About the largest bound that leaves no multiple of ``grain`` above the ``cutoff``."""
    if not grain or not math.isfinite(cutoff):
        return cutoff
    return max(cutoff, round_down(cutoff, grain) + 0.999 * grain)


def as_good_as(impact: float) -> float:
    """The most that a proof need not tell from ``impact``. Two of these fit in the tolerance."""
    return impact + 0.4 * TOLERANCE * abs(impact)


@dataclass(frozen=True, eq=False)
class Task:
    """Choose initial failures whose cascade weighs the most.

    Their summed ``cost`` is at most ``budget``, which already includes any tolerance. Nodes of
    infinite cost are no candidates. No choice may hold all the members of a ``forbidden`` set.
    ``families`` only speed up the solver, and are ignored unless they describe this very circuit.
    """

    circuit: Circuit
    cost: Floats
    budget: float
    forbidden: tuple[frozenset[int], ...] = ()
    families: Families | None = None

    @cached_property
    def is_candidate(self) -> Bools:
        return np.isfinite(self.cost) & (self.cost <= self.budget)

    @cached_property
    def candidates(self) -> Ints:
        return as_nodes(np.flatnonzero(self.is_candidate))

    @cached_property
    def is_pinned(self) -> Bools:
        """The members of forbidden sets: nothing may be swapped for one of them."""
        pinned = np.zeros(len(self.cost), np.bool_)
        pinned[[node for members in self.forbidden for node in members]] = True
        return pinned

    @cached_property
    def spendable(self) -> float:
        """The budget, less what no sum of costs can use."""
        costs = self.cost[self.candidates]
        most = round_down(min(self.budget, float(costs.sum())), grain_of(costs))
        return min(self.budget, most * (1 + 1e-12))

    @cached_property
    def most_members(self) -> int:
        """The size of the largest choice within the budget."""
        spent = np.cumsum(np.sort(self.cost[self.candidates]))
        return int(np.searchsorted(spent, with_tolerance(self.budget), side="right"))

    @cached_property
    def by_own_weight(self) -> Ints:
        """The candidates, those that weigh the most for their cost first."""
        nodes = self.candidates
        return nodes[np.argsort(-self.circuit.weight[nodes] / self.cost[nodes], kind="stable")]

    @cached_property
    def by_outputs(self) -> Ints:
        """The candidates, those with the most dependents for their cost first: a first guess."""
        circuit, nodes = self.circuit, self.candidates
        outputs = np.diff(circuit.output_start) + np.diff(circuit.carried_start)
        sources = sources_of(circuit)
        outputs[sources] += np.count_nonzero(circuit.needs_supply) // max(len(sources), 1)
        return nodes[np.argsort(-outputs[nodes] / self.cost[nodes], kind="stable")]

    def affordable(self, nodes: Indices, budget: float) -> Indices:
        """As many of the nodes as the budget buys, from the first on."""
        nodes = nodes[self.cost[nodes] <= budget]
        return nodes[np.cumsum(self.cost[nodes]) <= budget]

    def cost_of(self, nodes: Indices) -> float:
        return math.fsum(self.cost[nodes].tolist())

    def allows(self, nodes: Indices) -> bool:
        if not self.is_candidate[nodes].all() or self.cost_of(nodes) > self.budget:
            return False
        return not any(map(set(nodes.tolist()).issuperset, self.forbidden))


class Incumbent:
    """The best answer so far and the tightest bound, shared between threads.

    Answers count only once they are replayed. For yes-or-no questions, impacts up to ``floor``
    are of no interest, and one of ``enough`` ends the search.
    """

    def __init__(
        self, task: Task, stop: Stop, floor: float = -math.inf, enough: float = math.inf
    ) -> None:
        self.task, self.stop, self.floor, self.enough = task, stop, floor, enough
        self.grain = grain_of(task.circuit.weight)
        self._lock = threading.RLock()
        self._simulator = Simulator(task.circuit)
        self.answer = as_nodes([]), self._simulator.impact
        self._bound = math.fsum(task.circuit.weight[task.circuit.weight > 0].tolist())

    @property
    def nodes(self) -> Ints:
        return self.answer[0]

    @property
    def impact(self) -> float:
        return self.answer[1]

    @property
    def bound(self) -> float:
        return self.impact if self._bound <= as_good_as(self.impact) else self._bound

    @property
    def cutoff(self) -> float:
        """Choices that cannot weigh more than this need not be looked at."""
        return max(as_good_as(self.impact), self.floor)

    @property
    def settled(self) -> bool:
        return self._bound <= self.cutoff or self.impact >= self.enough

    @property
    def stopped(self) -> bool:
        return self.settled or self.stop.stopped

    def resume(self, stop: Stop, enough: float = math.inf) -> None:
        """Go on under a new clock, and a new impact that ends the search."""
        self.stop, self.enough = stop, enough

    def offer(self, nodes: Iterable[int] | Indices) -> float:
        """Replay a choice, and keep it if it is the best. Gives its impact, if it is allowed."""
        choice = distinct(as_nodes(nodes))
        if not self.task.allows(choice):
            return -math.inf
        with self._lock:
            impact = self._simulator.run(choice)
            if impact > self.impact:
                self.answer = choice, impact
        return impact

    def offer_topped_up(self, nodes: Indices) -> None:
        """Offer a choice with the rest of the budget spent on the heaviest survivors."""
        task = self.task
        with self._lock:
            self._simulator.run(nodes)
            spare = task.by_own_weight[
                ~(self._simulator.failed | task.is_pinned)[task.by_own_weight]
            ]
        self.offer(np.append(nodes, task.affordable(spare, task.budget - task.cost_of(nodes))))

    def tighten(self, bound: float) -> None:
        """Record that no allowed choice weighs more than ``bound``."""
        with self._lock:
            self._bound = min(self._bound, round_down(bound, self.grain))
